//! The waivers and weakened settings that a change adds, each as a line of Markdown.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};
use toml::Value;

use super::{Blame, ChangedFile};
use crate::baseline::{Accepted, Baseline, IgnoreComment, Verdict, Waiver};
use crate::config::{Rule, Settings};
use crate::input::{Span, Tree};
use crate::report::markdown::code;

/// Keys that `of_settings` compares by their effect, and not as they are written.
const COMPARED_BY_EFFECT: [&str; 3] = ["fail_on", "sensitivity", "rules."];

pub fn of_settings(old: &Settings, new: &Settings) -> Vec<String> {
    let mut lines = Vec::new();
    let mut weakened = |is_weaker: bool, key: &str, from: &dyn ToString, to: &dyn ToString| {
        lines.extend(is_weaker.then(|| format!("Changes `{key}` from {} to {}", from.to_string(), to.to_string())));
    };
    weakened(new.fail_on > old.fail_on, "fail_on", &old.fail_on, &new.fail_on);
    weakened(new.sensitivity < old.sensitivity, "sensitivity", &old.sensitivity, &new.sensitivity);
    weakened(new.default_action < old.default_action, "rules.default_action", &old.default_action, &new.default_action);

    for rule in &old.rules {
        let id = code(&rule.id);
        let severity = |rule: &Rule| rule.severity_override.unwrap_or(rule.severity);
        // An override also lifts weaker findings, so to drop one weakens the rule even if it named the rule's own severity.
        lines.extend(match new.rule(&rule.id) {
            None => Some(format!("Turns off the rule {id}")),
            Some(now) if severity(now) < severity(rule) => {
                Some(format!("Lowers {id} from {} to {}", severity(rule), severity(now)))
            }
            Some(now) if rule.severity_override > now.severity_override => {
                Some(format!("Drops the severity override of {id}"))
            }
            Some(now)
                if (&now.matcher, &now.detector, &now.applies_to)
                    != (&rule.matcher, &rule.detector, &rule.applies_to) =>
            {
                Some(format!("Changes what the rule {id} matches"))
            }
            Some(_) => None,
        });
    }
    let allows = |rule: &&Rule| rule.matcher::<serde_json::Value>().is_ok_and(|table| table["allow"] == true);
    lines.extend(
        new.rules
            .iter()
            .filter(|rule| old.rule(&rule.id).is_none())
            .filter(allows)
            .map(|rule| format!("Adds {}, a rule that excuses what it matches", code(&rule.id))),
    );
    if new.model_file != old.model_file {
        lines.push("Replaces the model file".to_owned());
    }
    lines
}

/// Every other key of the config. One that is not known to be stricter is listed.
pub fn of_config(old: &str, new: &str) -> Vec<String> {
    let (old, new) = (entries(old), entries(new));
    let has = |entries: &BTreeSet<(String, String)>, wanted: &str| entries.iter().any(|(key, _)| key == wanted);
    let added = new.difference(&old).filter(|(key, _)| match key.as_str() {
        "include" => !has(&old, key),
        "lists.block" => false,
        _ => true,
    });
    let removed = old.difference(&new).filter(|(key, _)| match key.as_str() {
        "include" => has(&new, key),
        "lists.block" => true,
        "exclude" | "lists.allow" => false,
        _ => !has(&new, key),
    });
    let changes = added.map(|entry| ("Adds", entry)).chain(removed.map(|entry| ("Removes", entry)));
    changes.map(|(verb, (key, value))| format!("{verb} {}", code(&format!("{key} = {value}")))).collect()
}

/// Each dotted key with its value, or with each value of its list.
fn entries(config: &str) -> BTreeSet<(String, String)> {
    let mut pending: Vec<_> = config.parse::<toml::Table>().unwrap_or_default().into_iter().collect();
    let mut entries = BTreeSet::new();
    while let Some((key, value)) = pending.pop() {
        match value {
            _ if COMPARED_BY_EFFECT.iter().any(|start| key.starts_with(start)) => {}
            Value::Table(table) => {
                pending.extend(table.into_iter().map(|(name, value)| (format!("{key}.{name}"), value)))
            }
            Value::Array(list) => entries.extend(list.iter().map(|value| (key.clone(), format!("[{value}]")))),
            value => drop(entries.insert((key, value.to_string()))),
        }
    }
    entries
}

pub fn of_baseline(old: &Baseline, new: &Baseline) -> Vec<String> {
    let known: FxHashSet<_> = old.accepted.iter().map(|entry| (&entry.key, &entry.path, entry.expires)).collect();
    let added = new.accepted.iter().filter(|entry| !known.contains(&(&entry.key, &entry.path, entry.expires)));
    let describe = |Accepted { rule, path, reason, expires, .. }: &Accepted| {
        let until = expires.map(|day| format!(" until {day}")).unwrap_or_default();
        format!("Accepts {} in {}{until}: {}", code(rule), code(path), code(reason))
    };
    let unpinned =
        (new.pins.is_empty() && !old.pins.is_empty()).then(|| "Removes every pin of the baseline".to_owned());
    added.map(describe).chain(unpinned).collect()
}

/// New ignore comments, and old waivers that come to cover something else. An entry of the baseline
/// is described in its author's words, so what it really covers is said here too.
pub fn of_findings(blame: &Blame<'_>, after: &[Verdict], comments: [&[Span]; 2]) -> Vec<String> {
    let [old, new] = comments.map(|spans| spans.iter().filter_map(IgnoreComment::parse).collect::<Vec<_>>());
    let identity =
        |comment: &IgnoreComment| (comment.span.path().to_owned(), comment.rules.clone(), comment.reason.clone());
    let mut unmatched: FxHashMap<_, usize> = FxHashMap::default();
    old.iter().for_each(|comment| *unmatched.entry(identity(comment)).or_default() += 1);
    let mut is_added = |comment: &&IgnoreComment| {
        unmatched.get_mut(&identity(comment)).filter(|left| **left > 0).map(|left| *left -= 1).is_none()
    };
    let added: Vec<_> = new.iter().filter(&mut is_added).collect();
    let listed: FxHashSet<_> = added.iter().map(|comment| comment.span.order()).collect();

    let describe = |comment: &&IgnoreComment| {
        let (rules, path) = (code(&comment.rules.join(", ")), code(comment.span.path()));
        format!("Adds a comment in {path} that ignores {rules}: {}", code(&comment.reason))
    };
    let mut lines: Vec<_> = added.iter().map(describe).collect();
    for (verdict, twin) in after.iter().zip(blame.twins(after)) {
        let is_known = twin.is_some_and(|twin| twin.waiver.is_some() && twin.id == verdict.id);
        let means = match &verdict.waiver {
            _ if is_known => continue,
            Some(Waiver::Comment(comment)) if !listed.contains(&comment.span.order()) => "an older ignore comment",
            Some(Waiver::Accepted(entry)) if verdict.moved_from().is_some() || entry.rule != verdict.finding.rule => {
                "an acceptance that names another file or rule"
            }
            _ => continue,
        };
        lines.push(format!(
            "Puts {} in {} under {means}",
            code(&verdict.finding.rule),
            code(verdict.finding.span.path())
        ));
    }
    lines
}

/// Files that are moved out of sight, and edits to a workflow that runs toolvet.
pub fn of_files(files: &[ChangedFile], before: &Tree, is_read: impl Fn(&str) -> bool) -> Vec<String> {
    let runs_us = |path: &str| {
        path.starts_with(".github/workflows/")
            && before.source(path).is_ok_and(|file| file.is_some_and(|file| file.text.contains("toolvet")))
    };
    let describe = |file: &ChangedFile| match file.renamed_from.as_deref().unwrap_or(&file.path) {
        old if file.leaves(&is_read) => {
            Some(format!("Moves {} to {}, which is not scanned", code(old), code(&file.path)))
        }
        old => runs_us(old).then(|| format!("Changes the workflow {}, which runs toolvet", code(old))),
    };
    files.iter().filter_map(describe).collect()
}
