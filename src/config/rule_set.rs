//! Gathers the built-in rules and the user's, and applies the `[rules]` table to them.

use anyhow::Result;
use serde_json::json;
use toml::Spanned;

use super::file::{CustomRule, RulesTable};
use super::toml_file::error_at;
use super::{Confidence, Origin, Rule, Severity, rule_language};
use crate::input::{Source, paths};
use crate::text;

/// The rules that run, and those that are disabled.
pub fn load(table: &RulesTable, config: &Source, origin: Origin<'_>) -> Result<(Vec<Rule>, Vec<Rule>)> {
    let mut rules = Rule::built_in()?;
    let mut add = |rule: Rule, offset: usize| {
        let is_plain = |character: char| character.is_ascii_alphanumeric() || "-_.".contains(character);
        if rule.id.is_empty() || !rule.id.chars().all(is_plain) {
            return Err(error_at(
                config,
                offset,
                format!("rule id `{}` may hold only letters, digits, `-`, `_` and `.`", rule.id),
            ));
        }
        if rules.iter().any(|other| other.id == rule.id) {
            return Err(error_at(config, offset, format!("rule id `{}` is already taken", rule.id)));
        }
        rules.push(rule);
        Ok(())
    };
    for custom in &table.custom {
        let offset = custom.span().start;
        add(from_custom(custom.get_ref(), format!("{}:{}", config.path, config.line_of(offset))), offset)?;
    }
    let mut switched_off: Vec<_> = table.disabled.iter().map(|id| id.get_ref().clone()).collect();
    for file in &table.files {
        let source = origin.source(file.get_ref()).map_err(|error| error_at(config, file.span().start, error))?;
        let read = match paths::extension(&source.path).as_str() {
            "toml" => vec![(Rule::from_toml(&source)?, true)],
            _ => rule_language::parse(&source)?,
        };
        for (rule, is_enabled) in read {
            switched_off.extend((!is_enabled).then(|| rule.id.clone()));
            add(rule, file.span().start)?;
        }
    }

    for (id, severity) in &table.severity_overrides {
        let index = position(&rules, id, config)?;
        rules[index].severity_override = Some(*severity);
    }
    for id in &table.disabled {
        position(&rules, id, config)?;
    }
    Ok(rules.into_iter().partition(|rule| !switched_off.contains(&rule.id)))
}

fn position(rules: &[Rule], id: &Spanned<String>, config: &Source) -> Result<usize> {
    rules
        .iter()
        .position(|rule| rule.id == *id.get_ref())
        .ok_or_else(|| error_at(config, id.span().start, unknown_rule(id.get_ref(), rules)))
}

pub fn unknown_rule<'a>(id: &str, rules: impl IntoIterator<Item = &'a Rule>) -> String {
    let nearest = text::nearest(id, rules.into_iter().map(|rule| rule.id.as_str())).unwrap_or_default();
    format!("unknown rule `{id}`\nhelp: did you mean `{nearest}`? `toolvet rules` lists them all")
}

fn from_custom(custom: &CustomRule, place: String) -> Rule {
    let summary = custom.description.clone().unwrap_or_else(|| format!("Matches the pattern of {}.", custom.id));
    Rule {
        id: custom.id.clone(),
        name: custom.id.to_lowercase(),
        why: summary.clone(),
        summary,
        severity: custom.severity.unwrap_or(Severity::High),
        confidence: custom.confidence.unwrap_or(Confidence::Medium),
        cwe: Vec::new(),
        owasp: Vec::new(),
        tags: custom.class.iter().cloned().collect(),
        applies_to: custom.languages.clone(),
        detector: "regex".to_owned(),
        fix: custom.remediation.clone().unwrap_or_else(|| "Remove or reword what matches.".to_owned()),
        file: Some(place),
        matcher: json!({ "regex": [custom.pattern], "languages": custom.languages }).to_string().into(),
        examples: "{}".into(),
        severity_override: None,
    }
}
