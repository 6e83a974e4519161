//! `toolvet.toml`, rule files and lists, checked into one [`Settings`].

mod file;
mod levels;
mod lists;
mod llm;
mod model;
mod origin;
pub mod pattern;
mod rule;
mod rule_language;
mod rule_set;
mod settings;
pub mod toml_file;

pub use file::ConfigFile;
pub use levels::{Action, Confidence, FailOn, Sensitivity, Severity};
pub use lists::*;
pub use llm::*;
pub use model::*;
pub use origin::Origin;
pub use rule::{Example, Examples, Rule};
pub use settings::{BASELINE_FILE, CONFIG_FILE, Settings};
