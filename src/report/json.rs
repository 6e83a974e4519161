//! The report for a program. Keys are only ever added.

use serde_json::{Value, json};

use super::{Paths, Report, Summary};
use crate::baseline::Verdict;
use crate::detect::Note;
use crate::text;
use crate::text::secrets::mask;

pub const VERSION: u32 = 1;

pub fn render(report: &Report) -> String {
    let findings: Vec<_> = report.verdicts.iter().map(|verdict| finding(verdict, &report.paths)).collect();
    let mut summary = summary(&report.summary, &report.paths);
    summary["score"] = json!(report.score());
    to_string(&json!({ "version": VERSION, "findings": findings, "summary": summary }))
}

/// Indented JSON that is also safe in a terminal or a CI log. It parses to the same value.
pub fn to_string(value: &Value) -> String {
    let plain = format!("{value:#}\n").replace("##[", "##\\u005b").replace("##vso[", "##vso\\u005b");
    if !plain.chars().any(text::is_invisible) {
        return plain;
    }
    let mut escaped = String::with_capacity(plain.len());
    for character in plain.chars() {
        if text::is_invisible(character) {
            escaped.extend(character.encode_utf16(&mut [0; 2]).iter().map(|unit| format!("\\u{unit:04x}")));
        } else {
            escaped.push(character);
        }
    }
    escaped
}

pub(super) fn summary(summary: &Summary, paths: &Paths) -> Value {
    let unread =
        summary.unread.iter().map(|file| json!({ "path": paths.show(&file.path), "reason": mask(&file.reason) }));
    let mut counts = json!({
        "files": summary.files,
        "items": summary.items,
        "tools": summary.tools,
        "incomplete": summary.incomplete,
        "unread": unread.collect::<Value>(),
        "silent_packages": summary.silent_packages.iter().map(|root| paths.show(root)).collect::<Value>(),
    });
    if let Some(hearing) = &summary.hearing {
        counts["llm"] = json!(hearing);
    }
    counts
}

fn finding(verdict: &Verdict, paths: &Paths) -> Value {
    let finding = &verdict.finding;
    let (start, end) = (finding.span.start(), finding.span.end());
    let notes = |notes: &[Note]| {
        let note = |note: &Note| json!({ "path": paths.show(note.span.path()), "line": note.span.line(), "label": mask(&note.label) });
        notes.iter().map(note).collect::<Value>()
    };
    let signals = finding.signals.iter().map(|signal| {
        json!({ "layer": signal.layer, "rule": signal.rule, "score": signal.score, "reason": mask(&signal.reason) })
    });
    json!({
        "id": verdict.id,
        "rule": finding.rule,
        "severity": finding.severity,
        "confidence": finding.confidence,
        "blocking": verdict.blocking,
        "accepted": verdict.waiver.is_some(),
        "path": paths.show(finding.span.path()),
        "line": start.line,
        "column": start.column,
        "end_line": end.line,
        "end_column": end.column,
        "item": finding.item.as_ref().map(|item| json!({ "kind": item.kind, "name": mask(&item.name) })),
        "field": mask(&finding.field),
        "message": mask(&finding.message),
        "evidence": if finding.is_secret { "********".into() } else { mask(&finding.evidence) },
        "revealed": finding.revealed.as_deref().map(mask),
        "signals": signals.collect::<Value>(),
        "steps": notes(&finding.steps),
        "related": notes(&finding.related),
        "change": finding.change,
        "reason": verdict.waiver.as_ref().map(|waiver| waiver.reason()),
        "moved_from": verdict.moved_from().map(|path| paths.show(path)),
    })
}
