//! TypeScript and JavaScript, with or without JSX.

use super::lowering::{Lowering, Syntax, call, field, fields, inside, part, parts, parts_of_kind};
use super::quoting::Backslash;
use super::{Binding, Class, Form, Function, Id, Mode, Quoting};

const QUOTING: Quoting = Quoting::new(Backslash::Script);

pub(super) fn lower<'t>(l: &mut Lowering<'t>, node: Syntax<'t>) -> Id {
    let form = match node.kind() {
        "identifier"
        | "property_identifier"
        | "private_property_identifier"
        | "type_identifier"
        | "this"
        | "super"
        | "predefined_type"
        | "import" => Form::Name,
        "number" | "true" | "false" | "null" | "undefined" | "regex" => Form::Literal,
        "string" => l.string(inside(node, 1, 1), QUOTING, Vec::new()),
        "template_string" => {
            let holes = l.holes(node, "template_substitution");
            l.string(inside(node, 1, 1), QUOTING, holes)
        }
        "expression_statement"
        | "parenthesized_expression"
        | "await_expression"
        | "non_null_expression"
        | "lexical_declaration"
        | "variable_declaration"
        | "type_annotation"
        | "decorator"
        | "class_heritage"
        | "implements_clause"
        | "rest_pattern"
        | "literal_type" => return l.inner(node),
        "as_expression" | "satisfies_expression" | "extends_clause" => return l.first(node),
        "type_assertion" => return l.last(node),
        // Types alone declare nothing, and are much of a file.
        "interface_declaration" | "type_alias_declaration" | "ambient_declaration" => return l.group(node, Vec::new()),
        "computed_property_name" => Form::Join(l.each(node)),
        "member_expression" => l.member(node, "object", "property"),
        "nested_type_identifier" => l.member(node, "module", "name"),
        "subscript_expression" => Form::Index { object: l.required(node, "object"), index: l.required(node, "index") },
        "generic_type" => {
            let object = l.required(node, "name");
            l.generic(node, object, field(node, "type_arguments"))
        }
        "call_expression" | "new_expression" => match field(node, "arguments") {
            Some(template) if template.kind() != "arguments" => call(l.first(node), vec![l.node(template)]),
            arguments => call(l.first(node), l.each_in(arguments)),
        },
        "object" | "object_pattern" => Form::Object { of_type: None, entries: l.each(node) },
        "pair" | "pair_pattern" => l.pair(node, "key", "value"),
        "shorthand_property_identifier" | "shorthand_property_identifier_pattern" => l.shorthand(node),
        "object_assignment_pattern" => {
            let (key, target) = (l.name(field(node, "left")), l.name(field(node, "left")));
            let (Some(key), Some(target)) = (key, target) else { return l.nothing(node) };
            let default = Binding::new(Mode::Declare, target, l.optional(node, "right"));
            Form::Pair { key, value: l.add(node, default) }
        }
        "assignment_pattern" => Binding::new(Mode::Declare, l.required(node, "left"), l.optional(node, "right")).into(),
        "spread_element" => Form::Spread(l.first(node)),
        "array" | "array_pattern" => Form::List(l.each(node)),
        "binary_expression" => l.binary(node, "+"),
        "unary_expression" if l.spelling(node, "operator") == "!" => return l.unary(node),
        "ternary_expression" | "if_statement" => l.conditional(node),
        "assignment_expression" | "augmented_assignment_expression" => l.assignment(node),
        "variable_declarator" => match required_module(l, node) {
            Some(module) => return require(l, node, module),
            None => declare(l, node, "name"),
        },
        "required_parameter" | "optional_parameter" => declare(l, node, "pattern"),
        "public_field_definition" | "enum_assignment" => declare(l, node, "name"),
        "function_declaration"
        | "function_expression"
        | "arrow_function"
        | "method_definition"
        | "generator_function_declaration"
        | "generator_function" => function(l, node),
        "class_declaration" | "abstract_class_declaration" | "class" | "enum_declaration" | "internal_module" => {
            Class {
                attributes: decorators(l, node),
                name: l.name(field(node, "name")),
                bases: l.all(part(node, "class_heritage")),
                doc: None,
                members: l.each_in(field(node, "body")),
            }
            .into()
        }
        "import_statement" => return imports(l, node),
        "export_statement" => return exports(l, node),
        "statement_block" | "finally_clause" => Form::Block(l.each(node)),
        "catch_clause" => {
            let caught = field(node, "parameter").map(|name| l.parameter(name));
            Form::Block(caught.into_iter().chain(l.each_in(field(node, "body"))).collect())
        }
        "switch_statement" => Form::Switch { subject: l.optional(node, "value"), arms: l.each_in(field(node, "body")) },
        "switch_case" | "switch_default" => {
            let (patterns, body) = (l.all(field(node, "value")), l.all(fields(node, "body")));
            l.arm(node, patterns, body)
        }
        "for_in_statement" => l.each_loop(node, "left", "right"),
        "for_statement" => l.counting_loop(node),
        "while_statement" | "do_statement" => l.while_loop(node),
        "try_statement" => l.attempt(node, "catch_clause", "finally_clause"),
        "return_statement" => Form::Return(l.maybe(parts(node).pop())),
        "throw_statement" => Form::Raise(l.maybe(parts(node).pop())),
        "break_statement" | "continue_statement" => Form::Jump,
        _ => Form::Other(l.each(node)),
    };
    l.add(node, form)
}

/// A method's decorators stand before it, and any other's inside it.
fn decorators<'t>(l: &mut Lowering<'t>, node: Syntax<'t>) -> Vec<Id> {
    let before = std::mem::take(&mut l.leading).into_iter().filter(|leading| leading.kind() == "decorator");
    l.all(before.chain(fields(node, "decorator")))
}

fn declare<'t>(l: &mut Lowering<'t>, node: Syntax<'t>, target: &str) -> Form {
    let attributes = decorators(l, node);
    let binding = Binding::new(Mode::Declare, l.required(node, target), l.optional(node, "value"));
    Binding { of_type: l.optional(node, "type"), attributes, ..binding }.into()
}

fn function<'t>(l: &mut Lowering<'t>, node: Syntax<'t>) -> Form {
    let (attributes, name) = (decorators(l, node), l.name(field(node, "name")));
    let parameters = match field(node, "parameter") {
        Some(only) => vec![l.parameter(only)],
        None => l.parameters(field(node, "parameters")),
    };
    let body = l.required(node, "body");
    Function { attributes, ..l.function(name, parameters, body) }.into()
}

fn unquoted<'t>(l: &Lowering<'t>, string: Syntax<'t>) -> &'t str {
    l.source(string).trim_matches(['"', '\'', '`'])
}

/// The module of `const x = require("module")` or `const x = await import("module")`.
fn required_module<'t>(l: &Lowering<'t>, declarator: Syntax<'t>) -> Option<&'t str> {
    let value = field(declarator, "value")?;
    let call = if value.kind() == "await_expression" { value.named_child(0)? } else { value };
    matches!(l.spelling(call, "function"), "require" | "import").then_some(())?;
    part(field(call, "arguments")?, "string").map(|module| unquoted(l, module))
}

fn require<'t>(l: &mut Lowering<'t>, declarator: Syntax<'t>, module: &str) -> Id {
    let Some(pattern) = field(declarator, "name").filter(|name| name.kind() == "object_pattern") else {
        return l.import(declarator, module, None, Some(l.spelling(declarator, "name")));
    };
    let import = |entry| {
        let [member, local] = ["key", "value"].map(|name| l.source(field(entry, name).unwrap_or(entry)));
        l.import(entry, module, Some(member), Some(local))
    };
    let imports = parts(pattern).into_iter().map(import).collect();
    l.group(declarator, imports)
}

fn imports<'t>(l: &mut Lowering<'t>, node: Syntax<'t>) -> Id {
    let module = field(node, "source").map_or("", |source| unquoted(l, source));
    let mut imports = Vec::new();
    for clause in part(node, "import_clause").map(parts).unwrap_or_default() {
        match clause.kind() {
            "named_imports" => imports.extend(specifiers(l, clause, module)),
            "namespace_import" => imports.extend(namespace(l, clause, module)),
            _ => imports.push(l.import(clause, module, Some("default"), Some(l.source(clause)))),
        }
    }
    l.group(node, imports)
}

fn namespace<'t>(l: &mut Lowering<'t>, clause: Syntax<'t>, module: &str) -> Option<Id> {
    let local = l.source(clause.named_child(0)?);
    Some(l.import(clause, module, None, Some(local)))
}

fn specifiers<'t>(l: &mut Lowering<'t>, list: Syntax<'t>, module: &str) -> Vec<Id> {
    let import = |specifier| {
        let name = l.spelling(specifier, "name");
        let local = field(specifier, "alias").map_or(name, |alias| l.source(alias));
        l.import(specifier, module, Some(name), Some(local))
    };
    parts(list).into_iter().map(import).collect()
}

/// An export is a definition like any other. The default one is called `default`.
fn exports<'t>(l: &mut Lowering<'t>, node: Syntax<'t>) -> Id {
    let clause = part(node, "export_clause");
    if let Some(module) = field(node, "source").map(|source| unquoted(l, source)) {
        let imports = match (clause, part(node, "namespace_export")) {
            (Some(clause), _) => specifiers(l, clause, module),
            (_, Some(clause)) => Vec::from_iter(namespace(l, clause, module)),
            _ => vec![l.import(node, module, None, None)],
        };
        return l.group(node, imports);
    }
    let mut statements = Vec::new();
    let mut define = |l: &mut Lowering<'t>, name: Option<Syntax<'t>>, value: Option<Id>| {
        statements.extend(l.name(name).map(|name| l.add(node, Binding::new(Mode::Declare, name, value))));
    };
    for specifier in clause.map(parts).unwrap_or_default() {
        let value = l.optional(specifier, "name");
        define(l, field(specifier, "alias"), value);
    }
    let declaration = field(node, "declaration");
    if let Some(keyword) = part(node, "default") {
        let value = l.maybe(field(node, "value").or_else(|| field(declaration?, "name")));
        define(l, Some(keyword), value);
    }
    l.leading = fields(node, "decorator");
    statements.splice(0..0, l.all(declaration.into_iter().chain(parts_of_kind(node, "ERROR"))));
    l.group(node, statements)
}
