//! Reads the code that runs when a package is installed.

use anyhow::Result;
use serde::Deserialize;

use super::manifest::{self, Entry, Manifest};
use crate::config::Rule;
use crate::detect::setup::pattern::Pattern;
use crate::detect::{Finding, Note};
use crate::input::{Span, Tree, paths};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Matcher {
    /// The keys under `scripts` that a package manager runs by itself.
    hooks: Vec<String>,
    patterns: Vec<Pattern>,
}

pub fn check(rule: &Rule, manifest: &Manifest, tree: &Tree) -> Result<Vec<Finding>> {
    let matcher: Matcher = rule.matcher()?;
    let commands = commands(&matcher.hooks, manifest, tree);
    let mut findings = Vec::new();
    for pattern in &matcher.patterns {
        let candidates: Vec<_> =
            commands.iter().filter(|(line, _)| pattern.may_match(&line.value.to_lowercase())).collect();
        if candidates.is_empty() {
            continue;
        }
        let regex = pattern.compile(rule)?;
        for (line, hook) in candidates.into_iter().filter(|(line, _)| regex.is_match(&line.value)) {
            findings.push(Finding {
                severity: pattern.severity(rule),
                related: hook
                    .iter()
                    .map(|span| Note { span: span.clone(), label: "run from here".to_owned() })
                    .collect(),
                ..Finding::new(rule, line.span.clone(), format!("an install script {}", pattern.does))
            });
        }
    }
    Ok(findings)
}

/// Each line that an install runs, with the hook that leads to it if that is written elsewhere.
fn commands(hooks: &[String], manifest: &Manifest, tree: &Tree) -> Vec<(Entry, Option<Span>)> {
    let lines_of = |name: &str| -> Vec<Entry> {
        let path = paths::join(paths::parent(&manifest.source.path), name);
        let source = path.filter(|path| tree.contains(path)).and_then(|path| tree.source(&path).ok().flatten());
        source.map_or_else(Vec::new, |source| manifest::lines(&source).filter(|line| !only_prints(line)).collect())
    };
    match manifest.name() {
        "setup.py" => return lines_of("setup.py").into_iter().map(|line| (line, None)).collect(),
        "Cargo.toml" => return lines_of("build.rs").into_iter().map(|line| (line, None)).collect(),
        _ => {}
    }
    let scripts = || manifest.entries.iter().filter(|entry| entry.keys.len() > 1 && entry.keys[0] == "scripts");
    // A hook often only says `npm run setup`.
    let named: rustc_hash::FxHashSet<_> =
        scripts().filter(|script| hooks.contains(&script.keys[1])).flat_map(|hook| words(&hook.value)).collect();
    let mut files = rustc_hash::FxHashSet::default();
    let mut commands = Vec::new();
    for script in scripts().filter(|script| hooks.contains(&script.keys[1]) || named.contains(script.keys[1].as_str()))
    {
        commands.push((Entry { keys: Vec::new(), value: script.value.clone(), span: script.span.clone() }, None));
        let is_script =
            |word: &&str| ["sh", "js", "cjs", "mjs", "ts", "py", "php", "ps1"].contains(&&*paths::extension(word));
        for file in words(&script.value).filter(is_script).filter(|&file| files.insert(file)) {
            commands.extend(lines_of(file).into_iter().map(|line| (line, Some(script.span.clone()))));
        }
    }
    commands
}

fn words(command: &str) -> impl Iterator<Item = &str> {
    command.split([' ', '&', ';', '|', '"', '\''])
}

/// Advice to the user may quote an installer's command.
fn only_prints(line: &Entry) -> bool {
    let is_quoted_echo = line.value.starts_with("echo ") && line.value.ends_with(['"', '\'']);
    is_quoted_echo || ["print(", "console.", "println!"].iter().any(|start| line.value.starts_with(start))
}
