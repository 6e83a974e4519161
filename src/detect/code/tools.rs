//! What a package's tools say about themselves, and which sinks each one reaches.

use std::cell::OnceCell;
use std::rc::Rc;

use heck::ToSnakeCase;
use rustc_hash::{FxHashMap, FxHashSet};

use super::flow::{self, Engine, Hit, Origin, Summary, Taint};
use crate::detect::Owner;
use crate::surface::code::{Project, Tool};
use crate::surface::{Item, Kind, Surface};
use crate::syntax::{Form, Language, Node};

/// Nodes of a declaration, and of the constants that it names, that are searched for one key.
const SEARCHED_NODES: usize = 4000;

pub struct Tools<'p> {
    pub all: Vec<Declared<'p>>,
    project: &'p Project<'p>,
    by_name: FxHashMap<&'p str, Vec<usize>>,
    /// The first tool that each declaration or handler belongs to.
    by_node: FxHashMap<Node<'p>, usize>,
}

pub struct Declared<'p> {
    pub code: Tool<'p>,
    item: Option<&'p Item>,
    words: OnceCell<Vec<String>>,
}

/// A hit in the handler of a tool.
pub struct Reached<'p> {
    /// An index into [`Tools::all`].
    pub tool: usize,
    pub handler: Node<'p>,
    pub summary: Rc<Summary<'p>>,
    position: usize,
}

/// A value that the model chooses.
pub struct Argument<'p> {
    pub name: &'p str,
    /// Its schema rules free text out, and the SDK may not enforce that.
    pub is_doubtful: bool,
}

impl<'p> Reached<'p> {
    pub fn hit(&self) -> &Hit<'p> {
        &self.summary.hits[self.position]
    }
}

impl<'p> Tools<'p> {
    pub fn new(project: &'p Project<'p>, surface: &'p Surface) -> Self {
        let items = || surface.items.iter().rev().filter(|item| item.kind == Kind::Tool);
        let by_place: FxHashMap<_, _> = items().map(|item| ((item.span.path(), item.name.as_str()), item)).collect();
        let named: FxHashMap<_, _> = items().map(|item| (item.name.as_str(), item)).collect();
        let mut tools = Self { all: Vec::new(), project, by_name: FxHashMap::default(), by_node: FxHashMap::default() };
        for (index, code) in with_implied_handlers(project.tools()).into_iter().enumerate() {
            let item = by_place.get(&(&code.declaration.file.source.path, code.name)).or(named.get(code.name)).copied();
            if !code.name.is_empty() {
                tools.by_name.entry(code.name).or_default().push(index);
            }
            for &node in code.handlers.iter().chain([&code.declaration]) {
                tools.by_node.entry(node).or_insert(index);
            }
            tools.all.push(Declared { item: item.filter(|_| !code.name.is_empty()), code, words: OnceCell::new() });
        }
        tools
    }

    pub fn names(&self) -> impl Iterator<Item = &'p str> {
        self.by_name.keys().copied()
    }

    /// The tool that `node` declares or handles.
    pub fn at(&self, node: Node<'p>) -> Option<&Declared<'p>> {
        self.by_node.get(&node).map(|&index| &self.all[index])
    }

    /// The tool in whose declaration or handler `node` is written.
    pub fn around(&self, node: Node<'p>) -> Option<Owner> {
        node.ancestors().find_map(|ancestor| self.at(ancestor)?.owner())
    }

    /// Every hit of every handler, on the tool that it belongs to.
    pub fn reached(&self, engine: &mut Engine<'p>) -> Vec<Reached<'p>> {
        let mut served: FxHashMap<Node<'p>, Vec<usize>> = FxHashMap::default();
        let mut handlers = Vec::new();
        for (index, tool) in self.all.iter().enumerate() {
            for &handler in &tool.code.handlers {
                let tools = served.entry(handler).or_default();
                handlers.extend(tools.is_empty().then_some(handler));
                tools.push(index);
            }
        }
        let only_tool = self.by_name.values().next().filter(|_| self.by_name.len() == 1);
        let mut reached = Vec::new();
        for handler in handlers {
            let (summary, tools) = (engine.summary(handler), &served[&handler]);
            let dispatches = tools.len() > 1 || self.all[tools[0]].code.name.is_empty();
            for (position, hit) in summary.hits.iter().enumerate() {
                let named = hit.arm.iter().filter_map(|name| self.named_near(name, handler));
                let owners: Vec<_> = match only_tool {
                    _ if dispatches && !hit.arm.is_empty() => named.collect(),
                    Some(only) if dispatches => vec![only[0]],
                    _ => tools.iter().copied().take(16).collect(),
                };
                reached.extend(owners.into_iter().map(|tool| Reached {
                    tool,
                    handler,
                    summary: Rc::clone(&summary),
                    position,
                }));
            }
        }
        reached
    }

    fn named_near(&self, name: &str, handler: Node<'p>) -> Option<usize> {
        let namesakes = self.by_name.get(name)?;
        let is_near = |index: &&usize| std::ptr::eq(self.all[**index].code.declaration.file, handler.file);
        namesakes.iter().take(64).find(is_near).or(namesakes.first()).copied()
    }

    /// The argument that `taint` comes from. `None` for a context, a service, a number or a choice from a list.
    pub fn argument(&self, reached: &Reached<'p>, taint: &Taint<'p>) -> Option<Argument<'p>> {
        let tool = &self.all[reached.tool];
        let parameter = match taint.key.origin {
            Origin::Parameter(position) => {
                *flow::parameters(reached.handler).get(position).filter(|&&node| !is_context(node, position))?
            }
            // In these languages a tool's own struct may hold its arguments.
            Origin::Receiver
                if matches!(reached.handler.file.language, Language::Rust | Language::Kotlin)
                    && tool.code.declaration.is_class() =>
            {
                tool.code.declaration
            }
            _ => return None,
        };
        let members = taint.key.plain_members();
        let name = members.last().copied().or(parameter.name()).unwrap_or("arguments");
        let of_type = if let Form::Binding(binding) = parameter.form() {
            binding.of_type.map(|id| parameter.at(id))
        } else {
            None
        };
        let own = members.is_empty().then_some(parameter);
        let schema = own.into_iter().chain(self.entries(of_type.into_iter().chain([tool.code.declaration]), name));
        match schema.filter_map(|entry| self.is_enforced(entry)).next() {
            Some(true) => None,
            unenforced => Some(Argument { name, is_doubtful: unenforced.is_some() }),
        }
    }

    /// `None` if an entry of a schema admits free text. Otherwise, whether the SDK is sure to reject such text.
    fn is_enforced(&self, entry: Node<'p>) -> Option<bool> {
        let is_enum = |node: Node<'p>| {
            node.is_class() && (node.text().lines().next().is_some_and(|head| head.to_lowercase().contains("enum")))
        };
        let value = match entry.form() {
            Form::Binding(binding) => {
                let of_type = entry.at(binding.of_type?);
                let is_narrow = flow::is_narrow_type(of_type.text()) || entry.text().contains("pattern=");
                return (is_narrow || self.project.resolve(of_type).into_iter().any(is_enum)).then_some(true);
            }
            Form::Pair { value, .. } => entry.at(*value),
            _ => return None,
        };
        let value = if matches!(value.form(), Form::Name | Form::Member { .. }) {
            *self.project.resolve(value).first()?
        } else {
            value
        };
        if matches!(value.form(), Form::Object { .. }) {
            let is_narrow = |pair: Node<'p>| match (pair.name(), pair.children().next_back().and_then(Node::string)) {
                (Some("type"), Some(name)) => flow::is_narrow_type(&name),
                (key, _) => matches!(key, Some("enum" | "pattern")),
            };
            return value.children().any(is_narrow).then_some(entry.file.language == Language::Python);
        }
        let calls: Vec<_> = value
            .descendants()
            .filter(|node| matches!(node.form(), Form::Call { .. }))
            .filter_map(Node::name)
            .collect();
        let has = |names: &[&str]| calls.iter().any(|call| names.contains(call));
        let is_number_or_choice =
            has(&["number", "boolean", "enum", "nativeEnum", "literal", "int"]) && !has(&["string", "any"]);
        (is_number_or_choice || has(&["uuid", "regex", "ip", "ipv4", "datetime"])).then_some(true)
    }

    /// Whether a tool promises only to read.
    pub fn is_read_only(&self, tool: usize) -> bool {
        let declaration = self.all[tool].code.declaration;
        let is_hint = |node: &Node<'p>| {
            let name = node.name().unwrap_or_default().replace('_', "").to_lowercase();
            ["readonlyhint", "readonly", "withreadonlyhintannotation"].contains(&name.as_str())
        };
        let is_true =
            |node: Node<'p>| node.descendants().take(8).any(|inner| inner.text().eq_ignore_ascii_case("true"));
        let is_setting =
            |node: &Node<'p>| matches!(node.form(), Form::Pair { .. } | Form::Binding(_) | Form::Call { .. });
        self.declared([declaration].into_iter()).filter(is_setting).filter(is_hint).any(is_true)
    }

    fn entries(&self, roots: impl Iterator<Item = Node<'p>>, name: &'p str) -> impl Iterator<Item = Node<'p>> {
        let is_entry = |node: &Node<'p>| matches!(node.form(), Form::Pair { .. } | Form::Binding(_));
        self.declared(roots).filter(is_entry).filter(move |node| node.name() == Some(name))
    }

    /// The nodes under `roots` and under the constants and types that they name, without any function's body.
    fn declared(&self, roots: impl Iterator<Item = Node<'p>>) -> impl Iterator<Item = Node<'p>> {
        let mut pending: std::collections::VecDeque<_> = roots.collect();
        let mut seen = FxHashSet::default();
        let next = move || {
            let node = pending.pop_front()?;
            match node.form() {
                Form::Function(function) => pending.extend(node.all(&function.attributes)),
                Form::Pair { value, .. } => pending.push_back(node.at(*value)),
                Form::Name => {
                    let named =
                        self.project.resolve(node).into_iter().filter(|found| *found != node && !found.is_function());
                    pending.extend(named.filter(|&found| self.at(found).is_none() && seen.insert(found)));
                }
                _ => pending.extend(node.children()),
            }
            Some(node)
        };
        std::iter::from_fn(next).take(SEARCHED_NODES)
    }
}

impl Declared<'_> {
    pub fn owner(&self) -> Option<Owner> {
        self.item.map(Owner::of)
    }

    /// The words of its name and description, in lower case.
    pub fn words(&self) -> &[String] {
        let fields = self
            .item
            .iter()
            .flat_map(|item| &item.fields)
            .filter(|field| ["description", "title"].contains(&field.name.as_str()));
        self.words.get_or_init(|| {
            std::iter::once(self.code.name).chain(fields.map(|field| field.as_str())).flat_map(words).collect()
        })
    }
}

/// Gives a handler to each tool that is dispatched by reflection, or by the methods of its own struct.
fn with_implied_handlers(mut tools: Vec<Tool<'_>>) -> Vec<Tool<'_>> {
    let dispatchers = tools.iter().filter(|tool| tool.name.is_empty()).flat_map(|tool| &tool.handlers);
    let reflects =
        |handler: &&Node<'_>| ["getattr(", "globals()[", "this["].iter().any(|mark| handler.text().contains(mark));
    let roots: FxHashSet<_> = dispatchers.filter(reflects).map(|handler| handler.file.root()).collect();
    let mut named: FxHashMap<String, Vec<Node<'_>>> = FxHashMap::default();
    for function in roots.into_iter().flat_map(Node::descendants).filter(|node| node.is_function()) {
        let name = function.name().unwrap_or_default().to_snake_case();
        let bare = ["handle_", "tool_", "do_", "on_"].iter().find_map(|prefix| name.strip_prefix(prefix));
        named.entry(bare.unwrap_or(&name).to_owned()).or_default().push(function);
    }
    for tool in tools.iter_mut().filter(|tool| tool.handlers.is_empty() && !tool.name.is_empty()) {
        let declaration = tool.declaration;
        tool.handlers = named.remove(&tool.name.to_snake_case()).unwrap_or_default();
        tool.handlers.sort_by_key(|handler| (&handler.file.source.path, handler.id));
        if let (Language::Rust, Some(module), Some(name)) =
            (declaration.file.language, declaration.parent(), declaration.name())
        {
            let methods = module.all(module.defined(name)).filter(|block| block.is_class()).flat_map(Node::children);
            let runs = |name: &str| ["run", "call", "execute"].iter().any(|verb| name.starts_with(verb));
            tool.handlers.extend(methods.filter(|method| method.is_function() && method.name().is_some_and(runs)));
        }
    }
    tools
}

pub fn words(text: &str) -> Vec<String> {
    let split = text.to_snake_case();
    // `JavaScript` is one word and `runScript` is two, so both readings count.
    let whole = text.split(|character: char| !character.is_alphanumeric()).map(str::to_lowercase);
    split.split('_').map(str::to_owned).chain(whole).collect()
}

/// Whether the SDK or the host fills this parameter, and not the model.
fn is_context(parameter: Node<'_>, position: usize) -> bool {
    const ENDINGS: [&str; 13] = [
        "Context",
        "Token",
        "Service",
        "Logger",
        "Server",
        "Session",
        "Client",
        "Factory",
        "Manager",
        "Provider",
        "Exchange",
        "Dependencies",
        "Peer",
    ];
    let of_type = if let Form::Binding(binding) = parameter.form() {
        binding.of_type.and_then(|id| parameter.at(id).name())
    } else {
        None
    };
    let is_second_in_script = parameter.file.language == Language::TypeScript && position > 0;
    of_type.is_some_and(|name| ENDINGS.iter().any(|ending| name.ends_with(ending)))
        || matches!(parameter.name(), Some("ctx" | "server_context"))
        || (is_second_in_script
            && !matches!(parameter.name(), None | Some("args" | "params" | "input" | "request" | "arguments")))
}
