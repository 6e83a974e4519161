//! Maps a string, as its parser decoded it, back to the characters that spell it.

use std::sync::Arc;

use super::value::{Shape, Style, Value};
use crate::input::Source;
use crate::surface::Mapped;

/// The text is always the parser's. Only its places are worked out here, by reading it beside the source.
pub fn mapped(source: &Arc<Source>, value: &Value<'_>) -> Mapped {
    let whole = source.span(value.range.clone());
    let has_escapes = matches!(value.shape, Shape::Scalar(_, Style::Escaped));
    let (mut decoded, mut written) = (value.word(), whole.text());
    if decoded == written {
        return Mapped::verbatim(whole);
    }
    let mut mapped = Mapped::default();
    while let (Some(wanted), Some(found)) = (decoded.chars().next(), written.chars().next()) {
        let start = whole.range.end - written.len();
        let shared = shared_length(decoded, written, has_escapes);
        let (given, taken) = match found {
            _ if shared > 0 => (shared, shared),
            '\\' if has_escapes => match escape(written) {
                (Some(_), length) => (wanted.len_utf8(), length),
                (None, length) => (0, length),
            },
            // A line end that is folded to a space.
            '\n' if wanted == ' ' => (1, 1),
            // Indentation, or the second of two quotes.
            _ => (0, found.len_utf8()),
        };
        let span = source.span(start..start + taken);
        if shared > 0 {
            mapped.push_verbatim(span)
        } else {
            mapped.push_derived(&decoded[..given], span)
        }
        (decoded, written) = (&decoded[given..], &written[taken..]);
    }
    let end = whole.range.end;
    mapped.push_derived(decoded, if decoded.trim().is_empty() { source.span(end..end) } else { whole });
    mapped
}

/// `text` with its backslash escapes decoded, leniently.
pub fn unescape(mut text: &str) -> String {
    let mut decoded = String::with_capacity(text.len());
    while let Some(at) = text.find('\\') {
        let (character, length) = escape(&text[at..]);
        decoded.push_str(&text[..at]);
        decoded.extend(character);
        text = &text[at + length..];
    }
    decoded + text
}

/// What the escape that starts `text` stands for in JSON, YAML or TOML, and its length.
/// One that only continues a line stands for nothing.
pub fn escape(text: &str) -> (Option<char>, usize) {
    let number = |start: usize, digits: usize| {
        let digits = text.get(start..start + digits).filter(|digits| !digits.starts_with('+'))?;
        u32::from_str_radix(digits, 16).ok()
    };
    let Some(letter) = text[1..].chars().next() else { return (Some('\\'), 1) };
    let (code, length) = match letter {
        '\n' => return (None, text.len() - text[2..].trim_start_matches([' ', '\t']).len()),
        'x' => (number(2, 2), 4),
        'U' => (number(2, 8), 10),
        'u' => match (number(2, 4), text.get(6..8), number(8, 4)) {
            (Some(high @ 0xD800..0xDC00), Some("\\u"), Some(low @ 0xDC00..0xE000)) => {
                (Some(0x10000 + ((high - 0xD800) << 10) + (low - 0xDC00)), 12)
            }
            (code, ..) => (code, 6),
        },
        'b' => (Some(0x08), 2),
        't' => (Some(0x09), 2),
        'n' => (Some(0x0A), 2),
        'f' => (Some(0x0C), 2),
        'r' => (Some(0x0D), 2),
        _ => (None, 0),
    };
    match code {
        Some(code) => (Some(char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER)), length),
        None => (Some(letter), 1 + letter.len_utf8()),
    }
}

/// How many bytes at the start of `decoded` are written as they are.
fn shared_length(decoded: &str, written: &str, has_escapes: bool) -> usize {
    let pairs = decoded.bytes().zip(written.bytes());
    let length = pairs.take_while(|&(wanted, found)| wanted == found && !(has_escapes && found == b'\\')).count();
    decoded.floor_char_boundary(length)
}
