//! Which file an import, or a name that needs none, leads to.

use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::project::{Project, Unit};
use crate::input::paths;
use crate::syntax::{File, Form, Import, Language, Node};

/// With more candidates than this, a name is too common to be told by its spelling.
const CANDIDATES: usize = 8;

/// Indexes of a package's files, each built on first use without parsing any.
#[derive(Default)]
pub struct Definers {
    /// The files that seem to define each name, in languages where a name needs no import.
    of_name: OnceLock<FxHashMap<Box<str>, Vec<usize>>>,
    /// The Python and TypeScript files by the last part of their module's path.
    of_module: OnceLock<FxHashMap<Box<str>, Vec<usize>>>,
}

/// Whether a file sees another's definitions only by importing that file.
pub fn imports_files(language: Language) -> bool {
    matches!(language, Language::Python | Language::TypeScript)
}

impl<'p> Project<'p> {
    /// The Python or TypeScript file that `module` means in `from`.
    pub(super) fn module(&self, from: &File, module: &str) -> Option<&File> {
        let folder = paths::parent(&from.source.path);
        let (path, is_relative) = if from.language == Language::Python {
            let name = module.trim_start_matches('.');
            let (dots, path) = (module.len() - name.len(), name.replace('.', "/"));
            if dots == 0 { (path, false) } else { (paths::join(folder, &("../".repeat(dots - 1) + &path))?, true) }
        } else if module.starts_with('.') {
            (paths::join(folder, module_path(module))?, true)
        } else {
            // `@/tools`, `~/tools` and `#tools` are aliases of a folder in the package. A bare word is a dependency.
            let path = module.trim_start_matches(['@', '~', '#', '$', '/']);
            (path.len() < module.len() || path.contains('/')).then_some(())?;
            (module_path(path).to_owned(), false)
        };
        let index = self.definers.of_module.get_or_init(|| {
            self.index(|unit| {
                imports_files(unit.language).then(|| paths::file_name(module_path(unit.path()))).into_iter()
            })
        });
        let fits = |unit: &&Unit| match module_path(unit.path()).strip_suffix(&path) {
            Some(above) if is_relative || above.is_empty() => above.is_empty(),
            // Inside a Python package, `import json` does not mean the `json.py` beside it.
            Some(above) => above.ends_with('/') && self.position(&format!("{above}__init__.py")).is_none(),
            None => false,
        };
        let candidates = index.get(paths::file_name(&path))?.iter().map(|&position| &self.units[position]);
        let candidates = candidates.filter(|unit| unit.language == from.language).filter(fits);
        candidates.rev().max_by_key(|unit| (shared_start(unit.path(), folder), !unit.path().ends_with(".d.ts")))?.file()
    }

    /// The top-level definitions of `name` in the nearest files that have any. `import` narrows the search.
    pub(super) fn definitions(&self, from: &File, import: Option<&Import>, name: &str) -> Vec<Node<'_>> {
        let index = self.definers.of_name.get_or_init(|| self.index(defined_names));
        let folder = paths::parent(&from.source.path);
        let is_jvm = |language| matches!(language, Language::Java | Language::Kotlin);
        let is_visible = |unit: &&Unit| match (from.language, import) {
            (Language::Go, _) if unit.language != Language::Go => false,
            (Language::Go, None) => paths::parent(unit.path()) == folder,
            (Language::Go, Some(import)) => self.is_go_package(paths::parent(unit.path()), &import.module),
            (language, _) => unit.language == language || is_jvm(language) && is_jvm(unit.language),
        };
        let positions = index.get(name).into_iter().flatten();
        let mut units: Vec<_> = positions.map(|&position| &self.units[position]).filter(is_visible).collect();
        let module = import.and_then(|import| import.module.rsplit('.').next()).unwrap_or_default();
        let nearness = |unit: &Unit| {
            let is_module = unit.path().split(['/', '.']).any(|part| part == module);
            (is_module, paths::parent(unit.path()) == folder, shared_start(unit.path(), folder))
        };
        units.sort_by_cached_key(|unit| std::cmp::Reverse(nearness(unit)));
        let mut found = Vec::new();
        for group in units[..units.len().min(CANDIDATES)].chunk_by(|left, right| nearness(left) == nearness(right)) {
            for root in group.iter().filter_map(|unit| unit.file()).map(File::root) {
                let definitions = top_level(root, name).into_iter();
                found.extend(definitions.filter(|definition| !matches!(definition.form(), Form::Import(_))));
            }
            if !found.is_empty() {
                break;
            }
        }
        found
    }

    fn is_go_package(&self, folder: &str, module: &str) -> bool {
        let inside = folder.strip_prefix(&self.package.root).unwrap_or(folder).trim_start_matches('/');
        module.contains('/')
            && module.strip_suffix(inside).is_some_and(|above| inside.is_empty() || above.ends_with('/'))
    }

    fn index<'u, I: Iterator<Item = &'u str>>(
        &'u self,
        keys: impl Fn(&'u Unit) -> I,
    ) -> FxHashMap<Box<str>, Vec<usize>> {
        let mut index: FxHashMap<Box<str>, Vec<usize>> = FxHashMap::default();
        for (position, unit) in self.units.iter().enumerate() {
            for key in keys(unit) {
                let positions = index.entry(key.into()).or_default();
                if positions.last() != Some(&position) {
                    positions.push(position);
                }
            }
        }
        index
    }
}

/// In Ruby and Rust the top level goes on inside modules.
fn top_level<'p>(root: Node<'p>, name: &str) -> Vec<Node<'p>> {
    let has_modules = matches!(root.file.language, Language::Ruby | Language::Rust | Language::CSharp | Language::Java);
    let is_scope = |node: Node<'p>| node == root || has_modules && node.is_class();
    let found: Vec<_> = root.all(root.defined(name)).collect();
    if !found.is_empty() || !has_modules {
        return found;
    }
    let scopes = root.walk(is_scope).filter(|&node| is_scope(node));
    scopes.flat_map(|scope| scope.all(scope.defined(name))).filter(|found| !found.is_function()).collect()
}

/// `a/b.js`, `a/b/index.ts` and `a/b/__init__.py` are all the module `a/b`.
fn module_path(path: &str) -> &str {
    let stem = path.rsplit_once('.').filter(|_| Language::of_path(path).is_some()).map_or(path, |(stem, _)| stem);
    if matches!(paths::file_name(stem), "index" | "__init__") { paths::parent(stem) } else { stem }
}

fn shared_start(left: &str, right: &str) -> usize {
    left.split('/').zip(right.split('/')).take_while(|(left, right)| left == right).count()
}

/// The names that the lines of a file seem to define. Too many do no harm.
fn defined_names(unit: &Unit) -> impl Iterator<Item = &str> {
    const KEYWORDS: [&str; 17] = [
        "class",
        "const",
        "enum",
        "fn",
        "fun",
        "func",
        "function",
        "impl",
        "interface",
        "module",
        "object",
        "record",
        "static",
        "struct",
        "type",
        "val",
        "var",
    ];
    let language = unit.language;
    let text = if imports_files(language) { "" } else { unit.source.text.as_str() };
    text.lines().flat_map(move |line| {
        let method = line.strip_prefix("func (").and_then(|rest| rest.split_once(')')).map(|(_, method)| method);
        let rest = method.unwrap_or(line);
        let (head, tail) =
            rest.split_at(rest.bytes().position(|byte| b"=({[\"/#".contains(&byte)).unwrap_or(rest.len()));
        let words = head.split(|next: char| !next.is_alphanumeric() && next != '_').filter(|word| !word.is_empty());
        let is_constant = tail.starts_with('=')
            && match language {
                Language::Go => !head.starts_with("\t\t") && !head.ends_with(':'),
                Language::Ruby => head.trim_start().starts_with(char::is_uppercase),
                _ => false,
            };
        let defines = method.is_some() || is_constant || words.clone().any(|word| KEYWORDS.contains(&word));
        words.filter(move |word| defines && !KEYWORDS.contains(word))
    })
}
