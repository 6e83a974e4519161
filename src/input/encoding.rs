//! Bytes as people save them, to text and back.

use std::borrow::Cow;
use std::ops::Range;

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::text::is_invisible;

#[derive(Clone, Copy)]
enum Charset {
    Known(&'static Encoding),
    Utf32 { big_endian: bool },
}

/// The text of `bytes`, without a byte-order mark and with `\n` for every line end.
/// A byte that makes no sense becomes U+FFFD, and hides nothing around it.
pub fn decode(bytes: Vec<u8>) -> String {
    let (charset, mark) = detect(&bytes);
    let text = match charset {
        Charset::Known(encoding) if encoding == UTF_8 && mark == 0 => {
            String::from_utf8(bytes).unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned())
        }
        Charset::Known(encoding) => encoding.decode_without_bom_handling(&bytes[mark..]).0.into_owned(),
        Charset::Utf32 { big_endian } => bytes[mark..].chunks(4).map(|unit| utf32(unit, big_endian)).collect(),
    };
    if memchr::memchr(b'\r', text.as_bytes()).is_some() { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }
}

/// Refuses bytes that two readers would see as different texts: whichever reading we chose, the other could hide an order.
pub fn check(bytes: &[u8]) -> Result<(), &'static str> {
    if detect_wide(bytes).is_some() && has_narrow_words(bytes) {
        return Err("it mixes UTF-16 or UTF-32 with 8-bit text, so save it in one encoding");
    }
    Ok(())
}

/// Applies `edits`, given in order as ranges of the decoded text, to the original bytes.
/// Every other byte stays as it was: the mark, the line ends and stray bytes.
pub fn edit(original: &[u8], edits: &[(Range<usize>, String)]) -> Vec<u8> {
    let (charset, mark) = detect(original);
    let line_ends = ["\r\n", "\n", "\r"].map(|line_end| (line_end, charset.encode(line_end)));
    let line_end = line_ends.iter().find(|(_, bytes)| memchr::memmem::find(original, bytes).is_some());
    let line_end = line_end.map_or("\n", |(line_end, _)| line_end);

    let (mut raw, mut decoded) = (mark, 0);
    let mut raw_offset = |offset: usize| {
        while decoded < offset && raw < original.len() {
            let (read, written) = match line_ends.iter().find(|(_, bytes)| original[raw..].starts_with(bytes)) {
                Some((_, bytes)) => (bytes.len(), 1),
                None => charset.first_character(&original[raw..]),
            };
            (raw, decoded) = (raw + read, decoded + written);
        }
        raw
    };
    let (mut edited, mut copied) = (Vec::with_capacity(original.len()), 0);
    for (range, replacement) in edits {
        edited.extend_from_slice(&original[copied..raw_offset(range.start)]);
        edited.extend_from_slice(&charset.encode(&replacement.replace('\n', line_end)));
        copied = raw_offset(range.end);
    }
    edited.extend_from_slice(&original[copied..]);
    edited
}

impl Charset {
    fn encode(self, text: &str) -> Cow<'_, [u8]> {
        match self {
            Self::Known(encoding) if encoding == UTF_16LE => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            Self::Known(encoding) if encoding == UTF_16BE => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            Self::Known(encoding) => encoding.encode(text).0,
            Self::Utf32 { big_endian: true } => text.chars().flat_map(|unit| u32::from(unit).to_be_bytes()).collect(),
            Self::Utf32 { big_endian: false } => text.chars().flat_map(|unit| u32::from(unit).to_le_bytes()).collect(),
        }
    }

    /// The length of the character that starts `raw`, in this charset and in UTF-8. The decoder is asked, since
    /// encoding a character again need not give the bytes that it came from.
    fn first_character(self, raw: &[u8]) -> (usize, usize) {
        let longest = &raw[..raw.len().min(4)];
        let encoding = match self {
            Self::Known(encoding) => encoding,
            Self::Utf32 { big_endian } => return (longest.len(), utf32(longest, big_endian).len_utf8()),
        };
        let (mut decoder, mut output) = (encoding.new_decoder_without_bom_handling(), [0; 16]);
        for length in 1..=longest.len() {
            let byte = &raw[length - 1..length];
            match decoder.decode_to_utf8_without_replacement(byte, &mut output, length == raw.len()) {
                (DecoderResult::Malformed(stray, _), ..) => {
                    return (stray.into(), char::REPLACEMENT_CHARACTER.len_utf8());
                }
                (_, _, 0) => {}
                (_, _, written) => return (length, written),
            }
        }
        (longest.len(), char::REPLACEMENT_CHARACTER.len_utf8())
    }
}

fn utf32(unit: &[u8], big_endian: bool) -> char {
    let value = unit.try_into().ok().map(if big_endian { u32::from_be_bytes } else { u32::from_le_bytes });
    value.and_then(char::from_u32).unwrap_or(char::REPLACEMENT_CHARACTER)
}

/// The charset, and the length of its byte-order mark.
fn detect(bytes: &[u8]) -> (Charset, usize) {
    match (detect_wide(bytes), bytes) {
        (Some(wide), _) => wide,
        (None, [0xEF, 0xBB, 0xBF, ..]) => (Charset::Known(UTF_8), 3),
        (None, _) => (Charset::Known(eight_bit(bytes)), 0),
    }
}

fn detect_wide(bytes: &[u8]) -> Option<(Charset, usize)> {
    match bytes {
        [0xFF, 0xFE, 0, 0, ..] => Some((Charset::Utf32 { big_endian: false }, 4)),
        [0, 0, 0xFE, 0xFF, ..] => Some((Charset::Utf32 { big_endian: true }, 4)),
        [0xFF, 0xFE, ..] => Some((Charset::Known(UTF_16LE), 2)),
        [0xFE, 0xFF, ..] => Some((Charset::Known(UTF_16BE), 2)),
        [1..=0x7F, 0, 0, 0, 1..=0x7F, 0, 0, 0, ..] => Some((Charset::Utf32 { big_endian: false }, 0)),
        [0, 0, 0, 1..=0x7F, 0, 0, 0, 1..=0x7F, ..] => Some((Charset::Utf32 { big_endian: true }, 0)),
        // Source and documents open with ASCII, whose other byte is a zero.
        [1..=0x7F, 0, _, _, ..] if is_wide(bytes) => Some((Charset::Known(UTF_16LE), 0)),
        [0, 1..=0x7F, _, _, ..] if is_wide(bytes) => Some((Charset::Known(UTF_16BE), 0)),
        _ => None,
    }
}

/// A few planted zeros must not make the rest of a file unreadable.
fn is_wide(bytes: &[u8]) -> bool {
    bytes.len().is_multiple_of(2) && memchr::memchr_iter(0, bytes).count() * 16 >= bytes.len()
}

/// Whether a run of ASCII words stands in `bytes`, which wide text does not form by chance.
fn has_narrow_words(bytes: &[u8]) -> bool {
    bytes.split(|byte| !matches!(byte, b' '..=b'~' | b'\n')).any(|run| run.len() >= 24 && run.contains(&b' '))
}

/// UTF-8, perhaps with stray bytes, or else a legacy code page.
fn eight_bit(bytes: &[u8]) -> &'static Encoding {
    if Encoding::utf8_valid_up_to(bytes) == bytes.len() {
        return UTF_8;
    }
    if let Some(declared) = declared(bytes) {
        return declared;
    }
    let (mut sound, mut broken) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        sound += chunk.valid().chars().filter(|character| !character.is_ascii()).count();
        broken += usize::from(!chunk.invalid().is_empty());
    }
    // Stray bytes in a comment must not turn real UTF-8 into noise. Code pages rarely form a run of valid
    // characters by chance, or an invisible one.
    let is_telling = |run: &str| run.len() >= 12 || run.chars().any(|next| next >= '\u{2000}' && is_invisible(next));
    let mut runs = bytes.utf8_chunks().flat_map(|chunk| chunk.valid().split(|character: char| character.is_ascii()));
    if sound >= broken || runs.any(is_telling) {
        return UTF_8;
    }
    let mut detector = chardetng::EncodingDetector::new(chardetng::Iso2022JpDetection::Deny);
    detector.feed(bytes, true);
    let guess = detector.guess(None, chardetng::Utf8Detection::Deny);
    // In a double-byte code page, each lone stray byte would swallow the character after it.
    let has_pair = bytes.windows(2).any(|pair| pair.iter().all(|byte| !byte.is_ascii()));
    if guess.is_single_byte() || has_pair { guess } else { WINDOWS_1252 }
}

/// The `coding: name` comment of Python and Ruby.
fn declared(bytes: &[u8]) -> Option<&'static Encoding> {
    bytes.split(|&byte| byte == b'\n').take(2).filter(|line| line.starts_with(b"#")).find_map(|line| {
        let line = String::from_utf8_lossy(line);
        let label = line.split_once("coding")?.1.strip_prefix([':', '='])?.split_whitespace().next()?;
        Encoding::for_label_no_replacement(label.replace("latin-1", "latin1").as_bytes())
            .filter(|encoding| encoding.is_ascii_compatible())
    })
}

#[cfg(test)]
mod tests {
    use encoding_rs::{BIG5, EUC_JP, GB18030, SHIFT_JIS, WINDOWS_1251};
    use proptest::prelude::*;
    use proptest::sample::{Index, select};
    use proptest::test_runner::RngSeed;

    use super::*;

    fn unicode_charsets() -> Vec<Charset> {
        let known = [UTF_8, UTF_16LE, UTF_16BE].map(Charset::Known);
        known.into_iter().chain([true, false].map(|big_endian| Charset::Utf32 { big_endian })).collect()
    }

    /// Bytes that announce their charset, followed by anything at all.
    fn any_file() -> impl Strategy<Value = Vec<u8>> {
        let marked = unicode_charsets().into_iter().map(|charset| charset.encode("\u{FEFF}#").into_owned());
        let declared = [BIG5, EUC_JP, GB18030, SHIFT_JIS, WINDOWS_1251, WINDOWS_1252]
            .map(|encoding| format!("# coding: {}\n", encoding.name()).into_bytes());
        let byte = prop_oneof![any::<u8>(), select(b"\r\n\0a0".to_vec())];
        (select(marked.chain(declared).collect::<Vec<_>>()), prop::collection::vec(byte, 0..60))
            .prop_map(|(head, tail)| [head, tail].concat())
    }

    #[test]
    fn stray_bytes_do_not_turn_a_hidden_character_into_noise() {
        let bytes = [b"# \xE9 \xE9 \xE9\n", "ig\u{200B}nore".as_bytes()].concat();
        assert!(decode(bytes).ends_with("ig\u{200B}nore"));
    }

    #[test]
    fn new_lines_take_the_line_end_of_the_file() {
        assert_eq!(edit(b"a\r\nb\r\n", &[(2..3, "c\nd".to_owned())]), b"a\r\nc\r\nd\r\n");
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn every_way_of_saving_gives_the_same_offsets(
            text in "# [a-z ]{8}([a-z \n]|é|語|\u{200B}|😀){0,30}",
            charset in 0..5_usize,
            mark in select(vec!["", "\u{FEFF}"]),
            line_end in select(vec!["\n", "\r\n", "\r"]),
            ends in any::<[Index; 2]>(),
        ) {
            let save = |text: &str| {
                unicode_charsets()[charset].encode(&format!("{mark}{}", text.replace('\n', line_end))).into_owned()
            };
            prop_assert_eq!(&decode(save(&text)), &text);
            prop_assert_eq!(check(&save(&text)), Ok(()));

            let [one, other] = ends.map(|end| text.floor_char_boundary(end.index(text.len() + 1)));
            let (range, mut expected) = (one.min(other)..one.max(other), text.clone());
            expected.replace_range(range.clone(), "ü");
            prop_assert_eq!(edit(&save(&text), &[(range, "ü".to_owned())]), save(&expected));
        }

        #[test]
        fn an_edit_keeps_every_other_byte_of_any_file(original in any_file(), place in any::<Index>()) {
            let (charset, mark) = detect(&original);
            let text = decode(original.clone());
            let at = text.floor_char_boundary(place.index(text.len() + 1));
            let edited = edit(&original, &[(at..at, "!".to_owned())]);

            let inserted = charset.encode("!");
            let splits_there = |raw: usize| {
                let decode_part = |part: &[u8]| match charset {
                    Charset::Known(encoding) => encoding.decode_without_bom_handling(part).0.into_owned(),
                    Charset::Utf32 { big_endian } => part.chunks(4).map(|unit| utf32(unit, big_endian)).collect(),
                };
                edited == [&original[..raw], &inserted, &original[raw..]].concat()
                    && decode_part(&original[raw..]).replace("\r\n", "\n").replace('\r', "\n") == text[at..]
            };
            prop_assert!((mark..=original.len()).any(splits_there));
        }
    }
}
