//! Gives each finding a stable id, and finds what excuses it.

use std::collections::BTreeMap;

use jiff::civil::Date;
use rustc_hash::{FxHashMap, FxHashSet};

use super::ignore::lines_of;
use super::{Accepted, IgnoreComment};
use crate::config::{Settings, toml_file};
use crate::detect::Finding;
use crate::text;

const ID_LENGTH: usize = 16;

/// A finding, and what was decided about it.
#[derive(Clone, Debug)]
pub struct Verdict {
    pub finding: Finding,
    /// Survives moved lines, re-wrapping and re-encoding.
    pub id: String,
    /// The id without the path, so it also survives a renamed file.
    pub key: String,
    pub blocking: bool,
    pub waiver: Option<Waiver>,
    /// The last day of an acceptance that has run out.
    pub expired: Option<Date>,
}

#[derive(Clone, Debug)]
pub enum Waiver {
    /// Its `path` is the old one if the finding has moved.
    Accepted(Accepted),
    Comment(IgnoreComment),
}

impl Waiver {
    pub fn reason(&self) -> &str {
        match self {
            Self::Accepted(entry) => &entry.reason,
            Self::Comment(comment) => &comment.reason,
        }
    }
}

impl Verdict {
    /// The file in which it was accepted, if it is now in another.
    pub fn moved_from(&self) -> Option<&str> {
        match &self.waiver {
            Some(Waiver::Accepted(entry)) if entry.path != self.finding.span.path() => Some(&entry.path),
            _ => None,
        }
    }
}

/// Sorts `findings` by place and names them. Nothing blocks or is excused yet.
pub fn identify(mut findings: Vec<Finding>) -> Vec<Verdict> {
    findings.sort_by(|left, right| order(left).cmp(&order(right)));
    findings.dedup_by(|next, kept| order(next) == order(kept));

    let mut repeats: FxHashMap<(String, String), usize> = FxHashMap::default();
    let name = |finding: Finding| {
        let (kind, item) =
            finding.item.as_ref().map(|item| (item.kind.to_string(), item.name.as_str())).unwrap_or_default();
        let identity = text::digest(&[&finding.rule, &kind, item, &finding.field, &finding.words]);
        let ordinal = repeats.entry((identity.clone(), finding.span.path().to_owned())).or_default();
        *ordinal += 1;
        let key = text::digest(&[&identity, &ordinal.to_string()])[..2 * ID_LENGTH].to_owned();
        let id = text::digest(&[&key, finding.span.path()])[..ID_LENGTH].to_owned();
        Verdict { finding, id, key, blocking: false, waiver: None, expired: None }
    };
    findings.into_iter().map(name).collect()
}

fn order(finding: &Finding) -> impl Ord {
    let item = finding.item.as_ref().map(|item| (item.span.order(), &item.name));
    (finding.span.order(), &finding.rule, item, &finding.field, &finding.message)
}

/// Applies the baseline's accepted findings. `is_known` says whether this run can tell that a file
/// no longer holds its finding; only then may another file inherit the acceptance.
pub fn accept(verdicts: &mut [Verdict], accepted: &[Accepted], is_known: impl Fn(&str) -> bool) {
    let by_place: FxHashMap<_, _> =
        accepted.iter().map(|entry| ((entry.key.as_str(), entry.path.as_str()), entry)).collect();
    let mut used = FxHashSet::default();
    let mut unclaimed: FxHashMap<String, Vec<usize>> = FxHashMap::default();
    for (index, verdict) in verdicts.iter_mut().enumerate() {
        match by_place.get(&(verdict.key.as_str(), verdict.finding.span.path())).copied() {
            Some(entry) => {
                used.insert((&entry.key, &entry.path));
                apply(verdict, entry);
            }
            None => unclaimed.entry(verdict.key.clone()).or_default().push(index),
        }
    }
    for entry in accepted.iter().filter(|entry| !used.contains(&(&entry.key, &entry.path))) {
        if let Some(&[only]) = unclaimed.get(&entry.key).map(Vec::as_slice)
            && is_known(&entry.path)
        {
            apply(&mut verdicts[only], entry);
        }
    }
}

fn apply(verdict: &mut Verdict, entry: &Accepted) {
    if toml_file::has_expired(entry.expires) {
        verdict.expired = entry.expires;
    } else {
        verdict.waiver = Some(Waiver::Accepted(entry.clone()));
    }
}

/// Applies the ignore comments that give a reason.
pub fn ignore(verdicts: &mut [Verdict], comments: &[IgnoreComment], settings: &Settings) {
    let mut by_file: FxHashMap<(&str, &str), BTreeMap<usize, &IgnoreComment>> = FxHashMap::default();
    for comment in comments.iter().filter(|comment| !comment.reason.is_empty()) {
        for rule in comment.rules.iter().filter_map(|rule| settings.find_rule(rule).ok()) {
            let by_line = by_file.entry((comment.span.path(), &rule.id)).or_default();
            for &line in &comment.lines {
                by_line.entry(line).or_insert(comment);
            }
        }
    }
    for verdict in verdicts.iter_mut().filter(|verdict| verdict.waiver.is_none()) {
        let finding = &verdict.finding;
        let comment = lines_of(finding)
            .find_map(|(path, lines)| by_file.get(&(path, finding.rule.as_str()))?.range(lines).next());
        verdict.waiver = comment.map(|(_, &comment)| Waiver::Comment(comment.clone()));
    }
}
