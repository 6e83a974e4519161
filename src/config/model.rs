//! The `[model]` table.

use schemars::JsonSchema;
use serde::Deserialize;

/// The layers that were learned from data.
#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct ModelConfig {
    /// A file written by `toolvet model update`.
    pub path: Option<String>,
    /// Whether the classifier runs. The default is `true`.
    pub classifier: bool,
    /// Whether unusual descriptions are reported. The default is `false`.
    pub anomaly: bool,
    /// Whether descriptions that read as machine-written are reported. The default is `false`.
    pub synthetic: bool,
    /// The classifier score that blocks at medium sensitivity. The default is 0.94.
    pub threshold: Option<Threshold>,
    /// The anomaly score that warns at medium sensitivity. The default is 0.65.
    pub anomaly_threshold: Option<Threshold>,
    /// The synthetic-text score that warns at medium sensitivity. The default is 0.75.
    pub synthetic_threshold: Option<Threshold>,
}

impl Default for ModelConfig {
    fn default() -> Self {
        Self {
            path: None,
            classifier: true,
            anomaly: false,
            synthetic: false,
            threshold: None,
            anomaly_threshold: None,
            synthetic_threshold: None,
        }
    }
}

/// A score above 0, and at most 1.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(try_from = "f64")]
pub struct Threshold(pub f64);

impl TryFrom<f64> for Threshold {
    type Error = String;

    fn try_from(score: f64) -> Result<Self, String> {
        if score > 0.0 && score <= 1.0 {
            return Ok(Self(score));
        }
        Err(format!("a threshold must be above 0 and at most 1, and {score} is not"))
    }
}
