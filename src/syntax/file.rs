//! A lowered file, and the handle by which its nodes are walked.

use std::borrow::Cow;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::lowering::CHAIN_DEPTH;
use super::scopes::Scopes;
use super::{Form, Id, Language, Piece};
use crate::input::{Source, Span};

pub struct File {
    pub source: Arc<Source>,
    pub language: Language,
    /// The real comments that speak to toolvet, in order.
    pub comments: Vec<Range<usize>>,
    pub has_errors: bool,
    entries: Vec<Entry>,
    root: Id,
    pub(super) scopes: OnceLock<Scopes>,
}

pub(super) struct Entry {
    pub form: Form,
    pub range: Range<u32>,
    pub parent: Option<Id>,
}

impl File {
    /// `None` if the tree is too deep to be walked by recursion.
    pub(super) fn new(source: Arc<Source>, language: Language, mut entries: Vec<Entry>, root: Id) -> Option<Self> {
        let (mut pending, mut children) = (vec![(root, 0)], Vec::new());
        while let Some((parent, depth)) = pending.pop() {
            (depth <= CHAIN_DEPTH).then_some(())?;
            entries[parent.0 as usize].form.push_children(&mut children);
            for child in children.drain(..) {
                entries[child.0 as usize].parent = Some(parent);
                pending.push((child, depth + 1));
            }
        }
        entries.shrink_to_fit();
        Some(Self { source, language, comments: Vec::new(), has_errors: false, entries, root, scopes: OnceLock::new() })
    }

    /// The [`Form::Block`] of the file's statements.
    pub fn root(&self) -> Node<'_> {
        self.node(self.root)
    }

    pub fn node(&self, id: Id) -> Node<'_> {
        Node { file: self, id }
    }
}

/// Equal only to the same node of the same file.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    pub file: &'a File,
    pub id: Id,
}

impl<'a> Node<'a> {
    pub fn form(self) -> &'a Form {
        &self.entry().form
    }

    /// Another node of the same file.
    pub fn at(self, id: Id) -> Self {
        self.file.node(id)
    }

    pub fn all(self, ids: &'a [Id]) -> impl DoubleEndedIterator<Item = Self> + Clone {
        ids.iter().map(move |&id| self.at(id))
    }

    pub fn range(self) -> Range<usize> {
        let range = &self.entry().range;
        range.start as usize..range.end as usize
    }

    pub fn span(self) -> Span {
        self.file.source.span(self.range())
    }

    /// The source text.
    pub fn text(self) -> &'a str {
        self.file.source.text.get(self.range()).unwrap_or_default()
    }

    pub fn parent(self) -> Option<Self> {
        self.entry().parent.map(|id| self.at(id))
    }

    /// Nearest first.
    pub fn ancestors(self) -> impl Iterator<Item = Self> {
        std::iter::successors(self.parent(), |node| node.parent())
    }

    /// In the order in which they run.
    pub fn children(self) -> impl DoubleEndedIterator<Item = Self> {
        let mut ids = Vec::new();
        self.form().push_children(&mut ids);
        ids.into_iter().map(move |id| self.at(id))
    }

    /// This node and all below it, parents first.
    pub fn descendants(self) -> impl Iterator<Item = Self> {
        self.walk(|_| true)
    }

    /// Like [`Self::descendants`], but it goes below a node only if `enter` agrees.
    pub fn walk(self, mut enter: impl FnMut(Self) -> bool) -> impl Iterator<Item = Self> {
        let mut pending = vec![self.id];
        std::iter::from_fn(move || {
            let node = self.at(pending.pop()?);
            if enter(node) {
                let first = pending.len();
                node.form().push_children(&mut pending);
                pending[first..].reverse();
            }
            Some(node)
        })
    }

    pub fn is_function(self) -> bool {
        matches!(self.form(), Form::Function(_))
    }

    pub fn is_class(self) -> bool {
        matches!(self.form(), Form::Class(_))
    }

    /// The last identifier of a name, member, callee or generic type, the key of a pair, or what a
    /// definition is called.
    pub fn name(self) -> Option<&'a str> {
        let mut node = self;
        loop {
            node = node.at(match node.form() {
                Form::Name => return Some(node.text()),
                Form::Pair { key, .. } => match node.at(*key).form() {
                    Form::Text { content, .. } => return node.file.source.text.get(content.clone()),
                    _ => *key,
                },
                Form::Member { name: next, .. }
                | Form::Call { callee: next, .. }
                | Form::Index { object: next, .. } => *next,
                Form::Object { of_type, .. } => (*of_type)?,
                Form::Function(function) => function.name?,
                Form::Class(class) => class.name?,
                Form::Binding(binding) => binding.target,
                Form::Import(import) => return import.local.as_deref(),
                _ => return None,
            });
        }
    }

    /// Whether this names the object or class that the code around it belongs to.
    pub fn is_self(self) -> bool {
        matches!(self.form(), Form::Name) && matches!(self.text(), "self" | "this" | "cls" | "Self" | "static")
    }

    /// The value of a [`Form::Text`], with its escapes decoded.
    pub fn string(self) -> Option<Cow<'a, str>> {
        let Form::Text { content, quoting } = self.form() else { return None };
        let text = &self.file.source.text;
        Some(match quoting.pieces(text, content.clone()).as_slice() {
            [Piece::Verbatim(range)] => text[range.clone()].into(),
            pieces => pieces
                .iter()
                .map(|piece| match piece {
                    Piece::Verbatim(range) => Cow::from(&text[range.clone()]),
                    Piece::Escape(_, character) => character.to_string().into(),
                })
                .collect::<String>()
                .into(),
        })
    }

    fn entry(self) -> &'a Entry {
        &self.file.entries[self.id.0 as usize]
    }
}

impl PartialEq for Node<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id && std::ptr::eq(self.file, other.file)
    }
}

impl Eq for Node<'_> {}

impl Hash for Node<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (std::ptr::from_ref(self.file), self.id).hash(state);
    }
}

impl fmt::Debug for Node<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:?} {:?}", self.span(), self.form())
    }
}
