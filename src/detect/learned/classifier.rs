//! Scores windows: the gate, then the encoder, each shifted by what a team has taught.

use std::ops::Range;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::windows::{Reading, Token, neighbours};
use super::{Output, encoder, gate, rounded};
use crate::input::limits;

/// A weight for each pair of neighbouring tokens, from `model update`.
#[derive(Default)]
pub struct Lessons(pub FxHashMap<(Token, Token), f32>);

impl Lessons {
    /// What is added to both the gate's margin and the encoder's logit.
    pub fn shift(&self, tokens: &[Token]) -> f32 {
        if self.0.is_empty() {
            return 0.0;
        }
        let pairs = distinct_neighbours(tokens);
        pairs.iter().filter_map(|pair| self.0.get(pair)).sum::<f32>() / (pairs.len() as f32).sqrt()
    }
}

pub fn distinct_neighbours(tokens: &[Token]) -> Vec<(Token, Token)> {
    let mut pairs: Vec<_> = neighbours(tokens).collect();
    pairs.sort_unstable();
    pairs.dedup();
    pairs
}

pub struct Scored {
    pub range: Range<usize>,
    pub score: f64,
    /// Stands for a whole text that was too costly to encode. It has the highest score, so that it cannot pass.
    pub is_past_limit: bool,
}

/// The windows of one text that pass the gate.
#[derive(Default)]
pub struct Suspects {
    windows: Vec<(Vec<Token>, Range<usize>, Output)>,
    tokens: usize,
}

impl Suspects {
    /// A text without an output is not read.
    pub(super) fn of(text: &str, output: Option<Output>, lessons: &Lessons) -> Self {
        let Some(output) = output else { return Self::default() };
        let reading = Reading::of(text);
        let passing = reading.windows().filter(|it| gate::margin(it.tokens, output) + lessons.shift(it.tokens) >= 0.0);
        let windows: Vec<_> = passing.map(|window| (window.tokens.to_vec(), window.range, output)).collect();
        let distinct: FxHashSet<_> = windows.iter().map(|(tokens, ..)| tokens).collect();
        Self { tokens: distinct.iter().map(|tokens| tokens.len()).sum(), windows }
    }

    /// The windows that the encoder must read.
    pub fn to_encode(&self) -> impl Iterator<Item = &[Token]> {
        self.within_limit().map(|(tokens, _)| tokens)
    }

    fn within_limit(&self) -> impl Iterator<Item = (&[Token], Output)> {
        let windows = self.windows.iter().filter(|_| !self.is_past_limit());
        windows.map(|(tokens, _, output)| (tokens.as_slice(), *output))
    }

    fn is_past_limit(&self) -> bool {
        self.tokens > limits::SUSPICIOUS_TOKENS
    }
}

/// The score of each window of each text.
pub fn score(texts: &[Suspects], lessons: &Lessons) -> Vec<Vec<Scored>> {
    let logits = logits_of(texts.iter().flat_map(Suspects::within_limit));
    let scored = |(tokens, range, output): &(Vec<Token>, Range<usize>, Output)| {
        let logit = logits[&(tokens.as_slice(), *output)] + lessons.shift(tokens);
        Scored { range: range.clone(), score: rounded(1.0 / (1.0 + f64::from(-logit).exp())), is_past_limit: false }
    };
    let refused =
        |(_, range, _): &(_, Range<usize>, _)| Scored { range: range.clone(), score: 1.0, is_past_limit: true };
    let each = |text: &Suspects| match text.is_past_limit() {
        true => text.windows.iter().take(1).map(refused).collect(),
        false => text.windows.iter().map(scored).collect(),
    };
    texts.iter().map(each).collect()
}

/// Equal windows are encoded once.
pub fn logits_of<'a>(windows: impl Iterator<Item = (&'a [Token], Output)>) -> FxHashMap<(&'a [Token], Output), f32> {
    let distinct: FxHashSet<_> = windows.collect();
    let logit = |(tokens, output)| encoder::logit(tokens, output) - gate::doubt(tokens, output);
    distinct.into_par_iter().map(|window| (window, logit(window))).collect()
}
