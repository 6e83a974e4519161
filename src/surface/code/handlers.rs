//! Finds the functions behind a declaration.

use super::evaluator::{ALTERNATIVES, Evaluator, Value};
use super::record::{Record, attributes};
use super::surroundings::class_hint;
use super::words::{self, Slot};
use crate::syntax::{Form, Language, Node};

impl<'p> Evaluator<'p> {
    /// A declaration is handled by the function that is returned with it, or else by its class's own method.
    pub fn adopt_handler(&mut self, record: &mut Record<'p>) {
        if let Some(partner) = returned_with(record.node).filter(|_| !record.has(Slot::Handler)) {
            for function in self.functions(&Value::of(partner)) {
                record.add(Slot::Handler, function);
            }
        }
        let class = record.node.ancestors().find(|node| node.is_class());
        if let Some(class) = class.filter(|&class| !record.has(Slot::Handler) && class_hint(class).is_some()) {
            let Form::Class(form) = class.form() else { return };
            let is_handler =
                |method: &Node<'p>| method.is_function() && method.name().and_then(words::slot) == Some(Slot::Handler);
            class
                .all(&form.members)
                .take(ALTERNATIVES)
                .filter(is_handler)
                .for_each(|method| record.add(Slot::Handler, Value::of(method)));
        }
    }

    /// The functions that serve every tool, if `value` registers or is one.
    pub fn dispatchers(&mut self, value: &Value<'p>) -> Vec<Value<'p>> {
        let is_key =
            |name: &str| matches!(name, "call_tool" | "on_call_tool" | "CallToolHandler" | "WithCallToolHandler");
        let candidates = match value.form() {
            Form::Function(_) => {
                let is_trait_method = value.name() == "call_tool" && value.node.file.language == Language::Rust;
                Vec::from_iter(
                    (is_trait_method || attributes(value).any(|attribute| is_key(attribute.name())))
                        .then(|| value.clone()),
                )
            }
            Form::Pair { .. } if is_key(value.name()) => vec![value.clone()],
            Form::Call { .. } if value.name() == "WithCallToolHandler" => value.arguments().collect(),
            Form::Call { .. } if value.name() == "setRequestHandler" => {
                let is_call = |method: Value<'p>| {
                    method.name().starts_with("CallTool")
                        || method.node.string().is_some_and(|text| text == "tools/call")
                };
                value.arguments().skip(1).filter(|_| value.arguments().next().is_some_and(is_call)).collect()
            }
            _ => Vec::new(),
        };
        candidates.iter().flat_map(|candidate| self.functions(candidate)).collect()
    }

    /// The functions that `value` is, or that it wraps, as in `withLogging(handler)`.
    pub fn functions(&mut self, value: &Value<'p>) -> Vec<Value<'p>> {
        let mut functions = Vec::new();
        for value in self.resolve(value) {
            let wrapped: Vec<_> =
                self.once(value.node, |this| value.positional().flat_map(|inner| this.functions(&inner)).collect());
            functions.extend(if wrapped.is_empty() { self.evaluate(&value) } else { wrapped });
        }
        functions.retain(|function| function.node.is_function());
        functions
    }
}

/// The second result of Go's `return Tool{...}, handler`. The first may be a variable that holds the declaration.
fn returned_with(declaration: Node<'_>) -> Option<Node<'_>> {
    let holder = declaration.parent().filter(|_| declaration.file.language == Language::Go)?;
    let is_variable = matches!(holder.form(), Form::Binding(_));
    let results = if is_variable {
        let Form::Block(statements) = holder.parent()?.form() else { return None };
        holder.at(*statements.last()?).children().next()?
    } else {
        holder
    };
    let (Form::List(all), Form::Return(_)) = (results.form(), results.parent()?.form()) else { return None };
    let (first, second) = (results.at(*all.first()?), results.at(*all.get(1)?));
    (first == declaration || is_variable && holder.name() == Some(first.text())).then_some(second)
}
