//! Which files a run answers for.

use std::collections::BTreeSet;

use globset::{Glob, GlobBuilder, GlobSet};

use super::paths;

/// The files and folders that were asked about. Others may be read for context.
#[derive(Clone, Debug)]
pub struct Scope(BTreeSet<String>);

impl Scope {
    pub fn whole() -> Self {
        Self::of([String::new()])
    }

    pub fn of(paths: impl IntoIterator<Item = String>) -> Self {
        Self(paths.into_iter().collect())
    }

    pub fn is_whole(&self) -> bool {
        self.0.contains("")
    }

    pub fn covers(&self, path: &str) -> bool {
        self.is_whole() || self.0.contains(path) || paths::ancestors(path).any(|folder| self.0.contains(folder))
    }

    pub fn paths(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(String::as_str)
    }
}

/// The config's `include` and `exclude`, and toolvet's own files.
#[derive(Clone, Debug, Default)]
pub struct Filter {
    include: GlobSet,
    exclude: GlobSet,
    own_files: BTreeSet<String>,
    insisted: BTreeSet<String>,
}

impl Filter {
    pub fn new(include: &[Glob], exclude: &[Glob]) -> Result<Self, globset::Error> {
        Ok(Self { include: GlobSet::new(include)?, exclude: GlobSet::new(exclude)?, ..Self::default() })
    }

    /// Reads a pattern as `.gitignore` does: without a slash it matches at any depth, and `*` stops at one.
    pub fn glob(pattern: &str) -> Result<Glob, globset::Error> {
        let pattern = pattern.trim_end_matches('/');
        let anchored = match pattern.strip_prefix("./").or(pattern.strip_prefix('/')) {
            _ if pattern == "." => "**".to_owned(),
            Some(rest) => rest.to_owned(),
            None if pattern.contains('/') => pattern.to_owned(),
            None => format!("**/{pattern}"),
        };
        GlobBuilder::new(&anchored).literal_separator(true).backslash_escape(true).build()
    }

    pub fn skip_own_file(&mut self, path: String) {
        self.own_files.insert(path);
    }

    /// For a config from outside the tree, whose files are not in it.
    pub fn forget_own_files(&mut self) {
        self.own_files.clear();
    }

    /// Admits `path` whatever the globs say.
    pub fn insist_on(&mut self, path: String) {
        self.insisted.insert(path);
    }

    pub fn admits(&self, path: &str) -> bool {
        !self.excludes(path) && !self.own_files.contains(path)
    }

    /// Whether the globs leave `path` out.
    pub fn excludes(&self, path: &str) -> bool {
        let matches = |set: &GlobSet| {
            !set.is_empty()
                && (set.is_match(path)
                    || paths::ancestors(path).any(|folder| !folder.is_empty() && set.is_match(folder)))
        };
        let is_wanted = (self.include.is_empty() || matches(&self.include)) && !matches(&self.exclude);
        !is_wanted && !self.insisted.contains(path)
    }
}
