//! The things that a server shows to a model.

use std::fmt;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::Mapped;
use crate::input::{Scope, Span, Unread};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Tool,
    Prompt,
    Resource,
    /// An entry of a client config, or a server's manifest.
    Server,
    /// Agent Markdown: a skill, or a rule file of an editor.
    Skill,
    Instructions,
}

impl Kind {
    /// The kind as a singular noun, for sentences.
    pub fn noun(self) -> String {
        if self == Self::Instructions { "set of instructions".to_owned() } else { self.to_string() }
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&format!("{self:?}").to_lowercase())
    }
}

/// What a field is for, which decides how strictly it is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    /// The name of an item or of a parameter.
    Name,
    /// Describes something: a description, a title, any string in a schema, server instructions.
    Prose,
    /// Exists to give orders: agent Markdown, the body of a prompt. Only hostile orders count.
    Orders,
    /// Read by a client and not by a model: a command, an address, the name of a variable.
    Setting,
    /// Prose in a server's source that no declaration claims, or that a tool returns or raises.
    Loose,
    /// Loose prose in tests, fixtures or samples.
    Sample,
}

#[derive(Clone, Debug)]
pub struct Field {
    /// Such as `name`, `description` or `parameters.city.description`. An item has two fields of
    /// one name when either text can be served.
    pub name: String,
    pub role: Role,
    pub text: Mapped,
    /// False when part of the text is known only at run time.
    pub complete: bool,
    /// Where the value is given to the item. Its words may be written elsewhere.
    pub span: Span,
}

impl Field {
    pub fn as_str(&self) -> &str {
        self.text.as_str()
    }

    /// Where `range` of the text is written.
    pub fn locate(&self, range: Range<usize>) -> Span {
        self.text.locate(range).unwrap_or_else(|| self.span.clone())
    }

    /// Where the text, or most of it, is written.
    pub fn written_at(&self) -> Span {
        self.locate(0..self.as_str().len())
    }

    pub fn touches(&self, scope: &Scope) -> bool {
        self.files().any(|span| scope.covers(span.path()))
    }

    /// The files that the text comes from, with repeats.
    pub fn files(&self) -> impl Iterator<Item = Span> {
        std::iter::once(self.span.clone()).chain(self.text.spans(0..self.as_str().len()))
    }
}

#[derive(Clone, Debug)]
pub struct Item {
    pub kind: Kind,
    /// Empty when it is known only at run time.
    pub name: String,
    /// The path of its document, or the root of its package.
    pub server: String,
    /// The declaration, from its first decorator or attribute.
    pub span: Span,
    /// The name is one of them.
    pub fields: Vec<Field>,
}

impl Item {
    /// Whether any of it is written in a file that `scope` covers.
    pub fn touches(&self, scope: &Scope) -> bool {
        scope.covers(self.span.path()) || self.fields.iter().any(|field| field.touches(scope))
    }
}

/// What was read from one document or one package.
#[derive(Debug, Default)]
pub struct Surface {
    pub items: Vec<Item>,
    /// Prose outside any declaration, each with the name of the tool that returns it, if one does.
    pub loose: Vec<(Option<String>, Field)>,
    /// Real comments that contain `toolvet:`.
    pub comments: Vec<Span>,
    pub unread: Vec<Unread>,
    /// The package depends on an MCP or agent SDK.
    pub uses_sdk: bool,
}

impl Surface {
    pub fn merge(&mut self, other: Self) {
        self.items.extend(other.items);
        self.loose.extend(other.loose);
        self.comments.extend(other.comments);
        self.unread.extend(other.unread);
        self.uses_sdk |= other.uses_sdk;
    }
}
