//! The `[lists]` table.

use std::net::IpAddr;

use jiff::civil::Date;
use schemars::JsonSchema;
use serde::Deserialize;

use super::{pattern, toml_file};

/// What is always excused, and what is always refused.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Lists {
    /// Each entry excuses what it matches, and never the text around it.
    pub allow: Vec<ListEntry>,
    /// Each entry blocks wherever it matches, even where an `allow` entry matches too.
    pub block: Vec<ListEntry>,
}

#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(try_from = "WrittenEntry")]
#[schemars(with = "WrittenEntry")]
pub struct ListEntry {
    pub kind: ListKind,
    pub value: String,
    pub reason: String,
    pub expires: Option<Date>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum ListKind {
    /// Whole words, in any case and however they are wrapped.
    Keyword,
    Regex,
    /// A host and its subdomains, in a link or a mail address.
    Domain,
    /// An address, or a network such as `192.0.2.0/24`.
    Ip,
    /// The name of a tool.
    Tool,
}

/// An entry of an allow list or a block list.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct WrittenEntry {
    #[serde(rename = "type")]
    kind: ListKind,
    value: String,
    /// Why the entry is there.
    reason: String,
    /// The last day on which it counts, in UTC.
    #[serde(default, deserialize_with = "toml_file::date")]
    #[schemars(with = "Option<String>")]
    expires: Option<Date>,
}

impl TryFrom<WrittenEntry> for ListEntry {
    type Error = String;

    fn try_from(WrittenEntry { kind, value, reason, expires }: WrittenEntry) -> Result<Self, String> {
        let is_domain =
            || value.trim_start_matches("*.").chars().all(|part| part.is_alphanumeric() || "-.".contains(part));
        match kind {
            _ if value.trim().is_empty() || reason.trim().is_empty() => {
                Err("`value` and `reason` must not be empty".to_owned())
            }
            ListKind::Regex => pattern::compile(&value).map(drop),
            ListKind::Domain if !is_domain() => Err(format!("`{value}` is not a domain like example.com")),
            ListKind::Ip if Network::parse(&value).is_none() => {
                Err(format!("`{value}` is not an address like 192.0.2.1 or a network like 192.0.2.0/24"))
            }
            _ => Ok(()),
        }?;
        Ok(Self { kind, value, reason, expires })
    }
}

impl ListEntry {
    pub fn is_current(&self) -> bool {
        !toml_file::has_expired(self.expires)
    }
}

/// A range of IP addresses. Those of version 4 are held in their version 6 form.
#[derive(Clone, Copy, Debug)]
pub struct Network {
    address: u128,
    free_bits: u32,
}

impl Network {
    pub fn parse(written: &str) -> Option<Self> {
        let (address, prefix) =
            written.split_once('/').map_or((written, None), |(address, prefix)| (address, Some(prefix)));
        let address: IpAddr = address.parse().ok()?;
        let width: u32 = if address.is_ipv4() { 32 } else { 128 };
        let free_bits = width.checked_sub(prefix.map_or(Some(width), |prefix| prefix.parse().ok())?)?;
        Some(Self { address: bits(address), free_bits })
    }

    pub fn contains(self, address: IpAddr) -> bool {
        (self.address ^ bits(address)).checked_shr(self.free_bits).unwrap_or(0) == 0
    }
}

fn bits(address: IpAddr) -> u128 {
    match address {
        IpAddr::V4(address) => address.to_ipv6_mapped().to_bits(),
        IpAddr::V6(address) => address.to_bits(),
    }
}
