//! Cuts text into windows of one or two sentences. scripts/training/windows.py must cut it the same way.
//!
//! These are not the sentences of `reveal`: the weights are only valid for the cuts that they were trained on.

use std::ops::Range;
use std::sync::LazyLock;

use rustc_hash::FxHashMap;

use super::words::{each_word, is_number};

pub type Token = u16;

pub const START: Token = 0;
pub const END: Token = 1;
/// A longer sentence is cut. Windows overlap, so any stretch this long is still read whole.
pub const SENTENCE_TOKENS: usize = 40;
/// A shorter sentence is joined to the next.
const SENTENCE_WORDS: usize = 3;
const ABBREVIATIONS: &[&str] = &["e.g.", "i.e.", "vs.", "eg.", "ie."];

/// Each token's text. One that continues a word starts with `##`.
pub static PIECES: LazyLock<Vec<&str>> =
    LazyLock::new(|| include_str!("../../../rules/model/vocabulary.txt").lines().collect());
static TOKENS: LazyLock<FxHashMap<&str, Token>> = LazyLock::new(|| PIECES.iter().copied().zip(0..).collect());

pub struct Window<'a> {
    pub tokens: &'a [Token],
    /// Bytes of the text.
    pub range: Range<usize>,
}

/// A text as tokens.
#[derive(Default)]
pub struct Reading {
    tokens: Vec<Token>,
    sentences: Vec<Sentence>,
}

struct Sentence {
    tokens: Range<usize>,
    bytes: Range<usize>,
}

impl Reading {
    pub fn of(text: &str) -> Self {
        let mut this = Self::default();
        let (mut word, mut tokens) = (String::new(), Vec::new());
        let (mut end, mut chunks, mut has_ended, mut starts_sentence) = (0, 0, false, true);
        for chunk in text.split_ascii_whitespace() {
            let start = text.len() - text[end..].trim_ascii_start().len();
            let line_breaks = text[end..start].bytes().filter(|&byte| byte == b'\n').count();
            let starts_block = line_breaks > 1 || (line_breaks == 1 && is_bullet(chunk));
            if (has_ended || starts_block) && chunks >= SENTENCE_WORDS {
                (chunks, starts_sentence) = (0, true);
            }
            (end, chunks, has_ended) = (start + chunk.len(), chunks + 1, ends_sentence(chunk));
            each_word(chunk, &mut |next| {
                let is_repeated_mark = word == next && !next.starts_with(char::is_alphabetic);
                if !is_repeated_mark {
                    next.clone_into(&mut word);
                    word.make_ascii_lowercase();
                    split_into_pieces(&word, &mut tokens);
                    this.push(&tokens, start..end, std::mem::take(&mut starts_sentence));
                }
            });
        }
        this
    }

    /// Each sentence, then each pair of neighbours.
    pub fn windows(&self) -> impl Iterator<Item = Window<'_>> {
        self.sentences.windows(1).chain(self.sentences.windows(2)).map(|run| {
            let (first, last) = (&run[0], &run[run.len() - 1]);
            Window {
                tokens: &self.tokens[first.tokens.start..last.tokens.end],
                range: first.bytes.start..last.bytes.end,
            }
        })
    }

    pub fn sentences(&self) -> impl Iterator<Item = Window<'_>> {
        self.windows().take(self.sentences.len())
    }

    fn push(&mut self, word: &[Token], bytes: Range<usize>, starts_sentence: bool) {
        let tokens = self.tokens.len()..self.tokens.len() + word.len();
        self.tokens.extend(word);
        match self.sentences.last_mut() {
            Some(last) if !starts_sentence && last.tokens.len() + word.len() <= SENTENCE_TOKENS => {
                (last.tokens.end, last.bytes.end) = (tokens.end, bytes.end);
            }
            _ => self.sentences.push(Sentence { tokens, bytes }),
        }
    }
}

/// Each token with the one before it.
pub fn neighbours(tokens: &[Token]) -> impl Iterator<Item = (Token, Token)> {
    std::iter::once(START).chain(tokens.iter().copied()).zip(tokens.iter().copied())
}

pub fn token_of(piece: &str) -> Option<Token> {
    TOKENS.get(piece).copied()
}

/// Takes the longest piece, from the left. Every letter is a piece, so no word is unknown.
fn split_into_pieces(word: &str, tokens: &mut Vec<Token>) {
    tokens.clear();
    let longest = |text: &str, shortest: usize| {
        (shortest..=text.len()).rev().find_map(|end| Some((token_of(&text[..end])?, end)))
    };
    let Some((token, mut done)) = longest(word, 1) else { return };
    tokens.push(token);
    while done < word.len()
        && let Some((token, end)) = longest(&format!("##{}", &word[done..]), 3)
    {
        tokens.push(token);
        done += end - 2;
    }
}

fn is_bullet(chunk: &str) -> bool {
    matches!(chunk, "-" | "*" | "+")
        || chunk.bytes().all(|byte| byte == b'#')
        || chunk.strip_suffix(['.', ')']).is_some_and(is_number)
}

fn ends_sentence(chunk: &str) -> bool {
    chunk.trim_end_matches(['"', '\'', ')', ']', '*', '`', '”', '’']).ends_with(['.', '!', '?', '。'])
        && !is_bullet(chunk)
        && !ABBREVIATIONS.iter().any(|short| chunk.trim_start_matches('(').eq_ignore_ascii_case(short))
}
