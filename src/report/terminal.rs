//! The report for a person, in the style of the Rust compiler's.

use std::collections::BTreeSet;

use annotate_snippets::{AnnotationKind, Element, Group, Level, Renderer, Snippet};

use super::style::{BOLD, CYAN, GREEN, RED, YELLOW};
use super::{Excerpts, Palette, Paths, Report, Summary, subject};
use crate::baseline::{DRIFT_RULE, Verdict};
use crate::config::CONFIG_FILE;
use crate::detect::{Finding, Note};
use crate::input::Span;
use crate::text;

/// Excerpts are already short, so the renderer need not cut them again.
const WIDTH: usize = 4096;
const NOTE_CHARACTERS: usize = 400;
const SUGGESTED_IDS: usize = 3;

pub fn render(report: &Report, palette: Palette) -> String {
    let mut output = findings(report, palette);
    output.push_str(&unread(&report.summary, &report.paths, palette));
    for verdict in &report.verdicts {
        if let Some(old) = verdict.moved_from() {
            let [old, new] = [old, verdict.finding.span.path()].map(|path| text::one_line(&report.paths.show(path)));
            output.push_str(&note(&format!("accepted finding {} moved from {old} to {new}", verdict.id), palette));
        }
    }
    output.push_str(&silent_packages(&report.summary, &report.paths, palette));

    let failed = report.blocking().next().is_some() || !report.summary.is_complete();
    let colour = if failed { RED } else { report.shown().next().map_or(GREEN, |_| YELLOW) };
    let mut tally = report.tally();
    let missed = report.summary.what_was_missed();
    if !missed.is_empty() {
        tally.push_str(&format!(", {missed}"));
    }
    output.push_str(&format!("Read {}: {}\n", report.summary.what_was_read(), palette.paint(colour.bold(), &tally)));
    output.extend(report.score().map(|score| format!("Score: {score}/100\n")));
    output.push_str(&next_steps(report, palette));
    output
}

/// Only the findings that block or warn.
pub fn findings(report: &Report, palette: Palette) -> String {
    let renderer = if palette.is_coloured { Renderer::styled() } else { Renderer::plain() }.term_width(WIDTH);
    let page = Page { report, excerpts: Excerpts::new(report), palette };
    let render = |verdict: &Verdict| {
        with_column(&renderer.render(&[page.group(verdict)]), verdict.finding.span.start().column) + "\n\n"
    };
    report.shown().map(render).collect()
}

/// The renderer counts the column in the excerpt, which is cut and escaped. It ends the second line.
fn with_column(rendered: &str, column: usize) -> String {
    let line = |(index, line): (usize, &str)| match line.rsplit_once(':') {
        Some((place, _)) if index == 1 => format!("{place}:{column}"),
        _ => line.to_owned(),
    };
    rendered.split('\n').enumerate().map(line).collect::<Vec<_>>().join("\n")
}

/// Each file that was not read, with the line that would exclude it.
pub fn unread(summary: &Summary, paths: &Paths, palette: Palette) -> String {
    let message = |unread: &crate::input::Unread| {
        let pattern = toml::Value::from(format!("/{}", globset::escape(&unread.path))).to_string();
        let way_out = match summary.servers {
            0 => format!("leave it out with `exclude = [{}]` in {CONFIG_FILE}", text::one_line(&pattern)),
            _ => "choose the other servers with `--server`".to_owned(),
        };
        format!(
            "{}: {} was not read: {}\n  = {}: mend it, or {way_out}\n\n",
            palette.paint(RED.bold(), "error"),
            text::one_line(&paths.show(&unread.path)),
            safe(&unread.reason),
            palette.paint(BOLD, "help"),
        )
    };
    summary.unread.iter().map(message).collect()
}

pub(super) fn silent_packages(summary: &Summary, paths: &Paths, palette: Palette) -> String {
    let message = |root: &String| {
        let root = text::one_line(&paths.show(root));
        note(&format!("the package in `{root}` uses an MCP or agent SDK, but no declaration was found in it"), palette)
    };
    summary.silent_packages.iter().map(message).collect()
}

fn note(message: &str, palette: Palette) -> String {
    format!("{}: {message}\n", palette.paint(GREEN.bold(), "note"))
}

fn next_steps(report: &Report, palette: Palette) -> String {
    let (drifted, others): (Vec<_>, Vec<_>) = report.shown().partition(|verdict| verdict.finding.rule == DRIFT_RULE);
    let (mut steps, is_live) = (Vec::new(), report.summary.servers > 0);
    let flags: String = report.summary.flags.iter().map(|flag| format!(" {flag}")).collect();
    if !is_live && others.iter().any(|verdict| !verdict.finding.edits.is_empty()) {
        steps.push(("Remove hidden characters", "toolvet fix".to_owned()));
    }
    if let Some(first) = others.iter().find(|verdict| verdict.blocking).or(others.first()) {
        let alike = others.iter().filter(|verdict| verdict.blocking == first.blocking);
        let ids: Vec<_> = alike.map(|verdict| verdict.id.as_str()).collect();
        let ids = if ids.len() > SUGGESTED_IDS { "ID...".to_owned() } else { ids.join(" ") };
        steps.push(("Learn why it matters", format!("toolvet explain {}", first.finding.rule)));
        let accept = match is_live {
            true => format!("inspect again with --accept {}", ids.replace(' ', " --accept ")),
            false => format!("toolvet baseline accept{flags} {ids}"),
        };
        steps.push(("Accept a false alarm", format!("{accept} --reason \"...\"")));
    }
    if !drifted.is_empty() {
        steps.push((
            "Pin an intended change",
            if is_live { "inspect again with --pin".to_owned() } else { format!("toolvet baseline update{flags}") },
        ));
    }
    let width = steps.iter().map(|(purpose, _)| purpose.len()).max().unwrap_or(0);
    steps.iter().map(|(purpose, command)| format!("  {purpose:width$}  {}\n", palette.paint(CYAN, command))).collect()
}

struct Page<'a> {
    report: &'a Report,
    excerpts: Excerpts<'a>,
    palette: Palette,
}

impl Page<'_> {
    fn group(&self, verdict: &Verdict) -> Group<'static> {
        let finding = &verdict.finding;
        let level = if verdict.blocking { Level::ERROR } else { Level::WARNING };
        let excerpt = self.excerpts.around(&finding.span);
        let words = AnnotationKind::Primary.span(excerpt.range).label(label(finding));
        let snippet = Snippet::source(excerpt.text).line_start(excerpt.first_line).annotation(words);
        let title = level.primary_title(safe(&finding.message)).id(finding.rule.clone());
        title.element(snippet.path(self.path(&finding.span))).elements(self.notes(verdict))
    }

    fn notes(&self, verdict: &Verdict) -> Vec<Element<'static>> {
        let finding = &verdict.finding;
        let mut notes = Vec::new();
        let mut add =
            |name: &'static str, message: String| notes.push(Level::NOTE.with_name(name).message(message).into());
        if let Some(revealed) = &finding.revealed {
            add("hidden text", safe(revealed));
        }
        if let Some(change) = &finding.change {
            add("change", self.palette.word_diff(change));
        }
        if !finding.steps.is_empty() {
            add("flow", finding.steps.iter().map(|step| self.place(step)).collect::<Vec<_>>().join("\n"));
        }
        for related in &finding.related {
            add("see", self.place(related));
        }
        let mut named = BTreeSet::from([&finding.rule]);
        let others = finding.signals.iter().filter(|signal| named.insert(&signal.rule));
        let others: Vec<_> = others.map(|signal| safe(&format!("{} ({})", signal.reason, signal.rule))).collect();
        if !others.is_empty() {
            add("also", others.join("\n"));
        }
        if let Some(day) = verdict.expired {
            add("note", format!("its acceptance ran out on {day}"));
        }
        if let Some(rule) = self.report.rule(&finding.rule) {
            add("help", safe(&rule.fix));
        }
        add("id", format!("{} ({} severity, {} confidence)", verdict.id, finding.severity, finding.confidence));
        notes
    }

    fn place(&self, note: &Note) -> String {
        match note.span.source.text.is_empty() {
            true => format!("{}: {}", self.path(&note.span), safe(&note.label)),
            false => format!("{}:{}: {}", self.path(&note.span), note.span.line(), safe(&note.label)),
        }
    }

    fn path(&self, span: &Span) -> String {
        text::one_line(&self.report.paths.show(span.path()))
    }
}

fn label(finding: &Finding) -> Option<String> {
    let item = finding.item.as_ref()?;
    Some(format!("{} of {}", safe(&finding.field), subject(item.kind, &item.name)))
}

fn safe(words: &str) -> String {
    text::one_line(&text::shorten(&text::words(&text::secrets::mask(words)), NOTE_CHARACTERS))
}
