//! Where a config, and the files that it names, are read from.

use std::sync::Arc;

use anyhow::{Context, Result, anyhow};

use crate::input::{Source, Tree, encoding, paths};

/// A folder in a tree. Nothing outside that tree can be named from it.
#[derive(Clone, Copy)]
pub struct Origin<'a> {
    pub tree: &'a Tree,
    pub folder: &'a str,
}

impl Origin<'_> {
    /// The tree's path for `named`.
    pub fn resolve(&self, named: &str) -> Result<String> {
        paths::join(self.folder, named)
            .with_context(|| format!("`{named}` must be a relative path that stays inside the repository"))
    }

    pub fn bytes(&self, named: &str) -> Result<Vec<u8>> {
        let path = self.resolve(named)?;
        let bytes = self.tree.bytes(&path).map_err(|unread| anyhow!("cannot read {path}: {}", unread.reason))?;
        bytes.with_context(|| format!("cannot read {path}: there is no such file"))
    }

    pub fn source(&self, named: &str) -> Result<Arc<Source>> {
        Ok(Source::new(self.resolve(named)?, encoding::decode(self.bytes(named)?)))
    }
}
