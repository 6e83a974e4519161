//! Brings what the learned layers think into the evidence and the findings.

use std::borrow::Cow;
use std::iter::repeat;

use rustc_hash::{FxHashMap, FxHashSet};

use super::evidence::{Evidence, Thresholds};
use super::{Checker, Judgement, Places, subject};
use crate::config::Severity;
use crate::detect::Finding;
use crate::detect::learned::{Opinion, Suspects};
use crate::input::{Scope, Unread, limits};
use crate::surface::{Item, Kind, Role, Surface};

impl Checker<'_> {
    pub(super) fn screen(&self, judgement: &Judgement<'_, '_>, role: Role) -> Suspects {
        self.learned.screen(&self.unexcused(judgement), role)
    }

    pub(super) fn classify<'c>(&'c self, suspects: &[Suspects], judgements: &mut [Judgement<'c, '_>]) {
        let opinions = self.learned.classify(suspects);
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
    /// Safeguards are blanked too, because the encoder is poor at double negatives.
    pub(super) fn unexcused<'t>(&self, Judgement { revealed, safeguards, .. }: &'t Judgement<'_, '_>) -> Cow<'t, str> {
        let (original, allowed) = (revealed.text(), self.policy.allowed(revealed.text()));
        if allowed.ranges().next().is_none() && safeguards.is_empty() {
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
        allowed.words.iter().chain(safeguards).for_each(|range| bytes[range.clone()].fill(b' '));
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

/// Refuses the files that would keep the encoder too long, and drops the suspects that stand only in those.
pub(super) fn refuse_floods(suspects: &mut [Suspects], places: &[Places<'_>]) -> Vec<Unread> {
    let mut windows: FxHashMap<&str, FxHashSet<_>> = FxHashMap::default();
    for (text, places) in suspects.iter().zip(places).filter(|(text, _)| text.to_encode().next().is_some()) {
        for path in places.iter().map(|(_, field)| field.span.path()).collect::<FxHashSet<_>>() {
            windows.entry(path).or_default().extend(text.to_encode());
        }
    }
    let limit = limits::SUSPICIOUS_TOKENS_IN_FILE;
    windows.retain(|_, windows| windows.iter().map(|window| window.len()).sum::<usize>() > limit);
    let flooded: FxHashSet<_> = windows.into_keys().collect();
    for (text, places) in suspects.iter_mut().zip(places) {
        if places.iter().all(|(_, field)| flooded.contains(field.span.path())) {
            *text = Suspects::default();
        }
    }
    let reason = format!("it has more suspicious wording than the limit of {limit} tokens");
    flooded.into_iter().map(|path| Unread::new(path, &reason)).collect()
}
