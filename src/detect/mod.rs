//! Rules in, [`Finding`]s out.

pub mod code;
mod finding;
pub mod prose;
pub mod setup;

pub use finding::{Finding, Note, Owner, Rewording, Signal, is_document, words_digest};

/// The detectors that a rule file can name.
pub const DETECTORS: [&[&str]; 4] = [prose::DETECTORS, code::DETECTORS, setup::DETECTORS, &["baseline", "judge"]];
