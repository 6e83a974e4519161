//! The one tree that JSON, YAML and TOML are lowered to.

use std::borrow::Cow;
use std::ops::Range;
use std::rc::Rc;

#[derive(Clone, Debug)]
pub struct Value<'a> {
    /// Where it is written. A string's quotes lie outside.
    pub range: Range<usize>,
    pub shape: Shape<'a>,
}

/// Children are shared, so that a YAML alias costs no copy.
#[derive(Clone, Debug)]
pub enum Shape<'a> {
    Scalar(Cow<'a, str>, Style),
    List(Rc<[Value<'a>]>),
    /// Keys and values in turn, in the order written. A key may repeat.
    Table(Rc<[Value<'a>]>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// A number, a boolean, a date or null.
    Literal,
    /// A string in which a backslash stands for itself.
    Raw,
    /// A string in which a backslash starts an escape.
    Escaped,
}

impl<'a> Value<'a> {
    pub fn scalar(range: Range<usize>, text: impl Into<Cow<'a, str>>, style: Style) -> Self {
        Self { range, shape: Shape::Scalar(text.into(), style) }
    }

    /// The text of a string.
    pub fn text(&self) -> Option<&str> {
        match &self.shape {
            Shape::Scalar(text, Style::Raw | Style::Escaped) => Some(text),
            _ => None,
        }
    }

    /// The text of any scalar. Empty for a list or a table.
    pub fn word(&self) -> &str {
        match &self.shape {
            Shape::Scalar(text, _) => text,
            _ => "",
        }
    }

    pub fn is_table(&self) -> bool {
        matches!(self.shape, Shape::Table(_))
    }

    pub fn is_list(&self) -> bool {
        matches!(self.shape, Shape::List(_))
    }

    /// Empty unless it is a list.
    pub fn elements(&self) -> &[Self] {
        match &self.shape {
            Shape::List(elements) => elements,
            _ => &[],
        }
    }

    /// Keys with their values. Empty unless it is a table.
    pub fn entries(&self) -> impl DoubleEndedIterator<Item = (&Self, &Self)> {
        let pairs = match &self.shape {
            Shape::Table(children) => children.as_chunks().0,
            _ => &[],
        };
        pairs.iter().map(|[key, value]| (key, value))
    }

    /// The value of each of `keys`, with repeats: parsers disagree on which one wins.
    pub fn all(&self, keys: &[&str]) -> impl DoubleEndedIterator<Item = &Self> {
        self.entries().filter(move |(key, _)| keys.contains(&key.word())).map(|(_, value)| value)
    }

    /// The last value of `key`, which is the one that most parsers keep.
    pub fn get(&self, key: &str) -> Option<&Self> {
        self.entries().rfind(|(other, _)| other.word() == key).map(|(_, value)| value)
    }

    pub fn has(&self, keys: &[&str]) -> bool {
        self.all(keys).next().is_some()
    }

    pub fn has_text(&self, keys: &[&str]) -> bool {
        self.all(keys).any(|value| value.text().is_some())
    }

    pub fn has_table(&self, keys: &[&str]) -> bool {
        self.all(keys).any(Self::is_table)
    }
}
