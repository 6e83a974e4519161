//! Declarations in source code.

use super::Surface;
use crate::input::{Package, Tree, paths};
use crate::syntax::{File, Language, Node};

/// Whether a file of this name may be source code in a language that is read.
pub fn may_be_source(path: &str) -> bool {
    Language::of_path(path).is_some() || !paths::file_name(path).contains('.')
}

/// One package's source. Each file is parsed at most once, on first use.
pub struct Project<'a> {
    pub tree: &'a Tree,
    pub package: &'a Package,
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

impl<'a> Project<'a> {
    pub fn new(tree: &'a Tree, package: &'a Package) -> Self {
        Self { tree, package }
    }

    /// Everything that the package's source declares.
    pub fn surface(&self) -> Surface {
        Surface::default()
    }

    /// The source files whose text `wanted` accepts, parsed in parallel, in the order of their paths.
    pub fn files(&self, _wanted: impl Fn(&crate::input::Source) -> bool + Sync) -> Vec<&File> {
        Vec::new()
    }

    pub fn tools(&self) -> Vec<Tool<'_>> {
        Vec::new()
    }

    /// What `expression` can stand for, through variables, members and imports: a function, a class, a literal.
    pub fn resolve<'p>(&'p self, _expression: Node<'p>) -> Vec<Node<'p>> {
        Vec::new()
    }

    /// A name or a chain of members with its import spelled out: `sp.run` gives `subprocess.run`.
    /// A call in the chain is written `()`, and any other expression as nothing: `pathlib.Path().read_text`, `.trim`.
    pub fn qualified(&self, _expression: Node<'_>) -> String {
        String::new()
    }

    /// The text of `expression`, if the source settles all of it.
    pub fn constant<'p>(&'p self, _expression: Node<'p>) -> Option<String> {
        None
    }
}
