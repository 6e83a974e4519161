//! Runs the alternatives of a branch apart, and merges what they leave.

use rustc_hash::FxHashMap;

use super::parameters;
use super::value::{Proof, Value, both, either};
use super::walk::{Exit, Variable, Walk};
use crate::detect::code::call;
use crate::syntax::{Form, Node, Operator};

/// What one alternative left behind.
struct Outcome<'p> {
    value: Value<'p>,
    changed: Vec<(Variable<'p>, Value<'p>)>,
    checks: Proof<'p>,
    exit: Exit,
}

impl<'p> Walk<'_, 'p> {
    /// Runs `body` where `given` holds, then undoes it.
    fn branch(
        &mut self,
        given: &Proof<'p>,
        arm: Vec<&'p str>,
        body: impl FnOnce(&mut Self) -> Value<'p>,
    ) -> Outcome<'p> {
        let (mark, checks, outer_arm) = (self.journal.len(), self.checks.clone(), self.arm.clone());
        self.assume(given);
        if self.arm.is_empty() {
            self.arm = arm;
        }
        let value = body(self);
        let value = self.stamped(value.given(&self.checks));

        let (mut changed, mut seen) = (Vec::new(), rustc_hash::FxHashSet::default());
        for (variable, old) in self.journal.split_off(mark).into_iter().rev() {
            let newest = match old {
                Some(old) => self.variables.insert(variable, old),
                None => self.variables.remove(&variable),
            };
            changed.extend(newest.filter(|_| seen.insert(variable)).map(|value| (variable, value)));
        }
        self.arm = outer_arm;
        let checks = Some(std::mem::replace(&mut self.checks, checks));
        Outcome { value, changed, checks, exit: std::mem::replace(&mut self.exit, Exit::No) }
    }

    fn skipped(&mut self, given: &Proof<'p>) -> Outcome<'p> {
        self.branch(given, Vec::new(), |_| Value::default())
    }

    pub fn assume(&mut self, given: &Proof<'p>) {
        if given.as_ref().is_some_and(|checks| !checks.is_empty()) {
            self.checks = both(Some(std::mem::take(&mut self.checks)), given).unwrap_or_default();
        }
    }

    fn merge(&mut self, mut outcomes: Vec<Outcome<'p>>) -> Value<'p> {
        self.exit = outcomes.iter().map(|outcome| outcome.exit).min().unwrap_or(Exit::No);
        outcomes.retain(|outcome| outcome.exit != Exit::Function);

        // Each variable's merged value, and the alternatives that set it.
        let mut merged: Vec<(Variable<'p>, Value<'p>, Vec<usize>)> = Vec::new();
        let mut positions = FxHashMap::default();
        for (index, outcome) in outcomes.iter_mut().enumerate() {
            for (variable, value) in std::mem::take(&mut outcome.changed) {
                let value = value.given(outcome.checks.as_deref().unwrap_or_default());
                let position = *positions.entry(variable).or_insert(merged.len());
                match merged.get_mut(position) {
                    Some((_, known, setters)) => {
                        *known = std::mem::take(known).or(value);
                        setters.push(index);
                    }
                    None => merged.push((variable, value, vec![index])),
                }
            }
        }
        for (variable, mut value, setters) in merged {
            if let Some(old) = self.variables.get(&variable) {
                let others = outcomes.iter().enumerate().filter(|(index, _)| setters.binary_search(index).is_err());
                for (_, other) in others.take(4) {
                    value = old.clone().given(other.checks.as_deref().unwrap_or_default()).or(value);
                }
            }
            self.set(variable, value);
        }

        outcomes.retain(|outcome| outcome.exit == self.exit);
        if let Some(checks) = outcomes.iter_mut().fold(None, |shared, outcome| either(shared, outcome.checks.take())) {
            self.checks = checks;
        }
        outcomes.into_iter().map(|outcome| outcome.value).reduce(Value::or).unwrap_or_default()
    }

    /// An `if` with all of its `else if`s, so that a long chain costs no depth.
    pub fn if_chain(&mut self, first: Node<'p>) -> Value<'p> {
        let (mut outcomes, mut failed, mut next) = (Vec::new(), Some(Vec::new()), Some(first));
        let mut remaining_arm = Vec::new();
        while let Some(node) = next {
            let Form::If { condition, then, otherwise } = node.form() else { break };
            let (condition, then) = (node.at(*condition), node.at(*then));
            let test = self.condition(condition);
            if !call::is_false(condition) {
                let given = both(test.if_true.or(Some(Vec::new())), &failed);
                outcomes.push(self.branch(&given, self.tools_named(condition, true), |walk| walk.value(then)));
            }
            failed = both(failed, &test.if_false.or(Some(Vec::new())));
            remaining_arm = self.tools_named(condition, false);
            next = otherwise.map(|id| sole_statement(node.at(id)));
        }
        // After `if name != "ping": raise`, the rest of the function is that tool's.
        if self.arm.is_empty() && outcomes.iter().all(|outcome| outcome.exit != Exit::No) {
            self.arm.clone_from(&remaining_arm);
        }
        outcomes.push(
            self.branch(&failed, remaining_arm, |walk| next.map_or_else(Value::default, |rest| walk.value(rest))),
        );
        self.merge(outcomes)
    }

    pub fn short_circuit(&mut self, is_and: bool, left: Node<'p>, right: Node<'p>) -> Value<'p> {
        let left = self.condition(left);
        let (goes_on, stops) = if is_and { (&left.if_true, &left.if_false) } else { (&left.if_false, &left.if_true) };
        let short =
            if is_and { Value { if_true: None, ..Value::default() } } else { Value { if_false: None, ..left.clone() } };
        let outcomes = vec![
            self.branch(stops, Vec::new(), |_| short),
            self.branch(goes_on, Vec::new(), |walk| walk.condition(right)),
        ];
        self.merge(outcomes)
    }

    pub fn switch(&mut self, subject: Option<Node<'p>>, arms: impl Iterator<Item = Node<'p>>) -> Value<'p> {
        let value = subject.map_or_else(Value::default, |subject| self.value(subject));
        let (mut outcomes, mut has_default) = (Vec::new(), false);
        for arm in arms {
            let Form::Pair { key, value: body } = arm.form() else { continue };
            let is_list = |node: Node<'p>| matches!(node.form(), Form::List(_));
            let patterns: Vec<_> = arm.at(*key).walk(is_list).filter(|&node| !is_list(node)).collect();
            has_default |= patterns.is_empty();
            let is_listed = !patterns.is_empty()
                && patterns.iter().all(|pattern| matches!(pattern.form(), Form::Text { .. } | Form::Member { .. }));
            let (given, tools) = match (subject, patterns.first()) {
                (Some(subject), _) => (
                    if is_listed { super::checks::cure(&value) } else { Some(Vec::new()) },
                    patterns.iter().filter_map(|&pattern| self.tool_named(subject, pattern)).collect(),
                ),
                (None, Some(&test)) => (self.condition(test).if_true, self.tools_named(test, true)),
                (None, None) => (Some(Vec::new()), Vec::new()),
            };
            let mut outcome = self.branch(&given, tools, |walk| {
                for &pattern in
                    patterns.iter().filter(|pattern| matches!(pattern.form(), Form::Call { .. } | Form::Object { .. }))
                {
                    walk.bind(pattern, value.clone());
                }
                walk.value(arm.at(*body))
            });
            outcome.exit = end_of_jump(outcome.exit);
            outcomes.push(outcome);
        }
        if !has_default {
            outcomes.push(self.skipped(&Some(Vec::new())));
        }
        self.merge(outcomes)
    }

    /// A loop. Its body is walked once.
    pub fn repeat(&mut self, target: Option<Node<'p>>, source: Option<Node<'p>>, body: Node<'p>) -> Value<'p> {
        let element = source.map_or_else(Value::default, |source| self.value(source)).element();
        let outcome = self.branch(&None, Vec::new(), |walk| {
            if let Some(target) = target {
                walk.bind(target, element);
            }
            walk.value(body)
        });
        self.optional(outcome)
    }

    /// A function inside the one that is walked, whose first parameter gets `given`.
    pub fn closure(&mut self, function: Node<'p>, given: &Value<'p>) -> Value<'p> {
        let Form::Function(parts) = function.form() else { return Value::default() };
        let outer = (self.returned.take(), self.at_returns.take());
        let mut outcome = self.branch(&None, Vec::new(), |walk| {
            for (position, parameter) in parameters(function).into_iter().enumerate() {
                walk.bind(parameter, if position == 0 { given.clone() } else { Value::default() });
            }
            walk.set((None, "it"), given.clone());
            walk.value(function.at(parts.body))
        });
        let last = std::mem::take(&mut outcome.value);
        self.optional(outcome);
        let returned = std::mem::replace(&mut self.returned, outer.0);
        self.at_returns = outer.1;
        returned.unwrap_or(last)
    }

    /// Merges code that may not run. A check that it makes on every element still holds after it.
    fn optional(&mut self, outcome: Outcome<'p>) -> Value<'p> {
        let checks = outcome.checks.clone().filter(|_| outcome.exit == Exit::No);
        let value = outcome.value.clone();
        let outcomes = vec![Outcome { exit: end_of_jump(outcome.exit), ..outcome }, self.skipped(&None)];
        self.merge(outcomes);
        self.assume(&checks);
        value
    }

    pub fn attempt(
        &mut self,
        body: Node<'p>,
        handlers: impl Iterator<Item = Node<'p>>,
        finally: Option<Node<'p>>,
    ) -> Value<'p> {
        let tried = self.branch(&None, Vec::new(), |walk| walk.value(body));
        let mut outcomes = Vec::new();
        for handler in handlers {
            // A handler sees what the body had set, and none of its checks.
            outcomes.push(self.branch(&None, Vec::new(), |walk| {
                tried.changed.iter().for_each(|(variable, value)| walk.set(*variable, value.clone()));
                walk.value(handler)
            }));
        }
        outcomes.insert(0, tried);
        let value = self.merge(outcomes);
        if let Some(finally) = finally {
            let exit = std::mem::replace(&mut self.exit, Exit::No);
            self.value(finally);
            self.exit = self.exit.max(exit);
        }
        value
    }

    /// The tools that a dispatching handler serves where `condition` has the given truth.
    fn tools_named(&self, condition: Node<'p>, truth: bool) -> Vec<&'p str> {
        let joins = |node: Node<'p>| matches!(node.form(), Form::Binary { operator: Operator::And | Operator::Or, .. });
        let mut tools = Vec::new();
        for test in condition.walk(joins) {
            let (left, right) = match (test.form(), truth) {
                (Form::Binary { operator: Operator::Equal | Operator::In, left, right }, true)
                | (Form::Binary { operator: Operator::NotEqual | Operator::NotIn, left, right }, false) => {
                    (test.at(*left), test.at(*right))
                }
                (Form::Call { .. }, true) if test.name() == Some("equals") => {
                    match (call::receiver(test), call::arguments(test).first()) {
                        (Some(left), Some(&right)) => (left, right),
                        _ => continue,
                    }
                }
                _ => continue,
            };
            let choices = right.walk(|node| matches!(node.form(), Form::List(_)));
            tools
                .extend(choices.filter_map(|choice| self.tool_named(left, choice)).chain(self.tool_named(right, left)));
        }
        tools
    }

    /// The tool that `pattern` names, if `subject` can be the name in a request.
    pub fn tool_named(&self, subject: Node<'p>, pattern: Node<'p>) -> Option<&'p str> {
        let text = match pattern.form() {
            Form::Text { .. } => pattern.string()?.into_owned(),
            Form::Name | Form::Member { .. } => {
                let subject = subject.name()?.to_lowercase();
                (subject.ends_with("name") || subject.ends_with("tool"))
                    .then(|| self.engine.lookup.project.constant(pattern))??
            }
            _ => return None,
        };
        self.engine.tool_names.get(text.as_str()).copied()
    }
}

fn end_of_jump(exit: Exit) -> Exit {
    if exit == Exit::Jump { Exit::No } else { exit }
}

fn sole_statement(node: Node<'_>) -> Node<'_> {
    match node.form() {
        Form::Block(statements) if statements.len() == 1 => node.at(statements[0]),
        _ => node,
    }
}
