//! Tells what each argument and each setter of a declaring call is, by its look and not by its place.

use super::evaluator::{Evaluator, Value};
use super::record::{Record, chained, is_schema, kind_of_call, links, sets_name, type_name};
use super::words::{self, Slot};
use crate::surface::Kind;
use crate::syntax::{Form, Node};

/// In a longer block, the uses of each variable are not looked for: that would be quadratic.
pub const LONGEST_BLOCK: usize = 32 * 1024;

impl<'p> Evaluator<'p> {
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
            // `withLogging(handler)`, after the name and the description.
            if value.receiver().is_none() && record.parts.iter().any(|part| part.key.is_empty()) {
                for wrapped in value.positional().flat_map(|inner| self.functions(&inner)).collect::<Vec<_>>() {
                    record.add(Slot::Handler, wrapped);
                }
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
}
