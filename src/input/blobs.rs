//! Files as git holds them, in the index or in a commit.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Stdio};
use std::sync::{Mutex, PoisonError};

use anyhow::Result;

use super::{git, limits, paths};

const LINK_HOPS: usize = 8;

pub struct Blobs {
    root: PathBuf,
    /// What git printed. Entries point into it, since a large index has very many.
    listing: String,
    /// Sorted by path.
    entries: Vec<Entry>,
    reader: Mutex<Option<Reader>>,
}

struct Entry {
    path: Range<usize>,
    id: Range<usize>,
    is_link: bool,
}

impl Blobs {
    pub fn index(root: &Path) -> Result<Self> {
        Ok(Self::parse(root, &git::run(root, &["ls-files", "--stage", "-z"])?, 1))
    }

    pub fn commit(root: &Path, commit: &str) -> Result<Self> {
        Ok(Self::parse(root, &git::run(root, &["ls-tree", "-r", "-z", "--full-tree", "--end-of-options", commit])?, 2))
    }

    /// Each record is a mode and two more words, one of them the object's id, then a tab and the path.
    fn parse(root: &Path, output: &[u8], id_word: usize) -> Self {
        let listing = String::from_utf8_lossy(output).into_owned();
        let range_of = |part: &str| {
            let start = part.as_ptr().addr() - listing.as_ptr().addr();
            start..start + part.len()
        };
        let entry = |record: &str| {
            let (head, path) = record.split_once('\t')?;
            let is_submodule = head.starts_with("160000");
            let id = head.split(' ').nth(id_word).filter(|_| !is_submodule)?;
            Some(Entry { path: range_of(path), id: range_of(id), is_link: head.starts_with("120000") })
        };
        let mut entries: Vec<_> = listing.split_terminator('\0').filter_map(entry).collect();
        entries.sort_by_key(|entry| &listing[entry.path.clone()]);
        entries.dedup_by_key(|entry| &listing[entry.path.clone()]);
        Self { root: root.to_owned(), listing, entries, reader: Mutex::new(None) }
    }

    fn path(&self, entry: &Entry) -> &str {
        &self.listing[entry.path.clone()]
    }

    fn find(&self, path: &str) -> Option<&Entry> {
        self.entries.binary_search_by_key(&path, |entry| self.path(entry)).ok().map(|index| &self.entries[index])
    }

    pub fn contains(&self, path: &str) -> bool {
        self.find(path).is_some()
    }

    /// Every path that begins with `prefix`.
    pub fn starting_with(&self, prefix: &str) -> Vec<&str> {
        let first = self.entries.partition_point(|entry| self.path(entry) < prefix);
        self.entries[first..].iter().map(|entry| self.path(entry)).take_while(|path| path.starts_with(prefix)).collect()
    }

    pub fn read(&self, path: &str) -> Result<Option<Vec<u8>>, String> {
        let Some(mut entry) = self.find(path) else { return Ok(None) };
        for _ in 0..LINK_HOPS {
            // Two such names can look alike here, and one file would stand in for the other.
            if self.path(entry).contains(char::REPLACEMENT_CHARACTER) {
                return Err(super::NAME_NOT_UTF8.to_owned());
            }
            if !entry.is_link {
                return self.object(path, entry).map(Some);
            }
            let target = self.target(entry)?;
            if !self.starting_with(&format!("{target}/")).is_empty() {
                return Ok(None);
            }
            entry = self.find(&target).ok_or("it is a link to a file that git does not track")?;
        }
        Err("it is a link in a loop".to_owned())
    }

    /// The links that lead to one of `files`, directly or through other links.
    pub fn links_to(&self, files: &[String]) -> Vec<String> {
        let leads_there = |link: &&Entry| {
            let next = |path: &String| self.target(self.find(path).filter(|entry| entry.is_link)?).ok();
            std::iter::successors(self.target(link).ok(), next).take(LINK_HOPS).any(|path| files.contains(&path))
        };
        let links = self.entries.iter().filter(|entry| entry.is_link);
        links.filter(leads_there).map(|link| self.path(link).to_owned()).collect()
    }

    fn target(&self, link: &Entry) -> Result<String, String> {
        let (path, bytes) = (self.path(link), self.object(self.path(link), link)?);
        Ok(paths::join(paths::parent(path), &String::from_utf8_lossy(&bytes)).ok_or(super::disk::LEADS_OUT)?)
    }

    fn object(&self, path: &str, entry: &Entry) -> Result<Vec<u8>, String> {
        let failed = |error: io::Error| format!("git cannot read it: {error}");
        let mut slot = self.reader.lock().unwrap_or_else(PoisonError::into_inner);
        // On any error the reader is dropped, since it may be in the middle of an answer.
        let mut reader = slot.take().map_or_else(|| Reader::start(&self.root), Ok).map_err(failed)?;
        let size = reader.request(&self.listing[entry.id.clone()]).map_err(failed)?;
        limits::check_size(path, size)?;
        let mut bytes = vec![0; size as usize + 1];
        reader.output.read_exact(&mut bytes).map_err(failed)?;
        bytes.pop();
        *slot = Some(reader);
        Ok(bytes)
    }
}

/// One `git cat-file --batch` that answers every read.
struct Reader {
    child: Child,
    output: BufReader<ChildStdout>,
}

impl Reader {
    fn start(root: &Path) -> io::Result<Self> {
        let mut child = git::command(root)
            .args(["cat-file", "--batch"])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()?;
        let output = BufReader::new(child.stdout.take().ok_or(io::ErrorKind::BrokenPipe)?);
        Ok(Self { child, output })
    }

    /// Asks for an object and returns its size. Its bytes and a line feed follow on `output`.
    fn request(&mut self, id: &str) -> io::Result<u64> {
        self.child.stdin.as_mut().ok_or(io::ErrorKind::BrokenPipe)?.write_all(format!("{id}\n").as_bytes())?;
        let mut header = String::new();
        self.output.read_line(&mut header)?;
        header
            .split_whitespace()
            .nth(2)
            .and_then(|size| size.parse().ok())
            .ok_or_else(|| io::Error::other(format!("object {id} is missing")))
    }
}

impl Drop for Reader {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
