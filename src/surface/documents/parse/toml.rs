//! TOML.

use std::borrow::Cow;
use std::ops::Range;

use toml::de::{DeTable, DeValue};
use toml_parser::lexer::TokenKind;

use super::Fault;
use super::builder::{Builder, Container};
use crate::surface::documents::value::{Style, Value};

/// The parser's own limit.
const NESTING: usize = 80;

pub fn lower<'a>(text: &'a str, builder: &mut Builder<'a>) -> Result<(), Fault> {
    for token in toml_parser::Source::new(text).lex().filter(|token| token.kind() == TokenKind::Comment) {
        builder.comment(token.span().start()..token.span().end())?;
    }
    let root = DeTable::parse(text).map_err(|error| match error.message() {
        cause if cause.contains("recurs") => Fault::TooDeep { limit: NESTING },
        cause => Fault::syntax(error.span().map_or(0, |span| span.start), cause),
    })?;
    add(text, root.span(), DeValue::Table(root.into_inner()), builder)
}

fn add<'a>(text: &'a str, range: Range<usize>, value: DeValue<'a>, builder: &mut Builder<'a>) -> Result<(), Fault> {
    match value {
        DeValue::Table(table) => {
            builder.open(Container::Table, range.start)?;
            let mut entries: Vec<_> = table.into_iter().collect();
            entries.sort_by_key(|(key, _)| key.span().start);
            for (key, value) in entries {
                builder.scalar(string(text, key.span(), key.into_inner()))?;
                add(text, value.span(), value.into_inner(), builder)?;
            }
            builder.close(range.end);
        }
        DeValue::Array(elements) => {
            builder.open(Container::List, range.start)?;
            for element in elements {
                add(text, element.span(), element.into_inner(), builder)?;
            }
            builder.close(range.end);
        }
        DeValue::String(decoded) => {
            builder.scalar(string(text, range, decoded))?;
        }
        _ => {
            builder.scalar(Value::scalar(range.clone(), text.get(range).unwrap_or_default(), Style::Literal))?;
        }
    }
    Ok(())
}

fn string<'a>(text: &str, range: Range<usize>, decoded: Cow<'a, str>) -> Value<'a> {
    let written = text.get(range.clone()).unwrap_or_default();
    let quote = ["\"\"\"", "'''", "\"", "'"].into_iter().find(|quote| written.starts_with(quote)).unwrap_or_default();
    let style = if quote.starts_with('"') { Style::Escaped } else { Style::Raw };
    Value::scalar(range.start + quote.len()..range.end - quote.len(), decoded, style)
}
