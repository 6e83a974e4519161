//! Groups files by the manifest above them.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Filter, Scope, Tree, Unread, paths};

/// The files under one manifest. Those under none belong to the root.
#[derive(Debug, Default)]
pub struct Package {
    pub root: String,
    /// Sorted, and without the files that the config excludes.
    pub files: Vec<String>,
    /// Read only for the text that the other files take from them.
    pub excluded: Vec<String>,
}

pub fn is_manifest(file_name: &str) -> bool {
    const NAMES: [&str; 11] = [
        "pyproject.toml",
        "setup.py",
        "setup.cfg",
        "package.json",
        "deno.json",
        "go.mod",
        "Cargo.toml",
        "pom.xml",
        "Gemfile",
        "composer.json",
        "build.gradle",
    ];
    NAMES.contains(&file_name)
        || [".csproj", ".gemspec", "build.gradle.kts"].iter().any(|ending| file_name.ends_with(ending))
}

impl Package {
    /// Every package that `scope` touches, each with all of its files, and what could not be listed.
    pub fn touched_by(scope: &Scope, tree: &Tree, filter: &Filter) -> (Vec<Self>, Vec<Unread>) {
        let mut roots = Roots { tree, known: FxHashMap::default() };
        let (folders, named): (Vec<_>, Vec<_>) = scope.paths().partition(|path| tree.is_folder(path));
        let named: Vec<_> = named.into_iter().filter(|path| filter.admits(path)).collect();
        let enclosing: BTreeSet<_> = named
            .iter()
            .map(|path| paths::parent(path))
            .chain(folders.iter().copied())
            .map(|folder| roots.of(folder))
            .collect();

        let deep = folders.iter().map(|&folder| (folder, true));
        let shallow = enclosing.iter().filter(|root| !scope.covers(root)).map(|&root| (root, false));
        let mut files: Vec<_> = named.iter().filter(|path| tree.contains(path)).map(|&path| path.to_owned()).collect();
        let mut unread = Vec::new();
        for (folder, into_packages) in deep.chain(shallow) {
            let (listed, failed) = tree.list(folder, into_packages);
            files.extend(listed);
            unread.extend(failed.into_iter().filter(|failure| filter.admits(&failure.path)));
        }
        files.sort_unstable();
        files.dedup();

        let manifests = files.iter().filter(|path| is_manifest(paths::file_name(path))).map(|path| paths::parent(path));
        let all_roots: FxHashSet<_> = manifests.chain(enclosing.iter().copied()).collect();
        let mut packages: BTreeMap<&str, Self> = BTreeMap::new();
        for path in &files {
            let root = paths::ancestors(path).find(|folder| all_roots.contains(folder)).unwrap_or("");
            if enclosing.contains(root) || scope.covers(root) {
                let package = packages.entry(root).or_insert_with(|| Self { root: root.to_owned(), ..Self::default() });
                if filter.admits(path) { &mut package.files } else { &mut package.excluded }.push(path.clone());
            }
        }
        (packages.into_values().filter(|package| !package.files.is_empty()).collect(), unread)
    }
}

struct Roots<'a> {
    tree: &'a Tree,
    known: FxHashMap<&'a str, &'a str>,
}

impl<'a> Roots<'a> {
    fn of(&mut self, folder: &'a str) -> &'a str {
        if let Some(root) = self.known.get(folder) {
            return root;
        }
        let root =
            if folder.is_empty() || self.tree.has_manifest(folder) { folder } else { self.of(paths::parent(folder)) };
        self.known.insert(folder, root);
        root
    }
}
