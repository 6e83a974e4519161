//! The summary of a pull request, for its one comment and for the step's page.

use std::collections::BTreeSet;

use super::{Assessment, Standing};
use crate::report::markdown::{self, Page, UNTRUSTED, code};
use crate::text::count;

/// GitHub's limit is 65,536 characters.
const COMMENT_BYTES: usize = 65_000;

/// `inline` holds the ids of the findings that have a comment of their own.
pub fn comment(assessment: &Assessment, inline: &BTreeSet<String>) -> String {
    format!("{}\n{}", assessment.job.summary_marker(), page(assessment, inline).render(COMMENT_BYTES))
}

pub fn for_step(assessment: &Assessment) -> String {
    page(assessment, &BTreeSet::new()).render(markdown::STEP_SUMMARY_BYTES)
}

fn page(assessment: &Assessment, inline: &BTreeSet<String>) -> Page {
    let Assessment { report, standing, .. } = assessment;
    let mut page = Page::new(opening(assessment));
    let (commented, others): (Vec<_>, Vec<_>) =
        markdown::blocking_first(report).into_iter().partition(|verdict| inline.contains(&verdict.id));
    page.section(
        "Findings with a comment on the line",
        commented.iter().map(|verdict| bullet(markdown::in_brief(verdict, report))),
    );
    let heading = if commented.is_empty() { "Findings" } else { "Other findings" };
    page.section(heading, others.iter().map(|verdict| markdown::in_full(verdict, report)));
    let effect = if standing.is_trusted() { "in force" } else { "not in force" };
    page.section(&format!("Waivers and weakened settings, {effect}"), assessment.concessions.iter().map(bullet));
    page.section(&format!("Text that a model will read\n\n{UNTRUSTED}"), assessment.text_changes.iter().cloned());

    let explain = |why: &'static str| move |path: &String| bullet(format!("{}: {why}", code(path)));
    let mut not_read = markdown::not_read(report);
    not_read.extend(assessment.submodules.iter().map(explain("changed, but a submodule")));
    not_read.extend(assessment.excluded.iter().map(explain("changed, but left out by the config")));
    not_read.extend(assessment.older_unread.iter().map(explain("unreadable in the base branch too")));
    page.section("Not read", not_read);
    page
}

fn opening(assessment: &Assessment) -> String {
    const FROM_A_FORK: &str =
        "This comes from a fork, so the config, baseline and ignore comments are those of the base branch.";
    const WAY_OUT: &str = "If a finding is a false alarm, accept it and push. That counts once someone with write \
                           access has approved the newest commit and this job is run again.";
    let Assessment { report, head, .. } = assessment;
    let (verdict, read) = (markdown::verdict(report), report.summary.what_was_read());
    let mut text = format!("## toolvet: {verdict}\n\nRead {read}, as of {}.", head.short());
    if let older @ 1.. = assessment.older_count() {
        text +=
            &format!(" Not held against this change: {} that the base branch already has.", count(older, "finding"));
    }
    let matters =
        report.shown().next().is_some() || !report.summary.unread.is_empty() || !assessment.concessions.is_empty();
    let note = match assessment.standing {
        _ if !matters => return text,
        Standing::Home | Standing::TrustedFork => return text,
        Standing::ApprovedFork => {
            "Someone with write access has approved this commit, so the fork's own waivers count."
        }
        Standing::Fork => &format!("{FROM_A_FORK} {WAY_OUT}"),
        Standing::UnknownFork => &format!("{FROM_A_FORK} {WAY_OUT} This run could not look up approvals."),
        Standing::Untrusted => {
            "Under `trust: base`, the config, baseline and ignore comments are those of the base branch."
        }
    };
    format!("{text}\n\n{note}")
}

fn bullet(line: impl AsRef<str>) -> String {
    format!("- {}", line.as_ref())
}
