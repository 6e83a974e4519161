//! Checks the servers of client configs and manifests.

mod addresses;
mod approvals;
mod commands;
mod credentials;
mod packages;

use std::ops::Range;

use anyhow::Result;

use crate::config::{Rule, Settings};
use crate::detect::Finding;
use crate::surface::{Field, Item, Kind, Role, Surface};

/// A setting, and the server that has it.
#[derive(Clone, Copy)]
struct Setting<'a> {
    server: &'a Item,
    field: &'a Field,
}

/// Checks the client configs and manifests in `surface`.
pub fn check_documents(surface: &Surface, settings: &Settings) -> Result<Vec<Finding>> {
    let servers = || surface.items.iter().filter(|item| item.kind == Kind::Server);
    let written: Vec<_> = servers()
        .flat_map(|server| server.fields.iter().map(move |field| Setting { server, field }))
        .filter(|setting| setting.field.role == Role::Setting)
        .collect();
    if written.is_empty() {
        return Ok(Vec::new());
    }
    let joined: Vec<_> =
        servers().flat_map(|server| commands::lines(server).into_iter().map(move |line| (server, line))).collect();
    let lines: Vec<_> = joined.iter().map(|(server, field)| Setting { server, field }).collect();

    let mut findings = Vec::new();
    for rule in &settings.rules {
        findings.extend(match rule.detector.as_str() {
            "launch-command" => commands::check(rule, &lines)?,
            "launch-package" => packages::check(rule, &lines)?,
            "server-address" => addresses::check(rule, &written),
            "config-secret" => credentials::check(rule, &written),
            "auto-approval" => approvals::check(rule, &written)?,
            _ => continue,
        });
    }
    Ok(findings)
}

impl<'a> Setting<'a> {
    fn text(self) -> &'a str {
        self.field.as_str()
    }

    /// The last part of its name: `url` for `remotes.url`.
    fn key(self) -> &'a str {
        last_part(&self.field.name)
    }

    /// Its words and where each is. Quotes and shell operators only separate, so a wrapping shell hides nothing.
    fn words(self) -> impl Iterator<Item = (Range<usize>, &'a str)> {
        let mut start = 0;
        self.text().split([' ', '\t', '\n', '"', '\'', ';', '&', '|']).filter_map(move |word| {
            start += word.len() + 1;
            (!word.is_empty()).then(|| (start - word.len() - 1..start - 1, word))
        })
    }

    fn finding(self, rule: &Rule, range: Range<usize>, message: impl Into<String>) -> Finding {
        Finding::in_field(rule, Some(self.server), self.field, range, message)
    }
}

fn last_part(name: &str) -> &str {
    name.rsplit_once('.').map_or(name, |(_, last)| last)
}
