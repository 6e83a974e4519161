//! Rules in, [`Finding`]s out.

pub mod code;
mod finding;
pub mod judge;
pub mod learned;
pub mod prose;
pub mod setup;
pub mod unwritten;

pub use finding::{Finding, Note, Owner, Rewording, Signal, is_document, words_digest};

/// The detectors that a rule file can name.
const DETECTORS: [&[&str]; 5] = [
    prose::DETECTORS,
    learned::DETECTORS,
    code::DETECTORS,
    setup::DETECTORS,
    &["baseline", judge::DETECTOR, unwritten::DETECTOR],
];

/// Refuses a rule that no detector would run.
pub fn check_detectors(settings: &crate::config::Settings) -> anyhow::Result<()> {
    let known = || DETECTORS.into_iter().flatten().copied();
    match settings.rules.iter().find(|rule| !known().any(|detector| detector == rule.detector)) {
        Some(rule) => {
            let nearest = crate::text::nearest(&rule.detector, known()).unwrap_or_default();
            Err(rule.error(format!("unknown detector `{}`\nhelp: did you mean `{nearest}`?", rule.detector)))
        }
        None => Ok(()),
    }
}
