//! Brings what the learned layers think into the evidence and the findings.

use std::borrow::Cow;
use std::iter::repeat;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::evidence::{Evidence, Thresholds};
use super::{Checker, Judgement, subject};
use crate::config::Severity;
use crate::detect::Finding;
use crate::detect::learned::Opinion;
use crate::input::Scope;
use crate::reveal::Revealed;
use crate::surface::{Item, Kind, Role, Surface};

impl Checker<'_> {
    pub(super) fn classify<'c>(&'c self, texts: &[(&str, Role)], judgements: &mut [Judgement<'c, '_>]) {
        let unexcused: Vec<_> = judgements.par_iter().map(|judgement| self.unexcused(&judgement.revealed)).collect();
        let texts: Vec<_> = unexcused.iter().zip(texts).map(|(text, &(_, role))| (text.as_ref(), role)).collect();
        let opinions = self.learned.classify(&texts);
        let thresholds = Thresholds::of(self.settings.sensitivity);
        for (judgement, opinions) in judgements.iter_mut().zip(opinions) {
            judgement.evidence.extend(opinions.into_iter().map(|Opinion { rule, range, strength, signal }| {
                // The classifier has thresholds of its own, so its score is not on the scale of the rules.
                let weight = thresholds.warn + strength * (thresholds.block - thresholds.warn);
                Evidence {
                    own_score: Some(signal.score),
                    ..Evidence::new(rule, "classifier", range, weight, signal.reason)
                }
            }));
        }
    }

    /// With blanks for allowed words, so that the rest is still read. An allowed address counts as the user's own.
    fn unexcused<'t>(&self, revealed: &'t Revealed<'_>) -> Cow<'t, str> {
        let (original, allowed) = (revealed.text(), self.policy.allowed(revealed.text()));
        if allowed.ranges().next().is_none() {
            return original.into();
        }
        let (mut text, mut start) = (original.to_owned(), 0);
        for chunk in original.split_inclusive(|character: char| character.is_ascii_whitespace()) {
            let range = start..start + chunk.trim_ascii_end().trim_end_matches(['.', ',']).len();
            if allowed.trusts_address(&range, original) {
                text.replace_range(
                    range.clone(),
                    &"the user".chars().chain(repeat(' ')).take(range.len()).collect::<String>(),
                );
            }
            start += chunk.len();
        }
        let mut bytes = text.into_bytes();
        allowed.words.iter().for_each(|range| bytes[range.clone()].fill(b' '));
        String::from_utf8(bytes).map_or(original.into(), Cow::Owned)
    }

    /// An unusual description adds a signal to the findings on it, or else is a finding itself.
    pub(super) fn compare_siblings(&self, surface: &Surface, scope: &Scope, findings: &mut Vec<Finding>) {
        if !self.settings.model.anomaly && !self.settings.model.synthetic {
            return;
        }
        let mut servers: FxHashMap<&str, Vec<_>> = FxHashMap::default();
        for item in surface.items.iter().filter(|item| item.kind == Kind::Tool) {
            let descriptions = item.fields.iter().filter(|field| field.name == "description");
            servers.entry(&item.server).or_default().extend(descriptions.map(|field| (item, field)));
        }
        let mut reported = FxHashMap::default();
        for (index, finding) in findings.iter().enumerate().filter(|(_, it)| it.field == "description") {
            if let Some(item) = finding.item.as_ref().filter(|_| finding.severity >= Severity::Medium) {
                reported.entry((item.span.path().to_owned(), item.span.range.start)).or_insert(index);
            }
        }
        for tools in servers.values() {
            let descriptions: Vec<_> = tools.iter().map(|(_, field)| field.as_str()).collect();
            let judged = tools.iter().zip(self.learned.compare(&descriptions));
            let is_checked = |item: &Item| item.touches(scope) && !self.policy.allows_tool(&item.name);
            for (&(item, field), opinions) in judged.filter(|((item, _), _)| is_checked(item)) {
                for Opinion { rule, range, signal, .. } in opinions {
                    let index =
                        *reported.entry((item.span.path().to_owned(), item.span.range.start)).or_insert_with(|| {
                            let message = format!("{} {}", subject(Some(item), field), signal.reason);
                            findings.push(Finding::in_field(rule, Some(item), field, range, message));
                            findings.len() - 1
                        });
                    findings[index].signals.push(signal);
                }
            }
        }
    }
}
