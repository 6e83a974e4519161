//! What `scan --stats` adds.

use std::collections::{BTreeMap, BTreeSet};

use super::Report;
use crate::detect::Finding;

pub fn render(report: &Report) -> String {
    let line = |title: &str, labels: fn(&Finding) -> BTreeSet<String>| {
        let mut counts: BTreeMap<String, usize> = BTreeMap::new();
        for label in report.open().flat_map(|verdict| labels(&verdict.finding)) {
            *counts.entry(label).or_default() += 1;
        }
        let counts: Vec<_> = counts.iter().map(|(label, count)| format!("{label} {count}")).collect();
        format!("{title}: {}\n", if counts.is_empty() { "none".to_owned() } else { counts.join(", ") })
    };
    [
        line("Findings by severity", |finding| [finding.severity.to_string()].into()),
        line("Findings by rule", |finding| [finding.rule.clone()].into()),
        line("Findings by layer", |finding| finding.signals.iter().map(|signal| signal.layer.clone()).collect()),
    ]
    .concat()
}
