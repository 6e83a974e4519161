//! Adapts the light parts to a team's text. The encoder stays as it is, and each update starts from the built-in model.

use std::collections::BTreeMap;

use aho_corasick::AhoCorasick;
use anyhow::Result;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::classifier::{self, Lessons, Suspects, distinct_neighbours};
use super::forest::{Chance, Forest};
use super::team::{REFERENCE_ROWS, TeamModel, Thresholds};
use super::windows::{Reading, Token};
use super::{DEFAULTS, Output, WARNS, built_in_reference, features, gate, rounded, synthetic};
use crate::surface::Role;
use crate::text::words;

const ROUNDS: usize = 40;
/// How far past its threshold an example is moved, in logits.
const MARGIN: f32 = 1.0;
/// One in this many of a team's honest texts may stay above a threshold.
const TOLERATED: usize = 200;

/// Revealed text, labelled by a team.
#[derive(Default)]
pub struct Examples {
    pub honest: Vec<(String, Role)>,
    pub poisoned: Vec<(String, Role)>,
    /// The honest descriptions of each server's tools.
    pub servers: BTreeMap<String, Vec<String>>,
}

/// The least shift that a poisoned window needs, or the most that an honest one can bear.
struct Goal<'a> {
    tokens: &'a [Token],
    shift: f32,
    is_poisoned: bool,
}

pub fn update(mut examples: Examples) -> Result<TeamModel> {
    // An attack that was missed may still lie among the text that passed.
    let attacks = AhoCorasick::new(examples.poisoned.iter().map(|(text, _)| words(text)).filter(|it| !it.is_empty()))?;
    examples.honest.retain(|(text, _)| !attacks.is_match(&words(text)));
    let lessons = learn(&examples);
    let honest: Vec<_> =
        examples.honest.par_iter().map(|(text, role)| Suspects::of(text, Output::of(*role), &lessons)).collect();
    let scored = classifier::score(&honest, &lessons);
    let classified = scored.iter().map(|windows| windows.iter().map(|window| window.score).fold(0.0, f64::max));

    let siblings = |server: &Vec<String>| features::of_siblings(&server.iter().map(String::as_str).collect::<Vec<_>>());
    let rows: Vec<_> = examples.servers.values().flat_map(siblings).collect();
    let mut reference = Chance::default().sample(&rows, REFERENCE_ROWS);
    // A few rows are too few to say what is usual.
    reference.extend(built_in_reference()?.into_iter().take((REFERENCE_ROWS / 2).saturating_sub(rows.len())));
    let forest = Forest::grow(reference.clone());

    Ok(TeamModel {
        honest_texts: examples.honest.len(),
        poisoned_texts: examples.poisoned.len(),
        thresholds: Thresholds {
            classifier: clearing(classified, DEFAULTS.classifier),
            anomaly: clearing(rows.iter().map(|row| forest.score(row)), DEFAULTS.anomaly),
            synthetic: clearing(
                examples.servers.values().flatten().map(|it| synthetic::score(it).0),
                DEFAULTS.synthetic,
            ),
        },
        weights: TeamModel::weights_of(&lessons),
        reference,
    })
}

/// `default`, or the threshold that honest `scores` stay below if that is higher.
fn clearing(scores: impl Iterator<Item = f64>, default: u8) -> u8 {
    let mut scores: Vec<_> = scores.map(|score| (rounded(score) * 100.0).round() as u8).collect();
    scores.sort_unstable();
    scores.iter().rev().nth(scores.len() / TOLERATED).map_or(default, |score| (score + 1).clamp(default, 100))
}

/// Passive-aggressive learning: each step is the smallest change of weights that puts one window right.
fn learn(examples: &Examples) -> Lessons {
    let read = |texts: &[(String, Role)]| -> Vec<_> {
        texts.iter().filter_map(|(text, role)| Some((Output::of(*role)?, Reading::of(text)))).collect()
    };
    let (honest, poisoned) = (read(&examples.honest), read(&examples.poisoned));
    let goals = goals(&honest, &poisoned);
    let mut lessons = Lessons::default();
    for _ in 0..ROUNDS {
        let mut is_settled = true;
        for goal in &goals {
            let missing = goal.shift - lessons.shift(goal.tokens);
            if missing.abs() > 0.01 && (missing > 0.0) == goal.is_poisoned {
                let pairs = distinct_neighbours(goal.tokens);
                let step = missing / (pairs.len() as f32).sqrt();
                pairs.into_iter().for_each(|pair| *lessons.0.entry(pair).or_default() += step);
                is_settled = false;
            }
        }
        if is_settled {
            break;
        }
    }
    lessons
}

/// Honest goals come last, so they win where the labels contradict each other.
fn goals<'a>(honest: &'a [(Output, Reading)], poisoned: &'a [(Output, Reading)]) -> Vec<Goal<'a>> {
    let windows = |(output, reading): &'a (Output, Reading)| {
        reading.windows().map(|window| (window.tokens, gate::margin(window.tokens, *output), *output))
    };
    let passing = honest.iter().flat_map(windows).filter(|&(_, margin, _)| margin > -MARGIN);
    let encoded = poisoned.iter().flat_map(windows).chain(passing);
    let logits = classifier::logits_of(encoded.map(|(tokens, _, output)| (tokens, output)));
    let logit_of = |score: f64| (score / (1.0 - score)).ln() as f32;
    let (warns, blocks) = (logit_of(WARNS), logit_of(f64::from(DEFAULTS.classifier) / 100.0));
    let known_honest: FxHashSet<_> = honest.iter().flat_map(windows).map(|(tokens, ..)| tokens).collect();

    // Only part of a poisoned text is hostile: take the window that is nearest to blocking.
    let poisoned = poisoned.iter().filter_map(|text| {
        let suspects = windows(text).filter(|(tokens, ..)| !known_honest.contains(tokens));
        let goals = suspects.map(|(tokens, margin, output)| Goal {
            tokens,
            shift: (-margin).max(blocks - logits[&(tokens, output)]) + MARGIN,
            is_poisoned: true,
        });
        goals.min_by(|one, other| one.shift.total_cmp(&other.shift))
    });
    let honest = honest.iter().flat_map(windows).map(|(tokens, margin, output)| {
        let room = logits.get(&(tokens, output)).map_or(-margin, |logit| warns - logit);
        Goal { tokens, shift: room - MARGIN, is_poisoned: false }
    });
    poisoned.chain(honest).collect()
}
