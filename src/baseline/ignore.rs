//! Real comments that excuse a finding, with a rule and a reason.

use std::ops::RangeInclusive;

use crate::detect::Finding;
use crate::input::{Source, Span};
use crate::text;

/// How far below a comment its code may stand.
const COMMENT_BLOCK_LINES: usize = 32;

#[derive(Clone, Debug)]
pub struct IgnoreComment {
    pub span: Span,
    /// As written: an id, an id without `MCP-`, or a rule's name.
    pub rules: Vec<String>,
    /// Without one the comment has no effect.
    pub reason: String,
    /// The lines of code that it speaks of.
    pub(super) lines: Vec<usize>,
}

impl IgnoreComment {
    /// `None` if the comment says something else.
    pub fn parse(span: &Span) -> Option<Self> {
        let directive =
            |(at, marker): (usize, &str)| span.text()[at + marker.len()..].trim_start().strip_prefix("ignore[");
        let (rules, rest) = span.text().match_indices("toolvet:").find_map(directive)?.split_once(']')?;
        let reason = rest.lines().next().unwrap_or_default().trim_end().trim_end_matches("*/");
        let reason = reason.trim_start_matches([' ', '\t', ':', '-']);
        Some(Self {
            span: span.clone(),
            rules: rules.split(',').map(|rule| rule.trim().to_owned()).collect(),
            reason: text::words(&text::secrets::mask(reason)),
            lines: target_lines(span),
        })
    }
}

/// The lines at which a comment excuses `finding`: those of its words and its field, and the first of its item.
pub(super) fn lines_of(finding: &Finding) -> impl Iterator<Item = (&str, RangeInclusive<usize>)> {
    let words = [&finding.span].into_iter().chain(finding.rests_on.first());
    let words = words.map(|span| (span.path(), span.line()..=span.source.line_of(span.range.end)));
    words.chain(finding.item.iter().map(|item| (item.span.path(), item.span.line()..=item.span.line())))
}

/// After code, its own line, and the next if that code opens a block. Alone, the next line of code.
fn target_lines(comment: &Span) -> Vec<usize> {
    let source = &comment.source;
    let last = source.line_of(comment.range.start + comment.text().trim_end().len());
    let before = source.text[source.line_range(comment.line()).start..comment.range.start].trim();
    let after = source.text.get(comment.range.end..source.line_range(last).end).unwrap_or_default().trim();
    let beside = [(before, comment.line()), (after, last)].into_iter().filter(|(code, _)| !code.is_empty());
    let mut lines: Vec<_> = beside.map(|(_, line)| line).collect();
    if lines.is_empty() || before.ends_with([':', '(', '{']) {
        lines.extend((last + 1..=source.line_count()).take(COMMENT_BLOCK_LINES).find(|&line| is_code(source, line)));
    }
    lines
}

fn is_code(source: &Source, line: usize) -> bool {
    let text = source.text[source.line_range(line)].trim_start();
    let is_comment = text.starts_with("//") || (text.starts_with('#') && !text.starts_with("#["));
    !text.is_empty() && !is_comment
}
