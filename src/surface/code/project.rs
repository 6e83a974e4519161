//! One package's source, read and parsed only as far as it is needed.

use std::sync::{Arc, OnceLock};

use rayon::prelude::*;

use super::catalogue::{Catalogue, Place};
use super::evaluator::{Evaluator, Value};
use super::modules::Definers;
use super::{cues, may_be_source, net};
use crate::input::{Package, Scope, Source, Tree, Unread, encoding, paths};
use crate::surface::Surface;
use crate::syntax::{self, COMMENT_MARKER, File, Language, Node};

/// One package's source. Each file is parsed at most once, on first use.
pub struct Project<'a> {
    pub tree: &'a Tree,
    pub package: &'a Package,
    /// In the order of their paths.
    pub(super) units: Vec<Unit>,
    pub(super) uses_sdk: bool,
    pub(super) definers: Definers,
    unreadable: Vec<Unread>,
    catalogue: OnceLock<Catalogue>,
    keeps_method_names: OnceLock<bool>,
}

/// One source file.
pub(super) struct Unit {
    pub source: Arc<Source>,
    pub language: Language,
    pub may_declare: bool,
    /// It only answers imports, or an `exclude` would be a place to keep a description unseen.
    pub is_excluded: bool,
    parsed: OnceLock<Result<File, Unread>>,
}

/// The code behind a tool.
#[derive(Debug)]
pub struct Tool<'a> {
    /// Empty when it is known only at run time, and for a handler that serves every tool by name.
    pub name: &'a str,
    pub declaration: Node<'a>,
    /// The functions that receive the model's arguments.
    pub handlers: Vec<Node<'a>>,
    /// The expressions that give its description and those of its parameters.
    pub descriptions: Vec<Node<'a>>,
}

impl Unit {
    /// A file without an extension is source only if its first line says so.
    pub fn read(tree: &Tree, path: &str) -> Option<Result<Self, Unread>> {
        let (source, language) = match Language::of_path(path) {
            Some(language) => match tree.source(path) {
                Ok(source) => (source?, language),
                Err(unread) => return Some(Err(unread)),
            },
            None => {
                let is_script = |bytes: &Vec<u8>| bytes.iter().take(4).any(|&byte| byte == b'#');
                let text = encoding::decode(tree.bytes(path).ok()?.filter(is_script)?);
                let language = Language::of_script(&text)?;
                (Source::new(path, text), language)
            }
        };
        Some(Ok(Self { source, language, may_declare: false, is_excluded: false, parsed: OnceLock::new() }))
    }

    pub fn path(&self) -> &str {
        &self.source.path
    }

    /// `None` past a limit.
    pub fn file(&self) -> Option<&File> {
        self.parsed.get_or_init(|| syntax::parse(&self.source, self.language)).as_ref().ok()
    }
}

impl<'a> Project<'a> {
    pub fn new(tree: &'a Tree, package: &'a Package) -> Self {
        let paths = package.files.par_iter().filter(|path| may_be_source(path));
        let (mut units, mut unreadable) = (Vec::<Unit>::new(), Vec::new());
        for unit in paths.filter_map(|path| Unit::read(tree, path)).collect::<Vec<_>>() {
            match unit {
                Ok(unit) => units.push(unit),
                Err(unread) => unreadable.push(unread),
            }
        }
        let manifests = package.files.iter().filter(|path| cues::lists_dependencies(paths::file_name(path)));
        let uses_sdk = !units.is_empty()
            && (manifests
                .filter_map(|path| tree.source(path).ok()?)
                .any(|manifest| cues::requires_sdk(&manifest.text))
                || units.par_iter().any(|unit| cues::imports_sdk(&unit.source.text)));
        units.par_iter_mut().for_each(|unit| unit.may_declare = cues::may_declare(&unit.source, uses_sdk));
        if units.iter().any(|unit| unit.may_declare) {
            let excluded = package.excluded.par_iter().filter(|path| may_be_source(path));
            let excluded = excluded.filter_map(|path| Unit::read(tree, path)?.ok());
            units.par_extend(excluded.map(|unit| Unit { is_excluded: true, ..unit }));
            units.sort_by(|left, right| left.path().cmp(right.path()));
        }
        let (definers, catalogue, keeps_method_names) = Default::default();
        Self { tree, package, units, uses_sdk, definers, unreadable, catalogue, keeps_method_names }
    }

    /// Everything that the package's source declares, and the loose prose of the files that `scope` covers.
    pub fn surface(&self, scope: &Scope) -> Surface {
        let catalogue = self.catalogue();
        let mut surface = Surface {
            items: catalogue.items.clone(),
            unread: [self.unreadable.as_slice(), &catalogue.unread].concat(),
            uses_sdk: self.uses_sdk,
            ..Surface::default()
        };
        let claimed = net::Claimed::by(&catalogue.items);
        if self.uses_sdk || !catalogue.items.is_empty() {
            surface.merge(net::cast(self, scope, &claimed));
        }
        // A doc comment that is served as a description is no place for a waiver.
        for file in self.files(|source| source.text.contains(COMMENT_MARKER)) {
            let comments = file.comments.iter().map(|comment| file.source.span(comment.clone()));
            surface.comments.extend(comments.filter(|comment| !claimed.overlaps(comment)));
        }
        surface.unread.extend(self.units.iter().filter_map(|unit| unit.parsed.get()?.as_ref().err().cloned()));
        surface
    }

    /// The source files whose text `wanted` accepts, parsed in parallel, in the order of their paths.
    pub fn files(&self, wanted: impl Fn(&Source) -> bool + Sync) -> Vec<&File> {
        self.units.par_iter().filter(|unit| !unit.is_excluded && wanted(&unit.source)).filter_map(Unit::file).collect()
    }

    pub fn tools(&self) -> Vec<Tool<'_>> {
        let nodes = |places: &[Place]| places.iter().filter_map(|place| place.node(self)).collect();
        let tools = self.catalogue().code.iter().filter_map(|code| {
            let declaration = code.declaration.node(self)?;
            let (handlers, descriptions) = (nodes(&code.handlers), nodes(&code.descriptions));
            Some(Tool { name: &code.name, declaration, handlers, descriptions })
        });
        tools.collect()
    }

    /// What `expression` can stand for, through variables, members and imports: a function, a class, a literal.
    pub fn resolve<'p>(&'p self, expression: Node<'p>) -> Vec<Node<'p>> {
        let values = Evaluator::new(self, expression.file).resolve(&Value::of(expression));
        values.into_iter().map(|value| value.node).collect()
    }

    /// The text of `expression`, if the source settles all of it.
    pub fn constant<'p>(&'p self, expression: Node<'p>) -> Option<String> {
        Evaluator::new(self, expression.file).constant(&Value::of(expression))
    }

    /// The C# SDK has named a tool after its method in snake case since 0.3.
    pub(super) fn keeps_method_names(&self) -> bool {
        *self.keeps_method_names.get_or_init(|| {
            let projects = self.package.files.iter().filter(|path| path.ends_with(".csproj")).cloned();
            let shared = paths::ancestors(&self.package.root).chain([self.package.root.as_str()]);
            let versions = projects.chain(shared.filter_map(|folder| paths::join(folder, "Directory.Packages.props")));
            let is_early = |line: &str| {
                line.contains("\"ModelContextProtocol") && ["\"0.1.", "\"0.2."].iter().any(|early| line.contains(early))
            };
            versions
                .filter_map(|path| self.tree.source(&path).ok()?)
                .any(|manifest| manifest.text.lines().any(is_early))
        })
    }

    pub(super) fn position(&self, path: &str) -> Option<usize> {
        self.units.binary_search_by(|unit| unit.path().cmp(path)).ok()
    }

    /// It is built outside the lock: a thread that waits for its helpers takes on other work meanwhile.
    fn catalogue(&self) -> &Catalogue {
        self.catalogue.get().unwrap_or_else(|| {
            let catalogue = Catalogue::of(self);
            self.catalogue.get_or_init(|| catalogue)
        })
    }
}
