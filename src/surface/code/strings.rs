//! The text of an expression: the parts that the source settles, for every branch that it can take.

use std::ops::Range;
use std::sync::Arc;

use super::evaluator::{ALTERNATIVES, Evaluator, Value};
use super::names::is_bare_key;
use crate::input::{Source, limits};
use crate::surface::Mapped;
use crate::syntax::{Form, Mode, Node, Operator, Piece, Quoting};

/// What it costs to remember where one stretch of a text was written.
const PLACE_BYTES: usize = 48;

#[derive(Clone, Default)]
pub struct Text {
    pub mapped: Mapped,
    /// False when part of it is known only at run time.
    pub complete: bool,
}

impl Text {
    pub fn known(mapped: Mapped) -> Self {
        Self { mapped, complete: true }
    }

    pub fn as_str(&self) -> &str {
        self.mapped.as_str()
    }

    pub fn is_blank(&self) -> bool {
        self.as_str().trim_ascii().is_empty()
    }

    pub fn slice(&self, range: Range<usize>) -> Self {
        Self { mapped: self.mapped.slice(range), complete: self.complete }
    }

    pub fn trimmed(&self) -> Self {
        let end = self.as_str().trim_ascii_end().len();
        self.slice(end - self.as_str()[..end].trim_ascii_start().len()..end)
    }

    /// Trimmed, and without the indentation that the lines after the first share.
    pub fn dedented(&self) -> Self {
        let indent = |line: &str| line.bytes().take_while(|byte| matches!(byte, b' ' | b'\t')).count();
        let lines = self.as_str().split_inclusive('\n');
        let shared = lines.clone().skip(1).filter(|line| !line.trim_ascii().is_empty()).map(indent).min().unwrap_or(0);
        let (mut mapped, mut start) = (Mapped::default(), 0);
        for line in lines {
            mapped.append_range(&self.mapped, start + indent(line).min(shared)..start + line.len());
            start += line.len();
        }
        Self { mapped, complete: self.complete }.trimmed()
    }
}

/// Appends the string whose inside is the bytes `content` of `source`.
pub fn decode(source: &Arc<Source>, content: Range<usize>, quoting: Quoting, into: &mut Mapped) {
    for piece in quoting.pieces(&source.text, content) {
        match piece {
            Piece::Verbatim(range) => into.push_verbatim(source.span(range)),
            Piece::Escape(range, character) => {
                into.push_derived(character.encode_utf8(&mut [0; 4]), source.span(range))
            }
        }
    }
}

impl<'p> Evaluator<'p> {
    /// One text for each branch. None if nothing of it is known.
    pub fn texts(&mut self, value: &Value<'p>) -> Vec<Text> {
        let (mut texts, mut complete): (Vec<Text>, _) = (Vec::new(), true);
        for value in self.resolve(value) {
            if matches!(value.node.text(), "None" | "null" | "nil" | "undefined") {
                continue;
            }
            let found = self.text_of(&value);
            complete &= !found.is_empty();
            for text in found {
                if texts.len() < ALTERNATIVES && !texts.iter().any(|known| known.as_str() == text.as_str()) {
                    texts.push(text);
                }
            }
        }
        texts.iter_mut().for_each(|text| text.complete &= complete);
        texts
    }

    /// The text, if there is one only and the source settles all of it.
    pub fn constant(&mut self, value: &Value<'p>) -> Option<String> {
        match self.texts(value).as_slice() {
            [only] if only.complete => Some(only.as_str().to_owned()),
            _ => None,
        }
    }

    /// `value` has been resolved.
    fn text_of(&mut self, value: &Value<'p>) -> Vec<Text> {
        let node = value.node;
        let is_shared = value.frame.is_none() && !matches!(value.form(), Form::Text { .. } | Form::Literal);
        let texts = match self.known_texts.get(&node).filter(|_| is_shared).cloned() {
            Some(known) => known,
            None if self.is_endless(value) => return Vec::new(),
            None => {
                let outer = self.unbound.take();
                // The same function may be open twice, with different arguments.
                let texts = if is_shared {
                    self.once(node, |this| this.work_out(value))
                } else {
                    self.step(|this| this.work_out(value))
                };
                if is_shared && self.unbound.is_none() && !self.is_spent() && !self.open.is_empty() {
                    self.known_texts.insert(node, texts.clone());
                }
                self.unbound = self.unbound.or(outer);
                texts
            }
        };
        let cost = |text: &Text| text.as_str().len() + PLACE_BYTES * text.mapped.places();
        self.charge(0, texts.iter().map(cost).sum());
        texts
    }

    /// Refuses constants that are defined by each other, or through too many others.
    fn is_endless(&mut self, value: &Value<'p>) -> bool {
        let is_join = |node: &Node<'p>| matches!(node.form(), Form::Join(_));
        if value.frame.is_some() || !is_join(&value.node) || self.open.len() < 2 {
            return false;
        }
        let cycle = self.open.iter().position(|&open| open == value.node).map(|start| &self.open[start..]);
        let is_constant = |node: &Node<'p>| is_join(node) && !node.ancestors().any(Node::is_function);
        let is_endless = match cycle {
            Some(cycle) => cycle.len() > 1 && cycle.iter().all(is_constant),
            None => self.open.len() > limits::NESTING,
        };
        if is_endless {
            let place = format!("{}:{}", value.node.file.source.path, value.node.span().line());
            let limit = limits::NESTING;
            self.refuse(
                value.node,
                &format!("the constants at {place} refer to each other past the limit of {limit} levels"),
            );
        }
        is_endless
    }

    fn work_out(&mut self, value: &Value<'p>) -> Vec<Text> {
        let node = value.node;
        let parts: Vec<_> = match value.form() {
            Form::Text { content, quoting } => {
                let mut mapped = Mapped::default();
                decode(&node.file.source, content.clone(), *quoting, &mut mapped);
                return vec![Text::known(mapped)];
            }
            Form::Literal if node.text().starts_with(char::is_alphanumeric) => {
                return vec![Text::known(Mapped::verbatim(node.span()))];
            }
            Form::Name if is_bare_key(node) => return vec![Text::known(Mapped::verbatim(node.span()))],
            Form::Call { .. } => return self.text_of_call(value),
            Form::Function(_) if !self.is_local => {
                return value.returns().iter().flat_map(|result| self.texts(result)).take(ALTERNATIVES).collect();
            }
            Form::Binary { operator: Operator::Percent, left, right } => {
                let (template, right) = (self.texts(&value.at(*left)), value.at(*right));
                let arguments = match right.form() {
                    Form::List(all) | Form::Object { entries: all, .. } => right.all(all).collect(),
                    _ => vec![right],
                };
                return self.format(node, template, &arguments, '%');
            }
            Form::Join(parts) => value.all(parts).map(|part| self.part(&part)).collect(),
            Form::Binding(binding) if binding.mode == Mode::Update => {
                [binding.target].iter().chain(&binding.value).map(|&part| self.texts(&value.at(part))).collect()
            }
            Form::Name => {
                let Some((first, additions)) = self.growth(value) else { return Vec::new() };
                let first: Vec<_> = first.iter().flat_map(|first| self.texts(first)).take(ALTERNATIVES).collect();
                let additions = additions.iter().flat_map(|addition| [self.part(addition), line_end(addition)]);
                [first].into_iter().chain(additions).collect()
            }
            _ => return Vec::new(),
        };
        self.concatenate(node, &parts)
    }

    /// Like [`Self::texts`]. A plain literal is free, so that no number of them uses up the question.
    pub fn part(&mut self, value: &Value<'p>) -> Vec<Text> {
        if matches!(value.form(), Form::Text { .. }) { self.work_out(value) } else { self.texts(value) }
    }

    /// The nth text takes the nth branch of every part, so that each branch is read without trying every mix.
    pub fn concatenate(&mut self, at: Node<'p>, parts: &[Vec<Text>]) -> Vec<Text> {
        let branches = parts.iter().map(Vec::len).max().unwrap_or(0);
        let mut texts = Vec::new();
        for branch in 0..branches {
            let mut text = Text::known(Mapped::default());
            for part in parts.iter().map(|part| part.get(branch).or(part.last())) {
                text.complete &= part.is_some_and(|part| part.complete);
                text.mapped.append(part.map_or(&Mapped::default(), |part| &part.mapped));
                if !self.fits(at, &text) {
                    return Vec::new();
                }
            }
            self.charge(parts.len() / 16, text.as_str().len());
            if self.is_stopped() {
                return Vec::new();
            }
            texts.push(text);
        }
        texts
    }

    pub fn fits(&mut self, at: Node<'p>, text: &Text) -> bool {
        let fits = text.as_str().len() <= limits::STRING_BYTES;
        // Loose text that long is an embedded asset, which the net takes literal by literal.
        if !fits && !self.is_local {
            let place = format!("{}:{}", at.file.source.path, at.span().line());
            let limit = limits::STRING_BYTES / limits::MIB;
            self.refuse(at, &format!("the text at {place} is longer than the limit of {limit} MiB"));
        }
        fits
    }
}

/// The line end that `AppendLine` adds after its argument.
fn line_end(addition: &Value<'_>) -> Vec<Text> {
    let call =
        addition.node.parent().filter(|call| matches!(call.name(), Some("AppendLine" | "appendLine" | "writeln")));
    let end = |call: Node<'_>| call.file.source.span(addition.node.range().end..call.range().end);
    vec![Text::known(call.map(|call| Mapped::derived("\n", end(call))).unwrap_or_default())]
}

#[cfg(test)]
mod tests;
