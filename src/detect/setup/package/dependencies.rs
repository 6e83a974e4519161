//! Finds dependencies that do not come from a registry over HTTPS.

use rustc_hash::FxHashSet;

use super::manifest::{Entry, Manifest};
use crate::config::{Rule, Severity};
use crate::detect::Finding;
use crate::input::paths;

pub fn check(rule: &Rule, manifest: &Manifest) -> Vec<Finding> {
    let with_commit = manifest.dependencies().filter(|entry| last_key(entry) == "rev" && has_digest(&entry.value));
    let pinned: FxHashSet<_> = with_commit.map(table_of).collect();
    let finding = |entry: &Entry| {
        let (origin, is_weak) = origin(entry, manifest, pinned.contains(table_of(entry)))?;
        let finding = Finding::new(rule, entry.span.clone(), format!("a dependency comes from {origin}"));
        Some(Finding { severity: if is_weak { rule.severity.min(Severity::Low) } else { rule.severity }, ..finding })
    };
    manifest.dependencies().filter_map(finding).collect()
}

/// Where an untrusted dependency comes from, and whether that is only worth a count.
fn origin(entry: &Entry, manifest: &Manifest, has_commit: bool) -> Option<(&'static str, bool)> {
    let value = entry.value.as_str();
    let is_remote = |scheme: &str| {
        value.split_once(scheme).is_some_and(|(_, host)| !host.starts_with("localhost") && !host.starts_with("127."))
    };
    if is_remote("http://") || is_remote("git://") {
        Some(("an address without encryption", false))
    } else if is_git(entry, manifest) {
        let is_pinned = has_commit || has_digest(value);
        Some((if is_pinned { "a git commit" } else { "a git branch or tag, which can move" }, is_pinned))
    } else if value.contains("https://") && [".tgz", ".tar.gz", ".zip", ".whl"].iter().any(|end| value.contains(end)) {
        (!has_digest(value)).then_some(("an archive that no checksum pins", false))
    } else {
        let path = local_path(entry)?;
        paths::join(paths::parent(&manifest.source.path), path).is_none().then_some(("outside the repository", true))
    }
}

fn is_git(entry: &Entry, manifest: &Manifest) -> bool {
    let value = entry.value.as_str();
    // To npm, `owner/name` is a repository on GitHub.
    let is_shorthand = manifest.name() == "package.json"
        && value.starts_with(char::is_alphanumeric)
        && value.matches('/').count() == 1
        && !value.contains(':');
    is_shorthand
        || last_key(entry) == "git"
        || ["git+", "git@", "github:", "gitlab:", "bitbucket:", " git:", ".git#"]
            .iter()
            .any(|mark| value.contains(mark))
        || (value.contains("://") && value.ends_with(".git"))
}

fn local_path(entry: &Entry) -> Option<&str> {
    let after = |mark: &&str| entry.value.split_once(mark).map(|(_, path)| path.trim());
    let marked = ["file://", "file:", "link:", "=> "].iter().find_map(after);
    marked.or_else(|| (last_key(entry) == "path").then_some(&entry.value))
}

fn has_digest(value: &str) -> bool {
    let is_digest = |word: &str| word.len() >= 7 && word.bytes().all(|byte| byte.is_ascii_hexdigit());
    value.split(['#', '@', '=', '"', '\'', ' ', '&']).any(is_digest)
}

fn last_key(entry: &Entry) -> &str {
    entry.keys.last().map_or("", String::as_str)
}

fn table_of(entry: &Entry) -> &[String] {
    &entry.keys[..entry.keys.len().saturating_sub(1)]
}
