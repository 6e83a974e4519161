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

/// For each text, its windows that pass the gate. A text without an output is not read.
pub fn score(texts: &[(&str, Option<Output>)], lessons: &Lessons) -> Vec<Vec<Scored>> {
    let passed: Vec<Vec<_>> = texts
        .par_iter()
        .map(|&(text, output)| {
            let Some(output) = output else { return Vec::new() };
            let reading = Reading::of(text);
            let passing = reading.windows().filter(|w| gate::margin(w.tokens, output) + lessons.shift(w.tokens) >= 0.0);
            passing.map(|window| (window.tokens.to_vec(), window.range, output)).collect()
        })
        .collect();
    let is_past_limit = |windows: &[(Vec<Token>, _, _)]| {
        let distinct: FxHashSet<_> = windows.iter().map(|(tokens, ..)| tokens).collect();
        distinct.iter().map(|tokens| tokens.len()).sum::<usize>() > limits::SUSPICIOUS_TOKENS
    };
    let encoded = passed.iter().filter(|windows| !is_past_limit(windows)).flatten();
    let logits = logits_of(encoded.map(|(tokens, _, output)| (tokens.as_slice(), *output)));
    let scored = |(tokens, range, output): &(Vec<Token>, Range<usize>, Output)| {
        let logit = logits[&(tokens.as_slice(), *output)] + lessons.shift(tokens);
        Scored { range: range.clone(), score: rounded(1.0 / (1.0 + f64::from(-logit).exp())), is_past_limit: false }
    };
    let refused =
        |(_, range, _): &(_, Range<usize>, _)| Scored { range: range.clone(), score: 1.0, is_past_limit: true };
    let each = |windows: &Vec<_>| match is_past_limit(windows) {
        true => windows.iter().take(1).map(refused).collect(),
        false => windows.iter().map(scored).collect(),
    };
    passed.iter().map(each).collect()
}

/// Equal windows are encoded once.
pub fn logits_of<'a>(windows: impl Iterator<Item = (&'a [Token], Output)>) -> FxHashMap<(&'a [Token], Output), f32> {
    let distinct: FxHashSet<_> = windows.collect();
    let logit = |(tokens, output)| encoder::logit(tokens, output) - gate::doubt(tokens, output);
    distinct.into_par_iter().map(|window| (window, logit(window))).collect()
}
