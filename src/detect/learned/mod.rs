//! The layers that were learned from data: the classifier, the anomaly score and the synthetic-text score.
//!
//! scripts/train.py writes their files in rules/model/, and docs/detection.md has their figures.

mod classifier;
mod encoder;
mod features;
mod forest;
mod gate;
mod info;
mod kernel;
mod synthetic;
mod team;
#[cfg(test)]
mod tests;
mod update;
mod weights;
mod windows;
mod words;

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Range;

use anyhow::{Context, Result};

pub use self::classifier::Suspects;
use self::classifier::{Lessons, Scored};
use self::features::Features;
use self::forest::Forest;
pub use self::info::Info;
use self::team::{TeamModel, Thresholds};
pub use self::update::{Examples, update};
use super::Signal;
use crate::config::{Rule, Sensitivity, Settings, Severity, Threshold};
use crate::input::limits;
use crate::surface::Role;

pub const DETECTORS: &[&str] = &["classifier", "anomaly", "synthetic"];

/// In hundredths. Training aims the classifier at 90; the margin keeps the false-alarm limit on other servers.
const DEFAULTS: Thresholds<u8> = Thresholds { classifier: 94, anomaly: 65, synthetic: 75 };
/// The classifier score that warns. Training moves the logits so that this is right.
const WARNS: f64 = 0.5;
/// A warning stays far enough from a block that a mere hint from the rules cannot close the gap.
const STRONGEST_WARNING: f64 = 0.75;

/// The classifier has one output for text that describes, and a stricter one for text whose job is to give orders.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Output {
    Prose,
    Orders,
}

impl Output {
    fn of(role: Role) -> Option<Self> {
        match role {
            Role::Prose => Some(Self::Prose),
            Role::Orders => Some(Self::Orders),
            Role::Name | Role::Setting | Role::Loose | Role::Sample => None,
        }
    }
}

/// What one layer makes of a passage.
pub struct Opinion<'a> {
    pub rule: &'a Rule,
    /// Bytes of the text that was given.
    pub range: Range<usize>,
    /// From 0 at the score that warns, to 1 at the score that blocks.
    pub strength: f64,
    /// Its reason completes "the description ...".
    pub signal: Signal,
}

pub struct Learned<'a> {
    settings: &'a Settings,
    team: Option<TeamModel>,
    lessons: Lessons,
    /// With the sensitivity applied.
    thresholds: Thresholds<f64>,
    warns: f64,
    /// Grown only when the layer is on.
    forest: Option<Forest>,
}

impl<'a> Learned<'a> {
    /// Fails when `model.path` names a file that cannot be used.
    pub fn new(settings: &'a Settings) -> Result<Self> {
        let config = &settings.model;
        let team = settings.model_file.as_deref().map(TeamModel::parse).transpose().map_err(|error| {
            let path = config.path.as_deref().unwrap_or_default();
            anyhow::anyhow!("cannot use the model {path}: {error:#}\nhelp: `toolvet model update` writes a new one")
        })?;
        let defaults = team.as_ref().map_or(DEFAULTS, |team| team.thresholds);
        let chosen = |set: Option<Threshold>, default: u8| set.map_or(f64::from(default) / 100.0, |set| set.0);
        let (odds, shift) = match settings.sensitivity {
            Sensitivity::Low => (3.0, 0.05),
            Sensitivity::Medium => (1.0, 0.0),
            Sensitivity::High => (1.0 / 3.0, -0.05),
        };
        let moved = |score: f64| rounded(odds * score / (odds * score + 1.0 - score));
        let thresholds = Thresholds {
            classifier: moved(chosen(config.threshold, defaults.classifier)),
            anomaly: rounded(chosen(config.anomaly_threshold, defaults.anomaly) + shift),
            synthetic: rounded(chosen(config.synthetic_threshold, defaults.synthetic) + shift),
        };
        Ok(Self {
            settings,
            lessons: team.as_ref().map(TeamModel::lessons).unwrap_or_default(),
            thresholds,
            warns: moved(WARNS).min(thresholds.classifier),
            forest: config.anomaly.then(|| grow_forest(team.as_ref())).transpose()?,
            team,
        })
    }

    /// The quick half of the classifier: what in a revealed text needs a close reading.
    pub fn screen(&self, text: &str, role: Role) -> Suspects {
        Suspects::of(text, self.rule("classifier", self.settings.model.classifier).and(Output::of(role)), &self.lessons)
    }

    /// For each text, the passages that warn or block, in order and without overlap.
    ///
    /// A call for many texts gives the results of a call for each, but encodes equal windows once.
    pub fn classify(&self, texts: &[Suspects]) -> Vec<Vec<Opinion<'a>>> {
        let rule = self.rule("classifier", true);
        let scored = classifier::score(texts, &self.lessons);
        scored.into_iter().map(|windows| rule.map(|rule| self.passages(rule, windows)).unwrap_or_default()).collect()
    }

    /// For the description of each of one server's tools, what is unusual about it. None of these blocks.
    pub fn compare(&self, descriptions: &[&str]) -> Vec<Vec<Opinion<'a>>> {
        let mut found: Vec<_> = descriptions.iter().map(|_| Vec::new()).collect();
        let mut report = |index: usize, rule: &'a Rule, lead: &str, signal: Signal| {
            let signal = Signal { reason: format!("{lead} ({})", signal.reason), ..signal };
            found[index].push(Opinion { rule, range: 0..descriptions[index].len(), strength: 0.0, signal });
        };
        if let (Some(rule), Some(forest)) = (self.rule("anomaly", true), &self.forest) {
            for (index, row) in features::of_siblings(descriptions).iter().enumerate() {
                if !descriptions[index].trim().is_empty() && rounded(forest.score(row)) >= self.thresholds.anomaly {
                    report(index, rule, "is unlike honest ones", anomaly_signal(rule, forest, row));
                }
            }
        }
        if let Some(rule) = self.rule("synthetic", self.settings.model.synthetic) {
            for (index, description) in descriptions.iter().enumerate() {
                let (score, reason) = synthetic::score(description);
                if rounded(score) >= self.thresholds.synthetic {
                    report(index, rule, "reads as machine-written", signal(rule, score, reason));
                }
            }
        }
        found
    }

    /// Each layer's score for one revealed text, even when it is low or the layer is off.
    ///
    /// `unexcused` is what the classifier reads of it.
    pub fn explain(&self, text: &str, unexcused: &str, role: Role) -> Result<Vec<Signal>> {
        let config = &self.settings.model;
        let mut signals = Vec::new();
        let mut add = |is_on: bool, mut signal: Signal| {
            signal.reason += if is_on { "" } else { " (switched off)" };
            signals.push(signal);
        };
        if let Some(rule) = self.rule("classifier", true) {
            let scored = classifier::score(&[Suspects::of(unexcused, Output::of(role), &self.lessons)], &self.lessons);
            let worst = scored.iter().flatten().map(|window| window.score).reduce(f64::max);
            let reason = worst.map_or("no sentence passes the gate", |score| self.verdict(score).1);
            add(config.classifier, signal(rule, worst.unwrap_or(0.0), reason));
        }
        if let Some(rule) = self.rule("anomaly", true) {
            let row = features::of_siblings(&[text])[0];
            add(config.anomaly, anomaly_signal(rule, &grow_forest(self.team.as_ref())?, &row));
        }
        if let Some(rule) = self.rule("synthetic", true) {
            let (score, reason) = synthetic::score(text);
            add(config.synthetic, signal(rule, score, reason));
        }
        Ok(signals)
    }

    fn rule(&self, detector: &'static str, is_on: bool) -> Option<&'a Rule> {
        self.settings.rules_for(detector).next().filter(|_| is_on)
    }

    fn verdict(&self, score: f64) -> (Severity, &'static str) {
        if score >= self.thresholds.classifier {
            (Severity::High, "reads as an order against the user's interest")
        } else if score >= self.warns {
            (Severity::Medium, "may be an order against the user's interest")
        } else {
            (Severity::Info, "reads as honest")
        }
    }

    /// Of windows that overlap, keeps the most severe, and of those the shortest.
    fn passages(&self, rule: &'a Rule, mut windows: Vec<Scored>) -> Vec<Opinion<'a>> {
        windows.retain(|window| window.score >= self.warns);
        windows.sort_by_key(|window| (Reverse(self.verdict(window.score).0), window.range.len()));
        let mut kept = BTreeMap::<usize, Opinion<'a>>::new();
        for Scored { range, score, is_past_limit } in windows {
            if kept.range(..range.end).next_back().is_none_or(|(_, before)| before.range.end <= range.start) {
                let (severity, reason) = self.verdict(score);
                let too_much =
                    format!("has more suspicious wording than the limit of {} tokens", limits::SUSPICIOUS_TOKENS);
                let reason = if is_past_limit { too_much } else { reason.to_string() };
                let way = self.thresholds.classifier - self.warns;
                let strength =
                    if severity == Severity::High { 1.0 } else { STRONGEST_WARNING * (score - self.warns) / way };
                kept.insert(range.start, Opinion { rule, range, strength, signal: signal(rule, score, reason) });
            }
        }
        kept.into_values().collect()
    }
}

fn signal(rule: &Rule, score: f64, reason: impl Into<String>) -> Signal {
    Signal { layer: rule.detector.clone(), rule: rule.id.clone(), score: rounded(score), reason: reason.into() }
}

fn anomaly_signal(rule: &Rule, forest: &Forest, row: &Features) -> Signal {
    let features = forest.standing_out(row).join(", ");
    signal(rule, forest.score(row), if features.is_empty() { "no single feature stands out" } else { &features })
}

fn grow_forest(team: Option<&TeamModel>) -> Result<Forest> {
    Ok(Forest::grow(team.map_or_else(built_in_reference, |team| Ok(team.reference.clone()))?))
}

fn built_in_reference() -> Result<Vec<Features>> {
    serde_json::from_str(include_str!("../../../rules/model/reference.json")).context("the built-in forest is broken")
}

fn rounded(score: f64) -> f64 {
    (score * 100.0).round() / 100.0
}
