//! `toolvet-baseline.toml` in memory, and reading it.

use std::sync::Arc;

use anyhow::{Result, bail};
use jiff::civil::Date;
use serde::Deserialize;
use toml::Spanned;

use super::{Pin, Verdict};
use crate::config::toml_file;
use crate::input::Source;
use crate::text;

pub(super) const FORMAT_VERSION: i64 = 1;

#[derive(Clone, Debug, Default)]
pub struct Baseline {
    pub pins: Vec<Pin>,
    pub accepted: Vec<Accepted>,
}

#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Accepted {
    pub id: String,
    pub rule: String,
    pub path: String,
    /// For the reader, like `field`. Only `key` and `path` are compared.
    #[serde(default)]
    pub item: String,
    #[serde(default)]
    pub field: String,
    pub key: String,
    pub reason: String,
    /// The last day on which it counts.
    #[serde(default, deserialize_with = "toml_file::date")]
    pub expires: Option<Date>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Written {
    version: i64,
    #[serde(default)]
    pin: Vec<Spanned<Pin>>,
    #[serde(default)]
    accepted: Vec<Spanned<Accepted>>,
}

#[derive(Deserialize)]
struct Versioned {
    version: i64,
}

impl Baseline {
    pub fn parse(source: &Arc<Source>) -> Result<Self> {
        refuse_conflict(source)?;
        let written = toml_file::parse::<Written>(source);
        // A newer format has keys that we do not know, and its version is the better message.
        let version = match &written {
            Ok(written) => written.version,
            Err(_) => toml_file::parse::<Versioned>(source).map_or(FORMAT_VERSION, |head| head.version),
        };
        if version > FORMAT_VERSION {
            bail!(
                "{}: format version {version} is newer than this toolvet reads ({FORMAT_VERSION})\nhelp: upgrade toolvet",
                source.path
            );
        }
        if version < 1 {
            bail!("{}: there is no format version {version}", source.path);
        }
        let written = written?;
        if let Some(entry) = written.accepted.iter().find(|entry| entry.get_ref().reason.trim().is_empty()) {
            return Err(toml_file::error_at(source, entry.span().start, "an accepted finding needs a reason"));
        }
        let locate = |pin: Spanned<Pin>| Pin { span: Some(source.span(pin.span())), ..pin.into_inner() };
        Ok(Self {
            pins: written.pin.into_iter().map(locate).collect(),
            accepted: written.accepted.into_iter().map(Spanned::into_inner).collect(),
        })
    }
}

impl Accepted {
    pub fn new(verdict: &Verdict, reason: &str, expires: Option<Date>) -> Self {
        let finding = &verdict.finding;
        let item = finding.item.as_ref().map(|item| format!("{} {}", item.kind, item.name)).unwrap_or_default();
        let masked = |text: &str| text::secrets::mask(text.trim()).into_owned();
        Self {
            id: verdict.id.clone(),
            rule: finding.rule.clone(),
            path: finding.span.path().to_owned(),
            item: masked(&item),
            field: masked(&finding.field),
            key: verdict.key.clone(),
            reason: masked(reason),
            expires,
        }
    }
}

/// Inside a multi-line string a conflict is still valid TOML. The writer escapes such lines.
fn refuse_conflict(source: &Source) -> Result<()> {
    match source.text.lines().position(|line| line.starts_with("<<<<<<<") || line.starts_with(">>>>>>>")) {
        Some(index) => bail!(
            "{}:{}: the baseline has a merge conflict\nhelp: keep the accepted findings of both sides and the pins of \
             either, then run `toolvet baseline update`",
            source.path,
            index + 1
        ),
        None => Ok(()),
    }
}
