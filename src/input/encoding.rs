//! Bytes as people save them, to text and back.

use std::borrow::Cow;
use std::ops::Range;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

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
        Charset::Utf32 { big_endian } => {
            let (units, _) = bytes[mark..].as_chunks::<4>();
            let value = if big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
            units.iter().map(|unit| char::from_u32(value(*unit)).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
        }
    };
    if memchr::memchr(b'\r', text.as_bytes()).is_some() { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }
}

/// Applies `edits`, given in order as ranges of the decoded text, to the original bytes.
/// Every other byte stays as it was: the mark, the line ends and stray bytes.
pub fn edit(original: &[u8], edits: &[(Range<usize>, String)]) -> Vec<u8> {
    let (charset, mark) = detect(original);
    let text = decode(original.to_vec());
    let mut characters = text.char_indices().peekable();
    let mut raw = mark;
    let mut raw_offset = |offset: usize| {
        while let Some((_, character)) = characters.next_if(|&(at, _)| at < offset) {
            raw = original.len().min(raw + charset.width(character, &original[raw..]));
        }
        raw
    };
    let (mut edited, mut copied) = (Vec::with_capacity(original.len()), 0);
    for (range, replacement) in edits {
        edited.extend_from_slice(&original[copied..raw_offset(range.start)]);
        edited.extend_from_slice(&charset.encode(replacement));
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

    /// How many bytes at the start of `raw` were decoded to `character`.
    fn width(self, character: char, raw: &[u8]) -> usize {
        if character == '\n' && raw.starts_with(&self.encode("\r\n")) {
            return self.encode("\r\n").len();
        }
        let mut buffer = [0; 4];
        let encoded = self.encode(character.encode_utf8(&mut buffer));
        match self {
            Self::Known(encoding) if character == char::REPLACEMENT_CHARACTER && !raw.starts_with(&encoded) => {
                if encoding == UTF_8 {
                    raw[..raw.len().min(4)].utf8_chunks().next().map_or(1, |chunk| chunk.invalid().len())
                } else {
                    self.encode(" ").len()
                }
            }
            _ => encoded.len(),
        }
    }
}

/// The charset, and the length of its byte-order mark.
fn detect(bytes: &[u8]) -> (Charset, usize) {
    match bytes {
        [0xFF, 0xFE, 0, 0, ..] => (Charset::Utf32 { big_endian: false }, 4),
        [0, 0, 0xFE, 0xFF, ..] => (Charset::Utf32 { big_endian: true }, 4),
        _ => match Encoding::for_bom(bytes) {
            Some((encoding, mark)) => (Charset::Known(encoding), mark),
            None => (Charset::Known(unmarked_utf16(bytes).unwrap_or_else(|| eight_bit(bytes))), 0),
        },
    }
}

/// Source is mostly ASCII, so UTF-16 shows as a zero in every other byte. The whole file must
/// agree, or a few planted zeros would make the rest of it unreadable.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    memchr::memchr(0, &bytes[..bytes.len().min(2)])?;
    let (units, _) = bytes.as_chunks::<2>();
    let has_narrow_word =
        bytes.windows(24).any(|run| run.iter().all(|byte| matches!(byte, b' '..=b'~')) && run.contains(&b' '));
    let zeros = |side: usize| units.iter().filter(|unit| unit[side] == 0).count();
    [(1, UTF_16LE), (0, UTF_16BE)]
        .into_iter()
        .find(|&(side, _)| !has_narrow_word && zeros(side) * 2 > units.len())
        .map(|(_, encoding)| encoding)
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
    // Stray bytes in a comment must not turn real UTF-8 into noise. Code pages rarely form a
    // run of three valid characters by chance.
    let has_run = bytes
        .utf8_chunks()
        .any(|chunk| chunk.valid().split(|character: char| character.is_ascii()).any(|run| run.len() >= 12));
    if sound >= broken || has_run {
        return UTF_8;
    }
    let mut detector = chardetng::EncodingDetector::new(chardetng::Iso2022JpDetection::Deny);
    detector.feed(bytes, true);
    detector.guess(None, chardetng::Utf8Detection::Deny)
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
