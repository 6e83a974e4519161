//! What an expression stands for, as far as the source says. Nothing is run.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::project::Project;
use super::strings::Text;
use super::words;
use crate::input::{Unread, limits};
use crate::syntax::{File, Form, Id, Node, Operator};

/// Of the values that one expression can have, this many are followed. The net takes the text of the rest.
pub const ALTERNATIVES: usize = 64;
/// What one question may cost. After that the answer is "unknown".
const STEPS_PER_QUESTION: usize = 5_000;
const DEPTH: usize = 4 * limits::NESTING;
/// Calls inside calls that are followed.
const CALL_DEPTH: usize = 5;

/// An expression, with what the parameters and loop variables around it stand for.
#[derive(Clone)]
pub struct Value<'p> {
    pub node: Node<'p>,
    pub frame: Option<Rc<Frame<'p>>>,
}

/// One call of a function, or one turn of a loop.
pub struct Frame<'p> {
    /// The function or the loop.
    pub scope: Node<'p>,
    /// By parameter, or by the loop itself.
    pub bound: Vec<(Node<'p>, Value<'p>)>,
    /// What `self` or `this` is.
    pub this: Option<Value<'p>>,
    pub outer: Option<Rc<Frame<'p>>>,
    pub depth: usize,
}

impl<'p> Value<'p> {
    pub fn of(node: Node<'p>) -> Self {
        Self { node, frame: None }
    }

    pub fn form(&self) -> &'p Form {
        self.node.form()
    }

    /// Another expression in the same frame.
    pub fn beside(&self, node: Node<'p>) -> Self {
        Self { node, frame: self.frame.clone() }
    }

    pub fn at(&self, id: Id) -> Self {
        self.beside(self.node.at(id))
    }

    pub fn all(&self, ids: &'p [Id]) -> impl DoubleEndedIterator<Item = Self> + use<'p> {
        let value = self.clone();
        ids.iter().map(move |&id| value.at(id))
    }

    pub fn name(&self) -> &'p str {
        self.node.name().unwrap_or_default()
    }

    pub fn frames(&self) -> impl Iterator<Item = &Frame<'p>> {
        std::iter::successors(self.frame.as_deref(), |frame| frame.outer.as_deref())
    }

    /// This expression with more names bound.
    pub fn within(&self, scope: Node<'p>, bound: Vec<(Node<'p>, Self)>, this: Option<Self>) -> Self {
        let depths = bound.iter().map(|(_, value)| value).chain([self]).map(Self::depth);
        let depth = 1 + depths.max().unwrap_or(0);
        Self { node: self.node, frame: Some(Rc::new(Frame { scope, bound, this, outer: self.frame.clone(), depth })) }
    }

    pub fn depth(&self) -> usize {
        self.frame.as_ref().map_or(0, |frame| frame.depth)
    }

    /// Of a call: what its method is called on.
    pub fn receiver(&self) -> Option<Self> {
        let Form::Call { callee, .. } = self.form() else { return None };
        let Form::Member { object, .. } = self.node.at(*callee).form() else { return None };
        Some(self.at(*object))
    }

    /// Of a call: all arguments.
    pub fn arguments(&self) -> impl DoubleEndedIterator<Item = Self> + use<'p> {
        self.all(if let Form::Call { arguments, .. } = self.form() { arguments } else { &[] })
    }

    /// Of a call: the arguments that have no name.
    pub fn positional(&self) -> impl DoubleEndedIterator<Item = Self> + use<'p> {
        self.arguments().filter(|argument| !matches!(argument.form(), Form::Pair { .. }))
    }

    /// Of a call: the argument that has this name.
    pub fn named(&self, name: &str) -> Option<Self> {
        self.arguments().find_map(|argument| match argument.form() {
            Form::Pair { value, .. } if argument.name().eq_ignore_ascii_case(name) => Some(self.at(*value)),
            _ => None,
        })
    }

    /// Of a function: every expression that it returns.
    pub fn returns(&self) -> Vec<Self> {
        let Form::Function(function) = self.form() else { return Vec::new() };
        let statements = self.node.at(function.body).walk(|node| !node.is_function() && !node.is_class());
        let returned = |node: Node<'p>| if let Form::Return(value) = node.form() { *value } else { None };
        statements.filter_map(returned).map(|id| self.at(id)).collect()
    }
}

/// Answers questions about the expressions of one file, within one budget.
pub struct Evaluator<'p> {
    pub project: &'p Project<'p>,
    pub file: &'p File,
    /// Follows only the constants of this file, and no call.
    pub is_local: bool,
    /// The last loop, or function with a parameter, whose variable was needed and not bound.
    pub unbound: Option<Node<'p>>,
    /// Where the declaration that is being read is made. Only what is around it can be unbound.
    pub place: Option<Node<'p>>,
    pub refusals: Vec<Unread>,
    /// The definitions and the strings that are being worked out, against cycles.
    pub open: Vec<Node<'p>>,
    pub known_texts: FxHashMap<Node<'p>, Vec<Text>>,
    pub known_keys: FxHashMap<Node<'p>, FxHashMap<&'p str, Id>>,
    pub known_calls: FxHashMap<Node<'p>, Vec<Node<'p>>>,
    spent: Spent,
}

#[derive(Default)]
struct Spent {
    question_steps: usize,
    steps: usize,
    bytes: usize,
    depth: usize,
}

impl<'p> Evaluator<'p> {
    pub fn new(project: &'p Project<'p>, file: &'p File) -> Self {
        let (refusals, open, known_texts, known_keys, known_calls) = Default::default();
        let (is_local, unbound, place, spent) = Default::default();
        Self { project, file, is_local, unbound, place, refusals, open, known_texts, known_keys, known_calls, spent }
    }

    /// Starts a question of its own, so that a costly one does not leave the next unanswered.
    pub fn begin(&mut self) {
        self.spent.question_steps = 0;
    }

    pub fn is_spent(&self) -> bool {
        self.spent.question_steps > STEPS_PER_QUESTION || self.is_stopped()
    }

    /// Whether the budget of the whole file is used up.
    pub fn is_stopped(&self) -> bool {
        self.spent.steps > limits::EVALUATION_STEPS || self.spent.bytes > limits::EVALUATED_BYTES
    }

    /// Counts work that grows with the input, against the file alone.
    pub fn charge(&mut self, steps: usize, bytes: usize) {
        let was_stopped = self.is_stopped();
        self.spent.steps += steps;
        self.spent.bytes += bytes;
        if self.is_stopped() && !was_stopped {
            let reason = if self.spent.steps > limits::EVALUATION_STEPS {
                format!("its declarations take more than the limit of {} steps to work out", limits::EVALUATION_STEPS)
            } else {
                format!("its strings add up to more than the limit of {} MiB", limits::EVALUATED_BYTES / limits::MIB)
            };
            self.refuse(self.file.root(), &reason);
        }
    }

    /// Refuses the file that is being read, and the one that holds `cause`.
    pub fn refuse(&mut self, cause: Node<'p>, reason: &str) {
        for path in [&self.file.source.path, &cause.file.source.path] {
            if !self.refusals.iter().any(|refusal| refusal.path == *path) {
                self.refusals.push(Unread::new(path, reason));
            }
        }
    }

    /// Every recursion goes through here. Past the budget, `work` is left undone.
    pub fn step<T: Default>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.spent.question_steps += 1;
        self.charge(1, 0);
        if self.is_spent() || self.spent.depth > DEPTH {
            return T::default();
        }
        self.spent.depth += 1;
        let result = work(self);
        self.spent.depth -= 1;
        result
    }

    /// Like [`Self::step`], unless `node` is already being worked out.
    pub fn once<T: Default>(&mut self, node: Node<'p>, work: impl FnOnce(&mut Self) -> T) -> T {
        if self.open.contains(&node) {
            return T::default();
        }
        self.open.push(node);
        let result = self.step(work);
        self.open.pop();
        result
    }

    /// Follows names, members and every branch, but no call. What cannot be followed stands for itself.
    pub fn resolve(&mut self, value: &Value<'p>) -> Vec<Value<'p>> {
        let mut found = self.step(|this| this.follow(value));
        found.truncate(ALTERNATIVES);
        if found.is_empty() {
            found.push(value.clone());
        }
        found
    }

    pub fn resolve_all(&mut self, values: impl IntoIterator<Item = Value<'p>>) -> Vec<Value<'p>> {
        values.into_iter().take(ALTERNATIVES).flat_map(|value| self.resolve(&value)).collect()
    }

    fn follow(&mut self, value: &Value<'p>) -> Vec<Value<'p>> {
        let branches: Vec<Id> = match value.form() {
            Form::Name => return self.follow_name(value),
            Form::Member { object, name } => return self.member_of(&value.at(*object), value.node.at(*name).text()),
            Form::Index { object, index } => return self.element_of(&value.at(*object), &value.at(*index)),
            Form::If { then, otherwise, .. } => [*then].into_iter().chain(*otherwise).collect(),
            Form::Switch { arms, .. } => arms.clone(),
            Form::Binary { operator: Operator::Or, left, right } => {
                let mut found = self.resolve(&value.at(*left));
                if !found.iter().all(|left| left.node.string().is_some_and(|text| !text.is_empty())) {
                    found.extend(self.resolve(&value.at(*right)));
                }
                return found;
            }
            Form::Binary { operator: Operator::And, right: inner, .. }
            | Form::Pair { value: inner, .. }
            | Form::Try { body: inner, .. }
            | Form::Return(Some(inner)) => vec![*inner],
            Form::Block(statements) => Vec::from_iter(statements.last().copied()),
            _ => Vec::new(),
        };
        self.resolve_all(branches.into_iter().map(|id| value.at(id)))
    }

    /// Like [`Self::resolve`], and a call of one of the package's own functions stands for what that returns.
    pub fn evaluate(&mut self, value: &Value<'p>) -> Vec<Value<'p>> {
        let mut found = Vec::new();
        for value in self.resolve(value) {
            let results = self.step(|this| {
                let results = this.results(&value);
                results.iter().flat_map(|result| this.evaluate(result)).take(ALTERNATIVES).collect::<Vec<_>>()
            });
            if results.is_empty() { found.push(value) } else { found.extend(results) }
        }
        found.truncate(ALTERNATIVES);
        found
    }

    /// The expressions that a call returns, if it is known.
    pub fn results(&mut self, call: &Value<'p>) -> Vec<Value<'p>> {
        const WRAP: [&str; 9] = ["Some", "Ok", "freeze", "new", "from", "dict", "list", "tuple", "partial"];
        const KEEP: [&str; 9] = ["clone", "copy", "into", "freeze", "unwrap", "bind", "to_owned", "cloned", "dup"];
        let Form::Call { callee, .. } = call.form() else { return Vec::new() };
        let (name, first) = (call.name(), call.positional().next());
        let mut results = Vec::new();
        if !self.is_local && call.depth() < CALL_DEPTH {
            for function in self.resolve(&call.at(*callee)).iter().filter(|callee| callee.node.is_function()) {
                if !call.frames().any(|frame| frame.scope == function.node) {
                    self.charge(function.node.range().len() / 256, 0);
                    results.extend(
                        self.enter(function, call, call.receiver().filter(|_| is_method(function.node))).returns(),
                    );
                }
            }
        }
        match (call.receiver(), first) {
            _ if !results.is_empty() => results,
            (Some(table), Some(key)) if matches!(name, "get" | "fetch") => {
                let mut found = self.element_of(&table, &key);
                found.extend(call.positional().nth(1).filter(|_| !found.is_empty()));
                found
            }
            (Some(receiver), _) if KEEP.contains(&name) && call.receiver().is_some_and(|it| it.name() != "Object") => {
                vec![receiver]
            }
            (receiver, Some(first))
                if WRAP.contains(&name)
                    && receiver.as_ref().is_none_or(|it| {
                        words::is_one_of(it.name(), &["Object", "Box", "Arc", "String", "functools"])
                    }) =>
            {
                vec![first]
            }
            _ => Vec::new(),
        }
    }

    /// `function` with its parameters bound to the arguments of `call`.
    pub fn enter(&mut self, function: &Value<'p>, call: &Value<'p>, this: Option<Value<'p>>) -> Value<'p> {
        let parameters = match function.form() {
            Form::Function(function) => &function.parameters,
            Form::Class(class) => &class.members,
            _ => return function.clone(),
        };
        self.charge(parameters.len(), 0);
        let is_parameter = |node: &Node<'p>| matches!(node.form(), Form::Binding(_));
        let parameters = function.node.all(parameters).filter(is_parameter).take(ALTERNATIVES);
        let mut positional = call.positional().take_while(|argument| !matches!(argument.form(), Form::Spread(_)));
        let bound =
            parameters.filter(|parameter| !matches!(parameter.name(), Some("self" | "cls"))).filter_map(|parameter| {
                Some((parameter, parameter.name().and_then(|name| call.named(name)).or_else(|| positional.next())?))
            });
        let receiver = if let Form::Function(method) = function.form() { method.receiver } else { None };
        let receiver = receiver.map(|receiver| function.node.at(receiver)).zip(this.clone());
        let mut entered = function.within(function.node, bound.chain(receiver).collect(), this);
        if let Some(frame) = entered.frame.as_mut().and_then(Rc::get_mut) {
            frame.depth = frame.depth.max(call.depth() + 1);
        }
        entered
    }
}

fn is_method(function: Node<'_>) -> bool {
    function.parent().is_some_and(Node::is_class)
        || matches!(function.form(), Form::Function(method) if method.receiver.is_some())
}
