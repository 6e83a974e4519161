//! Adds the hook to a pre-commit config by inserting lines, so that comments and layout stay as they are.

use anyhow::{Context, Result, ensure};
use saphyr_parser::{Event, Parser, Span};

const BYTE_ORDER_MARK: &str = "\u{FEFF}";

/// `config` with `entry`, a list item in block style, first in its `repos`. `None` if it has the hook already.
pub fn with_hook(config: &str, entry: &str) -> Result<Option<String>> {
    let (mark, config) = config.strip_prefix(BYTE_ORDER_MARK).map_or(("", config), |rest| (BYTE_ORDER_MARK, rest));
    let events = parse(config)?;
    let is_ours = |pair: &[(Event<'_>, Span)]| {
        scalar(&pair[0].0) == Some("id") && scalar(&pair[1].0).is_some_and(|id| id.starts_with("toolvet"))
    };
    if events.windows(2).any(is_ours) {
        return Ok(None);
    }

    let line_end = if config.contains("\r\n") { "\r\n" } else { "\n" };
    let mut lines: Vec<String> = config.split_inclusive('\n').map(str::to_owned).collect();
    lines.iter_mut().rev().take(1).filter(|last| !last.ends_with('\n')).for_each(|last| *last += line_end);
    let key = repos_line(&events).unwrap_or_else(|| {
        lines.push(format!("repos:{line_end}"));
        lines.len()
    });
    let (above, below) = lines.split_at_mut_checked(key).context("its lines end in a way that init cannot follow")?;
    above.iter_mut().rev().take(1).for_each(|line| *line = without_empty_list(line));
    let first = below.iter().find(|line| !line.trim().is_empty() && !line.trim_start().starts_with('#'));
    let indent = first.and_then(|line| line.split_once('-')).map(|(indent, _)| indent);
    let indent = indent.filter(|indent| indent.trim().is_empty()).unwrap_or("  ");
    let added: String = entry.lines().map(|line| format!("{indent}{line}{line_end}")).collect();
    let edited = [above.concat(), added, below.concat()].concat();

    ensure!(only_adds(config, entry, &edited), "its `repos` is not a list with one `- ` entry under another");
    Ok(Some(format!("{mark}{edited}")))
}

/// Whether `edited` is YAML that says what `config` said, and `entry` besides.
fn only_adds(config: &str, entry: &str, edited: &str) -> bool {
    let [Ok(before), Ok(own), Ok(mut after)] = [config, entry, edited].map(values) else { return false };
    let Some(at) = after.windows(own.len()).position(|window| window == own) else { return false };
    after.drain(at..at + own.len());
    after == before
}

fn parse(yaml: &str) -> Result<Vec<(Event<'_>, Span)>> {
    Parser::new_from_str(yaml).collect::<Result<_, _>>().map_err(|error| anyhow::anyhow!("it is not YAML: {error}"))
}

fn scalar<'a>(event: &'a Event<'_>) -> Option<&'a str> {
    if let Event::Scalar(text, ..) = event { Some(text) } else { None }
}

/// Every key and value in order, but for nulls and the key `repos`, which an edit may fill or add.
fn values(yaml: &str) -> Result<Vec<String>> {
    let events = parse(yaml)?;
    let scalars = events.iter().filter_map(|(event, _)| scalar(event));
    Ok(scalars.filter(|text| !matches!(*text, "" | "~" | "repos")).map(str::to_owned).collect())
}

/// The number of the line that holds the top-level key `repos`.
fn repos_line(events: &[(Event<'_>, Span)]) -> Option<usize> {
    let mut depth = 0;
    events.iter().find_map(|(event, span)| {
        match event {
            Event::MappingStart(..) | Event::SequenceStart(..) => depth += 1,
            Event::MappingEnd | Event::SequenceEnd => depth -= 1,
            _ => {}
        }
        (depth == 1 && scalar(event) == Some("repos")).then(|| span.start.line())
    })
}

fn without_empty_list(line: &str) -> String {
    match line.split_once("[]") {
        Some((key, rest)) if key.trim_end().ends_with(':') && !key.contains('#') => format!("{}{rest}", key.trim_end()),
        _ => line.to_owned(),
    }
}
