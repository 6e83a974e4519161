//! Reads a call: what it really calls, and with which options.

use super::table::{self, Calls, Row, Table};
use crate::surface::code::Project;
use crate::syntax::{Form, Language, Mode, Node};

/// Aliases that are followed from one name.
const HOPS: usize = 12;
/// Calls that return their first argument in another dress.
const WRAPPERS: [&str; 5] = ["promisify", "partial", "promisifyAll", "closing", "__importDefault"];
const IMPORTERS: [&str; 4] = ["require", "import", "__import__", "import_module"];
const GLOBALS: [&str; 6] = ["globalThis.", "global.", "window.", "builtins.", "__builtins__.", "node:"];

/// The rules' lists, applied to one package.
#[derive(Clone, Copy)]
pub struct Lookup<'p> {
    pub project: &'p Project<'p>,
    pub table: &'p Table<'p>,
    /// Names are followed into other files, which may have to be parsed for it.
    pub follows_imports: bool,
}

impl<'p> Lookup<'p> {
    /// The rows that list what `node` calls, builds or reads, and whose options it meets.
    pub fn rows(self, node: Node<'p>) -> Vec<&'p Row> {
        let callee = callee(node).unwrap_or(node);
        // A method keeps its name under any alias, so most need no spelling.
        if matches!(callee.form(), Form::Member { object, .. } if !callee.at(*object).is_self())
            && !callee.name().is_some_and(|name| self.table.knows(name))
        {
            return Vec::new();
        }
        let mut rows = self.table.rows(&self.spell(callee), node.file.language);
        if rows.iter().any(|row| !row.calls.when.is_empty() || !row.calls.unless.is_empty()) {
            let options = self.options(node);
            rows.retain(|row| meets(&row.calls, &options));
        }
        rows
    }

    /// `node` with imports, aliases and reflection undone: `httpx.Client().get` for `client.get`.
    pub fn spell(self, node: Node<'p>) -> String {
        let spelled = self.spell_within(node, HOPS);
        GLOBALS.iter().find_map(|global| spelled.strip_prefix(global)).map_or_else(|| spelled.clone(), str::to_owned)
    }

    fn spell_within(self, node: Node<'p>, hops: usize) -> String {
        let Some(hops) = hops.checked_sub(1) else { return "_".to_owned() };
        let spell = |node| self.spell_within(node, hops);
        let member = |object, name| Some(format!("{}.{}", spell(object), self.project.constant(name)?));
        let spelled = match node.form() {
            Form::Name => Some(self.spell_name(node, hops)),
            Form::Member { object, name } => {
                let (object, name) = (node.at(*object), node.at(*name).text());
                let field = definitions(node).find_map(|field| self.spell_definition(field, name, hops));
                // The member that is called is listed by its name. One that it is called on may have a type.
                let typed =
                    || (hops + 1 < HOPS && !object.is_self()).then(|| self.spell_elsewhere(node, hops)).flatten();
                field.or_else(typed).or_else(|| Some(format!("{}.{name}", spell(object))))
            }
            Form::Index { object, index } => match node.at(*index).form() {
                Form::Text { .. } | Form::Join(_) => member(node.at(*object), node.at(*index)),
                _ => Some(format!("{}[]", spell(node.at(*object)))),
            },
            Form::Call { callee, .. } => match (node.name().unwrap_or_default(), &arguments(node)[..]) {
                ("getattr", &[object, name, ..]) => member(object, name),
                ("globals" | "vars", []) => Some("builtins".to_owned()),
                ("bind", _) => receiver(node).map(spell),
                (name, &[first, ..]) if WRAPPERS.contains(&name) => Some(spell(first)),
                (name, &[first, ..]) if IMPORTERS.contains(&name) => self.project.constant(first),
                _ => Some(format!("{}()", spell(node.at(*callee)))),
            },
            Form::Object { of_type: Some(of_type), .. } => Some(format!("{}()", spell(node.at(*of_type)))),
            Form::Binary { left, .. } => Some(spell(node.at(*left))),
            _ => None,
        };
        spelled.unwrap_or_else(|| "_".to_owned())
    }

    fn spell_name(self, name: Node<'p>, hops: usize) -> String {
        let text = name.text();
        let is_foreign = match definitions(name).next().map(Node::form) {
            Some(Form::Import(import)) => import.member.is_some(),
            Some(_) => false,
            None => name.file.language == Language::Go && hops + 1 < HOPS,
        };
        if let Some(spelled) = is_foreign.then(|| self.spell_elsewhere(name, hops)).flatten() {
            return spelled;
        }
        if name.scope().is_some() {
            // The dot keeps a local `exec` apart from the built-in one.
            let spelled = definitions(name).find_map(|definition| self.spell_definition(definition, text, hops));
            return spelled.unwrap_or_else(|| format!("local.{text}"));
        }
        let mut globs = name.globs().filter_map(|glob| match glob.form() {
            Form::Import(import) if name.file.language == Language::Python => Some(format!("{}.{text}", import.module)),
            _ => None,
        });
        globs.find(|spelled| !self.table.rows(spelled, Language::Python).is_empty()).unwrap_or_else(|| text.to_owned())
    }

    /// What another file, or the declaration of a field, makes `node`: `export const run = promisify(exec)`.
    fn spell_elsewhere(self, node: Node<'p>, hops: usize) -> Option<String> {
        self.follows_imports.then_some(())?;
        let found = self.project.resolve(node).into_iter().find(|&found| found != node)?;
        match found.form() {
            Form::Call { .. } | Form::Object { of_type: Some(_), .. } => Some(self.spell_within(found, hops)),
            Form::Import(_) | Form::Binding(_) => self.spell_definition(found, node.name()?, hops),
            _ => None,
        }
    }

    fn spell_definition(self, definition: Node<'p>, name: &str, hops: usize) -> Option<String> {
        match definition.form() {
            Form::Import(import) => Some(match import.member.as_deref() {
                None | Some("default") => import.module.clone(),
                Some(member) => format!("{}.{member}", import.module),
            }),
            Form::Binding(binding) => {
                let target = definition.at(binding.target);
                let value = binding.value.map(|value| self.spell_within(definition.at(value), hops));
                let typed =
                    || binding.of_type.map(|of_type| format!("{}()", self.spell_within(definition.at(of_type), hops)));
                let Form::Object { entries, .. } = target.form() else {
                    return value.filter(|value| value != "_").or_else(typed);
                };
                let binds = |entry: &Node<'p>| entry.bound_names().any(|bound| bound.text() == name);
                Some(format!("{}.{}", value?, target.all(entries).find(binds)?.name()?))
            }
            _ => None,
        }
    }

    /// In lower case: `key=value` for each named argument or option, and `0=value` for each position.
    pub fn options(self, call: Node<'p>) -> Vec<String> {
        let mut options = Vec::new();
        let receiver = receiver(call).map(|receiver| ("receiver".to_owned(), receiver, 0));
        let numbered = arguments(call).into_iter().enumerate().map(|(position, node)| (position.to_string(), node, 0));
        let mut pending: Vec<_> = numbered.chain(receiver).collect();
        while let Some((key, node, depth)) = pending.pop() {
            match node.form() {
                _ if depth > 6 || options.len() > 256 => {}
                Form::Pair { value, .. } => {
                    pending.push((node.name().unwrap_or_default().to_owned(), node.at(*value), depth + 1))
                }
                Form::Object { .. } | Form::List(_) | Form::Spread(_) => {
                    pending.extend(node.children().map(|child| (key.clone(), child, depth + 1)));
                }
                form => {
                    let text = node.text();
                    let text = text[..text.floor_char_boundary(200)].trim_start_matches("f\"");
                    options.push(format!("{key}={}", text.trim_matches(['"', '\'', '`', ' ', '\n'])).to_lowercase());
                    if matches!(form, Form::Name) {
                        pending.extend(only_value(node).map(|value| (key, value, depth + 1)));
                    }
                }
            }
        }
        options
    }
}

fn meets(calls: &Calls, options: &[String]) -> bool {
    let is_given = |pattern: &String| options.iter().any(|option| table::matches(pattern, option));
    (calls.when.is_empty() || calls.when.iter().any(is_given)) && !calls.unless.iter().any(is_given)
}

/// What a call calls, or the type that a literal builds.
pub fn callee(node: Node<'_>) -> Option<Node<'_>> {
    match node.form() {
        Form::Call { callee, .. } | Form::Object { of_type: Some(callee), .. } => Some(node.at(*callee)),
        _ => None,
    }
}

pub fn arguments(node: Node<'_>) -> Vec<Node<'_>> {
    match node.form() {
        Form::Call { arguments, .. } | Form::Object { entries: arguments, .. } => node.all(arguments).collect(),
        _ => Vec::new(),
    }
}

/// The object that a method is called on.
pub fn receiver(call: Node<'_>) -> Option<Node<'_>> {
    match callee(call)?.form() {
        Form::Member { object, .. } => Some(call.at(*object)),
        _ => None,
    }
}

/// The first few definitions, in its own file, of a name or of a member of `self`.
pub fn definitions(node: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    let scope = match node.form() {
        Form::Name => node.scope(),
        Form::Member { object, .. } if node.at(*object).is_self() => node.ancestors().find(|node| node.is_class()),
        _ => None,
    };
    let ids = scope.zip(node.name()).map_or(&[][..], |(scope, name)| scope.defined(name));
    node.all(ids).take(8)
}

/// The value of a variable that is set once.
pub fn only_value(name: Node<'_>) -> Option<Node<'_>> {
    let mut all = definitions(name);
    let (only, None) = (all.next()?, all.next()) else { return None };
    match only.form() {
        Form::Binding(binding) if binding.mode != Mode::Update && only.name() == name.name() => {
            Some(only.at(binding.value?))
        }
        _ => None,
    }
}

/// Whether `node` can never run: it stands under a literal false, or right after a return.
pub fn is_dead(node: Node<'_>) -> bool {
    std::iter::once(node).chain(node.ancestors()).zip(node.ancestors()).any(|(child, parent)| match parent.form() {
        Form::If { condition, then, .. } => *then == child.id && is_false(parent.at(*condition)),
        Form::Block(statements) if !child.is_function() => {
            let before = statements.partition_point(|&id| parent.at(id).range().start < child.range().start);
            parent
                .all(&statements[before.saturating_sub(4)..before])
                .any(|node| matches!(node.form(), Form::Return(_) | Form::Raise(_)))
        }
        _ => false,
    })
}

pub fn is_false(node: Node<'_>) -> bool {
    matches!(node.form(), Form::Literal | Form::Name)
        && matches!(node.text(), "false" | "False" | "0" | "None" | "null" | "nil" | "undefined")
}
