//! Finds descriptions and server instructions that are built from text outside the source.

use super::flow::Engine;
use super::tools::Tools;
use super::{call, steps};
use crate::detect::{Finding, Owner};
use crate::surface::Kind;
use crate::surface::code::is_sample;
use crate::syntax::{Form, Node};

pub fn check<'p>(engine: &mut Engine<'p>, tools: &Tools<'p>) -> Vec<Finding> {
    if engine.lookup.table.enabled("outside-text").next().is_none() {
        return Vec::new();
    }
    let mut findings = Vec::new();
    for tool in &tools.all {
        let found = tool.code.descriptions.iter().filter_map(|&text| finding(engine, text, "a description is"));
        findings.extend(found.map(|finding| Finding { item: tool.owner(), ..finding }));
    }
    let marks =
        ["instructions=", "instructions:", "instructions,", "instructions }", "Instructions:", "WithInstructions("];
    let files = engine.lookup.project.files(|source| {
        let text = &source.text;
        text.contains("nstructions")
            && !is_sample(&source.path)
            && marks.iter().any(|mark| text.contains(mark))
            && (text.contains("Server") || text.contains("MCP("))
    });
    for text in files.into_iter().flat_map(|file| file.root().descendants()).filter_map(instructions) {
        let item = Some(Owner { kind: Kind::Instructions, name: String::new(), span: text.span() });
        findings
            .extend(finding(engine, text, "the server's instructions are").map(|finding| Finding { item, ..finding }));
    }
    findings
}

/// The text that `node` gives to a server as its instructions.
fn instructions(node: Node<'_>) -> Option<Node<'_>> {
    let is_server = |outer: Node<'_>| outer.name().is_some_and(|name| name.contains("Server") || name.contains("MCP"));
    match node.form() {
        Form::Pair { value, .. } if node.name()?.eq_ignore_ascii_case("instructions") => {
            node.ancestors().take(2).any(is_server).then(|| node.at(*value))
        }
        Form::Call { .. } if node.name()? == "WithInstructions" => call::arguments(node).pop(),
        _ => None,
    }
}

fn finding<'p>(engine: &mut Engine<'p>, text: Node<'p>, subject: &str) -> Option<Finding> {
    let table = engine.lookup.table;
    let sources = engine.taints(text).into_iter().filter_map(|taint| {
        let (source, known) = (taint.source?, &table.rules[taint.source?.rule]);
        let severity = source.calls.severity.unwrap_or(known.rule.severity);
        (known.is_enabled && known.rule.detector == "outside-text").then_some((
            severity,
            known.rule,
            &source.calls.label,
            taint,
        ))
    });
    let (severity, rule, label, taint) = sources.max_by_key(|(severity, ..)| *severity)?;
    let steps = steps::steps(&taint.trail.nodes(), label, text);
    Some(Finding { severity, steps, ..Finding::new(rule, text.span(), format!("{subject} built from {label}")) })
}
