//! Questions for the `git` program.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail};

/// The work tree that holds `start`, found without starting a process.
pub fn find_root(start: &Path) -> Option<PathBuf> {
    start.ancestors().find(|folder| folder.join(".git").exists()).map(Path::to_owned)
}

/// `git` in `root`, with the settings turned off through which a tree could start a process.
pub fn command(root: &Path) -> Command {
    let mut command = Command::new("git");
    command.arg("-C").arg(root);
    command.args([
        "--literal-pathspecs",
        "--no-optional-locks",
        "-c",
        "core.fsmonitor=false",
        "-c",
        "safe.bareRepository=explicit",
    ]);
    command.stdin(Stdio::null());
    command
}

/// Runs git to its end and returns what it printed.
pub fn run(root: &Path, arguments: &[&str]) -> Result<Vec<u8>> {
    let output = command(root).args(arguments).output().context("cannot run git; is it installed?")?;
    if !output.status.success() {
        bail!("git {} failed: {}", arguments.first().unwrap_or(&""), String::from_utf8_lossy(&output.stderr).trim());
    }
    Ok(output.stdout)
}

/// Runs a command that was given `-z`, and returns its records.
pub fn records(root: &Path, arguments: &[&str]) -> Result<Vec<String>> {
    Ok(String::from_utf8_lossy(&run(root, arguments)?).split_terminator('\0').map(str::to_owned).collect())
}

/// Runs git and returns what it printed, trimmed.
pub fn line(root: &Path, arguments: &[&str]) -> Result<String> {
    Ok(String::from_utf8_lossy(&run(root, arguments)?).trim().to_owned())
}

/// The id of the commit that `reference` names, if this clone has it.
pub fn commit_id(root: &Path, reference: &str) -> Option<String> {
    line(root, &["rev-parse", "--verify", "--quiet", "--end-of-options", &format!("{reference}^{{commit}}")]).ok()
}

/// The newest commit that `reference` and `HEAD` share.
pub fn merge_base(root: &Path, reference: &str) -> Result<String> {
    let commit = commit_id(root, reference);
    if let Some(base) = commit.as_ref().and_then(|commit| line(root, &["merge-base", commit, "HEAD"]).ok()) {
        return Ok(base);
    }
    if line(root, &["rev-parse", "--is-shallow-repository"])? == "true" {
        bail!(
            "this shallow clone lacks the merge base of `{reference}` and HEAD\nhelp: run `git fetch --unshallow`, or check out with `fetch-depth: 0`"
        );
    }
    match commit {
        Some(_) => bail!("`{reference}` and HEAD share no history"),
        None => bail!(
            "`{reference}` is not a commit in this repository\nhelp: fetch it first, for example with `git fetch origin`"
        ),
    }
}

/// The files that differ between the sides that `git diff` takes from `sides`. Both names of a renamed file count.
pub fn changed(root: &Path, sides: &[&str]) -> Result<Vec<String>> {
    let options = [
        "diff",
        "--name-only",
        "-z",
        "--no-renames",
        "--no-ext-diff",
        "--no-textconv",
        "--no-relative",
        "--ignore-submodules",
    ];
    records(root, &[&options, sides, &["--"]].concat())
}

/// The files that git neither tracks nor ignores.
pub fn untracked(root: &Path) -> Result<Vec<String>> {
    records(root, &["ls-files", "-z", "--others", "--exclude-standard"])
}
