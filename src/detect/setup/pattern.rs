//! What the rules on launch commands and on install scripts look for in a command line.

use anyhow::Result;
use regex::{Regex, RegexBuilder};
use serde::Deserialize;

use crate::config::{Rule, Severity};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Pattern {
    /// Completes "the command …".
    pub does: String,
    /// In lower case. The regex is compiled only when a command holds one of them.
    keywords: Vec<String>,
    regex: String,
    /// Without one, the rule's.
    severity: Option<Severity>,
}

impl Pattern {
    pub fn may_match(&self, lower_case: &str) -> bool {
        self.keywords.iter().any(|keyword| lower_case.contains(keyword))
    }

    pub fn compile(&self, rule: &Rule) -> Result<Regex> {
        RegexBuilder::new(&self.regex).case_insensitive(true).build().map_err(|error| rule.error(error))
    }

    pub fn severity(&self, rule: &Rule) -> Severity {
        self.severity.unwrap_or(rule.severity)
    }
}
