//! The members of objects, classes and modules, and the elements of lists.

use super::evaluator::{ALTERNATIVES, Evaluator, Value};
use super::names::is_bare_key;
use super::words;
use crate::syntax::{Form, Id, Language, Mode, Node};

/// Up to this many entries, looking through them is quicker than an index.
const SHORT: usize = 16;

impl<'p> Evaluator<'p> {
    /// The values of `object.name`.
    pub fn member_of(&mut self, object: &Value<'p>, name: &str) -> Vec<Value<'p>> {
        let mut found = Vec::new();
        for object in self.evaluate(object) {
            found.extend(self.step(|this| this.member(&object, name)));
        }
        if matches!(object.form(), Form::Name)
            && let Some(scope) = object.node.scope()
        {
            let assigned: Vec<_> = scope.all(scope.defined(&format!("{}.{name}", object.node.text()))).collect();
            found.extend(self.values(object, &assigned, name));
        }
        found
    }

    /// `object` has been evaluated.
    pub fn member(&mut self, object: &Value<'p>, name: &str) -> Vec<Value<'p>> {
        match object.form() {
            Form::Object { of_type, entries } => {
                let found = self.entry(object, entries, name);
                match of_type {
                    Some(of_type) if found.is_empty() => self.member_of_type(&object.at(*of_type), Some(object), name),
                    _ => found,
                }
            }
            Form::Function(function) if name == "__doc__" => Vec::from_iter(function.doc.map(|doc| object.at(doc))),
            Form::Class(_) => self.member_of_class(object, None, None, name),
            Form::Block(_) if object.node.parent().is_none() => self.defined_in(object.node, name),
            Form::Import(import) => match import.member.as_deref() {
                None | Some("default") => self.exported(object, &import.module, name),
                // `use crate::texts;` imports a module, which has no node.
                Some(_) if object.node.file.language == Language::Rust => self.exported(object, &import.module, name),
                Some(_) => Vec::new(),
            },
            Form::Call { callee, .. } => match object.named(name) {
                Some(argument) => self.resolve(&argument),
                None => {
                    let class = object.receiver().filter(|_| object.name() == "new").unwrap_or(object.at(*callee));
                    self.member_of_type(&class, Some(object), name)
                }
            },
            Form::Binding(binding) => {
                binding.of_type.map(|of_type| self.member_of_type(&object.at(of_type), None, name)).unwrap_or_default()
            }
            // A member of an enum stands for its value.
            Form::Text { .. } if matches!(name, "value" | "rawValue") => vec![object.clone()],
            Form::Name | Form::Member { .. } if object.node.file.language == Language::Rust && !self.is_local => {
                let is_path =
                    object.node.parent().is_some_and(|path| path.text()[object.node.text().len()..].starts_with("::"));
                let is_module = is_path && object.name().starts_with(char::is_lowercase);
                let definitions =
                    if is_module { self.project.definitions(object.node.file, None, name) } else { Vec::new() };
                self.values(object, &definitions, name)
            }
            _ => Vec::new(),
        }
    }

    fn entry(&mut self, object: &Value<'p>, entries: &'p [Id], name: &str) -> Vec<Value<'p>> {
        let is_spread = |entry: &Value<'p>| matches!(entry.form(), Form::Spread(_));
        let found = if entries.len() <= SHORT {
            object.all(entries).rfind(|entry| entry.name() == name)
        } else {
            let index = || object.all(entries).map(|entry| (entry.name(), entry.node.id)).collect();
            self.known_keys.entry(object.node).or_insert_with(index).get(name).map(|&id| object.at(id))
        };
        if let Some(found) = found {
            return self.resolve(&found);
        }
        self.charge(entries.len() / SHORT, 0);
        for entry in object.all(entries).rev() {
            let found = match entry.form() {
                Form::Spread(inner) => self.once(entry.node, |this| this.member_of(&entry.at(*inner), name)),
                Form::Pair { .. }
                    if entries.len() <= ALTERNATIVES && self.key(&entry).is_some_and(|key| key == name) =>
                {
                    self.resolve(&entry)
                }
                _ => continue,
            };
            if !found.is_empty() || !is_spread(&entry) {
                return found;
            }
        }
        Vec::new()
    }

    /// The key of a pair, or the name of a method. Where a key is written as an expression, it is worked out.
    pub fn key(&mut self, entry: &Value<'p>) -> Option<String> {
        let Form::Pair { key, .. } = entry.form() else { return entry.node.name().map(str::to_owned) };
        let key = entry.at(*key);
        match key.form() {
            Form::Name if is_bare_key(key.node) => Some(key.node.text().to_owned()),
            Form::Text { .. } => key.node.string().map(Into::into),
            _ => self.once(key.node, |this| this.constant(&key)),
        }
    }

    /// The pairs and methods of an object, or the named arguments of a call, with spreads opened.
    pub fn entries(&mut self, object: &Value<'p>) -> Vec<Value<'p>> {
        let (Form::Object { entries, .. } | Form::Call { arguments: entries, .. }) = object.form() else {
            return Vec::new();
        };
        self.charge(entries.len(), 0);
        let mut found = Vec::new();
        for entry in object.all(entries) {
            match entry.form() {
                Form::Pair { .. } => found.push(entry),
                Form::Function(function) if function.name.is_some() => found.push(entry),
                Form::Spread(inner) => found.extend(self.once(entry.node, |this| {
                    this.evaluate(&entry.at(*inner)).iter().flat_map(|inner| this.entries(inner)).collect::<Vec<_>>()
                })),
                _ => {}
            }
        }
        found
    }

    fn member_of_type(&mut self, of_type: &Value<'p>, instance: Option<&Value<'p>>, name: &str) -> Vec<Value<'p>> {
        // `Optional[Settings]`, `Settings | None` and `Box<Settings>` all hold settings.
        let named =
            of_type.node.walk(|node| !matches!(node.form(), Form::Member { .. } | Form::Class(_) | Form::Call { .. }));
        let named = named.filter(|node| matches!(node.form(), Form::Name | Form::Member { .. } | Form::Class(_)));
        let classes = self.resolve_all(named.take(4).map(|node| of_type.beside(node)));
        let classes = classes.iter().filter(|class| class.node.is_class());
        classes.flat_map(|class| self.member_of_class(class, instance, instance.cloned(), name)).collect()
    }

    /// `construction` is the call whose arguments go to this class's constructor, and `this` is the instance.
    fn member_of_class(
        &mut self,
        class: &Value<'p>,
        construction: Option<&Value<'p>>,
        this: Option<Value<'p>>,
        name: &str,
    ) -> Vec<Value<'p>> {
        let Form::Class(form) = class.form() else { return Vec::new() };
        let this = this.unwrap_or_else(|| class.clone());
        let constructor = constructor(class.node).map(|constructor| class.beside(constructor));
        let inside = match construction.filter(|call| matches!(call.form(), Form::Call { .. })) {
            Some(call) => self.enter(constructor.as_ref().unwrap_or(class), call, Some(this.clone())),
            None if this.node == class.node => class.clone(),
            None => class.within(class.node, Vec::new(), Some(this.clone())),
        };
        let mut definitions: Vec<_> = class.node.all(class.node.defined(name)).take(ALTERNATIVES).collect();
        definitions.extend(class.node.all(class.node.defined(&format!("@{name}"))).take(ALTERNATIVES));
        definitions.retain(|definition| match definition.form() {
            Form::Binding(binding) => binding.mode != Mode::Update,
            form => !matches!(form, Form::Call { .. }),
        });
        if definitions.is_empty() && !self.is_local {
            definitions = self.methods_elsewhere(class.node, name);
        }
        if !definitions.is_empty() {
            return self.values(&inside, &definitions, name);
        }
        if name == "__doc__" {
            return Vec::from_iter(form.doc.map(|doc| class.at(doc)));
        }
        let passed_up = constructor
            .as_ref()
            .map_or(construction.cloned(), |own| base_call(own.node).map(|call| inside.beside(call)));
        for base in inside.all(&form.bases) {
            let (named, call) = match base.form() {
                Form::Call { callee, .. } => (base.at(*callee), Some(&base)),
                Form::Index { object, .. } => (base.at(*object), passed_up.as_ref()),
                _ => (base.clone(), passed_up.as_ref()),
            };
            let found: Vec<_> = self.once(base.node, |evaluator| {
                let bases = evaluator.resolve(&named);
                bases.iter().flat_map(|base| evaluator.member_of_class(base, call, Some(this.clone()), name)).collect()
            });
            if !found.is_empty() {
                return found;
            }
        }
        Vec::new()
    }

    /// Go and Rust write a type's methods outside it.
    fn methods_elsewhere(&mut self, class: Node<'p>, name: &str) -> Vec<Node<'p>> {
        match (class.file.language, class.name(), class.parent()) {
            (Language::Go, Some(owner), _) => {
                let mut methods = self.project.definitions(class.file, None, name);
                methods.retain(|&method| receiver_type(method) == Some(owner));
                methods
            }
            (Language::Rust, Some(owner), Some(module)) => {
                let blocks = module.all(module.defined(owner)).take(ALTERNATIVES);
                blocks.flat_map(|block| block.all(block.defined(name))).collect()
            }
            _ => Vec::new(),
        }
    }

    /// The values of `object[index]`. With an index that is not known, any of them.
    pub fn element_of(&mut self, object: &Value<'p>, index: &Value<'p>) -> Vec<Value<'p>> {
        let objects = self.evaluate(object);
        if !objects.iter().any(|object| matches!(object.form(), Form::Object { .. } | Form::List(_))) {
            return Vec::new();
        }
        let key = self.once(index.node, |this| this.constant(index));
        let mut found = Vec::new();
        for object in objects {
            found.extend(match (object.form(), &key) {
                (Form::Object { .. }, Some(key)) => self.member(&object, key),
                (Form::List(all), Some(key)) => {
                    self.resolve_all(key.parse().ok().and_then(|at: usize| all.get(at)).map(|&id| object.at(id)))
                }
                (Form::Object { entries: all, .. } | Form::List(all), None) => self.resolve_all(object.all(all)),
                _ => Vec::new(),
            });
        }
        found
    }

    /// What a loop over `list` would be given. The entries of a table are pairs.
    pub fn elements(&mut self, list: &Value<'p>) -> Vec<Value<'p>> {
        self.step(|this| this.evaluate(list).iter().flat_map(|list| this.own_elements(list)).collect())
    }

    fn own_elements(&mut self, list: &Value<'p>) -> Vec<Value<'p>> {
        const MAKE: [&str; 6] = ["listOf", "arrayOf", "mutableListOf", "setOf", "of", "asList"];
        const KEEP: &str = "filter filternotnull values items entries iter intoiter collect tolist tovec slice sort \
            sorted reverse reversed flat stream compact concat append arrayvalues arrayfilter arraymerge";
        let lists: Vec<_> = match list.form() {
            Form::List(elements) => return self.spread(list.all(elements)),
            Form::Call { .. } if MAKE.contains(&list.name()) => return self.spread(list.arguments()),
            Form::Object { .. } => return self.entries(list),
            Form::Join(lists) => list.all(lists).collect(),
            Form::Call { .. } if words::is_listed(&words::plain(list.name()), KEEP) => {
                let mut operands: Vec<_> = list.receiver().into_iter().chain(list.positional()).collect();
                if list.name() == "append" && !operands.is_empty() {
                    let appended = operands.split_off(1);
                    return [self.elements(&operands[0]), self.spread(appended.into_iter())].concat();
                }
                operands
            }
            Form::Name => {
                let Some((first, additions)) = self.growth(list) else { return Vec::new() };
                let mut elements: Vec<_> = first.iter().flat_map(|first| self.elements(first)).collect();
                for addition in additions {
                    let is_list = matches!(addition.form(), Form::List(_));
                    elements.extend(if is_list {
                        self.elements(&addition)
                    } else {
                        self.spread([addition].into_iter())
                    });
                }
                return elements;
            }
            _ => Vec::new(),
        };
        lists.iter().flat_map(|list| self.elements(list)).collect()
    }

    fn spread(&mut self, elements: impl Iterator<Item = Value<'p>>) -> Vec<Value<'p>> {
        let mut found = Vec::new();
        for element in elements {
            self.charge(1, 0);
            match element.form() {
                _ if self.is_stopped() => break,
                Form::Spread(inner) => {
                    let inner = self.elements(&element.at(*inner));
                    if inner.is_empty() { found.push(element) } else { found.extend(inner) }
                }
                Form::Loop { body, .. } => found.push(element.at(*body)),
                _ => found.push(element),
            }
        }
        found
    }
}

pub fn constructor(class: Node<'_>) -> Option<Node<'_>> {
    let names = ["__init__", "constructor", "initialize", "__construct"].into_iter().chain(class.name());
    names.flat_map(|name| class.all(class.defined(name))).find(|definition| definition.is_function())
}

/// The call in a constructor that passes arguments to the base class.
pub fn base_call(constructor: Node<'_>) -> Option<Node<'_>> {
    let Form::Function(function) = constructor.form() else { return None };
    let mut statements = constructor.at(function.body).children().take(ALTERNATIVES);
    statements.find(|statement| {
        matches!(statement.form(), Form::Call { .. })
            && matches!(statement.name(), Some("super" | "base" | "__init__" | "__construct"))
    })
}

/// The type that a Go method belongs to.
fn receiver_type(method: Node<'_>) -> Option<&str> {
    let Form::Function(function) = method.form() else { return None };
    let Form::Binding(receiver) = method.at(function.receiver?).form() else { return None };
    method.at(receiver.of_type?).name()
}
