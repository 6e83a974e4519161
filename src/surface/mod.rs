//! What a model will read: [`Item`]s with [`Field`]s, each character mapped back to its file.

pub mod code;
pub mod documents;
mod item;
mod mapped;

pub use item::{Field, Item, Kind, Role, Surface};
pub use mapped::Mapped;
