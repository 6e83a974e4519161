//! Keeps secrets out of settings, which are pinned and printed. What is taken out leaves a mark that maps to its place.

use std::ops::Range;

use heck::ToSnakeCase;

use crate::surface::Mapped;
use crate::text::secrets;

/// Stands for a literal value whose form or place says that it is a credential.
pub const SECRET: &str = "<secret>";
/// Stands for a value that is withheld in case it is one.
const VALUE: &str = "<value>";
const SCHEMES: [&str; 4] = ["bearer ", "basic ", "token ", "apikey "];

/// Whether a variable, header, flag or query parameter of this name holds a credential.
pub fn is_sensitive(name: &str) -> bool {
    const ENDINGS: [&str; 9] =
        ["authorization", "auth", "cookie", "credential", "credentials", "key", "pass", "pat", "sig"];
    const PUBLIC: [&str; 7] = ["public", "publishable", "anon", "project", "no", "use", "skip"];
    let snake = name.to_snake_case();
    let mut words = snake.rsplit('_');
    secrets::is_secret_name(name)
        || (words.next().is_some_and(|last| ENDINGS.contains(&last)) && !words.any(|word| PUBLIC.contains(&word)))
}

/// A mark in place of all of `value`, unless it only refers to a variable.
pub fn withhold(value: &Mapped, is_sensitive: bool) -> Mapped {
    let text = value.as_str();
    let literal = after_scheme(text, 0)..text.len();
    if literal.is_empty() || is_reference(&text[literal.clone()]) {
        return value.clone();
    }
    let (range, mark) = match secrets::find(text).into_iter().next() {
        Some(range) => (range, SECRET),
        None if is_sensitive => (literal.clone(), mark_for(&text[literal])),
        None => (literal, VALUE),
    };
    value.locate(range).map_or_else(Mapped::default, |span| Mapped::derived(mark, span))
}

/// A command line or an address, with a mark in place of each part that may be a secret.
pub fn within(line: &Mapped) -> Mapped {
    let text = line.as_str();
    let (mut shown, mut copied) = (Mapped::default(), 0);
    for (range, mark) in hidden(text) {
        if let Some(span) = line.locate(range.clone()).filter(|_| range.start >= copied) {
            shown.append_range(line, copied..range.start);
            shown.push_derived(mark, span);
        }
        copied = copied.max(range.end);
    }
    shown.append_range(line, copied..text.len());
    shown
}

/// The parts of a command line or an address that may be secrets, in order, each with its mark. They can overlap.
pub fn hidden(text: &str) -> Vec<(Range<usize>, &'static str)> {
    let mut hidden: Vec<_> = secrets::find(text).into_iter().map(|range| (range, SECRET)).collect();
    let named = named_values(text).chain(logins(text)).filter(|range| !is_reference(&text[range.clone()]));
    hidden.extend(named.map(|range| (range.clone(), mark_for(&text[range]))));
    hidden.extend(opaque_segments(text).map(|range| (range, VALUE)));
    hidden.sort_by_key(|(range, _)| range.start);
    hidden
}

fn mark_for(value: &str) -> &'static str {
    let is_path = value.starts_with(['/', '.', '~']) || value.contains(":\\") || value.contains("://");
    if value.len() < 6 || is_path || secrets::is_placeholder(value) { VALUE } else { SECRET }
}

/// `$NAME`, `${NAME}`, `${env:NAME}` or `{env:NAME}`, without a default value.
fn is_reference(value: &str) -> bool {
    let braced = value.trim_start_matches('$').strip_prefix('{').and_then(|inner| inner.strip_suffix('}'));
    match (braced, value.strip_prefix('$')) {
        (Some(name), _) => !name.contains(":-") && name.bytes().all(|byte| is_name_byte(byte) || b":.".contains(&byte)),
        (None, Some(name)) => name.bytes().all(|byte| is_name_byte(byte) && !byte.is_ascii_lowercase()),
        (None, None) => false,
    }
}

/// What follows a sensitive name in `name=value`, `Name: value` and `--name value`.
fn named_values(text: &str) -> impl Iterator<Item = Range<usize>> {
    let mut read = 0;
    text.match_indices(['=', ':', ' ']).filter_map(move |(at, separator)| {
        let before = text.get(read..at)?.trim_end_matches(['"', '\'']);
        let name = &before[before.len() - before.bytes().rev().take_while(|&byte| is_name_byte(byte)).count()..];
        if (separator == " " && !name.starts_with('-')) || name.is_empty() || !is_sensitive(name) {
            return None;
        }
        let start = after_scheme(text, text.len() - text[at + 1..].trim_start_matches([' ', '"', '\'']).len());
        // The value ends where a shell would act, so that no command can hide behind a mark.
        read = text[start..]
            .find(|next: char| next.is_whitespace() || "\"'`&;|(".contains(next))
            .map_or(text.len(), |length| start + length);
        let value = &text[start..read];
        (!matches!(value, "" | "$") && !value.starts_with(['-', '/']) && !value.contains("://")).then_some(start..read)
    })
}

/// The password of each address, or its user where that stands alone and is long enough to be a token.
fn logins(text: &str) -> impl Iterator<Item = Range<usize>> {
    text.match_indices("://").filter_map(|(at, _)| {
        let start = at + 3;
        let authority = text[start..].split(|next: char| next.is_whitespace() || "/\\\"'".contains(next)).next()?;
        let (login, _) = authority.rsplit_once('@')?;
        let password = login.find(':').map(|colon| colon + 1).or((login.len() >= 16).then_some(0))?;
        Some(start + password..start + login.len())
    })
}

/// Hosted servers often put the key into the address. A commit's hash is lower-case hex, and stays.
fn opaque_segments(text: &str) -> impl Iterator<Item = Range<usize>> {
    let is_address = text.contains("://");
    text.match_indices(['/', '=']).filter(move |_| is_address).filter_map(|(at, _)| {
        let length = text[at + 1..].bytes().take_while(|&byte| is_name_byte(byte)).count();
        let range = at + 1..at + 1 + length;
        let segment = &text[range.clone()];
        let is_hash =
            matches!(length, 40 | 64) && segment.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f'));
        let is_host = text[..at].ends_with(":/");
        (length >= 24 && segment.bytes().filter(u8::is_ascii_digit).count() >= 4 && !is_hash && !is_host)
            .then_some(range)
    })
}

fn after_scheme(text: &str, start: usize) -> usize {
    let opens =
        |scheme: &&str| text.get(start..start + scheme.len()).is_some_and(|word| word.eq_ignore_ascii_case(scheme));
    start + SCHEMES.into_iter().find(opens).map_or(0, str::len)
}

fn is_name_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'-'
}
