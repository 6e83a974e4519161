//! From the user's paths and flags to a tree, a scope and a policy.

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use super::flags::{PolicyFlags, Target};
use super::pipeline::Scan;
use super::policy::{Policy, absolute};
use crate::config::{BASELINE_FILE, CONFIG_FILE};
use crate::input::{Scope, Tree, encoding, git, holds_manifest, limits, paths};
use crate::report::Paths;

pub struct Workspace {
    pub tree: Tree,
    pub scope: Scope,
    pub policy: Policy,
    pub paths: Paths,
}

impl Workspace {
    pub fn open(target: &Target, flags: &PolicyFlags) -> Result<Self> {
        let here = working_directory()?;
        if target.paths.iter().any(|path| path == Path::new("-")) {
            return Self::from_stdin(target, flags, &here);
        }
        let named = target.paths.iter().map(|path| resolve(path, target.staged)).collect::<Result<Vec<_>>>()?;
        let root = find_root(&named, &here);
        let wants_changes = target.staged || target.since.is_some();
        if wants_changes && git::find_root(&root).is_none() {
            bail!("`--staged` and `--since` need a git repository, and {} is not in one", root.display());
        }
        let asked = match named.as_slice() {
            [] if wants_changes => Scope::whole(),
            [] => Scope::of([paths::relative(&here, &root)]),
            named => Scope::of(named.iter().map(|path| paths::relative(path, &root))),
        };
        let within = |changed: Vec<String>| Scope::of(changed.into_iter().filter(|path| asked.covers(path)));
        let (tree, scope) = if target.staged {
            let (tree, changed) = rayon::join(|| Tree::index(&root), || git::changed(&root, &["--cached"]));
            let tree = tree?;
            let scope = within(tree.with_links_to(changed?));
            (tree, scope)
        } else if let Some(reference) = &target.since {
            let changed = git::changed(&root, &[&git::merge_base(&root, reference)?])?;
            let changed = Tree::index(&root)?.with_links_to([changed, git::untracked(&root)?].concat());
            (Tree::disk(&root), within(changed))
        } else {
            (Tree::disk(&root), asked)
        };
        let is_known = |path: &str| tree.contains(path) || tree.is_folder(path) || scope.covers(path);
        if let Some(path) = named.iter().find(|path| !path.exists() && !is_known(&paths::relative(path, &root))) {
            bail!("cannot open {}: it is neither staged nor on disk", paths::relative(path, &here));
        }
        Ok(Self { policy: Policy::load(&tree, flags)?, paths: Paths::new(&root, &here), tree, scope })
    }

    /// All of the repository around the working directory.
    pub fn whole(flags: &PolicyFlags) -> Result<Self> {
        Ok(Self { scope: Scope::whole(), ..Self::open(&Target::default(), flags)? })
    }

    pub fn scan(&self) -> Scan<'_> {
        Scan { tree: &self.tree, scope: &self.scope, policy: &self.policy, paths: &self.paths }
    }

    /// Stdin stands alone, under the policy of the working directory.
    fn from_stdin(target: &Target, flags: &PolicyFlags, here: &Path) -> Result<Self> {
        if target.paths.len() > 1 || target.staged || target.since.is_some() {
            bail!("`-` cannot be combined with other paths, `--staged` or `--since`");
        }
        let mut bytes = Vec::new();
        io::stdin().take(limits::JSON_BYTES as u64 + 1).read_to_end(&mut bytes).context("cannot read stdin")?;
        let root = find_root(&[], here);
        let mut policy = Policy::load(&Tree::disk(&root), flags)?;
        let name = target.stdin_filename.clone().unwrap_or_else(|| guess_name(&bytes).to_owned());
        let path =
            paths::join(&paths::relative(here, &root), &name).unwrap_or_else(|| paths::file_name(&name).to_owned());
        if let Some(baseline) = &mut policy.baseline {
            baseline.pins.retain(|pin| pin.path == path);
        }
        if target.stdin_filename.is_none() {
            policy.settings.filter = Default::default();
        }
        let scope = Scope::of([path.clone()]);
        Ok(Self { tree: Tree::memory(&root, [(path, bytes)]), scope, policy, paths: Paths::new(&root, here) })
    }
}

pub fn working_directory() -> Result<PathBuf> {
    std::env::current_dir().and_then(|folder| folder.canonicalize()).context("cannot find the working directory")
}

/// A staged file may be gone from the disk.
fn resolve(path: &Path, may_be_missing: bool) -> Result<PathBuf> {
    let cannot_open = || format!("cannot open {}", path.display());
    if path.is_dir() {
        return path.canonicalize().with_context(cannot_open);
    }
    if !may_be_missing {
        path.symlink_metadata().with_context(cannot_open)?;
    }
    absolute(path)
}

/// The git work tree that holds every named path. Outside git: the nearest folder with a config or
/// a baseline, or the working directory, or the nearest package.
fn find_root(named: &[PathBuf], here: &Path) -> PathBuf {
    let folders = named.iter().map(|path| if path.is_dir() { path } else { path.parent().unwrap_or(path) });
    let shared = folders.reduce(|left, right| left.ancestors().find(|above| right.starts_with(above)).unwrap_or(left));
    let start = shared.unwrap_or(here);
    git::find_root(start).unwrap_or_else(|| {
        let configured =
            start.ancestors().find(|folder| [CONFIG_FILE, BASELINE_FILE].iter().any(|name| folder.join(name).exists()));
        let package = || start.ancestors().find(|folder| holds_manifest(folder));
        configured.or(start.starts_with(here).then_some(here)).or_else(package).unwrap_or(start).to_owned()
    })
}

/// A name whose extension fits the text.
fn guess_name(bytes: &[u8]) -> &'static str {
    // A line must start with a sign and hold what follows its `…`, or wrapped prose would pass for code.
    const SIGNS: [(&[&str], &str); 9] = [
        (&["<?php"], "stdin.php"),
        (&["func …("], "stdin.go"),
        (&["fn …(", "pub fn ", "async fn ", "pub async fn ", "impl …{"], "stdin.rs"),
        (&["using …;\n", "[McpServerTool"], "stdin.cs"),
        (&["fun …(", "val …="], "stdin.kt"),
        (&["import java", "import io.", "import org.", "public class "], "stdin.java"),
        (&["require '", "require \"", "end\n"], "stdin.rb"),
        (&["def …(", "async def ", "from … import "], "stdin.py"),
        (&["const …=", "import ", "export ", "function …(", "server.…("], "stdin.ts"),
    ];
    let fits = |line: &str, sign: &str| {
        let (start, later) = sign.split_once('…').unwrap_or((sign, ""));
        line.trim_start().starts_with(start) && line.contains(later)
    };
    let head = encoding::decode(bytes[..bytes.len().min(1 << 20)].to_vec());
    let begins_a_line =
        |signs: &[&str]| head.split_inclusive('\n').any(|line| signs.iter().any(|sign| fits(line, sign)));
    let opening = head.trim_start();
    if opening.starts_with('{')
        || opening.strip_prefix('[').is_some_and(|rest| rest.trim_start().starts_with(['{', ']']))
    {
        return "stdin.json";
    }
    if opening.starts_with("---\n") && opening.contains("\n---\n") {
        return "SKILL.md";
    }
    SIGNS.iter().find(|(signs, _)| begins_a_line(signs)).map_or("stdin.yaml", |(_, name)| name)
}
