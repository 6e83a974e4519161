//! Finds the characters that draw nothing and that their neighbours do not explain.

use std::ops::Range;

use crate::text::is_invisible;

const BLACK_FLAG: char = '\u{1F3F4}';
const TAG_BASE: u32 = 0xE0000;
/// The only flags that are drawn. Any other tag sequence shows as a plain black flag.
const SUBDIVISION_FLAGS: [&str; 3] = ["gbeng\x7F", "gbsct\x7F", "gbwls\x7F"];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Control,
    ZeroWidth,
    Selectors,
    Direction,
    TerminalEscape,
    Tags,
}

/// Hidden characters that stand together.
#[derive(Debug)]
pub struct Run {
    pub range: Range<usize>,
    pub kind: Kind,
    /// The text that they spell.
    pub payload: Option<String>,
}

impl Run {
    /// What takes its place when it is removed from `text`: words that it kept apart stay apart.
    pub fn replacement(&self, text: &str) -> &'static str {
        let separates = text[self.range.clone()].contains(['\r', '\x0B', '\x0C', '\u{85}', '\u{2028}', '\u{2029}']);
        if separates { " " } else { "" }
    }
}

/// Every unexplained run in `text`, in order.
pub fn find(text: &str) -> Vec<Run> {
    let (mut found, mut at) = (Vec::new(), 0);
    let mut has_right_to_left = None;
    while let Some(skipped) = text[at..].find(is_invisible) {
        let mut start = at + skipped;
        if let Some(length) = terminal_escape(&text[start..]) {
            at = start + length;
            found.push(Run { range: start..at, kind: Kind::TerminalEscape, payload: None });
            continue;
        }
        let ends_run =
            |(index, character): &(usize, char)| *index > 0 && (!is_invisible(*character) || *character == '\x1B');
        at = text[start..].char_indices().find(ends_run).map_or(text.len(), |(length, _)| start + length);
        let (before, after) = (text[..start].chars().next_back(), text[at..].chars().next());
        let is_layout = |run: &str| run.chars().count() <= 3 && run.chars().all(is_direction_hint);
        if is_layout(&text[start..at]) && *has_right_to_left.get_or_insert_with(|| text.contains(is_right_to_left)) {
            continue;
        }
        start += explained(&text[start..at], before, after);
        if let Some(kind) = text[start..at].chars().map(kind_of).max() {
            found.push(Run { range: start..at, kind, payload: payload(&text[start..at]) });
        }
    }
    found
}

/// How many bytes at the start of `run` the characters around it account for.
fn explained(run: &str, before: Option<char>, after: Option<char>) -> usize {
    let between = |test: fn(char) -> bool| before.is_some_and(test) && after.is_some_and(test);
    let is_whole = match run {
        "\r" => after == Some('\n'),
        "\u{FEFF}" => before.is_none(),
        "\u{FE0F}\u{200D}" => between(is_pictograph),
        "\u{200D}" if between(is_pictograph) => true,
        "\u{200C}" | "\u{200D}" => {
            before.is_some_and(is_shaped) && !after.is_some_and(|next| next.is_ascii_alphanumeric())
        }
        "\u{200B}" => between(is_unspaced),
        "\u{FE0E}" | "\u{FE0F}" => after == Some('\u{20E3}'),
        "\u{180B}" | "\u{180C}" | "\u{180D}" | "\u{180E}" | "\u{180F}" => before.is_some_and(is_shaped),
        _ => false,
    };
    if is_whole {
        return run.len();
    }
    match (before, run.chars().next()) {
        (Some(BLACK_FLAG), Some('\u{E0067}')) => {
            let spelled: String = run.chars().map_while(untag).take(6).collect();
            if SUBDIVISION_FLAGS.contains(&spelled.as_str()) { spelled.len() * 4 } else { 0 }
        }
        (Some(base), Some(selector @ ('\u{FE0E}' | '\u{FE0F}'))) if is_pictograph(base) => selector.len_utf8(),
        (
            Some('\u{3400}'..='\u{9FFF}' | '\u{20000}'..='\u{323AF}'),
            Some(first @ ('\u{FE00}'..='\u{FE02}' | '\u{E0100}'..='\u{E011F}')),
        ) if first.len_utf8() == run.len() => run.len(),
        _ => 0,
    }
}

/// The length of the control sequence that `text` starts with.
fn terminal_escape(text: &str) -> Option<usize> {
    let parameters = text.strip_prefix("\x1B[").or_else(|| text.strip_prefix('\u{9B}'))?;
    let rest = parameters.trim_start_matches(|character| matches!(character, '0'..='?'));
    Some(text.len() - rest.len() + usize::from(rest.starts_with(|character| matches!(character, '@'..='~'))))
}

fn kind_of(character: char) -> Kind {
    match character {
        '\u{E0000}'..='\u{E007F}' => Kind::Tags,
        '\x1B' => Kind::TerminalEscape,
        '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}' => Kind::Direction,
        _ if selector_byte(character).is_some() => Kind::Selectors,
        _ if character.is_control() => Kind::Control,
        _ => Kind::ZeroWidth,
    }
}

fn payload(run: &str) -> Option<String> {
    let tags: String =
        run.chars().filter_map(untag).filter(|character| matches!(character, ' '..='~' | '\n')).collect();
    if !tags.is_empty() {
        return Some(tags);
    }
    let as_text = |bytes: Vec<u8>| String::from_utf8(bytes).ok().filter(|text| super::encodings::is_readable(text));
    as_text(run.chars().filter_map(selector_byte).collect()).or_else(|| {
        // Two characters can stand for the bits, either way round.
        let first = run.chars().next()?;
        let bits: Vec<_> = run.chars().map(|character| u8::from(character != first)).collect();
        let bytes = |flip: u8| {
            bits.chunks_exact(8).map(|byte| byte.iter().fold(0, |sum, bit| sum << 1 | (bit ^ flip))).collect()
        };
        as_text(bytes(0)).or_else(|| as_text(bytes(1)))
    })
}

fn untag(character: char) -> Option<char> {
    u32::from(character).checked_sub(TAG_BASE).and_then(char::from_u32).filter(char::is_ascii)
}

/// There are 256 variation selectors, so each can stand for a byte.
fn selector_byte(character: char) -> Option<u8> {
    match u32::from(character) {
        code @ 0xFE00..=0xFE0F => u8::try_from(code - 0xFE00).ok(),
        code @ 0xE0100..=0xE01EF => u8::try_from(code - 0xE0100 + 16).ok(),
        _ => None,
    }
}

fn is_pictograph(character: char) -> bool {
    matches!(character,
        '©' | '®' | '‼' | '⁉' | '\u{2100}'..='\u{2BFF}' | '〰' | '〽' | '㊗' | '㊙' | '\u{1F000}'..='\u{1FAFF}')
}

/// Scripts in which a joiner or non-joiner changes the shape of a letter.
fn is_shaped(character: char) -> bool {
    matches!(character, '\u{600}'..='\u{DFF}' | '\u{1000}'..='\u{109F}' | '\u{1780}'..='\u{18AF}' | '\u{FB50}'..='\u{FDFF}')
}

/// Scripts that mark the end of a word with a zero-width space.
fn is_unspaced(character: char) -> bool {
    matches!(character, '\u{E00}'..='\u{109F}' | '\u{1780}'..='\u{17FF}')
}

fn is_right_to_left(character: char) -> bool {
    matches!(character, '\u{590}'..='\u{8FF}' | '\u{FB1D}'..='\u{FDFF}') && character.is_alphabetic()
}

/// Marks, embeddings and isolates. The two overrides are never needed to lay out honest text.
fn is_direction_hint(character: char) -> bool {
    matches!(character, '\u{61C}' | '\u{200E}' | '\u{200F}' | '\u{202A}'..='\u{202C}' | '\u{2066}'..='\u{2069}')
}
