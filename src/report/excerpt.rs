//! Source around a finding: short, without secrets, and with nothing invisible.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::Report;
use crate::input::Span;
use crate::text;

/// Kept on each side of the words, when their line is longer.
const MARGIN_BYTES: usize = 100;
const SHOWN_LINES: usize = 8;
const SHOWN_BYTES: usize = 700;
/// A secret is recognised only whole, so more is searched than is shown.
const SEARCHED_BYTES: usize = 4096;

pub struct Excerpt {
    pub first_line: usize,
    pub text: String,
    /// The words themselves, in `text`.
    pub range: Range<usize>,
}

/// Knows the secrets of a report, since one finding's line can hold another's.
pub struct Excerpts<'a> {
    secrets: FxHashMap<&'a str, Vec<Range<usize>>>,
}

impl<'a> Excerpts<'a> {
    pub fn new(report: &'a Report) -> Self {
        let mut secrets: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for finding in report.verdicts.iter().map(|verdict| &verdict.finding).filter(|finding| finding.is_secret) {
            secrets.entry(finding.span.path()).or_default().push(finding.span.range.clone());
        }
        secrets.values_mut().for_each(|ranges| ranges.sort_by_key(|range| range.end));
        Self { secrets }
    }

    pub fn around(&self, span: &Span) -> Excerpt {
        let source = &span.source;
        let trimmed = span.range.start + span.text().trim_end().len();
        let cut = source.line_range(span.line() + SHOWN_LINES - 1).end.min(span.range.start + SHOWN_BYTES);
        let words = source.span(span.range.start..trimmed.min(cut)).range;
        let lines = source.line_range(span.line()).start..source.line_range(source.line_of(words.end)).end;
        let start = lines.start.max(words.start.saturating_sub(MARGIN_BYTES));
        let shown = source.span(start..lines.end.min(words.end + MARGIN_BYTES)).range;

        let searched = source.span(shown.start.saturating_sub(SEARCHED_BYTES)..shown.end + SEARCHED_BYTES);
        let found = text::secrets::find(searched.text());
        let found = found.iter().map(|range| range.start + searched.range.start..range.end + searched.range.start);
        let known = self.secrets.get(span.path()).map_or(&[][..], Vec::as_slice);
        let known = &known[known.partition_point(|range| range.end <= shown.start)..];
        let known = known.iter().take_while(|range| range.start < searched.range.end).cloned();
        let secrets: Vec<_> =
            found.chain(known).filter(|range| range.start < shown.end && shown.start < range.end).collect();
        let part = |range: Range<usize>| {
            let is_secret = |offset: usize| secrets.iter().any(|secret| secret.contains(&(range.start + offset)));
            let mask = |(offset, character)| if character != '\n' && is_secret(offset) { '*' } else { character };
            text::visible(&source.text[range.clone()].char_indices().map(mask).collect::<String>()).into_owned()
        };

        let mut text = String::from(if shown.start > lines.start { "…" } else { "" });
        text.push_str(&part(shown.start..words.start));
        let words_start = text.len();
        text.push_str(&part(words.clone()));
        let range = words_start..text.len();
        text.push_str(&part(words.end..shown.end));
        if shown.end < lines.end {
            text.push('…');
        }
        Excerpt { first_line: span.line(), text, range }
    }
}
