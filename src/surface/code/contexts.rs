//! A declaration in a loop or in a helper is made once for each turn or call. This finds those.

use memchr::memmem;

use super::evaluator::{Evaluator, Value};
use super::{cues, words};
use crate::syntax::{Form, Node};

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
        let is_constructor =
            function.parent().is_some_and(|class| super::members::constructor(class) == Some(function));
        let named = if function.name().is_none() || is_constructor { function.parent() } else { Some(function) };
        let Some((named, name)) = named.and_then(|named| Some((named, named.name()?))) else { return Vec::new() };
        let (home, project) = (function.file, self.project);
        let is_private = named.ancestors().any(Node::is_function) || cues::is_sample(&home.source.path);
        let finder = memmem::Finder::new(name);
        let mut contexts = Vec::new();
        for unit in project.units.iter().filter(|unit| unit.language == home.language) {
            let is_home = unit.path() == home.source.path;
            if self.is_stopped() || !is_home && (is_private || cues::is_sample(unit.path())) {
                continue;
            }
            let text = unit.source.text.as_bytes();
            self.charge(1 + text.len() / 4096, 0);
            let is_called = finder
                .find_iter(text)
                .any(|at| matches!(text.get(at + name.len()), Some(b'(' | b'<' | b'[' | b' ' | b'.')));
            let Some(file) = is_called.then(|| unit.file()).flatten() else { continue };
            self.charge(text.len() / 256, 0);
            for call in file.root().descendants().filter(|node| node.name() == Some(name)) {
                let Form::Call { callee, .. } = call.form() else { continue };
                self.begin();
                let targets = self.resolve(&Value::of(call.at(*callee)));
                if targets.iter().any(|target| target.node == function || target.node == named) {
                    let entered = self.enter(&declaration.beside(function), &Value::of(call), None);
                    contexts.push((entered.beside(declaration.node), call));
                }
            }
        }
        contexts
    }
}

/// The list whose elements `callback` is given, as in `list.forEach(callback)`.
fn iterated<'p>(callback: &Value<'p>) -> Option<Value<'p>> {
    let call = callback.beside(callback.node.parent()?);
    call.receiver().filter(|_| words::is_one_of(call.name(), &["forEach", "for_each", "each", "map", "flatMap"]))
}
