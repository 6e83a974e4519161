//! Relates the findings in loose prose to the declared items.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::detect::{Finding, Owner};
use crate::surface::{Item, Kind, Surface};

/// Drops those that repeat a finding in a declaration, and gives those in a tool's result to that tool.
pub fn settle(surface: &Surface, findings: &mut Vec<Finding>) {
    let place = |finding: &Finding| (finding.span.path().to_owned(), finding.span.range.clone(), finding.severity);
    let declared: FxHashSet<_> = findings.iter().filter(|finding| finding.item.is_some()).map(place).collect();
    findings.retain(|finding| finding.item.is_some() || !declared.contains(&place(finding)));

    let returned_by: FxHashMap<_, _> =
        surface.loose.iter().filter_map(|(tool, field)| Some((field.span.order(), tool.as_deref()?))).collect();
    let mut tools: FxHashMap<&str, Vec<&Item>> = FxHashMap::default();
    for item in surface.items.iter().filter(|item| item.kind == Kind::Tool) {
        tools.entry(&item.name).or_default().push(item);
    }
    let owner = |finding: &Finding| {
        let result = finding.rests_on.first()?;
        let nearby = tools.get(returned_by.get(&result.order())?)?.iter();
        let nearby = nearby.filter(|item| result.path().starts_with(&item.server));
        nearby.max_by_key(|item| (item.span.path() == result.path(), item.server.len())).map(|item| Owner::of(item))
    };
    for finding in findings.iter_mut().filter(|finding| finding.item.is_none()) {
        finding.item = owner(finding);
    }
}
