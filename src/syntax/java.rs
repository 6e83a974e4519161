//! Java.

use super::lowering::{Lowering, Syntax, call, field, fields, inside, part, parts};
use super::quoting::Backslash;
use super::{Binding, Class, Form, Function, Id, Mode, Quoting};

pub(super) fn lower<'t>(l: &mut Lowering<'t>, node: Syntax<'t>) -> Id {
    let form = match node.kind() {
        "identifier"
        | "type_identifier"
        | "this"
        | "super"
        | "integral_type"
        | "floating_point_type"
        | "boolean_type" => Form::Name,
        "decimal_integer_literal" | "decimal_floating_point_literal" | "true" | "false" | "null_literal" => {
            Form::Literal
        }
        "string_literal" | "character_literal" => {
            let quotes = if l.source(node).starts_with("\"\"\"") { 3 } else { 1 };
            l.string(inside(node, quotes, quotes), Quoting::new(Backslash::Java), Vec::new())
        }
        "expression_statement"
        | "parenthesized_expression"
        | "superclass"
        | "super_interfaces"
        | "type_list"
        | "enum_body_declarations"
        | "resource_specification"
        | "switch_label"
        | "class_literal"
        | "yield_statement" => {
            return l.inner(node);
        }
        "cast_expression" | "array_creation_expression" => return l.last(node),
        "unary_expression" => return l.unary(node),
        "binary_expression" => l.binary(node, "+"),
        "field_access" | "scoped_identifier" | "scoped_type_identifier" | "method_reference" => {
            Form::Member { object: l.first(node), name: last_name(l, node) }
        }
        "array_access" => Form::Index { object: l.required(node, "array"), index: l.required(node, "index") },
        "generic_type" => {
            let object = l.first(node);
            l.generic(node, object, part(node, "type_arguments"))
        }
        "method_invocation" => {
            let (object, name) = (l.optional(node, "object"), l.required(node, "name"));
            let range = node.start_byte()..l.range(name).end;
            let callee = object.map_or(name, |object| l.add_at(range, Form::Member { object, name }));
            call(callee, l.each_in(field(node, "arguments")))
        }
        "object_creation_expression" => {
            let created = call(l.required(node, "type"), l.each_in(field(node, "arguments")));
            let Some(body) = part(node, "class_body") else { return l.add(node, created) };
            Class { bases: vec![l.add(node, created)], members: l.each(body), ..Class::default() }.into()
        }
        "explicit_constructor_invocation" => call(l.required(node, "constructor"), l.each_in(field(node, "arguments"))),
        "annotation" | "marker_annotation" => call(l.required(node, "name"), l.each_in(field(node, "arguments"))),
        "element_value_pair" => l.pair(node, "key", "value"),
        "array_initializer" | "element_value_array_initializer" => Form::List(l.each(node)),
        "assignment_expression" => l.assignment(node),
        "field_declaration" | "constant_declaration" | "local_variable_declaration" => {
            let (mut attributes, mut of_type) = (annotations(l, node), l.optional(node, "type"));
            let each = |declarator| {
                let (attributes, of_type) = (std::mem::take(&mut attributes), of_type.take());
                let binding = Binding { attributes, of_type, ..declare(l, declarator) };
                l.add(declarator, binding)
            };
            let bindings = fields(node, "declarator").into_iter().map(each).collect();
            return l.group(node, bindings);
        }
        "formal_parameter" | "catch_formal_parameter" | "resource" => {
            Binding { attributes: annotations(l, node), of_type: l.optional(node, "type"), ..declare(l, node) }.into()
        }
        "spread_parameter" => declare(l, part(node, "variable_declarator").unwrap_or(node)).into(),
        "enum_constant" => {
            let arguments = l.each_in(field(node, "arguments"));
            Binding { value: Some(l.one_or_list(node, arguments)), ..declare(l, node) }.into()
        }
        "method_declaration" | "constructor_declaration" | "lambda_expression" => {
            let (attributes, name) = (annotations(l, node), l.name(field(node, "name")));
            let parameters = match field(node, "parameters") {
                Some(only) if only.kind() == "identifier" => vec![l.parameter(only)],
                list => l.parameters(list),
            };
            let body = l.required(node, "body");
            Function { attributes, ..l.function(name, parameters, body) }.into()
        }
        "class_declaration" | "interface_declaration" | "enum_declaration" | "record_declaration" => Class {
            attributes: annotations(l, node),
            name: l.name(field(node, "name")),
            bases: l.all(field(node, "superclass").into_iter().chain(field(node, "interfaces"))),
            doc: None,
            members: [l.each_in(field(node, "parameters")), l.each_in(field(node, "body"))].concat(),
        }
        .into(),
        "import_declaration" => {
            let path: Vec<_> = parts(node).into_iter().map(|part| l.source(part)).collect();
            return l.import_path(node, &path.join("."), None);
        }
        "block" | "constructor_body" | "catch_clause" | "finally_clause" => Form::Block(l.each(node)),
        "if_statement" | "ternary_expression" => l.conditional(node),
        "switch_expression" => {
            Form::Switch { subject: l.optional(node, "condition"), arms: l.each_in(field(node, "body")) }
        }
        "switch_rule" | "switch_block_statement_group" => {
            let (labels, body): (Vec<_>, Vec<_>) =
                parts(node).into_iter().partition(|part| part.kind() == "switch_label");
            let (patterns, body) = (l.all(labels), l.all(body));
            l.arm(node, patterns, body)
        }
        "enhanced_for_statement" => l.each_loop(node, "name", "value"),
        "for_statement" => l.counting_loop(node),
        "while_statement" | "do_statement" => l.while_loop(node),
        "try_statement" | "try_with_resources_statement" => l.attempt(node, "catch_clause", "finally_clause"),
        "return_statement" => Form::Return(l.maybe(parts(node).pop())),
        "throw_statement" => Form::Raise(l.maybe(parts(node).pop())),
        "break_statement" | "continue_statement" => Form::Jump,
        _ => Form::Other(l.each(node)),
    };
    l.add(node, form)
}

/// It may be a keyword, as in `Type::new`.
fn last_name(l: &mut Lowering<'_>, node: Syntax<'_>) -> Id {
    l.add(node.child(node.child_count().saturating_sub(1)).unwrap_or(node), Form::Name)
}

fn annotations<'t>(l: &mut Lowering<'t>, node: Syntax<'t>) -> Vec<Id> {
    l.each_in(part(node, "modifiers"))
}

fn declare<'t>(l: &mut Lowering<'t>, node: Syntax<'t>) -> Binding {
    Binding::new(Mode::Declare, l.required(node, "name"), l.optional(node, "value"))
}
