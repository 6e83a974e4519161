//! A string that remembers where each part of it was written.

use std::ops::Range;
use std::sync::Arc;

use crate::input::Span;

#[derive(Clone, Debug, Default)]
pub struct Mapped {
    text: String,
    pieces: Vec<Piece>,
}

#[derive(Clone, Debug)]
struct Piece {
    /// Where it starts in `text`.
    at: usize,
    span: Span,
    /// The source holds these very bytes. Otherwise, as with an escape, the piece maps as a whole.
    verbatim: bool,
}

impl Mapped {
    /// The text of `span`, as it is written.
    pub fn verbatim(span: Span) -> Self {
        let mut mapped = Self::default();
        mapped.push_verbatim(span);
        mapped
    }

    /// `text`, which is written in some other way at `span`.
    pub fn derived(text: &str, span: Span) -> Self {
        let mut mapped = Self::default();
        mapped.push_derived(text, span);
        mapped
    }

    pub fn as_str(&self) -> &str {
        &self.text
    }

    /// How many stretches of source it is made of.
    pub fn places(&self) -> usize {
        self.pieces.len()
    }

    pub fn push_verbatim(&mut self, span: Span) {
        let at = self.text.len();
        self.text.push_str(span.text());
        match self.pieces.last_mut() {
            _ if span.range.is_empty() => {}
            Some(last)
                if last.verbatim
                    && Arc::ptr_eq(&last.span.source, &span.source)
                    && last.span.range.end == span.range.start =>
            {
                last.span.range.end = span.range.end
            }
            _ => self.pieces.push(Piece { at, span, verbatim: true }),
        }
    }

    pub fn push_derived(&mut self, text: &str, span: Span) {
        if !text.is_empty() {
            self.pieces.push(Piece { at: self.text.len(), span, verbatim: false });
            self.text.push_str(text);
        }
    }

    pub fn append(&mut self, other: &Self) {
        self.append_range(other, 0..other.text.len());
    }

    /// Appends the bytes `range` of `other`, which must lie on character boundaries.
    pub fn append_range(&mut self, other: &Self, range: Range<usize>) {
        for (part, span, verbatim) in other.parts(range) {
            if verbatim { self.push_verbatim(span) } else { self.push_derived(&other.text[part], span) }
        }
    }

    pub fn slice(&self, range: Range<usize>) -> Self {
        let mut slice = Self::default();
        slice.append_range(self, range);
        slice
    }

    /// Every stretch of source that `range` of the text comes from.
    pub fn spans(&self, range: Range<usize>) -> impl Iterator<Item = Span> {
        self.parts(range).map(|(_, span, _)| span)
    }

    /// Where `range` of the text is written. If it is joined from places that lie apart, the one
    /// that gives most of it. `None` for an empty range.
    pub fn locate(&self, range: Range<usize>) -> Option<Span> {
        const NEARBY_BYTES: usize = 160;
        let mut runs: Vec<(usize, Span)> = Vec::new();
        for (part, span, _) in self.parts(range) {
            let continues = |run: &Span| {
                run.path() == span.path()
                    && (run.range.start..=run.range.end + NEARBY_BYTES).contains(&span.range.start)
            };
            match runs.iter_mut().rev().take(4).find(|(_, run)| continues(run)) {
                Some((length, run)) => {
                    *length += part.len();
                    run.range.end = run.range.end.max(span.range.end);
                }
                None => runs.push((part.len(), span)),
            }
        }
        runs.into_iter().rev().max_by_key(|(length, _)| *length).map(|(_, span)| span)
    }

    fn parts(&self, range: Range<usize>) -> impl Iterator<Item = (Range<usize>, Span, bool)> {
        let first = self.pieces.partition_point(|piece| piece.at <= range.start).saturating_sub(1);
        self.pieces.iter().enumerate().skip(first).map_while(move |(index, piece)| {
            let end = self.pieces.get(index + 1).map_or(self.text.len(), |next| next.at);
            let part = range.start.max(piece.at)..range.end.min(end);
            if part.is_empty() {
                return None;
            }
            let in_source = |offset: usize| piece.span.range.start + offset - piece.at;
            let span = if piece.verbatim {
                piece.span.source.span(in_source(part.start)..in_source(part.end))
            } else {
                piece.span.clone()
            };
            Some((part, span, piece.verbatim))
        })
    }
}
