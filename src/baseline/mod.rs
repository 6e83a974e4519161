//! Pinned text, accepted findings, and the difference from today.
