//! Weighs each value that reaches a sink: who chose it, how it got there, and what the tool says it does.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::flow::{Engine, Hit, Origin};
use super::table::{Ceiling, Grammar, Matcher, Role};
use super::tools::{self, Argument, Reached, Tools};
use super::{call, steps};
use crate::config::{Confidence, Severity};
use crate::detect::Finding;
use crate::syntax::{File, Form, Node};

const SQL_WORDS: [&str; 20] = [
    "select", "insert", "update", "delete", "drop", "create", "alter", "where", "from", "pragma", "describe", "show",
    "explain", "truncate", "grant", "like", "order", "values", "match", "use",
];
const DATABASE_WORDS: [&str; 5] = ["database", "db", "postgres", "duckdb", "select"];
/// What can stand before a whole command or query, as in `cd app && …` and `EXPLAIN …`.
const STATEMENT_STARTS: [&str; 13] =
    ["&&", ";", "|", "(", "{", "\n", "-c", "-command", "explain", "analyze", "plan", ")", ":"];

/// What a hit amounts to.
struct Verdict {
    /// An index into the table's rules.
    rule: usize,
    ceiling: Severity,
    confidence: Confidence,
    /// The tool says that it does this with its argument.
    is_stated: bool,
    origin: String,
    message: String,
}

pub fn check<'p>(
    engine: &mut Engine<'p>,
    tools: &Tools<'p>,
    reached: &[Reached<'p>],
    files: &[&'p File],
) -> Vec<Finding> {
    let table = engine.lookup.table;
    let flows = || reached.iter().filter(|reached| table.rules[reached.hit().row.rule].rule.detector == "flow");
    let mut groups: BTreeMap<_, Vec<_>> = BTreeMap::new();
    let mut reported = FxHashSet::default();
    for reached in flows() {
        let hit = reached.hit();
        if let Some(verdict) = weigh(engine, tools, reached) {
            reported.insert((hit.sink, hit.row.bit));
            groups
                .entry((reached.tool, hit.row.bit, &hit.sink.file.source.path, hit.sink.id))
                .or_default()
                .push((verdict, reached));
        }
    }

    let (mut findings, mut stated) = (Vec::new(), FxHashSet::default());
    for group in groups.into_values() {
        // Whoever may give the whole command or path gains nothing from another argument that is joined to it.
        let strongest = group
            .iter()
            .rev()
            .max_by_key(|(verdict, _)| (verdict.is_stated && verdict.confidence > Confidence::Low, verdict.ceiling));
        let Some((verdict, reached)) = strongest.filter(|(verdict, _)| table.rules[verdict.rule].is_enabled) else {
            continue;
        };
        // What a tool is for is said once.
        if verdict.is_stated && !stated.insert((reached.tool, verdict.rule, verdict.ceiling)) {
            continue;
        }
        let rule = table.rules[verdict.rule].rule;
        let ceiling = verdict.ceiling.min(reached.hit().row.calls.severity.unwrap_or(Severity::Critical));
        findings.push(Finding {
            severity: rule.severity.min(ceiling),
            confidence: rule.confidence.min(verdict.confidence),
            ..steps::finding(rule, tools, reached, &verdict.origin, verdict.message.clone())
        });
    }
    for reached in flows().filter(|reached| reached.hit().taint.key.origin == Origin::Unknown) {
        let finding = unreached(engine, reached.hit(), &mut reported);
        findings.extend(finding.map(|finding| Finding { item: tools.all[reached.tool].owner(), ..finding }));
    }
    reported.extend(flows().map(|reached| (reached.hit().sink, reached.hit().row.bit)));
    for &file in files {
        findings.extend(outside_handlers(engine, tools, file, &mut reported));
    }
    findings
}

fn weigh<'p>(engine: &mut Engine<'p>, tools: &Tools<'p>, reached: &Reached<'p>) -> Option<Verdict> {
    let hit = reached.hit();
    let matcher = engine.lookup.table.matcher(hit.row.rule);
    if hit.taint.key.origin == Origin::Unknown || !does_harm(engine, hit, matcher) {
        return None;
    }
    let Some(source) = hit.taint.source else {
        let argument = tools.argument(reached, &hit.taint).filter(|_| matcher.arguments != Some(Ceiling::Never))?;
        return weigh_argument(engine, hit, &argument, tools.all[reached.tool].words());
    };
    let label = if source.calls.label.is_empty() { "outside text" } else { &source.calls.label };
    Some(Verdict {
        rule: hit.row.rule,
        ceiling: source.calls.severity.unwrap_or(Severity::Critical),
        confidence: if hit.taint.history.doubtful { Confidence::Low } else { Confidence::High },
        is_stated: false,
        origin: label.to_owned(),
        message: format!("{} receives {label}", capitalised(&matcher.target)),
    })
}

fn weigh_argument<'p>(
    engine: &mut Engine<'p>,
    hit: &Hit<'p>,
    argument: &Argument<'p>,
    tool_words: &[String],
) -> Option<Verdict> {
    let (table, history) = (engine.lookup.table, hit.taint.history);
    let matcher = table.matcher(hit.row.rule);
    let (name, target) = (steps::short(argument.name), &matcher.target);
    let states = |words: &[String]| {
        matcher
            .purpose
            .iter()
            .any(|purpose| words.iter().any(|word| word.trim_end_matches('s') == purpose.trim_end_matches('s')))
    };
    let (tool_states, name_states) = (states(tool_words), states(&tools::words(argument.name)));
    let is_confined = matcher.grammar == Grammar::Path
        && (history.tested & hit.row.bit != 0 || history.spliced && history.lead.is_some_and(is_root));
    let is_stated = match matcher.grammar {
        Grammar::Path => !is_confined && (tool_states || name_states),
        Grammar::Url => tool_states || name_states,
        Grammar::Text | Grammar::Sql if history.spliced => {
            tool_states && name_states && starts_statement(history.before)
        }
        Grammar::Text | Grammar::Sql => tool_states || name_states,
    };
    if matcher.grammar == Grammar::Sql
        && !reads_as_sql(engine, hit)
        && !(is_stated && tool_words.iter().any(|word| word.contains("sql") || DATABASE_WORDS.contains(&word.as_str())))
    {
        return None;
    }
    let is_guarded = history.guarded & hit.row.bit != 0;
    let message = match matcher.grammar {
        _ if is_guarded => {
            format!("the argument `{name}` is checked on its way into {target}, but perhaps not in every case")
        }
        Grammar::Url if is_stated => {
            format!("as the tool says, `{name}` chooses the host of {target}, and nothing limits it")
        }
        _ if is_stated => format!("as the tool says, `{name}` is used as {target}, and nothing limits it"),
        Grammar::Path if history.tested & hit.row.bit != 0 => {
            format!("the argument `{name}` is checked before `..` and links in it are resolved")
        }
        Grammar::Path if is_confined => {
            format!("the argument `{name}` is joined to a folder, and nothing keeps it inside")
        }
        Grammar::Url => format!("the argument `{name}` chooses the host of {target}"),
        _ if history.spliced => format!("the argument `{name}` is spliced into {target}"),
        _ => format!("the argument `{name}` is used as {target}"),
    };
    let is_doubtful = history.doubtful || is_guarded || argument.is_doubtful;
    let ceiling = match matcher.arguments {
        Some(Ceiling::Low) => Severity::Low,
        _ if (is_stated && is_doubtful) || (is_guarded && matcher.grammar == Grammar::Path) => Severity::Low,
        _ if is_stated || is_doubtful || matcher.arguments.is_some() => Severity::Medium,
        _ => Severity::Critical,
    };
    let confined = matcher.confined.as_deref().filter(|_| is_confined).and_then(|id| table.position(id));
    Some(Verdict {
        rule: confined.filter(|_| table.rules[hit.row.rule].rule.file.is_none()).unwrap_or(hit.row.rule),
        ceiling,
        confidence: if is_doubtful { Confidence::Low } else { Confidence::High },
        is_stated,
        origin: format!("the model chooses `{name}`"),
        message,
    })
}

/// In a URL only the host matters: it is the start of the text, or follows a bare scheme.
fn does_harm<'p>(engine: &mut Engine<'p>, hit: &Hit<'p>, matcher: &Matcher) -> bool {
    let history = hit.taint.history;
    let (Grammar::Url, Some(lead)) = (matcher.grammar, history.lead.filter(|_| history.spliced)) else { return true };
    history.before == Some(lead) && engine.leading_text(lead).is_some_and(|text| before_hole(&text).ends_with("://"))
}

/// A format string up to its first placeholder.
fn before_hole(text: &str) -> &str {
    ["%s", "%v", "{}", "{0}"]
        .iter()
        .filter_map(|hole| text.split_once(hole))
        .map(|(start, _)| start)
        .min()
        .unwrap_or(text)
}

fn starts_statement(before: Option<Node<'_>>) -> bool {
    let Some(text) = before.and_then(Node::string) else { return true };
    let text = before_hole(&text).trim_end_matches([' ', '\t']).to_lowercase();
    let unquoted = text.strip_suffix(['"', '\'']).filter(|text| text.ends_with("-c ") || text.ends_with("-command "));
    text.is_empty() || unquoted.is_some() || STATEMENT_STARTS.iter().any(|start| text.ends_with(start))
}

/// Whether a path that starts with `lead` is meant to stay under it.
/// The working folder, the home folder and a bare `file://` only anchor one.
fn is_root(lead: Node<'_>) -> bool {
    let lead = call::only_value(lead).unwrap_or(lead);
    let written = lead.text().to_lowercase();
    let is_scheme = lead.string().is_some_and(|text| before_hole(&text) == "file://");
    !is_scheme
        && !["cwd", "getwd", "current_dir", "homedir", "home()", "home_dir"]
            .iter()
            .any(|anchor| written.contains(anchor))
}

/// `execute` and `query` are common names, so the text around the value must show that it is SQL.
fn reads_as_sql<'p>(engine: &mut Engine<'p>, hit: &Hit<'p>) -> bool {
    let history = hit.taint.history;
    let lead = history.lead.and_then(|lead| engine.leading_text(lead));
    let joins = hit
        .taint
        .trail
        .nodes()
        .into_iter()
        .filter(|node| matches!(node.form(), Form::Join(_)))
        .flat_map(Node::children);
    let texts = joins.chain(history.before).filter_map(Node::string).map(String::from);
    let is_sql = |word: &str| SQL_WORDS.iter().any(|known| word.eq_ignore_ascii_case(known));
    let is_shouted = |word: &str| is_sql(word) && !word.contains(char::is_lowercase);
    lead.as_ref().is_some_and(|text| text.split_ascii_whitespace().next().is_some_and(is_sql))
        || texts.chain(lead).any(|text| text.split_ascii_whitespace().any(is_shouted))
}

/// A dangerous call on a run-time value that no argument reaches, unless it is reported already.
fn unreached<'p>(engine: &mut Engine<'p>, hit: &Hit<'p>, reported: &mut FxHashSet<(Node<'p>, u64)>) -> Option<Finding> {
    let table = engine.lookup.table;
    let (known, matcher) = (&table.rules[hit.row.rule], table.matcher(hit.row.rule));
    let severity =
        matcher.unreached.filter(|_| known.is_enabled)?.min(hit.row.calls.severity.unwrap_or(Severity::Critical));
    let is_fixed =
        || call::arguments(hit.sink).first().is_some_and(|&first| engine.lookup.project.constant(first).is_some());
    if is_fixed()
        || (matcher.grammar == Grammar::Sql && !reads_as_sql(engine, hit))
        || !reported.insert((hit.sink, hit.row.bit))
    {
        return None;
    }
    let message = format!("a value that is known only at run time is used in {}", matcher.target);
    Some(Finding { severity, confidence: Confidence::Low, ..Finding::new(known.rule, hit.sink.span(), message) })
}

/// The dangerous calls of a file that no handler reaches. They are only counted, unless the file declares tools.
fn outside_handlers<'p>(
    engine: &mut Engine<'p>,
    tools: &Tools<'p>,
    file: &'p File,
    reported: &mut FxHashSet<(Node<'p>, u64)>,
) -> Vec<Finding> {
    let lookup = engine.lookup;
    let is_dangerous = |node: &Node<'p>| {
        matches!(node.form(), Form::Call { .. })
            && lookup
                .rows(*node)
                .iter()
                .any(|row| row.role == Role::Sink && lookup.table.matcher(row.rule).unreached.is_some())
    };
    let mut seen = FxHashSet::default();
    let around = |sink: Node<'p>| sink.ancestors().find(|node| node.is_function()).unwrap_or(file.root());
    let functions: Vec<_> =
        file.root().descendants().filter(is_dangerous).filter(|&sink| !call::is_dead(sink)).map(around).collect();
    let mut findings = Vec::new();
    for function in functions.into_iter().filter(|&function| seen.insert(function) && tools.at(function).is_none()) {
        let summary = engine.summary(function);
        let own = summary.hits.iter().filter(|hit| std::ptr::eq(hit.sink.file, file) && !hit.row.calls.program);
        findings.extend(own.filter_map(|hit| unreached(engine, hit, reported)));
    }
    if !findings.is_empty() && !tools.all.iter().any(|tool| std::ptr::eq(tool.code.declaration.file, file)) {
        findings.iter_mut().for_each(|finding| finding.severity = finding.severity.min(Severity::Low));
    }
    findings
}

fn capitalised(text: &str) -> String {
    let mut characters = text.chars();
    characters.next().into_iter().flat_map(char::to_uppercase).chain(characters).collect()
}
