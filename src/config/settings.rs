//! The checked configuration that every stage reads.

use anyhow::{Context, Result};
use globset::Glob;
use toml::Spanned;

use super::toml_file::{self, error_at};
use super::{Action, ConfigFile, FailOn, Lists, LlmConfig, ModelConfig, Origin, Rule, Sensitivity, Severity, rule_set};
use crate::input::{Filter, Source};

pub const CONFIG_FILE: &str = "toolvet.toml";
pub const BASELINE_FILE: &str = "toolvet-baseline.toml";

#[derive(Clone, Debug)]
pub struct Settings {
    pub filter: Filter,
    pub fail_on: FailOn,
    pub sensitivity: Sensitivity,
    /// A path in the tree that the config came from.
    pub baseline: String,
    /// The rules that run.
    pub rules: Vec<Rule>,
    pub disabled: Vec<Rule>,
    pub default_action: Action,
    pub lists: Lists,
    pub model: ModelConfig,
    /// The contents of `model.path`.
    pub model_file: Option<Vec<u8>>,
    pub llm: LlmConfig,
}

impl Settings {
    /// Checks `config`, which may be empty, and reads the files that it names from `origin`.
    pub fn load(config: &Source, origin: Origin<'_>) -> Result<Self> {
        let file: ConfigFile = toml_file::parse(config)?;
        let (rules, disabled) = rule_set::load(&file.rules, config, origin)?;
        let baseline = match &file.baseline {
            Some(named) => {
                origin.resolve(named.get_ref()).map_err(|error| error_at(config, named.span().start, error))?
            }
            None => origin.resolve(BASELINE_FILE)?,
        };
        let model_file = file
            .model
            .path
            .as_ref()
            .map(|path| origin.bytes(path))
            .transpose()
            .with_context(|| format!("{}: model.path", config.path))?;

        let mut filter = Filter::new(&globs(&file.include, config)?, &globs(&file.exclude, config)?)
            .with_context(|| config.path.clone())?;
        filter.skip_own_file(config.path.clone());
        // Only files that were just parsed as ours are skipped, so a config cannot hide source this way.
        for named in file.rules.files.iter().map(Spanned::get_ref).chain(&file.model.path) {
            filter.skip_own_file(origin.resolve(named)?);
        }
        Ok(Self {
            filter,
            fail_on: file.fail_on.unwrap_or(FailOn::High),
            sensitivity: file.sensitivity.unwrap_or(Sensitivity::Medium),
            baseline,
            rules,
            disabled,
            default_action: file.rules.default_action.unwrap_or(Action::Block),
            lists: file.lists,
            model: file.model,
            model_file,
            llm: file.llm,
        })
    }

    /// The rule with this id, unless it is disabled.
    pub fn rule(&self, id: &str) -> Option<&Rule> {
        self.rules.iter().find(|rule| rule.id == id)
    }

    /// The rules that name `detector` and are not disabled.
    pub fn rules_for<'a>(&'a self, detector: &'a str) -> impl Iterator<Item = &'a Rule> {
        self.rules.iter().filter(move |rule| rule.detector == detector)
    }

    /// Any rule, disabled or not, by its id or its name.
    pub fn find_rule(&self, wanted: &str) -> Result<&Rule> {
        let all = || self.rules.iter().chain(&self.disabled);
        let is_wanted = |rule: &&Rule| {
            [rule.id.as_str(), rule.id.trim_start_matches("MCP-"), &rule.name]
                .iter()
                .any(|name| name.eq_ignore_ascii_case(wanted))
        };
        all().find(is_wanted).with_context(|| rule_set::unknown_rule(wanted, all()))
    }

    /// The severity that the config gives to a finding of `rule` whose evidence earned `earned`.
    /// An override never lifts a mere hint, or raising a rule would block every weak marker.
    pub fn grade(&self, rule: &Rule, earned: Severity) -> Severity {
        match rule.severity_override {
            Some(wanted) if earned >= rule.severity.min(Severity::Medium) => wanted,
            Some(wanted) => earned.min(wanted),
            None => earned.min(self.default_action.ceiling()),
        }
    }
}

fn globs(patterns: &[Spanned<String>], config: &Source) -> Result<Vec<Glob>> {
    let glob = |pattern: &Spanned<String>| {
        // In `.gitignore` it brings a file back. Taken for a name, it would leave that file unread without a word.
        if pattern.get_ref().starts_with('!') {
            let message = "a glob cannot start with `!`\nhelp: narrow the other globs; a name with a `!` is `\\!name`";
            return Err(error_at(config, pattern.span().start, message));
        }
        Filter::glob(pattern.get_ref()).map_err(|error| {
            error_at(config, pattern.span().start, format!("`{}` is not a glob: {}", pattern.get_ref(), error.kind()))
        })
    };
    patterns.iter().map(glob).collect()
}
