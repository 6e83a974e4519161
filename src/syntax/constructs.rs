//! Lowers the constructs that most grammars write alike.

use std::ops::Range;

use super::lowering::{Lowering, Syntax, call, field, fields, operator, part, parts, parts_of_kind};
use super::{Binding, Form, Function, Id, Import, Mode, Quoting};

impl<'t> Lowering<'t> {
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
