//! Checks what a server's code does.

// A node is hashed by its address, so the caches inside its file do not matter.
#![allow(clippy::mutable_key_type)]

mod call;
mod confirm;
mod credentials;
mod flow;
mod hidden;
mod injection;
mod options;
mod outside_text;
mod rug_pull;
mod steps;
mod table;
mod tools;

use std::sync::OnceLock;

use anyhow::Result;
pub use confirm::Confirmations;
use memchr::memmem::Finder;

use self::call::Lookup;
use self::flow::Engine;
use self::table::{Rules, Table};
use self::tools::Tools;
use super::Finding;
use crate::config::Settings;
use crate::surface::code::{Project, is_sample};
use crate::surface::{Kind, Surface};
use crate::syntax::File;

pub const DETECTORS: &[&str] = &[
    "flow",
    "calls",
    "secrets",
    "weak-secrets",
    "logged-secrets",
    "oauth-state",
    "outside-text",
    "rug-pull",
    "hidden-network",
    "read-only",
];

pub struct Checker<'a> {
    settings: &'a Settings,
    /// Built when the first package with tools is seen.
    table: OnceLock<Table<'a>>,
}

impl<'a> Checker<'a> {
    /// Fails on a user's rule that is broken.
    pub fn new(settings: &'a Settings) -> Result<Self> {
        let checker = Self { settings, table: OnceLock::new() };
        if settings.rules.iter().any(|rule| rule.file.is_some() && DETECTORS.contains(&rule.detector.as_str())) {
            checker.table()?;
        }
        Ok(checker)
    }

    fn table(&self) -> Result<&Table<'a>> {
        match self.table.get() {
            Some(table) => Ok(table),
            None => Table::new(self.settings).map(|table| self.table.get_or_init(|| table)),
        }
    }

    /// `surface` is what `project` declares.
    pub fn check(&self, project: &Project<'_>, surface: &Surface) -> Result<Vec<Finding>> {
        let is_wanted = self.settings.rules.iter().any(|rule| DETECTORS.contains(&rule.detector.as_str()));
        if !is_wanted || !surface.items.iter().any(|item| item.kind == Kind::Tool) {
            return Ok(Vec::new());
        }
        let lookup = Lookup { project, table: self.table()?, follows_imports: false };
        let tools = Tools::new(project, surface);
        let with_sinks = files_with(lookup, lookup.table.select(|rule, _| rule.detector == "flow"));
        let roots = with_sinks.iter().map(|file| file.root());
        let mut engine = Engine::new(lookup, &tools, roots);
        let reached = tools.reached(&mut engine);

        let mut findings = injection::check(&mut engine, &tools, &reached, &with_sinks);
        findings.extend(hidden::check(&mut engine, &tools, &reached));
        findings.extend(outside_text::check(&mut engine, &tools));
        findings.extend(rug_pull::check(lookup, &tools));
        findings.extend(credentials::check(lookup, &tools));
        findings.extend(options::check(lookup, &tools));
        Ok(findings)
    }
}

/// The files, outside tests, that hold a keyword of one of `rules`.
fn files_with(lookup: Lookup<'_>, rules: Rules) -> Vec<&File> {
    let finders: Vec<_> = lookup.table.keywords(rules).map(Finder::new).collect();
    lookup.project.files(|source| {
        !is_sample(&source.path) && finders.iter().any(|finder| finder.find(source.text.as_bytes()).is_some())
    })
}
