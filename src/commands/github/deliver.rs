//! Sends the results everywhere that they go. The verdict is settled first, and no failure here changes it.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::Write;
use std::path::Path;

use anyhow::Result;

use super::{Analysis, Run};
use crate::commands::flags::ReportFormat;
use crate::commands::{Outcome, scan};
use crate::github::{Assessment, Cause, Failure, Job, Publisher, PullRequestApi, SummaryStep, summary, upload_sarif};
use crate::report::{Report, annotations, markdown, sarif};
use crate::text::{count, one_line, visible};

impl Run<'_> {
    pub fn deliver(
        &self,
        analysis: &Analysis,
        change: Option<&Assessment>,
        api: Option<&PullRequestApi<'_>>,
    ) -> Result<Outcome> {
        let report = change.map_or(&analysis.report, |change| &change.report);
        let outcome = scan::publish(report, &self.args.output, self.console)?;
        let older = change.map_or(0, Assessment::older_count);
        if older > 0 {
            self.console.status(&format!("Not counted: {} that the base branch already has", count(older, "finding")));
        }
        let publisher = change.zip(api).map(|(assessment, api)| Publisher { api, assessment });
        let publisher = publisher.filter(|_| !self.args.no_comments);
        let sarif = self.sarif(&analysis.report)?;
        let upload = sarif.as_ref().filter(|_| !self.args.no_upload);
        if self.args.dry_run {
            let mut plan = publisher.map(|publisher| self.describe(&publisher)).unwrap_or_default();
            let (reference, results) = (&analysis.revision.reference, count(analysis.report.open().count(), "result"));
            plan.extend(
                upload.map(|_| format!("\n--- Would upload {results} to code scanning for {}\n", one_line(reference))),
            );
            self.console.print(None, &plan)?;
            return Ok(outcome);
        }

        let runner = self.client.runner;
        self.append(
            runner.step_summary.as_deref(),
            &change.map_or_else(|| markdown::render(report), summary::for_step),
        );
        let sarif_file = self.args.sarif.as_deref().zip(sarif.as_ref());
        let sarif_file =
            sarif_file.filter(|(file, sarif)| self.is_written(file, fs::write(file, sarif))).map(|(file, _)| file);
        self.append(runner.outputs.as_deref(), &outputs(report, &analysis.report, older, sarif_file));

        let is_posted =
            publisher.is_some_and(|publisher| self.attempt("comment", "pull-requests", || publisher.publish()));
        if !is_posted && self.args.output.format != ReportFormat::Github {
            self.print_commands(&annotations::render(report));
        }
        if let Some(sarif) = upload {
            self.attempt("upload to code scanning", "security-events", || {
                upload_sarif(self.client, &analysis.revision, sarif)
            });
        }
        Ok(outcome)
    }

    /// `None` if a file was not read: code scanning would take its alerts for fixed.
    fn sarif(&self, report: &Report) -> Result<Option<String>> {
        if report.summary.is_complete() {
            return Ok(Some(sarif::in_category(report, &Job::of(&self.scope).category())?));
        }
        if !self.args.no_upload {
            self.warn(&format!("nothing is uploaded to code scanning, with {}", report.summary.what_was_missed()));
        }
        Ok(None)
    }

    fn describe(&self, publisher: &Publisher<'_>) -> String {
        let plan = describe(publisher).unwrap_or_else(|failure| {
            self.console.warn(&format!("cannot read the pull request, so only its summary is shown: {failure}"));
            format!("\n--- The summary\n{}", summary::comment(publisher.assessment, &BTreeSet::new()))
        });
        visible(&plan).into_owned()
    }

    fn attempt(&self, action: &str, permission: &str, post: impl FnOnce() -> Result<(), Failure>) -> bool {
        let outcome =
            if self.client.runner.token.is_some() { post() } else { Err(Failure::other("GITHUB_TOKEN is not set")) };
        match &outcome {
            Ok(()) => {}
            Err(failure) if failure.cause == Cause::Denied && self.is_from_a_fork => {
                self.console.status(&format!("Did not {action}: the token of a fork's run cannot write"));
            }
            Err(failure) if failure.cause == Cause::Denied => {
                self.warn(&format!("could not {action}: {failure} (the job needs `{permission}: write`)"));
            }
            Err(failure) => self.warn(&format!("could not {action}: {failure}")),
        }
        outcome.is_ok()
    }

    fn append(&self, file: Option<&Path>, text: &str) {
        if let Some(file) = file {
            let opened = File::options().create(true).append(true).open(file);
            self.is_written(file, opened.and_then(|mut opened| opened.write_all(text.as_bytes())));
        }
    }

    fn is_written(&self, file: &Path, outcome: std::io::Result<()>) -> bool {
        outcome.inspect_err(|error| self.warn(&format!("cannot write {}: {error}", file.display()))).is_ok()
    }

    /// On the run's page if it can be, since few people open the log of a step that passed.
    fn warn(&self, message: &str) {
        if !self.print_commands(&annotations::warning(message)) {
            self.console.warn(message);
        }
    }

    /// Not into a document on stdout.
    fn print_commands(&self, commands: &str) -> bool {
        let output = &self.args.output;
        let is_log = output.file.is_some() || matches!(output.format, ReportFormat::Text | ReportFormat::Github);
        is_log && self.console.print_exactly(None, commands).is_ok()
    }
}

/// Only counts and a path, so that nothing scanned reaches a later step.
fn outputs(report: &Report, whole: &Report, older: usize, sarif: Option<&Path>) -> String {
    let counts = [
        ("findings", report.shown().count()),
        ("blocking", report.blocking().count()),
        ("accepted", whole.verdicts.len() - whole.open().count()),
        ("older", older),
        ("unread", report.summary.unread.len()),
    ];
    let counts: String = counts.iter().map(|(name, count)| format!("{name}={count}\n")).collect();
    format!("{counts}sarif={}\n", sarif.map(|file| one_line(&file.to_string_lossy())).unwrap_or_default())
}

/// The plan, for a person.
fn describe(publisher: &Publisher<'_>) -> Result<String, Failure> {
    let plan = publisher.plan()?;
    let mut text = String::new();
    for comment in &plan.comments {
        text +=
            &format!("\n--- Would comment on {}:{}\n{}\n", one_line(&comment.path), comment.lines.end(), comment.body);
    }
    text.extend(plan.edits.iter().map(|edit| format!("\n--- Would edit comment {}\n{}\n", edit.id, edit.body)));
    let inline: BTreeSet<_> = plan.comments.into_iter().map(|comment| comment.id).chain(plan.standing).collect();
    text += &match publisher.plan_summary(&inline)? {
        SummaryStep::Create(body) => format!("\n--- Would post the summary\n{body}"),
        SummaryStep::Edit(id, body) => format!("\n--- Would edit the summary, comment {id}\n{body}"),
        SummaryStep::Nothing => "\n--- Would post no summary\n".to_owned(),
    };
    Ok(text)
}
