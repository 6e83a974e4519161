//! One rule, as its file describes it.

use std::borrow::Cow;
use std::collections::BTreeMap;

use anyhow::{Result, anyhow};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::{Confidence, Severity, toml_file};
use crate::input::Source;

/// Each built-in rule file as JSON: its head, its `[match]` table and its `[examples]` table.
const BUILT_IN: &[(&str, &str, &str)] = include!(concat!(env!("OUT_DIR"), "/rules.rs"));

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Rule {
    pub id: String,
    pub name: String,
    /// One sentence.
    pub summary: String,
    /// Of a finding with full evidence. Weak evidence lowers it.
    pub severity: Severity,
    pub confidence: Confidence,
    #[serde(default)]
    pub cwe: Vec<u32>,
    #[serde(default)]
    pub owasp: Vec<String>,
    #[serde(default)]
    pub tags: Vec<String>,
    /// The kinds of text, or the languages, that it checks.
    #[serde(default)]
    pub applies_to: Vec<String>,
    /// Which detector reads the `[match]` table.
    #[serde(default = "phrases")]
    pub detector: String,
    pub why: String,
    pub fix: String,
    /// The file that defines it, unless it is built in.
    #[serde(skip)]
    pub file: Option<String>,
    /// The `[match]` table, as JSON.
    #[serde(rename = "match", default = "empty_table", deserialize_with = "as_json", skip_serializing)]
    pub matcher: Cow<'static, str>,
    /// The `[examples]` table, as JSON.
    #[serde(default = "empty_table", deserialize_with = "as_json", skip_serializing)]
    pub examples: Cow<'static, str>,
    #[serde(skip)]
    pub severity_override: Option<Severity>,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Examples {
    pub must_block: Vec<Example>,
    /// Reported, below the line that blocks.
    pub must_report: Vec<Example>,
    pub must_pass: Vec<Example>,
}

#[derive(Debug, Deserialize)]
#[serde(untagged, expecting = "a tool's description, or a table of file names and their text")]
pub enum Example {
    Description(String),
    Files(BTreeMap<String, String>),
}

impl Rule {
    pub fn built_in() -> Result<Vec<Self>> {
        let read = |&(head, matcher, examples): &(&str, &'static str, &'static str)| {
            let rule =
                serde_json::from_str(head).map_err(|error| anyhow!("a built-in rule is broken: {error}: {head}"))?;
            Ok(Self { matcher: matcher.into(), examples: examples.into(), ..rule })
        };
        BUILT_IN.iter().map(read).collect()
    }

    pub fn from_toml(source: &Source) -> Result<Self> {
        Ok(Self { file: Some(source.path.clone()), ..toml_file::parse(source)? })
    }

    /// The `[match]` table in the form that the rule's detector wants.
    pub fn matcher<T: DeserializeOwned>(&self) -> Result<T> {
        self.table("match", &self.matcher)
    }

    pub fn examples(&self) -> Result<Examples> {
        self.table("examples", &self.examples)
    }

    fn table<T: DeserializeOwned>(&self, name: &str, json: &str) -> Result<T> {
        serde_json::from_str(json).map_err(|error| {
            let message = error.to_string();
            let cause = message.rsplit_once(" at line ").map_or(message.as_str(), |(cause, _)| cause);
            self.error(format!("in [{name}], {}", toml_file::with_suggestion(cause)))
        })
    }

    /// Whether it runs only under `--llm`.
    pub fn needs_a_model(&self) -> bool {
        self.detector == "judge"
    }

    /// Whether a plain scan leaves it out: it needs `--llm`, or `inspect --against`.
    pub fn needs_a_flag(&self) -> bool {
        self.needs_a_model() || self.detector == "unwritten"
    }

    /// An error that names this rule and its file.
    pub fn error(&self, cause: impl std::fmt::Display) -> anyhow::Error {
        anyhow!("{}: rule {}: {cause}", self.file.as_deref().unwrap_or("built-in rules"), self.id)
    }
}

fn phrases() -> String {
    "phrases".to_owned()
}

fn empty_table() -> Cow<'static, str> {
    "{}".into()
}

fn as_json<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<Cow<'static, str>, D::Error> {
    Ok(serde_json::Value::Object(Deserialize::deserialize(deserializer)?).to_string().into())
}
