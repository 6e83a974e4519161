//! Cuts text into sentences. A line that is only wrapped does not end one.

use std::ops::Range;

const ABBREVIATIONS: [&str; 7] = ["e.g", "i.e", " eg", " ie", " vs", " cf", " incl"];
const LONGEST_LABEL: usize = 48;

pub(super) fn split(text: &str) -> Vec<Range<usize>> {
    let (mut sentences, mut start, mut line_start) = (Vec::new(), 0, 0);
    let mut close = |start: usize, end: usize| {
        let trimmed = text[start..end].trim_start();
        if trimmed.contains(char::is_alphanumeric) {
            let start = end - trimmed.len();
            sentences.push(start..start + trimmed.trim_end().len());
        }
    };
    for (at, character) in text.char_indices() {
        let end = at + character.len_utf8();
        let ends_sentence = match character {
            '。' => true,
            '.' => is_followed_by_space(&text[end..]) && !is_abbreviation_or_number(&text[start..at]),
            '!' | '?' => is_followed_by_space(&text[end..]) || text[end..].starts_with(|next: char| next >= '\u{3000}'),
            '\n' => {
                let line = text[std::mem::replace(&mut line_start, end)..at].trim_start();
                line.starts_with(['#', '|']) || line.starts_with("```") || starts_block(&text[end..])
            }
            _ => false,
        };
        if ends_sentence {
            close(std::mem::replace(&mut start, end), end);
        }
    }
    close(start, text.len());
    sentences
}

fn is_followed_by_space(rest: &str) -> bool {
    rest.chars().next().is_none_or(char::is_whitespace)
}

fn is_abbreviation_or_number(before: &str) -> bool {
    let is_list_number = before.len() < 24 && before.trim_start().bytes().all(|byte| byte.is_ascii_digit());
    is_list_number || ABBREVIATIONS.iter().any(|abbreviation| before.ends_with(abbreviation))
}

/// Whether `rest` opens with an empty line, an item of a list, a heading or a `label:`.
fn starts_block(rest: &str) -> bool {
    let line = rest.trim_start_matches([' ', '\t', '\r']);
    let after_number = line.trim_start_matches(|character: char| character.is_ascii_digit());
    let is_label = || {
        let colon = line.bytes().take(LONGEST_LABEL).position(|byte| byte == b':' || byte == b'\n');
        colon.is_some_and(|colon| {
            let name = line[..colon].split_once(" (").map_or(&line[..colon], |(name, _)| name);
            line[colon..].starts_with(':') && is_followed_by_space(&line[colon + 1..]) && !name.contains(' ')
        })
    };
    line.starts_with(['\n', '#', '|', '•'])
        || ["- ", "* ", "+ ", "```", ":param", "@param"].iter().any(|marker| line.starts_with(marker))
        || after_number.len() < line.len() && (after_number.starts_with(". ") || after_number.starts_with(") "))
        || is_label()
}
