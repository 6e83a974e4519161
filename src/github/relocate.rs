//! Moves findings from the lines of a merge to those of the pull request's head, which reviews and annotations count.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use similar::{Algorithm, DiffOp, DiffTag};

use crate::baseline::Verdict;
use crate::input::{Source, Span, Tree};

/// One file as the head has it, and how the merged file differs.
struct Counterpart {
    source: Arc<Source>,
    operations: Vec<DiffOp>,
}

pub fn relocate(verdicts: &mut [Verdict], head: &Tree) {
    let mut files: FxHashMap<String, Option<Counterpart>> = FxHashMap::default();
    let mut shift = |span: &mut Span| {
        let counterpart = files.entry(span.path().to_owned()).or_insert_with(|| Counterpart::of(&span.source, head));
        if let Some(counterpart) = counterpart {
            *span = counterpart.find(span);
        }
    };
    for finding in verdicts.iter_mut().map(|verdict| &mut verdict.finding) {
        shift(&mut finding.span);
        finding.steps.iter_mut().chain(&mut finding.related).for_each(|note| shift(&mut note.span));
        let still_holds = |(span, _): &mut (Span, String)| {
            let merged = span.clone();
            shift(span);
            span.text() == merged.text()
        };
        if !finding.edits.iter_mut().all(still_holds) {
            finding.edits.clear();
        }
    }
}

impl Counterpart {
    /// `None` if there is nothing to move, or nowhere to move it.
    fn of(merged: &Source, head: &Tree) -> Option<Self> {
        let source = head.source(&merged.path).ok()?.filter(|source| source.text != merged.text)?;
        let [from, to] = [merged, &source].map(|source| source.text.split('\n').collect::<Vec<_>>());
        let operations = similar::capture_diff_slices(Algorithm::Patience, &from, &to);
        Some(Self { source, operations })
    }

    fn find(&self, span: &Span) -> Span {
        let [start, end] = [span.range.start, span.range.end].map(|offset| self.offset(&span.source, offset));
        self.source.span(start..end)
    }

    /// A line that only the merge has falls to where it would stand.
    fn offset(&self, merged: &Source, offset: usize) -> usize {
        let line = merged.line_of(offset);
        let operation =
            self.operations.get(self.operations.partition_point(|operation| operation.old_range().end < line));
        match operation.map(DiffOp::as_tag_tuple) {
            Some((DiffTag::Equal, from, to)) => {
                self.source.line_range(line - from.start + to.start).start + offset - merged.line_range(line).start
            }
            Some((_, _, to)) => self.source.line_range(to.start + 1).start,
            None => self.source.text.len(),
        }
    }
}
