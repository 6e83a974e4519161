//! One view of a repository's files, wherever they are kept.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;
use serde::Serialize;

use super::blobs::Blobs;
use super::disk::Disk;
use super::{Source, encoding, is_manifest, limits, paths};

/// A file that could declare tools and was not read. It makes the exit code 2.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Unread {
    pub path: String,
    /// Completes "was not read: …".
    pub reason: String,
}

impl Unread {
    pub fn new(path: impl Into<String>, reason: impl Into<String>) -> Self {
        Self { path: path.into(), reason: reason.into() }
    }
}

pub struct Tree {
    root: PathBuf,
    store: Store,
}

enum Store {
    Disk(Disk),
    Git(Blobs),
    Memory(BTreeMap<String, Vec<u8>>),
}

impl Tree {
    /// The files in the folder `root`, which must be canonical.
    pub fn disk(root: &Path) -> Self {
        Self { root: root.to_owned(), store: Store::Disk(Disk::new(root)) }
    }

    /// What is staged in the repository at `root`.
    pub fn index(root: &Path) -> Result<Self> {
        Ok(Self { root: root.to_owned(), store: Store::Git(Blobs::index(root)?) })
    }

    pub fn commit(root: &Path, commit: &str) -> Result<Self> {
        Ok(Self { root: root.to_owned(), store: Store::Git(Blobs::commit(root, commit)?) })
    }

    /// Files that are nowhere on disk, shown as if they were in `root`.
    pub fn memory(root: &Path, files: impl IntoIterator<Item = (String, Vec<u8>)>) -> Self {
        Self { root: root.to_owned(), store: Store::Memory(files.into_iter().collect()) }
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    pub fn contains(&self, path: &str) -> bool {
        match &self.store {
            Store::Disk(disk) => disk.contains(path),
            Store::Git(blobs) => blobs.contains(path),
            Store::Memory(files) => files.contains_key(path),
        }
    }

    /// `Ok(None)` if there is no such file. `path` must come from a listing or from [`paths::join`].
    pub fn bytes(&self, path: &str) -> Result<Option<Vec<u8>>, Unread> {
        let read = match &self.store {
            Store::Disk(disk) => disk.read(path),
            Store::Git(blobs) => blobs.read(path),
            Store::Memory(files) => files
                .get(path)
                .map(|bytes| limits::check_size(path, bytes.len() as u64).map(|()| bytes.clone()))
                .transpose(),
        };
        read.map_err(|reason| Unread::new(path, reason))
    }

    pub fn source(&self, path: &str) -> Result<Option<Arc<Source>>, Unread> {
        let Some(bytes) = self.bytes(path)? else { return Ok(None) };
        encoding::check(&bytes).map_err(|reason| Unread::new(path, reason))?;
        Ok(Some(Source::new(path, encoding::decode(bytes))))
    }

    /// `changed`, and the links that git tracks to those files: what a link holds changes with its target.
    pub fn with_links_to(&self, changed: Vec<String>) -> Vec<String> {
        let Store::Git(blobs) = &self.store else { return changed };
        [blobs.links_to(&changed), changed].concat()
    }

    pub fn is_folder(&self, path: &str) -> bool {
        match &self.store {
            Store::Disk(disk) => disk.is_folder(path),
            _ => path.is_empty() || !self.held_under(path).is_empty(),
        }
    }

    pub(super) fn has_manifest(&self, folder: &str) -> bool {
        match &self.store {
            Store::Disk(disk) => disk.has_manifest(folder),
            _ => self
                .held_under(folder)
                .iter()
                .any(|path| paths::parent(path) == folder && is_manifest(paths::file_name(path))),
        }
    }

    /// The files under `folder`, in any order. Packages nested in it may be left out unless `into_packages`.
    pub(super) fn list(&self, folder: &str, into_packages: bool) -> (Vec<String>, Vec<Unread>) {
        match &self.store {
            Store::Disk(disk) => disk.walk(folder, into_packages),
            _ => (self.held_under(folder).into_iter().map(str::to_owned).collect(), Vec::new()),
        }
    }

    fn held_under(&self, folder: &str) -> Vec<&str> {
        let prefix = if folder.is_empty() { String::new() } else { format!("{folder}/") };
        match &self.store {
            Store::Disk(_) => Vec::new(),
            Store::Git(blobs) => blobs.starting_with(&prefix),
            Store::Memory(files) => files.keys().map(String::as_str).filter(|path| path.starts_with(&prefix)).collect(),
        }
    }
}
