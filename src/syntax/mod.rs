//! Lowers each language's tree-sitter tree to one small shared form.
//!
//! [`Form`] is that form, and [`Node`] walks it. A language is one file here and one line in [`Language`].

mod constructs;
mod file;
mod form;
mod language;
mod lowering;
mod parse;
mod quoting;
mod scopes;
mod skim;

mod csharp;
mod go;
mod java;
mod kotlin;
mod php;
mod python;
mod ruby;
mod rust;
mod typescript;

pub use file::{File, Node};
pub use form::{Binding, Class, Form, Function, Id, Import, Mode, Operator};
pub use language::Language;
pub use parse::{COMMENT_MARKER, parse};
pub use quoting::{Piece, Quoting};
pub use skim::skim;
