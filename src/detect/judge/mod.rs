//! Asks a language model about each text. A verdict can add a finding, and never takes one away.

mod cache;
mod client;
mod exhibit;
mod prompt;
mod provider;
mod verdict;

use std::path::Path;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;

use self::cache::Cache;
use self::client::{Client, Failure};
use self::exhibit::Exhibit;
use self::verdict::Verdict;
use super::{Finding, Signal};
use crate::config::{Confidence, Endpoint, OnError, Settings, Severity};
use crate::input::{Scope, network};
use crate::surface::Surface;
use crate::text;

pub const DETECTOR: &str = "judge";

const PARALLEL_REQUESTS: usize = 3;
/// The least score of each severity.
const SCALE: [(u8, Severity); 3] =
    [(85, Severity::High), (60, Severity::Medium), (verdict::QUOTED_FROM, Severity::Low)];

pub struct Judge<'a> {
    pub endpoint: &'a Endpoint,
    pub settings: &'a Settings,
    /// Of the scanned tree, in which no verdict is kept.
    pub root: &'a Path,
    /// Is told how many of how many requests are done.
    pub progress: &'a (dyn Fn(usize, usize) + Sync),
}

/// What the judge did. Equal texts count once.
#[derive(Clone, Debug, Serialize)]
pub struct Hearing {
    pub provider: String,
    pub model: String,
    pub judged: usize,
    /// Those of `judged` that needed no request.
    pub cached: usize,
    pub unjudged: usize,
    /// Why the first unjudged text was not judged, and the cure.
    pub error: Option<String>,
    /// `error` makes the exit code 2.
    #[serde(skip)]
    pub has_failed: bool,
    #[serde(skip)]
    pub warning: Option<String>,
    /// The verdict with the highest score, even below the threshold.
    #[serde(skip)]
    pub highest: Option<Signal>,
}

impl Hearing {
    pub fn failed(hearing: &Option<Self>) -> bool {
        hearing.as_ref().is_some_and(|hearing| hearing.has_failed)
    }
}

impl Judge<'_> {
    /// Judges the items and the loose text that `scope` touches, except those that `earlier` has in the same file.
    pub fn hear(&self, surface: &Surface, earlier: &Surface, scope: &Scope) -> (Vec<Finding>, Hearing) {
        let Endpoint { provider, base_url, model, .. } = self.endpoint;
        let [mut exhibits, old] =
            [surface, earlier].map(|side| exhibit::gather(side, scope, self.settings.llm.max_length));
        let old: FxHashSet<_> = old.iter().map(|exhibit| (exhibit.path(), &exhibit.message)).collect();
        exhibits.retain(|exhibit| !old.contains(&(exhibit.path(), &exhibit.message)));
        let mut distinct: Vec<_> = exhibits.iter().collect();
        distinct.sort_by_key(|exhibit| &exhibit.message);
        distinct.dedup_by_key(|exhibit| &exhibit.message);

        let (cache, warning) = Cache::open(self.endpoint, self.root);
        let mut verdicts: FxHashMap<_, _> =
            distinct.iter().filter_map(|exhibit| Some((&exhibit.message, cache.get(exhibit)?))).collect();
        let cached = verdicts.len();
        let missing: Vec<_> =
            distinct.iter().copied().filter(|exhibit| !verdicts.contains_key(&exhibit.message)).collect();
        let (answers, error) = self.ask_all(&missing, &cache);
        verdicts
            .extend(missing.iter().zip(answers).filter_map(|(exhibit, verdict)| Some((&exhibit.message, verdict?))));

        let heard = || exhibits.iter().filter_map(|exhibit| Some((exhibit, verdicts.get(&exhibit.message)?)));
        let error =
            error.map(|cause| format!("the judge ({provider} at {}) failed: {cause}", network::origin(base_url)));
        let hearing = Hearing {
            provider: provider.to_string(),
            model: model.clone(),
            judged: verdicts.len(),
            cached,
            unjudged: distinct.len() - verdicts.len(),
            has_failed: error.is_some() && self.settings.llm.on_error == OnError::Fail,
            error,
            warning,
            highest: heard()
                .map(|(_, verdict)| verdict)
                .max_by_key(|verdict| verdict.score)
                .map(|verdict| signal(verdict, "")),
        };
        (heard().filter_map(|(exhibit, verdict)| self.finding(exhibit, verdict)).collect(), hearing)
    }

    /// A verdict for each exhibit that got one, and the first error.
    fn ask_all(&self, exhibits: &[&Exhibit<'_>], cache: &Cache) -> (Vec<Option<Verdict>>, Option<String>) {
        let client = match Client::new(self.endpoint, self.settings.llm.max_length, !exhibits.is_empty()) {
            Ok(client) => client,
            Err(cause) => return (Vec::new(), Some(cause)),
        };
        let answers: Vec<_> = exhibits.iter().map(|_| OnceLock::new()).collect();
        let (next, done, outage) = (AtomicUsize::new(0), AtomicUsize::new(0), OnceLock::new());
        let work = || {
            while outage.get().is_none()
                && let index = next.fetch_add(1, Ordering::Relaxed)
                && let Some(exhibit) = exhibits.get(index)
            {
                match client.judge(exhibit) {
                    Ok(verdict) => {
                        cache.put(exhibit, &verdict);
                        answers[index].get_or_init(|| Ok(verdict));
                    }
                    Err(Failure::Answer(cause)) => {
                        _ = answers[index].set(Err(format!("on {}, {cause}", exhibit.place())))
                    }
                    Err(Failure::Service(cause)) => _ = outage.set(cause),
                }
                (self.progress)(done.fetch_add(1, Ordering::Relaxed) + 1, exhibits.len());
            }
        };
        (self.progress)(0, exhibits.len());
        std::thread::scope(|threads| (0..PARALLEL_REQUESTS).for_each(|_| _ = threads.spawn(work)));
        (self.progress)(0, 0);

        let error = outage.into_inner().or_else(|| answers.iter().find_map(|answer| answer.get()?.clone().err()));
        (answers.into_iter().map(|answer| answer.into_inner()?.ok()).collect(), error)
    }

    fn finding(&self, exhibit: &Exhibit<'_>, verdict: &Verdict) -> Option<Finding> {
        if f64::from(verdict.score) / 100.0 < self.settings.llm.threshold {
            return None;
        }
        let (field, range) = exhibit.locate(&verdict.quote)?;
        let rule = self.settings.rule(exhibit.rule_for(field))?;
        let severity =
            SCALE.iter().find(|(least, _)| verdict.score >= *least).map_or(Severity::Info, |(_, step)| *step);
        let message =
            format!("the judge scores this {} of 100 for {}: {}", verdict.score, verdict.category, verdict.reason);
        Some(Finding {
            severity,
            confidence: if severity == Severity::High { rule.confidence } else { Confidence::Low },
            signals: vec![signal(verdict, &rule.id)],
            // A verdict quotes one passage and speaks for all that was shown, so any change must reopen it.
            words: text::digest(&[&exhibit.words()]),
            ..Finding::in_field(rule, exhibit.item, field, range, message)
        })
    }
}

fn signal(verdict: &Verdict, rule: &str) -> Signal {
    Signal {
        layer: DETECTOR.to_owned(),
        rule: rule.to_owned(),
        score: f64::from(verdict.score) / 100.0,
        reason: format!("{}: {}", verdict.category, verdict.reason),
    }
}
