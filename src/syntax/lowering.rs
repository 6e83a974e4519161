//! What every language's lowering is written with.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::file::Entry;
use super::{Form, Id, Operator};
use crate::input::limits;

pub(super) type Syntax<'t> = tree_sitter::Node<'t>;
pub(super) type Lower = for<'t> fn(&mut Lowering<'t>, Syntax<'t>) -> Id;

/// A chain such as `a.b().c()` is deep in the tree though not to the eye, so it may go this far.
pub(super) const CHAIN_DEPTH: usize = 16 * limits::NESTING;

pub(super) struct Lowering<'t> {
    pub text: &'t str,
    pub root: Syntax<'t>,
    /// The comments and attributes that stand just before the statement being lowered.
    pub leading: Vec<Syntax<'t>>,
    /// Parts that are written apart from their node, by the node's offset: Ruby's heredoc bodies.
    pub detached: Option<FxHashMap<usize, Syntax<'t>>>,
    lower: Lower,
    entries: Vec<Entry>,
    /// Where each node that is being lowered starts.
    open: Vec<usize>,
    nesting: usize,
    too_deep: bool,
    last_group: Option<Id>,
}

pub(super) fn every_node(root: Syntax<'_>) -> impl Iterator<Item = Syntax<'_>> {
    let mut cursor = root.walk();
    std::iter::successors(Some(root), move |_| {
        if !cursor.goto_first_child() {
            while !cursor.goto_next_sibling() {
                cursor.goto_parent().then_some(())?;
            }
        }
        Some(cursor.node())
    })
}

/// The named children, without comments.
pub(super) fn parts(node: Syntax<'_>) -> Vec<Syntax<'_>> {
    node.named_children(&mut node.walk()).filter(|child| !child.is_extra() || child.is_error()).collect()
}

pub(super) fn parts_of_kind<'t>(node: Syntax<'t>, kind: &str) -> Vec<Syntax<'t>> {
    node.named_children(&mut node.walk()).filter(|child| child.kind() == kind).collect()
}

pub(super) fn part<'t>(node: Syntax<'t>, kind: &str) -> Option<Syntax<'t>> {
    node.children(&mut node.walk()).find(|child| child.kind() == kind)
}

pub(super) fn field<'t>(node: Syntax<'t>, name: &str) -> Option<Syntax<'t>> {
    node.child_by_field_name(name)
}

pub(super) fn fields<'t>(node: Syntax<'t>, name: &str) -> Vec<Syntax<'t>> {
    node.children_by_field_name(name, &mut node.walk()).filter(Syntax::is_named).collect()
}

impl<'t> Lowering<'t> {
    pub fn new(text: &'t str, root: Syntax<'t>, lower: Lower) -> Self {
        let (leading, entries, open) = Default::default();
        Self {
            text,
            root,
            leading,
            detached: None,
            lower,
            entries,
            open,
            nesting: 0,
            too_deep: false,
            last_group: None,
        }
    }

    /// `None` if the source is nested too deeply.
    pub fn finish(self) -> Option<Vec<Entry>> {
        (!self.too_deep).then_some(self.entries)
    }

    pub fn source(&self, node: Syntax<'_>) -> &'t str {
        self.text.get(node.byte_range()).unwrap_or_default()
    }

    /// The source of a field, or "".
    pub fn spelling(&self, node: Syntax<'_>, name: &str) -> &'t str {
        field(node, name).map_or("", |child| self.source(child))
    }

    pub fn add(&mut self, node: Syntax<'_>, form: impl Into<Form>) -> Id {
        self.add_at(node.byte_range(), form)
    }

    pub fn add_at(&mut self, range: Range<usize>, form: impl Into<Form>) -> Id {
        self.entries.push(Entry { form: form.into(), range: range.start as u32..range.end as u32, parent: None });
        Id(self.entries.len() as u32 - 1)
    }

    pub fn form(&mut self, id: Id) -> &mut Form {
        &mut self.entries[id.0 as usize].form
    }

    pub fn range(&self, id: Id) -> Range<usize> {
        let range = &self.entries[id.0 as usize].range;
        range.start as usize..range.end as usize
    }

    pub fn node(&mut self, node: Syntax<'t>) -> Id {
        self.nested(node, self.lower)
    }

    /// Every recursion goes through here, where it is bounded.
    pub fn nested(&mut self, node: Syntax<'t>, lower: Lower) -> Id {
        let level = usize::from(self.open.last() != Some(&node.start_byte()));
        if self.nesting + level > limits::NESTING || self.open.len() > CHAIN_DEPTH {
            self.too_deep = true;
            return self.nothing(node);
        }
        self.open.push(node.start_byte());
        self.nesting += level;
        let id = lower(self, node);
        self.nesting -= level;
        self.open.pop();
        id
    }

    /// Lowers the `else` of an `if`. A long chain of them does not count as nesting.
    pub fn otherwise(&mut self, node: Syntax<'t>) -> Option<Id> {
        let alternative = field(node, "alternative")?;
        let inner = if alternative.kind() == "else_clause" { parts(alternative).pop()? } else { alternative };
        let nesting = self.nesting;
        self.nesting = nesting.saturating_sub(1);
        let id = self.node(inner);
        self.nesting = nesting;
        Some(id)
    }

    pub fn nothing(&mut self, node: Syntax<'_>) -> Id {
        self.add_at(node.start_byte()..node.start_byte(), Form::Other(Vec::new()))
    }

    pub fn maybe(&mut self, node: Option<Syntax<'t>>) -> Option<Id> {
        node.map(|node| self.node(node))
    }

    /// `child`, which only a syntax error leaves out of `parent`.
    pub fn or_nothing(&mut self, parent: Syntax<'t>, child: Option<Syntax<'t>>) -> Id {
        self.maybe(child).unwrap_or_else(|| self.nothing(parent))
    }

    pub fn optional(&mut self, node: Syntax<'t>, name: &str) -> Option<Id> {
        self.maybe(field(node, name))
    }

    pub fn required(&mut self, node: Syntax<'t>, name: &str) -> Id {
        self.or_nothing(node, field(node, name))
    }

    pub fn first(&mut self, node: Syntax<'t>) -> Id {
        self.or_nothing(node, parts(node).first().copied())
    }

    pub fn last(&mut self, node: Syntax<'t>) -> Id {
        self.or_nothing(node, parts(node).pop())
    }

    /// The one thing in `node`, which only wraps it. A syntax error may put more there.
    pub fn inner(&mut self, node: Syntax<'t>) -> Id {
        let ids = self.each(node);
        self.group(node, ids)
    }

    /// Several statements that are written as one. Among other statements they stand singly.
    pub fn group(&mut self, node: Syntax<'_>, ids: Vec<Id>) -> Id {
        if let [only] = ids[..] {
            return only;
        }
        let group = self.add(node, Form::Other(ids));
        self.last_group = Some(group);
        group
    }

    pub fn each(&mut self, node: Syntax<'t>) -> Vec<Id> {
        let (mut ids, mut leading) = (Vec::new(), Vec::new());
        for child in node.named_children(&mut node.walk()) {
            if child.is_extra() && !child.is_error() || matches!(child.kind(), "attribute_item" | "decorator") {
                leading.push(child);
            } else {
                self.leading = std::mem::take(&mut leading);
                self.push(child, &mut ids);
            }
        }
        self.leading.clear();
        ids
    }

    pub fn each_in(&mut self, node: Option<Syntax<'t>>) -> Vec<Id> {
        node.map(|node| self.each(node)).unwrap_or_default()
    }

    pub fn all(&mut self, nodes: impl IntoIterator<Item = Syntax<'t>>) -> Vec<Id> {
        let mut ids = Vec::new();
        nodes.into_iter().for_each(|node| self.push(node, &mut ids));
        ids
    }

    fn push(&mut self, node: Syntax<'t>, ids: &mut Vec<Id>) {
        let id = self.node(node);
        let is_group = self.last_group == Some(id);
        match self.form(id) {
            Form::Other(members) if is_group => ids.append(members),
            _ => ids.push(id),
        }
    }

    pub fn name(&mut self, node: Option<Syntax<'_>>) -> Option<Id> {
        node.map(|node| self.add(node, Form::Name))
    }
}

/// The bytes of `node` without `open` at its start and `close` at its end.
pub(super) fn inside(node: Syntax<'_>, open: usize, close: usize) -> Range<usize> {
    let start = (node.start_byte() + open).min(node.end_byte());
    start..node.end_byte().saturating_sub(close).max(start)
}

pub(super) fn call(callee: Id, arguments: Vec<Id>) -> Form {
    Form::Call { callee, arguments, types: Vec::new() }
}

pub(super) fn operator(spelling: &str) -> Operator {
    match spelling {
        "&&" | "and" => Operator::And,
        "||" | "or" | "??" | "?:" => Operator::Or,
        "==" | "===" | "is" => Operator::Equal,
        "!=" | "!==" | "is not" => Operator::NotEqual,
        "in" => Operator::In,
        "not in" | "!in" => Operator::NotIn,
        "<" | "<=" | ">" | ">=" => Operator::Order,
        "%" => Operator::Percent,
        "/" => Operator::Slash,
        _ => Operator::Other,
    }
}
