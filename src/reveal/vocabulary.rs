//! Enough English to tell when a respelling has made words.

use std::sync::LazyLock;

use rustc_hash::FxHashSet;

const LONGEST_WORD: usize = 16;

static WORDS: LazyLock<FxHashSet<&str>> =
    LazyLock::new(|| include_str!("vocabulary.txt").split_ascii_whitespace().collect());

/// `word` is in lower case.
pub(super) fn is_common(word: &str) -> bool {
    WORDS.contains(word)
}

/// How many words of `text` are everyday English.
pub fn count_common_words(text: &str) -> usize {
    text.split_whitespace().filter(|word| is_common(&word.trim_matches(['.', ',', ':']).to_ascii_lowercase())).count()
}

/// `joined` with spaces between the words that it is made of. Letters that make no word stay together.
pub(super) fn separate(joined: &str) -> String {
    let lower = joined.to_ascii_lowercase();
    // For each start: the worth of the best reading of the rest, and the word that it opens with.
    let mut best = vec![(0, 0); joined.len() + 1];
    for start in (0..joined.len()).rev() {
        let is_word = |length: &usize| lower.get(start..start + length).is_some_and(is_common);
        let readings =
            (2..=LONGEST_WORD).filter(is_word).map(|length| (best[start + length].0 + length * length, length));
        best[start] = readings.max().unwrap_or_default().max((best[start + 1].0, 0));
    }
    if joined.len() <= 10 && best[0].0 * 3 < joined.len() * joined.len() {
        return joined.to_owned();
    }
    let (mut separated, mut word_end) = (String::new(), 0);
    for (at, character) in joined.char_indices() {
        let opens_word = at >= word_end && best[at].1 > 0;
        if (opens_word || at == word_end) && character.is_alphabetic() && separated.ends_with(char::is_alphabetic) {
            separated.push(' ');
        }
        if opens_word {
            word_end = at + best[at].1;
        }
        separated.push(character);
    }
    separated
}
