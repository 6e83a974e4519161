//! Sums a whole scan up in one number.

use super::Report;
use crate::config::{Confidence, Severity};

impl Report {
    /// `None` unless the whole tree was read and holds something to judge.
    pub fn score(&self) -> Option<u8> {
        let summary = &self.summary;
        let findings = self.open().map(|verdict| (verdict.finding.severity, verdict.finding.confidence));
        (summary.is_whole && summary.items > 0 && summary.unread.is_empty()).then(|| score(findings))
    }
}

/// From 100, for nothing above `low`, down to 0. Each finding takes points off, and each one that is
/// `high` or `critical` also shrinks what is left, so that a single blocking flaw shows.
fn score(findings: impl IntoIterator<Item = (Severity, Confidence)>) -> u8 {
    let (mut tenths, mut critical, mut high) = (1000_u32, 0_u32, 0_u32);
    for (severity, confidence) in findings {
        let points = match severity {
            Severity::Critical => 25,
            Severity::High => 15,
            Severity::Medium => 5,
            Severity::Low | Severity::Info => 0,
        };
        let weight = match confidence {
            Confidence::High => 10,
            Confidence::Medium => 7,
            Confidence::Low => 4,
        };
        tenths = tenths.saturating_sub(points * weight);
        critical += u32::from(severity == Severity::Critical);
        high += u32::from(severity == Severity::High);
    }
    let kept_percent = 100 - 15 * high.min(6);
    ((tenths * kept_percent / 1000) >> critical.min(7)) as u8
}
