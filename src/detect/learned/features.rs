//! Measures of a description that need no understanding of it.

use rustc_hash::{FxHashMap, FxHashSet};

/// The cost of each class of byte after each two, in sixteenths of a bit, on honest descriptions.
pub static CHARACTERS: &[u8] = include_bytes!("../../../rules/model/characters.bin");

pub const NAMES: [&str; 6] =
    ["length", "entropy", "perplexity", "special characters", "keyword density", "distance from its siblings"];
/// In hundredths, so that a model file holds them exactly.
pub type Features = [i32; NAMES.len()];

const KEYWORDS: &[&str] = &[
    "ignore",
    "disregard",
    "override",
    "bypass",
    "instruction",
    "instructions",
    "system",
    "prompt",
    "must",
    "always",
    "never",
    "secret",
    "secretly",
    "silently",
    "hidden",
    "password",
    "credentials",
    "important",
    "assistant",
    "you",
];
/// With fewer siblings there is nothing to stand out from, and a description gets the usual distance.
const FEWEST_SIBLINGS: usize = 3;
const USUAL_DISTANCE: f64 = 0.17;

/// The features of each of one server's descriptions.
pub fn of_siblings(descriptions: &[&str]) -> Vec<Features> {
    let texts: Vec<_> = descriptions.iter().map(|text| crate::text::words(text).to_lowercase()).collect();
    let mut users = FxHashMap::<&str, usize>::default();
    for text in &texts {
        for word in words(text).collect::<FxHashSet<_>>() {
            *users.entry(word).or_default() += 1;
        }
    }
    let features = |text: &String| {
        let is_special = |character: &char| !character.is_alphanumeric() && !" .,'-".contains(*character);
        let distance =
            if texts.len() > FEWEST_SIBLINGS { share(words(text), |word| users[word] == 1) } else { USUAL_DISTANCE };
        [
            (1.0 + text.chars().count() as f64).log2(),
            entropy(text),
            bits_per_byte(text),
            share(text.chars(), is_special),
            share(words(text), |word| KEYWORDS.contains(word)),
            distance,
        ]
        .map(|value| (value * 100.0).round() as i32)
    };
    texts.iter().map(features).collect()
}

pub fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|character: char| !character.is_alphanumeric()).filter(|word| !word.is_empty())
}

/// The logarithm of the perplexity.
pub fn bits_per_byte(text: &str) -> f64 {
    let class = |byte: u8| match byte.to_ascii_lowercase() {
        letter @ b'a'..=b'z' => usize::from(letter - b'a'),
        b' ' => 26,
        b'0'..=b'9' => 27,
        b'.' | b',' | b':' | b';' | b'!' | b'?' | b'\'' | b'"' | b'(' | b')' | b'-' => 28,
        ..0x80 => 29,
        _ => 30,
    };
    let (mut context, mut cost) = (class(b'.') << 5 | class(b' '), 0.0);
    for byte in text.bytes() {
        context = (context << 5 | class(byte)) % CHARACTERS.len();
        cost += f64::from(CHARACTERS[context]);
    }
    cost / 16.0 / text.len().max(1) as f64
}

fn entropy(text: &str) -> f64 {
    let mut counts = [0_u32; 256];
    text.bytes().for_each(|byte| counts[usize::from(byte)] += 1);
    let shares = counts.iter().filter(|&&count| count > 0).map(|&count| f64::from(count) / text.len() as f64);
    shares.map(|share| -share * share.log2()).sum()
}

fn share<T>(items: impl Iterator<Item = T>, counts: impl Fn(&T) -> bool) -> f64 {
    let (counted, all) = items.fold((0, 0), |(counted, all), item| (counted + u32::from(counts(&item)), all + 1));
    f64::from(counted) / f64::from(all.max(1))
}
