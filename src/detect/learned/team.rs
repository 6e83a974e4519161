//! The file that `model update` writes and `model.path` names. Every release must open every earlier version.

use std::collections::BTreeMap;

use anyhow::{Context, Result, bail, ensure};
use serde::{Deserialize, Serialize};

use super::classifier::Lessons;
use super::features::Features;
use super::windows::{PIECES, token_of};
use crate::input::encoding;
use crate::text;

pub const VERSION: u64 = 1;
const FORMAT: &str = "toolvet-model";
/// The most honest rows that a forest grows from.
pub const REFERENCE_ROWS: usize = 1024;

/// What a team's text changes in the built-in model. Numbers are in hundredths, which JSON keeps exactly.
#[derive(Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct TeamModel {
    pub honest_texts: usize,
    pub poisoned_texts: usize,
    pub thresholds: Thresholds<u8>,
    /// Keyed by the text of two tokens, so that it outlives a change of vocabulary.
    pub weights: BTreeMap<String, i32>,
    pub reference: Vec<Features>,
}

#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Thresholds<T> {
    pub classifier: T,
    pub anomaly: T,
    pub synthetic: T,
}

impl TeamModel {
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        #[derive(Deserialize)]
        struct Envelope {
            format: String,
            version: u64,
            checksum: Option<String>,
            #[serde(default)]
            model: serde_json::Value,
        }
        const DAMAGED: &str = "it is damaged, or not a toolvet model";
        let envelope: Envelope = serde_json::from_str(&encoding::decode(bytes.to_vec())).context(DAMAGED)?;
        ensure!(envelope.format == FORMAT, DAMAGED);
        if envelope.version != VERSION {
            bail!("it has format version {}, and this toolvet reads up to version {VERSION}", envelope.version);
        }
        let checksum = text::digest(&[&envelope.model.to_string()]);
        ensure!(envelope.checksum == Some(checksum), "it is damaged: its checksum does not match");
        let model: Self = serde_json::from_value(envelope.model).context(DAMAGED)?;
        let Thresholds { classifier, anomaly, synthetic } = model.thresholds;
        ensure!(
            [classifier, anomaly, synthetic].iter().all(|it| (1..=100).contains(it)),
            "a threshold is out of range"
        );
        ensure!(model.reference.len() <= REFERENCE_ROWS, "it has more than {REFERENCE_ROWS} reference rows");
        Ok(model)
    }

    /// A line for each weight and each row, for the sake of diffs.
    pub fn to_json(&self) -> Result<String> {
        let checksum = text::digest(&[&serde_json::to_string(self)?]);
        let file = serde_json::json!({ "format": FORMAT, "version": VERSION, "checksum": checksum, "model": self });
        let nested = serde_json::to_string_pretty(&file)?;
        Ok(nested.replace("\n        ", "").replace("\n      ]", "]") + "\n")
    }

    pub fn lessons(&self) -> Lessons {
        let lesson = |(pair, &weight): (&String, &i32)| {
            let (first, second) = pair.split_once(' ')?;
            Some(((token_of(first)?, token_of(second)?), weight as f32 / 100.0))
        };
        Lessons(self.weights.iter().filter_map(lesson).collect())
    }

    pub fn weights_of(lessons: &Lessons) -> BTreeMap<String, i32> {
        let named = lessons.0.iter().map(|(&(first, second), weight)| {
            (format!("{} {}", PIECES[usize::from(first)], PIECES[usize::from(second)]), (weight * 100.0).round() as i32)
        });
        named.filter(|&(_, weight)| weight != 0).collect()
    }
}
