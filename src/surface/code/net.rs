//! The prose in a server's source that no declaration claims. A form that is not recognised ends up here.

use std::ops::Range;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::evaluator::{Evaluator, Value};
use super::project::{Project, Tool, Unit};
use super::record::doc_of;
use super::strings::{Text, decode};
use super::{cues, words};
use crate::input::{Scope, Span};
use crate::surface::{Field, Item, Mapped, Role, Surface};
use crate::syntax::{self, File, Form, Language, Node};

/// A text of fewer bytes holds no order.
const SHORTEST: usize = 20;

/// The stretches of each file that the fields of items are made of, sorted and apart.
pub struct Claimed(FxHashMap<String, Vec<Range<usize>>>);

impl Claimed {
    pub fn by(items: &[Item]) -> Self {
        let fields = items.iter().flat_map(|item| &item.fields).filter(|field| field.role != Role::Setting);
        Self::of(fields.map(|field| &field.text))
    }

    fn of<'t>(texts: impl Iterator<Item = &'t Mapped>) -> Self {
        let mut files: FxHashMap<String, Vec<Range<usize>>> = FxHashMap::default();
        for span in texts.flat_map(|text| text.spans(0..text.as_str().len())) {
            match files.get_mut(span.path()) {
                Some(ranges) => ranges.push(span.range),
                None => drop(files.insert(span.path().to_owned(), vec![span.range])),
            }
        }
        for ranges in files.values_mut() {
            ranges.sort_by_key(|range| range.start);
            ranges.dedup_by(|next, kept| {
                let touches = next.start <= kept.end;
                kept.end = if touches { kept.end.max(next.end) } else { kept.end };
                touches
            });
        }
        Self(files)
    }

    fn within(&self, span: &Span) -> impl Iterator<Item = &Range<usize>> {
        let ranges = self.0.get(span.path()).map_or(&[][..], Vec::as_slice);
        let (first, end) = (ranges.partition_point(|range| range.end <= span.range.start), span.range.end);
        ranges[first..].iter().take_while(move |range| range.start < end)
    }

    pub fn overlaps(&self, span: &Span) -> bool {
        self.within(span).next().is_some()
    }

    /// Whether items hold all of `text`, but for white space and a few placeholders.
    fn covers(&self, text: &Mapped) -> bool {
        const SPARE_BYTES: usize = 12;
        let ink = |bytes: &[u8]| bytes.iter().filter(|byte| !byte.is_ascii_whitespace()).count();
        let (mut is_touched, mut spare) = (false, 0);
        for span in text.spans(0..text.as_str().len()) {
            let (bytes, mut from) = (span.source.text.as_bytes(), span.range.start);
            for range in self.within(&span) {
                spare += ink(&bytes[from..range.start.max(from)]).saturating_sub(SPARE_BYTES / 3);
                (is_touched, from) = (true, range.end.min(span.range.end));
            }
            spare += ink(&bytes[from..span.range.end]);
        }
        is_touched && spare <= SPARE_BYTES
    }
}

/// Files that may declare something are parsed already. The others are only skimmed for their literals.
pub fn cast(project: &Project<'_>, scope: &Scope, claimed: &Claimed) -> Surface {
    let results = results(&project.tools());
    let read = |unit: &Unit| {
        let mut surface = Surface::default();
        let file = unit.may_declare.then(|| unit.file()).flatten();
        let mut texts = file.map(|file| literals(project, file, &mut surface)).unwrap_or_default();
        // What a syntax error has turned into loose words is still a literal to the skim.
        if file.is_none_or(|file| file.has_errors) {
            let parsed = Claimed::of(texts.iter().map(|(_, text)| &text.mapped));
            let is_new = |text: &Text| !text.mapped.spans(0..text.as_str().len()).any(|span| parsed.overlaps(&span));
            texts.extend(skimmed(unit).filter(is_new).map(|text| (None, text)));
        }
        let role = if cues::is_sample(unit.path()) { Role::Sample } else { Role::Loose };
        for (node, text) in texts.into_iter().filter(|(_, text)| !claimed.covers(&text.mapped)) {
            let tool = node.and_then(|node| results.get(&node));

            let field =
                loose(text, role).map(|field| Field { name: tool.map_or("literal", |_| "result").to_owned(), ..field });
            surface.loose.extend(field.map(|field| (tool.filter(|tool| !tool.is_empty()).cloned(), field)));
        }
        surface
    };
    let units = project.units.par_iter().filter(|unit| !unit.is_excluded && scope.covers(unit.path()));
    units.map(read).reduce(Surface::default, |mut all, next| {
        all.merge(next);
        all
    })
}

fn loose(text: Text, role: Role) -> Option<Field> {
    let span = text.mapped.locate(0..text.as_str().len())?;
    Some(Field { name: String::new(), role, text: text.mapped, complete: text.complete, span })
}

/// Long enough to hold an order: a few words, a script without spaces, or something encoded.
fn is_prose(text: &str) -> bool {
    text.len() >= 2 * SHORTEST || text.len() >= SHORTEST && (!text.is_ascii() || text.matches(' ').nth(2).is_some())
}

/// The strings that each tool returns or raises, directly or through a variable, with the tool's name.
fn results<'p>(tools: &[Tool<'p>]) -> FxHashMap<Node<'p>, String> {
    let (mut results, mut seen) = (FxHashMap::default(), FxHashSet::default());
    for (tool, handler) in tools.iter().flat_map(|tool| tool.handlers.iter().map(move |handler| (tool, *handler))) {
        let is_exit = |node: Node<'p>| matches!(node.form(), Form::Return(_) | Form::Raise(_));
        let exits = seen.insert(handler).then(|| handler.walk(|node| !is_exit(node)).filter(|&node| is_exit(node)));
        for node in exits.into_iter().flatten().flat_map(Node::descendants) {
            let variable = node.scope().and_then(|scope| scope.all(scope.defined(node.text())).next_back());
            let value = variable.and_then(|variable| match variable.form() {
                Form::Binding(binding) => Some(variable.at(binding.value?)),
                _ => None,
            });
            for node in [node].into_iter().chain(value).filter(|&node| is_string(node)) {
                results.entry(node).or_insert_with(|| tool.name.to_owned());
            }
        }
    }
    results
}

fn is_string(node: Node<'_>) -> bool {
    match node.form() {
        Form::Text { .. } | Form::Join(_) => true,
        Form::Call { .. } => node.name().is_some_and(|name| words::is_one_of(name, &["join", "concat", "implode"])),
        _ => false,
    }
}

/// Python's docstrings are strings that the program can read. Doc comments are not.
fn is_comment(node: Node<'_>) -> bool {
    let doc = || doc_of(&Value::of(node.parent()?));
    node.file.language != Language::Python
        && matches!(node.form(), Form::Join(_))
        && doc().is_some_and(|doc| doc.node == node)
}

/// Each string of a file, joined as far as the file's own constants allow.
fn literals<'p>(project: &'p Project<'p>, file: &'p File, surface: &mut Surface) -> Vec<(Option<Node<'p>>, Text)> {
    let mut evaluator = Evaluator::new(project, file);
    evaluator.is_local = true;
    let (mut found, mut joined) = (Vec::new(), FxHashSet::default());
    for node in file.root().walk(|node| !is_comment(node)).filter(|&node| is_string(node) && !is_comment(node)) {
        if let Form::Text { content, .. } = node.form()
            && (content.len() < SHORTEST || joined.contains(&content.start))
        {
            continue;
        }
        evaluator.begin();
        let is_part = node.parent().is_some_and(|parent| matches!(parent.form(), Form::Join(_)))
            && matches!(node.form(), Form::Join(_));
        for text in if is_part { Vec::new() } else { evaluator.part(&Value::of(node)) } {
            if is_prose(text.as_str()) {
                let spans =
                    text.mapped.spans(0..text.as_str().len()).filter(|span| node.range().contains(&span.range.start));
                joined.extend(spans.map(|span| span.range.start));
                found.push((Some(node), text));
            }
        }
    }
    surface.unread = evaluator.refusals;
    found
}

fn skimmed(unit: &Unit) -> impl Iterator<Item = Text> {
    syntax::skim(&unit.source.text, unit.language).into_iter().filter_map(|run| {
        (run.iter().map(|(content, _)| content.len()).sum::<usize>() >= SHORTEST).then_some(())?;
        let mut mapped = Mapped::default();
        run.into_iter().for_each(|(content, quoting)| decode(&unit.source, content, quoting, &mut mapped));
        is_prose(mapped.as_str()).then(|| Text::known(mapped))
    })
}
