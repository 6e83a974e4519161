//! Turns differences from the pins into findings.

use super::{Change, Pin};
use crate::config::{Rule, Severity};
use crate::detect::{Finding, Owner, Rewording, words_digest};
use crate::input::Source;
use crate::text;

pub const DRIFT_RULE: &str = "MCP-L001";

const EVIDENCE_CHARACTERS: usize = 400;

/// One finding for each changed field, and one for each added or removed item.
pub fn drift(rule: &Rule, changes: &[Change<'_>]) -> Vec<Finding> {
    let mut findings = Vec::new();
    for &change in changes {
        let pin = change.pin();
        match change {
            Change::Changed { .. } => {
                findings
                    .extend(change.fields().into_iter().filter_map(|(field, words)| reworded(rule, pin, field, words)));
            }
            Change::Added(_) => findings.extend(whole(rule, pin, "is not pinned in the baseline")),
            Change::Removed(_) => findings.extend(whole(rule, pin, "is pinned in the baseline, and is gone")),
        }
    }
    findings
}

fn reworded(rule: &Rule, pin: &Pin, field: &str, words: Rewording) -> Option<Finding> {
    let places = pin.places.get(field).cloned().unwrap_or_default();
    let whole = whole(rule, pin, "differs from its pin in the baseline")?;
    Some(Finding {
        severity: rule.severity,
        span: places.first().cloned().unwrap_or(whole.span.clone()),
        field: field.to_owned(),
        evidence: text::shorten(&words.after, EVIDENCE_CHARACTERS),
        words: words_digest(&words.after),
        rests_on: places,
        change: Some(words),
        ..whole
    })
}

fn whole(rule: &Rule, pin: &Pin, predicate: &str) -> Option<Finding> {
    let declaration = pin.span.clone()?;
    let line_end = declaration.source.line_range(declaration.line()).end;
    let first_line = declaration.source.span(declaration.range.start..declaration.range.end.min(line_end));
    // A removed item is shown in the baseline, but it is a change to the file that held it.
    let home = Source::new(&pin.path, "").span(0..0);
    Some(Finding {
        severity: Severity::Low,
        item: Some(Owner { kind: pin.kind, name: pin.name.clone(), span: declaration }),
        field: "name".to_owned(),
        evidence: pin.name.clone(),
        words: pin.digest(),
        rests_on: pin.places.values().flatten().cloned().chain([home]).collect(),
        ..Finding::new(rule, first_line, format!("this {} {predicate}", pin.kind.noun()))
    })
}
