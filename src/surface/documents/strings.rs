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
            // White space that an escape or a fold has added.
            _ if wanted.is_ascii_whitespace() && !found.is_ascii_whitespace() && found != '\'' => (1, 0),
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
    if let Some(next_line) = text[1..].trim_start_matches([' ', '\t']).strip_prefix('\n') {
        return (None, text.len() - next_line.trim_start_matches([' ', '\t']).len());
    }
    let (code, length) = match letter {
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

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::surface::documents::parse::Format;

    /// Each word of the string at `key` is found where it is written.
    fn assert_words_map_back(format: Format, text: &str) {
        let source = Source::new("document", text);
        let document = format.parse(text);
        assert_eq!(document.fault, None, "{text}");
        let value = document.roots[0].get("key").expect("the key is there");
        let mapped = mapped(&source, value);
        assert_eq!(mapped.as_str(), value.word());
        let places = mapped.as_str().match_indices("word").filter_map(|(at, _)| mapped.locate(at..at + 4));
        let written = text.match_indices("word").map(|(at, _)| at..at + 4);
        assert_eq!(places.map(|span| span.range).collect::<Vec<_>>(), written.collect::<Vec<_>>(), "{text}");
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn json_strings_map_back(string in r#"(word| |é|😀|\\[n"\\/]|\\u00e9|\\ud83d\\ude00|\\ud83d){0,20}"#) {
            assert_words_map_back(Format::Json, &format!(r#"{{/* é */ "key": "{string}"}}"#));
        }

        #[test]
        fn toml_strings_map_back(string in r#"(word| |é|\n|\\[n"\\]|\\u00e9|\\U0001F600|\\ ?\n  ){0,20}"#) {
            assert_words_map_back(Format::Toml, &format!("# é\nkey = \"\"\"{string}\"\"\"\n"));
        }

        #[test]
        fn yaml_strings_map_back(
            string in r#"word(word| |é|😀|''|\n{1,2}  word|\\[n"\\]|\\u00e9|\\\n  word){0,20}"#,
            (opening, closing) in prop::sample::select(vec![
                ("", ""), ("'", "'"), ("\"", "\""), ("|\n  ", ""), (">- # é\n  ", ""), ("&anchor !!str ", ""),
            ]),
        ) {
            assert_words_map_back(Format::Yaml, &format!("# é\né: |\n  é😀\nkey: {opening}{string}{closing} \nlast: é"));
        }

        #[test]
        fn any_text_parses_to_places_inside_it(text in r#"([\[\]{}:,"'\\\n #=|>?.-]|a|é|&a |\*a |<<: |/\*|\*/|1){0,40}"#) {
            let source = Source::new("document", text.as_str());
            for format in [Format::Json, Format::Yaml, Format::Toml] {
                let document = format.parse(&text);
                let mut pending: Vec<_> = document.roots.iter().collect();
                while let Some(value) = pending.pop() {
                    prop_assert!(text.get(value.range.clone()).is_some(), "{format:?} {value:?}");
                    prop_assert_eq!(mapped(&source, value).as_str().to_owned(), value.word());
                    pending.extend(value.elements().iter().chain(value.entries().flat_map(|(key, value)| [key, value])));
                }
            }
        }
    }
}
