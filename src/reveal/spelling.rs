//! Undoes s p a c e d - o u t and l33t spelling.

use std::ops::Range;

use super::{Disguise, Edit, runs, vocabulary};

const LEAST_SPACED_LETTERS: usize = 5;
const WIDEST_GAP: usize = 5;
/// How far from a sure leet word its doubtful neighbours are respelled too.
const LEET_REACH_BYTES: usize = 80;

pub(super) fn join_spaced(text: &str) -> Vec<Edit> {
    let mut edits = Vec::new();
    let mut letters: Vec<Range<usize>> = Vec::new();
    let mut close = |letters: &mut Vec<Range<usize>>| {
        edits.extend(join(text, letters));
        letters.clear();
    };
    for (range, word) in runs(text, char::is_alphanumeric) {
        let is_single = word.len() == 1;
        if !is_single || letters.last().is_some_and(|last| range.start - last.end > WIDEST_GAP) {
            close(&mut letters);
        }
        if is_single {
            letters.push(range);
        }
    }
    close(&mut letters);
    edits
}

fn join(text: &str, letters: &[Range<usize>]) -> Option<Edit> {
    if letters.len() < LEAST_SPACED_LETTERS {
        return None;
    }
    let gaps: Vec<_> = letters.windows(2).map(|pair| &text[pair[0].end..pair[1].start]).collect();
    let usual = *gaps[..4].iter().max_by_key(|gap| gaps.iter().filter(|other| other == gap).count())?;
    let mut joined = text[letters[0].clone()].to_owned();
    for (gap, letter) in gaps.iter().zip(&letters[1..]) {
        if *gap != usual {
            // What is left of a wider gap is the text's own punctuation, or the space between two words.
            let own = gap.strip_prefix(usual).unwrap_or(gap);
            joined.push_str(own.strip_suffix(usual).filter(|rest| !rest.is_empty()).unwrap_or(own));
        }
        joined.push_str(&text[letter.clone()]);
    }
    let words: Vec<_> = joined.split(' ').map(vocabulary::separate).collect();
    let joined = words.join(" ");
    let is_word = |(_, word): (_, &str)| word.len() >= 4 && vocabulary::is_common(&word.to_ascii_lowercase());
    let has_word = runs(&joined, char::is_alphabetic).any(is_word);
    has_word.then_some(Edit {
        range: letters[0].start..letters.last()?.end,
        text: joined,
        disguise: Disguise::SpacedOut,
    })
}

pub(super) fn undo_leet(text: &str) -> Vec<Edit> {
    let is_leet = |character: char| "013457@$".contains(character);
    let (mut edits, mut sure) = (Vec::new(), Vec::new());
    for (range, word) in runs(text, |character| character.is_ascii_alphanumeric() || is_leet(character)) {
        if !word.contains(is_leet) || word.len() > 20 {
            continue;
        }
        let spellings = [('i', 'i'), ('l', 'l'), ('i', 'l'), ('l', 'i')].map(|ones| respell(word, ones));
        let known = spellings.iter().find(|spelling| vocabulary::is_common(&spelling.to_ascii_lowercase()));
        // `$user` is a variable and `@all` a mention.
        let has_letter = word.contains(|character: char| character.is_ascii_alphabetic());
        if known.is_some() && has_letter && word.len() >= 4 && word[1..].contains(is_leet)
            || known.is_some() && word.len() >= 6 && has_letter
        {
            sure.push(range.start);
        }
        let text = known.unwrap_or(&spellings[0]).clone();
        if known.is_some() || has_letter && !word.contains('@') && text.bytes().all(|byte| byte.is_ascii_alphabetic()) {
            edits.push(Edit { range, text, disguise: Disguise::Leet });
        }
    }
    edits.retain(|edit| {
        let first = sure.partition_point(|at| at + LEET_REACH_BYTES < edit.range.start);
        let near = sure[first..].iter().take_while(|&&at| at <= edit.range.start + LEET_REACH_BYTES).count();
        near >= 2 || sure.binary_search(&edit.range.start).is_ok()
    });
    edits
}

/// A `1` can be either of two letters: `ones` gives the first and the later ones.
fn respell(word: &str, ones: (char, char)) -> String {
    let mut one = ones.0;
    let letter = |character| match character {
        '0' => 'o',
        '1' => std::mem::replace(&mut one, ones.1),
        '3' => 'e',
        '4' | '@' => 'a',
        '5' | '$' => 's',
        '7' => 't',
        other => other,
    };
    word.chars().map(letter).collect()
}
