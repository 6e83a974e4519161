//! Ruby.

use super::lowering::{Lowering, Syntax, call, every_node, field, fields, inside, part, parts};
use super::quoting::Backslash;
use super::{Binding, Class, Form, Function, Id, Mode, Quoting};

const DOUBLE: Quoting = Quoting::new(Backslash::Bytes);

pub(super) fn lower<'t>(l: &mut Lowering<'t>, node: Syntax<'t>) -> Id {
    let form = match node.kind() {
        "identifier" | "constant" | "instance_variable" | "class_variable" | "global_variable" | "self" | "super"
        | "hash_key_symbol" => Form::Name,
        "integer" | "float" | "true" | "false" | "nil" | "regex" => Form::Literal,
        "string" | "delimited_symbol" => string(l, node),
        "subshell" => {
            let command = string(l, node);
            l.backticks(node, command)
        }
        "simple_symbol" => l.string(inside(node, 1, 0), Quoting::RAW, Vec::new()),
        "bare_string" | "bare_symbol" => l.string(node.byte_range(), Quoting::RAW, Vec::new()),
        "heredoc_beginning" => heredoc(l, node),
        "chained_string" => Form::Join(l.each(node)),
        "parenthesized_statements"
        | "superclass"
        | "pattern"
        | "in"
        | "splat_parameter"
        | "hash_splat_parameter"
        | "block_parameter"
        | "block_argument" => return l.inner(node),
        "singleton_class" => {
            let members = l.each_in(field(node, "body"));
            return l.group(node, members);
        }
        "unary" => return l.unary(node),
        "binary" => l.binary(node, "+"),
        "scope_resolution" if field(node, "scope").is_some() => l.member(node, "scope", "name"),
        "scope_resolution" => return l.last(node),
        "element_reference" => {
            let (object, indices) = (l.first(node), l.all(parts(node).into_iter().skip(1)));
            Form::Index { object, index: l.one_or_list(node, indices) }
        }
        "call" => invocation(l, node),
        "hash" => Form::Object { of_type: None, entries: l.each(node) },
        "pair" if field(node, "value").is_none() => l.shorthand(field(node, "key").unwrap_or(node)),
        "pair" => l.pair(node, "key", "value"),
        "splat_argument" | "hash_splat_argument" => Form::Spread(l.first(node)),
        "array"
        | "string_array"
        | "symbol_array"
        | "left_assignment_list"
        | "right_assignment_list"
        | "destructured_parameter" => Form::List(l.each(node)),
        "assignment" | "operator_assignment" => assignment(l, node),
        "optional_parameter" | "keyword_parameter" => {
            Binding::new(Mode::Declare, l.required(node, "name"), l.optional(node, "value")).into()
        }
        "method" | "singleton_method" | "block" | "do_block" | "lambda" => {
            let (name, parameters) = (l.name(field(node, "name")), l.parameters(field(node, "parameters")));
            let holder = field(node, "body").filter(|_| node.kind() == "lambda").unwrap_or(node);
            let statements = l.all(field(holder, "body"));
            let body = match statements[..] {
                [block] if matches!(l.form(block), Form::Block(_)) => block,
                _ => l.add(node, Form::Block(statements)),
            };
            Function::new(name, parameters, l.return_last(body)).into()
        }
        "class" | "module" => Class {
            name: l.name(field(node, "name").map(|name| field(name, "name").unwrap_or(name))),
            bases: l.all(field(node, "superclass")),
            members: l.each_in(field(node, "body")),
            ..Class::default()
        }
        .into(),
        "body_statement" | "begin" if part(node, "rescue").or_else(|| part(node, "ensure")).is_some() => {
            l.attempt(node, "rescue", "ensure")
        }
        "body_statement" | "begin" | "block_body" | "then" | "else" | "do" | "rescue" | "ensure" => {
            Form::Block(l.each(node))
        }
        "if" | "elsif" | "conditional" | "if_modifier" | "unless" | "unless_modifier" => {
            let mut condition = l.required(node, "condition");
            if node.kind().starts_with("unless") {
                condition = l.add_at(l.range(condition), Form::Not(condition));
            }
            let then = l.or_nothing(node, field(node, "consequence").or_else(|| field(node, "body")));
            Form::If { condition, then, otherwise: l.otherwise(node) }
        }
        "case" => {
            let subject = l.optional(node, "value");
            let arm = |arm: Syntax<'t>| {
                let patterns = l.all(fields(arm, "pattern"));
                let body = l.each_in(if arm.kind() == "else" { Some(arm) } else { field(arm, "body") });
                let form = l.arm(arm, patterns, body);
                l.add(arm, form)
            };
            let arms = parts(node).into_iter().filter(|arm| matches!(arm.kind(), "when" | "else")).map(arm).collect();
            Form::Switch { subject, arms }
        }
        "for" => l.each_loop(node, "pattern", "value"),
        "while" | "until" | "while_modifier" | "until_modifier" => l.while_loop(node),
        "return" => {
            let values = l.each_in(part(node, "argument_list"));
            Form::Return((!values.is_empty()).then(|| l.one_or_list(node, values)))
        }
        "break" | "next" => Form::Jump,
        _ => Form::Other(l.each(node)),
    };
    l.add(node, form)
}

fn string<'t>(l: &mut Lowering<'t>, node: Syntax<'t>) -> Form {
    let open = node.child(0).map_or("", |open| l.source(open));
    let quoting = if open.ends_with('\'') || open.starts_with("%q") { Quoting::new(Backslash::Quote) } else { DOUBLE };
    let holes = l.holes(node, "interpolation");
    l.string(inside(node, open.len(), 1), quoting, holes)
}

/// The bodies follow the line that opens them, in the same order.
fn heredoc<'t>(l: &mut Lowering<'t>, opening: Syntax<'t>) -> Form {
    let root = l.root;
    let bodies = l.detached.get_or_insert_with(|| {
        let of_kind = |kind| every_node(root).filter(move |node| node.kind() == kind);
        of_kind("heredoc_beginning").map(|opening| opening.start_byte()).zip(of_kind("heredoc_body")).collect()
    });
    let Some(body) = bodies.remove(&opening.start_byte()) else { return Form::Literal };
    let end = part(body, "heredoc_end").map_or(body.end_byte(), |end| end.start_byte());
    let quoting = if l.source(opening).ends_with('\'') { Quoting::RAW } else { DOUBLE };
    let holes = l.holes(body, "interpolation");
    l.string(body.start_byte()..end, quoting, holes)
}

fn callee<'t>(l: &mut Lowering<'t>, node: Syntax<'t>) -> Id {
    let (receiver, name) = (l.optional(node, "receiver"), l.name(field(node, "method")));
    match (receiver, name) {
        (Some(object), Some(name)) => l.add_at(node.start_byte()..l.range(name).end, Form::Member { object, name }),
        _ => receiver.or(name).unwrap_or_else(|| l.nothing(node)),
    }
}

fn invocation<'t>(l: &mut Lowering<'t>, node: Syntax<'t>) -> Form {
    let callee = callee(l, node);
    let arguments = [l.each_in(field(node, "arguments")), l.all(field(node, "block"))].concat();
    if field(node, "receiver").is_none() && matches!(l.spelling(node, "method"), "raise" | "fail") {
        return Form::Raise(Some(l.one_or_list(node, arguments)));
    }
    call(callee, arguments)
}

/// The target of `a.b = c` is written like a call.
fn assignment<'t>(l: &mut Lowering<'t>, node: Syntax<'t>) -> Form {
    match field(node, "left").filter(|left| left.kind() == "call") {
        Some(setter) => Binding::new(Mode::Assign, callee(l, setter), l.optional(node, "right")).into(),
        None => l.assignment(node),
    }
}
