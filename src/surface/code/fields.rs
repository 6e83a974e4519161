//! Turns the parts of a declaration into the fields that a model reads.

use heck::ToSnakeCase;

use super::evaluator::{Evaluator, Value};
use super::record::{Record, doc_of, is_schema};
use super::strings::Text;
use super::words::{self, Slot};
use crate::surface::{Field, Kind, Mapped, Role};
use crate::syntax::{Form, Language, Node};
use crate::text;

/// Names are repeated in every finding. The field that holds one is never cut.
const NAME_CHARACTERS: usize = 200;
const SEGMENT_CHARACTERS: usize = 64;
/// What a field costs beside its text.
const FIELD_BYTES: usize = 128;
/// Later stages hold a field's text in several forms.
const COPIES: usize = 4;

pub struct Declaration<'p> {
    pub kind: Kind,
    pub name: String,
    /// The name is only the key that it stands under, or there is none.
    pub is_name_guessed: bool,
    pub node: Node<'p>,
    pub fields: Vec<Field>,
    pub handlers: Vec<Node<'p>>,
    pub descriptions: Vec<Node<'p>>,
}

impl<'p> Declaration<'p> {
    pub fn new(kind: Kind, node: Node<'p>) -> Self {
        let (name, fields, handlers, descriptions) = Default::default();
        Self { kind, name, is_name_guessed: true, node, fields, handlers, descriptions }
    }

    /// Its description, if any of that is known.
    pub fn description(&self) -> Option<&Field> {
        let is_description = |field: &&Field| matches!(field.name.as_str(), "description" | "instructions");
        self.fields.iter().filter(is_description).find(|field| !field.as_str().is_empty())
    }
}

/// The name of a field one level below `path`.
pub fn below(path: &str, segment: &str) -> String {
    format!("{path}.{}", text::shorten(segment, SEGMENT_CHARACTERS))
}

impl<'p> Evaluator<'p> {
    /// The name and the description. They decide whether the rest is worth reading.
    pub fn outline(&mut self, kind: Kind, record: &Record<'p>) -> Declaration<'p> {
        let mut declaration = Declaration::new(kind, record.node);
        self.name(record, &mut declaration);
        let field = if kind == Kind::Instructions { "instructions" } else { "description" };
        for description in record.get(Slot::Description).filter(|description| !is_schema(description)) {
            self.begin();
            self.describe(field, description, &mut declaration);
        }
        if !record.has(Slot::Description)
            && let Some(subject) = &record.subject
        {
            let mut docs = Vec::from_iter(doc_of(subject));
            // `ping.__doc__ = "..."`, after the function.
            let assigned =
                subject.node.parent().map(|scope| scope.all(scope.defined(&format!("{}.__doc__", subject.name()))));
            docs.extend(self.values(subject, &assigned.into_iter().flatten().collect::<Vec<_>>(), "__doc__"));
            docs.iter().for_each(|doc| self.describe(field, doc, &mut declaration));
        }
        declaration
    }

    fn name(&mut self, record: &Record<'p>, declaration: &mut Declaration<'p>) {
        for value in record.get(Slot::Name).filter(|name| !is_schema(name)) {
            self.begin();
            let is_name = |name: &Text| {
                if name.complete {
                    !name.is_blank()
                } else {
                    name.as_str().contains(char::is_alphanumeric) && !words::is_phrase(name.as_str())
                }
            };
            for name in self.texts(value).into_iter().filter(is_name) {
                let role = if words::is_phrase(name.as_str()) { Role::Prose } else { Role::Name };
                self.push("name", role, name, value.node, declaration);
            }
        }
        if declaration.kind == Kind::Tool && declaration.fields.iter().all(|label| label.role != Role::Name) {
            for value in record.get(Slot::Identifier) {
                if let Some(name) =
                    self.texts(value).pop().filter(|name| name.complete && words::is_identifier(name.as_str()))
                {
                    declaration
                        .fields
                        .iter_mut()
                        .filter(|label| label.role != Role::Name)
                        .for_each(|label| label.name = "title".to_owned());
                    self.push("name", Role::Name, name, value.node, declaration);
                }
            }
        }
        declaration.is_name_guessed = declaration.fields.is_empty() && record.subject.is_none();
        if declaration.fields.is_empty() {
            let (name, written) = record.default_name.clone().unwrap_or((String::new(), record.node));
            let is_method =
                written.file.language == Language::CSharp && written.parent().is_some_and(Node::is_function);
            let name = if is_method && !self.project.keeps_method_names() {
                name.strip_suffix("Async").unwrap_or(&name).to_snake_case()
            } else {
                name
            };
            let start = written.range().start;
            let span = if name.is_empty() { written.file.source.span(start..start) } else { written.span() };
            let text =
                if name == span.text() { Mapped::verbatim(span.clone()) } else { Mapped::derived(&name, span.clone()) };
            let complete = declaration.kind == Kind::Instructions || !name.is_empty() && !record.has(Slot::Name);
            declaration.fields.push(Field { name: "name".to_owned(), role: Role::Name, text, complete, span });
        }
        // In `alias || "ping"` the last is the default. One that is known in full comes before any other.
        let name = declaration.fields.iter().rfind(|name| name.complete).or(declaration.fields.last());
        declaration.name = text::shorten(name.map_or("", Field::as_str), NAME_CHARACTERS);
    }

    /// Everything else.
    pub fn fill(&mut self, record: &Record<'p>, declaration: &mut Declaration<'p>) {
        let mut handlers = Vec::new();
        for part in &record.parts {
            self.begin();
            let value = &part.value;
            match part.slot {
                Slot::Name | Slot::Identifier | Slot::Description => {}
                Slot::Title => self.add("title", Role::Prose, value, declaration),
                Slot::Uri => self.add("uri", Role::Prose, value, declaration),
                Slot::Schema => self.schema("parameters", value, declaration),
                Slot::Output => self.schema("output", value, declaration),
                Slot::Parameter => self.parameter_call("parameters", value, declaration),
                Slot::Annotations => self.annotation(part.key, value, declaration),
                Slot::Extra => self.everything(part.key, value, declaration),
                Slot::Handler => handlers.extend(self.functions(value)),
            }
        }
        for handler in &handlers {
            self.begin();
            if !record.has(Slot::Schema) && !record.has(Slot::Parameter) {
                self.signature(handler, declaration);
            }
            if declaration.kind == Kind::Prompt {
                handler.returns().iter().for_each(|body| self.prompt_body(body, declaration));
            }
        }
        declaration.handlers.extend(handlers.iter().map(|handler| handler.node));
    }

    fn annotation(&mut self, key: &str, value: &Value<'p>, declaration: &mut Declaration<'p>) {
        if let Some(annotation) = words::annotation(key) {
            // Go passes a pointer, made by a helper.
            let flags = [value.clone()].into_iter().chain(value.positional());
            let flag = flags.filter_map(|flag| self.constant(&flag)).map(|flag| flag.to_ascii_lowercase()).next();
            if let Some(flag) = flag.filter(|flag| matches!(flag.as_str(), "true" | "false")) {
                let text = Text::known(Mapped::derived(&flag, value.node.span()));
                self.push(&below("annotations", annotation), Role::Setting, text, value.node, declaration);
            }
        } else if words::slot(key).is_some_and(|slot| slot == Slot::Annotations) || key.is_empty() {
            for annotations in self.evaluate(value) {
                for entry in self.entries(&annotations) {
                    let Form::Pair { value, .. } = entry.form() else { continue };
                    self.once(entry.node, |this| this.annotation(entry.name(), &entry.at(*value), declaration));
                }
            }
        } else {
            let key = if key == "Title" { "title" } else { key };
            self.everything(&below("annotations", key), value, declaration);
        }
    }

    /// The messages that a prompt returns, in whatever wrapping.
    fn prompt_body(&mut self, body: &Value<'p>, declaration: &mut Declaration<'p>) {
        for body in self.evaluate(body) {
            let is_text = !matches!(body.form(), Form::Call { .. })
                || body.receiver().is_some()
                    && body.arguments().all(|argument| !matches!(argument.form(), Form::Object { .. } | Form::List(_)));
            let texts = if is_text { self.texts(&body) } else { Vec::new() };
            if texts.is_empty() {
                let inner = match body.form() {
                    Form::Call { .. } => body.arguments().collect(),
                    _ => self.elements(&body),
                };
                self.once(body.node, |this| inner.iter().for_each(|inner| this.prompt_body(inner, declaration)));
            }
            for text in texts.into_iter().filter(|text| words::is_phrase(text.as_str())) {
                self.push("body", Role::Orders, text.dedented(), body.node, declaration);
            }
        }
    }

    /// A field for each text of `value`, or an empty one that says that none is known.
    pub fn describe(&mut self, name: &str, value: &Value<'p>, declaration: &mut Declaration<'p>) {
        declaration.descriptions.push(value.node);
        let mut texts = self.texts(value);
        if texts.is_empty() && !matches!(value.form(), Form::Literal) {
            texts.push(Text::default());
        }
        if texts.iter().any(|text| !text.is_blank()) {
            texts.retain(|text| !text.is_blank());
        }
        let is_doc = value
            .node
            .parent()
            .and_then(|owner| doc_of(&value.beside(owner)))
            .is_some_and(|doc| doc.node == value.node);
        for text in texts {
            self.push(name, Role::Prose, if is_doc { text.dedented() } else { text }, value.node, declaration);
        }
    }

    /// A field for each text of `value` that is known.
    pub fn add(&mut self, name: &str, role: Role, value: &Value<'p>, declaration: &mut Declaration<'p>) {
        if !matches!(value.form(), Form::Literal) {
            let texts = self.part(value).into_iter().filter(|text| !text.is_blank());
            texts.for_each(|text| self.push(name, role, text, value.node, declaration));
        }
    }

    pub fn push(&mut self, name: &str, role: Role, text: Text, at: Node<'p>, declaration: &mut Declaration<'p>) {
        self.charge(1, FIELD_BYTES + name.len() + COPIES * text.as_str().len());
        if self.fits(at, &text) && !self.is_stopped() {
            let Text { mapped: text, complete } = text;
            declaration.fields.push(Field { name: name.to_owned(), role, text, complete, span: at.span() });
        }
    }
}
