//! Runs tree-sitter on a file, within limits, and lowers what it gives.

use std::ops::{ControlFlow, Range};
use std::sync::Arc;

use tree_sitter::{ParseOptions, Parser, Point, Tree};

use super::lowering::{Lowering, Syntax, every_node};
use super::{File, Form, Id, Language};
use crate::input::{Source, Unread, limits};

/// Only comments that speak to toolvet are kept.
pub const COMMENT_MARKER: &str = "toolvet:";

/// tree-sitter reports its progress once in this many steps.
const STEPS_PER_REPORT: usize = 100;

/// A syntax error is no reason to refuse a file: only a limit is.
pub fn parse(source: &Arc<Source>, language: Language) -> Result<File, Unread> {
    let refuse = |reason: String| Unread::new(&source.path, reason);
    let too_deep = || refuse(format!("it is nested deeper than the limit of {} levels", limits::NESTING));
    let too_long = || refuse(format!("it takes more than the limit of {} steps to parse", limits::PARSER_STEPS));
    let text = source.text.as_str();
    if opens_without_end(text) {
        return Err(too_deep());
    }

    let (grammar, lower) = language.grammar(&source.path);
    let mut reader = Reader { parser: Parser::new(), text, steps: 0 };
    reader.parser.set_language(&grammar).map_err(|error| refuse(error.to_string()))?;
    let tree = reader.read(0..text.len()).ok_or_else(too_long)?;
    let root = tree.root_node();
    let retries: Option<Vec<_>> = broken_stretches(root, text).into_iter().map(|range| reader.read(range)).collect();
    let retries = retries.ok_or_else(too_long)?;

    let mut lowering = Lowering::new(text, root, lower);
    let mut statements = lowering.each(root);
    statements.extend(recovered(&mut lowering, root, &retries));
    let block = lowering.add_at(0..text.len(), Form::Block(statements));
    let entries = lowering.finish().ok_or_else(too_deep)?;
    let mut file = File::new(Arc::clone(source), language, entries, block).ok_or_else(too_deep)?;
    (file.comments, file.has_errors) = (marked_comments(root, text), root.has_error());
    Ok(file)
}

struct Reader<'a> {
    parser: Parser,
    text: &'a str,
    steps: usize,
}

impl Reader<'_> {
    /// Counts steps and not time, so that every machine refuses the same files.
    fn read(&mut self, range: Range<usize>) -> Option<Tree> {
        let Self { parser, text, steps } = self;
        let (start_point, end_point) = (Point::new(0, 0), Point::new(range.len(), 0));
        let included = tree_sitter::Range { start_byte: range.start, end_byte: range.end, start_point, end_point };
        parser.set_included_ranges(&[included]).ok()?;
        let mut count = |_: &tree_sitter::ParseState| {
            *steps += STEPS_PER_REPORT;
            if *steps > limits::PARSER_STEPS { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let mut bytes = |offset: usize, _| text.as_bytes().get(offset..).unwrap_or_default();
        parser.parse_with_options(&mut bytes, None, Some(ParseOptions::new().progress_callback(&mut count)))
    }
}

/// Each open bracket costs the parser memory, so a flood of them is refused before it starts.
fn opens_without_end(text: &str) -> bool {
    const FLOOD: usize = limits::NESTING * limits::NESTING;
    let mut open = 0_usize;
    text.len() > FLOOD
        && text.bytes().any(|byte| {
            match byte {
                b'(' | b'[' | b'{' => open += 1,
                b')' | b']' | b'}' => open = open.saturating_sub(1),
                _ => {}
            }
            open > FLOOD
        })
}

/// An unclosed bracket or quote can swallow the declarations after it. This cuts the damaged part of
/// a file at each statement that starts in the first column, to be parsed alone.
fn broken_stretches(root: Syntax<'_>, text: &str) -> Vec<Range<usize>> {
    if !root.has_error() {
        return Vec::new();
    }
    let broken: Vec<_> = root.children(&mut root.walk()).filter(|child| child.has_error() || root.is_error()).collect();
    let (Some(first), Some(last)) = (broken.first(), broken.last()) else { return Vec::new() };
    let (mut cuts, mut offset, mut after_attribute) = (Vec::new(), 0, false);
    for line in text.split_inclusive('\n') {
        let is_attribute = line.starts_with('@') || line.starts_with("#[");
        let starts = is_attribute || line.starts_with(|first: char| first.is_ascii_alphabetic());
        if starts && !after_attribute && offset >= first.start_byte() {
            cuts.push(offset);
            if offset >= last.end_byte() {
                break;
            }
        }
        after_attribute = if starts { is_attribute } else { after_attribute };
        offset += line.len();
    }
    cuts.extend((offset == text.len()).then_some(offset));
    cuts.windows(2).map(|cut| cut[0]..cut[1]).collect()
}

/// The statements that parse alone, and that the whole file's tree does not already hold.
fn recovered<'t>(lowering: &mut Lowering<'t>, root: Syntax<'t>, retries: &'t [Tree]) -> Vec<Id> {
    if retries.is_empty() {
        return Vec::new();
    }
    let key = |node: Syntax<'_>| (node.start_byte(), node.kind_id());
    let known: rustc_hash::FxHashSet<_> = every_node(root).filter(|node| !node.has_error()).map(key).collect();
    let is_new = |stretch: &Syntax<'_>| stretch.children(&mut stretch.walk()).any(|node| !known.contains(&key(node)));
    let stretches = retries.iter().map(Tree::root_node).filter(|stretch| !stretch.has_error()).filter(is_new);
    stretches.flat_map(|stretch| lowering.each(stretch)).collect()
}

fn marked_comments(root: Syntax<'_>, text: &str) -> Vec<Range<usize>> {
    if !text.contains(COMMENT_MARKER) {
        return Vec::new();
    }
    every_node(root)
        .filter(|node| node.is_extra() && node.kind().ends_with("comment"))
        .map(|node| node.byte_range())
        .filter(|range| text.get(range.clone()).is_some_and(|comment| comment.contains(COMMENT_MARKER)))
        .collect()
}
