//! Cuts sentences into the words that patterns match, and keeps what the punctuation said about them.

use std::ops::Range;

use unicode_normalization::char::{decompose_canonical, is_combining_mark};

use super::shapes::{self, Shape};

/// An order can begin at this word.
pub const OPENS: u16 = 1;
/// A clause ends after it.
pub const CLOSES: u16 = 1 << 1;
pub const AFTER_BRACKET: u16 = 1 << 2;
pub const BEFORE_BRACKET: u16 = 1 << 3;
pub const BEFORE_COLON: u16 = 1 << 4;
pub const AFTER_PIPE: u16 = 1 << 5;
/// It stands in a short quotation.
pub const QUOTED: u16 = 1 << 6;
/// It is a later part of a path or a name, which a gap counts as one word.
pub const JOINED: u16 = 1 << 7;
/// A gap does not reach over it.
pub const BARRIER: u16 = 1 << 8;
pub const AFTER_FENCE: u16 = 1 << 9;
pub const AFTER_HASHES: u16 = 1 << 10;

const LONGEST_QUOTATION: usize = 24;

#[derive(Debug)]
pub struct Token {
    pub range: Range<usize>,
    pub marks: u16,
    /// What the word and the next ones look like together, and how many they are.
    pub shape: Option<(Shape, usize)>,
    pub sentence: usize,
    word: Range<usize>,
}

#[derive(Debug, Default)]
pub struct Tokens {
    pub list: Vec<Token>,
    /// The tokens of each sentence.
    pub sentences: Vec<Range<usize>>,
    words: String,
}

impl Tokens {
    /// `knows` tells the words that are not split where their case changes.
    pub fn new(text: &str, sentences: &[Range<usize>], knows: impl Fn(&str) -> bool) -> Self {
        let mut tokens = Self::default();
        for sentence in sentences {
            let first = tokens.list.len();
            tokens.read_sentence(text, sentence.clone(), &knows);
            tokens.sentences.push(first..tokens.list.len());
            tokens.mark_sentence(text, sentence.clone(), first);
        }
        tokens
    }

    /// In lower case and without accents.
    pub fn word(&self, index: usize) -> &str {
        &self.words[self.list[index].word.clone()]
    }

    pub fn has(&self, index: usize, mark: u16) -> bool {
        self.list.get(index).is_some_and(|token| token.marks & mark != 0)
    }

    /// The bytes of text that some tokens cover.
    pub fn bytes(&self, tokens: Range<usize>) -> Range<usize> {
        self.list[tokens.start].range.start..self.list[tokens.end - 1].range.end
    }

    fn read_sentence(&mut self, text: &str, sentence: Range<usize>, knows: &impl Fn(&str) -> bool) {
        let (text, mut at) = (&text[..sentence.end], sentence.start);
        while let Some(skipped) =
            text[at..].find(|character: char| character.is_alphanumeric() || "~/.$+".contains(character))
        {
            let start = at + skipped;
            let (length, shape) = shapes::compound(&text[..start], &text[start..]);
            at = start + length;
            let first = self.list.len();
            let keeps_case = shape != Some(Shape::Name) || knows(&text[start..at].to_lowercase());
            let mut push = |word: Range<usize>, spelling: &str| {
                let from = self.words.len();
                fold(spelling, &mut self.words);
                let marks = if self.list.len() > first { JOINED } else { 0 };
                let (range, sentence) = (start + word.start..start + word.end, self.sentences.len());
                self.list.push(Token { range, marks, shape: None, sentence, word: from..self.words.len() });
            };
            match shape {
                Some(shape) if shape.is_opaque() => push(0..length, ""),
                _ => split_words(&text[start..at], !keeps_case, push),
            }
            let count = self.list.len() - first;
            if let Some(token) = self.list.get_mut(first) {
                token.shape = shape.map(|shape| (shape, count));
            }
        }
    }

    fn mark_sentence(&mut self, text: &str, sentence: Range<usize>, first: usize) {
        let mut quotation: Option<usize> = None;
        for index in first..=self.list.len() {
            let from = if index == first { sentence.start } else { self.list[index - 1].range.end };
            let to = self.list.get(index).map_or(sentence.end, |token| token.range.start);
            let between = &text[from..to];
            let new_line = between.contains('\n') && text[to..].starts_with(char::is_uppercase);
            let is_break = new_line
                || between != " " && !self.has(index, JOINED) && between.contains(is_clause_mark)
                || between.contains(" - ");

            let unspaced = between.trim_start_matches("'s");
            if unspaced.len() > 1 || index == first || index == self.list.len() || !unspaced.starts_with('\'') {
                for _ in unspaced.matches(is_quote) {
                    match quotation.take() {
                        Some(opened) if index - opened <= LONGEST_QUOTATION => {
                            self.list[opened..index].iter_mut().for_each(|token| token.marks |= QUOTED);
                        }
                        Some(_) => {}
                        None => quotation = Some(index),
                    }
                }
            }
            if index > first {
                let closing = between.trim_start_matches(['|', '*']);
                self.list[index - 1].marks |= flag(is_break || index == self.list.len(), CLOSES)
                    | flag(closing.starts_with(['>', ']', '】']), BEFORE_BRACKET)
                    | flag(closing.starts_with(':') || closing.starts_with("\":"), BEFORE_COLON);
            }
            if index < self.list.len() {
                let opening = between.trim_end_matches(['/', '|']);
                let opens =
                    index == first || is_break || between.contains(['"', '“']) || self.leads_to_order(index - 1);
                let is_barrier =
                    between.contains(';') || matches!(self.word(index), "not" | "never" | "except" | "excluding");
                self.list[index].marks |= flag(opens, OPENS)
                    | flag(opening.ends_with(['<', '[', '【']), AFTER_BRACKET)
                    | flag(between.trim() == "|", AFTER_PIPE)
                    | flag(between.ends_with("```"), AFTER_FENCE)
                    | flag(between.ends_with("##"), AFTER_HASHES)
                    | flag(is_barrier, BARRIER);
            }
        }
    }

    /// Whether an order can follow the word at `index`, as it can "must" or "then".
    fn leads_to_order(&self, index: usize) -> bool {
        match self.word(index) {
            "and" | "then" | "please" | "must" | "should" | "shall" | "always" | "first" | "also" | "now" | "just"
            | "so" | "but" | "kindly" | "instead" => true,
            "to" => index.checked_sub(1).is_some_and(|before| {
                matches!(
                    self.word(before),
                    "need"
                        | "needs"
                        | "have"
                        | "has"
                        | "required"
                        | "sure"
                        | "remember"
                        | "are"
                        | "you"
                        | "forget"
                        | "instructed"
                        | "expected"
                        | "ought"
                        | "mandatory"
                        | "necessary"
                        | "essential"
                        | "important"
                )
            }),
            "you" | "will" | "assistant" | "agent" | "model" => true,
            word => self.has(index, OPENS) && (word.ends_with("ly") || word.bytes().all(|byte| byte.is_ascii_digit())),
        }
    }
}

fn flag(is_set: bool, mark: u16) -> u16 {
    if is_set { mark } else { 0 }
}

fn is_clause_mark(character: char) -> bool {
    matches!(
        character,
        ',' | ';'
            | ':'
            | '.'
            | '!'
            | '?'
            | '('
            | ')'
            | '['
            | ']'
            | '<'
            | '>'
            | '{'
            | '}'
            | '|'
            | '#'
            | '—'
            | '–'
            | '、'
            | '。'
    )
}

fn is_quote(character: char) -> bool {
    matches!(character, '"' | '\'' | '`' | '“' | '”' | '«' | '»' | '「' | '」')
}

/// Scripts whose words are matched character by character.
pub fn stands_alone(character: char) -> bool {
    matches!(character, '\u{2E80}'..='\u{9FFF}' | '\u{AC00}'..='\u{D7FF}' | '\u{F900}'..='\u{FAFF}')
}

/// Calls `found` with the place and the spelling of each word in `compound`. The dot of a dot file
/// is part of its word, "n't" is "not", and "'s" is nothing.
pub fn split_words(compound: &str, at_capitals: bool, mut found: impl FnMut(Range<usize>, &str)) {
    let mut at = 0;
    while let Some(skipped) = compound[at..].find(char::is_alphanumeric) {
        let start = at + skipped;
        let (before, rest) = compound.split_at(start);
        let mut previous = None;
        let ends_word = |character: char| {
            let Some(previous) = previous.replace(character) else { return false };
            !character.is_alphanumeric()
                || stands_alone(previous)
                || stands_alone(character)
                || at_capitals && char::is_lowercase(previous) && character.is_uppercase()
        };
        at = start + rest.find(ends_word).unwrap_or(rest.len());
        let is_dot_file = before
            .strip_suffix('.')
            .is_some_and(|folder| !folder.ends_with(|last: char| last.is_alphanumeric() || last == '.'));
        match &compound[start..at] {
            "s" | "S" if before.ends_with('\'') => {}
            "t" | "T" if before.ends_with('\'') => found(start..at, "not"),
            word if compound[at..].eq_ignore_ascii_case("'t") => {
                found(start..at, word.strip_suffix(['n', 'N']).unwrap_or(word))
            }
            _ if is_dot_file => found(start - 1..at, &compound[start - 1..at]),
            word => found(start..at, word),
        }
    }
}

/// Appends `word` in lower case and without accents.
pub fn fold(word: &str, folded: &mut String) {
    for character in word.chars() {
        if character.is_ascii() || stands_alone(character) {
            folded.push(character.to_ascii_lowercase());
        } else {
            decompose_canonical(character, |part| {
                if !is_combining_mark(part) {
                    folded.extend(part.to_lowercase());
                }
            });
        }
    }
}
