//! Applies a callee's summary, or what is known about a library call.

use super::Hit;
use super::library::{self, Operand};
use super::value::{Check, Key, Origin, Proof, Taint, Value, both};
use super::walk::{SELF, Walk};
use crate::detect::code::call::{self, Lookup};
use crate::detect::code::table::{self, Role, Row};
use crate::syntax::{Form, Language, Node};

const CONSTRUCTORS: [&str; 4] = ["__init__", "constructor", "initialize", "__construct"];
/// Calls that run the function which they are given, on the arguments after it.
const RUNNERS: [&str; 5] = ["to_thread", "run_in_executor", "run_sync", "submit", "partial"];
/// A name with more definitions than this is not followed.
const MOST_TARGETS: usize = 4;
const MOST_HELPERS: usize = 16;
/// Of one callee, for one tool.
const MOST_HITS: usize = 96;

/// A function or class that a call may run, and the tool that it is filed under in a table of handlers.
type Target<'p> = (Node<'p>, Option<&'p str>);

/// What a call gives to a function.
struct Inputs<'p> {
    receiver: Value<'p>,
    parameters: Vec<Value<'p>>,
}

impl<'p> Walk<'_, 'p> {
    pub fn call(&mut self, node: Node<'p>) -> Value<'p> {
        let Some(mut callee) = call::callee(node) else { return Value::default() };
        let mut given = call::arguments(node);
        if node.name().is_some_and(|name| RUNNERS.contains(&name))
            && let Some(position) =
                given.iter().take(2).position(|&first| !call::is_false(first) && first.name().is_some())
        {
            callee = given[position];
            given.drain(..=position);
        }
        let named = |name| given.iter().find(|argument| argument.name() == Some(name))?.children().next_back();
        if let (Some("Thread" | "Process"), Some(target)) = (node.name(), named("target")) {
            (callee, given) = (target, named("args").into_iter().flat_map(Node::children).collect());
        }
        let object = if let Form::Member { object, .. } = callee.form() { Some(node.at(*object)) } else { None };
        let receiver = match (object, callee.form()) {
            (Some(object), _) => self.value(object),
            (None, Form::Name) => self.variables.get(&SELF).cloned().unwrap_or_default(),
            (None, _) => self.value(callee),
        };
        let element = if object.is_some() { receiver.clone().element() } else { Value::default() };
        let mut arguments = Vec::new();
        for argument in given {
            let value = if argument.is_function() { self.closure(argument, &element) } else { self.value(argument) };
            arguments.push((argument, value));
        }

        // Far from the handlers, a call is worth another file only if it is given input.
        let mut given_taints = arguments.iter().flat_map(|(_, value)| &value.taints);
        let follows_imports = given_taints.any(Taint::is_input)
            || (object.is_some()
                && receiver.taints.iter().any(|taint| matches!(taint.key.origin, Origin::Parameter(_))))
            || self.engine.handler_files.contains(&node.file.root());
        let lookup = Lookup { follows_imports, ..self.engine.lookup };
        let mut rows = if call::callee(node) == Some(callee) { lookup.rows(node) } else { lookup.rows(callee) };
        let is_near =
            call::definitions(callee).next().is_some_and(|definition| !matches!(definition.form(), Form::Import(_)));
        let targets = if (follows_imports || is_near) && !is_routine(callee) {
            self.targets(callee, rows.is_empty())
        } else {
            Vec::new()
        };
        if !targets.is_empty() {
            // The package's own `query` is followed, unless the user's rule says what it is.
            rows.retain(|row| row.role == Role::Cure || lookup.table.rules[row.rule].rule.file.is_some());
        }
        self.record_sinks(node, &rows, &receiver, &arguments);
        self.note_validator(
            node,
            targets.is_empty(),
            std::iter::once(&receiver).chain(arguments.iter().map(|(_, value)| value)),
        );
        let value = if targets.is_empty() {
            self.outside_call(node, &rows, object.map(|object| (object, receiver)), arguments)
        } else {
            let results = targets.into_iter().map(|target| self.apply(node, target, &receiver, &arguments));
            results.reduce(Value::or).unwrap_or_default()
        };
        self.with_roles(node, &rows, value)
    }

    fn outside_call(
        &mut self,
        node: Node<'p>,
        rows: &[&'p Row],
        receiver: Option<Operand<'p>>,
        arguments: Vec<Operand<'p>>,
    ) -> Value<'p> {
        // What comes back from a file or a server is not the name that was asked for.
        if rows.iter().any(|row| row.role == Role::Source || row.role == Role::Sink && !row.calls.program) {
            return self.unknown();
        }
        let receiver = receiver.filter(|(object, _)| !is_namespace(*object));
        let is_method = receiver.is_some();
        let operands: Vec<_> = receiver.into_iter().chain(arguments).collect();
        let mut name = node.name().unwrap_or_default();
        if let Some(Form::Import(import)) =
            call::callee(node).and_then(|callee| call::definitions(callee).next()).map(Node::form)
        {
            name = table::last_name(import.member.as_deref().unwrap_or(name));
        }
        let name = name.replace('_', "").to_lowercase();
        if let Some(result) = self.test(node, &name, rows, &operands) {
            return result;
        }
        if let Some(target) = grown(node, &name, &operands) {
            let is_list = matches!(name.as_str(), "push" | "extend" | "add" | "arg" | "args")
                || (name == "append" && node.file.language == Language::Python);
            let value = if is_list { library::list(operands) } else { library::splice(node, operands) };
            self.bind(target, value.clone().map(|taint| taint.pass(node)));
            return value;
        }
        if rows.iter().any(|row| matches!(row.role, Role::Cure | Role::Resolver)) && !library::is_common(&name) {
            return library::splice(node, operands);
        }
        self.library_call(node, &name, operands, is_method)
    }

    /// The functions and classes of the package that `callee` can be.
    fn targets(&mut self, callee: Node<'p>, may_guess: bool) -> Vec<Target<'p>> {
        let project = self.engine.lookup.project;
        let is_code = |node: &Node<'p>| node.is_function() || node.is_class();
        let picked = call::only_value(callee).unwrap_or(callee);
        let table = match picked.form() {
            Form::Index { object, index } if picked.at(*index).string().is_none() => Some(picked.at(*object)),
            Form::Call { .. } if picked.name() == Some("get") => call::receiver(picked),
            _ => None,
        };
        let mut targets = Vec::new();
        for entry in table.into_iter().flat_map(|table| project.resolve(table)).flat_map(call::arguments) {
            let handler = if let Form::Pair { value, .. } = entry.form() { entry.at(*value) } else { entry };
            let tool = entry.name().and_then(|name| self.engine.tool_names.get(name).copied());
            let tool = tool.or_else(|| self.tool_named(picked.children().next_back()?, entry.children().next()?));
            targets.extend(project.resolve(handler).into_iter().filter(is_code).map(|function| (function, tool)));
        }
        if !targets.is_empty() {
            return targets;
        }
        let resolve = || project.resolve(callee).into_iter().filter(is_code).collect();
        let mut found: Vec<_> = match chain_root(callee) {
            Some(root) => {
                let class = || root.ancestors().find(|node| node.is_class());
                let scope = root.scope().or_else(class).unwrap_or(root.file.root());
                self.engine.callees.entry((scope, callee.text())).or_insert_with(resolve).clone()
            }
            None => resolve(),
        };
        if let (true, Form::Member { object, .. }, Some(name)) =
            (found.is_empty() && may_guess, callee.form(), callee.name())
            && let Some(methods) = self.engine.methods.get(name)
            && !library::is_common(&name.replace('_', "").to_lowercase())
            && !is_namespace(callee.at(*object))
        {
            found.extend(methods.iter().filter(|method| method.file.language == callee.file.language));
        }
        if found.len() > MOST_TARGETS { Vec::new() } else { found.into_iter().map(|node| (node, None)).collect() }
    }

    fn apply(
        &mut self,
        node: Node<'p>,
        (target, tool): Target<'p>,
        receiver: &Value<'p>,
        arguments: &[Operand<'p>],
    ) -> Value<'p> {
        let is_constructor = |member: &Node<'p>| {
            member.is_function()
                && member.name().is_some_and(|name| CONSTRUCTORS.contains(&name) || Some(name) == target.name())
        };
        let function = if target.is_class() { target.children().find(is_constructor) } else { Some(target) };
        let Some(function) = function else { return library::object(arguments.to_vec()) };
        let summary = self.engine.summary(function);
        let receiver = if target.is_class() { Value::default() } else { receiver.clone() };
        let inputs = Inputs { receiver, parameters: assign_arguments(function, arguments) };

        let has_input = inputs.parameters.iter().flat_map(|value| &value.taints).any(Taint::is_input);
        for &helper in std::iter::once(&function).chain(&summary.helpers).filter(|_| has_input) {
            if self.helpers.len() < MOST_HELPERS
                && !self.helpers.iter().any(|known| std::ptr::eq(known.file, helper.file))
            {
                self.helpers.push(helper);
            }
        }
        let shared = summary.hits.iter().filter(|hit| hit.arm.is_empty()).take(MOST_HITS);
        for hit in shared.chain(summary.hits.iter().filter(|hit| !hit.arm.is_empty())) {
            let arm = tool.map_or_else(|| hit.arm.clone(), |tool| vec![tool]);
            for taint in inputs.fill(&hit.taint, node) {
                self.record(Hit { taint, arm: arm.clone(), calls: hit.calls.then(node), ..*hit });
            }
        }
        let result = if target.is_class() { &summary.receiver } else { &summary.returned };
        let mut value = Value::of(result.taints.iter().flat_map(|taint| inputs.fill(taint, node)));
        (value.lead, value.if_true, value.if_false) =
            (result.lead, inputs.prove(&result.if_true), inputs.prove(&result.if_false));
        self.assume(&inputs.prove(&summary.checked));
        value
    }
}

impl<'p> Inputs<'p> {
    /// What the caller gave for `key`.
    fn at(&self, key: &Key<'p>) -> Option<Value<'p>> {
        let given = match key.origin {
            Origin::Parameter(position) => self.parameters.get(position)?,
            Origin::Receiver => &self.receiver,
            Origin::Source(_) | Origin::Unknown => return None,
        };
        Some(key.members.iter().fold(given.clone(), |value, member| value.member(member)))
    }

    /// A taint of the callee, in the caller's terms.
    fn fill(&self, inner: &Taint<'p>, call: Node<'p>) -> Vec<Taint<'p>> {
        let Some(given) = self.at(&inner.key) else { return vec![inner.clone()] };
        let filled = given.taints.into_iter().map(|mut taint| {
            taint.pass(call);
            taint.through(inner)
        });
        filled.collect()
    }

    fn prove(&self, proof: &Proof<'p>) -> Proof<'p> {
        let checks = proof.as_ref()?.iter().flat_map(|check| {
            let taints = self.at(&check.key).unwrap_or_default().taints.into_iter().filter(Taint::is_input);
            taints.map(|taint| {
                let resolved = taint.history.resolved;
                let cures = check.cures | (check.cures_resolved & resolved);
                Check { key: taint.key, cures, cures_resolved: check.cures_resolved & !resolved, guards: check.guards }
            })
        });
        both(Some(Vec::new()), &Some(checks.collect()))
    }
}

/// Whether `callee` is a method that is not worth resolving: a logger's or a string's.
fn is_routine(callee: Node<'_>) -> bool {
    const OF_STRINGS: &str = "strip trim lower upper toLowerCase toUpperCase startswith startsWith endswith endsWith";
    let Form::Member { object, name } = callee.form() else { return false };
    matches!(callee.at(*object).name(), Some("log" | "logger" | "logging" | "console"))
        || OF_STRINGS.split_ascii_whitespace().any(|known| known == callee.at(*name).text())
}

/// The first name of `a.b.c`.
fn chain_root(mut node: Node<'_>) -> Option<Node<'_>> {
    while let Form::Member { object, .. } = node.form() {
        node = node.at(*object);
    }
    matches!(node.form(), Form::Name).then_some(node)
}

/// The list, builder or buffer that a call adds to.
fn grown<'p>(call: Node<'p>, name: &str, operands: &[Operand<'p>]) -> Option<Node<'p>> {
    let target = match name {
        "fprintf" | "fprint" | "write!" => operands.first().map(|(target, _)| *target),
        "arg" | "args" => std::iter::successors(Some(call), |&inner| call::receiver(inner)).last(),
        // What is written to a file is no part of the file's handle.
        "write" => call
            .appends_to()
            .filter(|&target| call::only_value(target).is_some_and(|made| made.name() == Some("StringIO"))),
        _ => call.appends_to(),
    };
    target.filter(|&target| matches!(target.form(), Form::Name) && !is_namespace(target))
}

/// The value that each parameter of `function` gets.
fn assign_arguments<'p>(function: Node<'p>, arguments: &[Operand<'p>]) -> Vec<Value<'p>> {
    let is_named = |argument: &&Operand<'p>| matches!(argument.0.form(), Form::Pair { .. });
    let is_spread = |argument: &&Operand<'p>| matches!(argument.0.form(), Form::Spread(_));
    let mut positional = arguments.iter().filter(|argument| !is_named(argument) && !is_spread(argument));
    let spread = Value::of(arguments.iter().filter(is_spread).flat_map(|(_, value)| value.taints.clone()));
    let value = |parameter: Node<'p>| {
        let (written, before) = (parameter.text(), &parameter.file.source.text[..parameter.range().start]);
        let is_marked = |mark: &str| written.starts_with(mark) || before.ends_with(mark);
        if is_marked("**") {
            return library::object(arguments.iter().filter(is_named).cloned().collect()).or(spread.clone());
        }
        if is_marked("*") || is_marked("...") || (!written.starts_with('{') && written.contains("...")) {
            return library::list(positional.by_ref().cloned().collect()).or(spread.clone());
        }
        let named = arguments.iter().filter(is_named).find(|(argument, _)| argument.name() == parameter.name());
        let from_spread = || parameter.name().map_or_else(|| spread.clone(), |name| spread.member(name));
        named.or_else(|| positional.next()).map_or_else(from_spread, |(_, value)| value.clone())
    };
    super::parameters(function).into_iter().map(value).collect()
}

/// Whether `object` is a module or a type, so that `object.f(x)` is a plain function of `x`.
fn is_namespace(object: Node<'_>) -> bool {
    let Some(root) = chain_root(object).filter(|root| !root.is_self()) else { return false };
    let is_constant = root.text() != "JSON" && !root.text().contains(char::is_lowercase);
    match call::definitions(root).next() {
        Some(definition) => {
            !is_constant && matches!(definition.form(), Form::Import(_)) && object.name() != Some("environ")
        }
        None => {
            !is_constant
                && (root.text().starts_with(char::is_uppercase)
                    || matches!(root.text(), "std" | "serde_json" | "fmt" | "strings" | "filepath"))
        }
    }
}
