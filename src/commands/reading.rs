//! Reads the servers that a scope touches, one package at a time.

use anyhow::Result;
use memchr::memmem;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::detect::judge::Hearing;
use crate::detect::{Finding, setup};
use crate::input::{Filter, NAME_NOT_UTF8, Package, Scope, Tree, Unread, is_manifest, paths};
use crate::report::Summary;
use crate::surface::code::{Project, is_source, may_be_source};
use crate::surface::{Item, Kind, Surface, documents};

/// With more other files than this, reading the package is quicker than asking whether it names one.
const SEARCHED_NAMES: usize = 16;

#[derive(Default)]
pub struct Reading {
    /// Whole servers, so also items that the scope does not touch.
    pub surface: Surface,
    pub findings: Vec<Finding>,
    /// The packages whose source was read, by root. Documents are read if the scope covers them.
    pub packages: FxHashSet<String>,
    /// `None` without `--llm`.
    pub hearing: Option<Hearing>,
    files: usize,
    silent_packages: Vec<String>,
}

impl Reading {
    /// Only the text.
    pub fn of(tree: &Tree, scope: &Scope, filter: &Filter) -> Result<Self> {
        Self::checking(tree, scope, filter, &|_, _| Ok(Vec::new()))
    }

    /// `check` sees each package while its syntax is still in memory.
    pub fn checking(tree: &Tree, scope: &Scope, filter: &Filter, check: &PackageCheck<'_>) -> Result<Self> {
        let (packages, unlisted) = Package::touched_by(scope, tree, filter);
        let read = |package: &Package| {
            let (source, documents) =
                rayon::join(|| read_source(tree, scope, package, check), || read_documents(tree, scope, package));
            let is_read =
                |path: &&String| scope.covers(path) && (documents::may_be_document(path) || is_source(tree, path));
            let mut reading = Self { files: package.files.iter().filter(is_read).count(), ..source? };
            if !documents.items.iter().all(|item| matches!(item.kind, Kind::Server | Kind::Skill)) {
                reading.silent_packages.clear();
            }
            reading.surface.merge(documents);
            Ok(reading)
        };
        let mut whole = Self::default();
        for reading in packages.par_iter().map(read).collect::<Vec<Result<Self>>>() {
            let reading = reading?;
            whole.surface.merge(reading.surface);
            whole.findings.extend(reading.findings);
            whole.packages.extend(reading.packages);
            whole.files += reading.files;
            whole.silent_packages.extend(reading.silent_packages);
        }
        let may_declare = |path: &str| documents::may_be_document(path) || may_be_source(path) || setup::reads(path);
        whole.add_unread(unlisted.into_iter().filter(|file| file.reason != NAME_NOT_UTF8 || may_declare(&file.path)));
        whole.surface.unread.retain(|file| scope.covers(&file.path) && filter.admits(&file.path));
        whole.surface.items.sort_by(|left, right| left.span.order().cmp(&right.span.order()));
        Ok(whole)
    }

    /// Keeps them sorted, with one reason for each file.
    pub fn add_unread(&mut self, files: impl IntoIterator<Item = Unread>) {
        let unread = &mut self.surface.unread;
        unread.extend(files);
        unread.sort();
        unread.dedup_by(|next, kept| next.path == kept.path);
    }

    pub fn items<'a>(&'a self, scope: &'a Scope) -> impl Iterator<Item = &'a Item> {
        self.surface.items.iter().filter(|item| item.touches(scope))
    }

    pub fn summary(&self, scope: &Scope) -> Summary {
        let items: Vec<_> = self.items(scope).collect();
        Summary {
            files: self.files.saturating_sub(self.surface.unread.len()),
            items: items.len(),
            tools: items.iter().filter(|item| item.kind == Kind::Tool).count(),
            incomplete: items.iter().filter(|item| item.fields.iter().any(|field| !field.complete)).count(),
            unread: self.surface.unread.clone(),
            silent_packages: self.silent_packages.clone(),
            hearing: self.hearing.clone(),
            is_whole: scope.is_whole(),
            ..Summary::default()
        }
    }
}

pub type PackageCheck<'a> = dyn Fn(&Project<'_>, &Surface) -> Result<Vec<Finding>> + Sync + 'a;

fn read_documents(tree: &Tree, scope: &Scope, package: &Package) -> Surface {
    let reader = documents::Reader::new(tree, package);
    let read = |path: &String| match tree.source(path) {
        Ok(source) => source.map(|source| reader.read(&source)).unwrap_or_default(),
        Err(unread) => Surface { unread: vec![unread], ..Surface::default() },
    };
    let wanted = package.files.par_iter().filter(|path| scope.covers(path) && documents::may_be_document(path));
    wanted.map(read).reduce(Surface::default, |mut all, next| {
        all.merge(next);
        all
    })
}

fn read_source(tree: &Tree, scope: &Scope, package: &Package, check: &PackageCheck<'_>) -> Result<Reading> {
    if !can_affect_source(tree, scope, package) {
        return Ok(Reading::default());
    }
    let project = Project::new(tree, package);
    let surface = project.surface(scope);
    let is_silent = surface.uses_sdk
        && surface.items.is_empty()
        && package.files.iter().any(|path| scope.covers(path) && is_code(tree, path));
    Ok(Reading {
        findings: check(&project, &surface)?,
        packages: FxHashSet::from_iter([package.root.clone()]),
        silent_packages: Vec::from_iter(is_silent.then(|| package.root.clone())),
        surface,
        ..Reading::default()
    })
}

fn is_code(tree: &Tree, path: &str) -> bool {
    is_source(tree, path) || setup::reads(path) || is_manifest(paths::file_name(path))
}

/// Whether the scope holds source or a manifest of the package, or a file that its source may include.
fn can_affect_source(tree: &Tree, scope: &Scope, package: &Package) -> bool {
    let covered: Vec<_> = package.files.iter().filter(|path| scope.covers(path)).collect();
    let is_deleted_code = |path: &str| {
        is_code(tree, path) && paths::ancestors(path).any(|folder| folder == package.root) && !tree.contains(path)
    };
    if covered.len() > SEARCHED_NAMES
        || covered.iter().any(|path| is_code(tree, path))
        || scope.paths().any(is_deleted_code)
    {
        return true;
    }
    let stem = |path| paths::file_name(path).rsplit_once('.').map(|(stem, _)| stem).filter(|stem| !stem.is_empty());
    let names: Vec<_> =
        covered.iter().map(|path| memmem::Finder::new(stem(path).unwrap_or(paths::file_name(path)))).collect();
    let names_one = |path: &String| {
        tree.source(path).is_ok_and(|source| {
            source.is_some_and(|source| names.iter().any(|name| name.find(source.text.as_bytes()).is_some()))
        })
    };
    !names.is_empty() && package.files.par_iter().filter(|path| may_be_source(path)).any(names_one)
}
