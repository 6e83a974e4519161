//! Reads the `RULE` language: one keyword to a line, and a rule from each `RULE` to the next.

use anyhow::{Result, anyhow, bail, ensure};
use clap::ValueEnum;
use serde_json::json;

use super::toml_file::error_at;
use super::{Confidence, Rule, Severity, pattern};
use crate::input::Source;
use crate::text;

const KEYWORDS: [&str; 6] = ["RULE", "PATTERN", "SEVERITY", "ACTION", "TAGS", "ENABLED"];
const PATTERN_TYPES: [&str; 3] = ["contains", "regex", "exact"];
const ACTIONS: [&str; 4] = ["block", "warn", "log", "allow"];

#[derive(Default)]
struct Draft {
    offset: usize,
    id: String,
    name: String,
    description: String,
    patterns: Vec<(&'static str, String)>,
    severity: Option<Severity>,
    action: Option<&'static str>,
    tags: Option<Vec<String>>,
    enabled: Option<bool>,
}

/// Each rule of `source`, and whether it is enabled.
pub fn parse(source: &Source) -> Result<Vec<(Rule, bool)>> {
    let (mut drafts, mut offset) = (Vec::new(), 0);
    for line in source.text.split_inclusive('\n') {
        if !line.trim().is_empty() && !line.trim_start().starts_with('#') {
            read_line(line, offset, &mut drafts).map_err(|error| error_at(source, offset, error))?;
        }
        offset += line.len();
    }
    ensure!(!drafts.is_empty(), "{}: there is no `RULE` in it", source.path);
    let finish = |draft: Draft| {
        let offset = draft.offset;
        draft.finish(source).map_err(|error| error_at(source, offset, error))
    };
    drafts.into_iter().map(finish).collect()
}

fn read_line(mut line: &str, offset: usize, drafts: &mut Vec<Draft>) -> Result<()> {
    let keyword = one_of("keyword", word(&mut line), &KEYWORDS)?;
    if keyword == "RULE" {
        let id = word(&mut line).to_owned();
        drafts.push(Draft {
            offset,
            id,
            name: quoted(&mut line)?,
            description: quoted(&mut line)?,
            ..Draft::default()
        });
    }
    let draft = drafts.last_mut().ok_or_else(|| anyhow!("`{keyword}` comes before any `RULE`"))?;
    let is_repeated = match keyword {
        "PATTERN" => {
            let kind = one_of("pattern type", word(&mut line), &PATTERN_TYPES)?;
            let mut written = quoted(&mut line)?;
            ensure!(!written.trim().is_empty(), "the pattern is empty");
            if kind == "regex" {
                pattern::compile(&written).map_err(|cause| anyhow!(cause))?;
                written.insert_str(0, "(?i)");
            }
            draft.patterns.push((kind, written));
            false
        }
        "SEVERITY" => {
            let level = one_of("severity", word(&mut line), &["info", "low", "medium", "high", "critical"])?;
            draft.severity.replace(Severity::from_str(level, true).map_err(|cause| anyhow!(cause))?).is_some()
        }
        "ACTION" => draft.action.replace(one_of("action", word(&mut line), &ACTIONS)?).is_some(),
        "ENABLED" => draft.enabled.replace(one_of("value", word(&mut line), &["true", "false"])? == "true").is_some(),
        "TAGS" => {
            let tags = std::mem::take(&mut line).split(',').map(str::trim).filter(|tag| !tag.is_empty());
            draft.tags.replace(tags.map(str::to_owned).collect()).is_some()
        }
        _ => false,
    };
    ensure!(!is_repeated, "this rule already has a `{keyword}` line");
    ensure!(line.trim().is_empty(), "unexpected `{}` at the end of the line", line.trim());
    Ok(())
}

impl Draft {
    fn finish(self, source: &Source) -> Result<(Rule, bool)> {
        let lacks = |keyword| anyhow!("rule `{}` has no `{keyword}` line", self.id);
        ensure!(!self.patterns.is_empty(), lacks("PATTERN"));
        let written = self.severity.ok_or_else(|| lacks("SEVERITY"))?;
        let action = self.action.ok_or_else(|| lacks("ACTION"))?;
        // Severity is what decides, so the action moves it into the range that does what is asked.
        let severity = match action {
            "block" => written.max(Severity::High),
            "warn" => Severity::Medium,
            _ => written.min(Severity::Low),
        };
        let of_type =
            |wanted| self.patterns.iter().filter(|(kind, _)| *kind == wanted).map(|(_, text)| text).collect::<Vec<_>>();
        let matcher = json!({
            "contains": of_type("contains"), "regex": of_type("regex"), "exact": of_type("exact"), "allow": action == "allow",
        });
        let rule = Rule {
            id: self.id,
            name: self.name,
            why: self.description.clone(),
            summary: self.description,
            severity,
            confidence: Confidence::High,
            cwe: Vec::new(),
            owasp: Vec::new(),
            tags: self.tags.unwrap_or_default(),
            applies_to: Vec::new(),
            detector: "regex".to_owned(),
            fix: "Remove or reword what matches.".to_owned(),
            file: Some(format!("{}:{}", source.path, source.line_of(self.offset))),
            matcher: matcher.to_string().into(),
            examples: "{}".into(),
            // An action that is written out stands above `default_action`.
            severity_override: Some(severity),
        };
        Ok((rule, self.enabled.unwrap_or(true)))
    }
}

fn word<'a>(line: &mut &'a str) -> &'a str {
    let trimmed = line.trim_start();
    let (word, rest) = trimmed.split_at(trimmed.find(char::is_whitespace).unwrap_or(trimmed.len()));
    *line = rest;
    word
}

/// Only `\"` is an escape, so that a regular expression is written as it is.
fn quoted(line: &mut &str) -> Result<String> {
    let Some(inside) = line.trim_start().strip_prefix('"') else { bail!("expected text in double quotes") };
    let mut is_escaped = false;
    let closes = |character| {
        let closes = character == '"' && !is_escaped;
        is_escaped = character == '\\' && !is_escaped;
        closes
    };
    let Some((text, rest)) = inside.split_once(closes) else { bail!("a quote is never closed") };
    *line = rest;
    Ok(text.replace("\\\"", "\""))
}

fn one_of(what: &str, written: &str, choices: &[&'static str]) -> Result<&'static str> {
    choices.iter().copied().find(|choice| choice.eq_ignore_ascii_case(written)).ok_or_else(|| {
        let nearest = text::nearest(written, choices.iter().copied()).unwrap_or_default();
        anyhow!("unknown {what} `{written}`, expected one of {}\nhelp: did you mean `{nearest}`?", choices.join(", "))
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const PIECES: [&str; 16] = [
        "RULE a \"b\" \"c\"\n",
        "PATTERN ",
        "regex ",
        "exact ",
        "\"",
        "\\",
        "(",
        "é",
        "\u{3000}",
        "\n",
        "x",
        "SEVERITY low\n",
        "ACTION warn\n",
        "TAGS ,",
        "ENABLED ",
        "PATTERN contains \"d\"\n",
    ];

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn any_text_gives_rules_or_an_error_that_names_the_file(pieces in prop::collection::vec(prop::sample::select(&PIECES[..]), 0..12)) {
            match parse(&Source::new("team.rules", pieces.concat())) {
                Ok(rules) => prop_assert!(!rules.is_empty()),
                Err(error) => prop_assert!(error.to_string().starts_with("team.rules:")),
            }
        }

        #[test]
        fn a_quoted_text_comes_back(text in "[a-z \"é]{0,20}") {
            let line = format!(" \"{}\" rest", text.replace('"', "\\\""));
            prop_assert_eq!(quoted(&mut line.as_str()).unwrap(), text);
        }
    }
}
