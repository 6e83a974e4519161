//! Text, JSON, SARIF, annotations and Markdown: pure functions of one [`Report`].

pub mod analysis;
pub mod annotations;
pub mod changes;
mod excerpt;
pub mod json;
mod line_hash;
pub mod markdown;
mod model;
pub mod rules;
pub mod sarif;
mod score;
pub mod stats;
mod style;
pub mod surface;
pub mod terminal;

pub use excerpt::Excerpts;
pub use model::{Paths, Report, Summary, subject};
pub use style::Palette;
