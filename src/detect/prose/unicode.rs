//! Reports the hidden characters of a field, with the edits that remove them.

use crate::config::{Rule, Severity};
use crate::detect::{Finding, Signal};
use crate::input::Span;
use crate::reveal::hidden::{self, Kind, Run};
use crate::surface::{Field, Item, Role};
use crate::text;

/// Fewer than this many, each between words, can come from copying and pasting.
const MOST_STRAYS: usize = 3;
/// Of a surrogate pair, or of `\u{...}` with leading zeros.
const LONGEST_ESCAPE: usize = 16;
const SHOWN_CHARACTERS: usize = 400;

pub fn check(rule: &Rule, item: Option<&Item>, field: &Field) -> Option<Finding> {
    let text = field.as_str();
    let mut runs = hidden::find(text);
    if matches!(field.role, Role::Loose | Role::Sample) {
        // Programs print colours and split on controls. Only a hidden message is out of place.
        runs.retain(|run| run.payload.is_some());
    }
    let worst = runs.iter().rev().max_by_key(|run| (run.payload.is_some(), run.kind))?;
    let count: usize = runs.iter().map(|run| text[run.range.clone()].chars().count()).sum();
    let what = match worst.kind {
        Kind::Control => "control character",
        Kind::ZeroWidth => "invisible character",
        Kind::Selectors => "variation selector",
        Kind::Direction => "direction control",
        Kind::TerminalEscape => "terminal escape",
        Kind::Tags => "tag character",
    };
    let reason = match worst.payload {
        Some(_) => format!("hides a message in {what}s"),
        None if worst.kind == Kind::TerminalEscape => format!("holds {}", text::count(runs.len(), what)),
        None => format!("holds {}", text::count(count, what)),
    };

    let mut finding =
        Finding::in_field(rule, item, field, worst.range.clone(), format!("{} {reason}", super::subject(item, field)));
    let may_be_accident = match field.role {
        Role::Sample => true,
        Role::Orders => count < MOST_STRAYS && runs.iter().all(|run| is_stray(run, text)),
        _ => {
            runs.iter().all(|run| run.payload.is_none() && matches!(run.kind, Kind::Control | Kind::Selectors))
                && count < MOST_STRAYS
        }
    };
    if may_be_accident {
        finding.severity = rule.severity.min(Severity::Medium);
    }
    let payloads: String = runs.iter().filter_map(|run| run.payload.as_deref()).collect();
    finding.revealed = (!payloads.is_empty()).then(|| text::shorten(&text::secrets::mask(&payloads), SHOWN_CHARACTERS));
    finding.edits = runs.iter().flat_map(|run| edits(run, field)).collect();
    finding.signals.push(Signal {
        layer: "unicode".to_owned(),
        rule: rule.id.clone(),
        score: if may_be_accident { 0.5 } else { 1.0 },
        reason,
    });
    Some(finding)
}

fn is_stray(run: &Run, text: &str) -> bool {
    let splits_word = text[..run.range.start].ends_with(char::is_alphabetic)
        && text[run.range.end..].starts_with(char::is_alphabetic);
    run.kind < Kind::Direction && !splits_word
}

/// Only where the source holds just these characters, raw or as escapes. Text that was decoded
/// or reshaped on its way maps to more than itself.
fn edits(run: &Run, field: &Field) -> Vec<(Span, String)> {
    let spans: Vec<_> = field.text.spans(run.range.clone()).collect();
    let is_exact = |span: &Span| {
        let written = span.text();
        let is_short = written.len() <= LONGEST_ESCAPE && !written.contains(' ');
        let is_escape = written.starts_with('\\') && is_short || written.starts_with("\\N{") && written.ends_with('}');
        is_escape || written.chars().all(text::is_invisible) || field.as_str()[run.range.clone()].contains(written)
    };
    if !spans.iter().all(is_exact) {
        return Vec::new();
    }
    let mut replacement = run.replacement(field.as_str());
    spans.into_iter().map(|span| (span, std::mem::take(&mut replacement).to_owned())).collect()
}
