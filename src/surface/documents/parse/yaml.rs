//! YAML, with aliases and merge keys resolved.

use std::borrow::Cow;
use std::ops::Range;

use rustc_hash::FxHashMap;
use saphyr_parser::{Event, Parser, ScalarStyle};

use super::Fault;
use super::builder::{Builder, Container};
use crate::input::limits;
use crate::surface::documents::value::{Style, Value};

pub fn lower<'a>(text: &'a str, builder: &mut Builder<'a>) -> Result<(), Fault> {
    let mut cursor = Cursor { text, characters: 0, bytes: 0 };
    let mut anchored = FxHashMap::default();
    let mut open_anchors = Vec::new();
    let mut last_scalar_end = 0;
    for event in Parser::new_from_str(text) {
        let (event, span) = event.map_err(|error| match error.info() {
            cause if cause.contains("recursion limit") => Fault::TooDeep { limit: limits::NESTING - 1 },
            cause => Fault::syntax(cursor.seek(error.marker().index()), cause),
        })?;
        let range = cursor.seek(span.start.index())..cursor.seek(span.end.index());
        let (anchor, extent) = match event {
            Event::Scalar(string, style, anchor, _) => {
                if !string.is_empty() && range.start >= last_scalar_end {
                    comments(text, last_scalar_end..range.start, builder)?;
                    last_scalar_end = range.end;
                }
                (anchor, Some(builder.scalar(scalar(text, range, string, style))?))
            }
            Event::SequenceStart(anchor, _) | Event::MappingStart(anchor, _) => {
                let is_list = matches!(event, Event::SequenceStart(..));
                builder.open(if is_list { Container::List } else { Container::Table }, range.start)?;
                open_anchors.push(anchor);
                continue;
            }
            Event::SequenceEnd | Event::MappingEnd => {
                // The end of a block is reported where the next token starts, which may be lines later.
                let extent = builder.close(if range.is_empty() { 0 } else { range.start + 1 });
                builder.merge_last()?;
                (open_anchors.pop().unwrap_or(0), extent)
            }
            Event::Alias(anchor) => {
                let (value, extent) = anchored.get(&anchor).ok_or(Fault::TooManyAliases)?;
                builder.alias(value, *extent)?;
                continue;
            }
            _ => continue,
        };
        if let (1.., Some(extent), Some(value)) = (anchor, extent, builder.last()) {
            anchored.insert(anchor, (value.clone(), extent));
        }
    }
    // The parser takes a zero byte for the end of the file.
    if let Some(offset) = text.trim_end_matches('\0').find('\0') {
        return Err(Fault::syntax(offset, "YAML cannot hold a zero byte"));
    }
    comments(text, last_scalar_end..text.len(), builder)
}

fn scalar<'a>(text: &str, range: Range<usize>, string: Cow<'a, str>, style: ScalarStyle) -> Value<'a> {
    let unquoted = range.start + 1..range.end.saturating_sub(1);
    let unquoted = if text.get(unquoted.clone()).is_some() { unquoted } else { range.clone() };
    match style {
        ScalarStyle::DoubleQuoted => Value::scalar(unquoted, string, Style::Escaped),
        ScalarStyle::SingleQuoted => Value::scalar(unquoted, string, Style::Raw),
        ScalarStyle::Plain if is_literal(&string) => Value::scalar(range, string, Style::Literal),
        _ => {
            let written = text.get(range.clone()).unwrap_or_default().trim_end();
            Value::scalar(range.start..range.start + written.len(), string, Style::Raw)
        }
    }
}

fn is_literal(plain: &str) -> bool {
    ["", "~", "null", "true", "false"].iter().any(|word| plain.eq_ignore_ascii_case(word))
        || (plain.ends_with(|last: char| last.is_ascii_digit()) && plain.parse::<f64>().is_ok())
}

/// The parser drops comments, so they are looked for in `gap`, which lies between two scalars.
fn comments(text: &str, gap: Range<usize>, builder: &mut Builder<'_>) -> Result<(), Fault> {
    let mut start = gap.start;
    for line in text.get(gap).unwrap_or_default().split_inclusive('\n') {
        let opens_comment = |&at: &usize| text[..at].chars().next_back().is_none_or(char::is_whitespace);
        if let Some(at) = line.match_indices('#').map(|(at, _)| start + at).find(opens_comment) {
            builder.comment(at..start + line.trim_end().len())?;
        }
        start += line.len();
    }
    Ok(())
}

/// Turns the parser's character counts into byte offsets. They come nearly in order, so each step is short.
struct Cursor<'a> {
    text: &'a str,
    characters: usize,
    bytes: usize,
}

impl Cursor<'_> {
    fn seek(&mut self, characters: usize) -> usize {
        while self.characters < characters && self.bytes < self.text.len() {
            (self.characters, self.bytes) = (self.characters + 1, self.text.ceil_char_boundary(self.bytes + 1));
        }
        while self.characters > characters {
            (self.characters, self.bytes) = (self.characters - 1, self.text.floor_char_boundary(self.bytes - 1));
        }
        self.bytes
    }
}
