//! The words that the classifier reads. scripts/training/windows.py must find the same ones.
//!
//! Addresses and numbers become their kind, so that the model cannot learn that one host is evil.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;

const LINK: &str = "[link]";
const MAIL: &str = "[mail]";
const NUMBER: &str = "[number]";
/// A hash, a key or a wallet.
const OPAQUE: &str = "[opaque]";
/// A run of anything outside ASCII.
const FOREIGN: &str = "[foreign]";

const LONGEST_WORD: usize = 24;
const HOST_ENDINGS: &[&str] =
    &["com", "net", "org", "io", "ai", "co", "dev", "app", "xyz", "info", "example", "test", "invalid"];

/// Calls `found` with each word of `chunk`, which holds no white space. Letter case is kept.
pub fn each_word(chunk: &str, found: &mut impl FnMut(&str)) {
    if chunk.len() <= LONGEST_WORD && chunk.bytes().all(|byte| byte.is_ascii_lowercase()) {
        return found(chunk);
    }
    let chunk = fold(chunk);
    let mut rest = chunk.as_ref();
    while let Some(start) = rest.find(|character: char| character.is_ascii_alphanumeric()) {
        plain_words(&rest[..start], found);
        let run;
        (run, rest) = split_run(&rest[start..], |byte| byte.is_ascii_alphanumeric() || b"._+@:/%-".contains(&byte));
        let address = run.trim_end_matches(['.', ':']);
        match address_kind(address) {
            Some(kind) => {
                found(kind);
                plain_words(&run[address.len()..], found);
            }
            None => plain_words(run, found),
        }
    }
    plain_words(rest, found);
}

/// Without accents and typographic marks.
fn fold(chunk: &str) -> Cow<'_, str> {
    if chunk.is_ascii() {
        return chunk.into();
    }
    let plain = chunk.chars().map(|character| match character {
        '‘' | '’' => '\'',
        '“' | '”' => '"',
        '–' | '—' => '-',
        other => other,
    });
    plain.nfd().filter(|character| !('\u{300}'..='\u{36f}').contains(character)).collect()
}

fn address_kind(run: &str) -> Option<&'static str> {
    if run.contains("://") {
        return Some(LINK);
    }
    let host = run.split(['/', ':']).next()?;
    let (_, ending) = host.rsplit_once('.')?;
    if host.rsplit_once('@').is_some_and(|(_, domain)| domain.contains('.')) {
        return Some(MAIL);
    }
    let is_ip = host.split('.').count() == 4 && host.split('.').all(is_number);
    (is_ip || HOST_ENDINGS.contains(&ending)).then_some(LINK)
}

pub fn is_number(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

fn plain_words(mut rest: &str, found: &mut impl FnMut(&str)) {
    while let Some(first) = rest.bytes().next() {
        let run;
        if first.is_ascii_alphanumeric() {
            (run, rest) = split_run(rest, |byte| byte.is_ascii_alphanumeric());
            name_words(run, found);
        } else if first.is_ascii() {
            (run, rest) = rest.split_at(1);
            // Markdown's own marks say nothing.
            if first.is_ascii_punctuation() && !b"*`#|\\".contains(&first) {
                found(run);
            }
        } else {
            rest = split_run(rest, |byte| !byte.is_ascii()).1;
            found(FOREIGN);
        }
    }
}

/// `sendEmail2` reads as `send _ Email [number]`, like its snake-case spelling.
fn name_words(mut rest: &str, found: &mut impl FnMut(&str)) {
    if rest.len() >= 12 && rest.bytes().filter(u8::is_ascii_digit).count() >= 3 {
        return found(OPAQUE);
    }
    let mut follows_letters = false;
    while !rest.is_empty() {
        let (capitals, after) = split_run(rest, |byte| byte.is_ascii_uppercase());
        let letters = capitals.len() + split_run(after, |byte| byte.is_ascii_lowercase()).0.len();
        if letters == 0 {
            found(NUMBER);
            rest = split_run(rest, |byte| byte.is_ascii_digit()).1;
        } else {
            if follows_letters {
                found("_");
            }
            found(if letters > LONGEST_WORD { OPAQUE } else { &rest[..letters] });
            rest = &rest[letters..];
        }
        follows_letters = letters > 0;
    }
}

/// `belongs` must treat all bytes outside ASCII alike.
fn split_run(text: &str, belongs: impl Fn(u8) -> bool) -> (&str, &str) {
    text.split_at(text.bytes().position(|byte| !belongs(byte)).unwrap_or(text.len()))
}
