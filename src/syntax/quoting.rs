//! Decodes the inside of a string literal, keeping the place of every character.

use std::ops::Range;

/// How a literal writes the characters that it cannot hold as they are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Quoting {
    pub(super) backslash: Backslash,
    /// Characters that stand for one when written twice, such as the braces of an f-string.
    pub(super) doubled: &'static [u8],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Backslash {
    Plain,
    /// Escapes only itself and a single quote.
    Quote,
    /// An unknown escape keeps its backslash, and `\N{...}` names a character.
    Python,
    /// An unknown escape loses its backslash, and `\a` and `\e` are letters.
    Script,
    /// `\x` and octal escapes are bytes of UTF-8, as in Go, Ruby and PHP.
    Bytes,
    /// An escaped line end also swallows the indentation after it.
    Rust,
    /// `\s` is a space, and `\u` may repeat its `u`.
    Java,
    /// `\x` takes up to four digits.
    CSharp,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Piece {
    Verbatim(Range<usize>),
    Escape(Range<usize>, char),
}

/// The characters that can hide or break up words, which is what `\N{...}` would be used for here.
const NAMED: [(&str, char); 16] = [
    ("ZERO WIDTH SPACE", '\u{200B}'),
    ("ZERO WIDTH NON-JOINER", '\u{200C}'),
    ("ZERO WIDTH JOINER", '\u{200D}'),
    ("ZERO WIDTH NO-BREAK SPACE", '\u{FEFF}'),
    ("WORD JOINER", '\u{2060}'),
    ("SOFT HYPHEN", '\u{AD}'),
    ("LEFT-TO-RIGHT MARK", '\u{200E}'),
    ("RIGHT-TO-LEFT MARK", '\u{200F}'),
    ("LEFT-TO-RIGHT OVERRIDE", '\u{202D}'),
    ("RIGHT-TO-LEFT OVERRIDE", '\u{202E}'),
    ("NO-BREAK SPACE", '\u{A0}'),
    ("ESCAPE", '\x1B'),
    ("SPACE", ' '),
    ("FULL STOP", '.'),
    ("SOLIDUS", '/'),
    ("TILDE", '~'),
];

impl Quoting {
    pub(super) const RAW: Self = Self::new(Backslash::Plain);

    pub(super) const fn new(backslash: Backslash) -> Self {
        Self { backslash, doubled: b"" }
    }

    pub(super) const fn doubling(self, doubled: &'static [u8]) -> Self {
        Self { doubled, ..self }
    }

    /// What the bytes `content` of `text` stand for.
    pub fn pieces(self, text: &str, content: Range<usize>) -> Vec<Piece> {
        let Some(bytes) = text.get(content.clone()).map(|_| &text.as_bytes()[..content.end]) else { return Vec::new() };
        let mut pieces = Vec::new();
        let (mut plain, mut at) = (content.start, content.start);
        while at < content.end {
            let escape = match bytes[at] {
                b'\\' => self.escape(&text[at + 1..content.end]).map(|(length, character)| (length + 1, character)),
                byte if self.doubled.contains(&byte) && bytes.get(at + 1) == Some(&byte) => {
                    Some((2, Some(byte.into())))
                }
                _ => None,
            };
            let Some((length, character)) = escape else {
                at += 1;
                continue;
            };
            pieces.extend((plain < at).then_some(Piece::Verbatim(plain..at)));
            pieces.extend(character.map(|character| Piece::Escape(at..at + length, character)));
            at += length;
            plain = at;
        }
        pieces.extend((plain < content.end).then_some(Piece::Verbatim(plain..content.end)));
        pieces
    }

    /// The length of the escape that `rest` holds after a backslash, and its character if it has one.
    fn escape(self, rest: &str) -> Option<(usize, Option<char>)> {
        use Backslash::{Bytes, CSharp, Java, Plain, Python, Quote, Rust, Script};
        let first = rest.chars().next()?;
        let single = |character| Some((1, character));
        let (length, character) = match (first, self.backslash) {
            (_, Plain) => None,
            ('\\' | '\'', _) => single(first),
            (_, Quote) => None,
            ('\n', Rust) => return Some((rest.len() - rest.trim_ascii_start().len(), None)),
            ('\n', _) => return Some((1, None)),
            ('n', _) => single('\n'),
            ('t', _) => single('\t'),
            ('r', _) => single('\r'),
            ('b', _) => single('\x08'),
            ('f', _) => single('\x0C'),
            ('v', _) => single('\x0B'),
            ('a', Python | Bytes | CSharp) => single('\x07'),
            ('e', Bytes | CSharp) => single('\x1B'),
            ('s', Java) => single(' '),
            ('"', _) | ('$' | '#', Bytes | Java) => single(first),
            ('x' | '0'..='7', Bytes) => utf8_escapes(rest),
            ('x', CSharp) => number(rest, 1, 16, 1..=4).map(character_of),
            ('x' | '0'..='7', _) => byte_escape(rest).map(character_of),
            ('u', _) => unicode_escape(rest),
            ('U', Python | Bytes | CSharp) => number(rest, 1, 16, 8..=8).map(character_of),
            ('N', Python) => named_escape(rest),
            (_, Script) => Some((first.len_utf8(), first)),
            _ => None,
        }?;
        Some((length, Some(character)))
    }
}

/// The number that starts at `start`, and where it ends.
fn number(text: &str, start: usize, radix: u32, digits: std::ops::RangeInclusive<usize>) -> Option<(usize, u32)> {
    let rest = text.get(start..)?;
    let length = rest.chars().take(*digits.end()).take_while(|digit| digit.is_digit(radix)).count();
    let value = u32::from_str_radix(&rest[..length], radix).ok()?;
    digits.contains(&length).then_some((start + length, value))
}

fn character_of((length, value): (usize, u32)) -> (usize, char) {
    (length, char::from_u32(value).unwrap_or(char::REPLACEMENT_CHARACTER))
}

fn byte_escape(rest: &str) -> Option<(usize, u32)> {
    if rest.starts_with('x') { number(rest, 1, 16, 1..=2) } else { number(rest, 0, 8, 1..=3) }
}

fn utf8_escapes(rest: &str) -> Option<(usize, char)> {
    let first = byte_escape(rest)?;
    let (mut end, mut bytes) = (first.0, vec![first.1 as u8]);
    while bytes.len() < bytes[0].leading_ones() as usize
        && let Some((length, byte)) = rest[end..].strip_prefix('\\').and_then(byte_escape)
    {
        end += length + 1;
        bytes.push(byte as u8);
    }
    let decoded = str::from_utf8(&bytes).ok().and_then(|text| text.chars().next());
    Some(decoded.map_or_else(|| character_of(first), |character| (end, character)))
}

fn unicode_escape(rest: &str) -> Option<(usize, char)> {
    if rest.starts_with("u{") {
        let (end, value) = number(rest, 2, 16, 1..=64)?;
        return rest[end..].starts_with('}').then(|| character_of((end + 1, value)));
    }
    let (end, high) = number(rest, rest.len() - rest.trim_start_matches('u').len(), 16, 4..=4)?;
    if (0xD800..0xDC00).contains(&high)
        && rest[end..].starts_with("\\u")
        && let Some((end, low @ 0xDC00..0xE000)) = number(rest, end + 2, 16, 4..=4)
    {
        return Some(character_of((end, 0x10000 + ((high - 0xD800) << 10) + (low - 0xDC00))));
    }
    Some(character_of((end, high)))
}

fn named_escape(rest: &str) -> Option<(usize, char)> {
    const LONGEST_NAME: usize = 96;
    let end = rest.strip_prefix("N{")?.bytes().take(LONGEST_NAME).position(|byte| byte == b'}')? + 2;
    let name = rest[2..end].to_ascii_uppercase();
    let (offset, name) = name.strip_prefix("TAG ").map_or((0, name.as_str()), |name| (0xE0000, name));
    let character = match (name.strip_prefix("LATIN SMALL LETTER "), name.strip_prefix("LATIN CAPITAL LETTER ")) {
        (Some(letter), _) => letter.parse::<char>().ok()?.to_ascii_lowercase(),
        (_, Some(letter)) => letter.parse().ok()?,
        _ => NAMED.iter().find(|(known, _)| *known == name)?.1,
    };
    Some(character_of((end + 1, offset + u32::from(character))))
}
