//! Schemas that Java and Kotlin build with calls, for want of a literal.

use super::arguments::LONGEST_BLOCK;
use super::evaluator::{Evaluator, Value};
use super::fields::{Declaration, below};
use crate::syntax::{Form, Language, Node};

/// A key and its value.
type Entry<'p> = (Value<'p>, Value<'p>);

impl<'p> Evaluator<'p> {
    /// Adds the fields of a schema, or of its properties, if `map` builds one. Says whether it does.
    pub fn built_schema(&mut self, path: &str, map: &Value<'p>, out: &mut Declaration<'p>) -> bool {
        let entries = self.built_entries(map);
        for (key, value) in &entries {
            self.begin_parameter(path);
            let Some(name) = self.constant(key) else { continue };
            let is_map = self.evaluate(value).iter().any(|inner| !self.built_entries(inner).is_empty());
            match (name.as_str(), is_map) {
                ("properties", _) => self.schema(path, value, out),
                (_, true) => {
                    let path = self.push_name(path, &name, key.node, out);
                    self.schema(&path, value, out);
                }
                ("description", false) => self.describe(&below(path, "description"), &unwrapped(value), out),
                ("type" | "required", false) => {}
                (_, false) => self.everything(&below(path, &name), &unwrapped(value), out),
            }
        }
        !entries.is_empty()
    }

    /// Of `Map.of(k, v)`, `mapOf(k to v)`, `buildJsonObject { put(k, v) }`, or a variable that `put` fills.
    fn built_entries(&mut self, map: &Value<'p>) -> Vec<Entry<'p>> {
        let map = unwrapped(map);
        let is_jvm = matches!(map.node.file.language, Language::Java | Language::Kotlin);
        if !is_jvm || !matches!(map.form(), Form::Call { .. }) {
            return Vec::new();
        }
        let arguments: Vec<_> = map.arguments().collect();
        let mut entries: Vec<Entry<'p>> = Vec::new();
        match (map.name(), arguments.last().map(Value::form)) {
            ("of", _) if map.receiver().is_some_and(|class| class.name().ends_with("Map")) => {
                for pair in arguments.chunks_exact(2) {
                    entries.push((pair[0].clone(), pair[1].clone()));
                }
            }
            ("mapOf", _) => {
                for argument in &arguments {
                    if let Form::Pair { key, value } = argument.form() {
                        entries.push((map.at(*key), map.at(*value)));
                    }
                }
            }
            ("buildJsonObject" | "putJsonObject", Some(Form::Function(block))) => {
                let body = map.node.at(block.body);
                self.charge(body.range().len() / 256, 0);
                entries.extend(statements(body).filter_map(|call| put(&map.beside(call))));
            }
            (class, _) if class.ends_with("Map") => {
                let variable = map.node.parent().filter(|holder| matches!(holder.form(), Form::Binding(_)));
                let Some((name, block)) = variable.and_then(|variable| variable.name().zip(variable.parent())) else {
                    return entries;
                };
                if matches!(block.form(), Form::Block(_)) && block.range().len() <= LONGEST_BLOCK {
                    self.charge(block.range().len() / 256, 0);
                    let calls = statements(block).map(|call| map.beside(call));
                    let own = calls.filter(|call| call.receiver().is_some_and(|object| object.node.text() == name));
                    entries.extend(own.filter_map(|call| put(&call)));
                }
            }
            _ => {}
        }
        self.charge(entries.len(), 0);
        entries
    }
}

/// The outermost calls of a block, in every branch.
fn statements(block: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    block
        .walk(|node| !matches!(node.form(), Form::Call { .. } | Form::Function(_) | Form::Class(_)))
        .filter(|node| matches!(node.form(), Form::Call { .. }))
}

/// The entry that a call adds to a map.
fn put<'p>(call: &Value<'p>) -> Option<Entry<'p>> {
    let value = match call.name() {
        "put" => call.arguments().nth(1)?,
        "putJsonObject" => call.clone(),
        _ => return None,
    };
    Some((call.arguments().next()?, value))
}

/// What `JsonPrimitive(...)` or `JsonObject(...)` holds.
fn unwrapped<'p>(value: &Value<'p>) -> Value<'p> {
    let is_wrapper = matches!(value.name(), "JsonPrimitive" | "JsonObject");
    value.positional().next().filter(|_| is_wrapper).unwrap_or_else(|| value.clone())
}
