//! Pinned text, accepted findings, and the difference from today.

mod changes;
mod drift;
mod file;
mod ignore;
mod pin;
mod verdict;
mod word_diff;
mod write;

pub use changes::{Change, changes};
pub use drift::{DRIFT_RULE, drift};
pub use file::{Accepted, Baseline};
pub use ignore::IgnoreComment;
pub use pin::Pin;
pub use verdict::{Verdict, Waiver, accept, identify, ignore};
pub use word_diff::{Run, word_diff};
