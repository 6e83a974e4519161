//! Lowers each language's tree-sitter tree to one small shared form.
//!
//! [`Form`] is that form, and [`Node`] walks it. A language is one file here and one line in [`Language`].

mod file;
mod form;
mod language;
mod quoting;
mod scopes;

pub use file::{File, Node};
pub use form::{Binding, Class, Form, Function, Id, Import, Mode, Operator};
pub use language::Language;
pub use quoting::{Piece, Quoting};
