//! C#.

use super::lowering::{Lowering, Syntax, call, field, inside, part, parts, parts_of_kind};
use super::quoting::Backslash;
use super::{Binding, Class, Form, Function, Id, Mode, Quoting};

pub(super) fn lower<'t>(l: &mut Lowering<'t>, node: Syntax<'t>) -> Id {
    let form = match node.kind() {
        "identifier" | "predefined_type" | "implicit_parameter" | "this" | "base" => Form::Name,
        "integer_literal" | "real_literal" | "boolean_literal" | "null_literal" => Form::Literal,
        "string_literal"
        | "verbatim_string_literal"
        | "raw_string_literal"
        | "interpolated_string_expression"
        | "character_literal" => string(l, node),
        "expression_statement"
        | "parenthesized_expression"
        | "await_expression"
        | "postfix_unary_expression"
        | "global_statement"
        | "arrow_expression_clause"
        | "nullable_type"
        | "collection_element"
        | "expression_element"
        | "constant_pattern"
        | "typeof_expression"
        | "declaration_list"
        | "file_scoped_namespace_declaration"
        | "element_binding_expression" => return l.inner(node),
        "namespace_declaration" => return l.required(node, "body"),
        "cast_expression"
        | "member_binding_expression"
        | "array_creation_expression"
        | "implicit_array_creation_expression" => return l.last(node),
        "as_expression" => return l.first(node),
        "prefix_unary_expression" => return l.unary(node),
        "binary_expression" => l.binary(node, "+"),
        "member_access_expression" => {
            let name = field(node, "name").map(|name| name.named_child(0).unwrap_or(name));
            Form::Member { object: l.required(node, "expression"), name: l.or_nothing(node, name) }
        }
        "qualified_name" => l.member(node, "qualifier", "name"),
        "conditional_access_expression" => return conditional_access(l, node),
        "generic_name" => {
            let object = l.first(node);
            l.generic(node, object, part(node, "type_argument_list"))
        }
        "element_access_expression" => {
            let object = l.required(node, "expression");
            l.generic(node, object, field(node, "subscript"))
        }
        "invocation_expression" => {
            let callee = field(node, "function");
            let generic = callee.map(|callee| field(callee, "name").unwrap_or(callee));
            let types = l.each_in(generic.and_then(|generic| part(generic, "type_argument_list")));
            let callee = callee
                .map(|callee| callee.named_child(0).filter(|_| callee.kind() == "generic_name").unwrap_or(callee));
            Form::Call { callee: l.or_nothing(node, callee), types, arguments: l.each_in(field(node, "arguments")) }
        }
        "attribute" => call(l.required(node, "name"), l.each_in(part(node, "attribute_argument_list"))),
        "primary_constructor_base_type" => call(l.first(node), l.each_in(part(node, "argument_list"))),
        "constructor_initializer" => {
            let callee = l.name(node.child(1)).unwrap_or_else(|| l.nothing(node));
            call(callee, l.each_in(part(node, "argument_list")))
        }
        "argument" | "attribute_argument" => match l.optional(node, "name") {
            Some(key) => Form::Pair { key, value: l.last(node) },
            None => return l.last(node),
        },
        "object_creation_expression" | "implicit_object_creation_expression" => creation(l, node),
        "anonymous_object_creation_expression" => anonymous(l, node),
        "initializer_expression" | "collection_expression" | "tuple_expression" | "tuple_pattern" => {
            Form::List(l.each(node))
        }
        "spread_element" => Form::Spread(l.first(node)),
        "assignment_expression" => l.assignment(node),
        "field_declaration" | "local_declaration_statement" | "variable_declaration" => return variables(l, node),
        "parameter" | "property_declaration" | "enum_member_declaration" | "declaration_expression" => {
            let (attributes, doc) = annotations(l, node);
            let (target, of_type) = (l.required(node, "name"), l.optional(node, "type"));
            let value = field(node, "value").or_else(|| part(node, "=").and_then(|_| parts(node).pop()));
            let value =
                l.maybe(value.or_else(|| field(part(field(node, "accessors")?, "accessor_declaration")?, "body")));
            Binding { mode: Mode::Declare, target, of_type, value, attributes, doc }.into()
        }
        "method_declaration" | "constructor_declaration" | "local_function_statement" | "lambda_expression" => {
            function(l, node)
        }
        "class_declaration"
        | "struct_declaration"
        | "record_declaration"
        | "interface_declaration"
        | "enum_declaration" => {
            let (attributes, doc) = annotations(l, node);
            let members = [l.each_in(part(node, "parameter_list")), l.each_in(field(node, "body"))].concat();
            let (name, bases) = (l.name(field(node, "name")), l.each_in(part(node, "base_list")));
            Class { name, bases, attributes, doc, members }.into()
        }
        "using_directive" => {
            let path = parts(node).pop().map_or("", |path| l.source(path));
            return match field(node, "name").filter(|_| part(node, "=").is_some()) {
                Some(alias) => l.import_path(node, path, Some(l.source(alias))),
                None => l.import(node, path, None, None),
            };
        }
        "block" | "using_statement" | "catch_clause" | "finally_clause" => Form::Block(l.each(node)),
        "if_statement" | "conditional_expression" => l.conditional(node),
        "switch_statement" => Form::Switch { subject: l.optional(node, "value"), arms: l.each_in(field(node, "body")) },
        "switch_expression" => {
            Form::Switch { subject: Some(l.first(node)), arms: l.all(parts_of_kind(node, "switch_expression_arm")) }
        }
        "switch_section" | "switch_expression_arm" => {
            let is_pattern = |child: &Syntax<'_>| child.kind().ends_with("pattern") || child.kind() == "when_clause";
            let (patterns, body): (Vec<_>, Vec<_>) =
                parts(node).into_iter().filter(|child| child.kind() != "discard").partition(is_pattern);
            let (patterns, body) = (l.all(patterns), l.all(body));
            l.arm(node, patterns, body)
        }
        "foreach_statement" => l.each_loop(node, "left", "right"),
        "for_statement" => l.counting_loop(node),
        "while_statement" | "do_statement" => l.while_loop(node),
        "try_statement" => l.attempt(node, "catch_clause", "finally_clause"),
        "return_statement" => Form::Return(l.maybe(parts(node).pop())),
        "throw_statement" | "throw_expression" => Form::Raise(l.maybe(parts(node).pop())),
        "break_statement" | "continue_statement" => Form::Jump,
        _ => Form::Other(l.each(node)),
    };
    l.add(node, form)
}

fn string<'t>(l: &mut Lowering<'t>, node: Syntax<'t>) -> Form {
    let source = l.source(node);
    let quoted = source.trim_start_matches(['$', '@']);
    let prefix = &source[..source.len() - quoted.len()];
    let quotes = quoted.len() - quoted.trim_start_matches('"').len();
    let (quotes, quoting) = match (prefix.contains('@'), prefix.contains('$')) {
        (true, true) => (1, Quoting::RAW.doubling(b"\"{}")),
        (true, false) => (1, Quoting::RAW.doubling(b"\"")),
        _ if quotes >= 3 => (quotes, Quoting::RAW),
        (_, true) => (1, Quoting::new(Backslash::CSharp).doubling(b"{}")),
        _ => (1, Quoting::new(Backslash::CSharp)),
    };
    let fill = |hole: Syntax<'t>| {
        let value = parts(hole).into_iter().find(|child| !child.kind().starts_with("interpolation_"));
        (hole.byte_range(), l.or_nothing(hole, value))
    };
    let holes = parts_of_kind(node, "interpolation").into_iter().map(fill).collect();
    l.string(inside(node, prefix.len() + quotes, quotes), quoting, holes)
}

/// In `a?.b.c()` the grammar hangs `a` beside the chain. This puts it back at the chain's start.
fn conditional_access<'t>(l: &mut Lowering<'t>, node: Syntax<'t>) -> Id {
    let (object, chain) = (l.first(node), l.last(node));
    let mut start = chain;
    while let Form::Member { object: inner, .. }
    | Form::Call { callee: inner, .. }
    | Form::Index { object: inner, .. } = l.form(start)
    {
        start = *inner;
    }
    let first = std::mem::replace(l.form(start), Form::Name);
    let is_name = matches!(first, Form::Name);
    let name = l.add_at(l.range(start), first);
    *l.form(start) = if is_name { Form::Member { object, name } } else { Form::Index { object, index: name } };
    chain
}

/// The properties of `new Tool("a") { Title = "b" }` count as named arguments.
fn creation<'t>(l: &mut Lowering<'t>, node: Syntax<'t>) -> Form {
    let (of_type, mut arguments) = (l.optional(node, "type"), l.each_in(part(node, "argument_list")));
    let has_arguments = !arguments.is_empty();
    let initializer = part(node, "initializer_expression");
    let mut keyed = false;
    for entry in initializer.map(parts).unwrap_or_default() {
        if entry.kind() == "assignment_expression" {
            let pair = l.pair(entry, "left", "right");
            arguments.push(l.add(entry, pair));
            keyed = true;
        } else {
            arguments.push(l.node(entry));
        }
    }
    match (initializer, has_arguments) {
        (Some(_), false) if keyed => Form::Object { of_type, entries: arguments },
        (Some(_), false) => Form::List(arguments),
        _ => call(of_type.unwrap_or_else(|| l.nothing(node)), arguments),
    }
}

fn anonymous<'t>(l: &mut Lowering<'t>, node: Syntax<'t>) -> Form {
    let tokens: Vec<_> = node.children(&mut node.walk()).filter(|token| !token.is_extra()).collect();
    let entry = |tokens: &[Syntax<'t>]| match *tokens.iter().copied().filter(Syntax::is_named).collect::<Vec<_>>() {
        [key, value] => {
            let pair = Form::Pair { key: l.node(key), value: l.node(value) };
            Some(l.add_at(key.start_byte()..value.end_byte(), pair))
        }
        [only] => Some(l.node(only)),
        _ => None,
    };
    Form::Object { of_type: None, entries: tokens.split(|token| token.kind() == ",").filter_map(entry).collect() }
}

fn annotations<'t>(l: &mut Lowering<'t>, node: Syntax<'t>) -> (Vec<Id>, Option<Id>) {
    let leading = std::mem::take(&mut l.leading);
    let lists = parts_of_kind(node, "attribute_list");
    (l.all(lists.into_iter().flat_map(|list| parts_of_kind(list, "attribute"))), l.doc(&leading))
}

fn variables<'t>(l: &mut Lowering<'t>, node: Syntax<'t>) -> Id {
    let (mut attributes, mut doc) = annotations(l, node);
    let declaration = part(node, "variable_declaration").unwrap_or(node);
    let mut of_type = l.optional(declaration, "type");
    let declare = |declarator: Syntax<'t>| {
        let (target, value) = (l.first(declarator), l.maybe(parts(declarator).into_iter().skip(1).last()));
        let (of_type, attributes) = (of_type.take(), std::mem::take(&mut attributes));
        l.add(declarator, Binding { mode: Mode::Declare, target, of_type, value, attributes, doc: doc.take() })
    };
    let bindings = parts_of_kind(declaration, "variable_declarator").into_iter().map(declare).collect();
    l.group(node, bindings)
}

fn function<'t>(l: &mut Lowering<'t>, node: Syntax<'t>) -> Form {
    let ((attributes, doc), name) = (annotations(l, node), l.name(field(node, "name")));
    let parameters = match field(node, "parameters") {
        Some(only) if only.kind() == "implicit_parameter" => vec![l.parameter(only)],
        list => l.parameters(list),
    };
    let mut body = l.required(node, "body");
    if let Some(base) = l.maybe(part(node, "constructor_initializer")) {
        body = l.add(node, Form::Block(vec![base, body]));
    }
    Function { attributes, doc, ..l.function(name, parameters, body) }.into()
}
