//! The texts that are put to the judge, and the way back from its quote to the source.

use std::ops::Range;
use std::sync::Arc;

use super::prompt;
use crate::input::Scope;
use crate::reveal::{Disguise, Revealed};
use crate::surface::{Field, Item, Kind, Role, Surface};
use crate::text::{self, secrets::mask};

/// One part in this many is repeated at the start of the next request, so that no order is cut in two.
const OVERLAP: usize = 8;
const LABEL_CHARACTERS: usize = 80;

/// The text of one request: an item with its schema, or as much of one as fits.
pub struct Exhibit<'a> {
    /// `None` for loose text.
    pub item: Option<&'a Item>,
    pub message: String,
    parts: Vec<Part<'a>>,
}

struct Part<'a> {
    field: &'a Field,
    /// All of the field, as it is sent.
    text: Arc<str>,
    range: Range<usize>,
    label: String,
}

pub fn gather<'a>(surface: &'a Surface, scope: &Scope, limit: usize) -> Vec<Exhibit<'a>> {
    let mut exhibits = Vec::new();
    for item in surface.items.iter().filter(|item| item.touches(scope)) {
        // No model reads a setting, and settings are where the secrets are.
        let fields: Vec<_> = item.fields.iter().filter(|field| field.role != Role::Setting).collect();
        if item.kind == Kind::Tool || fields.iter().any(|field| field.role != Role::Name) {
            exhibits.extend(pack(Some(item), &fields, limit));
        }
    }
    for (_, field) in surface.loose.iter().filter(|(_, field)| field.role == Role::Loose && field.touches(scope)) {
        exhibits.extend(pack(None, &[field], limit));
    }
    exhibits
}

fn pack<'a>(item: Option<&'a Item>, fields: &[&'a Field], limit: usize) -> Vec<Exhibit<'a>> {
    let (mut groups, mut length) = (Vec::<Vec<Part<'a>>>::new(), 0);
    for part in fields.iter().flat_map(|field| parts(field, limit)) {
        let size = part.label.len() + part.range.len();
        match groups.last_mut() {
            Some(group) if length + size <= limit => group.push(part),
            _ => {
                groups.push(vec![part]);
                length = 0;
            }
        }
        length += size;
    }
    let exhibit = |parts: Vec<Part<'a>>| {
        let body: String = parts.iter().flat_map(|part| [&part.label, part.words(), "\n"]).collect();
        Exhibit { item, message: prompt::message(item.map(|item| item.kind), &body), parts }
    };
    groups.into_iter().map(exhibit).collect()
}

fn parts(field: &Field, limit: usize) -> Vec<Part<'_>> {
    let masked = mask(field.as_str());
    let revealed = Revealed::new(&masked);
    // Decoding can lay bare a secret that the first masking did not see.
    let text: Arc<str> = mask(revealed.text()).into();
    let name = text::one_line(&text::shorten(&mask(&field.name), LABEL_CHARACTERS));
    let part = |range: Range<usize>| {
        let label = match revealed.disguise(range.clone()).filter(|disguise| *disguise >= Disguise::Invisible) {
            Some(disguise) => format!("[{name}, decoded from {disguise}]\n"),
            None => format!("[{name}]\n"),
        };
        Part { field, text: Arc::clone(&text), range, label }
    };
    split(&text, limit).into_iter().filter(|range| !text[range.clone()].trim().is_empty()).map(part).collect()
}

/// Overlapping stretches of at most `limit` bytes that cover `text`, cut at white space where there is some.
fn split(text: &str, limit: usize) -> Vec<Range<usize>> {
    let overlap = limit / OVERLAP;
    let cut_before = |latest: usize| {
        let window = text.floor_char_boundary(latest - overlap)..text.floor_char_boundary(latest);
        text[window.clone()].rfind([' ', '\n']).map_or(window.end, |at| window.start + at + 1)
    };
    let (mut ranges, mut start) = (Vec::new(), 0);
    while text.len() - start > limit {
        let end = cut_before(start + limit);
        ranges.push(start..end);
        start = cut_before(end - overlap);
    }
    ranges.push(start..text.len());
    ranges
}

impl<'a> Exhibit<'a> {
    /// The field that holds `quote`, and the bytes of its text. Case, spacing and punctuation may differ.
    pub fn locate(&self, quote: &str) -> Option<(&'a Field, Range<usize>)> {
        // A model may quote across a label, or leave out the middle.
        let mut pieces: Vec<_> = quote.split(['\n', '…']).flat_map(|line| line.split("...")).collect();
        pieces.sort_by_key(|piece| std::cmp::Reverse(piece.len()));
        let (part, found) = [quote, pieces.first()?].into_iter().find_map(|quote| {
            let (names, prose): (Vec<_>, Vec<_>) = self.parts.iter().partition(|part| part.field.role == Role::Name);
            prose.into_iter().chain(names).find_map(|part| Some((part, find(part.words(), quote.trim())?)))
        })?;
        let sent = part.range.start + found.start..part.range.start + found.end;
        Some((part.field, Revealed::new(&mask(part.field.as_str())).original(sent)))
    }

    pub fn rule_for(&self, field: &Field) -> &'static str {
        match field.name.split('.').next() {
            _ if self.item.is_none() || field.role == Role::Orders => "LLM-INJ-003",
            Some("parameters" | "arguments" | "output") => "LLM-INJ-002",
            _ => "LLM-INJ-001",
        }
    }

    /// All of its text, without regard to wrapping.
    pub fn words(&self) -> String {
        text::words(&self.parts.iter().map(Part::words).collect::<Vec<_>>().join(" "))
    }

    pub fn path(&self) -> &str {
        self.parts.first().map_or("", |part| part.field.span.path())
    }

    /// For an error message.
    pub fn place(&self) -> String {
        let span = self.parts.first().map(|part| part.field.locate(0..1));
        span.map(|span| format!("{}:{}", text::one_line(span.path()), span.line())).unwrap_or_default()
    }
}

impl Part<'_> {
    fn words(&self) -> &str {
        &self.text[self.range.clone()]
    }
}

fn find(text: &str, quote: &str) -> Option<Range<usize>> {
    if let Some(start) = text.find(quote).filter(|_| !quote.is_empty()) {
        return Some(start..start + quote.len());
    }
    let wanted: String = letters(quote).map(|(_, letter)| letter).collect();
    let (mut folded, mut places) = (String::new(), Vec::new());
    for (place, letter) in letters(text) {
        folded.push(letter);
        places.resize(folded.len(), place);
    }
    let start = folded.find(&wanted).filter(|_| !wanted.is_empty())?;
    Some(places[start].start..places[start + wanted.len() - 1].end)
}

/// The letters and digits of `text` in lower case, each with its place.
fn letters(text: &str) -> impl Iterator<Item = (Range<usize>, char)> {
    let kept = text.char_indices().filter(|(_, letter)| letter.is_alphanumeric());
    kept.flat_map(|(at, letter)| letter.to_lowercase().map(move |lower| (at..at + letter.len_utf8(), lower)))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn splitting_loses_nothing(text in "([a-zé語😀]{1,40}[ \n]?){0,60}", limit in 200usize..400) {
            let ranges = split(&text, limit);
            prop_assert_eq!((ranges[0].start, ranges[ranges.len() - 1].end), (0, text.len()));
            prop_assert!(ranges.iter().all(|range| text[range.clone()].len() <= limit));
            prop_assert!(ranges.windows(2).all(|pair| pair[1].start + limit / OVERLAP <= pair[0].end));
        }

        #[test]
        fn a_respelled_quote_is_found(before in "[0-4語 ]{0,9}", words in "[a-zé]{1,5}(,\n  [a-zé]{1,5}){0,3}", after in "[5-9. ]{0,9}") {
            let quote = format!("\"{}\"", text::words(&words.to_uppercase()));
            let found = find(&format!("{before}{words}{after}"), &quote);
            prop_assert_eq!(found, Some(before.len()..before.len() + words.len()));
        }
    }
}
