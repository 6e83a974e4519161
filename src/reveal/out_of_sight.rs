//! Finds text that a person is not shown: comments, and what follows a screenful of padding.

use std::ops::Range;

use super::{Disguise, runs};

const PADDING_COLUMNS: usize = 120;
const PADDING_LINES: usize = 12;
const COMMENTS: [(&str, &str); 2] = [("<!--", "-->"), ("[//]: #", "\n")];

/// In order and without overlap.
pub(super) fn find(text: &str) -> Vec<(Range<usize>, Disguise)> {
    let padding = runs(text, char::is_whitespace).find(|(range, blank)| {
        // The cells of a table are padded to line up.
        let is_wide =
            blank.len() >= PADDING_LINES && width(blank) >= PADDING_COLUMNS && !text[range.end..].starts_with('|');
        range.end < text.len() && (is_wide || blank.matches('\n').count() >= PADDING_LINES)
    });
    let in_sight = padding.map_or(text.len(), |(range, _)| range.end);

    let mut found = Vec::new();
    for (open, close) in COMMENTS {
        let mut at = 0;
        while let Some(skipped) = text[at..in_sight].find(open) {
            let start = at + skipped;
            at = text[start..in_sight].find(close).map_or(in_sight, |length| start + length);
            found.push((start..at, Disguise::Comment));
        }
    }
    found.sort_by_key(|(range, _)| range.start);
    found.dedup_by(|(next, _), (kept, _)| {
        let overlaps = next.start < kept.end;
        if overlaps {
            kept.end = kept.end.max(next.end);
        }
        overlaps
    });
    if in_sight < text.len() {
        found.push((in_sight..text.len(), Disguise::Padding));
    }
    found
}

/// The column at which the text after `blank` starts, at the least.
fn width(blank: &str) -> usize {
    blank
        .chars()
        .rev()
        .take_while(|&character| character != '\n')
        .map(|character| if character == '\t' { 4 } else { 1 })
        .sum()
}
