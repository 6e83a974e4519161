//! Finds and loads the config and the baseline.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, anyhow, bail};

use super::flags::PolicyFlags;
use crate::baseline::Baseline;
use crate::config::{CONFIG_FILE, Endpoint, LlmChoice, Origin, Settings};
use crate::input::{Source, Tree, paths};

/// Everything that decides what a finding means.
#[derive(Clone, Debug)]
pub struct Policy {
    pub settings: Settings,
    /// The config as it is written. Empty if there is none.
    pub config: String,
    /// `None` if there is no such file, or under `--no-baseline`.
    pub baseline: Option<Baseline>,
    /// Where the baseline is, or would be, on disk.
    pub baseline_file: PathBuf,
    pub locked: bool,
    /// `None` without `--llm`.
    pub llm: Option<LlmChoice>,
    /// The user named a config outside the scanned tree.
    pub is_users_own: bool,
}

impl Policy {
    /// Reads from `tree`, which need not be the tree that is scanned. Only a flag can name a file outside it.
    pub fn load(tree: &Tree, flags: &PolicyFlags) -> Result<Self> {
        let mut policy = Self::without_baseline(tree, flags)?;
        if !flags.no_baseline {
            let found = match &flags.baseline {
                None if policy.baseline_file.starts_with(tree.root()) => read(tree, &policy.settings.baseline)?,
                _ => Located::find(tree, &policy.baseline_file)?.source()?,
            };
            policy.baseline = found.as_ref().map(Baseline::parse).transpose()?;
        }
        Ok(policy)
    }

    pub fn without_baseline(tree: &Tree, flags: &PolicyFlags) -> Result<Self> {
        let config = match &flags.config {
            Some(named) => Located::find(tree, named)?,
            None => Located { given: tree, other: None, path: CONFIG_FILE.to_owned() },
        };
        let source = match (config.source()?, &flags.config) {
            (Some(source), _) => source,
            (None, Some(named)) => bail!("cannot read {}: there is no such file", named.display()),
            (None, None) => Source::new(CONFIG_FILE, ""),
        };
        let mut settings =
            Settings::load(&source, Origin { tree: config.tree(), folder: paths::parent(&config.path) })?;
        settings.fail_on = flags.fail_on.unwrap_or(settings.fail_on);
        settings.sensitivity = flags.sensitivity.unwrap_or(settings.sensitivity);

        let usual_file = config.tree().root().join(&settings.baseline);
        if config.other.is_some() {
            settings.filter.forget_own_files();
            settings.baseline = paths::relative(&usual_file, tree.root());
        }
        let baseline_file = flags.baseline.as_deref().map_or(Ok(usual_file), absolute)?;
        // It may never be opened, so a config could otherwise hide any file by calling it the baseline.
        if paths::extension(&settings.baseline) == "toml" {
            settings.filter.skip_own_file(settings.baseline.clone());
        }
        if flags.baseline.is_some() {
            settings.filter.skip_own_file(paths::relative(&baseline_file, tree.root()));
        }
        Ok(Self {
            settings,
            config: source.text.clone(),
            baseline: None,
            baseline_file,
            locked: flags.locked,
            llm: flags.llm.then(|| flags.llm_choice.clone()),
            is_users_own: config.other.is_some(),
        })
    }

    /// The model that judges, under `--llm`.
    pub fn endpoint(&self) -> Result<Option<Endpoint>> {
        let variable = |name: &str| std::env::var(name).ok().filter(|value| !value.trim().is_empty());
        self.llm.as_ref().map(|choice| self.settings.llm.endpoint(choice, self.is_users_own, variable)).transpose()
    }
}

/// A file that the user named: in the given tree if it lies there, or else on disk.
struct Located<'a> {
    given: &'a Tree,
    other: Option<Tree>,
    path: String,
}

impl<'a> Located<'a> {
    fn find(given: &'a Tree, named: &Path) -> Result<Self> {
        let file = absolute(named)?;
        if file.starts_with(given.root()) {
            return Ok(Self { given, other: None, path: paths::relative(&file, given.root()) });
        }
        let file = file.canonicalize().unwrap_or(file);
        let folder = file.parent().unwrap_or(&file);
        Ok(Self { given, other: Some(Tree::disk(folder)), path: paths::relative(&file, folder) })
    }

    fn tree(&self) -> &Tree {
        self.other.as_ref().unwrap_or(self.given)
    }

    fn source(&self) -> Result<Option<Arc<Source>>> {
        read(self.tree(), &self.path)
    }
}

fn read(tree: &Tree, path: &str) -> Result<Option<Arc<Source>>> {
    tree.source(path).map_err(|unread| anyhow!("cannot read {path}: {}", unread.reason))
}

/// Resolves the folders above `path`, but not a link that `path` itself is. It need not exist.
pub fn absolute(path: &Path) -> Result<PathBuf> {
    let whole = std::path::absolute(path).with_context(|| format!("cannot find {}", path.display()))?;
    Ok(match (whole.parent(), whole.file_name()) {
        (Some(folder), Some(name)) => folder.canonicalize().or_else(|_| absolute(folder))?.join(name),
        _ => whole.canonicalize().with_context(|| format!("cannot find {}", path.display()))?,
    })
}
