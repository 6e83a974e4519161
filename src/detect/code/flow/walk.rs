//! Walks one function in the order in which it runs.

use rustc_hash::{FxHashMap, FxHashSet};

use super::value::{Check, Key, Origin, Proof, Taint, Value, both, either};
use super::{DEPTH, Engine, Hit, Summary, is_narrow_type, library, parameters};
use crate::detect::code::call;
use crate::detect::code::table::Rules;
use crate::syntax::{Binding, Form, Language, Mode, Node, Operator};

/// A name, and the scope that defines it.
pub type Variable<'p> = (Option<Node<'p>>, &'p str);

/// What tells two hits apart: the sink, the rule, the value, the tools, and the traits that decide severity.
type Identity<'p> = (Node<'p>, usize, Key<'p>, Vec<&'p str>, [bool; 3]);

pub const SELF: Variable<'static> = (None, "self");

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Exit {
    No,
    /// By `break` or `continue`.
    Jump,
    Function,
}

pub struct Walk<'e, 'p> {
    pub engine: &'e mut Engine<'p>,
    pub variables: FxHashMap<Variable<'p>, Value<'p>>,
    /// The old value of each variable that was set, so that a branch is undone without a copy of them all.
    pub journal: Vec<(Variable<'p>, Option<Value<'p>>)>,
    pub checks: Vec<Check<'p>>,
    pub exit: Exit,
    pub arm: Vec<&'p str>,
    pub returned: Option<Value<'p>>,
    /// What holds at every return so far.
    pub at_returns: Proof<'p>,
    pub hits: Vec<Hit<'p>>,
    pub recorded: FxHashSet<Identity<'p>>,
    pub helpers: Vec<Node<'p>>,
}

impl<'e, 'p> Walk<'e, 'p> {
    pub fn new(engine: &'e mut Engine<'p>) -> Self {
        Self {
            engine,
            variables: FxHashMap::default(),
            journal: Vec::new(),
            checks: Vec::new(),
            exit: Exit::No,
            arm: Vec::new(),
            returned: None,
            at_returns: None,
            hits: Vec::new(),
            recorded: FxHashSet::default(),
            helpers: Vec::new(),
        }
    }

    pub fn summarise(mut self, function: Node<'p>) -> Summary<'p> {
        let input = |origin, node| {
            let mut taint = Taint::new(origin, Rules::MAX);
            taint.pass(node);
            Value::of([taint])
        };
        self.set(SELF, Value::of([Taint::new(Origin::Receiver, Rules::MAX)]));
        let mut body = function;
        if let Form::Function(parts) = function.form() {
            body = function.at(parts.body);
            if let Some(receiver) = parts.receiver.map(|id| function.at(id)) {
                self.bind(receiver, input(Origin::Receiver, receiver));
            }
            for (position, parameter) in parameters(function).into_iter().enumerate() {
                self.bind(parameter, input(Origin::Parameter(position), parameter));
            }
        }
        self.value(body);
        if self.exit != Exit::Function {
            self.leave(Value { if_true: None, ..Value::default() });
        }
        Summary {
            receiver: self.variables.remove(&SELF).unwrap_or_default(),
            returned: self.returned.unwrap_or_default(),
            checked: self.at_returns,
            hits: self.hits,
            helpers: self.helpers,
        }
    }

    /// Runs `node`, and gives what is known about its value.
    pub fn value(&mut self, node: Node<'p>) -> Value<'p> {
        if self.engine.depth >= DEPTH {
            return Value::default();
        }
        self.engine.depth += 1;
        let value = self.evaluate(node);
        self.engine.depth -= 1;
        value.given(&self.checks)
    }

    fn evaluate(&mut self, node: Node<'p>) -> Value<'p> {
        match node.form() {
            Form::Text { content, .. } => {
                let if_false = content.is_empty().then(Vec::new);
                Value { lead: Some(node).filter(|_| !content.is_empty()), if_false, ..Value::default() }
            }
            Form::Literal | Form::Name if call::is_false(node) => Value { if_true: None, ..Value::default() },
            Form::Literal => Value { if_false: None, ..Value::default() },
            Form::Name => self.read(node),
            Form::Member { object, name } => self.member(node, node.at(*object), node.at(*name).text()),
            Form::Index { object, index } => self.index(node.at(*object), node.at(*index)),
            Form::Join(parts) => library::splice(node, self.values(node.all(parts))),
            Form::List(items) => library::list(self.values(node.all(items))),
            Form::Object { .. } => self.object(node),
            Form::Call { .. } => self.call(node),
            Form::Pair { value: inner, .. } | Form::Spread(inner) => self.value(node.at(*inner)),
            Form::Not(inner) => self.condition(node.at(*inner)).negated(),
            Form::Binary { operator, left, right } => self.binary(node, *operator, node.at(*left), node.at(*right)),
            Form::Binding(binding) => self.assign(node, binding),
            Form::Function(_) => self.closure(node, &Value::default()),
            Form::Class(_) | Form::Import(_) => Value::default(),
            Form::If { .. } => self.if_chain(node),
            Form::Switch { subject, arms } => self.switch(subject.map(|id| node.at(id)), node.all(arms)),
            Form::Loop { target, source, body } => {
                self.repeat(target.map(|id| node.at(id)), source.map(|id| node.at(id)), node.at(*body))
            }
            Form::Try { body, handlers, finally } => {
                self.attempt(node.at(*body), node.all(handlers), finally.map(|id| node.at(id)))
            }
            Form::Return(_) | Form::Raise(_) | Form::Jump => self.jump(node),
            Form::Block(statements) => self.block(node.all(statements)),
            Form::Other(parts) => {
                let parts = self.values(node.all(parts));
                Value::of(
                    parts
                        .into_iter()
                        .flat_map(|(_, value)| value.taints)
                        .filter(|_| !node.text().starts_with("typeof")),
                )
            }
        }
    }

    pub fn values(&mut self, nodes: impl Iterator<Item = Node<'p>>) -> Vec<(Node<'p>, Value<'p>)> {
        nodes.map(|node| (node, self.value(node))).collect()
    }

    fn block(&mut self, statements: impl Iterator<Item = Node<'p>>) -> Value<'p> {
        let mut last = Value::default();
        for statement in statements {
            if self.exit != Exit::No {
                break;
            }
            last = self.value(statement);
        }
        last
    }

    fn jump(&mut self, node: Node<'p>) -> Value<'p> {
        let nothing = || Value { if_true: None, ..Value::default() };
        let given = node.children().next();
        let mut value = given.map_or_else(nothing, |given| self.condition(given));
        if matches!(node.form(), Form::Return(_)) {
            if given.is_some_and(is_failure) {
                (value.taints, value.if_false) = (Vec::new(), None);
                self.returned = Some(self.returned.take().into_iter().fold(value, Value::or));
            } else {
                self.leave(value);
            }
        }
        self.exit = if matches!(node.form(), Form::Jump) { Exit::Jump } else { Exit::Function };
        Value::default()
    }

    fn leave(&mut self, mut value: Value<'p>) {
        for taint in &mut value.taints {
            taint.history.tested |= taint.apply(&self.checks);
        }
        let value = self.stamped(value);
        self.returned = Some(self.returned.take().into_iter().fold(value, Value::or));
        self.at_returns = either(self.at_returns.take(), Some(self.checks.clone()));
    }

    /// `value`, whose truth or falsehood now also proves that this place was reached.
    pub fn stamped(&self, value: Value<'p>) -> Value<'p> {
        let here = Some(self.checks.clone());
        Value { if_true: both(value.if_true, &here), if_false: both(value.if_false, &here), ..value }
    }

    pub fn unknown(&self) -> Value<'p> {
        Value::of([Taint::new(Origin::Unknown, self.engine.unreached)])
    }

    pub fn set(&mut self, variable: Variable<'p>, value: Value<'p>) {
        self.journal.push((variable, self.variables.insert(variable, value)));
    }

    fn read(&mut self, name: Node<'p>) -> Value<'p> {
        if let Some(value) = self.variables.get(&variable(name)) {
            return value.clone();
        }
        let Some(first) = call::definitions(name).next() else { return self.foreign(name) };
        if matches!(first.form(), Form::Import(_)) {
            return self.foreign(name);
        }
        if !self.engine.outer.contains_key(&first) {
            self.engine.outer.insert(first, Value::default());
            let mut outside = Walk::new(self.engine);
            let values = call::definitions(name).map(|definition| match definition.form() {
                Form::Binding(binding) => match binding.value.map(|value| definition.at(value)) {
                    Some(value) if value.is_function() => Value::default(),
                    Some(value) => outside.value(value).map(|taint| taint.pass(definition)),
                    None => outside.unknown(),
                },
                Form::Loop { .. } => outside.unknown(),
                _ => Value::default(),
            });
            let value = values.reduce(Value::or).unwrap_or_default();
            self.engine.outer.insert(first, value);
        }
        self.engine.outer.get(&first).cloned().unwrap_or_default()
    }

    /// A name from another file: a source, a constant by the look of it, or unknown.
    fn foreign(&mut self, name: Node<'p>) -> Value<'p> {
        let is_constant = name.text().starts_with(char::is_uppercase);
        let mut value = if is_constant { Value::default() } else { self.unknown() };
        if self.engine.lookup.table.knows(name.text()) {
            value = self.with_roles(name, &self.engine.lookup.rows(name), value);
        }
        value
    }

    fn member(&mut self, node: Node<'p>, object: Node<'p>, name: &'p str) -> Value<'p> {
        let value = self.value(object);
        if matches!(name, "length" | "size" | "Length" | "Count") {
            return Value::default();
        }
        if self.engine.lookup.table.knows(name) {
            return self.with_roles(node, &self.engine.lookup.rows(node), value.member(name));
        }
        value.member(name)
    }

    fn index(&mut self, object: Node<'p>, index: Node<'p>) -> Value<'p> {
        let (object, key) = (self.value(object), self.value(index));
        library::look_up(&object, index, &key)
    }

    fn object(&mut self, node: Node<'p>) -> Value<'p> {
        let entries = self.values(call::arguments(node).into_iter());
        if call::callee(node).is_some() {
            self.record_sinks(node, &self.engine.lookup.rows(node), &Value::default(), &entries);
        }
        library::object(entries)
    }

    fn binary(&mut self, node: Node<'p>, operator: Operator, left: Node<'p>, right: Node<'p>) -> Value<'p> {
        if matches!(operator, Operator::And | Operator::Or) {
            return self.short_circuit(operator == Operator::And, left, right);
        }
        let (left, right) = ((left, self.value(left)), (right, self.value(right)));
        let is_script = matches!(node.file.language, Language::Python | Language::Ruby);
        match operator {
            Operator::Percent | Operator::Slash if is_script => {
                library::splice(node, vec![left, (right.0, right.1.element())])
            }
            Operator::Equal => self.equality(left, right),
            Operator::NotEqual => self.equality(left, right).negated(),
            Operator::In => self.membership(&left, &right),
            Operator::NotIn => self.membership(&left, &right).negated(),
            _ => Value::default(),
        }
    }

    fn assign(&mut self, node: Node<'p>, binding: &'p Binding) -> Value<'p> {
        let target = node.at(binding.target);
        let mut value = binding.value.map_or_else(Value::default, |value| self.value(node.at(value)));
        if let (Mode::Update, Some(added)) = (binding.mode, binding.value.map(|id| node.at(id))) {
            let parts = vec![(target, self.value(target)), (added, value)];
            value =
                if matches!(added.form(), Form::List(_)) { library::list(parts) } else { library::splice(node, parts) };
        }
        if matches!(target.form(), Form::Member { .. }) && !value.taints.is_empty() {
            let mut rows = self.engine.lookup.rows(target);
            rows.retain(|row| row.calls.assigned);
            self.record_sinks(node, &rows, &Value::default(), &[(target, value.clone())]);
        }
        value.taints.iter_mut().for_each(|taint| taint.pass(node));
        if binding.value.is_some_and(|value| matches!(node.at(value).form(), Form::Literal)) {
            value = self.stamped(value);
        }
        self.bind(node, value.clone());
        value
    }

    /// Gives `value` to a name, a member or a pattern.
    pub fn bind(&mut self, target: Node<'p>, value: Value<'p>) {
        match target.form() {
            Form::Name => self.set(variable(target), value),
            Form::Binding(binding) => {
                let is_narrow = binding.of_type.is_some_and(|of_type| is_narrow_type(target.at(of_type).text()));
                self.bind(
                    target.at(binding.target),
                    if is_narrow { Value { taints: Vec::new(), ..value } } else { value },
                );
            }
            Form::Pair { value: inner, .. } | Form::Spread(inner) => self.bind(target.at(*inner), value),
            Form::Object { entries, .. } => {
                for entry in target.all(entries) {
                    self.bind(entry, entry.name().map_or_else(|| value.clone(), |name| value.member(name)));
                }
            }
            Form::List(items) | Form::Call { arguments: items, .. } | Form::Other(items) => {
                for (position, item) in target.all(items).enumerate() {
                    // What Go returns after the result is an error or a flag.
                    let is_status =
                        position > 0 && target.file.language == Language::Go && matches!(item.text(), "err" | "ok");
                    self.bind(
                        item,
                        Value { taints: if is_status { Vec::new() } else { value.taints.clone() }, ..value.clone() },
                    );
                }
            }
            Form::Member { object, name } => self.store(target.at(*object), value.held_under(target.at(*name).text())),
            Form::Index { object, index } => match library::key_text(target.at(*index)) {
                Some(key) => self.store(target.at(*object), value.held_under(key)),
                None => self.store(target.at(*object), value),
            },
            _ => {}
        }
    }

    fn store(&mut self, holder: Node<'p>, value: Value<'p>) {
        if !value.taints.is_empty() {
            let mut held = if matches!(holder.form(), Form::Name) { self.read(holder) } else { Value::default() };
            held.add(value.taints);
            self.bind(holder, held);
        }
    }
}

fn variable(name: Node<'_>) -> Variable<'_> {
    if name.is_self() { SELF } else { (name.scope(), name.text()) }
}

/// Whether returning `value` is how Go or Rust raises.
fn is_failure(value: Node<'_>) -> bool {
    let last =
        if matches!(value.form(), Form::List(_)) { value.children().next_back().unwrap_or(value) } else { value };
    match value.file.language {
        Language::Go => {
            let is_only_error = last.text() == "err"
                && value
                    .children()
                    .next()
                    .is_none_or(|first| !matches!(first.form(), Form::Name) || call::is_false(first));
            is_only_error || last.name() == Some("Errorf") || last.text().starts_with("errors.")
        }
        Language::Rust => value.name() == Some("Err"),
        _ => false,
    }
}
