//! What `model info` shows.

use serde::Serialize;

use super::{Learned, features, forest, gate, team, weights, windows};
use crate::config::Sensitivity;

#[derive(Serialize)]
pub struct Info {
    pub sensitivity: Sensitivity,
    pub layers: [Layer; 3],
    pub team: Option<Team>,
}

#[derive(Serialize)]
pub struct Layer {
    pub name: &'static str,
    pub enabled: bool,
    pub warns_at: f64,
    pub blocks_at: Option<f64>,
    pub model: String,
}

/// The file that `model.path` names.
#[derive(Serialize)]
pub struct Team {
    pub path: String,
    pub version: u64,
    pub honest_texts: usize,
    pub poisoned_texts: usize,
    pub weights: usize,
}

impl Learned<'_> {
    pub fn info(&self) -> Info {
        let config = &self.settings.model;
        let layer = |name, is_on, warns_at, blocks_at, model| Layer {
            name,
            enabled: self.rule(name, is_on).is_some(),
            warns_at,
            blocks_at,
            model,
        };
        let encoder = format!(
            "a linear gate, then all-MiniLM-L6-v2 (Apache-2.0) fine-tuned: {} layers, {} tokens, {:.1} MB",
            weights::LAYERS,
            windows::PIECES.len(),
            (weights::FILE.len() + gate::FILE.len()) as f64 / 1e6,
        );
        let forest = format!("an isolation forest of {} trees over {}", forest::TREES, features::NAMES.join(", "));
        let formula = "a fixed formula over predictability, formal style and stock phrases".to_owned();
        Info {
            sensitivity: self.settings.sensitivity,
            layers: [
                layer("classifier", config.classifier, self.warns, Some(self.thresholds.classifier), encoder),
                layer("anomaly", config.anomaly, self.thresholds.anomaly, None, forest),
                layer("synthetic", config.synthetic, self.thresholds.synthetic, None, formula),
            ],
            team: self.team.as_ref().map(|team| Team {
                path: config.path.clone().unwrap_or_default(),
                version: team::VERSION,
                honest_texts: team.honest_texts,
                poisoned_texts: team.poisoned_texts,
                weights: team.weights.len(),
            }),
        }
    }
}
