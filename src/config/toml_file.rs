//! Reads TOML, with errors that give the file, the line and the nearest valid name.

use std::fmt::Display;

use anyhow::{Error, Result, anyhow};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer};

use crate::input::Source;
use crate::text;

pub fn parse<T: DeserializeOwned>(source: &Source) -> Result<T> {
    toml::from_str(&source.text).map_err(|error| {
        let offset = error.span().map_or(0, |span| span.start);
        error_at(source, offset, with_suggestion(error.message()))
    })
}

pub fn error_at(source: &Source, offset: usize, message: impl Display) -> Error {
    anyhow!("{}:{}: {message}", source.path, source.line_of(offset))
}

/// Serde says "unknown field `a`, expected one of `b`, `c`".
pub fn with_suggestion(message: &str) -> String {
    let mut quoted = message.split('`').skip(1).step_by(2);
    let nearest =
        quoted.next().filter(|_| message.starts_with("unknown ")).and_then(|typo| text::nearest(typo, quoted));
    let message = message.replacen("unknown field", "unknown key", 1).replacen("unknown variant", "unknown value", 1);
    match nearest {
        Some(name) => format!("{message}\nhelp: did you mean `{name}`?"),
        None => message,
    }
}

/// An optional date, written as a TOML date or as a string.
pub fn date<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<jiff::civil::Date>, D::Error> {
    let written = match toml::Value::deserialize(deserializer)? {
        toml::Value::String(text) => text,
        other => other.to_string(),
    };
    written
        .parse()
        .map(Some)
        .map_err(|_| serde::de::Error::custom(format!("`{written}` is not a date like 2030-01-31")))
}

/// Whether the last day of something has passed, in UTC so that every machine agrees.
pub fn has_expired(last_day: Option<jiff::civil::Date>) -> bool {
    last_day.is_some_and(|day| day < jiff::tz::Offset::UTC.to_datetime(jiff::Timestamp::now()).date())
}
