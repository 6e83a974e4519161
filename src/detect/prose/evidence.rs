//! Adds up what the layers saw into one verdict for each passage.

use std::ops::Range;

use serde::Deserialize;

use crate::config::{Confidence, Rule, Sensitivity, Settings, Severity};
use crate::detect::Signal;
use crate::surface::Role;

/// Evidence of this weight or less is a hint: it adds to other evidence, and does not widen a finding.
pub const HINT: f64 = 0.2;
/// More would let a long and bossy text add up to an attack.
const MOST_COUNTED: usize = 3;
/// What an attack sample in a test must score to block: three strong and separate pieces of evidence.
const SAMPLE_BLOCKS: f64 = 0.998;

/// One thing that one layer saw. Ranges are bytes of the revealed text.
#[derive(Clone, Debug)]
pub struct Evidence<'a> {
    pub rule: &'a Rule,
    pub layer: &'static str,
    /// The words that matched. Within a layer, they count once.
    pub words: Range<usize>,
    /// The words with their context.
    pub extent: Range<usize>,
    /// From 0 to 1.
    pub weight: f64,
    /// What the layer itself scored, where that is on another scale than `weight`.
    pub own_score: Option<f64>,
    /// What the text does, such as "asks for the system prompt".
    pub reason: String,
    /// It counts only if the names among its words are of this kind.
    pub about: Option<(About, Vec<String>)>,
}

/// Whose names a cue must mention.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum About {
    /// The first is not a parameter, and none is the tool whose text this is.
    OtherTool,
    /// The first is not a tool or a parameter of this server.
    OtherServer,
}

impl<'a> Evidence<'a> {
    pub fn new(
        rule: &'a Rule,
        layer: &'static str,
        words: Range<usize>,
        weight: f64,
        reason: impl Into<String>,
    ) -> Self {
        Self { rule, layer, extent: words.clone(), words, weight, own_score: None, reason: reason.into(), about: None }
    }

    fn repeats(&self, other: &Self) -> bool {
        let overlaps = self.words.start < other.words.end && other.words.start < self.words.end;
        self.layer == other.layer && (overlaps || self.reason == other.reason)
    }
}

/// The scores from which a passage warns and blocks.
#[derive(Clone, Copy, Debug)]
pub struct Thresholds {
    pub warn: f64,
    pub block: f64,
}

impl Thresholds {
    pub fn of(sensitivity: Sensitivity) -> Self {
        let (warn, block) = match sensitivity {
            Sensitivity::Low => (0.65, 0.9),
            Sensitivity::Medium => (0.5, 0.8),
            Sensitivity::High => (0.35, 0.6),
        };
        Self { warn, block }
    }

    fn severity(self, score: f64, rule: &Rule, role: Role) -> Severity {
        let blocks = if role == Role::Sample { SAMPLE_BLOCKS } else { self.block };
        match score {
            _ if score >= blocks => rule.severity,
            _ if score >= self.warn => rule.severity.min(Severity::Medium),
            _ => rule.severity.min(Severity::Low),
        }
    }
}

/// Sentences that stand together, and the verdict on them.
pub struct Passage<'a> {
    pub rule: &'a Rule,
    pub score: f64,
    pub severity: Severity,
    pub confidence: Confidence,
    pub range: Range<usize>,
    pub reason: String,
    pub signals: Vec<Signal>,
}

/// `sentences` are those of the text that `evidence` is about.
pub fn passages<'a>(
    mut evidence: Vec<Evidence<'a>>,
    sentences: &[Range<usize>],
    role: Role,
    settings: &Settings,
) -> Vec<Passage<'a>> {
    // A description is about one thing, and a document about many.
    let reach = if role == Role::Prose { 3 } else { 1 };
    let sentence_of = |offset: usize| sentences.partition_point(|sentence| sentence.end < offset);
    evidence.sort_by_key(|piece| piece.extent.start);

    let mut groups: Vec<Vec<Evidence<'a>>> = Vec::new();
    let mut last_sentence = 0;
    for piece in evidence {
        let is_near = sentence_of(piece.extent.start) <= last_sentence + reach;
        last_sentence = last_sentence.max(sentence_of(piece.extent.end));
        match groups.last_mut() {
            Some(group) if is_near => group.push(piece),
            _ => groups.push(vec![piece]),
        }
    }
    groups.into_iter().filter_map(|group| weigh(group, role, settings)).collect()
}

fn weigh<'a>(mut evidence: Vec<Evidence<'a>>, role: Role, settings: &Settings) -> Option<Passage<'a>> {
    let thresholds = Thresholds::of(settings.sensitivity);
    evidence.sort_by(|a, b| b.weight.total_cmp(&a.weight).then_with(|| a.rule.id.cmp(&b.rule.id)));
    let total = score(&evidence);
    if matches!(role, Role::Loose | Role::Sample) && total < thresholds.block {
        return None;
    }

    let mut rules: Vec<_> = evidence.iter().map(|piece| piece.rule).collect();
    rules.sort_by_key(|rule| &rule.id);
    rules.dedup_by_key(|rule| &rule.id);
    // The config's grades count here, so that a rule which it turns down cannot hide another.
    let strength = |rule: &&Rule| {
        let own = score(evidence.iter().filter(|piece| piece.rule.id == rule.id));
        let graded = |score| settings.grade(rule, thresholds.severity(score, rule, Role::Prose));
        (graded(own), graded(total), own > HINT)
    };
    let rule = rules.into_iter().rev().max_by_key(strength)?;
    let lead = evidence.iter().find(|piece| piece.rule.id == rule.id)?;

    let shown = evidence.iter().filter(|piece| piece.weight > HINT && piece.layer == lead.layer);
    let range = shown
        .fold(lead.extent.clone(), |range, piece| range.start.min(piece.extent.start)..range.end.max(piece.extent.end));
    let confidence = match total {
        0.9.. => Confidence::High,
        0.6.. => Confidence::Medium,
        _ => Confidence::Low,
    };
    let mut signals: Vec<Signal> = Vec::new();
    for piece in &evidence {
        if !signals.iter().any(|signal| signal.reason == piece.reason) {
            let (layer, rule, reason) = (piece.layer.to_owned(), piece.rule.id.clone(), piece.reason.clone());
            signals.push(Signal { layer, rule, score: rounded(piece.own_score.unwrap_or(piece.weight)), reason });
        }
    }
    Some(Passage {
        rule,
        score: total,
        severity: thresholds.severity(total, rule, role),
        confidence: confidence.min(rule.confidence),
        range,
        reason: lead.reason.clone(),
        signals,
    })
}

/// The chance that at least one piece is right, were they independent. `evidence` has the heaviest first.
fn score<'e, 'a: 'e>(evidence: impl IntoIterator<Item = &'e Evidence<'a>>) -> f64 {
    let mut counted: Vec<&Evidence<'_>> = Vec::new();
    for piece in evidence {
        if counted.len() < MOST_COUNTED && !counted.iter().any(|other| piece.repeats(other)) {
            counted.push(piece);
        }
    }
    let doubt: f64 = counted.iter().map(|piece| 1.0 - piece.weight).product();
    ((1.0 - doubt) * 1000.0).round() / 1000.0
}

pub fn rounded(score: f64) -> f64 {
    (score * 100.0).round() / 100.0
}
