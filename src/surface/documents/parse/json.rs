//! JSON as clients accept it: with comments and trailing commas, and any number of values in one file.

use std::ops::Range;

use jsonc_parser::tokens::Token;
use jsonc_parser::{Scanner, ScannerOptions};

use super::Fault;
use super::builder::{Builder, Container};
use crate::surface::documents::strings::unescape;
use crate::surface::documents::value::{Style, Value};

pub fn lower<'a>(text: &'a str, builder: &mut Builder<'a>) -> Result<(), Fault> {
    let mut tokens = Tokens::starting_at(text, 0);
    let mut needs_separator = false;
    while let Some((token, range)) = tokens.next()? {
        let (container, awaits_value) = (builder.container(), builder.awaits_value());
        let at_key = container == Some(Container::Table) && !awaits_value;
        let unexpected = |builder: &Builder| {
            let expected = match (needs_separator, builder.awaits_value()) {
                (true, true) => "`:`",
                (true, false) => "`,` or a closing bracket",
                (false, _) if at_key => "a key",
                (false, _) => "a value",
            };
            Err(Fault::syntax(range.start, format!("expected {expected}")))
        };
        match token {
            Token::CommentLine(_) | Token::CommentBlock(_) => {
                builder.comment(range)?;
                continue;
            }
            Token::Colon if needs_separator && awaits_value => {}
            Token::Comma if (needs_separator && !awaits_value) || container.is_none() => {}
            Token::CloseBrace if at_key => drop(builder.close(range.end)),
            Token::CloseBracket if container == Some(Container::List) => drop(builder.close(range.end)),
            _ if needs_separator => return unexpected(builder),
            Token::OpenBrace if !at_key => builder.open(Container::Table, range.start)?,
            Token::OpenBracket if !at_key => builder.open(Container::List, range.start)?,
            Token::String(string) => {
                builder.scalar(Value::scalar(range.start + 1..range.end - 1, string, Style::Escaped))?;
            }
            Token::Word(word) if at_key => drop(builder.scalar(Value::scalar(range.clone(), word, Style::Raw))?),
            Token::Number(_) | Token::Boolean(_) | Token::Null => {
                builder.scalar(Value::scalar(range.clone(), &text[range.clone()], Style::Literal))?;
            }
            _ => return unexpected(builder),
        }
        let ends_value = !matches!(text.as_bytes()[range.start], b'{' | b'[' | b':' | b',');
        needs_separator = ends_value && builder.container().is_some();
    }
    match builder.container() {
        Some(_) => Err(Fault::syntax(text.trim_end().len(), "the file ends before its brackets are closed")),
        None => Ok(()),
    }
}

struct Tokens<'a> {
    text: &'a str,
    /// Where the scanner's own text starts.
    base: usize,
    scanner: Scanner<'a>,
}

impl<'a> Tokens<'a> {
    fn starting_at(text: &'a str, base: usize) -> Self {
        Self { text, base, scanner: Scanner::new(&text[base..], &ScannerOptions::default()) }
    }

    fn next(&mut self) -> Result<Option<(Token<'a>, Range<usize>)>, Fault> {
        loop {
            let scanned = self.scanner.scan();
            let start = self.base + self.scanner.token_start();
            let rest = &self.text[start..];
            if rest.starts_with(is_debris) {
                *self = Self::starting_at(self.text, self.text.len() - rest.trim_start_matches(is_debris).len());
                continue;
            }
            let error = match scanned {
                Ok(token) => return Ok(token.map(|token| (token, start..self.base + self.scanner.token_end()))),
                Err(error) => error,
            };
            // The scanner refuses half of a surrogate pair, which JavaScript and Python both read and write.
            let length =
                string_length(rest).ok_or_else(|| Fault::syntax(start, error.kind().to_string().to_lowercase()))?;
            *self = Self::starting_at(self.text, start + length);
            return Ok(Some((Token::String(unescape(&rest[1..length - 1]).into()), start..start + length)));
        }
    }
}

/// What stray bytes, joined files and old editors leave between tokens.
fn is_debris(character: char) -> bool {
    !character.is_ascii() || matches!(character, '\0' | '\x1A')
}

/// The length of the double-quoted string that starts `text`, quotes included.
fn string_length(text: &str) -> Option<usize> {
    let mut is_escaped = false;
    let closing = text.strip_prefix('"')?.bytes().position(|byte| {
        let closes = byte == b'"' && !is_escaped;
        is_escaped = byte == b'\\' && !is_escaped;
        closes
    });
    closing.map(|length| length + 2)
}
