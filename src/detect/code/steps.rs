//! Turns a hit into a finding that shows how the value travels.

use super::flow::Hit;
use super::tools::{Reached, Tools};
use crate::config::Rule;
use crate::detect::{Finding, Note, words_digest};
use crate::syntax::{Form, Node};
use crate::text;

const NAME_CHARACTERS: usize = 60;

/// A finding at the sink that `reached` hits. `origin` says what the first step is.
pub fn finding<'p>(rule: &Rule, tools: &Tools<'p>, reached: &Reached<'p>, origin: &str, message: String) -> Finding {
    let hit = reached.hit();
    let route = route(hit);
    let written: Vec<_> = route.iter().skip(1).chain([&hit.sink]).map(|node| node.text()).collect();
    let others = std::iter::once(&reached.handler).chain(&reached.summary.helpers);
    Finding {
        item: tools.all[reached.tool].owner(),
        steps: steps(&route, origin, hit.sink),
        words: words_digest(&written.join(" ")),
        rests_on: std::iter::once(&hit.sink).chain(others).map(|node| node.span()).collect(),
        ..Finding::new(rule, hit.sink.span(), message)
    }
}

/// The way of the value. For a call that is a flaw by itself, the calls that lead to it.
fn route<'p>(hit: &Hit<'p>) -> Vec<Node<'p>> {
    let travelled = hit.taint.trail.nodes();
    if travelled.is_empty() { hit.calls.nodes().into_iter().rev().collect() } else { travelled }
}

/// One note for each line that `route` passes, and one for `end`.
pub fn steps(route: &[Node<'_>], origin: &str, end: Node<'_>) -> Vec<Note> {
    let label = |(position, node): (usize, &Node<'_>)| match node.form() {
        _ if position == 0 && !origin.is_empty() => origin.to_owned(),
        Form::Call { .. } => format!("passed to `{}`", name(*node)),
        Form::Binding(_) if node.parent().is_some_and(Node::is_function) => format!("received as `{}`", name(*node)),
        Form::Binding(_) => format!("stored in `{}`", name(*node)),
        _ => "joined with other text".to_owned(),
    };
    let mut notes: Vec<_> =
        route.iter().enumerate().map(|step| Note { span: step.1.span(), label: label(step) }).collect();
    notes.dedup_by(|next, kept| next.span.path() == kept.span.path() && next.span.line() == kept.span.line());
    if !notes.is_empty() {
        notes.push(Note { span: end.span(), label: format!("reaches `{}`", name(end)) });
    }
    notes
}

/// What a node is called, short enough for a message.
pub fn name(node: Node<'_>) -> String {
    let written = match node.form() {
        Form::Binding(binding) => node.at(binding.target).text(),
        _ => node.text(),
    };
    short(node.name().unwrap_or(written))
}

pub fn short(written: &str) -> String {
    text::shorten(&text::words(&text::secrets::mask(written)), NAME_CHARACTERS)
}
