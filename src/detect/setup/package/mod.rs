//! Checks how a package that declares tools gets its dependencies and what it runs when installed.

mod dependencies;
mod install;
mod manifest;

use std::collections::BTreeMap;

use anyhow::Result;
use serde::Deserialize;

use self::manifest::Manifest;
use crate::config::{Rule, Settings};
use crate::detect::Finding;
use crate::input::{Tree, is_manifest, paths};
use crate::surface::code::Project;
use crate::surface::{Kind, Surface};

/// Whether a file of this name says how a package is installed.
pub fn reads(path: &str) -> bool {
    let name = paths::file_name(path);
    is_manifest(name) || name == "Pipfile" || (name.starts_with("requirements") && name.ends_with(".txt"))
}

/// Checks a package whose source declares `surface`.
pub fn check_package(project: &Project<'_>, surface: &Surface, settings: &Settings) -> Result<Vec<Finding>> {
    if !surface.items.iter().any(|item| item.kind == Kind::Tool) {
        return Ok(Vec::new());
    }
    let (tree, package) = (project.tree, project.package);
    let at_root = package.files.iter().filter(|path| paths::parent(path) == package.root && reads(path));
    let manifests: Vec<_> = at_root.filter_map(|path| tree.source(path).ok().flatten()).map(Manifest::read).collect();

    let mut findings = Vec::new();
    for manifest in &manifests {
        for rule in settings.rules_for("lock-file") {
            findings.extend(missing_lock(rule, manifest, tree)?);
        }
        for rule in settings.rules_for("dependencies") {
            findings.extend(dependencies::check(rule, manifest));
        }
        for rule in settings.rules_for("install-script") {
            findings.extend(install::check(rule, manifest, tree)?);
        }
    }
    Ok(findings.into_iter().map(|finding| Finding { field: "manifest".to_owned(), ..finding }).collect())
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Locks {
    /// The lock files of each kind of manifest.
    locks: BTreeMap<String, Vec<String>>,
}

fn missing_lock(rule: &Rule, manifest: &Manifest, tree: &Tree) -> Result<Option<Finding>> {
    let Some(names) = rule.matcher::<Locks>()?.locks.remove(manifest.name()) else { return Ok(None) };
    let Some(first) = manifest.dependencies().next() else { return Ok(None) };
    // A workspace keeps one lock file above its members.
    let mut places = paths::ancestors(&manifest.source.path)
        .flat_map(|folder| names.iter().filter_map(move |name| paths::join(folder, name)));
    if places.any(|path| tree.contains(&path)) {
        return Ok(None);
    }
    let message = format!("`{}` has dependencies, and no lock file pins them", manifest.name());
    // Editing a dependency does not reopen it.
    Ok(Some(Finding { words: manifest.name().to_owned(), ..Finding::new(rule, first.span.clone(), message) }))
}
