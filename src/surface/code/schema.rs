//! The text in a schema, however it is written: JSON Schema, a builder such as zod, a class, or a signature.

use super::evaluator::{Evaluator, Value};
use super::fields::{Declaration, below};
use super::record::{is_schema, links};
use super::strings::Text;
use super::words;
use crate::surface::{Mapped, Role};
use crate::syntax::{Form, Language, Node};

/// Keys of JSON Schema whose values hold no words of the author's.
const STRUCTURAL: [&str; 4] = ["type", "required", "$schema", "$ref"];
/// Keys of JSON Schema whose values are schemas again.
const NESTED: [&str; 8] = ["items", "anyof", "oneof", "allof", "not", "additionalproperties", "prefixitems", "schema"];

impl<'p> Evaluator<'p> {
    /// Adds the fields of the schema `value`, named from `path` down.
    pub fn schema(&mut self, path: &str, value: &Value<'p>, out: &mut Declaration<'p>) {
        for value in self.resolve(value) {
            self.once(value.node, |this| this.resolved_schema(path, &value, out));
        }
    }

    fn resolved_schema(&mut self, path: &str, schema: &Value<'p>, out: &mut Declaration<'p>) {
        match schema.form() {
            Form::Object { of_type, entries } if entries.is_empty() => {
                of_type.iter().for_each(|&of_type| self.schema(path, &schema.at(of_type), out));
            }
            Form::Object { .. } if self.is_json_schema(schema) => self.json_schema(path, schema, out),
            Form::Object { .. } => self.properties(path, schema, out),
            Form::Call { .. } if self.built_schema(path, schema, out) => {}
            Form::Call { .. } => self.schema_call(path, schema, out),
            Form::Class(class) => {
                schema.all(&class.bases).for_each(|base| self.schema(path, &base, out));
                for member in schema.all(&class.members).filter(|member| matches!(member.form(), Form::Binding(_))) {
                    self.parameter(path, &member, out);
                }
            }
            Form::Index { object, index } => {
                let (generic, index) = (schema.at(*object), schema.at(*index));
                let arguments = if let Form::List(all) = index.form() { index.all(all).collect() } else { vec![index] };
                for (position, argument) in arguments.iter().enumerate() {
                    match generic.name() {
                        "Literal" => self.add(&below(path, "enum"), Role::Prose, argument, out),
                        "Annotated" if position > 0 && !matches!(argument.form(), Form::Call { .. }) => {
                            self.describe(&below(path, "description"), argument, out);
                        }
                        _ => self.schema(path, argument, out),
                    }
                }
            }
            Form::Binary { left, right, .. } => {
                [left, right].iter().for_each(|&&side| self.schema(path, &schema.at(side), out))
            }
            Form::List(_) | Form::Name => {
                self.elements(schema).iter().for_each(|element| self.schema(path, element, out))
            }
            Form::Function(function) if schema.node.file.language == Language::Ruby && function.name.is_none() => {
                schema.node.at(function.body).children().for_each(|line| self.schema(path, &schema.beside(line), out));
            }
            Form::Function(_) => schema.returns().iter().for_each(|result| self.schema(path, result, out)),
            // JSON Schema in a string.
            Form::Text { .. } | Form::Join(_) if schema.node.text().contains('{') => {
                self.add(path, Role::Prose, schema, out)
            }
            _ => {}
        }
    }

    /// The other kind of object maps each parameter's name to its schema.
    fn is_json_schema(&mut self, object: &Value<'p>) -> bool {
        self.entries(object).iter().any(|entry| {
            let Form::Pair { value, .. } = entry.form() else { return false };
            let value = entry.at(*value);
            match words::plain(entry.name()).as_str() {
                "type" | "description" | "ref" | "name" => {
                    !self.resolve(&value).iter().any(is_schema) && !self.texts(&value).is_empty()
                }
                "properties" => !matches!(value.form(), Form::Call { .. }) || !is_schema(&value),
                "anyof" | "oneof" | "allof" | "enum" => matches!(value.form(), Form::List(_)),
                _ => false,
            }
        })
    }

    fn json_schema(&mut self, path: &str, schema: &Value<'p>, out: &mut Declaration<'p>) {
        let entries = self.entries(schema);
        // An argument of a prompt carries its own name.
        let name = entries.iter().find(|entry| entry.name().eq_ignore_ascii_case("name"));
        let named = name.and_then(|name| self.name_parameter(path, name, out));
        let path = named.as_deref().unwrap_or(path);
        for entry in &entries {
            let Form::Pair { value, .. } = entry.form() else { continue };
            let (key, value) = (self.key(entry).unwrap_or_default(), entry.at(*value));
            match key.to_ascii_lowercase().replace('_', "").as_str() {
                "description" | "desc" => self.describe(&below(path, "description"), &value, out),
                "properties" | "$defs" | "definitions" => {
                    self.evaluate(&value).iter().for_each(|properties| self.properties(path, properties, out));
                }
                "items" => self.schema(&below(path, "items"), &value, out),
                "name" if named.is_some() => {}
                "type" if matches!(value.form(), Form::Text { .. }) && words::is_phrase(value.node.text()) => {
                    self.everything(&below(path, "type"), &value, out);
                }
                lower if STRUCTURAL.contains(&lower) => {}
                lower if NESTED.contains(&lower) => self.schema(path, &value, out),
                lower @ ("enum" | "default" | "title" | "examples") => {
                    self.everything(&below(path, lower), &value, out)
                }
                _ => self.everything(&below(path, &key), &value, out),
            }
        }
    }

    fn properties(&mut self, path: &str, object: &Value<'p>, out: &mut Declaration<'p>) {
        if self.built_schema(path, object, out) {
            return;
        }
        for entry in self.entries(object) {
            let Form::Pair { key, value } = entry.form() else { continue };
            let (Some(name), key, value) = (self.key(&entry), entry.node.at(*key), entry.at(*value)) else { continue };
            self.begin_parameter(path);
            let path = self.push_name(path, &name, key, out);
            if matches!(value.form(), Form::Text { .. } | Form::Join(_)) && words::is_phrase(value.node.text()) {
                self.describe(&below(&path, "description"), &value, out);
            } else {
                self.schema(&path, &value, out);
            }
        }
    }

    /// Each top-level parameter is a question of its own.
    pub fn begin_parameter(&mut self, path: &str) {
        if !path.contains('.') {
            self.begin();
        }
    }

    /// One link of a chain such as `z.string().describe("...")`, a constructor such as `Field(...)`, or a helper.
    fn schema_call(&mut self, path: &str, call: &Value<'p>, out: &mut Declaration<'p>) {
        let chain: Vec<_> = links(call).collect();
        self.charge(chain.len(), 0);
        let declares = |link: &Value<'p>| {
            words::declares_parameter(link.name()) && link.positional().next().is_some_and(|name| !is_schema(&name))
        };
        let mut path = path.to_owned();
        let base = path.clone();
        if let Some(start) = chain.last().and_then(Value::receiver) {
            self.schema(&path, &start, out);
        }
        for link in chain.iter().rev() {
            let named = link
                .positional()
                .next()
                .filter(|_| declares(link))
                .and_then(|name| self.name_parameter(&base, &name, out));
            if let Some(named) = named {
                path = named;
                self.parameter_details(&path, link, out);
            } else {
                self.schema_link(&path, link, out);
            }
        }
    }

    pub fn schema_link(&mut self, path: &str, link: &Value<'p>, out: &mut Declaration<'p>) {
        let name = words::plain(link.name());
        let first = link.positional().next();
        match (name.as_str(), first) {
            (_, Some(text)) if matches!(name.as_str(), "describe" | "doc" | "p") || name.ends_with("description") => {
                return self.describe(&below(path, "description"), &text, out);
            }
            (
                "enum" | "literal" | "picklist" | "default" | "defaultstring" | "example" | "examples" | "title",
                Some(_),
            ) => {
                let key = name.trim_end_matches("string").replace("literal", "enum").replace("picklist", "enum");
                return link.positional().for_each(|value| self.everything(&below(path, &key), &value, out));
            }
            // Messages and checks are not part of the schema.
            ("refine" | "superrefine" | "transform" | "regex" | "min" | "max" | "pick" | "omit", _) => return,
            _ => {}
        }
        let results = self.results(link);
        if !results.is_empty() {
            return results.iter().for_each(|result| self.schema(path, result, out));
        }
        let Form::Call { types, .. } = link.form() else { return };
        if link.arguments().any(|argument| matches!(argument.form(), Form::Pair { .. })) {
            if name == "dict" && !self.is_json_schema(link) {
                self.properties(path, link, out)
            } else {
                self.json_schema(path, link, out)
            }
        }
        let inner = if name == "array" { below(path, "items") } else { path.to_owned() };
        link.all(types).chain(link.positional()).for_each(|argument| self.schema(&inner, &argument, out));
    }

    /// `WithString("host", Description("..."))` or `addStringProperty(HOST, "...")`.
    pub fn parameter_call(&mut self, path: &str, call: &Value<'p>, out: &mut Declaration<'p>) {
        let name = call.positional().next().or_else(|| call.named("name"));
        if let Some(path) = name.and_then(|name| self.name_parameter(path, &name, out)) {
            self.parameter_details(&path, call, out);
        }
    }

    fn parameter_details(&mut self, path: &str, call: &Value<'p>, out: &mut Declaration<'p>) {
        if let Some(description) = call.named("description").or_else(|| call.named("desc")) {
            self.describe(&below(path, "description"), &description, out);
        }
        for argument in call.positional().skip(1) {
            let is_option = matches!(argument.form(), Form::Call { .. }) && argument.node.file.language == Language::Go;
            if !is_option
                && !is_schema(&argument)
                && self.texts(&argument).iter().any(|text| words::is_phrase(text.as_str()))
            {
                self.describe(&below(path, "description"), &argument, out);
            } else {
                self.schema(path, &argument, out);
            }
        }
    }

    fn name_parameter(&mut self, path: &str, name: &Value<'p>, out: &mut Declaration<'p>) -> Option<String> {
        let text = self.constant(name)?;
        let written = self.resolve(name).first().map_or(name.node, |written| written.node);
        Some(self.push_name(path, &text, written, out))
    }

    /// Adds a parameter's name, and gives the path of its other fields.
    pub fn push_name(&mut self, path: &str, name: &str, written: Node<'p>, out: &mut Declaration<'p>) -> String {
        let (path, span) = (below(path, name), written.span());
        let start = span.text().find(name).map(|start| span.range.start + start);
        let mapped = match start {
            Some(start) => Mapped::verbatim(span.source.span(start..start + name.len())),
            None => Mapped::derived(name, span),
        };
        let role = if words::is_phrase(name) { Role::Prose } else { Role::Name };
        self.push(&below(&path, "name"), role, Text::known(mapped), written, out);
        path
    }

    /// A field for every string in `value`, at any depth.
    pub fn everything(&mut self, path: &str, value: &Value<'p>, out: &mut Declaration<'p>) {
        if matches!(value.form(), Form::Text { .. }) {
            return self.add(path, Role::Prose, value, out);
        }
        for value in self.resolve(value) {
            let elements = self.elements(&value);
            if elements.is_empty() {
                self.add(path, Role::Prose, &value, out);
            }
            self.once(value.node, |this| {
                for element in &elements {
                    let is_entry = matches!(element.form(), Form::Pair { .. });
                    this.everything(
                        &if is_entry { below(path, element.name()) } else { path.to_owned() },
                        element,
                        out,
                    );
                }
            });
        }
    }
}
