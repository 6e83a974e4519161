//! Workflow commands, which GitHub shows beside the code. They need no token.

use super::{Palette, Report, subject};
use crate::baseline::Verdict;
use crate::input::Span;
use crate::text;

/// The runner cuts a whole message at 4,096.
const LINE_CHARACTERS: usize = 600;

/// Paths are relative to the repository's root, as GitHub wants them.
pub fn render(report: &Report) -> String {
    let mut output = String::new();
    // A step shows only ten errors, so what was not read comes first.
    for unread in &report.summary.unread {
        let properties = [("file", unread.path.clone()), ("title", "toolvet did not read this file".to_owned())];
        output += &command("error", &properties, &[format!("It was not read: {}.", unread.reason)]);
    }
    output.extend(report.shown().map(|verdict| annotate(verdict, report)));
    output
}

/// A trouble that belongs to no file.
pub fn warning(message: &str) -> String {
    command("warning", &[("title", "toolvet".to_owned())], &[message.to_owned()])
}

fn annotate(verdict: &Verdict, report: &Report) -> String {
    let finding = &verdict.finding;
    let rule = report.rule(&finding.rule);
    let mut properties = place(&finding.span);
    properties.push(("title", rule.map_or_else(|| finding.rule.clone(), |rule| format!("{} {}", rule.id, rule.name))));

    let mut lines = vec![match &finding.item {
        Some(item) => format!("In {}: {}", subject(item.kind, &item.name), finding.message),
        None => finding.message.clone(),
    }];
    lines.extend(finding.revealed.iter().map(|revealed| format!("Hidden text (untrusted): {revealed}")));
    lines.extend(
        finding.change.iter().map(|change| format!("Change (untrusted): {}", Palette::PLAIN.word_diff(change))),
    );
    lines.extend(rule.map(|rule| format!("Fix: {}", rule.fix)));
    lines.push(format!("Accept: {}", report.accept_command(verdict)));
    command(if verdict.blocking { "error" } else { "warning" }, &properties, &lines)
}

fn place(span: &Span) -> Vec<(&'static str, String)> {
    let (start, end) = (span.start(), span.end());
    let mut numbers = vec![("line", start.line), ("endLine", *span.lines().end())];
    // Columns are invalid across lines.
    if start.line == end.line {
        numbers.extend([("col", start.column), ("endColumn", end.column)]);
    }
    let numbers = numbers.into_iter().map(|(name, number)| (name, number.to_string()));
    std::iter::once(("file", span.path().to_owned())).chain(numbers).collect()
}

fn command(level: &str, properties: &[(&str, String)], lines: &[String]) -> String {
    let property =
        |(name, value): &(&str, String)| format!("{name}={}", escape(value).replace(':', "%3A").replace(',', "%2C"));
    let line = |line: &String| escape(&text::shorten(&text::words(&text::secrets::mask(line)), LINE_CHARACTERS));
    let properties: Vec<_> = properties.iter().map(property).collect();
    format!("::{level} {}::{}\n", properties.join(","), lines.iter().map(line).collect::<Vec<_>>().join("%0A"))
}

fn escape(words: &str) -> String {
    text::inert(&text::one_line(words)).replace('%', "%25")
}
