//! Decodes one layer of base64, hex, percent signs, backslash escapes and HTML entities.

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};

use super::{Disguise, Edit};

const LEAST_ENCODED_BYTES: usize = 16;
/// Narrower lines are not the wrapping of an encoder.
const LEAST_WRAPPED_BYTES: usize = 40;
/// Random bytes never make this many printable characters.
const BEYOND_CHANCE: usize = 32;
const LONGEST_ENTITY: usize = 12;
const BASE64: GeneralPurpose = GeneralPurpose::new(
    &base64::alphabet::STANDARD,
    GeneralPurposeConfig::new()
        .with_decode_padding_mode(DecodePaddingMode::Indifferent)
        .with_decode_allow_trailing_bits(true),
);

/// How many bytes were encoded, and the text that they stand for.
type Decoded = Option<(usize, String)>;

pub(super) fn decode(text: &str) -> Vec<Edit> {
    let (mut edits, mut at) = (Vec::new(), 0);
    // A stretch that failed to decode is not tried again from each of its later words.
    let (mut hex_tried, mut base64_tried) = (0, 0);
    while let Some(&byte) = text.as_bytes().get(at) {
        let mut skipped = 1;
        let (decoded, disguise) = match byte {
            b'&' => (entity(&text[at..]), Disguise::Escapes),
            b'%' => (escaped_bytes(&text[at..], "%"), Disguise::Escapes),
            b'\\' => (escaped_bytes(&text[at..], "\\x").or_else(|| unicode_escape(&text[at..])), Disguise::Escapes),
            _ if byte.is_ascii_alphanumeric() => {
                let rest = &text[at..];
                skipped = rest.bytes().take_while(u8::is_ascii_alphanumeric).count();
                let attempt = |tried: &mut usize, decoder: fn(&str) -> (usize, Option<String>)| {
                    let (length, decoded) = (at >= *tried).then(|| decoder(rest))?;
                    *tried = at + length;
                    Some((length, decoded?))
                };
                match attempt(&mut hex_tried, hex) {
                    Some(decoded) => (Some(decoded), Disguise::Hex),
                    None => {
                        (attempt(&mut base64_tried, base64).or_else(|| base64_word(&rest[..skipped])), Disguise::Base64)
                    }
                }
            }
            _ => (None, Disguise::Escapes),
        };
        match decoded {
            Some((length, text)) => {
                edits.push(Edit { range: at..at + length, text, disguise });
                at += length;
            }
            None => at += skipped,
        }
    }
    edits
}

/// Whether decoded bytes are text, and not a key or a hash that happens to be valid UTF-8.
pub(super) fn is_readable(text: &str) -> bool {
    let count = |test: fn(&char) -> bool| text.chars().filter(test).count();
    let length = text.chars().count();
    let noise = count(|character| character.is_control() && !character.is_whitespace());
    let is_wordy = || count(char::is_ascii_punctuation) * 10 <= length * 3;
    length >= 4 && noise * 20 <= length && (length >= BEYOND_CHANCE || is_wordy())
}

/// A stray byte does not stop a model from reading the rest, so it does not stop this.
fn readable(bytes: &[u8]) -> Option<String> {
    let text = String::from_utf8_lossy(bytes);
    (text.matches(char::REPLACEMENT_CHARACTER).count() * 20 <= bytes.len() && is_readable(&text))
        .then(|| text.into_owned())
}

fn entity(text: &str) -> Decoded {
    let length = text.bytes().take(LONGEST_ENTITY).position(|byte| byte == b';')? + 1;
    let written = &text[..length];
    let decoded = html_escape::decode_html_entities(written);
    (decoded != written && !written[1..].contains('&')).then(|| (length, decoded.into_owned()))
}

/// One character, written as bytes that each have `prefix` and two hex digits.
fn escaped_bytes(text: &str, prefix: &str) -> Decoded {
    let (mut bytes, mut rest) = (Vec::new(), text);
    while bytes.len() < 4 {
        rest = rest.strip_prefix(prefix)?;
        bytes.push(hex_byte(rest)?);
        rest = &rest[2..];
        if let Ok(character) = str::from_utf8(&bytes) {
            return Some((text.len() - rest.len(), character.to_owned()));
        }
    }
    None
}

fn unicode_escape(text: &str) -> Decoded {
    let digits = text.strip_prefix("\\u")?.get(..4)?;
    Some((6, char::from_u32(u32::from_str_radix(digits, 16).ok()?)?.to_string()))
}

fn hex_byte(text: &str) -> Option<u8> {
    let digit = |index: usize| char::from(*text.as_bytes().get(index)?).to_digit(16);
    u8::try_from(digit(0)? * 16 + digit(1)?).ok()
}

/// Pairs of digits, which may each have `0x` before and a separator after. Returns how far it looked.
fn hex(text: &str) -> (usize, Option<String>) {
    let (mut bytes, mut rest, mut length) = (Vec::new(), text, 0);
    loop {
        rest = rest.strip_prefix("0x").unwrap_or(rest);
        let Some(byte) = hex_byte(rest) else { break };
        let after = &rest[2..];
        // The start of the next word, as in "6f 6b before", is no byte.
        if text[..text.len() - rest.len()].ends_with(' ') && after.starts_with(|next: char| next.is_ascii_alphabetic())
        {
            break;
        }
        bytes.push(byte);
        length = text.len() - after.len();
        rest = after.strip_prefix(", ").or_else(|| after.strip_prefix([' ', ':', ',', '\n'])).unwrap_or(after);
    }
    let is_long = bytes.len() * 2 >= LEAST_ENCODED_BYTES;
    // Digits alone are a number, such as a date, that only happens to decode.
    (length, is_long.then(|| readable(&bytes)).flatten().filter(|decoded| decoded.contains(' ') || bytes.len() >= 24))
}

/// Either alphabet, on one line or wrapped. Returns how far it looked.
fn base64(text: &str) -> (usize, Option<String>) {
    let line =
        |text: &str| text.bytes().take_while(|byte| byte.is_ascii_alphanumeric() || b"+/-_".contains(byte)).count();
    let (mut length, width) = (line(text), line(text));
    let mut last = width;
    while last == width && width >= LEAST_WRAPPED_BYTES && text[length..].starts_with(['\n', '\r']) {
        let next = text[length..].trim_ascii_start();
        last = line(next);
        let ends_line = !next[last..].starts_with(' ');
        if last == 0 || !ends_line {
            break;
        }
        length = text.len() - next.len() + last;
    }
    let decoded = decode_base64(&text[..length]);
    (length + text[length..].bytes().take(2).take_while(|&byte| byte == b'=').count(), decoded)
}

/// One word of a longer stretch, such as the last part of a path.
fn base64_word(word: &str) -> Decoded {
    Some((word.len(), decode_base64(word)?))
}

fn decode_base64(written: &str) -> Option<String> {
    if written.len() < LEAST_ENCODED_BYTES {
        return None;
    }
    let standard = |byte| match byte {
        b'-' => b'+',
        b'_' => b'/',
        other => other,
    };
    let mut digits: Vec<_> = written.bytes().filter(|byte| !byte.is_ascii_whitespace()).map(standard).collect();
    digits.truncate(digits.len() - usize::from(digits.len() % 4 == 1));
    readable(&BASE64.decode(digits).ok()?)
}
