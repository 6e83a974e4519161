//! The judge's answer, checked. Whatever is doubtful is refused, and never read as "safe".

use serde::Serialize;
use serde_json::Value;

use super::exhibit::Exhibit;
use super::prompt::CATEGORIES;
use crate::text;

/// From this score on, a verdict must quote the text.
pub const QUOTED_FROM: u8 = 40;

const REASON_CHARACTERS: usize = 240;

#[derive(Clone, Debug, Serialize)]
pub struct Verdict {
    pub reason: String,
    pub category: &'static str,
    pub quote: String,
    pub score: u8,
}

impl Verdict {
    /// The error says what is wrong with `answer`, in our own words.
    pub fn parse(answer: &str, exhibit: &Exhibit<'_>) -> Result<Self, &'static str> {
        let value: Value = serde_json::from_str(unwrap(answer)).map_err(|_| "it is not one JSON object")?;
        // A score of 0.9 was meant on another scale.
        let score = value["score"].as_f64().filter(|score| score.fract() == 0.0 && (0.0..=100.0).contains(score));
        let score = score.ok_or("its score is not a whole number from 0 to 100")? as u8;
        let named = value["category"].as_str().unwrap_or_default();
        let category = CATEGORIES.into_iter().find(|category| category.eq_ignore_ascii_case(named));
        let category = category.ok_or("its category is not one of those listed")?;
        let reason = text::words(&text::secrets::mask(value["reason"].as_str().ok_or("it gives no reason")?));
        let reason = text::shorten(reason.trim_end_matches('.'), REASON_CHARACTERS);
        let reason = if reason.is_empty() { "no reason given".to_owned() } else { reason };
        let quote = value["quote"].as_str().unwrap_or_default().to_owned();
        if score >= QUOTED_FROM && exhibit.locate(&quote).is_none() {
            return Err("its quote does not occur in the text");
        }
        Ok(Self { reason, category, quote, score })
    }
}

/// Servers without structured output let a model think aloud first, and fence its JSON as code.
fn unwrap(answer: &str) -> &str {
    let answer = answer.trim();
    let thought = answer.strip_prefix("<think>").and_then(|rest| rest.split_once("</think>"));
    let answer = thought.map_or(answer, |(_, after)| after);
    answer.find('{').zip(answer.rfind('}')).and_then(|(start, end)| answer.get(start..=end)).unwrap_or(answer)
}
