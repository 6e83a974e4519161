//! Python.

use super::lowering::{Lowering, Syntax, call, field, fields, operator, part, parts, parts_of_kind};
use super::quoting::Backslash;
use super::{Binding, Class, Form, Function, Id, Mode, Quoting};

pub(super) fn lower<'t>(l: &mut Lowering<'t>, node: Syntax<'t>) -> Id {
    let form = match node.kind() {
        "identifier" => Form::Name,
        "integer" | "float" | "true" | "false" | "none" => Form::Literal,
        "string" => string(l, node),
        "concatenated_string" => Form::Join(l.each(node)),
        "expression_statement"
        | "parenthesized_expression"
        | "await"
        | "type"
        | "as_pattern_target"
        | "list_splat_pattern"
        | "dictionary_splat_pattern"
        | "with_clause"
        | "with_item"
        | "case_pattern"
        | "decorator" => return l.inner(node),
        // A constant in a `case` pattern.
        "dotted_name" => {
            let names = l.each(node).into_iter();
            let chain = names.reduce(|object, name| l.add(node, Form::Member { object, name }));
            return chain.unwrap_or_else(|| l.nothing(node));
        }
        "union_pattern" => Form::List(l.each(node)),
        "attribute" => l.member(node, "object", "attribute"),
        "subscript" => {
            let (object, indices) = (l.required(node, "value"), l.all(fields(node, "subscript")));
            Form::Index { object, index: l.one_or_list(node, indices) }
        }
        "generic_type" => {
            let object = l.first(node);
            l.generic(node, object, part(node, "type_parameter"))
        }
        "call" => match field(node, "arguments") {
            Some(only) if only.kind() != "argument_list" => call(l.required(node, "function"), vec![l.node(only)]),
            arguments => call(l.required(node, "function"), l.each_in(arguments)),
        },
        "keyword_argument" => l.pair(node, "name", "value"),
        "pair" => l.pair(node, "key", "value"),
        "list_splat" | "dictionary_splat" => Form::Spread(l.first(node)),
        "dictionary" => Form::Object { of_type: None, entries: l.each(node) },
        "list" | "tuple" | "set" | "expression_list" | "pattern_list" | "tuple_pattern" | "list_pattern" => {
            Form::List(l.each(node))
        }
        "list_comprehension" | "set_comprehension" | "generator_expression" | "dictionary_comprehension" => {
            comprehension(l, node)
        }
        "binary_operator" | "boolean_operator" => l.binary(node, "+"),
        "comparison_operator" => match parts(node)[..] {
            [left, right] => {
                let between = l.text.get(left.end_byte()..right.start_byte()).unwrap_or_default();
                Form::Binary { operator: operator(between.trim()), left: l.node(left), right: l.node(right) }
            }
            _ => Form::Other(l.each(node)),
        },
        "not_operator" => return l.unary(node),
        "conditional_expression" => match parts(node)[..] {
            [then, condition, otherwise] => {
                Form::If { condition: l.node(condition), then: l.node(then), otherwise: Some(l.node(otherwise)) }
            }
            _ => Form::Other(l.each(node)),
        },
        "assignment" => {
            let binding = Binding::new(Mode::Assign, l.required(node, "left"), l.optional(node, "right"));
            Binding { of_type: l.optional(node, "type"), ..binding }.into()
        }
        "augmented_assignment" => l.assignment(node),
        "named_expression" => Binding::new(Mode::Assign, l.required(node, "name"), l.optional(node, "value")).into(),
        "as_pattern" => Binding::new(Mode::Assign, l.last(node), Some(l.first(node))).into(),
        "typed_parameter" | "default_parameter" | "typed_default_parameter" => {
            let binding = Binding::new(Mode::Declare, l.first(node), l.optional(node, "value"));
            Binding { of_type: l.optional(node, "type"), ..binding }.into()
        }
        "decorated_definition" => {
            let attributes = l.all(parts_of_kind(node, "decorator"));
            let Some(definition) = field(node, "definition") else { return l.add(node, Form::Other(attributes)) };
            define(l, definition, attributes)
        }
        "function_definition" | "class_definition" => define(l, node, Vec::new()),
        "lambda" => {
            let (parameters, body) = (l.parameters(field(node, "parameters")), l.required(node, "body"));
            l.function(None, parameters, body).into()
        }
        "import_statement" | "import_from_statement" => return imports(l, node),
        "block" | "with_statement" | "except_clause" | "finally_clause" | "else_clause" => Form::Block(l.each(node)),
        "if_statement" => l.clauses(node, "consequence"),
        "match_statement" => {
            Form::Switch { subject: l.optional(node, "subject"), arms: l.each_in(field(node, "body")) }
        }
        "case_clause" => {
            let patterns =
                l.all(parts_of_kind(node, "case_pattern").into_iter().filter(|any| any.named_child_count() > 0));
            let body = l.each_in(field(node, "consequence"));
            l.arm(node, patterns, body)
        }
        "for_statement" => l.each_loop(node, "left", "right"),
        "while_statement" => l.while_loop(node),
        "try_statement" => l.attempt(node, "except_clause", "finally_clause"),
        "return_statement" => Form::Return(l.maybe(parts(node).pop())),
        "raise_statement" => Form::Raise(l.maybe(parts(node).first().copied())),
        // `assert x` is `if not x: raise`.
        "assert_statement" => {
            let (asserted, message) = (l.first(node), l.maybe(parts(node).get(1).copied()));
            let (condition, then) = (l.add(node, Form::Not(asserted)), l.add(node, Form::Raise(message)));
            Form::If { condition, then, otherwise: None }
        }
        "break_statement" | "continue_statement" => Form::Jump,
        _ => Form::Other(l.each(node)),
    };
    l.add(node, form)
}

fn string<'t>(l: &mut Lowering<'t>, node: Syntax<'t>) -> Form {
    let Some(open) = node.child(0) else { return Form::Literal };
    let end = part(node, "string_end").map_or(node.end_byte(), |close| close.start_byte());
    let prefix = l.source(open);
    let quoting = Quoting::new(if prefix.contains(['r', 'R']) { Backslash::Plain } else { Backslash::Python });
    let quoting = if prefix.contains(['f', 'F', 't', 'T']) { quoting.doubling(b"{}") } else { quoting };
    let holes = l.holes(node, "interpolation");
    l.string(open.end_byte()..end, quoting, holes)
}

fn comprehension<'t>(l: &mut Lowering<'t>, node: Syntax<'t>) -> Form {
    let element = l.required(node, "body");
    let looped = parts(node).into_iter().skip(1).rfold(element, |body, clause| {
        let form = match clause.kind() {
            "if_clause" => Form::If { condition: l.first(clause), then: body, otherwise: None },
            _ => Form::Loop { target: l.optional(clause, "left"), source: l.optional(clause, "right"), body },
        };
        l.add(node, form)
    });
    Form::List(vec![looped])
}

fn define<'t>(l: &mut Lowering<'t>, node: Syntax<'t>, attributes: Vec<Id>) -> Form {
    let name = l.name(field(node, "name"));
    let block = field(node, "body");
    // A syntax error in the signature or the body is a child of its own.
    let mut statements = l.each_in(block);
    let has_doc = statements.first().is_some_and(|&first| matches!(l.form(first), Form::Text { .. } | Form::Join(_)));
    let doc = has_doc.then(|| statements.remove(0));
    statements.extend(l.all(parts_of_kind(node, "ERROR")));
    if node.kind() == "class_definition" {
        let bases = l.each_in(field(node, "superclasses"));
        return Class { name, bases, attributes, doc, members: statements }.into();
    }
    let parameters = l.parameters(field(node, "parameters"));
    let body = l.add(block.unwrap_or(node), Form::Block(statements));
    Function { attributes, doc, ..Function::new(name, parameters, body) }.into()
}

fn imports<'t>(l: &mut Lowering<'t>, node: Syntax<'t>) -> Id {
    let from = field(node, "module_name").map(|module| l.source(module));
    let mut imports = Vec::new();
    for imported in fields(node, "name") {
        let name = l.source(field(imported, "name").unwrap_or(imported));
        let alias = field(imported, "alias").map(|alias| l.source(alias));
        let top = name.split('.').next().unwrap_or(name);
        imports.push(match from {
            Some(module) => l.import(imported, module, Some(name), alias.or(Some(name))),
            None => l.import(imported, if alias.is_some() { name } else { top }, None, alias.or(Some(top))),
        });
    }
    if let (Some(module), Some(star)) = (from, part(node, "wildcard_import")) {
        imports.push(l.import(star, module, None, None));
    }
    l.group(node, imports)
}
