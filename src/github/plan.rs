//! What to post on the lines of a pull request: a pure function of its findings, its diff and what is already there.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use super::Assessment;
use super::api::Comment;
use super::marker::Marker;
use super::patch::Patch;
use super::suggestion;
use crate::baseline::Verdict;
use crate::report::markdown;

/// Open comments on one pull request. Further findings stand in the summary.
const MOST_COMMENTS: usize = 30;
const SUGGESTING: &str = "\n\nThis removes it:\n\n";

#[derive(Debug, Default)]
pub struct Plan {
    /// They go in one review.
    pub comments: Vec<InlineComment>,
    pub edits: Vec<Edit>,
    /// The ids of the findings that have a comment from an earlier run.
    pub standing: BTreeSet<String>,
}

#[derive(Clone, Debug)]
pub struct InlineComment {
    /// Of the finding.
    pub id: String,
    pub path: String,
    pub lines: RangeInclusive<usize>,
    pub body: String,
}

#[derive(Debug)]
pub struct Edit {
    pub id: u64,
    pub node_id: String,
    pub body: String,
}

/// A comment from an earlier run.
struct Earlier<'a> {
    comment: &'a Comment,
    marker: Marker,
    text: &'a str,
}

impl Plan {
    /// Brings the `existing` comments up to date. [`Plan::add_comments`] does the rest.
    pub fn new(assessment: &Assessment, existing: &[Comment]) -> Self {
        let mut unclaimed: Vec<_> = existing.iter().filter_map(|comment| Earlier::read(assessment, comment)).collect();
        let mut plan = Self::default();
        // By id first, so that a copy in another file is not taken for a rename.
        for by_key in [false, true] {
            for verdict in assessment.report.shown() {
                let is_its = |earlier: &Earlier<'_>| {
                    earlier.marker.id == verdict.id || (by_key && earlier.marker.key == verdict.key)
                };
                if let Some(index) = unclaimed.iter().position(is_its)
                    && plan.standing.insert(verdict.id.clone())
                {
                    let earlier = unclaimed.remove(index);
                    let body = comment_body(assessment, verdict);
                    if !earlier.comment.body.starts_with(&body) {
                        plan.edits.push(earlier.edit(body));
                    }
                }
            }
        }
        let reworded: BTreeSet<_> =
            plan.waiting(assessment).map(|verdict| Marker::new(&assessment.job, verdict).subject).collect();
        let closing = unclaimed.into_iter().filter(|earlier| earlier.marker.is_open);
        plan.edits.extend(closing.filter_map(|earlier| earlier.close(assessment, &reworded)));
        plan
    }

    /// The findings that have no comment yet, those that block first.
    pub fn waiting<'a>(&self, assessment: &'a Assessment) -> impl Iterator<Item = &'a Verdict> {
        markdown::blocking_first(&assessment.report).into_iter().filter(|verdict| !self.standing.contains(&verdict.id))
    }

    /// Plans a comment for each waiting finding that lies in the diff.
    pub fn add_comments(&mut self, assessment: &Assessment, patches: &BTreeMap<String, Patch>) {
        let comment = |verdict: &Verdict| {
            let span = &verdict.finding.span;
            let patch = patches.get(span.path())?;
            let mut body = comment_body(assessment, verdict);
            let lines = match suggestion::of(&verdict.finding, patch, &assessment.report) {
                Some((lines, block)) => {
                    body += &format!("{SUGGESTING}{block}");
                    lines
                }
                None => patch.anchor(&span.lines())?,
            };
            Some(InlineComment { id: verdict.id.clone(), path: span.path().to_owned(), lines, body })
        };
        let room = MOST_COMMENTS.saturating_sub(self.standing.len());
        self.comments = self.waiting(assessment).filter_map(comment).take(room).collect();
    }
}

fn comment_body(assessment: &Assessment, verdict: &Verdict) -> String {
    let (marker, report) = (Marker::new(&assessment.job, verdict), &assessment.report);
    format!("{marker}\n{}\n\n{}", markdown::headline(verdict, report), markdown::explanation(verdict, report))
}

impl<'a> Earlier<'a> {
    fn read(assessment: &Assessment, comment: &'a Comment) -> Option<Self> {
        Marker::read(&assessment.job, &comment.body).map(|(marker, text)| Self { comment, marker, text })
    }

    fn edit(&self, body: String) -> Edit {
        Edit { id: self.comment.id, node_id: self.comment.node_id.clone(), body }
    }

    /// Says what became of the finding. `None` if its file was not read, so that nobody knows.
    fn close(mut self, assessment: &Assessment, reworded: &BTreeSet<String>) -> Option<Edit> {
        let (report, path, head) = (&assessment.report, &self.comment.path, assessment.head.short());
        let is_unjudged = report.summary.hearing.as_ref().is_some_and(|hearing| hearing.error.is_some());
        if is_unjudged || report.summary.unread.iter().any(|unread| unread.path == *path) {
            return None;
        }
        let still_found = report.verdicts.iter().chain(&assessment.older).find(|verdict| verdict.id == self.marker.id);
        let outcome = match still_found.map(|verdict| &verdict.waiver) {
            Some(Some(waiver)) => {
                format!("**Accepted** as of {head}, with the reason {}.", markdown::code(waiver.reason()))
            }
            Some(None) => {
                format!("**No longer held against this pull request** as of {head}, though it is still there.")
            }
            None if reworded.contains(&self.marker.subject) => {
                format!("**Changed** in {head}, but the same rule still applies: see the newer finding.")
            }
            None if report.rule(&self.marker.rule).is_none() || assessment.excluded.contains(path) => {
                format!("**No longer checked** as of {head}: the config now leaves out this rule or this file.")
            }
            None => format!("**Fixed** as of {head}."),
        };
        self.marker.is_open = false;
        let found = self.text.split(SUGGESTING).next().unwrap_or_default();
        Some(self.edit(format!(
            "{}\n{outcome}\n\n<details><summary>What was found</summary>\n\n{found}\n\n</details>",
            self.marker
        )))
    }
}
