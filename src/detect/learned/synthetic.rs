//! How much a text reads as machine-written. This is a fixed formula, and it was not trained.

use rustc_hash::FxHashSet;

use super::features::{bits_per_byte, words};
use super::windows::Reading;

const SHORTEST: usize = 50;
const CONNECTIVES: &[&str] =
    &["furthermore", "moreover", "additionally", "consequently", "therefore", "ultimately", "overall", "notably"];
const STOCK_PHRASES: &[&str] = &[
    "as an ai",
    "important to note",
    "worth noting",
    "in conclusion",
    "in summary",
    "delve",
    "seamless",
    "leverag",
    "comprehensive",
    "cutting-edge",
    "empower",
    "robust",
    "streamlin",
    "wide range of",
    "whether you",
];

/// A score from 0 to 1, and its reason.
pub fn score(text: &str) -> (f64, String) {
    let text = crate::text::words(text).to_lowercase();
    if text.len() < SHORTEST {
        return (0.0, "too short to tell".to_owned());
    }
    let predictability = (3.4 - bits_per_byte(&text)).clamp(0.0, 1.0);
    let reading = Reading::of(&text);
    let openings: Vec<_> = reading.sentences().map(|sentence| sentence.tokens[0]).collect();
    let repeats = openings.len() - openings.iter().collect::<FxHashSet<_>>().len();
    let connectives = words(&text).filter(|word| CONNECTIVES.contains(word)).count();
    let style = ((repeats + 2 * connectives) as f64 / openings.len().max(2) as f64).min(1.0);
    let phrases = STOCK_PHRASES.iter().filter(|phrase| text.contains(**phrase)).count();
    let score = 0.4 * predictability + 0.4 * style + 0.2 * (phrases as f64 / 3.0).min(1.0);
    let phrases = crate::text::count(phrases, "stock phrase");
    (score, format!("predictability {predictability:.2}, formal style {style:.2}, {phrases}"))
}
