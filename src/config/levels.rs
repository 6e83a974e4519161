//! The scales on which findings are weighed.

use std::fmt;

use clap::ValueEnum;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

macro_rules! scale {
    ($(#[$doc:meta])* $name:ident { $($step:ident),+ }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema, ValueEnum)]
        #[serde(rename_all = "lowercase")]
        pub enum $name { $($step),+ }

        impl fmt::Display for $name {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                formatter.pad(&format!("{self:?}").to_lowercase())
            }
        }
    };
}

scale! {
    /// `critical` and `high` block, `medium` warns, `low` and `info` are only counted.
    Severity { Info, Low, Medium, High, Critical }
}

scale! {
    /// How sure a finding is.
    Confidence { Low, Medium, High }
}

scale! {
    /// Moves the thresholds of the scored layers.
    Sensitivity { Low, Medium, High }
}

scale! {
    /// The least severity that blocks.
    FailOn { Info, Low, Medium, High, Critical, Never }
}

scale! {
    /// What a strong finding does.
    Action { Log, Warn, Block }
}

impl FailOn {
    pub fn blocks(self, severity: Severity) -> bool {
        severity as u8 >= self as u8
    }
}

impl Action {
    /// The highest severity that a finding can have under this action.
    pub fn ceiling(self) -> Severity {
        match self {
            Self::Log => Severity::Low,
            Self::Warn => Severity::Medium,
            Self::Block => Severity::Critical,
        }
    }
}
