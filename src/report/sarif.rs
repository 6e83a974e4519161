//! SARIF 2.1.0, in the form that GitHub's code scanning reads.

use std::collections::BTreeMap;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use rustc_hash::FxHashMap;
use serde_json::json;
use serde_sarif::sarif::{
    self, ArtifactLocation, CodeFlow, Invocation, Location, Message, MultiformatMessageString, Notification,
    PhysicalLocation, PropertyBag, Region, ReportingConfiguration, ReportingDescriptor, ResultLevel, Run,
    RunAutomationDetails, Sarif, ThreadFlow, ThreadFlowLocation, ToolComponent,
};

use super::line_hash::line_hashes;
use super::{Palette, Report, json, subject};
use crate::baseline::Verdict;
use crate::config::{Rule, Severity};
use crate::detect::Note;
use crate::input::{Span, Unread};
use crate::text;

const SCHEMA: &str = "https://json.schemastore.org/sarif-2.1.0.json";
/// GitHub takes the category from before the last slash.
pub const CATEGORY: &str = "toolvet/";
const DESCRIPTION_CHARACTERS: usize = 1000;
const MESSAGE_CHARACTERS: usize = 2000;
const RESULTS: usize = 25_000;
const TAGS: usize = 10;
const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

/// Paths are relative to the repository's root. Excused findings are left out, since GitHub would open them.
pub fn render(report: &Report) -> serde_json::Result<String> {
    in_category(report, CATEGORY)
}

pub fn in_category(report: &Report, category: &str) -> serde_json::Result<String> {
    let mut open: Vec<_> = report.open().collect();
    if open.len() > RESULTS {
        open.sort_by_key(|verdict| std::cmp::Reverse(verdict.finding.severity));
        open.truncate(RESULTS);
    }
    let mut hashes = FxHashMap::default();
    let results = open.into_iter().map(|verdict| {
        let span = &verdict.finding.span;
        let lines: &Vec<String> = hashes.entry(span.path()).or_insert_with(|| line_hashes(&span.source.text));
        result(verdict, report, lines.get(span.line() - 1))
    });

    let driver = ToolComponent::builder()
        .name(env!("CARGO_PKG_NAME"))
        .semantic_version(env!("CARGO_PKG_VERSION"))
        .rules(report.rules.iter().map(descriptor).collect::<Vec<_>>())
        .build();
    let invocation = Invocation::builder()
        .execution_successful(report.summary.is_complete())
        .tool_execution_notifications(report.summary.unread.iter().map(notification).collect::<Vec<_>>())
        .build();
    let run = Run::builder()
        .tool(sarif::Tool::builder().driver(driver).build())
        .automation_details(RunAutomationDetails::builder().id(category).build())
        .column_kind(json!("utf16CodeUnits"))
        .invocations(vec![invocation])
        .results(results.collect::<Vec<_>>())
        .build();
    let log = Sarif::builder().schema(SCHEMA).version(json!("2.1.0")).runs(vec![run]).build();
    Ok(json::to_string(&serde_json::to_value(log)?))
}

fn descriptor(rule: &Rule) -> ReportingDescriptor {
    let plain =
        |words: &str| MultiformatMessageString::builder().text(text::shorten(words, DESCRIPTION_CHARACTERS)).build();
    let help = MultiformatMessageString::builder()
        .text(format!("{}\n\nHow to fix it: {}", rule.why, rule.fix))
        .markdown(format!("{}\n\n**How to fix it.** {}", rule.why, rule.fix))
        .build();
    let mut tags = vec!["security".to_owned()];
    let weaknesses = rule.cwe.iter().map(|number| format!("external/cwe/cwe-{number:03}"));
    for tag in
        weaknesses.chain(rule.owasp.iter().map(|id| format!("external/owasp/{id}"))).chain(rule.tags.iter().cloned())
    {
        if tags.len() < TAGS && !tags.contains(&tag) {
            tags.push(tag);
        }
    }
    let severity = rule.severity_override.unwrap_or(rule.severity);
    let score = match severity {
        Severity::Critical => "9.5",
        Severity::High => "8.0",
        Severity::Medium => "5.5",
        Severity::Low => "2.0",
        Severity::Info => "0.1",
    };
    let properties = BTreeMap::from([
        ("precision".to_owned(), json!(rule.confidence)),
        ("security-severity".to_owned(), json!(score)),
    ]);
    ReportingDescriptor::builder()
        .id(&rule.id)
        .name(&rule.name)
        .short_description(plain(&rule.summary))
        .full_description(plain(&rule.why))
        .help(help)
        .default_configuration(ReportingConfiguration::builder().level(json!(level(severity))).build())
        .properties(PropertyBag::builder().tags(tags).additional_properties(properties).build())
        .build()
}

fn level(severity: Severity) -> ResultLevel {
    match severity {
        Severity::Critical | Severity::High => ResultLevel::Error,
        Severity::Medium => ResultLevel::Warning,
        Severity::Low | Severity::Info => ResultLevel::Note,
    }
}

fn result(verdict: &Verdict, report: &Report, line_hash: Option<&String>) -> sarif::Result {
    let finding = &verdict.finding;
    let mut fingerprints = BTreeMap::from([("toolvet/v1".to_owned(), verdict.id.clone())]);
    fingerprints.extend(line_hash.map(|hash| ("primaryLocationLineHash".to_owned(), hash.clone())));
    let mut result = sarif::Result::builder()
        .rule_id(&finding.rule)
        .level(level(finding.severity))
        .message(describe(verdict))
        .locations(vec![location(&finding.span)])
        .partial_fingerprints(fingerprints)
        .build();
    result.rule_index = report.rules.iter().position(|rule| rule.id == finding.rule).map(|index| index as i64);
    if !finding.related.is_empty() {
        let numbered = finding.related.iter().zip(1..).map(|(note, id)| Location { id: Some(id), ..labelled(note) });
        result.related_locations = Some(numbered.collect());
    }
    if !finding.steps.is_empty() {
        let steps = finding.steps.iter().map(|step| ThreadFlowLocation::builder().location(labelled(step)).build());
        let thread = ThreadFlow::builder().locations(steps.collect::<Vec<_>>()).build();
        result.code_flows = Some(vec![CodeFlow::builder().thread_flows(vec![thread]).build()]);
    }
    result
}

fn describe(verdict: &Verdict) -> Message {
    let finding = &verdict.finding;
    let mut words = match &finding.item {
        Some(item) => format!("In {}: {}.", subject(item.kind, &item.name), finding.message),
        None => format!("{}.", finding.message),
    };
    words.extend(finding.revealed.iter().map(|revealed| format!(" Hidden text: {revealed}")));
    words.extend(finding.change.iter().map(|change| format!(" Change: {}", Palette::PLAIN.word_diff(change))));
    let links: String = (1..=finding.related.len()).map(|id| format!(" See [here]({id}).")).collect();
    Message::builder().text(escape(&words) + &links).build()
}

/// SARIF reads `{0}` as a placeholder and `[text](target)` as a link, even in plain text.
fn escape(words: &str) -> String {
    let short = text::one_line(&text::shorten(&text::words(&text::secrets::mask(words)), MESSAGE_CHARACTERS));
    short.replace('\\', "\\\\").replace('[', "\\[").replace(']', "\\]").replace('{', "{{").replace('}', "}}")
}

fn notification(unread: &Unread) -> Notification {
    let file = PhysicalLocation::builder().artifact_location(artifact(&unread.path)).build();
    Notification::builder()
        .level(json!("error"))
        .message(Message::builder().text(escape(&format!("{} was not read: {}.", unread.path, unread.reason))).build())
        .locations(vec![Location::builder().physical_location(file).build()])
        .build()
}

fn labelled(note: &Note) -> Location {
    Location { message: Some(Message::builder().text(escape(&note.label)).build()), ..location(&note.span) }
}

fn location(span: &Span) -> Location {
    let (start, end) = (span.start(), span.end());
    let region = Region::builder()
        .start_line(start.line as i64)
        .start_column(start.utf16_column as i64)
        .end_line(end.line as i64)
        .end_column(end.utf16_column as i64)
        .build();
    let place = PhysicalLocation::builder().artifact_location(artifact(span.path())).region(region).build();
    Location::builder().physical_location(place).build()
}

fn artifact(path: &str) -> ArtifactLocation {
    ArtifactLocation::builder().uri(utf8_percent_encode(path, RESERVED).to_string()).build()
}
