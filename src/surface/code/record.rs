//! The parts of one declaration, gathered from a literal, a call, a decorated function or a class.

use heck::{ToKebabCase, ToSnakeCase};

use super::evaluator::{ALTERNATIVES, Evaluator, Value};
use super::members::base_call;
use super::words::{self, Slot};
use crate::surface::Kind;
use crate::syntax::{Form, Language, Node};

pub struct Record<'p> {
    pub node: Node<'p>,
    pub parts: Vec<Part<'p>>,
    /// The name that it has unless a part gives one, and what that name is made from.
    pub default_name: Option<(String, Node<'p>)>,
    /// The function or class whose doc text and parameters count unless a part gives others.
    pub subject: Option<Value<'p>>,
}

pub struct Part<'p> {
    pub slot: Slot,
    /// As it is written, or "" for an argument without a name.
    pub key: &'p str,
    pub value: Value<'p>,
}

impl<'p> Record<'p> {
    pub fn new(node: Node<'p>) -> Self {
        Self { node, parts: Vec::new(), default_name: None, subject: None }
    }

    pub fn get(&self, slot: Slot) -> impl Iterator<Item = &Value<'p>> {
        self.parts.iter().filter(move |part| part.slot == slot).map(|part| &part.value)
    }

    pub fn has(&self, slot: Slot) -> bool {
        self.get(slot).next().is_some()
    }

    pub fn add(&mut self, slot: Slot, value: Value<'p>) {
        self.parts.push(Part { slot, key: "", value });
    }

    /// Keys that mean nothing to a client are left out.
    pub fn add_keyed(&mut self, key: &'p str, value: Value<'p>) {
        let slot = words::annotation(key).map(|_| Slot::Annotations).or_else(|| words::slot(key));
        self.parts.extend(slot.map(|slot| Part { slot, key, value }));
    }

    /// Makes `subject` the function or class that is declared, and names the declaration after it as its SDK would.
    pub fn describe(&mut self, subject: Value<'p>) {
        let (node, name) = (subject.node, subject.name());
        let name = match (node.file.language, node.is_class()) {
            (_, false) => name.to_owned(),
            (Language::Php, true) => name.to_kebab_case(),
            (_, true) => name.strip_suffix("Tool").unwrap_or(name).to_snake_case(),
        };
        let written =
            node.children().find(|child| matches!(child.form(), Form::Name) && child.text() == subject.name());
        self.default_name = written.map(|written| (name, written));
        self.subject = Some(subject);
    }
}

/// What a call declares, by its own name or by that of the class that it constructs.
pub fn kind_of_call(call: &Value<'_>) -> Option<Kind> {
    let class = || call.receiver().filter(|_| words::constructs(call.name())).map(|class| class.name());
    words::declares(call.name())
        .or_else(|| words::declares(class().filter(|class| class.starts_with(char::is_uppercase))?))
}

/// The name that `define<PingHost>(...)` gives its tool.
pub fn type_name(call: Node<'_>) -> Option<(String, Node<'_>)> {
    let Form::Call { types, .. } = call.form() else { return None };
    let of_type = call.all(types).next()?;
    Some((of_type.name()?.to_snake_case(), of_type))
}

/// The calls that are chained onto `call`, as in `call.name("a").description("b")`.
pub fn chained<'p>(call: &Value<'p>) -> impl Iterator<Item = Value<'p>> + use<'p> {
    let next = |inner: &Value<'p>| {
        let outer = inner.beside(inner.node.parent()?.parent()?);
        outer.receiver().is_some_and(|receiver| receiver.node == inner.node).then_some(outer)
    };
    std::iter::successors(next(call), next)
}

/// `call` and the calls that it is chained onto, the last first.
pub fn links<'p>(call: &Value<'p>) -> impl Iterator<Item = Value<'p>> + use<'p> {
    std::iter::successors(Some(call.clone()), Value::receiver)
        .take_while(|link| matches!(link.form(), Form::Call { .. }))
}

pub fn sets_name(call: &Value<'_>) -> bool {
    call.receiver().is_some() && call.arguments().count() == 1 && words::slot(call.name()) == Some(Slot::Name)
}

/// Whether this is the schema of a parameter, which may well be called `name` or `description`.
pub fn is_schema(value: &Value<'_>) -> bool {
    const METHODS: &str = "any array boolean describe enum integer nullable nullish number object optional union";

    matches!(value.form(), Form::Object { .. } | Form::List(_))
        || links(value).take(ALTERNATIVES).any(|call| {
            let is_builder =
                call.receiver().is_some_and(|builder| matches!(builder.name(), "z" | "v" | "Type" | "schema"));
            is_builder
                || words::is_listed(call.name(), METHODS)
                || call.named("description").is_some() && call.named("default").is_none()
        })
}

impl<'p> Evaluator<'p> {
    /// Takes in the entries of an object, or the named arguments of a call.
    pub fn read_entries(&mut self, object: &Value<'p>, record: &mut Record<'p>) {
        let first = record.parts.len();
        for entry in self.entries(object) {
            let key = match entry.name() {
                // A key that is written with escapes or joins.
                name if words::slot(name).is_none() && (name.is_empty() || name.contains('\\')) => {
                    let key = self.key(&entry).unwrap_or_default();
                    ["name", "description"].into_iter().find(|known| *known == key).unwrap_or(name)
                }
                name => name,
            };
            // What is written after a spread replaces what the spread brought.
            if entry.node.parent() == Some(object.node) && record.parts.len() < ALTERNATIVES {
                let is_replaced = |part: &mut Part<'p>| {
                    part.key == key && !object.node.range().contains(&part.value.node.range().start)
                };
                record.parts.extract_if(first.., is_replaced).for_each(drop);
            }
            record.add_keyed(key, if let Form::Pair { value, .. } = entry.form() { entry.at(*value) } else { entry });
        }
    }

    /// Takes in the attributes of a function or a class. `main` is the one that declares it.
    pub fn read_attributes(&mut self, subject: &Value<'p>, main: &Value<'p>, kind: Kind, record: &mut Record<'p>) {
        self.read_call(main, kind, record);
        let mut doc = Vec::new();
        for attribute in attributes(subject) {
            let Some(text) = attribute.positional().next().or_else(|| attribute.named("value")) else { continue };
            match words::slot(attribute.name().trim_end_matches("Attribute")) {
                Some(slot @ (Slot::Description | Slot::Title)) => record.add(slot, text),
                _ if attribute.name() == "doc" => doc.push(text),
                _ => {}
            }
        }
        if let Some(value) = main.named("value").filter(|_| !record.has(Slot::Description)) {
            record.add(Slot::Description, value);
        }
        if !record.has(Slot::Description) && !doc.is_empty() {
            doc_of(subject).into_iter().chain(doc).for_each(|text| record.add(Slot::Description, text));
        }
        if let Some(annotations) =
            main.arguments().find(|inner| inner.name() == "annotations" && inner.arguments().next().is_some())
        {
            record.parts.retain(|part| part.value.node != annotations.node);
            record.add(Slot::Annotations, annotations);
        }
        record.describe(subject.clone());
    }

    /// Takes in a class's fields, its getters, the calls in its body, and what it passes to its base.
    pub fn read_class(&mut self, class: &Value<'p>, kind: Kind, record: &mut Record<'p>) {
        let Form::Class(form) = class.form() else { return };
        for member in class.all(&form.members) {
            match member.form() {
                Form::Binding(binding) => {
                    binding.value.into_iter().for_each(|value| record.add_keyed(member.name(), class.at(value)))
                }
                Form::Function(_)
                    if base_call(member.node).is_some() || is_constructor(member.name(), class.name()) =>
                {
                    self.read_constructor(&member, kind, record);
                }
                Form::Function(_) => record.add_keyed(member.name(), member.clone()),
                Form::Other(parts) if is_argument_type(member.node) => {
                    parts.last().into_iter().for_each(|&of_type| record.add(Slot::Schema, class.at(of_type)));
                }
                _ => {
                    self.read_option(&member, record);
                }
            }
        }
        for attribute in attributes(class) {
            self.read_option(&attribute, record);
        }
        for base in class.all(&form.bases).filter(|base| base.arguments().next().is_some()) {
            self.read_call(&base, kind, record);
        }
    }

    fn read_constructor(&mut self, constructor: &Value<'p>, kind: Kind, record: &mut Record<'p>) {
        let Form::Function(function) = constructor.form() else { return };
        for statement in constructor.node.at(function.body).children() {
            if let Form::Binding(binding) = statement.form()
                && let Some(value) = binding.value
                && !matches!(
                    (statement.at(binding.target).form(), statement.file.language),
                    (Form::Name, Language::Python | Language::TypeScript)
                )
            {
                record.add_keyed(statement.name().unwrap_or_default(), constructor.at(value));
            }
        }
        if let Some(call) = base_call(constructor.node) {
            self.read_call(&constructor.beside(call), kind, record);
        }
    }
}

/// Rust's `type Args = PingArgs;`, in the `impl` of a tool.
fn is_argument_type(member: Node<'_>) -> bool {
    const ENDINGS: [&str; 6] = ["args", "arguments", "params", "parameters", "input", "request"];
    member.file.language == Language::Rust
        && member.text().starts_with("type ")
        && member.children().next().is_some_and(|name| words::ends_with_word(name.text(), &ENDINGS))
}

fn is_constructor(method: &str, class: &str) -> bool {
    method == class || matches!(method, "__init__" | "constructor" | "initialize" | "__construct")
}

pub fn attributes<'p>(owner: &Value<'p>) -> impl Iterator<Item = Value<'p>> + use<'p> {
    owner.all(match owner.form() {
        Form::Function(function) => &function.attributes,
        Form::Class(class) => &class.attributes,
        Form::Binding(binding) => &binding.attributes,
        _ => &[],
    })
}

pub fn doc_of<'p>(owner: &Value<'p>) -> Option<Value<'p>> {
    let doc = match owner.form() {
        Form::Function(function) => function.doc,
        Form::Class(class) => class.doc,
        Form::Binding(binding) => binding.doc,
        _ => None,
    };
    doc.map(|doc| owner.at(doc))
}
