//! Carries out a [`Plan`]. Nothing here can change the verdict: a failure only moves a finding to the summary.

use std::collections::BTreeSet;

use super::api::{Comment, PullRequestApi};
use super::client::{ATTEMPTS, Cause, Failure};
use super::marker::Marker;
use super::plan::{Edit, InlineComment, Plan};
use super::{Assessment, summary};
use crate::text;

/// More edits than this go in one GraphQL request.
const SINGLE_EDITS: usize = 3;
const BATCHED_EDITS: usize = 50;
/// Enough to find one refused anchor among thirty.
const MOST_REVIEW_REQUESTS: usize = 11;

pub struct Publisher<'a> {
    pub api: &'a PullRequestApi<'a>,
    pub assessment: &'a Assessment,
}

/// What a run does to the summary comment.
pub enum SummaryStep {
    Create(String),
    Edit(u64, String),
    Nothing,
}

impl Publisher<'_> {
    /// Reads what is there and decides what to post. The diff is asked for only if there is something new.
    pub fn plan(&self) -> Result<Plan, Failure> {
        if self.api.has_moved_from(&self.assessment.head) {
            return Err(Failure::other("a newer commit has been pushed, and its run has the last word"));
        }
        let mut plan = Plan::new(self.assessment, &self.api.own_inline_comments()?);
        let paths: BTreeSet<_> = plan.waiting(self.assessment).map(|verdict| verdict.finding.span.path()).collect();
        if !paths.is_empty() {
            // Without the diff there is no anchor, and the summary takes every finding.
            plan.add_comments(self.assessment, &self.api.patches(&paths).unwrap_or_default());
        }
        Ok(plan)
    }

    /// `inline` holds the ids of the findings that have a comment of their own.
    pub fn plan_summary(&self, inline: &BTreeSet<String>) -> Result<SummaryStep, Failure> {
        let body = summary::comment(self.assessment, inline);
        Ok(match self.own_summary()? {
            Some(comment) if comment.body.trim_end() == body.trim_end() => SummaryStep::Nothing,
            Some(comment) => SummaryStep::Edit(comment.id, body),
            None if self.assessment.is_worth_a_comment() => SummaryStep::Create(body),
            None => SummaryStep::Nothing,
        })
    }

    /// Posts as much as it can, and returns the first failure.
    pub fn publish(&self) -> Result<(), Failure> {
        let Plan { comments, edits, standing: mut inline } = self.plan()?;
        let reviewed = self.review(&comments, &mut inline);
        if reviewed.as_ref().is_err_and(|failure| failure.cause == Cause::Denied) {
            return reviewed;
        }
        let summarised = self.plan_summary(&inline).and_then(|step| match step {
            SummaryStep::Create(body) => {
                self.once(|| self.api.create_conversation_comment(&body), || Ok(self.own_summary()?.is_some()))
            }
            SummaryStep::Edit(id, body) => self.api.edit_conversation_comment(id, &body),
            SummaryStep::Nothing => Ok(()),
        });
        reviewed.and(summarised).and(self.edit(&edits))
    }

    /// GitHub refuses a whole review for one bad anchor and does not say which, so a refused review is halved.
    fn review(&self, comments: &[InlineComment], inline: &mut BTreeSet<String>) -> Result<(), Failure> {
        let mut parts = Vec::from_iter(Some(comments).filter(|comments| !comments.is_empty()));
        let mut outcome = Ok(());
        for _ in 0..MOST_REVIEW_REQUESTS {
            let Some(part) = parts.pop() else { return outcome };
            match self.post_review(part) {
                Ok(()) => inline.extend(part.iter().map(|comment| comment.id.clone())),
                Err(failure) if failure.cause != Cause::Invalid => return Err(failure),
                Err(failure) if part.len() == 1 => outcome = Err(failure),
                Err(_) => parts.extend([&part[part.len() / 2..], &part[..part.len() / 2]]),
            }
        }
        if parts.is_empty() { outcome } else { Err(Failure::other("GitHub refused several of the comments")) }
    }

    fn post_review(&self, comments: &[InlineComment]) -> Result<(), Failure> {
        let Assessment { job, head, .. } = self.assessment;
        let body = format!("toolvet has {} in {}.", text::count(comments.len(), "new finding"), head.short());
        let is_one_of_them = |posted: &Comment| {
            Marker::read(job, &posted.body)
                .is_some_and(|(marker, _)| comments.iter().any(|comment| comment.id == marker.id))
        };
        let has_arrived = || Ok(self.api.own_inline_comments()?.iter().any(is_one_of_them));
        self.once(|| self.api.create_review(head, &body, comments), has_arrived)
    }

    fn edit(&self, edits: &[Edit]) -> Result<(), Failure> {
        for batch in edits.chunks(BATCHED_EDITS) {
            if batch.len() <= SINGLE_EDITS || self.api.edit_inline_comments(batch).is_err() {
                batch.iter().try_for_each(|edit| self.api.edit_inline_comment(edit))?;
            }
        }
        Ok(())
    }

    /// No POST has an idempotency key, so one whose answer was lost is repeated only after a look at the result.
    fn once(
        &self,
        create: impl Fn() -> Result<(), Failure>,
        has_arrived: impl Fn() -> Result<bool, Failure>,
    ) -> Result<(), Failure> {
        let mut attempt = 0;
        loop {
            attempt += 1;
            let failure = match create() {
                Err(failure) if failure.cause == Cause::Unknown => failure,
                outcome => return outcome,
            };
            self.api.client().wait(5 * attempt);
            if has_arrived()? {
                return Ok(());
            }
            if attempt == ATTEMPTS {
                return Err(failure);
            }
        }
    }

    fn own_summary(&self) -> Result<Option<Comment>, Failure> {
        let marker = self.assessment.job.summary_marker();
        Ok(self.api.own_conversation_comments()?.into_iter().find(|comment| comment.body.starts_with(&marker)))
    }
}
