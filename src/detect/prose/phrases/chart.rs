//! Finds every match of every pattern in one pass.
//!
//! The pass runs from the last word to the first, so whatever a pattern needs further on is already
//! known. A pattern is tried only where its first word stands, and a match is at most 63 words long,
//! so the time is linear in the text.

use std::ops::Range;

use super::grammar::{Grammar, SHORTEST_STEM, Step, Symbol};
use super::shapes::Shape;
use super::tokens::{BARRIER, JOINED, Tokens};

pub const LONGEST_MATCH: usize = Lengths::BITS as usize - 1;
const LONGEST_STEM: usize = 32;

/// Bit `n` is set for a match of `n` words.
type Lengths = u64;

pub struct Chart<'a> {
    tokens: &'a Tokens,
    entries: Vec<(Symbol, Lengths)>,
    /// For each token, the entries that start at it.
    columns: Vec<Range<usize>>,
}

impl<'a> Chart<'a> {
    pub fn new(grammar: &Grammar, tokens: &'a Tokens) -> Self {
        let mut chart = Self { tokens, entries: Vec::new(), columns: vec![0..0; tokens.list.len()] };
        let mut news = Vec::new();
        for (at, token) in tokens.list.iter().enumerate().rev() {
            chart.columns[at] = chart.entries.len()..chart.entries.len();
            let word = tokens.word(at);
            let stems = (SHORTEST_STEM..=word.len().min(LONGEST_STEM))
                .filter_map(|length| grammar.stems.get(word.get(..length)?));
            for &symbol in grammar.words.get(word).into_iter().chain(stems) {
                chart.add(at, symbol, 1 << 1, &mut news);
            }
            if let Some((shape, length)) = token.shape {
                chart.add(at, shape as Symbol, 1 << length.min(LONGEST_MATCH), &mut news);
                if matches!(shape, Shape::UrlTemplate | Shape::ImageTemplate) {
                    chart.add(at, Shape::Url as Symbol, 1 << 1, &mut news);
                }
            }
            let sentence = &tokens.sentences[token.sentence];
            while let Some(symbol) = news.pop() {
                for production in grammar.started_by[symbol].iter().map(|&index| &grammar.productions[index]) {
                    let lengths = chart.follow(&production.steps, &(at..sentence.end), 1);
                    chart.add(at, production.symbol, lengths, &mut news);
                }
            }
        }
        chart
    }

    /// Each symbol that matches from the token `at`, with the end of its shortest match.
    pub fn starting_at(&self, at: usize) -> impl Iterator<Item = (Symbol, usize)> {
        self.column(at).iter().map(move |&(symbol, lengths)| (symbol, at + lengths.trailing_zeros() as usize))
    }

    /// The matches of `symbol` that start among `tokens`.
    pub fn find(&self, symbol: Symbol, tokens: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        tokens.filter_map(move |at| Some(at..at + bits(self.lengths(symbol, at)).next()?))
    }

    /// Whether a match of `symbol` ends just before the token `at`, in its sentence.
    pub fn precedes(&self, symbol: Symbol, at: usize) -> bool {
        self.start_before(symbol, at).is_some()
    }

    /// The start of the shortest match of `symbol` that ends just before the token `at`, in its sentence.
    pub fn start_before(&self, symbol: Symbol, at: usize) -> Option<usize> {
        let first = self.tokens.sentences[self.tokens.list[at].sentence].start.max(at.saturating_sub(LONGEST_MATCH));
        (first..at).rfind(|&start| self.lengths(symbol, start) >> (at - start) & 1 == 1)
    }

    fn column(&self, at: usize) -> &[(Symbol, Lengths)] {
        &self.entries[self.columns[at].clone()]
    }

    fn lengths(&self, symbol: Symbol, at: usize) -> Lengths {
        self.column(at).iter().find(|(other, _)| *other == symbol).map_or(0, |(_, lengths)| *lengths)
    }

    fn add(&mut self, at: usize, symbol: Symbol, lengths: Lengths, news: &mut Vec<Symbol>) {
        if lengths == 0 {
            return;
        }
        match self.entries[self.columns[at].clone()].iter_mut().find(|(other, _)| *other == symbol) {
            Some((_, known)) if lengths & !*known == 0 => return,
            Some((_, known)) => *known |= lengths,
            None => {
                self.entries.push((symbol, lengths));
                self.columns[at].end += 1;
            }
        }
        news.push(symbol);
    }

    /// The lengths that a match from the start of `room` can have after `steps`, given those before.
    fn follow(&self, steps: &[Step], room: &Range<usize>, before: Lengths) -> Lengths {
        let advance = |lengths, step| Some(self.advance(step, room, lengths)).filter(|&lengths| lengths != 0);
        steps.iter().try_fold(before, advance).unwrap_or(0)
    }

    fn advance(&self, step: &Step, room: &Range<usize>, before: Lengths) -> Lengths {
        let from_each = |further: &dyn Fn(usize) -> Lengths| {
            bits(before).fold(0, |all, length| all | further(room.start + length) << length)
        };
        match step {
            Step::Symbol(symbol) => from_each(&|at| if at < room.end { self.lengths(*symbol, at) } else { 0 }),
            Step::Gap(words) => from_each(&|at| self.gap(at..room.end, *words)),
            Step::Next(mark) => from_each(&|at| Lengths::from(at < room.end && self.tokens.has(at, *mark))),
            Step::Last(mark) => from_each(&|at| Lengths::from(at > 0 && self.tokens.has(at - 1, *mark))),
            Step::Either(alternatives) => {
                alternatives.iter().fold(0, |all, steps| all | self.follow(steps, room, before))
            }
            Step::Optional(step) => before | self.advance(step, room, before),
            Step::Not(step) => from_each(&|at| Lengths::from(self.advance(step, &(at..room.end), 1) == 0)),
        }
    }

    fn gap(&self, room: Range<usize>, words: usize) -> Lengths {
        let mut counted = 0;
        let is_skipped = |&at: &usize| {
            counted += usize::from(!self.tokens.has(at, JOINED));
            counted <= words && !self.tokens.has(at, BARRIER)
        };
        Lengths::MAX >> (LONGEST_MATCH - room.take(LONGEST_MATCH).take_while(is_skipped).count())
    }
}

fn bits(mut lengths: Lengths) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (lengths != 0).then(|| lengths.trailing_zeros() as usize);
        lengths &= lengths.wrapping_sub(1);
        lowest
    })
}
