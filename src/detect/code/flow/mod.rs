//! Follows values through the shared form, from parameters and sources to sinks.
//!
//! Each function is walked once. Its [`Summary`] speaks of its own parameters, and each call fills
//! them in, so the work grows with the size of the code and not with the number of paths.

mod branches;
mod calls;
mod checks;
mod library;
mod sinks;
mod value;
mod walk;

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
pub use value::{Origin, Taint, Trail};
use value::{Proof, Value};
use walk::Walk;

use super::call::Lookup;
use super::table::{Row, Rules};
use super::tools::Tools;
use crate::syntax::{Form, Node};

/// Nodes that may be open at once, through all calls. It keeps the walk inside a thread's stack.
const DEPTH: usize = 160;

/// A value that reaches a sink.
#[derive(Clone)]
pub struct Hit<'p> {
    pub sink: Node<'p>,
    pub row: &'p Row,
    pub taint: Taint<'p>,
    /// The tools whose branch of a dispatching handler it lies in.
    pub arm: Vec<&'p str>,
    /// The calls that lead to the sink, innermost first.
    pub calls: Trail<'p>,
}

#[derive(Default)]
pub struct Summary<'p> {
    pub hits: Vec<Hit<'p>>,
    /// One function from each other file that it hands its input to.
    pub helpers: Vec<Node<'p>>,
    returned: Value<'p>,
    /// What `self` holds afterwards.
    receiver: Value<'p>,
    /// What holds whenever it does not raise.
    checked: Proof<'p>,
}

pub struct Engine<'p> {
    pub lookup: Lookup<'p>,
    tool_names: FxHashSet<&'p str>,
    /// The roots of the files that declare or handle a tool.
    handler_files: FxHashSet<Node<'p>>,
    /// What a name or a chain of members was resolved to, by the scope that gives it its meaning.
    callees: FxHashMap<(Node<'p>, &'p str), Vec<Node<'p>>>,
    /// For a method whose receiver has no known type: the methods, by name, of the files that hold sinks.
    methods: FxHashMap<&'p str, Vec<Node<'p>>>,
    /// The rules that care about values of unknown origin.
    unreached: Rules,
    /// The rules that care about a call, whatever it is given.
    effects: Rules,
    summaries: FxHashMap<Node<'p>, Rc<Summary<'p>>>,
    /// The values of variables that are set outside the function that reads them.
    outer: FxHashMap<Node<'p>, Value<'p>>,
    depth: usize,
}

impl<'p> Engine<'p> {
    pub fn new(lookup: Lookup<'p>, tools: &Tools<'p>, roots: impl Iterator<Item = Node<'p>>) -> Self {
        let mut methods: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for node in roots.flat_map(|root| root.walk(|node| !node.is_function())) {
            if let (Form::Function(function), Some(name)) = (node.form(), node.name())
                && (function.receiver.is_some() || node.parent().is_some_and(Node::is_class))
            {
                methods.entry(name).or_default().push(node);
            }
        }
        Self {
            lookup,
            tool_names: tools.names().collect(),
            handler_files: tools
                .all
                .iter()
                .flat_map(|tool| &tool.code.handlers)
                .chain(tools.all.iter().map(|tool| &tool.code.declaration))
                .map(|node| node.file.root())
                .collect(),
            callees: FxHashMap::default(),
            methods,
            unreached: lookup.table.select(|_, matcher| matcher.unreached.is_some()),
            effects: lookup.table.select(|rule, _| rule.detector == "read-only"),
            summaries: FxHashMap::default(),
            outer: FxHashMap::default(),
            depth: 0,
        }
    }

    /// Of a function, or of a file's top level.
    pub fn summary(&mut self, function: Node<'p>) -> Rc<Summary<'p>> {
        if let Some(known) = self.summaries.get(&function) {
            return Rc::clone(known);
        }
        // A recursive call sees an empty summary.
        self.summaries.insert(function, Rc::default());
        let summary = Rc::new(Walk::new(self).summarise(function));
        self.summaries.insert(function, Rc::clone(&summary));
        summary
    }

    /// Where the value of `expression` can come from, whatever ran before it.
    pub fn taints(&mut self, expression: Node<'p>) -> Vec<Taint<'p>> {
        Walk::new(self).value(expression).taints
    }

    /// The fixed text that `expression` starts with.
    pub fn leading_text(&mut self, expression: Node<'p>) -> Option<String> {
        let lead = Walk::new(self).value(expression).lead;
        self.lookup.project.constant(lead.unwrap_or(expression))
    }
}

/// The parameters of a function, without `self`.
pub fn parameters(function: Node<'_>) -> Vec<Node<'_>> {
    let Form::Function(parts) = function.form() else { return Vec::new() };
    function
        .all(&parts.parameters)
        .filter(|parameter| !matches!(parameter.name(), Some("self" | "cls" | "this")))
        .collect()
}

/// Whether a type leaves no room for text of the caller's choosing.
pub fn is_narrow_type(text: &str) -> bool {
    const WRAPPERS: [&str; 12] = [
        "optional",
        "option",
        "none",
        "null",
        "undefined",
        "list",
        "vec",
        "array",
        "typing",
        "union",
        "nullable",
        "mut",
    ];
    const NARROW: [&str; 19] = [
        "int", "uint", "i", "u", "f", "usize", "float", "double", "long", "short", "decimal", "number", "integer",
        "bool", "boolean", "uuid", "guid", "datetime", "date",
    ];
    let text = text.split_once("Annotated[").map_or(text, |(_, inner)| inner.split(',').next().unwrap_or(inner));
    let words = text.split(|character: char| !character.is_alphanumeric()).filter(|word| !word.is_empty());
    let words = words.map(|word| word.trim_end_matches(|last: char| last.is_ascii_digit()).to_lowercase());
    let mut words = words.filter(|word| !WRAPPERS.contains(&word.as_str())).peekable();
    words.peek().is_some_and(|first| first == "literal")
        || (words.peek().is_some() && words.all(|word| NARROW.contains(&word.as_str())))
}
