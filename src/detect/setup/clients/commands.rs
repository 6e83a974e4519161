//! Commands that run code which nobody can review.

use anyhow::Result;
use regex::RegexBuilder;
use serde::Deserialize;

use super::{Setting, last_part};
use crate::config::Rule;
use crate::detect::Finding;
use crate::surface::{Field, Item, Role};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Matcher {
    patterns: Vec<Pattern>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Pattern {
    /// Completes "the command …".
    does: String,
    /// In lower case. The regex is compiled only when a command holds one of them.
    keywords: Vec<String>,
    regex: String,
}

/// Each command line of `server`: a command, joined to the arguments that follow it.
pub fn lines(server: &Item) -> impl Iterator<Item = Field> {
    let mut command: Option<&Field> = None;
    let mut settings = server.fields.iter().filter(|field| field.role == Role::Setting).peekable();
    std::iter::from_fn(move || {
        loop {
            let field = settings.next()?;
            match last_part(&field.name) {
                "command" if settings.peek().is_some_and(|next| last_part(&next.name) == "args") => {
                    command = Some(field)
                }
                "command" | "headersHelper" | "apiKeyHelper" => return Some(field.clone()),
                "args" => return Some(joined(command, field)),
                _ => {}
            }
        }
    })
}

fn joined(command: Option<&Field>, args: &Field) -> Field {
    let mut text = command.map(|command| command.text.clone()).unwrap_or_default();
    text.push_derived(" ", args.span.source.span(args.span.range.start..args.span.range.start));
    text.append(&args.text);
    Field { name: args.name.clone(), text, span: args.span.clone(), ..*args }
}

pub fn check(rule: &Rule, lines: &[Setting<'_>]) -> Result<Vec<Finding>> {
    let mut findings = Vec::new();
    let mut unmatched: Vec<_> = lines.iter().map(|line| (line, line.text().to_ascii_lowercase())).collect();
    for Pattern { does, keywords, regex } in rule.matcher::<Matcher>()?.patterns {
        if !unmatched.iter().any(|(_, lower)| keywords.iter().any(|keyword| lower.contains(keyword))) {
            continue;
        }
        let regex = RegexBuilder::new(&regex).case_insensitive(true).build().map_err(|error| rule.error(error))?;
        unmatched.retain(|(line, _)| {
            let found = regex.find(line.text());
            findings.extend(found.map(|found| line.finding(rule, found.range(), format!("the command {does}"))));
            found.is_none()
        });
    }
    Ok(findings)
}
