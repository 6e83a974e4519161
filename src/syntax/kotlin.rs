//! Kotlin. Its grammar names few fields, so most parts are told by their kind or place.

use super::lowering::{Lowering, Syntax, field, fields, inside, operator, part, parts, parts_of_kind};
use super::quoting::Backslash;
use super::{Binding, Class, Form, Function, Id, Mode, Quoting};

pub(super) fn lower<'t>(l: &mut Lowering<'t>, node: Syntax<'t>) -> Id {
    let form = match node.kind() {
        "identifier" => match l.source(node) {
            "true" | "false" | "null" => Form::Literal,
            "break" | "continue" => Form::Jump,
            _ => Form::Name,
        },
        "this_expression" | "super_expression" => Form::Name,
        "number_literal" | "float_literal" => Form::Literal,
        "string_literal" | "character_literal" => string(l, node, 1, Quoting::new(Backslash::Java)),
        "multiline_string_literal" => string(l, node, 3, Quoting::RAW),
        "parenthesized_expression"
        | "nullable_type"
        | "type_projection"
        | "delegation_specifier"
        | "function_body"
        | "when_subject"
        | "class_body"
        | "property_delegate" => return l.inner(node),
        "annotation" | "annotated_lambda" | "annotated_expression" | "callable_reference" | "getter" => {
            return l.last(node);
        }
        "as_expression" | "variable_declaration" => return l.first(node),
        "companion_object" => return l.or_nothing(node, part(node, "class_body")),
        "unary_expression" => return l.unary(node),
        "binary_expression" => l.binary(node, "+"),
        "in_expression" => {
            let operator = operator(if part(node, "!in").is_some() { "!in" } else { "in" });
            Form::Binary { operator, left: l.first(node), right: l.last(node) }
        }
        "infix_expression" if parts(node).get(1).is_some_and(|&word| l.source(word) == "to") => {
            Form::Pair { key: l.first(node), value: l.last(node) }
        }
        "navigation_expression" => Form::Member { object: l.first(node), name: l.last(node) },
        "index_expression" => Form::Index { object: l.first(node), index: l.last(node) },
        "user_type" => {
            let object = l.or_nothing(node, parts_of_kind(node, "identifier").pop());
            let Some(arguments) = part(node, "type_arguments") else { return object };
            l.generic(node, object, Some(arguments))
        }
        "call_expression" | "constructor_invocation" => invocation(l, node),
        "value_argument" => match parts(node)[..] {
            [key, value] => Form::Pair { key: l.node(key), value: l.node(value) },
            _ => return l.last(node),
        },
        "spread_expression" => Form::Spread(l.first(node)),
        "collection_literal" | "multi_variable_declaration" => Form::List(l.each(node)),
        "assignment" => l.assignment(node),
        "property_declaration" | "class_parameter" | "parameter" => declare(l, node).into(),
        "enum_entry" => {
            let arguments = l.each_in(part(node, "value_arguments"));
            Binding { value: Some(l.one_or_list(node, arguments)), ..declare(l, node) }.into()
        }
        "function_declaration" | "anonymous_function" | "secondary_constructor" => {
            let (attributes, name) = (annotations(l, part(node, "modifiers")), l.name(field(node, "name")));
            let parameters = part(node, "function_value_parameters").map(|list| parameters(l, list));
            let body = l.or_nothing(node, part(node, "function_body").or_else(|| part(node, "block")));
            Function { attributes, ..l.function(name, parameters.unwrap_or_default(), body) }.into()
        }
        "lambda_literal" => {
            let parameters = l.parameters(part(node, "lambda_parameters"));
            let statements = l.all(parts(node).into_iter().filter(|child| child.kind() != "lambda_parameters"));
            let body = l.add(node, Form::Block(statements));
            Function::new(None, parameters, l.return_last(body)).into()
        }
        "class_declaration" | "object_declaration" | "object_literal" => {
            let constructor = part(node, "primary_constructor").and_then(|list| part(list, "class_parameters"));
            let body = part(node, "class_body").or_else(|| part(node, "enum_class_body"));
            Class {
                attributes: annotations(l, part(node, "modifiers")),
                name: l.name(field(node, "name")),
                bases: l.each_in(part(node, "delegation_specifiers")),
                doc: None,
                members: [l.each_in(constructor), l.each_in(body)].concat(),
            }
            .into()
        }
        "import" => {
            let path = part(node, "qualified_identifier").map_or("", |path| l.source(path));
            if l.source(node).trim_end().ends_with('*') {
                return l.import(node, path, None, None);
            }
            return l.import_path(node, path, part(node, "identifier").map(|alias| l.source(alias)));
        }
        "block" | "catch_block" | "finally_block" => Form::Block(l.each(node)),
        "if_expression" => {
            let branches = parts(node);
            let (condition, then) = (l.first(node), l.or_nothing(node, branches.get(1).copied()));
            Form::If { condition, then, otherwise: l.maybe(branches.get(2).copied()) }
        }
        "when_expression" => Form::Switch {
            subject: l.maybe(part(node, "when_subject")),
            arms: l.all(parts_of_kind(node, "when_entry")),
        },
        "when_entry" => {
            let (patterns, body) = (l.all(fields(node, "condition")), vec![l.last(node)]);
            l.arm(node, patterns, body)
        }
        "for_statement" => match parts(node)[..] {
            [.., target, source, body] => {
                Form::Loop { target: Some(l.node(target)), source: Some(l.node(source)), body: l.node(body) }
            }
            _ => Form::Other(l.each(node)),
        },
        "while_statement" if parts(node).len() == 2 => {
            Form::Loop { target: None, source: Some(l.first(node)), body: l.last(node) }
        }
        "try_expression" => l.attempt(node, "catch_block", "finally_block"),
        "return_expression" => {
            Form::Return(l.maybe(parts(node).pop().filter(|&last| Some(last) != field(node, "label"))))
        }
        "throw_expression" => Form::Raise(l.maybe(parts(node).pop())),
        _ => Form::Other(l.each(node)),
    };
    l.add(node, form)
}

fn string<'t>(l: &mut Lowering<'t>, node: Syntax<'t>, quotes: usize, quoting: Quoting) -> Form {
    let mut holes = l.holes(node, "interpolation");
    // Between single quotes the grammar gives `$name` as a lone dollar and then plain text.
    for dollar in parts_of_kind(node, "string_content") {
        let (start, rest) = (dollar.end_byte(), l.text.get(dollar.end_byte()..).unwrap_or_default());
        if l.source(dollar) == "$" && rest.starts_with(|first: char| first.is_alphabetic() || first == '_') {
            let end = start + rest.find(|next: char| !next.is_alphanumeric() && next != '_').unwrap_or(rest.len());
            holes.push((dollar.start_byte()..end, l.add_at(start..end, Form::Name)));
        }
    }
    holes.sort_by_key(|(hole, _)| hole.start);
    l.string(inside(node, quotes, quotes), quoting, holes)
}

/// `f(a) { ... }` is one call, though the grammar makes two of it.
fn invocation<'t>(l: &mut Lowering<'t>, node: Syntax<'t>) -> Form {
    let block = part(node, "annotated_lambda");
    let takes_block = |inner: &Syntax<'_>| {
        inner.kind() == "call_expression"
            && part(node, "value_arguments").is_none()
            && part(*inner, "annotated_lambda").is_none()
    };
    let head = node.named_child(0).filter(takes_block).unwrap_or(node);
    let (callee, types) = (l.first(head), l.each_in(part(head, "type_arguments")));
    Form::Call { callee, types, arguments: [l.each_in(part(head, "value_arguments")), l.all(block)].concat() }
}

fn annotations<'t>(l: &mut Lowering<'t>, modifiers: Option<Syntax<'t>>) -> Vec<Id> {
    l.all(modifiers.map(|modifiers| parts_of_kind(modifiers, "annotation")).unwrap_or_default())
}

fn declare<'t>(l: &mut Lowering<'t>, node: Syntax<'t>) -> Binding {
    let variable = part(node, "variable_declaration").unwrap_or(node);
    let target = l.or_nothing(node, part(node, "multi_variable_declaration").or_else(|| part(variable, "identifier")));
    let of_type = l.maybe(parts(variable).into_iter().find(|child| child.kind().ends_with("_type")));
    let assigned = node
        .children(&mut node.walk())
        .skip_while(|token| token.kind() != "=")
        .find(|next| next.is_named() && !next.is_extra());
    let value = l.maybe(assigned.or_else(|| part(node, "getter")).or_else(|| part(node, "property_delegate")));
    Binding {
        of_type,
        attributes: annotations(l, part(node, "modifiers")),
        ..Binding::new(Mode::Declare, target, value)
    }
}

/// A parameter's annotations and default are its siblings.
fn parameters<'t>(l: &mut Lowering<'t>, list: Syntax<'t>) -> Vec<Id> {
    let (mut bindings, mut attributes): (Vec<(Syntax<'t>, Binding)>, _) = (Vec::new(), Vec::new());
    for child in parts(list) {
        match (child.kind(), bindings.last_mut()) {
            ("parameter_modifiers", _) => attributes = annotations(l, Some(child)),
            ("parameter", _) => {
                bindings.push((child, Binding { attributes: std::mem::take(&mut attributes), ..declare(l, child) }));
            }
            (_, Some((_, binding))) => binding.value = Some(l.node(child)),
            (_, None) => {}
        }
    }
    bindings.into_iter().map(|(node, binding)| l.add(node, binding)).collect()
}
