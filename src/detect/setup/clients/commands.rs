//! Commands that run code which nobody can review.

use anyhow::Result;
use serde::Deserialize;

use super::{Setting, last_part};
use crate::config::Rule;
use crate::detect::Finding;
use crate::detect::setup::pattern::Pattern;
use crate::surface::{Field, Item, Mapped, Role};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Matcher {
    patterns: Vec<Pattern>,
}

/// Enough of a command to name its program.
const PROGRAM_BYTES: usize = 256;

/// Each command line of `server`: a command, joined to the arguments that follow it.
pub fn lines(server: &Item) -> Vec<Field> {
    let (mut lines, mut command) = (Vec::new(), Mapped::default());
    let mut settings = server.fields.iter().filter(|field| field.role == Role::Setting).peekable();
    while let Some(field) = settings.next() {
        match last_part(&field.name) {
            "command" if settings.peek().is_some_and(|next| last_part(&next.name) == "args") => {
                command = field.text.clone();
            }
            "command" | "headersHelper" | "apiKeyHelper" => lines.push(field.clone()),
            "args" => {
                // A repeated key or another platform can give the same program other arguments.
                let program = command.slice(0..command.as_str().floor_char_boundary(PROGRAM_BYTES));
                let mut text = std::mem::replace(&mut command, program);
                text.push_derived(" ", field.span.source.span(field.span.range.start..field.span.range.start));
                text.append(&field.text);
                lines.push(Field { name: field.name.clone(), text, span: field.span.clone(), ..*field });
            }
            _ => {}
        }
    }
    lines
}

pub fn check(rule: &Rule, lines: &[Setting<'_>]) -> Result<Vec<Finding>> {
    let mut findings = Vec::new();
    let mut unmatched: Vec<_> = lines.iter().map(|line| (line, line.text().to_ascii_lowercase())).collect();
    for pattern in rule.matcher::<Matcher>()?.patterns {
        if !unmatched.iter().any(|(_, lower)| pattern.may_match(lower)) {
            continue;
        }
        let regex = pattern.compile(rule)?;
        unmatched.retain(|(line, _)| {
            let found = regex.find(line.text());
            findings.extend(found.map(|found| Finding {
                severity: pattern.severity(rule),
                ..line.finding(rule, found.range(), format!("the command {}", pattern.does))
            }));
            found.is_none()
        });
    }
    Ok(findings)
}
