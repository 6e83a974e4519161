//! A declaration in a loop or in a helper is made once for each turn or call. This finds those.

use memchr::memmem;

use super::cues;
use super::evaluator::{Evaluator, Value};
use super::members::constructor;
use super::words;
use crate::syntax::{Form, Language, Node};

/// Each with the place that gives its values.
type Contexts<'p> = Vec<(Value<'p>, Node<'p>)>;

impl<'p> Evaluator<'p> {
    /// `declaration` once for each value that the variables of `binder`, a loop or a function, can take.
    pub fn contexts(&mut self, declaration: &Value<'p>, binder: Node<'p>) -> Contexts<'p> {
        let (list, variable) = match binder.form() {
            Form::Loop { source: Some(source), .. } => (declaration.beside(binder.at(*source)), binder),
            Form::Function(function) => match (iterated(&declaration.beside(binder)), function.parameters.first()) {
                (Some(list), Some(&first)) => (list, binder.at(first)),
                _ => return self.calls(declaration, binder),
            },
            _ => return Vec::new(),
        };
        self.unbound = None;
        let elements = self.elements(&list);
        // The list itself may be a parameter.
        if let Some(outer) = self.unbound.filter(|&outer| elements.is_empty() && outer != binder) {
            return self.once(outer, |this| this.contexts(declaration, outer));
        }
        let turn =
            |element: Value<'p>| (declaration.within(binder, vec![(variable, element.clone())], None), element.node);
        elements.into_iter().map(turn).collect()
    }

    fn calls(&mut self, declaration: &Value<'p>, function: Node<'p>) -> Contexts<'p> {
        if !self.known_calls.contains_key(&function) {
            let calls = self.find_calls(function);
            self.known_calls.insert(function, calls);
        }
        let calls = self.known_calls.get(&function).cloned().unwrap_or_default();
        let enter =
            |call| (self.enter(&declaration.beside(function), &Value::of(call), None).beside(declaration.node), call);
        calls.into_iter().map(enter).collect()
    }

    fn find_calls(&mut self, function: Node<'p>) -> Vec<Node<'p>> {
        let is_constructor = function.parent().is_some_and(|class| constructor(class) == Some(function));
        let named = if function.name().is_none() || is_constructor { function.parent() } else { Some(function) };
        let Some((named, name)) = named.and_then(|named| Some((named, named.name()?))) else { return Vec::new() };
        let (home, project) = (function.file, self.project);
        let is_private = named.ancestors().any(Node::is_function) || cues::is_sample(&home.source.path);
        let finder = memmem::Finder::new(name);
        let mut calls = Vec::new();
        for unit in project.units.iter().filter(|unit| !unit.is_excluded && unit.language == home.language) {
            let is_home = unit.path() == home.source.path;
            if self.is_stopped() || !is_home && is_private {
                continue;
            }
            let text = unit.source.text.as_bytes();
            self.charge(1 + text.len() / 4096, 0);
            let is_use = |at: &usize| text.get(at + name.len()).is_some_and(|next| b"(<[ .".contains(next));
            let uses: Vec<_> = finder.find_iter(text).filter(is_use).collect();
            let is_searched = !uses.is_empty() && (is_home || !cues::is_sample(unit.path()));
            let Some(file) = is_searched.then(|| unit.file()).flatten() else { continue };
            let holds_use = |node: Node<'p>| {
                uses.get(uses.partition_point(|&at| at < node.range().start)).is_some_and(|&at| at < node.range().end)
            };
            for call in file.root().walk(holds_use).map(Value::of) {
                self.charge(1, 0);
                let Form::Call { callee, .. } = call.form() else { continue };
                if call.name() != name {
                    continue;
                }
                self.begin();
                let targets = self.resolve(&call.at(*callee));
                if targets.iter().any(|target| target.node == function || target.node == named)
                    && can_take(function, &call)
                {
                    calls.push(call.node);
                }
            }
        }
        calls
    }
}

/// The list whose elements `callback` is given, as in `list.forEach(callback)`.
fn iterated<'p>(callback: &Value<'p>) -> Option<Value<'p>> {
    let call = callback.beside(callback.node.parent()?);
    call.receiver().filter(|_| words::is_one_of(call.name(), &["forEach", "for_each", "each", "map", "flatMap"]))
}

/// Tells overloads apart by their number of parameters.
fn can_take(function: Node<'_>, call: &Value<'_>) -> bool {
    let Form::Function(form) = function.form() else { return false };
    let is_required =
        |parameter: &Node<'_>| matches!(parameter.form(), Form::Binding(binding) if binding.value.is_none());
    let required = function.all(&form.parameters).filter(is_required).count();
    match function.file.language {
        Language::Java | Language::Kotlin => (required..=form.parameters.len()).contains(&call.arguments().count()),
        _ => true,
    }
}
