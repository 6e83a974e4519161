//! Go.

use super::lowering::{Lowering, Syntax, call, field, fields, inside, part, parts, parts_of_kind};
use super::quoting::Backslash;
use super::{Binding, Class, Form, Function, Id, Mode, Quoting};

const QUOTING: Quoting = Quoting::new(Backslash::Bytes);

pub(super) fn lower<'t>(l: &mut Lowering<'t>, node: Syntax<'t>) -> Id {
    let form = match node.kind() {
        "identifier" | "field_identifier" | "type_identifier" | "package_identifier" => Form::Name,
        "int_literal" | "float_literal" | "true" | "false" | "nil" | "iota" => Form::Literal,
        "interpreted_string_literal" | "rune_literal" => l.string(inside(node, 1, 1), QUOTING, Vec::new()),
        "raw_string_literal" => l.string(inside(node, 1, 1), Quoting::RAW, Vec::new()),
        "expression_statement"
        | "parenthesized_expression"
        | "literal_element"
        | "pointer_type"
        | "type_elem"
        | "statement_list"
        | "import_declaration"
        | "import_spec_list"
        | "const_declaration"
        | "var_spec_list"
        | "type_declaration"
        | "go_statement"
        | "defer_statement" => return l.inner(node),
        "var_declaration" => return embedded(l, node).unwrap_or_else(|| l.inner(node)),
        "type_assertion_expression" => return l.required(node, "operand"),
        "slice_type" | "array_type" => Form::List(l.all(field(node, "element"))),
        "unary_expression" => return l.unary(node),
        "binary_expression" => l.binary(node, "+"),
        "selector_expression" => l.member(node, "operand", "field"),
        "qualified_type" => l.member(node, "package", "name"),
        "index_expression" => Form::Index { object: l.required(node, "operand"), index: l.required(node, "index") },
        "generic_type" => {
            let object = l.required(node, "type");
            l.generic(node, object, field(node, "type_arguments"))
        }
        "call_expression" => Form::Call {
            callee: l.required(node, "function"),
            types: l.each_in(field(node, "type_arguments")),
            arguments: l.each_in(field(node, "arguments")),
        },
        // `f[T](x)` is written like a conversion.
        "type_conversion_expression" => match field(node, "type").filter(|to| to.kind() == "generic_type") {
            Some(generic) => Form::Call {
                callee: l.required(generic, "type"),
                types: l.each_in(field(generic, "type_arguments")),
                arguments: l.all(field(node, "operand")),
            },
            None => return l.required(node, "operand"),
        },
        "variadic_argument" => Form::Spread(l.first(node)),
        "composite_literal" => composite(l, field(node, "type"), field(node, "body").unwrap_or(node)),
        "literal_value" => composite(l, None, node),
        "keyed_element" => Form::Pair { key: l.first(node), value: l.last(node) },
        "expression_list" => {
            let values = l.each(node);
            return l.one_or_list(node, values);
        }
        "short_var_declaration" => {
            Binding::new(Mode::Declare, l.required(node, "left"), l.optional(node, "right")).into()
        }
        "assignment_statement" => l.assignment(node),
        "const_spec"
        | "var_spec"
        | "parameter_declaration"
        | "variadic_parameter_declaration"
        | "field_declaration" => {
            return declare(l, node);
        }
        "function_declaration" | "method_declaration" | "func_literal" => {
            let (name, receiver) = (l.name(field(node, "name")), l.each_in(field(node, "receiver")).pop());
            let (parameters, body) = (l.each_in(field(node, "parameters")), l.required(node, "body"));
            Function { receiver, ..Function::new(name, parameters, body) }.into()
        }
        "type_spec" | "type_alias" => {
            let name = l.name(field(node, "name"));
            match field(node, "type") {
                Some(of_type) if of_type.kind() == "struct_type" => Class { name, ..structure(l, of_type) }.into(),
                of_type => Class { name, bases: l.all(of_type), ..Class::default() }.into(),
            }
        }
        "struct_type" => structure(l, node).into(),
        "import_spec" => {
            let module = l.spelling(node, "path").trim_matches(['"', '`']);
            let is_version = |part: &str| part.strip_prefix('v').is_some_and(|number| number.parse::<u8>().is_ok());
            let local = field(node, "name").map(|name| l.source(name));
            let local = local.or_else(|| module.rsplit('/').find(|part| !is_version(part)));
            return l.import(node, module, None, local.filter(|&local| local != "."));
        }
        "block" => Form::Block(l.each(node)),
        "if_statement" => {
            let (initializer, form) = (l.optional(node, "initializer"), l.conditional(node));
            after(l, node, initializer, form)
        }
        "expression_switch_statement" | "type_switch_statement" => {
            let (initializer, subject) = (l.optional(node, "initializer"), l.optional(node, "value"));
            let arms = l.all(parts(node).into_iter().filter(|arm| arm.kind().ends_with("_case")));
            after(l, node, initializer, Form::Switch { subject, arms })
        }
        "expression_case" | "type_case" | "default_case" => {
            let (patterns, body) = (l.each_in(field(node, "value")), l.each_in(part(node, "statement_list")));
            l.arm(node, patterns, body)
        }
        "for_statement" => match part(node, "range_clause") {
            Some(range) => {
                // The last variable is the element: the first is its index.
                let target = l.maybe(field(range, "left").and_then(|names| parts(names).pop()));
                Form::Loop { target, source: l.optional(range, "right"), body: l.required(node, "body") }
            }
            None => l.counting_loop(node),
        },
        "return_statement" => Form::Return(l.maybe(parts(node).pop())),
        "break_statement" | "continue_statement" => Form::Jump,
        _ => Form::Other(l.each(node)),
    };
    l.add(node, form)
}

fn after(l: &mut Lowering<'_>, node: Syntax<'_>, initializer: Option<Id>, statement: Form) -> Form {
    match initializer {
        Some(initializer) => Form::Block(vec![initializer, l.add(node, statement)]),
        None => statement,
    }
}

fn composite<'t>(l: &mut Lowering<'t>, of_type: Option<Syntax<'t>>, body: Syntax<'t>) -> Form {
    let entries = l.each(body);
    let element = of_type.and_then(|of_type| field(of_type, "element"));
    let keyed = entries.first().is_none_or(|&first| matches!(l.form(first), Form::Pair { .. }));
    if element.is_none() && keyed {
        return Form::Object { of_type: l.maybe(of_type.filter(|of_type| of_type.kind() != "map_type")), entries };
    }
    // The elements of `[]Tool{{...}}` leave their type out.
    let element =
        element.filter(|element| matches!(element.kind(), "type_identifier" | "qualified_type" | "pointer_type"));
    for &entry in &entries {
        if matches!(l.form(entry), Form::Object { of_type: None, .. }) {
            let implied = l.maybe(element);
            if let Form::Object { of_type, .. } = l.form(entry) {
                *of_type = implied;
            }
        }
    }
    Form::List(entries)
}

/// An embedded struct is a base.
fn structure<'t>(l: &mut Lowering<'t>, node: Syntax<'t>) -> Class {
    let declarations = part(node, "field_declaration_list").map(|list| parts_of_kind(list, "field_declaration"));
    let (named, embedded): (Vec<_>, Vec<_>) =
        declarations.unwrap_or_default().into_iter().partition(|&declaration| field(declaration, "name").is_some());
    let bases = l.all(embedded.into_iter().filter_map(|declaration| field(declaration, "type")));
    Class { bases, members: l.all(named), ..Class::default() }
}

/// One binding for each name of `a, b T = x, y`.
fn declare<'t>(l: &mut Lowering<'t>, node: Syntax<'t>) -> Id {
    let mut values = l.each_in(field(node, "value")).into_iter();
    let names = fields(node, "name");
    let of_type = field(node, "type");
    let mut bindings = Vec::new();
    for index in 0..names.len().max(1) {
        let target = l.or_nothing(node, names.get(index).copied());
        let mut binding = Binding::new(Mode::Declare, target, values.next());
        // Lowering a struct once for each name would multiply with every level.
        binding.of_type = l.maybe(of_type.filter(|of_type| index == 0 || of_type.descendant_count() < 16));
        binding.attributes = field(node, "tag").filter(|_| index == 0).map(|tag| tags(l, tag)).unwrap_or_default();
        bindings.push(l.add(node, binding));
    }
    l.group(node, bindings)
}

/// The pairs of `` `json:"host" jsonschema:"Host to check"` ``.
fn tags(l: &mut Lowering<'_>, tag: Syntax<'_>) -> Vec<Id> {
    let range = inside(tag, 1, 1);
    let (open, close) = if tag.kind() == "raw_string_literal" { (":\"", "\"") } else { (":\\\"", "\\\"") };
    let (mut pairs, mut at) = (Vec::new(), range.start);
    while let Some(rest) = l.text.get(at..range.end)
        && let Some((key, value)) = rest.split_once(open)
    {
        let is_escaped = |end: usize| value[..end].bytes().rev().take_while(|&byte| byte == b'\\').count() % 2 == 1;
        let length =
            value.match_indices(close).map(|(end, _)| end).find(|&end| !is_escaped(end)).unwrap_or(value.len());
        let (key_start, start) = (at + key.len() - key.trim_start().len(), at + key.len() + open.len());
        let key = l.add_at(key_start..at + key.len(), Form::Name);
        let value = l.add_at(start..start + length, Form::Text { content: start..start + length, quoting: QUOTING });
        pairs.push(l.add_at(key_start..start + length, Form::Pair { key, value }));
        at = start + length + close.len();
    }
    pairs
}

/// `//go:embed file` above `var text string` becomes `text = embed("file")`.
fn embedded<'t>(l: &mut Lowering<'t>, node: Syntax<'t>) -> Option<Id> {
    const DIRECTIVE: &str = "//go:embed ";
    let comment = *l.leading.last()?;
    l.source(comment).starts_with(DIRECTIVE).then_some(())?;
    let target = l.name(field(part(node, "var_spec")?, "name"))?;
    let start = comment.start_byte();
    let callee = l.add_at(start + "//go:".len()..start + DIRECTIVE.len() - 1, Form::Name);
    let path = l.add(comment, Form::Text { content: inside(comment, DIRECTIVE.len(), 0), quoting: Quoting::RAW });
    let value = l.add(comment, call(callee, vec![path]));
    Some(l.add(node, Binding::new(Mode::Declare, target, Some(value))))
}
