//! Assembles a tree without recursion, and holds it to the limits. Whatever walks the tree may then recurse.

use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::{Document, Fault};
use crate::input::limits;
use crate::surface::documents::value::{Shape, Style, Value};

/// An aliased string counts as one more value for each of these, since it is copied.
const BYTES_PER_VALUE: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Container {
    List,
    Table,
}

#[derive(Default)]
pub struct Builder<'a> {
    /// The roots, followed by the children of each open container.
    values: Vec<Value<'a>>,
    open: Vec<Open>,
    comments: Vec<Range<usize>>,
    count: usize,
}

struct Open {
    container: Container,
    start: usize,
    first_child: usize,
    extent: Extent,
}

/// How large a value is once its aliases are expanded.
#[derive(Clone, Copy)]
pub struct Extent {
    values: usize,
    levels: usize,
}

impl<'a> Builder<'a> {
    /// The innermost open container.
    pub fn container(&self) -> Option<Container> {
        self.open.last().map(|open| open.container)
    }

    /// Whether a key has been added and its value has not.
    pub fn awaits_value(&self) -> bool {
        let is_odd = |open: &Open| (self.values.len() - open.first_child) % 2 == 1;
        self.open.last().is_some_and(|open| open.container == Container::Table && is_odd(open))
    }

    pub fn last(&self) -> Option<&Value<'a>> {
        self.values.last()
    }

    pub fn comment(&mut self, range: Range<usize>) -> Result<(), Fault> {
        self.comments.push(range);
        self.charge(1, Fault::TooManyValues)
    }

    pub fn scalar(&mut self, value: Value<'a>) -> Result<Extent, Fault> {
        self.charge(1, Fault::TooManyValues)?;
        let extent = Extent { values: 1 + value.word().len() / BYTES_PER_VALUE, levels: 0 };
        self.add(value, extent);
        Ok(extent)
    }

    pub fn alias(&mut self, value: &Value<'a>, extent: Extent) -> Result<(), Fault> {
        self.charge(extent.values, Fault::TooManyAliases)?;
        self.descend(extent.levels)?;
        self.add(value.clone(), extent);
        Ok(())
    }

    pub fn open(&mut self, container: Container, start: usize) -> Result<(), Fault> {
        self.charge(1, Fault::TooManyValues)?;
        self.descend(1)?;
        let extent = Extent { values: 1, levels: 1 };
        self.open.push(Open { container, start, first_child: self.values.len(), extent });
        Ok(())
    }

    /// Closes the innermost container at `end`, or at its last child if that ends later.
    pub fn close(&mut self, end: usize) -> Option<Extent> {
        let open = self.open.pop()?;
        let end = self.values[open.first_child..].last().map_or(end, |child| child.range.end.max(end));
        let children = self.values.drain(open.first_child..).collect();
        let shape = if open.container == Container::List { Shape::List(children) } else { Shape::Table(children) };
        self.add(Value { range: open.start..end.max(open.start), shape }, open.extent);
        Some(open.extent)
    }

    /// Replaces YAML's `<<` keys in the table that was just closed by the entries that they bring in.
    pub fn merge_last(&mut self) -> Result<(), Fault> {
        let is_merge = |key: &Value| matches!(&key.shape, Shape::Scalar(text, Style::Raw) if text == "<<");
        let Some(table) = self.values.last_mut().filter(|table| table.entries().any(|(key, _)| is_merge(key))) else {
            return Ok(());
        };
        let merges = |(key, value): &(&Value, &Value)| {
            is_merge(key) && (value.is_table() || value.elements().iter().any(Value::is_table))
        };
        let (merged, own): (Vec<_>, Vec<_>) = table.entries().partition(merges);
        let mut taken: FxHashSet<_> = own.iter().map(|(key, _)| key.word()).collect();
        let bases = merged.iter().flat_map(|&(_, value)| std::iter::once(value).chain(value.elements()));
        let inherited = bases.flat_map(Value::entries).filter(|(key, _)| taken.insert(key.word()));
        let children: Rc<[_]> = inherited.chain(own).flat_map(|(key, value)| [key.clone(), value.clone()]).collect();
        let copied = children.len();
        table.shape = Shape::Table(children);
        self.charge(copied, Fault::TooManyAliases)
    }

    pub fn finish(mut self, fault: Option<Fault>) -> Document<'a> {
        while self.close(0).is_some() {}
        Document { roots: self.values, comments: self.comments, fault }
    }

    fn add(&mut self, value: Value<'a>, extent: Extent) {
        self.values.push(value);
        if let Some(parent) = self.open.last_mut() {
            parent.extent.values += extent.values;
            parent.extent.levels = parent.extent.levels.max(extent.levels + 1);
        }
    }

    fn charge(&mut self, values: usize, fault: Fault) -> Result<(), Fault> {
        self.count += values;
        if self.count > limits::DOCUMENT_VALUES { Err(fault) } else { Ok(()) }
    }

    fn descend(&self, levels: usize) -> Result<(), Fault> {
        if self.open.len() + levels > limits::NESTING { Err(Fault::TooDeep { limit: limits::NESTING }) } else { Ok(()) }
    }
}
