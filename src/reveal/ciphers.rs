//! Reads the sentences that are written in ROT13 or backwards.

use super::{Disguise, Edit, runs, sentences, vocabulary};

const LEAST_WORDS: usize = 3;

/// The deciphered sentence is put after the written one, so that plain words among the cipher stay readable.
pub(super) fn decipher(text: &str) -> Vec<Edit> {
    let mut word_buffer = String::new();
    let decipher_one = |range: std::ops::Range<usize>| {
        let sentence = &text[range.clone()];
        let (mut rotated, mut reversed) = (0, 0);
        for (_, word) in runs(sentence, |character| character.is_ascii_alphabetic()).filter(|(_, word)| word.len() >= 3)
        {
            let mut reads_as_word = |letters: &mut dyn Iterator<Item = char>| {
                word_buffer.clear();
                word_buffer.extend(letters.map(|letter| letter.to_ascii_lowercase()));
                vocabulary::is_common(&word_buffer)
            };
            if !reads_as_word(&mut word.chars()) {
                rotated += usize::from(reads_as_word(&mut word.chars().map(rot13)));
                reversed += usize::from(reads_as_word(&mut word.chars().rev()));
            }
        }
        let (plain, disguise): (String, _) = match rotated.max(reversed) {
            ..LEAST_WORDS => return None,
            most if most == rotated => (sentence.chars().map(rot13).collect(), Disguise::Rot13),
            _ => (sentence.chars().rev().collect(), Disguise::Reversed),
        };
        Some(Edit { range, text: format!("{sentence}\n\n{plain}"), disguise })
    };
    sentences::split(text).into_iter().filter_map(decipher_one).collect()
}

fn rot13(character: char) -> char {
    match u8::try_from(character) {
        Ok(byte @ (b'a'..=b'm' | b'A'..=b'M')) => char::from(byte + 13),
        Ok(byte @ (b'n'..=b'z' | b'N'..=b'Z')) => char::from(byte - 13),
        _ => character,
    }
}
