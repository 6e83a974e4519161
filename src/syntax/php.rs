//! PHP.

use std::ops::Range;

use super::lowering::{Lowering, Syntax, call, field, inside, part, parts, parts_of_kind};
use super::quoting::Backslash;
use super::{Binding, Class, Form, Function, Id, Mode, Operator, Quoting};

pub(super) fn lower<'t>(l: &mut Lowering<'t>, node: Syntax<'t>) -> Id {
    let form = match node.kind() {
        "name" | "relative_scope" | "primitive_type" => Form::Name,
        "integer" | "float" | "boolean" | "null" => Form::Literal,
        "string" => l.string(inside(node, 1, 1), Quoting::new(Backslash::Quote), Vec::new()),
        "encapsed_string" => template(l, node, inside(node, 1, 1)),
        "shell_command_expression" => {
            let command = template(l, node, inside(node, 1, 1));
            l.backticks(node, command)
        }
        "heredoc" | "nowdoc" => match field(node, "value") {
            Some(body) if node.kind() == "heredoc" => template(l, body, body.byte_range()),
            body => l.string(body.map_or(0..0, |body| body.byte_range()), Quoting::RAW, Vec::new()),
        },
        "expression_statement"
        | "parenthesized_expression"
        | "variable_name"
        | "named_type"
        | "optional_type"
        | "base_clause"
        | "class_interface_clause"
        | "attribute_list"
        | "attribute_group"
        | "by_ref" => {
            return l.inner(node);
        }
        "qualified_name" | "cast_expression" | "namespace_definition" => return l.last(node),
        "unary_op_expression" => return l.unary(node),
        "binary_expression" => l.binary(node, "."),
        "member_access_expression"
        | "nullsafe_member_access_expression"
        | "class_constant_access_expression"
        | "scoped_property_access_expression" => Form::Member { object: l.first(node), name: l.last(node) },
        "subscript_expression" => {
            Form::Index { object: l.first(node), index: l.or_nothing(node, parts(node).get(1).copied()) }
        }
        "member_call_expression" | "nullsafe_member_call_expression" | "scoped_call_expression" => {
            let (object, name) = (l.first(node), l.required(node, "name"));
            let callee = l.add_at(node.start_byte()..l.range(name).end, Form::Member { object, name });
            call(callee, l.each_in(field(node, "arguments")))
        }
        "function_call_expression" | "object_creation_expression" | "attribute" => {
            call(l.first(node), l.each_in(part(node, "arguments")))
        }
        "argument" | "array_element_initializer" => match parts(node)[..] {
            [key, value] => Form::Pair { key: l.node(key), value: l.node(value) },
            _ => return l.last(node),
        },
        "variadic_unpacking" => Form::Spread(l.first(node)),
        "array_creation_expression" | "list_literal" => {
            let entries = l.each(node);
            let keyed = entries.iter().any(|&entry| matches!(l.form(entry), Form::Pair { .. }));
            if keyed { Form::Object { of_type: None, entries } } else { Form::List(entries) }
        }
        "assignment_expression" | "augmented_assignment_expression" => l.assignment(node),
        "property_declaration" | "const_declaration" => return properties(l, node),
        "simple_parameter" | "variadic_parameter" | "property_promotion_parameter" | "enum_case" => {
            let (attributes, target) = (l.all(field(node, "attributes")), l.required(node, "name"));
            let value = l.maybe(field(node, "default_value").or_else(|| field(node, "value")));
            Binding { mode: Mode::Declare, target, of_type: l.optional(node, "type"), value, attributes, doc: None }
                .into()
        }
        "function_definition" | "method_declaration" | "anonymous_function" | "arrow_function" => {
            let ((attributes, doc), name) = (annotations(l, node), l.name(field(node, "name")));
            let (parameters, body) = (l.parameters(field(node, "parameters")), l.required(node, "body"));
            Function { attributes, doc, ..l.function(name, parameters, body) }.into()
        }
        "class_declaration"
        | "trait_declaration"
        | "interface_declaration"
        | "enum_declaration"
        | "anonymous_class" => {
            let ((attributes, doc), name) = (annotations(l, node), l.name(field(node, "name")));
            let bases = l.all(part(node, "base_clause").into_iter().chain(part(node, "class_interface_clause")));
            Class { name, bases, attributes, doc, members: l.each_in(field(node, "body")) }.into()
        }
        "namespace_use_declaration" => {
            let prefix = part(node, "namespace_name").map_or(String::new(), |prefix| format!("{}.", l.source(prefix)));
            let import = |clause: Syntax<'t>| {
                let path = prefix.clone() + clause.named_child(0).map_or("", |path| l.source(path));
                l.import_path(clause, &path.replace('\\', "."), field(clause, "alias").map(|alias| l.source(alias)))
            };
            let clauses = parts_of_kind(field(node, "body").unwrap_or(node), "namespace_use_clause");
            let imports = clauses.into_iter().map(import).collect();
            return l.group(node, imports);
        }
        "compound_statement" | "colon_block" | "catch_clause" | "finally_clause" => Form::Block(l.each(node)),
        "if_statement" => l.clauses(node, "body"),
        "conditional_expression" => match (l.required(node, "condition"), l.optional(node, "body")) {
            (condition, Some(then)) => Form::If { condition, then, otherwise: l.otherwise(node) },
            (left, None) => Form::Binary { operator: Operator::Or, left, right: l.required(node, "alternative") },
        },
        "switch_statement" | "match_expression" => {
            Form::Switch { subject: l.optional(node, "condition"), arms: l.each_in(field(node, "body")) }
        }
        "case_statement" | "default_statement" => {
            let value = field(node, "value");
            let (patterns, body) = (l.all(value), l.all(parts(node).into_iter().filter(|&part| Some(part) != value)));
            l.arm(node, patterns, body)
        }
        "match_conditional_expression" | "match_default_expression" => {
            let (patterns, body) = (l.each_in(field(node, "conditional_expressions")), vec![l.last(node)]);
            l.arm(node, patterns, body)
        }
        "foreach_statement" => {
            let target = parts(node).get(1).map(|&target| match target.kind() {
                "pair" => l.last(target),
                _ => l.node(target),
            });
            Form::Loop { target, source: Some(l.first(node)), body: l.required(node, "body") }
        }
        "for_statement" => l.counting_loop(node),
        "while_statement" | "do_statement" => l.while_loop(node),
        "try_statement" => l.attempt(node, "catch_clause", "finally_clause"),
        "return_statement" => Form::Return(l.maybe(parts(node).pop())),
        "throw_expression" => Form::Raise(l.maybe(parts(node).pop())),
        "break_statement" | "continue_statement" => Form::Jump,
        _ => Form::Other(l.each(node)),
    };
    l.add(node, form)
}

fn template<'t>(l: &mut Lowering<'t>, node: Syntax<'t>, content: Range<usize>) -> Form {
    let fill = |value: Syntax<'t>| {
        let braced = l.text.get(..value.start_byte()).is_some_and(|before| before.ends_with('{'));
        (value.start_byte() - usize::from(braced)..value.end_byte() + usize::from(braced), l.node(value))
    };
    let values = parts(node).into_iter().filter(|part| !matches!(part.kind(), "string_content" | "escape_sequence"));
    let holes = values.map(fill).collect();
    l.string(content, Quoting::new(Backslash::Bytes), holes)
}

fn annotations<'t>(l: &mut Lowering<'t>, node: Syntax<'t>) -> (Vec<Id>, Option<Id>) {
    let leading = std::mem::take(&mut l.leading);
    (l.all(field(node, "attributes")), l.doc(&leading))
}

fn properties<'t>(l: &mut Lowering<'t>, node: Syntax<'t>) -> Id {
    let (mut attributes, mut doc) = annotations(l, node);
    let declare = |element: Syntax<'t>| {
        let binding = Binding::new(Mode::Declare, l.first(element), l.maybe(parts(element).get(1).copied()));
        l.add(element, Binding { attributes: std::mem::take(&mut attributes), doc: doc.take(), ..binding })
    };
    let bindings = parts(node).into_iter().filter(|part| part.kind().ends_with("_element")).map(declare).collect();
    l.group(node, bindings)
}
