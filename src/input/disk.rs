//! Files in a folder, read without ever leaving it.

use std::fs;
use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, RwLock};

use ignore::{DirEntry, WalkBuilder, WalkState};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::{Unread, git, is_manifest, limits, paths};

pub const LEADS_OUT: &str = "it is a link that leads out of the repository";
pub const NAME_NOT_UTF8: &str = "its name is not UTF-8";

/// Installed dependencies are not the repository's own, unless git tracks them.
const INSTALLED: [&str; 5] = ["node_modules", "site-packages", "__pycache__", ".venv", ".tox"];

pub struct Disk {
    root: PathBuf,
    folders_inside: RwLock<FxHashSet<String>>,
}

#[derive(Default)]
struct Walk {
    files: Vec<String>,
    unread: Vec<Unread>,
    /// Nested in the folder, each with an index of its own.
    repositories: Vec<PathBuf>,
    /// Nested packages that were not entered.
    packages: FxHashSet<String>,
}

impl Disk {
    /// `root` must be canonical.
    pub fn new(root: &Path) -> Self {
        Self { root: root.to_owned(), folders_inside: RwLock::default() }
    }

    pub fn contains(&self, path: &str) -> bool {
        fs::symlink_metadata(self.root.join(path)).is_ok_and(|metadata| !metadata.is_dir())
    }

    pub fn is_folder(&self, path: &str) -> bool {
        fs::symlink_metadata(self.root.join(path)).is_ok_and(|metadata| metadata.is_dir())
    }

    pub fn has_manifest(&self, folder: &str) -> bool {
        holds_manifest(&self.root.join(folder))
    }

    pub fn read(&self, path: &str) -> Result<Option<Vec<u8>>, String> {
        let cannot_open = |error: std::io::Error| format!("it cannot be opened: {error}");
        let mut file = self.root.join(path);
        let mut metadata = match fs::symlink_metadata(&file) {
            Err(error)
                if matches!(
                    error.kind(),
                    ErrorKind::NotFound
                        | ErrorKind::NotADirectory
                        | ErrorKind::InvalidInput
                        | ErrorKind::InvalidFilename
                ) =>
            {
                return Ok(None);
            }
            other => other.map_err(cannot_open)?,
        };
        if metadata.is_symlink() || !self.stays_inside(paths::parent(path)) {
            file = file.canonicalize().map_err(cannot_open)?;
            if !file.starts_with(&self.root) {
                return Err(LEADS_OUT.to_owned());
            }
            metadata = fs::metadata(&file).map_err(cannot_open)?;
        }
        if metadata.is_dir() {
            return Ok(None);
        }
        if !metadata.is_file() {
            return Err("it is a pipe, a socket or a device, not a regular file".to_owned());
        }
        // Git's own folder holds credentials, and is no part of the tree.
        if file.strip_prefix(&self.root).is_ok_and(|inside| inside.iter().any(|part| part.eq_ignore_ascii_case(".git")))
        {
            return Err(LEADS_OUT.to_owned());
        }
        limits::check_size(path, metadata.len())?;
        let mut bytes = Vec::with_capacity(metadata.len() as usize + 1);
        fs::File::open(&file)
            .and_then(|file| file.take(metadata.len()).read_to_end(&mut bytes))
            .map_err(cannot_open)?;
        Ok(Some(bytes))
    }

    fn stays_inside(&self, folder: &str) -> bool {
        if folder.is_empty() || self.folders_inside.read().is_ok_and(|known| known.contains(folder)) {
            return true;
        }
        let plain = self.is_folder(folder) && self.stays_inside(paths::parent(folder));
        if plain && let Ok(mut known) = self.folders_inside.write() {
            known.insert(folder.to_owned());
        }
        plain
    }

    /// The files under `folder` that git tracks or does not ignore, and what could not be listed.
    pub fn walk(&self, folder: &str, into_packages: bool) -> (Vec<String>, Vec<Unread>) {
        let start = self.root.join(folder);
        let (mut walk, mut tracked) = rayon::join(
            || self.walk_unignored(folder, into_packages),
            || git::find_root(&start).map(|_| self.tracked(&start)).unwrap_or_default(),
        );
        tracked.par_extend(walk.repositories.par_iter().flat_map_iter(|folder| self.tracked(folder)));
        let walked: FxHashSet<&str> = walk.files.iter().map(String::as_str).collect();
        let is_misnamed = |path: &&String| path.contains(char::REPLACEMENT_CHARACTER) && !self.contains(path);
        walk.unread.extend(tracked.iter().filter(is_misnamed).map(|path| Unread::new(path, NAME_NOT_UTF8)));
        tracked.retain(|path| {
            !walked.contains(path.as_str())
                && !paths::ancestors(path).any(|folder| walk.packages.contains(folder))
                && self.contains(path)
        });
        walk.files.extend(tracked);
        (walk.files, walk.unread)
    }

    fn walk_unignored(&self, folder: &str, into_packages: bool) -> Walk {
        let shared = Arc::new(Mutex::new(Walk::default()));
        let (root, in_filter) = (self.root.clone(), Arc::clone(&shared));
        let mut builder = WalkBuilder::new(self.root.join(folder));
        builder.hidden(false).ignore(false).git_global(false).filter_entry(move |entry| {
            if entry.file_name() == ".git" {
                lock(&in_filter)
                    .repositories
                    .extend(entry.path().parent().filter(|_| entry.depth() > 1).map(Path::to_owned));
                return false;
            }
            if is_folder(entry) && !into_packages && holds_manifest(entry.path()) {
                lock(&in_filter).packages.insert(paths::relative(entry.path(), &root));
                return false;
            }
            !is_installed(entry)
        });

        let report = |entry| match self.listed(entry, folder) {
            Some(Ok(path)) => lock(&shared).files.push(path),
            Some(Err(failure)) => lock(&shared).unread.push(failure),
            None => {}
        };
        // Starting the parallel walker costs more than walking one package does.
        if into_packages {
            builder.build_parallel().run(|| {
                Box::new(|entry| {
                    report(entry);
                    WalkState::Continue
                })
            });
        } else {
            builder.build().for_each(report);
        }
        std::mem::take(&mut lock(&shared))
    }

    fn listed(&self, entry: Result<DirEntry, ignore::Error>, folder: &str) -> Option<Result<String, Unread>> {
        match entry {
            Ok(entry) if is_folder(&entry) => None,
            Ok(entry) => {
                let path = paths::relative(entry.path(), &self.root);
                Some(if entry.path().to_str().is_some() { Ok(path) } else { Err(Unread::new(path, NAME_NOT_UTF8)) })
            }
            Err(error) => {
                let cause =
                    error.io_error().filter(|cause| cause.kind() != ErrorKind::NotFound && !error.is_partial())?;
                let path =
                    failed_path(&error).map_or_else(|| folder.to_owned(), |path| paths::relative(path, &self.root));
                Some(Err(Unread::new(path, format!("it cannot be listed: {}", cause.kind()))))
            }
        }
    }

    /// If git is missing or refuses the repository, any file may be tracked, so `.gitignore` must hide none.
    fn tracked(&self, folder: &Path) -> Vec<String> {
        let Ok(names) = git::records(folder, &["ls-files", "-z"]) else {
            let mut builder = WalkBuilder::new(folder);
            builder.standard_filters(false).filter_entry(|entry| entry.file_name() != ".git" && !is_installed(entry));
            return builder.build().flatten().map(|entry| paths::relative(entry.path(), &self.root)).collect();
        };
        let prefix = paths::relative(folder, &self.root);
        names.iter().filter_map(|name| paths::join(&prefix, name)).collect()
    }
}

fn is_installed(entry: &DirEntry) -> bool {
    is_folder(entry) && INSTALLED.iter().any(|name| entry.file_name() == *name)
}

fn lock(walk: &Mutex<Walk>) -> MutexGuard<'_, Walk> {
    walk.lock().unwrap_or_else(PoisonError::into_inner)
}

fn is_folder(entry: &DirEntry) -> bool {
    entry.file_type().is_some_and(|kind| kind.is_dir())
}

pub fn holds_manifest(folder: &Path) -> bool {
    fs::read_dir(folder)
        .is_ok_and(|entries| entries.flatten().any(|entry| entry.file_name().to_str().is_some_and(is_manifest)))
}

fn failed_path(error: &ignore::Error) -> Option<&Path> {
    match error {
        ignore::Error::WithPath { path, .. } => Some(path),
        ignore::Error::WithDepth { err, .. } => failed_path(err),
        _ => None,
    }
}
