//! Declarations in source code.
//!
//! `cues` picks the files worth parsing. `shapes` finds what looks like a declaration in them, as a
//! `record` of named parts, and `fields` and `schema` turn it into an item. They all ask one `evaluator`
//! what an expression stands for. The `net` takes the prose that is left over.

// A `Node` is hashed by its identity, which the indexes that its file builds lazily do not change.
#![allow(clippy::mutable_key_type)]

mod arguments;
mod builtins;
mod catalogue;
mod contexts;
mod cues;
mod evaluator;
mod fields;
mod handlers;
mod maps;
mod members;
mod modules;
mod names;
mod net;
mod project;
mod record;
mod schema;
mod shapes;
mod signatures;
mod strings;
mod surroundings;
mod words;

pub use cues::is_sample;
pub use project::{Project, Tool};

use crate::input::{Tree, paths};
use crate::syntax::Language;

/// Whether a file of this name may be source code in a language that is read.
pub fn may_be_source(path: &str) -> bool {
    Language::of_path(path).is_some() || !paths::file_name(path).contains('.')
}

/// Like [`may_be_source`], but it looks into a file that has no extension.
pub fn is_source(tree: &Tree, path: &str) -> bool {
    Language::of_path(path).is_some() || (may_be_source(path) && project::Unit::read(tree, path).is_some())
}
