//! Credentials that are written into a config. Its fields hold only a mark for each, so the source is what is weighed.

use super::Setting;
use crate::config::{Confidence, Rule, Severity};
use crate::detect::{Finding, Owner};
use crate::input::Span;
use crate::surface::documents::SECRET;
use crate::text::secrets::{self, Evidence};

pub fn check(rule: &Rule, settings: &[Setting<'_>]) -> Vec<Finding> {
    let marks = settings.iter().flat_map(|setting| {
        let places = setting.text().match_indices(SECRET).map(|(at, _)| setting.field.locate(at..at + SECRET.len()));
        places.filter(|span| span.text() != SECRET).map(move |span| finding(rule, *setting, span))
    });
    marks.collect()
}

fn finding(rule: &Rule, setting: Setting<'_>, span: Span) -> Finding {
    // The mark already says that the place is a secret's, which the scanner learns from a name.
    let strongest =
        secrets::scan(&format!("secret=\"{}\"", span.text())).into_iter().max_by_key(|found| found.evidence);
    let (severity, confidence) = match strongest.as_ref().map(|found| found.evidence) {
        Some(Evidence::Format) => (rule.severity, rule.confidence),
        Some(Evidence::Context) => (rule.severity, Confidence::Medium),
        // The body of a private key, which its header gave away.
        None if span.text().contains('\n') || span.text().contains("\\n") => (rule.severity, Confidence::Medium),
        Some(Evidence::Weak) => (Severity::Medium, Confidence::Low),
        None => (Severity::Low, Confidence::Low),
    };
    let kind = strongest.filter(|found| found.evidence == Evidence::Format).map_or("a credential", |found| found.kind);
    Finding {
        severity,
        confidence,
        item: Some(Owner::of(setting.server)),
        field: setting.field.name.clone(),
        evidence: SECRET.to_owned(),
        is_secret: true,
        ..Finding::new(rule, span, format!("{kind} is written into the config"))
    }
}
