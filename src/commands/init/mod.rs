//! `toolvet init`.

mod pre_commit;

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::flags::PolicyFlags;
use super::policy::Policy;
use super::workspace::working_directory;
use super::{Console, Outcome, baseline};
use crate::config::CONFIG_FILE;
use crate::github::is_repository_name;
use crate::input::{Tree, git, paths, write_atomically};

const PRE_COMMIT_FILE: &str = ".pre-commit-config.yaml";
const WORKFLOW_FILE: &str = ".github/workflows/toolvet.yml";
/// No account can have two hyphens in a row, so nobody can put an Action of their own here.
const PLACEHOLDER: &str = "REPLACE--ME/toolvet";

const CONFIG: &str = include_str!("config.toml.in");
const HOOK: &str = include_str!("hook.yaml.in");
const WORKFLOW: &str = include_str!("workflow.yml.in");

#[derive(clap::Args)]
pub struct Args {
    /// The GitHub repository that holds toolvet's Action [default: a placeholder, at this version's tag]
    #[arg(long, value_name = "OWNER/NAME[@REF]", value_parser = action)]
    action: Option<String>,
}

struct Setup<'a> {
    root: PathBuf,
    console: &'a Console,
}

pub fn run(args: &Args, console: &Console) -> Result<Outcome> {
    let root =
        git::find_root(&working_directory()?).context("this is not a git repository\nhelp: run `git init` first")?;
    let setup = Setup { root, console };
    setup.create(CONFIG_FILE, CONFIG)?;
    let hook = setup.add_hook().inspect_err(|error| console.error(error));
    let needs_address = args.action.is_none() && !exists(&setup.root.join(WORKFLOW_FILE));
    let action = args.action.clone().map_or_else(|| action(PLACEHOLDER), Ok)?;
    setup.create(WORKFLOW_FILE, &WORKFLOW.replace("{branch}", &setup.default_branch()).replace("{action}", &action))?;

    let flags = PolicyFlags::default();
    let baseline_file = Policy::without_baseline(&Tree::disk(&setup.root), &flags)?.baseline_file;
    if !setup.keeps(&paths::relative(&baseline_file, &setup.root)) {
        baseline::update(&flags, console)?;
    }

    console.status("\nNext: run `pre-commit install` (or `prek install`), and commit these files. The hook runs the toolvet on PATH.");
    if needs_address {
        console.warn(&format!(
            "toolvet has no public address yet: in {WORKFLOW_FILE}, replace `{action}` with a GitHub repository and \
             ref that hold its source"
        ));
    }
    Ok(if hook.is_ok() { Outcome::Clean } else { Outcome::Failed })
}

impl Setup<'_> {
    fn create(&self, path: &str, text: &str) -> Result<()> {
        if self.keeps(path) {
            return Ok(());
        }
        let is_linked = paths::ancestors(path).any(|folder| self.root.join(folder).is_symlink());
        ensure!(!is_linked, "cannot write {path}: a link leads to its folder");
        fs::create_dir_all(self.root.join(paths::parent(path)))
            .and_then(|()| File::create_new(self.root.join(path))?.write_all(text.as_bytes()))
            .with_context(|| format!("cannot write {path}"))?;
        self.console.status(&format!("Wrote {path}"));
        Ok(())
    }

    fn keeps(&self, path: &str) -> bool {
        let is_there = exists(&self.root.join(path));
        if is_there {
            self.console.status(&format!("Kept {path}, which is already there"));
        }
        is_there
    }

    fn add_hook(&self) -> Result<()> {
        let file = self.root.join(PRE_COMMIT_FILE);
        let is_new = !exists(&file);
        let edit = || {
            ensure!(is_new || (file.is_file() && !file.is_symlink()), "it is not a regular file");
            pre_commit::with_hook(&if is_new { String::new() } else { fs::read_to_string(&file)? }, HOOK)
        };
        let by_hand = |error| {
            anyhow::anyhow!("cannot add to {PRE_COMMIT_FILE}: {error}\nhelp: put this under its `repos`:\n\n{HOOK}")
        };
        match edit().map_err(by_hand)? {
            Some(edited) if is_new => return self.create(PRE_COMMIT_FILE, &edited),
            Some(edited) => {
                write_atomically(&file, edited.as_bytes())?;
                self.console.status(&format!("Added the hook to {PRE_COMMIT_FILE}"));
            }
            None => self.console.status(&format!("Kept {PRE_COMMIT_FILE}, which already has the hook")),
        }
        Ok(())
    }

    /// As a YAML string. The remote's default if this clone knows it, or a usual name, or the current branch.
    fn default_branch(&self) -> String {
        let branch = |reference| git::line(&self.root, &["symbolic-ref", "--short", reference]).ok();
        let remote = branch("refs/remotes/origin/HEAD").map(|name| name.trim_start_matches("origin/").to_owned());
        let usual = || {
            ["main", "master"].into_iter().find(|name| git::commit_id(&self.root, name).is_some()).map(str::to_owned)
        };
        serde_json::Value::from(remote.or_else(usual).or_else(|| branch("HEAD")).unwrap_or_else(|| "main".to_owned()))
            .to_string()
    }
}

/// A dangling link counts too.
fn exists(path: &Path) -> bool {
    path.symlink_metadata().is_ok()
}

fn action(written: &str) -> Result<String> {
    let (repository, reference) = written.split_once('@').unwrap_or((written, concat!("v", env!("CARGO_PKG_VERSION"))));
    let is_plain =
        !reference.is_empty() && reference.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_./".contains(&byte));
    ensure!(is_repository_name(repository) && is_plain, "expected `owner/name` or `owner/name@ref`");
    Ok(format!("{repository}@{reference}"))
}
