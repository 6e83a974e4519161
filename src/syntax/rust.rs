//! Rust.

use std::ops::Range;

use super::lowering::{Lowering, Syntax, call, field, part, parts};
use super::quoting::Backslash;
use super::{Binding, Class, Form, Function, Id, Mode, Quoting};

pub(super) fn lower<'t>(l: &mut Lowering<'t>, node: Syntax<'t>) -> Id {
    let form = match node.kind() {
        "identifier" | "field_identifier" | "type_identifier" | "primitive_type" | "self" | "super" | "crate" => {
            Form::Name
        }
        "integer_literal" | "float_literal" | "boolean_literal" => Form::Literal,
        "string_literal" | "raw_string_literal" | "char_literal" => {
            let (content, quoting) = content(l, node);
            Form::Text { content, quoting }
        }
        "expression_statement"
        | "parenthesized_expression"
        | "await_expression"
        | "try_expression"
        | "async_block"
        | "unsafe_block"
        | "attribute_item"
        | "or_pattern"
        | "empty_statement" => return l.inner(node),
        "reference_expression"
        | "reference_type"
        | "mut_pattern"
        | "ref_pattern"
        | "reference_pattern"
        | "self_parameter" => return l.last(node),
        "type_cast_expression" | "generic_function" => return l.first(node),
        "unary_expression" => return l.unary(node),
        "binary_expression" => l.binary(node, "+"),
        "field_expression" => l.member(node, "value", "field"),
        "scoped_identifier" | "scoped_type_identifier" => l.member(node, "path", "name"),
        "index_expression" => Form::Index { object: l.first(node), index: l.last(node) },
        "generic_type" | "generic_type_with_turbofish" => {
            let object = l.required(node, "type");
            l.generic(node, object, field(node, "type_arguments"))
        }
        "call_expression" => Form::Call {
            callee: l.required(node, "function"),
            types: l.each_in(field(node, "function").and_then(|callee| field(callee, "type_arguments"))),
            arguments: l.each_in(field(node, "arguments")),
        },
        "macro_invocation" => {
            let callee = l.required(node, "macro");
            invoke(l, callee, part(node, "token_tree"))
        }
        // `#[doc = x]` is read as `doc(x)`.
        "attribute" => match (l.first(node), field(node, "value")) {
            (callee, Some(value)) => call(callee, vec![l.node(value)]),
            (callee, None) => invoke(l, callee, field(node, "arguments")),
        },
        "token_tree" => match (l.source(node).as_bytes().first(), arguments(l, node)) {
            (Some(b'{'), entries) => Form::Object { of_type: None, entries },
            (Some(b'('), elements) => return l.one_or_list(node, elements),
            (_, elements) => Form::List(elements),
        },
        "struct_expression" => {
            Form::Object { of_type: l.optional(node, "name"), entries: l.each_in(field(node, "body")) }
        }
        "struct_pattern" => Form::Object { of_type: None, entries: l.all(parts(node).into_iter().skip(1)) },
        "field_initializer" => l.pair(node, "field", "value"),
        "field_pattern" if field(node, "pattern").is_some() => {
            Form::Pair { key: l.required(node, "name"), value: l.required(node, "pattern") }
        }
        "shorthand_field_initializer" | "field_pattern" => l.shorthand(parts(node).pop().unwrap_or(node)),
        "base_field_initializer" => Form::Spread(l.first(node)),
        "array_expression" | "tuple_expression" | "tuple_pattern" | "slice_pattern" => Form::List(l.each(node)),
        // `Some(x)` and `Parameters(x)` bind what they wrap.
        "tuple_struct_pattern" => {
            let inner = l.all(parts(node).into_iter().skip(1));
            return l.one_or_list(node, inner);
        }
        "assignment_expression" | "compound_assignment_expr" => l.assignment(node),
        "let_declaration" | "let_condition" | "parameter" => {
            let binding = declare(l, node, "pattern");
            let Some(otherwise) = l.optional(node, "alternative") else { return l.add(node, binding) };
            let (binding, unmatched) = (l.add(node, binding), l.nothing(node));
            let guard = l.add(node, Form::If { condition: unmatched, then: otherwise, otherwise: None });
            return l.group(node, vec![binding, guard]);
        }
        "const_item" | "static_item" | "field_declaration" => declare(l, node, "name").into(),
        "function_item" | "closure_expression" => {
            let (attributes, doc) = annotations(l);
            let (name, parameters) = (l.name(field(node, "name")), l.parameters(field(node, "parameters")));
            let body = l.required(node, "body");
            let body = l.return_last(body);
            Function { attributes, doc, ..l.function(name, parameters, body) }.into()
        }
        "struct_item" | "enum_item" | "enum_variant" | "trait_item" | "impl_item" | "mod_item" => {
            let (attributes, doc) = annotations(l);
            let name = field(node, "name").or_else(|| field(node, "type"));
            let name = l.name(name.map(|name| field(name, "type").unwrap_or(name)));
            Class { name, bases: l.all(field(node, "trait")), attributes, doc, members: l.each_in(field(node, "body")) }
                .into()
        }
        "use_declaration" => return imports(l, node),
        "block" => Form::Block(l.each(node)),
        "if_expression" => l.conditional(node),
        "match_expression" => Form::Switch { subject: l.optional(node, "value"), arms: l.each_in(field(node, "body")) },
        "match_arm" => {
            let (patterns, body) = (l.each_in(field(node, "pattern")), l.all(field(node, "value")));
            l.arm(node, patterns, body)
        }
        "for_expression" => l.each_loop(node, "pattern", "value"),
        "while_expression" | "loop_expression" => l.while_loop(node),
        "return_expression" => Form::Return(l.maybe(parts(node).pop())),
        "break_expression" | "continue_expression" => Form::Jump,
        _ => Form::Other(l.each(node)),
    };
    l.add(node, form)
}

fn content(l: &Lowering<'_>, literal: Syntax<'_>) -> (Range<usize>, Quoting) {
    let (source, start) = (l.source(literal), literal.start_byte());
    let quote = if literal.kind() == "char_literal" { '\'' } else { '"' };
    let open = source.find(quote).map_or(0, |open| open + 1);
    let close = source.rfind(quote).filter(|&close| close >= open).unwrap_or(source.len());
    let backslash = if literal.kind() == "raw_string_literal" { Backslash::Plain } else { Backslash::Rust };
    (start + open..start + close, Quoting::new(backslash))
}

fn annotations(l: &mut Lowering<'_>) -> (Vec<Id>, Option<Id>) {
    let leading = std::mem::take(&mut l.leading);
    (l.all(leading.iter().copied().filter(|leading| leading.kind() == "attribute_item")), l.doc(&leading))
}

fn declare<'t>(l: &mut Lowering<'t>, node: Syntax<'t>, target: &str) -> Binding {
    let (attributes, doc) = annotations(l);
    let (target, of_type) = (l.required(node, target), l.optional(node, "type"));
    Binding { mode: Mode::Declare, target, of_type, value: l.optional(node, "value"), attributes, doc }
}

fn imports<'t>(l: &mut Lowering<'t>, node: Syntax<'t>) -> Id {
    const LONGEST_PATH: usize = 1024;
    let mut imports = Vec::new();
    let mut pending = Vec::from_iter(field(node, "argument").map(|tree| (String::new(), tree)));
    while let Some((prefix, tree)) = pending.pop() {
        let path = prefix.clone() + &l.source(field(tree, "path").unwrap_or(tree)).replace("::", ".");
        match tree.kind() {
            _ if prefix.len() > LONGEST_PATH => {}
            "use_list" => pending.extend(parts(tree).into_iter().map(|branch| (prefix.clone(), branch))),
            "scoped_use_list" => pending.extend(field(tree, "list").map(|list| (path + ".", list))),
            "use_as_clause" => imports.push(l.import_path(tree, &path, Some(l.spelling(tree, "alias")))),
            "self" => imports.push(l.import_path(tree, prefix.trim_end_matches('.'), None)),
            _ => imports.push(l.import_path(tree, &(prefix + &l.source(tree).replace("::", ".")), None)),
        }
    }
    l.group(node, imports)
}

fn invoke<'t>(l: &mut Lowering<'t>, callee: Id, tokens: Option<Syntax<'t>>) -> Form {
    let arguments = tokens.map(|tokens| arguments(l, tokens)).unwrap_or_default();
    let name = l.text.get(l.range(callee)).unwrap_or_default().rsplit("::").next().unwrap_or_default();
    let formats = matches!(name, "format" | "formatdoc" | "write" | "writeln" | "anyhow" | "bail");
    if formats && !arguments.iter().any(|&argument| matches!(l.form(argument), Form::Pair { .. })) {
        arguments.iter().take(2).for_each(|&template| capture_names(l, template));
    }
    if name == "vec" { Form::List(arguments) } else { call(callee, arguments) }
}

/// Turns the `{name}` of a format string into a use of that name.
fn capture_names(l: &mut Lowering<'_>, template: Id) {
    let Form::Text { content, quoting } = l.form(template) else { return };
    let (content, quoting) = (content.clone(), *quoting);
    let text = l.text.get(content.clone()).unwrap_or_default();
    let mut holes = Vec::new();
    for (open, _) in text.match_indices('{').filter(|&(open, _)| !text[..open].ends_with(['{', 'u'])) {
        let rest = &text[open + 1..];
        let length = rest.find(|next: char| !next.is_alphanumeric() && next != '_').unwrap_or(0);
        let close = ["}", ":?}", ":#?}"].into_iter().find(|close| rest[length..].starts_with(close));
        if let Some(close) = close.filter(|_| rest.starts_with(|first: char| first.is_alphabetic())) {
            let start = content.start + open + 1;
            holes.push((start - 1..start + length + close.len(), l.add_at(start..start + length, Form::Name)));
        }
    }
    *l.form(template) = l.string(content, quoting, holes);
}

/// The grammar leaves the arguments of macros and attributes as bare tokens.
fn arguments<'t>(l: &mut Lowering<'t>, tree: Syntax<'t>) -> Vec<Id> {
    let tokens: Vec<_> = tree.children(&mut tree.walk()).filter(|token| !token.is_extra()).collect();
    let inner = tokens.get(1..tokens.len().saturating_sub(1)).unwrap_or_default();
    let argument = |tokens: &[Syntax<'t>]| match tokens {
        [key, separator, value @ ..] if matches!(separator.kind(), "=" | ":" | "=>") => {
            let pair = Form::Pair { key: expression(l, &[*key])?, value: expression(l, value)? };
            Some(l.add_at(key.start_byte()..tokens.last()?.end_byte(), pair))
        }
        _ => expression(l, tokens),
    };
    inner.split(|token| matches!(token.kind(), "," | ";")).filter_map(argument).collect()
}

/// Reads paths, calls, macros and struct literals. Operands that anything else separates are kept side by side.
fn expression<'t>(l: &mut Lowering<'t>, tokens: &[Syntax<'t>]) -> Option<Id> {
    let mut operands: Vec<Id> = Vec::new();
    let mut previous = "";
    for &token in tokens {
        let source = l.source(token);
        let is_word = source.starts_with(|first: char| first.is_alphabetic()) && token.child_count() == 0;
        let continues = match token.kind() {
            "token_tree" => matches!(previous, "word" | "!" | ">"),
            _ => is_word && matches!(previous, "." | "::"),
        };
        if let Some(object) = operands.pop_if(|_| continues) {
            let form = match source.as_bytes().first() {
                _ if is_word => Form::Member { object, name: l.add(token, Form::Name) },
                Some(b'{') if previous == "word" => Form::Object { of_type: Some(object), entries: elements(l, token) },
                _ => call(object, elements(l, token)),
            };
            operands.push(l.add_at(l.range(object).start..token.end_byte(), form));
        } else if is_word {
            operands.push(l.add(token, Form::Name));
        } else if token.is_named() {
            operands.push(l.node(token));
        }
        previous = if is_word { "word" } else { token.kind() };
    }
    match operands[..] {
        [only] => Some(only),
        _ => Some(l.add_at(tokens.first()?.start_byte()..tokens.last()?.end_byte(), Form::Other(operands))),
    }
}

fn elements<'t>(l: &mut Lowering<'t>, tree: Syntax<'t>) -> Vec<Id> {
    let list = l.nested(tree, |l, tree| {
        let elements = arguments(l, tree);
        l.add(tree, Form::List(elements))
    });
    if let Form::List(elements) = l.form(list) { std::mem::take(elements) } else { Vec::new() }
}
