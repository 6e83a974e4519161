//! What the code around a literal says that it is.

use super::evaluator::Value;
use super::record::{attributes, kind_of_call};
use super::words::{self, Hint, Slot};
use crate::surface::Kind;
use crate::syntax::{Form, Node};

pub fn class_hint(class: Node<'_>) -> Option<Kind> {
    let Form::Class(form) = class.form() else { return None };
    const ENDINGS: [&str; 8] = ["tool", "prompt", "resource", "template", "base", "handler", "interface", "callback"];
    let of = |node: Node<'_>, endings: &[&str]| match words::hint(
        node.name().filter(|name| words::ends_with_word(name, endings))?,
    )? {
        Hint::Is(kind) => Some(kind),
        Hint::IsNot => None,
    };
    class.all(&form.bases).find_map(|base| of(base, &ENDINGS)).or_else(|| of(class, &ENDINGS[..3]))
}

/// The key under which a declaration stands in a table.
pub fn table_key(node: Node<'_>) -> Option<(String, Node<'_>)> {
    let pair =
        node.parent().filter(|pair| pair.parent().is_some_and(|table| matches!(table.form(), Form::Object { .. })))?;
    let Form::Pair { key, .. } = pair.form() else { return None };
    let name = pair
        .name()
        .filter(|name| words::slot(name).is_none() && words::declares(name).is_none_or(|_| name.len() > 8))?;
    Some((name.to_owned(), pair.at(*key)))
}

/// What a handler builds is its answer, not a declaration.
fn is_handler(function: Node<'_>) -> bool {
    let Some(holder) = function.parent().map(Value::of) else { return false };
    let name = function.name().or(holder.node.name().filter(|_| matches!(holder.form(), Form::Pair { .. })));
    name.and_then(words::slot) == Some(Slot::Handler)
        || kind_of_call(&holder).is_some() && holder.arguments().skip(1).any(|argument| argument.node == function)
        || attributes(&Value::of(function)).any(|attribute| words::declares(attribute.name()).is_some())
}

/// What the nearest key, variable, call or function around `node` says that it holds.
pub fn surroundings(node: Node<'_>) -> Option<Hint> {
    const REACH: usize = 12;
    for outer in node.ancestors().take(REACH) {
        let name = outer.name().unwrap_or_default();
        let hint = match outer.form() {
            Form::Pair { .. } if name == "properties" || words::slot(name) == Some(Slot::Schema) => Some(Hint::IsNot),
            Form::Pair { .. } if matches!(name, "function" | "functions" | "functionDeclarations") => {
                Some(Hint::Is(Kind::Tool))
            }
            // The key of a table names one entry, and says nothing of its kind.
            Form::Pair { .. }
                if outer.parent().is_some()
                    && words::split(name).count() > 1
                    && !words::ends_with_word(name, &["tools", "prompts", "resources", "templates"]) =>
            {
                None
            }
            Form::Binding(binding) => {
                let types = binding.of_type.into_iter().flat_map(|of_type| outer.at(of_type).descendants().take(REACH));
                return types.filter_map(|of_type| words::hint(of_type.name()?)).next().or_else(|| words::hint(name));
            }
            Form::Call { .. } => {
                let call = Value::of(outer);
                let list = call.receiver().filter(|_| outer.appends_to().is_some());
                let method = call.arguments().next().filter(|first| first.name().starts_with("List"));
                let listed = method.and_then(|method| words::hint(method.name().trim_end_matches("RequestSchema")));
                kind_of_call(&call).map(Hint::Is).or(listed).or_else(|| words::hint(list?.name()))
            }
            Form::Class(_) => return class_hint(outer).map(Hint::Is),
            Form::Function(_) if is_handler(outer) => return None,
            Form::Function(_) if !name.is_empty() && !outer.parent().is_some_and(Node::is_class) => {
                return words::hint(name).filter(|hint| *hint != Hint::IsNot);
            }
            Form::Pair { .. } => words::hint(name),
            _ => words::hint(name).filter(|hint| *hint != Hint::IsNot),
        };
        if hint.is_some() {
            return hint;
        }
    }
    None
}
