//! The flags that several commands share.

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use crate::config::{FailOn, LlmChoice, Sensitivity};

/// Which files.
#[derive(Clone, Debug, Default, Args)]
pub struct Target {
    /// Files or folders; `-` is stdin [default: .]
    #[arg(value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// Read the staged changes from the git index, with its config and baseline
    #[arg(long, conflicts_with = "since")]
    pub staged: bool,
    /// Read what changed since the merge base of REF and HEAD
    #[arg(long, value_name = "REF")]
    pub since: Option<String>,
    /// The name that decides how stdin is read [default: guessed from the text]
    #[arg(long, value_name = "NAME")]
    pub stdin_filename: Option<String>,
}

/// What counts, and how much.
#[derive(Clone, Debug, Default, Args)]
#[command(next_help_heading = "Policy")]
pub struct PolicyFlags {
    /// The config [default: toolvet.toml at the repository's root]
    #[arg(long, value_name = "FILE")]
    pub config: Option<PathBuf>,
    /// The baseline [default: toolvet-baseline.toml beside the config]
    #[arg(long, value_name = "FILE")]
    pub baseline: Option<PathBuf>,
    /// Use no pins and no accepted findings
    #[arg(long, conflicts_with_all = ["baseline", "locked"])]
    pub no_baseline: bool,
    /// Block on any text that differs from the baseline
    #[arg(long)]
    pub locked: bool,
    /// The least severity that blocks [default: high]
    #[arg(long, value_name = "SEVERITY")]
    pub fail_on: Option<FailOn>,
    /// Move the thresholds of the scored layers [default: medium]
    #[arg(long, value_name = "LEVEL")]
    pub sensitivity: Option<Sensitivity>,
    /// Also have a language model judge the text
    #[arg(long)]
    pub llm: bool,
    #[command(flatten)]
    pub llm_choice: LlmChoice,
}

/// Where results go, and in which of the formats `F`.
#[derive(Clone, Debug, Args)]
#[command(next_help_heading = "Output")]
pub struct Output<F: ValueEnum + Clone + Send + Sync + 'static> {
    /// The form of the results
    #[arg(long, value_enum, default_value = "text")]
    pub format: F,
    /// Write the results to FILE instead of stdout
    #[arg(long = "output", short = 'o', value_name = "FILE")]
    pub file: Option<PathBuf>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum ReportFormat {
    Text,
    Json,
    Sarif,
    Github,
    Markdown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum PlainFormat {
    Text,
    Json,
}

impl PolicyFlags {
    /// For a command that a broken baseline need not stop.
    pub fn without_baseline(&self) -> Self {
        Self { no_baseline: true, ..self.clone() }
    }

    /// Those that `baseline` needs too, to see the same findings and write the same file.
    pub fn to_repeat(&self) -> Vec<String> {
        let file = |name, file: &Option<PathBuf>| file.as_ref().map(|file| format!("--{name} {file:?}"));
        let sensitivity = self.sensitivity.map(|level| format!("--sensitivity {level}"));
        let llm = self.llm.then(|| "--llm".to_owned());
        [file("config", &self.config), file("baseline", &self.baseline), sensitivity, llm]
            .into_iter()
            .flatten()
            .collect()
    }
}
