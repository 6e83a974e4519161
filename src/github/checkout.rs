//! Finds the commits to compare, fetching what the checkout lacks. No file is ever checked out.

use std::env;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, bail};
use base64::prelude::{BASE64_STANDARD, Engine};

use super::event::{CommitId, PullRequest, Revision, Runner};
use crate::input::git;

/// How far a shallow clone is deepened, step by step, in search of a merge base. The last is git's "all".
const DEPTHS: [u32; 3] = [32, 1024, i32::MAX as u32];

pub struct Checkout<'a> {
    pub root: &'a Path,
    pub runner: &'a Runner,
}

/// A change is judged by what it would make of its base branch. Its head alone would not do: a branch from
/// an old commit can bring back what the base has since removed, or carry an older and weaker config.
pub struct Comparison {
    /// The tip of the base branch, whose policy holds for a change that is not trusted.
    pub base: CommitId,
    pub before: CommitId,
    /// A commit or a bare tree.
    pub after: String,
    /// The commit whose lines a reviewer sees.
    pub head: CommitId,
    /// The commit that code scanning is told about.
    pub analysed: Revision,
}

impl Checkout<'_> {
    /// Makes the empty folder `root` a clone without commits, for a job that checks nothing out.
    pub fn create(&self) -> Result<()> {
        let server =
            self.runner.server_url.as_ref().context("there is no checkout, and GITHUB_SERVER_URL is not set")?;
        git::run(self.root, &["init", "--quiet"])?;
        git::run(self.root, &["remote", "add", "--", "origin", &format!("{server}/{}", self.runner.repository)])
            .map(drop)
    }

    /// The commit that is checked out, and its branch.
    pub fn current(&self) -> Result<Revision> {
        let commit = git::commit_id(self.root, "HEAD").context("the checkout has no commit")?.try_into()?;
        let reference = git::line(self.root, &["symbolic-ref", "HEAD"]).context("the checkout is not on a branch")?;
        Ok(Revision { commit, reference })
    }

    pub fn merge_group(&self, base: &CommitId, head: &Revision) -> Result<Comparison> {
        self.require(&[base, &head.commit])?;
        Ok(Comparison::direct(base, &head.commit, head.clone()))
    }

    pub fn pull_request(&self, pull: &PullRequest) -> Result<Comparison> {
        let revision = |commit: &CommitId, name| Revision {
            commit: commit.clone(),
            reference: format!("refs/pull/{}/{name}", pull.number),
        };
        if let Some(merge) = &pull.merge
            && let Some(base) = self.merged_onto(merge, &pull.head)
        {
            self.require(&[&base, &pull.head])?;
            return Ok(Comparison::direct(&base, &pull.head, revision(merge, "merge")));
        }

        let shared = self.merge_base(&pull.base, &pull.head)?;
        let head_alone = Comparison::direct(&pull.base, &pull.head, revision(&pull.head, "head"));
        if shared == pull.base {
            return Ok(head_alone);
        }
        Ok(match git::line(self.root, &["merge-tree", "--write-tree", pull.base.as_str(), pull.head.as_str()]) {
            Ok(tree) => Comparison { after: tree, ..head_alone },
            // It conflicts, and cannot land without another push and another run. Or git is older than 2.38.
            Err(_) => Comparison { before: shared, ..head_alone },
        })
    }

    /// Makes sure that the clone holds `commits`.
    pub fn require(&self, commits: &[&CommitId]) -> Result<()> {
        let is_missing = |commit: &&CommitId| git::commit_id(self.root, commit.as_str()).is_none();
        let missing: Vec<_> = commits.iter().copied().filter(is_missing).collect();
        if missing.is_empty() { Ok(()) } else { self.fetch(&missing, 1) }
    }

    /// The first parent of `merge`, if it is a merge of `head`. The event's own base may be older than that.
    fn merged_onto(&self, merge: &CommitId, head: &CommitId) -> Option<CommitId> {
        self.require(&[merge]).ok()?;
        // A shallow clone hides parents from everything but the raw object.
        let object = git::line(self.root, &["cat-file", "commit", merge.as_str()]).ok()?;
        let parents: Vec<_> = object.lines().skip(1).map_while(|line| line.strip_prefix("parent ")).collect();
        match parents[..] {
            [base, second] if second == head.as_str() => base.to_owned().try_into().ok(),
            _ => None,
        }
    }

    fn merge_base(&self, base: &CommitId, head: &CommitId) -> Result<CommitId> {
        let mut depths = DEPTHS.into_iter();
        loop {
            if let Ok(shared) = git::line(self.root, &["merge-base", base.as_str(), head.as_str()]) {
                return shared.try_into();
            }
            let depth =
                depths.next().with_context(|| format!("{} and {} share no history", base.short(), head.short()))?;
            self.fetch(&[base, head], depth)?;
        }
    }

    fn fetch(&self, commits: &[&CommitId], depth: u32) -> Result<()> {
        let mut fetch = git::command(self.root);
        fetch.args(["fetch", "--quiet", "--no-tags", "--no-recurse-submodules", "--no-auto-gc"]);
        // A depth would cut the history of a full clone, which later steps may need.
        let is_shallow = git::line(self.root, &["rev-parse", "--is-shallow-repository"])? == "true";
        if is_shallow || git::commit_id(self.root, "HEAD").is_none() {
            fetch.arg(format!("--depth={depth}"));
        }
        fetch.arg("origin").args(commits.iter().map(|commit| commit.as_str()));
        fetch.env("GIT_TERMINAL_PROMPT", "0");
        self.configure(&mut fetch);
        let output = fetch.output().context("cannot run git; is it installed?")?;
        if !output.status.success() {
            let names: Vec<_> = commits.iter().map(|commit| commit.short()).collect();
            bail!(
                "cannot fetch {} from `origin`: {}\nhelp: the job needs the permission `contents: read`",
                names.join(" and "),
                self.runner.without_token(String::from_utf8_lossy(&output.stderr).trim())
            );
        }
        Ok(())
    }

    /// Settings go through the environment, where no list of processes shows the token.
    fn configure(&self, fetch: &mut Command) {
        let setting = |key: &str, value: &str| (key.to_owned(), value.to_owned());
        let mut settings = vec![setting("http.lowSpeedLimit", "1"), setting("http.lowSpeedTime", "300")];
        if let (Some(server), Some(token)) = (&self.runner.server_url, &self.runner.token) {
            let key = format!("http.{server}/.extraheader");
            let credentials = BASE64_STANDARD.encode(format!("x-access-token:{token}"));
            // The empty value drops the header that the checkout may have left: GitHub refuses two.
            settings.extend([setting(&key, ""), setting(&key, &format!("Authorization: Basic {credentials}"))]);
        }
        let taken: usize = env::var("GIT_CONFIG_COUNT").ok().and_then(|count| count.parse().ok()).unwrap_or(0);
        fetch.env("GIT_CONFIG_COUNT", (taken + settings.len()).to_string());
        for (index, (key, value)) in (taken..).zip(settings) {
            fetch.env(format!("GIT_CONFIG_KEY_{index}"), key).env(format!("GIT_CONFIG_VALUE_{index}"), value);
        }
    }
}

impl Comparison {
    fn direct(base: &CommitId, head: &CommitId, analysed: Revision) -> Self {
        let after = analysed.commit.as_str().to_owned();
        Self { base: base.clone(), before: base.clone(), after, head: head.clone(), analysed }
    }

    pub fn changed_files(&self, root: &Path) -> Result<Vec<ChangedFile>> {
        let sides = [self.before.as_str(), &self.after];
        let options = ["diff-tree", "-r", "-z", "--find-renames", "--ignore-submodules=none"];
        let mut records = git::records(root, &[&options[..], &sides].concat())?.into_iter();
        let mut files = Vec::new();
        // `:old-mode new-mode old-id new-id status`, then one path, or two for a rename.
        while let Some(header) = records.next() {
            let words: Vec<_> = header.split(' ').collect();
            let renamed_from = words.last().filter(|status| status.starts_with('R')).and_then(|_| records.next());
            let is_submodule = words.get(1) == Some(&"160000");
            files.extend(records.next().map(|path| ChangedFile { path, renamed_from, is_submodule }));
        }
        Ok(files)
    }
}

pub struct ChangedFile {
    pub path: String,
    pub renamed_from: Option<String>,
    pub is_submodule: bool,
}

impl ChangedFile {
    /// Whether it was renamed from a path that is read to one that is not.
    pub fn leaves(&self, is_read: impl Fn(&str) -> bool) -> bool {
        self.renamed_from.as_deref().is_some_and(&is_read) && !is_read(&self.path)
    }
}
