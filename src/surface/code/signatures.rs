//! Parameters that are declared as those of a function, or as the fields of a class or a struct.

use super::evaluator::{Evaluator, Value};
use super::fields::{Declaration, below};
use super::record::{attributes, doc_of};
use super::strings::Text;
use super::words::{self, Slot};
use crate::surface::{Mapped, Role};
use crate::syntax::{Form, Language};

impl<'p> Evaluator<'p> {
    /// The parameters of a handler, where its SDK makes the schema from them.
    pub fn signature(&mut self, handler: &Value<'p>, out: &mut Declaration<'p>) {
        let Form::Function(function) = handler.form() else { return };
        for parameter in handler.all(&function.parameters) {
            let Form::Binding(binding) = parameter.form() else { continue };
            let of_type = binding.of_type.map(|of_type| parameter.at(of_type));
            let type_name = of_type.as_ref().map_or("", Value::name);
            const INJECTED: [&str; 9] =
                ["context", "token", "server", "exchange", "request", "logger", "provider", "peer", "progress"];
            let is_described = attributes(&parameter).next().is_some();
            if matches!(parameter.name(), "self" | "cls" | "ctx")
                || words::ends_with_word(type_name, &INJECTED) && !is_described
            {
                continue;
            }
            match handler.node.file.language {
                // One struct holds all the parameters.
                Language::Go | Language::Rust if !is_described => {
                    of_type.iter().for_each(|of_type| self.schema("parameters", of_type, out));
                }
                // Here a parameter of a class type is a service, unless it is described.
                Language::CSharp if !is_described && type_name.starts_with(char::is_uppercase) => {}
                Language::Python | Language::CSharp | Language::Rust => self.parameter("parameters", &parameter, out),
                Language::Java | Language::Kotlin | Language::Php
                    if attributes(handler).any(|attribute| words::declares(attribute.name()).is_some()) =>
                {
                    self.parameter("parameters", &parameter, out);
                }
                _ => {}
            }
        }
    }

    /// A parameter of a function, or a field of a class.
    pub fn parameter(&mut self, path: &str, parameter: &Value<'p>, out: &mut Declaration<'p>) {
        let Form::Binding(binding) = parameter.form() else { return };
        let tag =
            |key: &str| attributes(parameter).find(|tag| tag.name() == key && matches!(tag.form(), Form::Pair { .. }));
        let (mut name, mut written) = (parameter.name().to_owned(), parameter.node.at(binding.target));
        if let Some(json) = tag("json") {
            name = self.constant(&json).unwrap_or_default().split(',').next().unwrap_or_default().to_owned();
            written = json.node;
        }
        let is_private =
            parameter.node.file.language == Language::Go && !parameter.name().starts_with(char::is_uppercase);
        if is_private || matches!(name.as_str(), "" | "-" | "model_config") {
            return;
        }
        self.begin_parameter(path);
        let path = self.push_name(path, &name, written, out);
        let description = below(&path, "description");
        doc_of(parameter).iter().for_each(|doc| self.describe(&description, doc, out));
        for attribute in attributes(parameter) {
            match attribute.form() {
                Form::Pair { .. } if attribute.name() == "jsonschema" => self.schema_tag(&path, &attribute, out),
                Form::Pair { .. }
                    if words::slot(attribute.name().trim_start_matches("jsonschema_")) == Some(Slot::Description) =>
                {
                    self.describe(&description, &attribute, out);
                }
                _ => match attribute.named("description").or_else(|| attribute.named("value")) {
                    Some(text) => self.describe(&description, &text, out),
                    None if attribute.positional().count() == 1 && matches!(attribute.form(), Form::Call { .. }) => {
                        self.schema_link(&path, &attribute, out);
                    }
                    None => {}
                },
            }
        }
        binding.of_type.iter().for_each(|&of_type| self.schema(&path, &parameter.at(of_type), out));
        match binding.value.map(|value| parameter.at(value)) {
            Some(value) if matches!(value.form(), Form::Call { .. }) => self.schema(&path, &value, out),
            Some(value) => self.add(&below(&path, "default"), Role::Prose, &value, out),
            None => {}
        }
    }

    /// Go's `jsonschema` tag is either all description, or a list such as `required,description=Host\, or address`.
    fn schema_tag(&mut self, path: &str, tag: &Value<'p>, out: &mut Declaration<'p>) {
        let Some(text) = self.texts(tag).pop() else { return };
        let whole = text.as_str();
        let Some(start) = whole.find("description=").map(|key| key + "description=".len()) else {
            let is_options = !words::is_phrase(whole) && (whole == "required" || whole.contains(['=', ',']));
            let key = if is_options { "options" } else { "description" };
            return self.push(&below(path, key), Role::Prose, text, tag.node, out);
        };
        let is_option = |rest: &str| {
            let key = rest.split(['=', ',']).next().unwrap_or_default();
            !key.is_empty() && key.bytes().all(|letter| letter.is_ascii_alphabetic())
        };
        let commas = whole[start..].match_indices(',').map(|(comma, _)| start + comma);
        let mut ends = commas.filter(|&comma| !whole[..comma].ends_with('\\') && is_option(&whole[comma + 1..]));
        let end = ends.next().unwrap_or(whole.len());
        let (mut description, mut from) = (Text::known(Mapped::default()), start);
        for backslash in whole[start..end].match_indices("\\,").map(|(at, _)| start + at).chain([end]) {
            description.mapped.append_range(&text.mapped, from..backslash);
            from = backslash + 1;
        }
        self.push(&below(path, "description"), Role::Prose, description, tag.node, out);
        for options in [0..start - "description=".len(), end..whole.len()] {
            if whole[options.clone()].contains(['=', ' ']) {
                self.push(&below(path, "options"), Role::Prose, text.slice(options), tag.node, out);
            }
        }
    }
}
