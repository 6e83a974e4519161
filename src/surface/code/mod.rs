//! Declarations in source code.

use super::Surface;
use crate::input::{Package, Tree};

/// Whether a file of this name may be source code in a language that is read.
pub fn may_be_source(_path: &str) -> bool {
    false
}

/// One package's source. Each file is parsed at most once, on first use.
pub struct Project<'a> {
    pub tree: &'a Tree,
    pub package: &'a Package,
}

impl<'a> Project<'a> {
    pub fn new(tree: &'a Tree, package: &'a Package) -> Self {
        Self { tree, package }
    }

    /// Everything that the package's source declares.
    pub fn surface(&self) -> Surface {
        Surface::default()
    }
}
