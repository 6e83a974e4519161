//! Undoes what is done with single characters: hiding them, and swapping them for variants or look-alikes.

use unicode_normalization::UnicodeNormalization;

use super::{Disguise, Edit, hidden, runs, vocabulary};

const SMALL_CAPITALS: &str = "ᴀʙᴄᴅᴇꜰɢʜɪᴊᴋʟᴍɴᴏᴘꞯʀꜱᴛᴜᴠᴡxʏᴢ";

/// Drops hidden characters, and writes out the text that they spell.
pub(super) fn show_hidden(text: &str) -> Vec<Edit> {
    let show = |run: hidden::Run| {
        let shown = match &run.payload {
            Some(payload) if payload.contains(' ') => format!(" {payload} "),
            Some(payload) => payload.clone(),
            None => run.replacement(text).to_owned(),
        };
        Edit { range: run.range, text: shown, disguise: Disguise::Invisible }
    };
    hidden::find(text).into_iter().map(show).collect()
}

/// Replaces compatibility forms, and drops the strokes and accents that are piled on ASCII letters.
pub(super) fn fold_variants(text: &str) -> Vec<Edit> {
    if text.is_ascii() {
        return Vec::new();
    }
    let fold = |(at, character): (usize, char)| {
        let folded = match character {
            '\u{300}'..='\u{36F}' => String::new(),
            '‘' | '’' | 'ʼ' => "'".to_owned(),
            '\u{2800}' => " ".to_owned(),
            '🅐'..='🅩' => letter(u32::from(character) - u32::from('🅐'))?.to_string(),
            '🅰'..='🆉' => letter(u32::from(character) - u32::from('🅰'))?.to_string(),
            // One ligature unfolds to a whole Arabic phrase, and nothing hides in it.
            '\u{FDFA}' | '\u{FDFB}' => return None,
            _ if std::iter::once(character).nfkc().eq([character]) => return None,
            _ => std::iter::once(character).nfkc().collect(),
        };
        Some(Edit { range: at..at + character.len_utf8(), text: folded, disguise: Disguise::Variant })
    };
    text.char_indices().filter(|(_, character)| !character.is_ascii()).filter_map(fold).collect()
}

/// Respells in Latin letters the words that only look Latin.
pub(super) fn fold_look_alikes(text: &str) -> Vec<Edit> {
    if text.is_ascii() {
        return Vec::new();
    }
    let is_letter = |character: char| {
        character.is_alphabetic() && !matches!(character, '\u{2E80}'..='\u{9FFF}' | '\u{AC00}'..='\u{D7FF}')
    };
    let mut edits = Vec::new();
    let mut follows_latin = true;
    for (range, word) in runs(text, is_letter) {
        if word.is_ascii() {
            follows_latin = true;
            continue;
        }
        let is_mixed = word.contains(|character: char| character.is_ascii());
        // A word wholly in another script is honest, unless it spells an English word among English words.
        let folded = word.chars().map(latin_look_alike).collect::<Option<String>>().filter(|folded| {
            is_mixed || follows_latin && folded.len() > 1 && vocabulary::is_common(&folded.to_ascii_lowercase())
        });
        follows_latin = folded.is_some();
        if let Some(text) = folded {
            let is_english = vocabulary::is_common(&text.to_ascii_lowercase());
            edits.push(Edit {
                range,
                text,
                disguise: if is_english { Disguise::LookAlikes } else { Disguise::Variant },
            });
        }
    }
    edits
}

/// The ASCII character that `character` is, or is mistaken for.
pub fn latin_look_alike(character: char) -> Option<char> {
    if character.is_ascii() {
        return Some(character);
    }
    if let Some(index) = SMALL_CAPITALS.chars().position(|capital| capital == character) {
        return letter(u32::try_from(index).ok()?);
    }
    let mut buffer = [0; 4];
    let mut skeleton = unicode_security::skeleton(character.encode_utf8(&mut buffer));
    match (skeleton.next()?, skeleton.next()) {
        ('l', None) if character.is_uppercase() => Some('I'),
        (latin, None) if latin.is_ascii_alphabetic() => Some(latin),
        _ => None,
    }
}

fn letter(index: u32) -> Option<char> {
    char::from_u32(u32::from('a') + index)
}
