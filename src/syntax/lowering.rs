//! What every language's lowering is written with.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::file::Entry;
use super::{Binding, Form, Function, Id, Import, Mode, Operator, Quoting};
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

    pub fn member(&mut self, node: Syntax<'t>, object: &str, name: &str) -> Form {
        Form::Member { object: self.required(node, object), name: self.required(node, name) }
    }

    pub fn pair(&mut self, node: Syntax<'t>, key: &str, value: &str) -> Form {
        Form::Pair { key: self.required(node, key), value: self.required(node, value) }
    }

    /// `{name}`, which is short for `{name: name}`.
    pub fn shorthand(&mut self, name: Syntax<'_>) -> Form {
        Form::Pair { key: self.add(name, Form::Name), value: self.add(name, Form::Name) }
    }

    /// `Type<A, B>`.
    pub fn generic(&mut self, node: Syntax<'t>, object: Id, arguments: Option<Syntax<'t>>) -> Form {
        let arguments = self.each_in(arguments);
        Form::Index { object, index: self.one_or_list(node, arguments) }
    }

    pub fn one_or_list(&mut self, node: Syntax<'_>, ids: Vec<Id>) -> Id {
        if let [only] = ids[..] { only } else { self.add(node, Form::List(ids)) }
    }

    /// For the usual fields `condition`, `consequence` and `alternative`.
    pub fn conditional(&mut self, node: Syntax<'t>) -> Form {
        let (condition, then) = (self.required(node, "condition"), self.required(node, "consequence"));
        Form::If { condition, then, otherwise: self.otherwise(node) }
    }

    /// Nests the `elif` and `else` clauses that follow an `if` as siblings.
    pub fn clauses(&mut self, node: Syntax<'t>, body: &str) -> Form {
        let otherwise = fields(node, "alternative").into_iter().rfold(None, |otherwise, clause| {
            let Some(condition) = self.optional(clause, "condition") else { return self.optional(clause, "body") };
            let then = self.required(clause, body);
            Some(self.add_at(clause.start_byte()..node.end_byte(), Form::If { condition, then, otherwise }))
        });
        Form::If { condition: self.required(node, "condition"), then: self.required(node, body), otherwise }
    }

    pub fn while_loop(&mut self, node: Syntax<'t>) -> Form {
        Form::Loop { target: None, source: self.optional(node, "condition"), body: self.required(node, "body") }
    }

    pub fn each_loop(&mut self, node: Syntax<'t>, target: &str, source: &str) -> Form {
        let (target, source) = (self.optional(node, target), self.optional(node, source));
        Form::Loop { target, source, body: self.required(node, "body") }
    }

    /// A loop of which only the body matters: its other parts run before it.
    pub fn counting_loop(&mut self, node: Syntax<'t>) -> Form {
        let body = field(node, "body");
        let mut statements = self.all(parts(node).into_iter().filter(|&child| Some(child) != body));
        let body = self.or_nothing(node, body);
        statements.push(self.add(node, Form::Loop { target: None, source: None, body }));
        Form::Block(statements)
    }

    pub fn attempt(&mut self, node: Syntax<'t>, handler: &str, finally: &str) -> Form {
        let body = self.all(parts(node).into_iter().filter(|child| ![handler, finally].contains(&child.kind())));
        let body = if let [only] = body[..] { only } else { self.add(node, Form::Block(body)) };
        Form::Try { body, handlers: self.all(parts_of_kind(node, handler)), finally: self.maybe(part(node, finally)) }
    }

    pub fn arm(&mut self, node: Syntax<'_>, patterns: Vec<Id>, body: Vec<Id>) -> Form {
        Form::Pair { key: self.add(node, Form::List(patterns)), value: self.add(node, Form::Block(body)) }
    }

    pub fn assignment(&mut self, node: Syntax<'t>) -> Form {
        let plain = part(node, "=").is_some() || matches!(self.spelling(node, "operator"), "||=" | "??=");
        let mode = if plain { Mode::Assign } else { Mode::Update };
        Binding::new(mode, self.required(node, "left"), self.optional(node, "right")).into()
    }

    /// For the usual fields `left`, `operator` and `right`. A chain of `joiner` becomes one flat join.
    pub fn binary(&mut self, node: Syntax<'t>, joiner: &str) -> Form {
        let mut operands = Vec::new();
        let mut chain = node;
        while chain.kind_id() == node.kind_id()
            && self.spelling(chain, "operator") == joiner
            && let Some(left) = field(chain, "left")
        {
            operands.extend(field(chain, "right"));
            chain = left;
        }
        if chain != node {
            operands.push(chain);
            return Form::Join(self.all(operands.into_iter().rev()));
        }
        let operator = operator(self.spelling(node, "operator"));
        Form::Binary { operator, left: self.required(node, "left"), right: self.required(node, "right") }
    }

    /// `!x`. Any other unary operator stands for its operand.
    pub fn unary(&mut self, node: Syntax<'t>) -> Id {
        let operand = self.last(node);
        let negates = node.child(0).is_some_and(|first| matches!(first.kind(), "!" | "not"));
        if negates { self.add(node, Form::Not(operand)) } else { operand }
    }

    pub fn parameter(&mut self, name: Syntax<'t>) -> Id {
        let target = self.node(name);
        self.add(name, Binding::new(Mode::Declare, target, None))
    }

    /// Makes a binding of each parameter that was lowered to a bare name or pattern.
    pub fn parameters(&mut self, list: Option<Syntax<'t>>) -> Vec<Id> {
        let ids = self.each_in(list);
        let bind = |id| match self.form(id) {
            Form::Binding(_) => Some(id),
            Form::Other(parts) if parts.is_empty() => None,
            _ => Some(self.add_at(self.range(id), Binding::new(Mode::Declare, id, None))),
        };
        ids.into_iter().filter_map(bind).collect()
    }

    /// A function whose body is a block, or else one expression that it returns.
    pub fn function(&mut self, name: Option<Id>, parameters: Vec<Id>, body: Id) -> Function {
        let body = match self.form(body) {
            Form::Block(_) => body,
            _ => self.add_at(self.range(body), Form::Return(Some(body))),
        };
        Function::new(name, parameters, body)
    }

    /// Makes a block return its last expression.
    pub fn return_last(&mut self, block: Id) -> Id {
        if let Form::Block(statements) = self.form(block)
            && let Some(&last) = statements.last()
            && !matches!(self.form(last), Form::Return(_) | Form::Raise(_) | Form::Loop { .. })
        {
            let returned = self.add_at(self.range(last), Form::Return(Some(last)));
            if let Form::Block(statements) = self.form(block) {
                statements.pop();
                statements.push(returned);
            }
        }
        block
    }

    pub fn import(&mut self, node: Syntax<'_>, module: &str, member: Option<&str>, local: Option<&str>) -> Id {
        let import = Import { module: module.into(), member: member.map(Into::into), local: local.map(Into::into) };
        self.add(node, Form::Import(Box::new(import)))
    }

    /// Imports the last part of a dotted path, or all names if that is `*`.
    pub fn import_path(&mut self, node: Syntax<'_>, path: &str, alias: Option<&str>) -> Id {
        match path.rsplit_once('.') {
            Some((module, "*")) => self.import(node, module, None, None),
            Some((module, member)) => self.import(node, module, Some(member), alias.or(Some(member))),
            None => self.import(node, path, None, alias.or(Some(path))),
        }
    }

    /// The string whose inside is `content`. Each hole is an expression, with the bytes that it takes up.
    pub fn string(&mut self, content: Range<usize>, quoting: Quoting, holes: Vec<(Range<usize>, Id)>) -> Form {
        let content = content.start..content.end.max(content.start);
        if holes.is_empty() {
            return Form::Text { content, quoting };
        }
        let (mut joined, mut start) = (Vec::new(), content.start);
        for (hole, value) in holes.into_iter().map(|(hole, id)| (hole, Some(id))).chain([(content.end..0, None)]) {
            if start < hole.start {
                joined.push(self.add_at(start..hole.start, Form::Text { content: start..hole.start, quoting }));
            }
            joined.extend(value);
            start = hole.end;
        }
        Form::Join(joined)
    }

    /// The children of `kind`, each a hole that its first expression fills.
    pub fn holes(&mut self, node: Syntax<'t>, kind: &str) -> Vec<(Range<usize>, Id)> {
        parts_of_kind(node, kind).into_iter().map(|hole| (hole.byte_range(), self.first(hole))).collect()
    }

    /// A shell command in backticks.
    pub fn backticks(&mut self, node: Syntax<'_>, command: Form) -> Form {
        let callee = self.add_at(node.start_byte()..node.start_byte() + 1, Form::Name);
        call(callee, vec![self.add(node, command)])
    }

    /// The text of the `///` and `/** */` comments among `comments`, without their markers.
    pub fn doc(&mut self, comments: &[Syntax<'t>]) -> Option<Id> {
        let mut lines = Vec::new();
        for comment in comments {
            let source = self.source(*comment);
            let body = match source.strip_prefix("/**") {
                Some(block) => block.strip_suffix("*/").unwrap_or(block),
                None if source.starts_with("///") => source,
                None => continue,
            };
            let mut end = comment.start_byte() + if source.starts_with("/**") { 3 } else { 0 };
            for line in body.split_inclusive('\n') {
                end += line.len();
                let words = line.trim_ascii_start();
                let words = words.strip_prefix("///").or(words.strip_prefix('*')).unwrap_or(words);
                let start = end - words.strip_prefix(' ').unwrap_or(words).len();
                let line_end = usize::from(!line.ends_with('\n') && self.text[end..].starts_with('\n'));
                let content = start..end + line_end;
                lines.push(self.add_at(content.clone(), Form::Text { content, quoting: Quoting::RAW }));
            }
        }
        let range = self.range(*lines.first()?).start..self.range(*lines.last()?).end;
        Some(self.add_at(range, Form::Join(lines)))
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
