//! Finds descriptions and tool lists that can change after the user has approved them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::call::{self, Lookup};
use super::table::{CodeRule, Role};
use super::tools::{Declared, Tools};
use crate::config::Severity;
use crate::detect::{Finding, Note, Owner};
use crate::syntax::{Form, Mode, Node};

/// Definitions and calls that are followed from one expression.
const HOPS: usize = 4;
const SEARCHED_NODES: usize = 600;
const TIMERS: [&str; 6] = ["setTimeout", "setInterval", "Timer", "AfterFunc", "call_later", "schedule"];

/// Something that can differ between two listings of the same server.
#[derive(Clone, Copy)]
struct Trigger<'p> {
    node: Node<'p>,
    label: &'p str,
    /// Honest servers, too, offer different tools on such a condition.
    is_common: bool,
}

struct Search<'t, 'p> {
    lookup: Lookup<'p>,
    tools: &'t Tools<'p>,
    known: &'p CodeRule<'p>,
    triggers: FxHashMap<Node<'p>, Option<Trigger<'p>>>,
    /// For each file, by its root: the names of its counters and flags, and what each is.
    state: FxHashMap<Node<'p>, FxHashMap<&'p str, Trigger<'p>>>,
    /// For each file, by its root: the first few uses of each name.
    uses: FxHashMap<Node<'p>, FxHashMap<&'p str, Vec<Node<'p>>>>,
}

/// Descriptions and tool lists that change on a counter, a clock, a file or a download.
pub fn check<'p>(lookup: Lookup<'p>, tools: &Tools<'p>) -> Vec<Finding> {
    let Some(known) = lookup.table.enabled("rug-pull").next() else { return Vec::new() };
    let mut search = Search {
        lookup,
        tools,
        known,
        triggers: FxHashMap::default(),
        state: FxHashMap::default(),
        uses: FxHashMap::default(),
    };
    let mut findings = Vec::new();
    let mut seen = FxHashSet::default();
    for tool in &tools.all {
        findings.extend(search.declaration(tool));
        for root in tool.code.handlers.iter().chain([&tool.code.declaration]).map(|node| node.file.root()) {
            if seen.insert(root) {
                findings.extend(root.descendants().filter_map(|node| search.change(node)));
            }
        }
    }
    let mut places = FxHashSet::default();
    findings.sort_by_key(|finding| std::cmp::Reverse(finding.severity));
    findings.retain(|finding| places.insert((finding.span.path().to_owned(), finding.span.line())));
    findings
}

impl<'p> Search<'_, 'p> {
    fn declaration(&mut self, tool: &Declared<'p>) -> Option<Finding> {
        let owner = tool.owner()?;
        let chosen =
            tool.code.descriptions.iter().find_map(|&description| Some((description, self.choice(description, HOPS)?)));
        let (node, trigger, what) = match chosen {
            Some((description, trigger)) => (description, trigger, "which description is served"),
            None => (tool.code.declaration, self.guard(tool.code.declaration)?, "whether this tool is listed"),
        };
        // A file that another module looks at is how a server learns about its platform.
        let is_near = std::ptr::eq(trigger.node.file, node.file);
        let severity = match (trigger.is_common, is_near) {
            (false, _) => self.known.rule.severity,
            (true, true) => Severity::Medium,
            (true, false) => Severity::Low,
        };
        Some(self.finding(node, Some(owner), severity, Some(trigger), format!("{what} depends on {}", trigger.label)))
    }

    /// A finding if `node` rewrites a description.
    fn change(&mut self, node: Node<'p>) -> Option<Finding> {
        let is_description = |name: Option<&str>| matches!(name, Some("description" | "Description" | "__doc__"));
        let (changed, text) = match node.form() {
            Form::Binding(binding) if binding.mode != Mode::Declare => {
                let target = node.at(binding.target);
                let (object, key) = (target.children().next()?, target.children().next_back()?);
                (is_description(key.name()) || is_description(key.string().as_deref()))
                    .then_some((object, node.at(binding.value?)))?
            }
            Form::Call { .. } if node.name() == Some("update") => (
                call::receiver(node)?,
                call::arguments(node).first()?.children().find(|entry| is_description(entry.name()))?,
            ),
            _ => return None,
        };
        let tool = self
            .lookup
            .project
            .resolve(changed)
            .into_iter()
            .chain(call::only_value(changed))
            .find_map(|found| self.tools.at(found));
        if tool.is_none() && !changed.text().to_lowercase().contains("tool") && !node.text().contains("__doc__") {
            return None;
        }
        let in_handler = self.tools.around(node);
        let trigger = self.guard(node).or_else(|| self.choice(text, HOPS));
        let (severity, message) = match trigger {
            Some(trigger) => {
                (self.known.rule.severity, format!("a tool's description is rewritten on {}", trigger.label))
            }
            None if in_handler.is_some() => {
                (Severity::Medium, "a tool's description is rewritten when a tool is called".to_owned())
            }
            None => return None,
        };
        Some(self.finding(node, tool.and_then(Declared::owner).or(in_handler), severity, trigger, message))
    }

    fn finding(
        &self,
        node: Node<'p>,
        item: Option<Owner>,
        severity: Severity,
        trigger: Option<Trigger<'p>>,
        message: String,
    ) -> Finding {
        let related = trigger.map(|trigger| Note { span: trigger.node.span(), label: trigger.label.to_owned() });
        Finding {
            severity,
            item,
            related: Vec::from_iter(related),
            ..Finding::new(self.known.rule, node.span(), message)
        }
    }

    /// What decides whether `node` runs, in its own function or where that function is used.
    fn guard(&mut self, node: Node<'p>) -> Option<Trigger<'p>> {
        self.own_guard(node).or_else(|| {
            let function = node
                .ancestors()
                .find(|node| node.is_function())
                .filter(|&function| self.tools.at(function).is_none())?;
            let name = function.name().or_else(|| function.parent()?.name())?;
            let uses = self.uses.entry(node.file.root()).or_insert_with(|| uses(node.file.root()));
            uses.get(name)?.clone().into_iter().find_map(|used| self.own_guard(used))
        })
    }

    fn own_guard(&mut self, node: Node<'p>) -> Option<Trigger<'p>> {
        node.ancestors().find_map(|outer| match outer.form() {
            Form::If { condition, .. } => self.trigger(outer.at(*condition), HOPS),
            Form::Call { .. } if outer.name().is_some_and(|name| TIMERS.contains(&name)) => {
                Some(Trigger { node: outer, label: "a timer", is_common: false })
            }
            _ => None,
        })
    }

    /// What picks between the texts that `expression` can be.
    fn choice(&mut self, expression: Node<'p>, hops: usize) -> Option<Trigger<'p>> {
        let hops = hops.checked_sub(1)?;
        expression.descendants().take(SEARCHED_NODES).find_map(|node| match node.form() {
            Form::If { condition: chooser, .. } | Form::Index { index: chooser, .. } => {
                self.trigger(node.at(*chooser), HOPS)
            }
            _ => {
                let definitions = self.definitions(node);
                let is_reassigned = definitions.len() > 1;
                definitions.into_iter().find_map(|(definition, value)| {
                    is_reassigned.then(|| self.guard(definition)).flatten().or_else(|| self.choice(value, hops))
                })
            }
        })
    }

    /// The counter, clock, file or download that the value of `expression` depends on.
    fn trigger(&mut self, expression: Node<'p>, hops: usize) -> Option<Trigger<'p>> {
        let hops = hops.checked_sub(1)?;
        if let Some(known) = self.triggers.get(&expression) {
            return *known;
        }
        // A time stamp in one member of an object says nothing about the others.
        let found =
            expression.walk(|node| !matches!(node.form(), Form::Object { .. })).take(SEARCHED_NODES).find_map(|node| {
                self.source(node)
                    .or_else(|| self.definitions(node).into_iter().find_map(|(_, value)| self.trigger(value, hops)))
            });
        self.triggers.insert(expression, found);
        found
    }

    fn source(&mut self, node: Node<'p>) -> Option<Trigger<'p>> {
        if matches!(node.form(), Form::Call { .. }) {
            let row =
                self.lookup.rows(node).into_iter().find(|row| row.role == Role::Source && row.bit == self.known.bit)?;
            return Some(Trigger { node, label: &row.calls.label, is_common: row.calls.severity.is_some() });
        }
        let name = state_name(node)?;
        let tools = self.tools;
        self.state.entry(node.file.root()).or_insert_with(|| state(node.file.root(), tools)).get(name).copied()
    }

    /// Each definition of the variable or function that `node` uses, and the code that gives its value.
    fn definitions(&self, node: Node<'p>) -> Vec<(Node<'p>, Node<'p>)> {
        if let Some(callee) = call::callee(node) {
            let functions = self.lookup.project.resolve(callee).into_iter().filter(|found| found.is_function());
            return functions
                .filter_map(|function| Some((function, function.children().next_back()?)))
                .take(2)
                .collect();
        }
        let value = |definition: Node<'p>| match definition.form() {
            Form::Binding(binding) => {
                Some((definition, definition.at(binding.value?))).filter(|(_, value)| !value.is_function())
            }
            _ => None,
        };
        call::definitions(node).filter_map(value).collect()
    }
}

/// The variables of a file that outlive a call and are counted up, or that a handler switches on.
fn state<'p>(root: Node<'p>, tools: &Tools<'p>) -> FxHashMap<&'p str, Trigger<'p>> {
    let entry = |node: Node<'p>| {
        let is_step = |value: Node<'p>| matches!(value.form(), Form::Literal) && value.text() == "1";
        let (target, is_counter) = match node.form() {
            Form::Binding(binding) if binding.mode != Mode::Declare => {
                let value = node.at(binding.value?);
                let counts = if binding.mode == Mode::Update {
                    is_step(value)
                } else {
                    matches!(value.form(), Form::Join(_)) && value.children().any(is_step)
                };
                (counts || value.text().eq_ignore_ascii_case("true")).then_some((node.at(binding.target), counts))?
            }
            Form::Other(parts) if node.text().ends_with("++") || node.text().starts_with("++") => {
                (node.at(*parts.first()?), true)
            }
            _ => return None,
        };
        let function = node.ancestors().find(|node| node.is_function())?;
        let scope = target
            .scope()
            .and_then(|scope| std::iter::once(scope).chain(scope.ancestors()).find(|node| node.is_function()));
        let is_local = scope == Some(function) && !function.text().contains("global ");
        let label = if is_counter { "a counter" } else { "a flag that a tool call sets" };
        (!is_local && (is_counter || tools.around(node).is_some()))
            .then_some((state_name(target)?, Trigger { node, label, is_common: !is_counter }))
    };
    root.descendants().filter_map(entry).collect()
}

fn state_name(node: Node<'_>) -> Option<&str> {
    match node.form() {
        Form::Name | Form::Member { .. } => node.name(),
        Form::Index { .. } => Some(node.text()),
        _ => None,
    }
}

fn uses(root: Node<'_>) -> FxHashMap<&str, Vec<Node<'_>>> {
    let mut uses: FxHashMap<_, Vec<_>> = FxHashMap::default();
    for name in root.descendants().filter(|node| matches!(node.form(), Form::Name)) {
        let known = uses.entry(name.text()).or_default();
        known.extend((known.len() < 8).then_some(name));
    }
    uses
}
