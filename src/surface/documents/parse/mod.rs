//! Lowers a document to [`Value`]s. A fault ends the reading, and what came before it is kept.

mod builder;
mod json;
mod toml;
mod yaml;

use std::ops::Range;

use self::builder::Builder;
use super::value::Value;
use crate::input::{Source, limits, paths};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// Also JSON with comments, JSON5 and JSON Lines.
    Json,
    Yaml,
    Toml,
}

pub struct Document<'a> {
    /// One for each line of JSON Lines and each document of a YAML stream.
    pub roots: Vec<Value<'a>>,
    pub comments: Vec<Range<usize>>,
    pub fault: Option<Fault>,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Fault {
    Syntax { offset: usize, cause: String },
    TooDeep { limit: usize },
    TooManyValues,
    TooManyAliases,
    TooManySeparators,
}

impl Format {
    pub fn of(path: &str) -> Option<Self> {
        match paths::extension(path).as_str() {
            "json" | "jsonc" | "json5" | "jsonl" | "ndjson" | "code-workspace" => Some(Self::Json),
            "yaml" | "yml" => Some(Self::Yaml),
            "toml" => Some(Self::Toml),
            _ => None,
        }
    }

    pub fn parse(self, text: &str) -> Document<'_> {
        let mut builder = Builder::default();
        let outcome = match self {
            Self::Json => json::lower(text, &mut builder),
            Self::Yaml => count_separators(text, b",:[{?&!*'\"").and_then(|()| yaml::lower(text, &mut builder)),
            Self::Toml => count_separators(text, b",=[{.").and_then(|()| toml::lower(text, &mut builder)),
        };
        builder.finish(outcome.err())
    }
}

/// The parsers of YAML and TOML can take in a whole file before they yield a value, so they are guarded beforehand.
fn count_separators(text: &str, separators: &[u8]) -> Result<(), Fault> {
    let limit = limits::DOCUMENT_SEPARATORS;
    let is_past = text.len() > limit && text.bytes().filter(|byte| separators.contains(byte)).count() > limit;
    if is_past { Err(Fault::TooManySeparators) } else { Ok(()) }
}

impl Fault {
    fn syntax(offset: usize, cause: impl Into<String>) -> Self {
        Self::Syntax { offset, cause: cause.into() }
    }

    /// Completes "was not read: …".
    pub fn reason(&self, source: &Source) -> String {
        let [values, separators] =
            [limits::DOCUMENT_VALUES, limits::DOCUMENT_SEPARATORS].map(|limit| limit / 1_000_000);
        match self {
            Self::Syntax { offset, cause } => format!("it is broken at line {}: {cause}", source.line_of(*offset)),
            Self::TooDeep { limit } => format!("it is nested deeper than the limit of {limit} levels"),
            Self::TooManyValues => format!("it holds more than the limit of {values} million values"),
            Self::TooManySeparators => {
                format!("it holds more than the limit of {separators} million brackets and separators")
            }
            Self::TooManyAliases => format!("its aliases expand past the limit of {values} million values"),
        }
    }
}
