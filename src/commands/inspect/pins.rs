//! Finds a server's entries in the baseline, compares with them, and writes new ones.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Result, bail};
use jiff::civil::Date;
use rustc_hash::FxHashSet;

use super::answer::{self, Answer};
use crate::baseline::{self, Accepted, Baseline, DRIFT_RULE, Pin};
use crate::commands::baseline::{find, tally};
use crate::commands::pipeline::Scan;
use crate::commands::policy::Policy;
use crate::commands::reading::Reading;
use crate::input::{Tree, live, paths};
use crate::report::Report;
use crate::surface::Kind;
use crate::text::count;

/// The answers, examined and not yet compared with a baseline.
pub struct Inspection<'a> {
    pub scan: Scan<'a>,
    pub reading: &'a Reading,
    pub answers: &'a [Answer],
    /// Holds the files that `--save` wrote.
    pub repository: &'a Tree,
}

/// The pins of one document.
struct Pinned<'a> {
    path: &'a str,
    /// The server whose answer it is. `None` for a tool list of another origin.
    server: Option<String>,
    pins: Vec<&'a Pin>,
}

impl Inspection<'_> {
    /// Runs the pipeline's last step under a baseline that holds these servers alone, each at its answer's path.
    pub fn conclude(&self, baseline: &Baseline) -> Report {
        let documents = self.documents(baseline);
        let (mut own, mut warnings) = (Baseline::default(), Vec::new());
        for answer in self.answers {
            let (name, today) = (&answer.server.name, self.today(answer));
            let mut pinned = belonging(answer, &documents);
            if pinned.is_none() && *name == answer.server.usual_name {
                pinned = resembling(&today, &documents);
                warnings.extend(pinned.map(|Pinned { path, .. }| {
                    format!("`{name}` has no pins, so it is compared with those of {path}, which it resembles\nhelp: `--pin` gives it its own")
                }));
            }
            match pinned {
                Some(pinned) => own.pins.extend(pinned.pins.iter().map(|&pin| moved(pin.clone(), &answer.path, false))),
                None if self.scan.policy.locked => {}
                None => {
                    own.pins.extend(today);
                    if documents.iter().any(|document| document.server.is_some()) {
                        warnings.push(format!(
                            "`{name}` has no pins, so no change can be noticed\nhelp: `--pin` writes them"
                        ));
                    }
                }
            }
            let homes = [answer.path.as_str(), &answer.server.path(), pinned.map_or("", |pinned| pinned.path)];
            let accepted = baseline.accepted.iter().filter(|entry| homes.contains(&entry.path.as_str()));
            own.accepted.extend(accepted.map(|entry| Accepted { path: answer.path.clone(), ..entry.clone() }));
        }
        let policy = Policy { baseline: Some(own), locked: true, ..self.scan.policy.clone() };
        let mut report = Scan { policy: &policy, ..self.scan }.conclude(self.reading);
        report.summary.warnings.extend(warnings);
        report
    }

    /// Replaces the servers' pins, and drops the acceptances that no finding needs. Returns what was done.
    pub fn pin(&self, baseline: &mut Baseline) -> Result<String> {
        if let Some(unread) = self.reading.surface.unread.first() {
            bail!("nothing was pinned, since {} was not read: {}", unread.path, unread.reason);
        }
        let (mut before, mut after) = (Vec::new(), Vec::new());
        for answer in self.answers {
            let home = answer.server.path();
            before.extend(baseline.pins.extract_if(.., |pin| pin.path == home));
            after.extend(self.today(answer).into_iter().map(|pin| moved(pin, &home, true)));
        }
        let done = format!("Pinned {} ({})", count(after.len(), "item"), tally(&baseline::changes(&before, &after)));
        baseline.pins.extend(after);

        let report = self.conclude(baseline);
        let needed: FxHashSet<_> = report.verdicts.iter().map(|verdict| &verdict.key).collect();
        let has_run = |id: &str| id == DRIFT_RULE || report.rule(id).is_some_and(|rule| !rule.needs_a_flag());
        let homes: Vec<_> = self.answers.iter().map(|answer| answer.server.path()).collect();
        baseline
            .accepted
            .retain(|entry| !homes.contains(&entry.path) || needed.contains(&entry.key) || !has_run(&entry.rule));
        Ok(done)
    }

    /// Returns what was done.
    pub fn accept(
        &self,
        baseline: &mut Baseline,
        ids: &[String],
        reason: &str,
        expires: Option<Date>,
    ) -> Result<String> {
        let report = self.conclude(baseline);
        for id in ids {
            let verdict = find(&report, id)?;
            let owns = |answer: &&Answer| verdict.finding.places().any(|span| span.path() == answer.path);
            let in_own_text = self.answers.iter().find(|answer| answer.path == verdict.finding.span.path());
            let Some(answer) = in_own_text.or(self.answers.iter().find(owns)) else { continue };
            let entry = Accepted { path: answer.server.path(), ..Accepted::new(verdict, reason, expires) };
            baseline.accepted.retain(|old| (&old.key, &old.path) != (&entry.key, &entry.path));
            baseline.accepted.push(entry);
        }
        Ok(format!("Accepted {}", count(ids.len(), "finding")))
    }

    fn today(&self, answer: &Answer) -> Vec<Pin> {
        self.reading.surface.items.iter().filter(|item| item.server == answer.path).map(Pin::stored).collect()
    }

    fn documents<'b>(&self, baseline: &'b Baseline) -> Vec<Pinned<'b>> {
        let mut by_path: BTreeMap<&str, Vec<&Pin>> = BTreeMap::new();
        for pin in baseline.pins.iter().filter(|pin| pin.server == pin.path && paths::extension(&pin.path) == "json") {
            by_path.entry(&pin.path).or_default().push(pin);
        }
        let saved_name = |path: &str| answer::saved_name(&*self.repository.source(&paths::join("", path)?).ok()??);
        let server = |path: &str| live::name_in(path).map(str::to_owned).or_else(|| saved_name(path));
        by_path.into_iter().map(|(path, pins)| Pinned { path, server: server(path), pins }).collect()
    }
}

/// The pins that `--pin` wrote for the server, or else those of a file that `--save` wrote for it.
fn belonging<'a, 'b>(answer: &Answer, documents: &'a [Pinned<'b>]) -> Option<&'a Pinned<'b>> {
    let at = |path: &str| documents.iter().find(|document| document.path == path);
    let of = |name: &str| documents.iter().find(|document| document.server.as_deref() == Some(name));
    let server = &answer.server;
    at(&server.path())
        .or_else(|| at(&answer.path))
        .or_else(|| of(&server.name))
        .or_else(|| at(&live::path_of(&server.usual_name)))
        .or_else(|| of(&server.usual_name))
}

/// For a server whose command or address has changed: the pins that share its name for itself, or most of its items.
fn resembling<'a, 'b>(today: &[Pin], documents: &'a [Pinned<'b>]) -> Option<&'a Pinned<'b>> {
    fn names<'p>(pins: impl Iterator<Item = &'p Pin>) -> BTreeSet<(Kind, &'p str)> {
        pins.filter(|pin| pin.kind != Kind::Instructions).map(|pin| (pin.kind, pin.name.as_str())).collect()
    }
    let served = names(today.iter());
    let likeness = |document: &'a Pinned<'b>| {
        let pinned = names(document.pins.iter().copied());
        let is_namesake = served.intersection(&pinned).any(|(kind, _)| *kind == Kind::Server);
        let items =
            |names: &mut dyn Iterator<Item = &(Kind, &str)>| names.filter(|(kind, _)| *kind != Kind::Server).count();
        let (shared, all) = (items(&mut served.intersection(&pinned)), items(&mut served.union(&pinned)));
        (is_namesake || 2 * shared > all).then_some(((shared, is_namesake), document))
    };
    let candidates = documents.iter().filter(|document| document.server.is_some()).filter_map(likeness);
    candidates.max_by_key(|(likeness, _)| *likeness).map(|(_, document)| document)
}

fn moved(pin: Pin, path: &str, live: bool) -> Pin {
    Pin { path: path.to_owned(), server: path.to_owned(), live, ..pin }
}
