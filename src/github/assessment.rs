//! Everything that is said about one pull request.

use std::collections::BTreeSet;

use super::event::CommitId;
use super::marker::Job;
use crate::baseline::Verdict;
use crate::report::Report;

pub struct Assessment {
    pub job: Job,
    pub head: CommitId,
    pub standing: Standing,
    /// Only the findings and unread files that the change brings, at the lines of its head.
    pub report: Report,
    /// The findings that the base has too.
    pub older: Vec<Verdict>,
    pub older_unread: Vec<String>,
    /// Changed files that the config leaves out.
    pub excluded: BTreeSet<String>,
    /// Changed submodules, whose files are in another repository.
    pub submodules: Vec<String>,
    /// The waivers and weakened settings that it adds, in Markdown.
    pub concessions: Vec<String>,
    /// How the text that a model reads changes, in Markdown.
    pub text_changes: Vec<String>,
}

/// Whether a change's own config, baseline and ignore comments count, and why.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    /// From this repository, or through its merge queue.
    Home,
    /// Under `trust: head`.
    TrustedFork,
    ApprovedFork,
    Fork,
    /// Whether the fork is approved could not be looked up.
    UnknownFork,
    /// Under `trust: base`.
    Untrusted,
}

impl Standing {
    pub fn is_trusted(self) -> bool {
        matches!(self, Self::Home | Self::TrustedFork | Self::ApprovedFork)
    }
}

impl Assessment {
    pub fn is_worth_a_comment(&self) -> bool {
        self.report.shown().next().is_some()
            || !self.report.summary.is_complete()
            || !self.concessions.is_empty()
            || !self.text_changes.is_empty()
    }

    /// The older findings that nothing excuses.
    pub fn older_count(&self) -> usize {
        self.older.iter().filter(|verdict| verdict.waiver.is_none()).count()
    }
}
