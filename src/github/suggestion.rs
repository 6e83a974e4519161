//! A certain fix, as a block that GitHub applies with one click.

use std::ops::RangeInclusive;

use super::patch::Patch;
use crate::detect::Finding;
use crate::report::{Report, markdown};
use crate::text;

const MOST_BYTES: usize = 2000;

/// The lines that the block replaces, and the block. It replaces whole lines with the very text that it shows,
/// so there is none unless the diff confirms those lines, and they are fit to be repeated.
pub fn of(finding: &Finding, patch: &Patch, report: &Report) -> Option<(RangeInclusive<usize>, String)> {
    let source = &finding.span.source;
    let lines = finding.edits.first()?.0.line()..=finding.edits.last()?.0.end().line;
    let is_confirmed = |line| patch.text(line) == Some(&source.text[source.line_range(line)]);
    if patch.anchor(&lines)? != lines || !lines.clone().all(is_confirmed) {
        return None;
    }

    let whole = source.line_range(*lines.start()).start..source.line_range(*lines.end()).end;
    let (mut mended, mut copied) = (String::new(), whole.start);
    for (span, replacement) in &finding.edits {
        mended += source.text.get(copied..span.range.start).filter(|_| span.path() == source.path)?;
        mended += replacement;
        copied = span.range.end;
    }
    mended += source.text.get(copied..whole.end)?;

    let is_secret_here = |other: &Finding| {
        let range = &other.span.range;
        other.is_secret && other.span.path() == source.path && range.start < whole.end && whole.start < range.end
    };
    let is_fit = mended.len() <= MOST_BYTES
        && !mended.contains("<!--")
        && text::secrets::find(&mended).is_empty()
        && !report.verdicts.iter().any(|verdict| is_secret_here(&verdict.finding));
    is_fit.then(|| (lines, markdown::fenced("suggestion", &(mended + "\n"))))
}
