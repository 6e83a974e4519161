//! Follows a name to the values that it can hold where it is used.

use super::evaluator::{ALTERNATIVES, Evaluator, Value};
use super::members::constructor;
use super::modules::imports_files;
use crate::syntax::{Form, Import, Language, Mode, Node};

/// The definitions that reach a use, and what was appended to the variable after them.
#[derive(Default)]
struct Reaching<'p> {
    definitions: Vec<Node<'p>>,
    additions: Vec<Node<'p>>,
}

impl<'p> Evaluator<'p> {
    /// A variable that is built up bit by bit stands for itself: see [`Self::growth`].
    pub fn follow_name(&mut self, name: &Value<'p>) -> Vec<Value<'p>> {
        let class = || name.node.ancestors().find(|node| node.is_class());
        if name.node.is_self() {
            return match name.frames().find_map(|frame| frame.this.clone()) {
                Some(this) => self.resolve(&this),
                None => Vec::from_iter(class().map(|class| name.beside(class))),
            };
        }
        if is_bare_key(name.node) {
            return Vec::new();
        }
        let spelling = name.node.text();
        if let Some(reaching) = self.reaching(name.node) {
            return if reaching.additions.is_empty() {
                self.values(name, &reaching.definitions, spelling)
            } else {
                Vec::new()
            };
        }
        if self.is_local {
            return Vec::new();
        }
        if imports_files(name.node.file.language) {
            return self.defined_in(name.node.file.root(), spelling);
        }
        let has_members_in_scope = !matches!(name.node.file.language, Language::Go | Language::Rust | Language::Php);
        let is_base = |class: &Node<'p>| match class.form() {
            Form::Class(form) => class.all(&form.bases).any(|base| base.range().contains(&name.node.range().start)),
            _ => false,
        };
        if let Some(class) = class().filter(|class| has_members_in_scope && !is_base(class)) {
            let inherited = self.member(&name.beside(class), spelling);
            if !inherited.is_empty() {
                return inherited;
            }
        }
        let definitions = self.project.definitions(name.node.file, None, spelling);
        self.values(name, &definitions, spelling)
    }

    /// Of a variable such as `text += "more"` or `lines.push("more")` changes: its first values, and each addition.
    pub fn growth(&mut self, name: &Value<'p>) -> Option<(Vec<Value<'p>>, Vec<Value<'p>>)> {
        let reaching = self.reaching(name.node).filter(|reaching| !reaching.additions.is_empty())?;
        let added = |addition: &Node<'p>| match addition.form() {
            Form::Binding(binding) => Vec::from_iter(binding.value.map(|value| name.at(value))),
            _ => name.beside(*addition).arguments().collect(),
        };
        let additions = reaching.additions.iter().flat_map(added).collect();
        Some((self.values(name, &reaching.definitions, name.node.text()), additions))
    }

    fn reaching(&mut self, name: Node<'p>) -> Option<Reaching<'p>> {
        let scope = name.scope()?;
        if self.is_local && scope.parent().is_some() && !scope.is_class() {
            return Some(Reaching::default());
        }
        let (all, at) = (scope.defined(name.text()), name.range().start);
        let runs_later = name.ancestors().take_while(|&node| node != scope).any(Node::is_function);
        let before = all.partition_point(|&id| scope.at(id).range().end <= at);
        let candidates = if runs_later || before == 0 { all } else { &all[..before] };
        let holds_use = |definition: &Node<'p>| definition.range().contains(&at) && is_assignment(*definition);
        Some(self.latest(scope.all(candidates).filter(|definition| !holds_use(definition)), scope, Some(name)))
    }

    /// Goes back through `definitions` to the last one that always runs.
    fn latest(
        &mut self,
        definitions: impl DoubleEndedIterator<Item = Node<'p>>,
        scope: Node<'p>,
        usage: Option<Node<'p>>,
    ) -> Reaching<'p> {
        let mut reaching = Reaching::default();
        for definition in definitions.rev() {
            self.charge(1, 0);
            let is_plain = match definition.form() {
                Form::Binding(binding) if binding.mode != Mode::Update => binding.value.is_some(),
                Form::Binding(_) | Form::Call { .. } => {
                    reaching.additions.push(definition);
                    continue;
                }
                _ => false,
            };
            reaching.definitions.push(definition);
            let always_runs = |block: Node<'p>| match usage {
                Some(usage) if block.range().contains(&usage.range().start) => true,
                _ => block == scope && !scope.is_class(),
            };
            if is_plain && definition.parent().is_some_and(always_runs) || reaching.definitions.len() == ALTERNATIVES {
                break;
            }
        }
        reaching.definitions.reverse();
        reaching.additions.reverse();
        reaching
    }

    /// What the `definitions` of `name` give it. `usage` lends its frame.
    pub fn values(&mut self, usage: &Value<'p>, definitions: &[Node<'p>], name: &str) -> Vec<Value<'p>> {
        let mut values = Vec::new();
        for &definition in definitions.iter().take(ALTERNATIVES) {
            let is_global = definition.parent().is_none_or(|parent| parent.parent().is_none());
            let keeps_frame = !is_global || matches!(definition.form(), Form::Loop { .. });
            let definition = if keeps_frame { usage.beside(definition) } else { Value::of(definition) };
            values.extend(self.once(definition.node, |this| this.value_of(&definition, name)));
        }
        // A declaration without a value matters only for its type.
        let is_bare = |value: &Value<'p>| matches!(value.form(), Form::Binding(_)) && !is_parameter(value.node);
        if !values.iter().all(is_bare) {
            values.retain(|value| !is_bare(value));
        }
        values
    }

    /// A binding whose value is not known stands for itself.
    fn value_of(&mut self, definition: &Value<'p>, name: &str) -> Vec<Value<'p>> {
        let mut bound = definition.frames().flat_map(|frame| &frame.bound);
        let bound = bound.find(|(variable, _)| *variable == definition.node).map(|(_, value)| value.clone());
        let (target, whole) = match (definition.form(), bound) {
            (Form::Import(import), _) => return self.imported(definition, import),
            (Form::Binding(binding), Some(bound)) => (binding.target, vec![bound]),
            (Form::Loop { target: Some(target), .. }, Some(bound)) => (*target, vec![bound]),
            (Form::Loop { target: Some(target), source: Some(source), .. }, None) => {
                let elements = self.elements(&definition.at(*source));
                self.miss(definition.node);
                (*target, elements)
            }
            (Form::Binding(binding), None) => {
                let mut values = Vec::from_iter(binding.value.map(|value| definition.at(value)));
                definition
                    .node
                    .parent()
                    .filter(|owner| owner.is_function())
                    .into_iter()
                    .for_each(|function| self.miss(function));
                if values.is_empty() || is_parameter(definition.node) {
                    values.push(definition.clone());
                }
                (binding.target, values)
            }
            _ => return vec![definition.clone()],
        };
        self.take_apart(definition.at(target), name, whole)
    }

    /// Notes that a variable of `binder` was needed. A constructor's parameters reach all of its class.
    fn miss(&mut self, binder: Node<'p>) {
        let reach =
            binder.parent().filter(|&class| class.is_class() && constructor(class) == Some(binder)).unwrap_or(binder);
        let is_around =
            |place: Node<'p>| std::ptr::eq(place.file, reach.file) && reach.range().contains(&place.range().start);
        if self.place.is_some_and(is_around) {
            self.unbound = Some(binder);
        }
    }

    /// What `name` gets when `pattern` is matched against `whole`.
    fn take_apart(&mut self, pattern: Value<'p>, name: &str, whole: Vec<Value<'p>>) -> Vec<Value<'p>> {
        let (Form::Object { entries: parts, .. } | Form::List(parts)) = pattern.form() else {
            let default = if let Form::Binding(binding) = pattern.form() { binding.value } else { None };
            return self.resolve_all(whole.into_iter().chain(default.map(|default| pattern.at(default))));
        };
        self.charge(parts.len(), 0);
        let binds = |part: &Value<'p>| part.node.bound_names().any(|bound| bound.text() == name);
        let Some((index, part)) = pattern.all(parts).enumerate().find(|(_, part)| binds(part)) else {
            return Vec::new();
        };
        let mut inner = Vec::new();
        for value in whole.iter().take(ALTERNATIVES) {
            match (part.form(), value.form()) {
                // An entry of a table is a key and a value.
                (_, Form::Pair { key, value: entry }) if matches!(pattern.form(), Form::List(_)) => {
                    inner.push(value.at(if index == 0 { *key } else { *entry }));
                }
                (Form::Pair { .. }, _) => inner.extend(self.member_of(value, part.name())),
                _ if matches!(pattern.form(), Form::Object { .. }) => inner.push(value.clone()),
                _ => {
                    for list in self.evaluate(value) {
                        inner.extend(if let Form::List(all) = list.form() { list.all(all).nth(index) } else { None });
                    }
                }
            }
        }
        let part = if let Form::Pair { value, .. } = part.form() { part.at(*value) } else { part };
        self.step(|this| this.take_apart(part, name, inner))
    }

    /// An import of a whole module stands for itself.
    fn imported(&mut self, definition: &Value<'p>, import: &'p Import) -> Vec<Value<'p>> {
        let found = import.member.as_ref().map(|member| self.exported(definition, &import.module, member));
        found.filter(|found| !found.is_empty()).unwrap_or_else(|| vec![definition.clone()])
    }

    /// What `module`, as the import `through` spells it, calls `name`.
    pub fn exported(&mut self, through: &Value<'p>, module: &str, name: &str) -> Vec<Value<'p>> {
        let (from, Form::Import(import)) = (through.node.file, through.form()) else { return Vec::new() };
        if self.is_local {
            return Vec::new();
        }
        if !imports_files(from.language) {
            let definitions = self.project.definitions(from, Some(import), name);
            return self.values(through, &definitions, name);
        }
        let found = self.project.module(from, module).map(|file| self.defined_in(file.root(), name));
        let submodule = || format!("{module}{}{name}", if module.ends_with('.') { "" } else { "." });
        match found.filter(|found| !found.is_empty()) {
            None if from.language == Language::Python => {
                Vec::from_iter(self.project.module(from, &submodule()).map(|file| Value::of(file.root())))
            }
            found => found.unwrap_or_default(),
        }
    }

    /// What the file with this root calls `name`, once it has run.
    pub fn defined_in(&mut self, root: Node<'p>, name: &str) -> Vec<Value<'p>> {
        let reaching = self.latest(root.all(root.defined(name)), root, None);
        if !reaching.definitions.is_empty() {
            let values = self.values(&Value::of(root), &reaching.definitions, name);
            // The name in the last addition sees all but that one, so the addition itself is one more value.
            let grown = reaching.additions.last().map(|&addition| Value::of(addition));
            return grown.filter(|grown| matches!(grown.form(), Form::Binding(_))).map_or(values, |grown| vec![grown]);
        }
        for glob in root.globs() {
            let Form::Import(import) = glob.form() else { continue };
            let found = self.once(glob, |this| this.exported(&Value::of(glob), &import.module, name));
            if !found.is_empty() {
                return found;
            }
        }
        // CommonJS.
        let mut exports = root.children().filter(|statement| is_assignment(*statement));
        let is_exports = |target: Node<'p>| matches!(target.text(), "exports" | "module.exports");
        let found = (root.file.language == Language::TypeScript).then(|| {
            exports.find_map(|statement| {
                let Form::Binding(binding) = statement.form() else { return None };
                let (target, value) = (root.at(binding.target), Value::of(root.at(binding.value?)));
                match target.form() {
                    _ if is_exports(target) => Some(self.once(statement, |this| this.member_of(&value, name))),
                    Form::Member { object, .. } if is_exports(root.at(*object)) && target.name() == Some(name) => {
                        Some(self.once(statement, |this| this.resolve(&value)))
                    }
                    _ => None,
                }
            })
        });
        found.flatten().unwrap_or_default()
    }
}

fn is_assignment(node: Node<'_>) -> bool {
    match node.form() {
        Form::Binding(binding) => !binding.value.is_some_and(|value| node.at(value).is_function()),
        form => matches!(form, Form::Call { .. }),
    }
}

pub fn is_parameter(binding: Node<'_>) -> bool {
    binding.parent().is_some_and(Node::is_function)
}

/// Whether this name is the key of a pair, and so stands for its own spelling.
pub fn is_bare_key(name: Node<'_>) -> bool {
    let is_key = |pair: &Node<'_>| matches!(pair.form(), Form::Pair { key, .. } if *key == name.id);
    let Some(pair) = name.parent().filter(is_key) else { return false };
    let in_table = pair.parent().is_some_and(|table| matches!(table.form(), Form::Object { of_type: None, .. }));
    matches!(name.form(), Form::Name) && !(in_table && matches!(name.file.language, Language::Python | Language::Php))
}
