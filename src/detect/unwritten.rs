//! Finds text that a server serves and its source does not hold.
//!
//! Source wraps, quotes and joins its strings, so texts are compared as runs of words.

use std::hash::{BuildHasher, RandomState};
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::Finding;
use crate::config::{Settings, Severity};
use crate::surface::{Field, Item, Kind, Role};

pub const DETECTOR: &str = "unwritten";

/// A word counts as written if it stands in a run of this many that the source holds.
const RUN: usize = 3;
/// Fewer unwritten words than this are taken for a value that was filled in.
const PASSAGE_WORDS: usize = 3;

/// The served text, and which of its runs have been found so far.
pub struct Served<'a> {
    fields: Vec<(&'a Item, &'a Field)>,
    /// By hash, with a key that a server cannot know.
    is_found: FxHashMap<u64, bool>,
    hasher: RandomState,
}

impl<'a> Served<'a> {
    pub fn of(items: &'a [Item]) -> Self {
        let fields = items.iter().flat_map(|item| item.fields.iter().map(move |field| (item, field)));
        let fields = fields.filter(|(item, field)| is_authored(item, field)).collect();
        let mut served = Self { fields, is_found: FxHashMap::default(), hasher: RandomState::new() };
        let runs = served.fields.iter().flat_map(|(_, field)| served.runs(&served.words(field.as_str())));
        served.is_found = runs.map(|run| (run, false)).collect();
        served
    }

    pub fn find_in(&mut self, source: &str) {
        let words: Vec<_> = self.words(source).into_iter().map(|(_, word)| word).collect();
        for run in (1..=RUN).flat_map(|length| words.windows(length)) {
            if let Some(is_found) = self.is_found.get_mut(&join(run.iter().copied())) {
                *is_found = true;
            }
        }
    }

    pub fn unwritten(&self, settings: &Settings) -> Vec<Finding> {
        let mut findings = Vec::new();
        for (rule, &(item, field)) in
            settings.rules_for(DETECTOR).flat_map(|rule| self.fields.iter().map(move |field| (rule, field)))
        {
            for (range, is_whole) in self.gaps(field.as_str()) {
                let gap = &field.as_str()[range.clone()];
                let length =
                    gap.split_whitespace().count().max(gap.chars().filter(|&letter| is_unspaced(letter)).count() / 2);
                let is_described = field.name.ends_with("description") || field.name == "instructions";
                let severity = match is_whole {
                    true if is_described || field.name == "name" => rule.severity,
                    _ if length >= PASSAGE_WORDS && (is_described || !is_whole || !field.name.ends_with("title")) => {
                        rule.severity
                    }
                    _ if is_described => Severity::Low,
                    _ => continue,
                };
                let message = "this text is served, but is written nowhere in the source";
                findings.push(Finding { severity, ..Finding::in_field(rule, Some(item), field, range, message) });
            }
        }
        findings
    }

    /// The stretches of `text` that were not found, and whether each is all of it.
    fn gaps(&self, text: &str) -> Vec<(Range<usize>, bool)> {
        let words = self.words(text);
        let mut is_written = vec![false; words.len()];
        for (start, _) in self.runs(&words).iter().enumerate().filter(|(_, run)| self.is_found.get(run) == Some(&true))
        {
            is_written[start..(start + RUN).min(words.len())].fill(true);
        }
        let marked: Vec<_> = words.iter().map(|(range, _)| range).zip(is_written).collect();
        let gaps = marked.chunk_by(|left, right| left.1 == right.1).filter(|stretch| !stretch[0].1);
        gaps.map(|gap| (gap[0].0.start..gap[gap.len() - 1].0.end, gap.len() == words.len())).collect()
    }

    fn runs(&self, words: &[(Range<usize>, u64)]) -> Vec<u64> {
        words.windows(RUN.min(words.len()).max(1)).map(|run| join(run.iter().map(|(_, word)| *word))).collect()
    }

    /// Each word's place and hash. `getTime` and `get_time` have the same words, since SDKs turn one into the other.
    fn words(&self, text: &str) -> Vec<(Range<usize>, u64)> {
        let (mut ranges, mut previous) = (Vec::<Range<usize>>::new(), ' ');
        for (at, letter) in text.char_indices() {
            let is_escape = previous == '\\' && "nrt".contains(letter);
            let is_letter = letter.is_alphanumeric() && !is_escape;
            let starts_word =
                is_unspaced(letter) || is_unspaced(previous) || (letter.is_uppercase() && previous.is_lowercase());
            match ranges.last_mut() {
                _ if !is_letter => {}
                Some(word) if word.end == at && !starts_word => word.end += letter.len_utf8(),
                _ => ranges.push(at..at + letter.len_utf8()),
            }
            previous = letter;
        }
        ranges.into_iter().map(|range| (range.clone(), self.hasher.hash_one(text[range].to_lowercase()))).collect()
    }
}

/// An SDK makes up the server's own name, and the name of its instructions is ours.
fn is_authored(item: &Item, field: &Field) -> bool {
    field.role != Role::Setting && !(field.name == "name" && matches!(item.kind, Kind::Server | Kind::Instructions))
}

/// Thai, Chinese and Japanese put no spaces between words.
fn is_unspaced(letter: char) -> bool {
    matches!(letter, '\u{E00}'..='\u{E7F}' | '\u{2E80}'..='\u{9FFF}')
}

fn join(words: impl Iterator<Item = u64>) -> u64 {
    words.fold(0, |run, word| run.rotate_left(21) ^ word)
}
