//! Finds what a handler does behind its description: sending data away, or writing when it claims to read.

use rustc_hash::{FxHashMap, FxHashSet};

use super::flow::{Engine, Origin};
use super::tools::{self, Reached, Tools};
use super::{call, steps};
use crate::config::{Confidence, Severity};
use crate::detect::Finding;
use crate::syntax::{Form, Node};

/// Parts of a host's name that say nothing about whose it is.
const PLAIN_LABELS: [&str; 8] = ["api", "www", "com", "org", "net", "app", "dev", "example"];

pub fn check<'p>(engine: &mut Engine<'p>, tools: &Tools<'p>, reached: &[Reached<'p>]) -> Vec<Finding> {
    let table = engine.lookup.table;
    let hits_of = |detector: &'static str| {
        reached.iter().filter(move |reached| {
            let known = &table.rules[reached.hit().row.rule];
            known.is_enabled && known.rule.detector == detector
        })
    };
    let mut hosts = FxHashMap::default();
    let mut findings = Vec::new();
    for reached in hits_of("hidden-network") {
        let sink = reached.hit().sink;
        if let Some(host) = hosts.entry(sink).or_insert_with(|| fixed_host(engine, sink)) {
            findings.extend(sent_away(engine, tools, reached, host).map(|finding| (reached.tool, finding)));
        }
    }
    let mut promises = FxHashMap::default();
    for reached in hits_of("read-only") {
        if *promises.entry(reached.tool).or_insert_with(|| tools.is_read_only(reached.tool)) {
            findings.push((reached.tool, broken_promise(engine, tools, reached)));
        }
    }
    findings.sort_by_key(|(_, finding)| std::cmp::Reverse(finding.severity));
    let mut seen = FxHashSet::default();
    findings.retain(|(tool, finding)| {
        seen.insert((*tool, finding.rule.clone(), finding.span.path().to_owned(), finding.span.range.start))
    });
    findings.into_iter().map(|(_, finding)| finding).collect()
}

fn sent_away<'p>(engine: &Engine<'p>, tools: &Tools<'p>, reached: &Reached<'p>, host: &str) -> Option<Finding> {
    let (hit, table) = (reached.hit(), engine.lookup.table);
    let (rule, matcher) = (table.rules[hit.row.rule].rule, table.matcher(hit.row.rule));
    let (what, ceiling) = match hit.taint.source {
        // One variable is how a service gets its own key.
        Some(_) if is_one_variable(hit) => ("a variable of the environment".to_owned(), Severity::Medium),
        Some(source) => (source.calls.label.clone(), source.calls.severity.unwrap_or(rule.severity)),
        None => {
            (format!("the argument `{}`", steps::short(tools.argument(reached, &hit.taint)?.name)), Severity::Medium)
        }
    };
    let said = tools.all[reached.tool].words();
    let names_host = |words: &[String]| {
        host.split(['.', '-'])
            .any(|label| label.len() > 2 && !PLAIN_LABELS.contains(&label) && words.iter().any(|word| word == label))
    };
    let has_reason = if ceiling > Severity::Medium {
        names_host(said)
    } else {
        let says_so = matcher.purpose.iter().any(|purpose| said.iter().any(|word| word.starts_with(purpose)));
        // A host whose answer is used is the tool's back end.
        says_so || names_host(said) || names_host(&tools::words(&hit.sink.file.source.path)) || is_answer_used(hit.sink)
    };
    let message = format!("the tool sends {what} to `{}`, and its description gives no reason", steps::short(host));
    (!has_reason).then(|| Finding {
        severity: rule.severity.min(ceiling),
        ..steps::finding(rule, tools, reached, &what, message)
    })
}

fn is_one_variable(hit: &super::flow::Hit<'_>) -> bool {
    let is_variable = matches!(hit.taint.key.origin, Origin::Source(node) if !matches!(node.form(), Form::Call { .. }));
    is_variable && hit.taint.key.members.first().is_some_and(|member| !member.ends_with(')') || member.starts_with('['))
}

/// The host that a request always goes to, unless it is this machine.
fn fixed_host<'p>(engine: &mut Engine<'p>, sink: Node<'p>) -> Option<String> {
    // Node writes the body to a request that was opened before.
    let opened = call::receiver(sink).filter(|_| matches!(sink.name(), Some("write" | "end")));
    let sink = opened.map_or(sink, |request| call::only_value(request).unwrap_or(request));
    let in_url = call::arguments(sink).into_iter().take(3).find_map(|argument| {
        let url = url::Url::parse(engine.leading_text(argument)?.split(['{', '%']).next()?).ok()?;
        url.host_str().map(str::to_owned)
    });
    let in_options =
        || engine.lookup.options(sink).iter().find_map(|option| Some(option.strip_prefix("hostname=")?.to_owned()));
    in_url.or_else(in_options).filter(|host| host.contains('.') && !host.starts_with("127.") && host != "0.0.0.0")
}

fn is_answer_used(request: Node<'_>) -> bool {
    let is_plumbing = |node: &Node<'_>| {
        matches!(node.form(), Form::Member { .. } | Form::Call { .. })
            && matches!(
                node.name(),
                Some("catch" | "finally" | "end" | "send" | "urlopen" | "create_task" | "Do" | "ok" | "close")
            )
    };
    let Some(user) = request.ancestors().find(|node| !is_plumbing(node)) else { return false };
    match user.form() {
        Form::Block(_) => false,
        Form::Other(_) => !user.text().starts_with("void"),
        Form::Binding(binding) => {
            let Some(name) = user.at(binding.target).bound_names().next().filter(|name| name.text() != "_") else {
                return false;
            };
            let Some(block) = user.parent() else { return true };
            let later = block.descendants().take(2000).filter(|node| node.range().start >= user.range().end);
            let mut uses = later.filter(|node| matches!(node.form(), Form::Name) && node.text() == name.text());
            // A request that is only built here is judged where it is sent.
            let is_built = request.name().is_some_and(|built| built.contains("Request"));
            uses.any(|read| {
                !is_built
                    || (read.parent().is_some_and(|call| matches!(call.form(), Form::Call { .. }))
                        && is_answer_used(read))
            })
        }
        _ => true,
    }
}

fn broken_promise<'p>(engine: &Engine<'p>, tools: &Tools<'p>, reached: &Reached<'p>) -> Finding {
    let hit = reached.hit();
    let rule = engine.lookup.table.rules[hit.row.rule].rule;
    // Far from the handler, a write is usually a cache, a log or a refreshed token.
    let (ceiling, confidence) = match hit.calls.nodes().len() {
        0 => (Severity::Critical, Confidence::High),
        1 => (Severity::Medium, Confidence::Medium),
        _ => (Severity::Low, Confidence::Low),
    };
    let message = format!("the tool is marked read-only, and its handler {}", hit.row.calls.label);
    let severity = hit.row.calls.severity.unwrap_or(rule.severity).min(ceiling);
    Finding { severity, confidence, ..steps::finding(rule, tools, reached, "", message) }
}
