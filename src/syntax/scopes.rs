//! Which definitions a name can mean inside one file.

use rustc_hash::FxHashMap;

use super::{File, Form, Id, Language, Mode, Node};

/// Methods that add their argument to the list or string builder that they are called on.
const APPENDERS: [&str; 9] =
    ["push", "push_str", "append", "appendline", "add", "extend", "writestring", "write", "writeln"];

/// For each function, class, loop or block, the definitions of each name, in the order of the source.
#[derive(Default)]
pub(super) struct Scopes {
    names: FxHashMap<Id, FxHashMap<Box<str>, Vec<Id>>>,
    /// Imports of all of a module's names.
    globs: Vec<Id>,
}

impl Scopes {
    fn new(file: &File) -> Self {
        let mut scopes = Self::default();
        let mut changes = Vec::new();
        for node in file.root().descendants() {
            match node.form() {
                Form::Function(_) | Form::Class(_) | Form::Import(_) => match node.name() {
                    Some(name) => scopes.add(scope_of(node), name, node),
                    None if matches!(node.form(), Form::Import(_)) => scopes.globs.push(node.id),
                    None => {}
                },
                Form::Loop { target: Some(target), .. } => {
                    node.at(*target).bound_names().for_each(|name| scopes.add(node, name.text(), node));
                }
                Form::Binding(binding) if binding.mode == Mode::Declare => {
                    node.at(binding.target)
                        .bound_names()
                        .for_each(|name| scopes.add(scope_of(node), name.text(), node));
                }
                Form::Binding(binding) => changes.push((node, node.at(binding.target))),
                _ => changes.extend(node.appends_to().map(|target| (node, target))),
            }
        }
        for (change, target) in changes {
            scopes.add_change(change, target);
        }
        for definitions in scopes.names.values_mut().flat_map(FxHashMap::values_mut) {
            definitions.sort_by_key(|&id| file.node(id).range().end);
        }
        scopes
    }

    fn add_change(&mut self, change: Node<'_>, target: Node<'_>) {
        if let Form::Member { object, name } = target.form() {
            if target.at(*object).is_self() {
                if let Some(class) = change.ancestors().find(|node| node.is_class()) {
                    self.add(class, target.at(*name).text(), change);
                }
            } else if let Some(scope) = self.declaring(target.at(*object)) {
                // `tool.description = ...` is filed under `tool.description`, beside `tool`.
                self.add(scope, &format!("{}.{}", target.at(*object).text(), target.at(*name).text()), change);
            }
            return;
        }
        let assigns = matches!(change.form(), Form::Binding(binding) if binding.mode == Mode::Assign);
        for name in target.bound_names() {
            let declares = assigns && !has_block_scope(change.file.language);
            let scope = if declares { None } else { self.declaring(name) };
            self.add(scope.unwrap_or_else(|| scope_of(change)), name.text(), change);
        }
    }

    fn add(&mut self, scope: Node<'_>, name: &str, definition: Node<'_>) {
        self.names.entry(scope.id).or_default().entry(name.into()).or_default().push(definition.id);
    }

    fn get(&self, scope: Node<'_>, name: &str) -> &[Id] {
        self.names.get(&scope.id).and_then(|names| names.get(name)).map_or(&[], Vec::as_slice)
    }

    fn declaring<'a>(&self, name: Node<'a>) -> Option<Node<'a>> {
        // In these languages a method reaches its class's members only through `self` or `this`.
        let needs_self = matches!(name.file.language, Language::Python | Language::TypeScript | Language::Php);
        let mut in_method = false;
        matches!(name.form(), Form::Name).then_some(())?;
        name.ancestors().find(|&scope| {
            in_method |= scope.is_function();
            !(needs_self && in_method && scope.is_class() || self.get(scope, name.text()).is_empty())
        })
    }
}

fn has_block_scope(language: Language) -> bool {
    !matches!(language, Language::Python | Language::Ruby | Language::Php)
}

fn scope_of(definition: Node<'_>) -> Node<'_> {
    let blocks = has_block_scope(definition.file.language);
    let is_scope =
        |node: &Node<'_>| node.is_function() || node.is_class() || blocks && matches!(node.form(), Form::Block(_));
    definition.ancestors().find(is_scope).unwrap_or_else(|| definition.file.root())
}

impl<'a> Node<'a> {
    /// The function, class, loop or block that defines this name.
    pub fn scope(self) -> Option<Self> {
        self.scopes().declaring(self)
    }

    /// The bindings, functions, classes, imports, loops and appending calls that define `name` in this
    /// scope, in the order in which they end.
    pub fn defined(self, name: &str) -> &'a [Id] {
        self.scopes().get(self, name)
    }

    /// The imports of this file that bring in all of a module's names.
    pub fn globs(self) -> impl Iterator<Item = Self> {
        self.all(&self.scopes().globs)
    }

    /// The names that this target of an assignment binds.
    pub fn bound_names(self) -> impl Iterator<Item = Self> {
        let is_pattern = |node: Self| !matches!(node.form(), Form::Member { .. } | Form::Index { .. });
        self.walk(is_pattern).filter(move |&node| {
            matches!(node.form(), Form::Name)
                && match node.parent().filter(|_| node != self).map(Node::form) {
                    Some(Form::Pair { value: bound, .. }) => *bound == node.id,
                    Some(Form::Binding(binding)) => binding.target == node.id,
                    Some(Form::Call { callee, .. }) => *callee != node.id,
                    Some(Form::Object { of_type, .. }) => *of_type != Some(node.id),
                    _ => true,
                }
        })
    }

    /// The variable that a call such as `lines.push(...)` adds to.
    pub fn appends_to(self) -> Option<Self> {
        let appender = |call: Self| {
            let Form::Call { callee, .. } = call.form() else { return None };
            let Form::Member { object, name } = call.at(*callee).form() else { return None };
            APPENDERS.iter().any(|known| call.at(*name).text().eq_ignore_ascii_case(known)).then(|| call.at(*object))
        };
        std::iter::successors(appender(self), |&object| appender(object))
            .last()
            .filter(|object| matches!(object.form(), Form::Name) && !object.is_self())
    }

    fn scopes(self) -> &'a Scopes {
        self.file.scopes.get_or_init(|| Scopes::new(self.file))
    }
}
