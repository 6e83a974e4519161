//! Finds credentials that are written into source, or written to a log.

use std::sync::Mutex;

use memchr::memmem::Finder;

use super::call::{self, Lookup};
use super::steps;
use super::table::{CodeRule, Role};
use super::tools::Tools;
use crate::config::{Confidence, Severity};
use crate::detect::{Finding, words_digest};
use crate::input::{Source, Span};
use crate::surface::code::is_sample;
use crate::syntax::{Form, Node, Operator};
use crate::text;
use crate::text::secrets::{self, Evidence, Secret};

/// How far after the start of a log call a secret's name is looked for, before the file is parsed.
const LOG_CALL_BYTES: usize = 400;

pub fn check<'p>(lookup: Lookup<'p>, tools: &Tools<'p>) -> Vec<Finding> {
    let mut findings = literals(lookup, tools);
    for known in lookup.table.enabled("logged-secrets") {
        findings.extend(logged(lookup, tools, known));
    }
    findings
}

fn literals<'p>(lookup: Lookup<'p>, tools: &Tools<'p>) -> Vec<Finding> {
    let rule = |detector| lookup.table.enabled(detector).next().map(|known| known.rule);
    let (strong, weak) = (rule("secrets"), rule("weak-secrets"));
    if strong.is_none() && weak.is_none() {
        return Vec::new();
    }
    // A secret in a comment is as lost as one in code, so no file needs parsing.
    let found = Mutex::new(Vec::new());
    lookup.project.files(|source| {
        let mut secrets = secrets::scan(&source.text);
        secrets.retain(|secret| secret.evidence > Evidence::Weak || !is_sample(&source.path));
        if let (false, Ok(mut found)) = (secrets.is_empty(), found.lock()) {
            found.push((Source::new(&source.path, &source.text), secrets));
        }
        false
    });
    let mut found = found.into_inner().unwrap_or_default();
    found.sort_by(|left, right| left.0.path.cmp(&right.0.path));

    let mut findings = Vec::new();
    for (source, secrets) in found {
        let in_file = tools.all.iter().filter(|tool| tool.code.declaration.file.source.path == source.path);
        let mut declared: Vec<_> = in_file.map(|tool| (tool.code.declaration.range(), tool)).collect();
        declared.sort_by_key(|(range, _)| range.start);
        let masked = secrets::mask(&source.text);
        for Secret { range, kind, evidence } in secrets {
            let Some(rule) = (if evidence == Evidence::Weak { weak } else { strong }) else { continue };
            let ceiling = match evidence {
                _ if declared.is_empty() && is_sample(&source.path) => Severity::Low,
                Evidence::Context if is_disclaimed(&source, range.start) => Severity::Medium,
                _ => Severity::Critical,
            };
            let around = declared[..declared.partition_point(|(tool, _)| tool.start <= range.start)].last();
            let span = source.span(range);
            findings.push(Finding {
                severity: rule.severity.min(ceiling),
                confidence: if evidence == Evidence::Format {
                    Confidence::High
                } else {
                    rule.confidence.min(Confidence::Medium)
                },
                item: around.filter(|(tool, _)| span.range.end <= tool.end).and_then(|(_, tool)| tool.owner()),
                evidence: "********".to_owned(),
                words: identity(&masked, &span, evidence),
                is_secret: true,
                ..Finding::new(rule, span, format!("the source holds {kind}"))
            });
        }
    }
    findings
}

/// Whether the value at `offset` stands in a comment, or its line or the one above calls it public.
fn is_disclaimed(source: &Source, offset: usize) -> bool {
    let line = source.line_of(offset);
    let near = |start: usize| {
        source.text[source.text.ceil_char_boundary(start.max(offset.saturating_sub(240)))..offset].to_lowercase()
    };
    let (own, with_above) = (near(source.line_range(line).start), near(source.line_range(line - 1).start));
    ["//", "#", "*", "/*"].iter().any(|mark| own.trim_start().starts_with(mark))
        || ["not a secret", "not secret", "is public", "public key", "publishable"]
            .iter()
            .any(|words| with_above.contains(words))
}

/// A digest of a guessable value would give it away, so it is known by the words before it.
/// Of a random one, 16 bits of digest are enough to notice that it was replaced.
fn identity(masked: &str, span: &Span, evidence: Evidence) -> String {
    let line = span.source.line_range(span.line());
    let before =
        &masked[masked.ceil_char_boundary(line.start.max(span.range.start.saturating_sub(80)))..span.range.start];
    let value = if evidence == Evidence::Weak { String::new() } else { text::digest(&[span.text()])[..4].to_owned() };
    words_digest(&format!("{before} {value}"))
}

fn logged<'p>(lookup: Lookup<'p>, tools: &Tools<'p>, known: &CodeRule<'p>) -> Vec<Finding> {
    let finders: Vec<_> = lookup.table.keywords(known.bit).map(Finder::new).collect();
    let files = lookup.project.files(|source| {
        let mut starts = finders.iter().flat_map(|finder| finder.find_iter(source.text.as_bytes()));
        !is_sample(&source.path)
            && starts.any(|start| {
                may_log_secret(&source.text[start..source.text.floor_char_boundary(start + LOG_CALL_BYTES)])
            })
    });
    let finding = |node: Node<'p>| {
        let secret = call::arguments(node)
            .into_iter()
            .find_map(shown_secret)
            .filter(|&name| name != "token" || is_about_access(node))?;
        let is_log = lookup.rows(node).iter().any(|row| row.role == Role::Sink && row.bit == known.bit);
        let message = format!("the secret `{}` is written to a log", steps::short(secret));
        (is_log && !call::is_dead(node))
            .then(|| Finding { item: tools.around(node), ..Finding::new(known.rule, node.span(), message) })
    };
    let calls = files
        .into_iter()
        .flat_map(|file| file.root().descendants())
        .filter(|node| matches!(node.form(), Form::Call { .. }));
    calls.filter(|node| node.name().is_some_and(|name| lookup.table.knows(name))).filter_map(finding).collect()
}

/// Parsers and progress reports have tokens too.
fn is_about_access(log: Node<'_>) -> bool {
    let around = log.ancestors().take_while(|node| node.range().len() < 4 * LOG_CALL_BYTES).last().unwrap_or(log);
    let text = around.text().to_lowercase();
    ["auth", "bearer", "login", "jwt", "credential", "_token\"", "_token'", "env."]
        .iter()
        .any(|word| text.contains(word))
}

/// Whether the statement that `text` starts with has a secret's name where a value can end.
fn may_log_secret(text: &str) -> bool {
    let is_last_line = |end: &usize| !text[..*end].trim_end().ends_with(['(', ',', '+', '{', '"', '\'', '`']);
    let end = memchr::memchr_iter(b'\n', text.as_bytes()).find(is_last_line).map_or(text.len(), |end| end + 1);
    text[..end].split_inclusive([')', '}', ',', ']', '+', ';', '\n']).any(|part| {
        let part = part.trim_end_matches([')', '}', ',', ']', '+', ';', '\n', '"', '\'', ' ']);
        part.rsplit(|character: char| !character.is_alphanumeric() && character != '_')
            .next()
            .is_some_and(secrets::is_secret_name)
    })
}

/// The name of a secret whose whole value is part of `argument`.
fn shown_secret(argument: Node<'_>) -> Option<&str> {
    let shows_parts = |node: Node<'_>| match node.form() {
        Form::Join(_) | Form::List(_) | Form::Object { .. } | Form::Pair { .. } => true,
        Form::Binary { operator, .. } => *operator == Operator::Percent,
        Form::Call { .. } => {
            matches!(node.name(), Some("format" | "Sprintf" | "str" | "String" | "stringify" | "dumps"))
        }
        _ => false,
    };
    argument.walk(shows_parts).find_map(|node| {
        let is_key =
            node.parent().is_some_and(|parent| matches!(parent.form(), Form::Pair { key, .. } if *key == node.id));
        let key = match node.form() {
            Form::Name | Form::Member { .. } if !is_key => {
                return node.name().filter(|name| secrets::is_secret_name(name));
            }
            Form::Index { index, .. } => node.at(*index),
            Form::Call { .. } if matches!(node.name(), Some("get" | "getenv" | "Getenv")) => {
                *call::arguments(node).first()?
            }
            _ => return None,
        };
        Some(key.text().trim_matches(['"', '\'']))
            .filter(|name| key.string().is_some() && secrets::is_secret_name(name))
    })
}
