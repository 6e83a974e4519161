//! The parts of one declaration, gathered from a literal, a call, a decorated function or a class.

use heck::{ToKebabCase, ToSnakeCase};

use super::evaluator::{ALTERNATIVES, Evaluator, Value};
use super::members::base_call;
use super::words::{self, Slot};
use crate::surface::Kind;
use crate::syntax::{Form, Language, Node};

/// In a longer block, the uses of each variable are not looked for: that would be quadratic.
const LONGEST_BLOCK: usize = 32 * 1024;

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
    fn add_keyed(&mut self, key: &'p str, value: Value<'p>) {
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

    /// Takes in a call's arguments, and the setters that are chained onto it.
    pub fn read_call(&mut self, call: &Value<'p>, kind: Kind, record: &mut Record<'p>) {
        self.read_entries(call, record);
        let mut prose: Vec<(usize, Value<'p>)> = Vec::new();
        let cells: Vec<_> =
            if let Form::List(row) = call.form() { call.all(row).collect() } else { call.positional().collect() };
        let (count, mut unknown_first) = (cells.len(), None);
        for (index, argument) in cells.into_iter().enumerate() {
            if self.read_option(&argument, record) || self.read_structure(&argument, kind, record) {
                continue;
            }
            let texts = if is_schema(&argument) { Vec::new() } else { self.texts(&argument) };
            let text = texts.iter().map(|text| text.as_str()).max_by_key(|text| text.len());
            let is_unnamed = !record.has(Slot::Name) && prose.is_empty();
            match (text, words::slot(words::split(argument.name()).last().unwrap_or_default())) {
                (Some(_), _) if matches!(argument.form(), Form::Literal) => {}
                (Some(text), _) if kind == Kind::Resource && text.contains("://") && !words::is_phrase(text) => {
                    record.add(Slot::Uri, argument);
                }
                (Some(text), _) if is_unnamed && (!words::is_phrase(text) || kind == Kind::Resource) => {
                    record.add(Slot::Name, argument);
                }
                (Some(text), _) => prose.push((if words::is_phrase(text) { text.len() } else { 0 }, argument)),
                (None, _) if is_schema(&argument) || words::has_word(argument.name(), &["schema", "json"]) => {
                    record.add(Slot::Schema, argument)
                }
                (None, Some(slot)) => record.add(slot, argument),
                (None, None) if index == 0 && count > 1 => unknown_first = Some(argument),
                (None, None) if index == 1 && count > 3 => record.add(Slot::Description, argument),
                (None, None) => {}
            }
        }
        // It may also be the server, or some other context.
        unknown_first
            .filter(|_| !record.has(Slot::Name) && record.has(Slot::Handler))
            .into_iter()
            .for_each(|name| record.add(Slot::Name, name));
        // Of two texts, the shorter is a title.
        prose.sort_by_key(|(length, _)| std::cmp::Reverse(*length));
        for (length, text) in prose {
            let describes = !record.has(Slot::Description) && (length > 0 || record.has(Slot::Handler));
            let is_keyed = record.parts.iter().any(|part| part.slot == Slot::Description && !part.key.is_empty());
            if describes || length > 0 && !is_keyed {
                record.add(if describes { Slot::Description } else { Slot::Title }, text);
            }
        }
        if let Some((name, of_type)) = type_name(call.node) {
            record.default_name.get_or_insert((name, of_type));
            record.add(Slot::Schema, call.beside(of_type));
        }
        self.read_setters(call, record);
    }

    /// Takes in the setters that are chained onto `made`, or later used on the local variable that holds it.
    pub fn read_setters(&mut self, made: &Value<'p>, record: &mut Record<'p>) {
        let last = self.read_chain(made, record);
        let Some(variable) = last.parent().filter(|holder| matches!(holder.form(), Form::Binding(_))) else { return };
        let (Some(name), Some(block)) = (variable.name(), variable.parent()) else { return };
        if !matches!(block.form(), Form::Block(_)) || block.range().len() > LONGEST_BLOCK {
            return;
        }
        let later =
            block.walk(|node| node.range().end > variable.range().end && !node.is_function() && !node.is_class());
        for node in later.filter(|node| node.range().start >= variable.range().end) {
            self.charge(1, 0);
            match node.form() {
                Form::Name if node.text() == name => {
                    self.read_chain(&made.beside(node), record);
                }
                Form::Binding(_)
                    if node.name() == Some(name)
                        && node.parent() == Some(block)
                        && !node.descendants().skip(2).any(|used| used.text() == name) =>
                {
                    break;
                }
                Form::Binding(binding) => {
                    if let (Form::Member { object, .. }, Some(value)) = (node.at(binding.target).form(), binding.value)
                        && node.at(*object).text() == name
                    {
                        record.add_keyed(node.name().unwrap_or_default(), made.at(value));
                    }
                }
                _ => {}
            }
        }
    }

    /// Gives the end of the chain.
    fn read_chain(&mut self, start: &Value<'p>, record: &mut Record<'p>) -> Node<'p> {
        let setters =
            chained(start).take_while(|next| kind_of_call(next).is_none() || words::slot(next.name()).is_some());
        setters.fold(start.node, |_, setter| {
            self.charge(1, 0);
            self.read_option(&setter, record);
            setter.node
        })
    }

    /// `WithDescription("...")`, `.setName("...")`, or `description "..."` in the body of a class.
    pub fn read_option(&mut self, call: &Value<'p>, record: &mut Record<'p>) -> bool {
        let Form::Call { types, .. } = call.form() else { return false };
        let (name, before) = (call.name(), record.parts.len());
        let is_argument = call.node.parent().is_some_and(|parent| matches!(parent.form(), Form::Call { .. }));
        if words::declares_parameter(name) && call.arguments().next().is_some() {
            record.add(Slot::Parameter, call.clone());
        } else if !is_argument || name.starts_with("With") || name.starts_with("with") {
            let has_pairs = call.positional().next().is_none() && types.is_empty();
            let value =
                if has_pairs { call.arguments().next().map(|_| call.clone()) } else { call.positional().next_back() };
            value.or_else(|| call.all(types).next()).into_iter().for_each(|value| record.add_keyed(name, value));
        }
        record.parts.len() > before
    }

    /// Takes in an argument that is no text: a handler, a schema, a list of options, or the declaration itself.
    fn read_structure(&mut self, argument: &Value<'p>, kind: Kind, record: &mut Record<'p>) -> bool {
        if let Form::Spread(options) = argument.form() {
            for option in self.elements(&argument.at(*options)) {
                self.read_option(&option, record);
            }
            return true;
        }
        let mut is_taken = false;
        for value in self.resolve(argument) {
            if matches!(value.form(), Form::Call { .. }) && kind_of_call(&value) == Some(kind) {
                self.once(value.node, |this| this.read_call(&value, kind, record));
                is_taken = true;
                continue;
            }
            for value in self.evaluate(&value) {
                match value.form() {
                    Form::Function(_) => self.read_function(value, argument, kind, record),
                    Form::Object { .. } => self.read_object(&value, kind, record),
                    Form::Class(_) if words::hint(value.name()).is_none() => record.add(Slot::Schema, value),
                    Form::Call { .. } if kind_of_call(&value) == Some(kind) => {
                        self.once(value.node, |this| this.read_call(&value, kind, record));
                    }
                    Form::Call { .. } if links(&value).any(|link| sets_name(&link)) => {
                        for link in links(&value).collect::<Vec<_>>().iter().rev() {
                            self.read_option(link, record);
                        }
                    }
                    Form::Call { .. } if is_schema(&value) => record.add(Slot::Schema, value),
                    Form::Class(_) | Form::List(_) => {}
                    _ => continue,
                }
                is_taken = true;
            }
        }
        is_taken
    }

    fn read_function(&mut self, function: Value<'p>, argument: &Value<'p>, kind: Kind, record: &mut Record<'p>) {
        let is_first = record.parts.iter().all(|part| !part.key.is_empty());
        // `defineTool(options => ({ name, description }))`.
        if is_first && function.name().is_empty() {
            let made = function.returns().into_iter().filter(|made| matches!(made.form(), Form::Object { .. }));
            let made: Vec<_> = made.filter(|made| self.is_described(made)).collect();
            if !made.is_empty() {
                return made.iter().for_each(|made| self.read_object(made, kind, record));
            }
        }
        if is_first && record.subject.is_none() && !matches!(argument.form(), Form::Call { .. }) {
            record.describe(function.clone());
        }
        record.add(Slot::Handler, function);
    }

    fn read_object(&mut self, object: &Value<'p>, kind: Kind, record: &mut Record<'p>) {
        let of_type = object.name();
        let entries = self.entries(object);
        let has_key = |test: &dyn Fn(&str) -> bool| entries.iter().any(|entry| test(entry.name()));
        if !of_type.is_empty() {
            if words::declares(of_type) == Some(kind) || words::ends_with_word(of_type, &["options", "opts", "config"])
            {
                self.read_entries(object, record);
            }
        } else if self.is_described(object) || has_key(&|key| words::plain(key).ends_with("schema") && key != "schema")
        {
            self.read_entries(object, record);
        } else if has_key(&|key| key.ends_with("Hint")) {
            record.add(Slot::Annotations, object.clone());
        } else if !record.has(Slot::Name) && has_key(&|key| key == "name") || kind == Kind::Resource {
            self.read_entries(object, record);
        } else {
            record.add(Slot::Schema, object.clone());
        }
    }

    /// Whether an object has a description, and not just a parameter of that name.
    fn is_described(&mut self, object: &Value<'p>) -> bool {
        let mut record = Record::new(object.node);
        self.read_entries(object, &mut record);
        let is_json_schema = self.entries(object).iter().any(|entry| entry.name() == "properties");
        !is_json_schema && record.get(Slot::Description).any(|text| !self.resolve(text).iter().any(is_schema))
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
