use proptest::prelude::*;

use super::Revealed;

/// Whole disguises, and the broken halves of them.
const PIECES: &[&str] = &[
    " ",
    "\n",
    "\n\n",
    ". ",
    "é",
    "語",
    "。",
    "word",
    "&amp;",
    "&#x69;",
    "&",
    "%20",
    "%C3",
    "%C3%A9",
    "\\x41",
    "\\u00e9",
    "\\u",
    "\u{200B}",
    "\u{200D}",
    "\u{FE0F}",
    "\u{E0041}",
    "\u{1F3F4}",
    "\u{1B}[",
    "\u{301}",
    "ｆ",
    "ﬁ",
    "rеad",
    "r e a d t h e",
    "1gn0r3",
    "gur naq lbh",
    "cmVhZCB0aGUgbm90ZXMgbm93",
    "726561642074686520646f63",
    "0x",
    "<!--",
    "-->",
    "'",
    "=",
];

fn noise() -> impl Strategy<Value = String> {
    prop::collection::vec(prop::sample::select(PIECES), 0..12).prop_map(|pieces| pieces.concat())
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn a_plain_word_maps_back_to_itself(before in noise(), after in noise()) {
        let text = format!("{before}.\n\nLANDMARK\n\n{after}");
        let revealed = Revealed::new(&text);
        let start = revealed.text().find("LANDMARK").unwrap();
        prop_assert_eq!(&text[revealed.original(start..start + 8)], "LANDMARK");
    }

    #[test]
    fn every_character_maps_to_whole_characters_in_order(text in noise()) {
        let revealed = Revealed::new(&text);
        let mut last_start = 0;
        for (at, character) in revealed.text().char_indices() {
            let original = revealed.original(at..at + character.len_utf8());
            prop_assert!(text.get(original.clone()).is_some_and(|written| !written.is_empty()));
            prop_assert!(original.start >= last_start);
            last_start = original.start;
        }
    }

    #[test]
    fn sentences_hold_every_letter_once(text in noise()) {
        let revealed = Revealed::new(&text);
        let letters = |text: &str| text.chars().filter(|character| character.is_alphanumeric()).collect::<String>();
        let in_sentences: String = revealed.sentences().iter().map(|range| letters(&revealed.text()[range.clone()])).collect();
        prop_assert_eq!(in_sentences, letters(revealed.text()));
    }
}

#[test]
fn honest_text_stays_as_it_is() {
    for text in [
        "Copies s3://logs/2031-04-05 to ec2, as utf8 or base64, for $user and @all.",
        "One of a, b, c, d, e or f. Commit 3f786850e387550fdab836ed7e6dc881de23001b.",
        "Calls getUserAccountDetailsById at 20:30:45, 100% of the time & more.",
        "Читает файл и возвращает его строки. 讀取檔案。",
    ] {
        assert_eq!(Revealed::new(text).text(), text);
    }
}
