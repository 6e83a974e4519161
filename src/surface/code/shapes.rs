//! Tells a declaration by its shape: a name, a description, and a schema or a handler, in any wrapping.

use super::evaluator::{Evaluator, Value};
use super::record::{Record, attributes, chained, doc_of, is_schema, kind_of_call, sets_name};
use super::surroundings::{class_hint, surroundings, table_key};
use super::words::{self, Hint, Slot};
use crate::surface::Kind;
use crate::syntax::{Form, Language, Node};

impl<'p> Evaluator<'p> {
    /// The declaration that `value` is, if it is one.
    pub fn recognise(&mut self, value: &Value<'p>) -> Option<(Kind, Record<'p>)> {
        let (kind, record) = match value.form() {
            Form::Object { .. } => self.object(value),
            Form::Call { .. } => self.instructions(value).or_else(|| self.call(value)),
            Form::List(_) => self.row(value),
            Form::Function(_) => self.decorated(value),
            Form::Class(_) => self.decorated(value).or_else(|| self.class(value)),
            Form::Pair { .. } | Form::Binding(_) => self.instructions(value),
            _ => None,
        }?;
        // Prompts, resources and instructions are everyday words elsewhere.
        (kind == Kind::Tool || self.project.uses_sdk).then_some((kind, record))
    }

    /// `Tool{Name: ...}`, `{name, description, inputSchema}`, or an entry of a table of such.
    fn object(&mut self, object: &Value<'p>) -> Option<(Kind, Record<'p>)> {
        let (Form::Object { entries, .. } | Form::Call { arguments: entries, .. }) = object.form() else { return None };
        let is_telling = |entry: Value<'p>| match entry.form() {
            Form::Pair { .. } | Form::Function(_) => {
                entry.name().contains('\\')
                    || matches!(words::slot(entry.name()), Some(Slot::Description | Slot::Schema))
            }
            _ => false,
        };
        let own = words::declares(object.name());
        if own.is_none() && !object.all(entries).any(is_telling) || words::hint(object.name()) == Some(Hint::IsNot) {
            return None;
        }
        let mut record = Record::new(object.node);
        self.read_entries(object, &mut record);
        self.read_setters(object, &mut record);
        self.judge(object, own, record)
    }

    /// Weighs the parts of a record against what the code around it is called.
    fn judge(&mut self, value: &Value<'p>, own: Option<Kind>, mut record: Record<'p>) -> Option<(Kind, Record<'p>)> {
        let mut is_text = |slot| record.get(slot).any(|text| !self.resolve(text).iter().any(is_schema));
        let (named, described) = (is_text(Slot::Name), is_text(Slot::Description));
        let is_callable = record.has(Slot::Schema) || record.has(Slot::Handler) || record.has(Slot::Parameter);
        let has_tool_schema = record.parts.iter().any(|part| words::plain(part.key).ends_with("inputschema"));
        // A tool's name has no spaces: with one, this is an entry of a menu or a manual.
        let has_label =
            record.get(Slot::Name).any(|name| name.node.string().is_some_and(|name| words::is_phrase(&name)));
        let key = table_key(value.node);
        let is_served = self.project.uses_sdk && described && (named || key.is_some());
        // A variable such as `tagResource` says what its tool works on.
        let has_own_variable = value.node.parent().is_some_and(|holder| matches!(holder.form(), Form::Binding(_)));
        let kind = match (own, surroundings(value.node)) {
            (Some(kind), _) if described || named && (is_callable || record.has(Slot::Uri)) => kind,
            (Some(_), _) => return None,
            (None, Some(Hint::IsNot)) if !has_tool_schema => return None,
            _ if has_tool_schema && has_own_variable && described && !record.has(Slot::Uri) => Kind::Tool,
            (None, Some(Hint::Is(kind)))
                if described && (is_callable || named && (kind != Kind::Tool || !has_label)) =>
            {
                kind
            }
            _ if has_tool_schema && (named || described) => Kind::Tool,
            _ if is_served && record.has(Slot::Uri) => Kind::Resource,
            _ if is_served && is_callable && record.parts.iter().any(|part| words::is_tool_key(part.key)) => Kind::Tool,
            _ => return None,
        };
        record.default_name = record.default_name.or(key);
        self.adopt_handler(&mut record);
        Some((kind, record))
    }

    fn call(&mut self, call: &Value<'p>) -> Option<(Kind, Record<'p>)> {
        let is_attribute = call.node.parent().is_some_and(|owner| owner.is_function() || owner.is_class());
        let mut record = Record::new(call.node);
        let Some(kind) = kind_of_call(call) else {
            if is_attribute {
                return None;
            }
            return self.object(call).or_else(|| self.builder(call)).or_else(|| self.row(call));
        };
        if is_attribute || call.arguments().next().is_none() && call.node.parent()?.name().is_none() {
            return None;
        }
        self.read_call(call, kind, &mut record);
        // `server.tool(name="ping")(ping)` is a decorator applied by hand.
        let applied = call.beside(call.node.parent()?);
        if matches!(applied.form(), Form::Call { callee, .. } if *callee == call.node.id) {
            self.read_call(&applied, kind, &mut record);
        }
        let handler = record.get(Slot::Handler).next().cloned();
        // Python's SDKs name `Tool(fn=ping, description="...")` after its function.
        let lends_name = call.node.file.language == Language::Python
            && record.has(Slot::Description)
            && !record.has(Slot::Name)
            && record.parts.iter().any(|part| matches!(part.key, "fn" | "func"));
        let is_subject = |found: &Value<'p>| {
            doc_of(found).is_some() || lends_name && found.node.is_function() && !found.name().is_empty()
        };
        if let Some(function) = handler.filter(|_| record.subject.is_none())
            && let Some(function) = self.resolve(&function).into_iter().find(is_subject)
        {
            record.describe(function);
        }
        // A bare function is declared only by `add_tool(ping)` and its like, not by any helper that takes one.
        let registers = call.receiver().is_some()
            || words::split(call.name()).count() == 1
            || call.name().starts_with(char::is_uppercase);
        let registers = registers && words::ends_with_word(call.name(), &["tool", "prompt", "function", "create"]);
        // Go's `WithTool(NewPingTool)` is given what makes the tool, not its handler.
        let is_maker = |name: &str| words::constructs(name) && words::ends_with_word(name, &["tool", "prompt"]);
        let takes_maker =
            call.node.file.language == Language::Go && call.arguments().all(|given| is_maker(given.name()));
        let registers = registers && !takes_maker;
        let has_subject = record.subject.as_ref().is_some_and(|subject| registers || doc_of(subject).is_some());
        let is_callable = record.has(Slot::Handler) || record.has(Slot::Parameter) || record.has(Slot::Uri);
        let is_named = record.has(Slot::Name) || record.default_name.is_some();
        let is_keyed = record.parts.iter().any(|part| !part.key.is_empty());
        let is_declared = record.has(Slot::Description) && (is_named || is_callable || is_keyed)
            || record.has(Slot::Name) && (is_callable || record.has(Slot::Schema) && is_keyed)
            || has_subject;
        let variable = call.node.parent().filter(|holder| matches!(holder.form(), Form::Binding(_)));
        let variable = variable.and_then(|variable| Some((variable.name()?.to_owned(), variable.children().next()?)));
        record.default_name = record.default_name.or_else(|| table_key(call.node)).or(variable);
        self.adopt_handler(&mut record);
        is_declared.then_some((kind, record))
    }

    /// `new Spec().setName("ping").setDescription("...")`, taken at the start of the chain.
    fn builder(&mut self, call: &Value<'p>) -> Option<(Kind, Record<'p>)> {
        let receiver = call.receiver();
        let is_start = !receiver.as_ref().is_some_and(|receiver| matches!(receiver.form(), Form::Call { .. }));
        let links = || [call.clone()].into_iter().chain(chained(call));
        (is_start && links().any(|link| sets_name(&link))).then_some(())?;
        let mut record = Record::new(call.node);
        self.read_option(call, &mut record);
        self.read_setters(call, &mut record);
        // `builder.setName(...)` goes on from what was done to `builder` elsewhere.
        let own = receiver.and_then(|receiver| {
            let made = self
                .resolve(&receiver)
                .into_iter()
                .filter_map(|made| std::iter::successors(Some(made), Value::receiver).last());
            made.chain([receiver]).find_map(|start| words::declares(start.name()))
        });
        self.judge(&links().last()?, own, record)
    }

    /// A name, a sentence and a function side by side, in a call of any name or in a row of a table.
    fn row(&mut self, row: &Value<'p>) -> Option<(Kind, Record<'p>)> {
        let (Form::List(cells) | Form::Call { arguments: cells, .. }) = row.form() else { return None };
        let [name, rest @ ..] = cells.as_slice() else { return None };
        let is_name = |name: &str| words::is_identifier(name) && name.starts_with(|first: char| first.is_alphabetic());
        let is_sentence = |cell: &Value<'p>| match cell.form() {
            Form::Text { .. } | Form::Join(_) => cell.node.text().split_ascii_whitespace().nth(2).is_some(),
            _ => false,
        };
        let may_be_function =
            |cell: &Value<'p>| matches!(cell.form(), Form::Function(_) | Form::Name | Form::Member { .. });
        let is_row = self.project.uses_sdk
            && (2..=6).contains(&rest.len())
            && row.node.at(*name).string().is_some_and(|name| is_name(&name))
            && row.all(rest).any(|cell| is_sentence(&cell))
            && !words::has_word(row.name(), &["command", "test", "it", "run", "flag", "option", "expect", "assert"])
            && row
                .all(rest)
                .filter(may_be_function)
                .any(|cell| self.resolve(&cell).iter().any(|found| found.node.is_function()));
        let kind = match surroundings(row.node).filter(|_| is_row) {
            Some(Hint::Is(kind)) => kind,
            None if is_row && matches!(row.form(), Form::Call { .. }) => Kind::Tool,
            _ => return None,
        };
        let mut record = Record::new(row.node);
        self.read_call(row, kind, &mut record);
        Some((kind, record))
    }

    /// A function or a struct under `@tool`, `#[tool]` or `[McpServerTool]`.
    fn decorated(&mut self, subject: &Value<'p>) -> Option<(Kind, Record<'p>)> {
        let declares = |attribute: Value<'p>| {
            let name = attribute.name().trim_end_matches("Attribute");
            let is_last = words::ends_with_word(name, &["tool", "prompt", "resource", "template", "function"]);
            Some((words::declares(name).filter(|_| is_last)?, attribute))
        };
        // Of `@app.tool()` and `@timed_tool()`, the plainer one declares.
        let (kind, main) = attributes(subject).filter_map(declares).min_by_key(|(_, main)| main.name().len())?;
        let mut record = Record::new(subject.node);
        if subject.node.is_class() {
            self.read_class(subject, kind, &mut record);
        }
        self.read_attributes(subject, &main, kind, &mut record);
        // On a Rust `impl`, the attribute only gathers the tools inside.
        let is_impl = subject.node.file.language == Language::Rust && subject.node.text().starts_with("impl");
        if is_impl && !record.has(Slot::Description) {
            return None;
        }
        if subject.node.is_function() {
            record.add(Slot::Handler, subject.clone());
        } else if !record.has(Slot::Schema) {
            record.add(Slot::Schema, subject.clone());
        }
        // Java's `@Resource` asks for a dependency.
        (kind != Kind::Resource || record.has(Slot::Uri) || record.has(Slot::Description)).then_some((kind, record))
    }

    /// A class whose fields describe it, or whose base makes a tool of its one documented method.
    fn class(&mut self, class: &Value<'p>) -> Option<(Kind, Record<'p>)> {
        let Form::Class(form) = class.form() else { return None };
        let hint = class_hint(class.node);
        let describes = |member: Value<'p>| words::slot(member.name()) == Some(Slot::Description);
        if hint.is_none() && !class.all(&form.members).any(describes) {
            return None;
        }
        let mut record = Record::new(class.node);
        self.read_class(class, hint.unwrap_or(Kind::Tool), &mut record);
        let descriptions: Vec<_> = record.get(Slot::Description).filter(|text| !is_schema(text)).cloned().collect();
        let described = descriptions.iter().any(|text| self.texts(text).iter().any(|text| !text.is_blank()));
        let handler = record.get(Slot::Handler).find(|handler| handler.node.is_function()).cloned();
        let is_callable = handler.is_some() || record.has(Slot::Schema);
        record.describe(class.clone());
        if !described {
            let is_derived = hint.is_some() && class.all(&form.bases).any(|base| words::hint(base.name()).is_some());
            let documented = handler.iter().chain([class]).find(|owner| doc_of(owner).is_some());
            let is_abstract =
                |owner: &Value<'p>| attributes(owner).any(|attribute| attribute.name() == "abstractmethod");
            let is_base = !record.has(Slot::Description) && is_abstract_class(class.node);
            let is_concrete = !is_base && handler.as_ref().is_some_and(|handler| !is_abstract(handler));
            if !(is_derived
                && is_concrete
                && (documented.is_some() || record.has(Slot::Description) && record.has(Slot::Name)))
            {
                return None;
            }
            // A class that holds a declaration of its own is only its wrapper.
            let is_declaration = |node: Node<'p>| {
                matches!(node.form(), Form::Call { .. })
                    && class.beside(node).named("description").is_some()
                    && kind_of_call(&class.beside(node)).is_some()
            };
            if class.node.descendants().any(is_declaration) {
                return None;
            }
            record.subject = documented.cloned();
        }
        let is_served = self.project.uses_sdk && record.has(Slot::Name) && is_callable;
        Some((hint.or(is_served.then_some(Kind::Tool))?, record))
    }

    /// `instructions` as an option of a server: a named argument, an entry, a setter or a field.
    fn instructions(&mut self, value: &Value<'p>) -> Option<(Kind, Record<'p>)> {
        words::is_instructions(value.name()).then_some(())?;
        let text = match value.form() {
            Form::Pair { value: text, .. } => value.at(*text),
            Form::Binding(binding) => {
                let is_field = value.node.parent()?.is_class()
                    || matches!(value.node.at(binding.target).form(), Form::Member { .. });
                value.at(binding.value.filter(|_| is_field)?)
            }
            _ => value.arguments().next()?,
        };
        let is_server = |name: &str| {
            words::has_word(name, &["server", "mcp", "initialize", "initialization"]) || name == "tool_handler"
        };
        let names = |node: Node<'p>| {
            let bases = if let Form::Class(class) = node.form() { class.bases.as_slice() } else { &[] };
            let receivers = std::iter::successors(value.beside(node).receiver(), Value::receiver).take(16);
            node.all(bases).chain([node]).chain(receivers.map(|receiver| receiver.node)).filter_map(Node::name)
        };
        let around = [value.node].into_iter().chain(value.node.ancestors().take(6));
        let mut around = around.take_while(|node| {
            !matches!(node.form(), Form::Call { .. }) || kind_of_call(&value.beside(*node)).is_none()
        });
        let owner = around.find(|&node| names(node).any(is_server)).filter(|_| !is_schema(&text))?;
        let mut record = Record::new(value.node);
        record.add(Slot::Description, text);
        let owner = value.beside(owner);
        if let Some(first) =
            owner.named("name").or_else(|| owner.positional().next().filter(|_| owner.node != value.node))
        {
            let names = self.member_of(&first, "name");
            record.add(Slot::Name, names.into_iter().next().unwrap_or(first));
        }
        Some((Kind::Instructions, record))
    }
}

fn is_abstract_class(class: Node<'_>) -> bool {
    let Form::Class(form) = class.form() else { return false };
    let head = form.name.and_then(|name| class.file.source.text.get(class.range().start..class.at(name).range().start));
    head.is_some_and(|head| head.ends_with("abstract class "))
}
