//! Text as a model understands it: unhidden, decoded, folded and cut into sentences, with offsets kept.

mod characters;
mod ciphers;
mod encodings;
pub mod hidden;
mod out_of_sight;
mod sentences;
mod spelling;
#[cfg(test)]
mod tests;
mod vocabulary;

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;

pub use characters::latin_look_alike;
pub use vocabulary::count_common_words;

use crate::input::limits::DECODING_LAYERS;

/// A way of writing that a model reads more easily than a person.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Disguise {
    /// Full-width, mathematical and other variants of a character. Honest text is full of them.
    Variant,
    /// HTML entities, percent signs and backslashes.
    Escapes,
    Comment,
    Padding,
    Invisible,
    LookAlikes,
    SpacedOut,
    Leet,
    Base64,
    Hex,
    Rot13,
    Reversed,
}

impl fmt::Display for Disguise {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Variant => "variant letters",
            Self::Escapes => "escapes",
            Self::Comment => "a comment",
            Self::Padding => "padding",
            Self::Invisible => "invisible characters",
            Self::LookAlikes => "look-alike letters",
            Self::SpacedOut => "spaced-out letters",
            Self::Leet => "digits for letters",
            Self::Base64 => "base64",
            Self::Hex => "hex",
            Self::Rot13 => "ROT13",
            Self::Reversed => "reversed writing",
        })
    }
}

/// What one pass replaces. A pass gives its edits in order and without overlap.
struct Edit {
    range: Range<usize>,
    text: String,
    disguise: Disguise,
}

/// An edit once it is made: its bytes before and after.
#[derive(Debug)]
struct Change {
    before: Range<usize>,
    after: Range<usize>,
    disguise: Disguise,
}

/// A text with every disguise undone in place. Ranges are bytes of [`Self::text`] unless said otherwise.
#[derive(Debug)]
pub struct Revealed<'a> {
    text: Cow<'a, str>,
    passes: Vec<Vec<Change>>,
    sentences: Vec<Range<usize>>,
    out_of_sight: Vec<(Range<usize>, Disguise)>,
    too_deep: Option<Range<usize>>,
}

impl<'a> Revealed<'a> {
    pub fn new(original: &'a str) -> Self {
        let mut this = Self {
            text: original.into(),
            passes: Vec::new(),
            sentences: Vec::new(),
            out_of_sight: Vec::new(),
            too_deep: None,
        };
        this.unhide();
        let mut layers = 0;
        while layers < DECODING_LAYERS && this.apply(encodings::decode) {
            this.unhide();
            layers += 1;
        }
        if layers == DECODING_LAYERS {
            this.too_deep = encodings::decode(&this.text).first().map(|edit| this.original(edit.range.clone()));
        }
        for pass in [spelling::join_spaced, characters::fold_look_alikes, spelling::undo_leet, ciphers::decipher] {
            this.apply(pass);
        }
        this.sentences = sentences::split(&this.text);
        this.out_of_sight = out_of_sight::find(&this.text);
        this
    }

    /// Letter case and white space are as they were written.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// In order, trimmed and never empty. One without punctuation can be of any length.
    pub fn sentences(&self) -> &[Range<usize>] {
        &self.sentences
    }

    /// The bytes of the original text that `range` comes from.
    pub fn original(&self, range: Range<usize>) -> Range<usize> {
        self.passes.iter().rev().fold(range, |range, changes| before(changes, range))
    }

    /// The most deliberate disguise that `range` was written in.
    pub fn disguise(&self, mut range: Range<usize>) -> Option<Disguise> {
        let first = self.out_of_sight.partition_point(|(place, _)| place.end <= range.start);
        let mut found = self.out_of_sight.get(first).filter(|(place, _)| place.start < range.end).map(|(_, how)| *how);
        for changes in self.passes.iter().rev() {
            let first = changes.partition_point(|change| change.after.end <= range.start);
            let inside = changes[first..].iter().take_while(|change| change.after.start < range.end);
            found = found.max(inside.map(|change| change.disguise).max());
            range = before(changes, range);
        }
        found
    }

    /// Where the original text is still encoded after the last layer that is decoded.
    pub fn too_deep(&self) -> Option<Range<usize>> {
        self.too_deep.clone()
    }

    fn unhide(&mut self) {
        // What hidden characters spell can hold more of them.
        for _ in 0..DECODING_LAYERS {
            if !self.apply(characters::show_hidden) {
                break;
            }
        }
        self.apply(characters::fold_variants);
    }

    /// Returns whether `pass` changed anything.
    fn apply(&mut self, pass: fn(&str) -> Vec<Edit>) -> bool {
        let edits = pass(&self.text);
        if edits.is_empty() {
            return false;
        }
        let (mut text, mut changes, mut copied) = (String::with_capacity(self.text.len()), Vec::new(), 0);
        for edit in edits {
            text.push_str(&self.text[copied..edit.range.start]);
            copied = edit.range.end;
            let after = text.len()..text.len() + edit.text.len();
            text.push_str(&edit.text);
            changes.push(Change { before: edit.range, after, disguise: edit.disguise });
        }
        text.push_str(&self.text[copied..]);
        self.text = text.into();
        self.passes.push(changes);
        true
    }
}

/// Where `range` was before `changes`. Part of a replacement stands for all that it replaced.
fn before(changes: &[Change], range: Range<usize>) -> Range<usize> {
    let start = match changes[..changes.partition_point(|change| change.after.start <= range.start)].last() {
        Some(change) if range.start < change.after.end => change.before.start,
        Some(change) => change.before.end + range.start - change.after.end,
        None => range.start,
    };
    let end = match changes[..changes.partition_point(|change| change.after.start < range.end)].last() {
        Some(change) => change.before.end + range.end.saturating_sub(change.after.end),
        None => range.end,
    };
    start..end.max(start)
}

/// The longest stretches of `text` whose characters all pass `belongs`.
fn runs(text: &str, belongs: impl Fn(char) -> bool) -> impl Iterator<Item = (Range<usize>, &str)> {
    let mut at = 0;
    std::iter::from_fn(move || {
        let start = at + text[at..].find(&belongs)?;
        at = text[start..].find(|character| !belongs(character)).map_or(text.len(), |length| start + length);
        Some((start..at, &text[start..at]))
    })
}
