//! Which bytes: a folder, the git index, a commit or a live server, and their encoding.

mod atomic;
mod blobs;
mod disk;
pub mod encoding;
pub mod git;
pub mod limits;
pub mod live;
pub mod network;
mod package;
pub mod paths;
mod scope;
mod source;
mod tree;

pub use atomic::write_atomically;
pub use disk::{NAME_NOT_UTF8, holds_manifest};
pub use package::{Package, is_manifest};
pub use scope::{Filter, Scope};
pub use source::{Source, Span};
pub use tree::{Tree, Unread};
