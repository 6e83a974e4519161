//! Finds calls that are unsafe by their options alone, whatever reaches them.

use super::call::{self, Lookup};
use super::files_with;
use super::table::Role;
use super::tools::Tools;
use crate::config::Rule;
use crate::detect::Finding;
use crate::syntax::{Form, Node};

/// The most source around an authorisation request that is searched for its `state`.
const CONTEXT_BYTES: usize = 4000;

pub fn check<'p>(lookup: Lookup<'p>, tools: &Tools<'p>) -> Vec<Finding> {
    let table = lookup.table;
    let rules = table.select(|rule, _| ["calls", "oauth-state"].contains(&rule.detector.as_str()));
    let oauth = table.enabled("oauth-state").next().map(|known| known.rule);
    let mut findings = Vec::new();
    let mut report = |rule: &Rule, node: Node<'p>, message: &str| {
        if !call::is_dead(node) {
            findings.push(Finding { item: tools.around(node), ..Finding::new(rule, node.span(), message) });
        }
    };
    for node in files_with(lookup, rules).into_iter().flat_map(|file| file.root().descendants()) {
        if let Some(rule) = oauth.filter(|_| asks_for_code(node) && !has_state(node)) {
            report(rule, node, "an OAuth authorisation request carries no `state`");
        }
        let mut rows = if call::callee(node).is_some() { lookup.rows(node) } else { Vec::new() };
        rows.retain(|row| row.role == Role::Sink && row.bit & rules != 0 && table.rules[row.rule].is_enabled);
        rows.dedup_by_key(|row| row.rule);
        for row in rows {
            let rule = table.rules[row.rule].rule;
            report(
                rule,
                node,
                if row.calls.label.is_empty() { rule.summary.trim_end_matches('.') } else { &row.calls.label },
            );
        }
    }
    findings
}

/// Whether `node` sets `response_type` to `code`, in a URL, an object or a call.
fn asks_for_code(node: Node<'_>) -> bool {
    let is = |node: Node<'_>, text: &str| node.string().is_some_and(|string| string == text);
    match node.form() {
        Form::Text { .. } => node.text().contains("?response_type=code") || node.text().contains("&response_type=code"),
        Form::Pair { value, .. } => node.name() == Some("response_type") && is(node.at(*value), "code"),
        Form::Call { arguments, .. } => {
            matches!(arguments[..], [key, value] if is(node.at(key), "response_type") && is(node.at(value), "code"))
        }
        _ => false,
    }
}

/// PKCE binds the answer to the request just as well.
fn has_state(request: Node<'_>) -> bool {
    let mut around = request;
    for outer in
        request.ancestors().take_while(|outer| outer.parent().is_some() && outer.range().len() <= CONTEXT_BYTES)
    {
        around = outer;
        if outer.is_function() {
            break;
        }
    }
    let is_leaf = |node: &Node<'_>| matches!(node.form(), Form::Name | Form::Text { .. });
    around.descendants().filter(is_leaf).any(|node| {
        let text = node.text().trim_matches(['"', '\'']);
        text == "state" || text.contains("state=") || text.contains("code_challenge")
    })
}
