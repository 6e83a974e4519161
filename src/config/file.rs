//! `toolvet.toml` as it is written. The doc comments here become its JSON Schema.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Deserialize;
use toml::Spanned;

use super::{Action, Confidence, FailOn, Lists, LlmConfig, ModelConfig, Sensitivity, Severity};

/// The configuration of toolvet.
#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(title = "toolvet.toml")]
pub struct ConfigFile {
    /// Scan only the files that match one of these globs.
    #[schemars(with = "Vec<String>")]
    pub include: Vec<Spanned<String>>,
    /// Never scan the files that match one of these globs, even when they are named.
    #[schemars(with = "Vec<String>")]
    pub exclude: Vec<Spanned<String>>,
    /// The least severity that blocks. The default is `high`.
    pub fail_on: Option<FailOn>,
    /// Moves the thresholds of the scored layers. The default is `medium`.
    pub sensitivity: Option<Sensitivity>,
    /// The baseline file. The default is `toolvet-baseline.toml`.
    #[schemars(with = "Option<String>")]
    pub baseline: Option<Spanned<String>>,
    pub rules: RulesTable,
    pub lists: Lists,
    pub model: ModelConfig,
    pub llm: LlmConfig,
}

/// Which rules run, and how much they weigh.
#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct RulesTable {
    /// Ids of rules that do not run.
    #[schemars(with = "Vec<String>")]
    pub disabled: Vec<Spanned<String>>,
    /// A new severity for a rule, by id.
    #[schemars(with = "BTreeMap<String, Severity>")]
    pub severity_overrides: BTreeMap<Spanned<String>, Severity>,
    /// Rules of one regular expression each.
    #[schemars(with = "Vec<CustomRule>")]
    pub custom: Vec<Spanned<CustomRule>>,
    /// Rule files: TOML like the built-in ones, or the `RULE` language.
    #[schemars(with = "Vec<String>")]
    pub files: Vec<Spanned<String>>,
    /// What a strong finding does. The default is `block`.
    pub default_action: Option<Action>,
}

/// A rule of one regular expression.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct CustomRule {
    pub id: String,
    /// Searched for in the text that a model reads, and in the source of the `languages`.
    pub pattern: String,
    /// The default is `high`.
    pub severity: Option<Severity>,
    /// The default is `medium`.
    pub confidence: Option<Confidence>,
    /// The letter of a rule class, shown as a tag.
    pub class: Option<String>,
    /// What a match means.
    pub description: Option<String>,
    /// How to fix a match.
    pub remediation: Option<String>,
    /// Languages whose source is searched as well.
    #[serde(default)]
    pub languages: Vec<String>,
}
