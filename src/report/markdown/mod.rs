//! The report as Markdown, and the parts from which a pull request's comments are made.

mod page;
mod quote;

pub use page::Page;
pub use quote::{UNTRUSTED, code, fenced};
use quote::{diff_lines, hanging};

use super::{Report, Summary, subject};
use crate::baseline::{Change, Verdict};
use crate::detect::Note;
use crate::input::Span;
use crate::text;

/// A step's summary is dropped whole above 1 MiB.
pub const STEP_SUMMARY_BYTES: usize = 1_000_000;
const QUOTED_CHARACTERS: usize = 400;
const DIFF_CHARACTERS: usize = 2000;
const SHOWN_NOTES: usize = 4;
/// So that an item with a great many fields fills several blocks, of which some fit.
const BLOCK_BYTES: usize = 6000;

pub fn render(report: &Report) -> String {
    let mut page = Page::new(format!("## toolvet: {}\n\nRead {}.", verdict(report), report.summary.what_was_read()));
    page.section("Not read", not_read(report));
    page.section("Findings", blocking_first(report).into_iter().map(|verdict| in_full(verdict, report)));
    page.render(STEP_SUMMARY_BYTES)
}

/// "failed (1 blocking finding, 2 warnings)".
pub fn verdict(report: &Report) -> String {
    match (report.summary.is_complete(), report.blocking().next()) {
        (true, None) => format!("passed ({})", report.tally()),
        (true, Some(_)) => format!("failed ({})", report.tally()),
        (false, _) => format!("failed ({}, {})", report.summary.what_was_missed(), report.tally()),
    }
}

pub fn blocking_first(report: &Report) -> Vec<&Verdict> {
    let mut shown: Vec<_> = report.shown().collect();
    shown.sort_by_key(|verdict| !verdict.blocking);
    shown
}

pub fn not_read(report: &Report) -> Vec<String> {
    let Summary { unread, silent_packages, .. } = &report.summary;
    let path = |path: &str| code(&report.paths.show(path));
    let files = unread.iter().map(|unread| format!("- {}: {}", path(&unread.path), code(&unread.reason)));
    let silent =
        |root: &String| format!("- {} uses an MCP or agent SDK, but no declaration was found in it", path(root));
    let unjudged =
        report.summary.hearing.iter().flat_map(|hearing| &hearing.error).map(|error| format!("- {}", code(error)));
    files.chain(unjudged).chain(silent_packages.iter().map(silent)).collect()
}

/// "**MCP-G001 name** blocks (high severity, high confidence)".
pub fn headline(verdict: &Verdict, report: &Report) -> String {
    let finding = &verdict.finding;
    let title = match report.rule(&finding.rule).filter(|rule| rule.file.is_none()) {
        Some(rule) => format!("{} {}", rule.id, rule.name),
        None => code(&finding.rule),
    };
    let effect = if verdict.blocking { "blocks" } else { "warns" };
    format!("**{title}** {effect} ({} severity, {} confidence)", finding.severity, finding.confidence)
}

/// The place and the headline.
pub fn in_brief(verdict: &Verdict, report: &Report) -> String {
    format!("{}: {}", code(&place(&verdict.finding.span, report)), headline(verdict, report))
}

pub fn in_full(verdict: &Verdict, report: &Report) -> String {
    format!("{}\n\n{}\n", in_brief(verdict, report), explanation(verdict, report))
}

/// What was found, how to fix it and how to accept it.
pub fn explanation(verdict: &Verdict, report: &Report) -> String {
    let mut blocks = vec![UNTRUSTED.to_owned(), fenced("text", &evidence(verdict, report))];
    blocks.extend(verdict.finding.change.iter().map(|change| fenced("diff", &diff_lines(change, DIFF_CHARACTERS))));
    blocks.extend(report.rule(&verdict.finding.rule).map(|rule| match rule.file {
        None => format!("**Fix:** {}", text::words(&rule.fix)),
        // The repository's own rule is scanned text like any other.
        Some(_) => format!("**Fix:** {}", code(&rule.fix)),
    }));
    blocks.push(format!("**Accept:** {}", code(&report.accept_command(verdict))));
    blocks.join("\n\n")
}

fn evidence(verdict: &Verdict, report: &Report) -> String {
    let finding = &verdict.finding;
    let mut rows = vec![("found", finding.message.clone())];
    rows.extend(
        finding.item.iter().map(|item| ("in", format!("{} of {}", finding.field, subject(item.kind, &item.name)))),
    );
    if !finding.is_secret && finding.change.is_none() {
        rows.push(("words", finding.evidence.clone()));
    }
    rows.extend(finding.revealed.iter().map(|revealed| ("hidden", revealed.clone())));
    let describe = |note: &Note| format!("{}: {}", place(&note.span, report), note.label);
    rows.extend(finding.steps.iter().take(SHOWN_NOTES).map(|step| ("flow", describe(step))));
    rows.extend(finding.related.iter().take(SHOWN_NOTES).map(|note| ("see", describe(note))));
    rows.iter().map(|(label, words)| hanging(&format!("{label:8}"), "        ", words, QUOTED_CHARACTERS)).collect()
}

/// A word diff of each field that differs, in one or more entries for a [`Page`].
pub fn change(change: Change<'_>) -> Vec<String> {
    let pin = change.pin();
    let title =
        format!("{} {} {} in {}", capitalised(change.verb()), pin.kind.noun(), code(&pin.name), code(&pin.path));
    let mut blocks = vec![String::new()];
    for (field, words) in change.fields() {
        let lines =
            hanging("@@ ", "@@ ", &format!("{field} @@"), QUOTED_CHARACTERS) + &diff_lines(&words, DIFF_CHARACTERS);
        match blocks.last_mut() {
            Some(block) if block.is_empty() || block.len() + lines.len() <= BLOCK_BYTES => *block += &lines,
            _ => blocks.push(lines),
        }
    }
    let entry = |block: &String| match block.is_empty() {
        true => format!("{title}\n"),
        false => format!("{title}\n\n{}\n", fenced("diff", block)),
    };
    blocks.iter().map(entry).collect()
}

fn capitalised(word: &str) -> String {
    heck::AsTitleCase(word).to_string()
}

fn place(span: &Span, report: &Report) -> String {
    format!("{}:{}", report.paths.show(span.path()), span.line())
}
