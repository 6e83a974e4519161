//! A team's own verdicts: the allow and block lists, and rules that are plain text or regular expressions.

use std::net::IpAddr;
use std::ops::Range;

use anyhow::{Result, anyhow};
use regex::Regex;
use serde::Deserialize;

use crate::config::{ListEntry, ListKind, Network, Rule, Settings, pattern};
use crate::reveal::Revealed;
use crate::syntax::Language;

/// Each search can cost a pass over the text, so their number is bounded.
const MOST_MATCHES: usize = 32;

/// The `[match]` table of the `regex` detector.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Matcher {
    contains: Vec<String>,
    regex: Vec<String>,
    exact: Vec<String>,
    languages: Vec<String>,
    allow: bool,
}

enum Search {
    Text(Regex),
    Domain(String),
    Network(Network),
    Tool(String),
}

/// What is refused, and why.
pub struct Ban<'a> {
    pub rule: &'a Rule,
    pub reason: String,
    /// Languages whose source is searched as well.
    pub languages: Vec<Language>,
    search: Search,
    /// An allow entry cannot excuse an entry of the block list.
    is_absolute: bool,
}

#[derive(Default)]
pub struct Policy<'a> {
    pub bans: Vec<Ban<'a>>,
    allowed: Vec<Search>,
}

/// What the allow list matches in one revealed text.
#[derive(Default)]
pub struct Allowed {
    pub words: Vec<Range<usize>>,
    addresses: Vec<Range<usize>>,
}

impl<'a> Policy<'a> {
    pub fn new(settings: &'a Settings) -> Result<Self> {
        let current = |list: &'a [ListEntry]| list.iter().filter(|entry| entry.is_current());
        let mut policy =
            Self { bans: Vec::new(), allowed: current(&settings.lists.allow).map(Search::of).collect::<Result<_>>()? };
        for rule in settings.rules_for("block-list") {
            for entry in current(&settings.lists.block) {
                let reason =
                    format!("matches `{}` of the block list: {}", entry.value, entry.reason.trim_end_matches('.'));
                policy.bans.push(Ban {
                    rule,
                    reason,
                    languages: Vec::new(),
                    search: Search::of(entry)?,
                    is_absolute: true,
                });
            }
        }
        for rule in settings.rules_for("regex") {
            let matcher: Matcher = rule.matcher()?;
            let languages =
                matcher.languages.iter().map(|name| Language::named(name).map_err(|cause| rule.error(cause)));
            let languages = languages.collect::<Result<Vec<_>>>()?;
            let contains = matcher.contains.iter().map(|text| literal("", text, ""));
            let exact = matcher.exact.iter().map(|text| literal(r"\A\s*", text, r"\s*\z"));
            let regexes = matcher.regex.iter().map(|written| pattern::compile(written).map_err(|cause| anyhow!(cause)));
            for regex in contains.chain(exact).chain(regexes) {
                let search = Search::Text(regex.map_err(|error| rule.error(error))?);
                if matcher.allow {
                    policy.allowed.push(search);
                } else {
                    let reason = format!("matches {}: {}", rule.id, rule.summary.trim_end_matches('.'));
                    policy.bans.push(Ban { rule, reason, languages: languages.clone(), search, is_absolute: false });
                }
            }
        }
        Ok(policy)
    }

    pub fn allows_tool(&self, name: &str) -> bool {
        self.allowed.iter().any(|search| search.is_tool(name))
    }

    pub fn allowed(&self, text: &str) -> Allowed {
        let mut allowed = Allowed::default();
        for search in &self.allowed {
            let list = if matches!(search, Search::Text(_)) { &mut allowed.words } else { &mut allowed.addresses };
            list.extend(search.find(text));
        }
        allowed.addresses.sort_by_key(|range| range.start);
        allowed
    }

    /// Each ban that matches `original` as it is written or as it is revealed, with the bytes of `original`.
    pub fn banned(&self, original: &str, revealed: &Revealed<'_>, allowed: &Allowed) -> Vec<(&Ban<'a>, Range<usize>)> {
        let excused: Vec<_> = allowed.ranges().map(|range| revealed.original(range.clone())).collect();
        let mut found: Vec<(&Ban<'a>, Range<usize>)> = Vec::new();
        for ban in &self.bans {
            let mut ranges = ban.search.find(original);
            if revealed.text() != original {
                ranges.extend(ban.search.find(revealed.text()).into_iter().map(|range| revealed.original(range)));
            }
            // Past the last match that was looked for, there may be one that nothing excuses.
            let can_be_excused = !ban.is_absolute && ranges.len() < MOST_MATCHES;
            ranges.retain(|range| !(can_be_excused && excused.iter().any(|outer| contains(outer, range))));
            ranges.sort_by_key(|range| (range.start, range.end));
            ranges.dedup_by(|next, kept| next.start < kept.end);
            found.extend(ranges.into_iter().take(MOST_MATCHES).map(|range| (ban, range)));
        }
        found
    }
}

impl Ban<'_> {
    pub fn is_tool(&self, name: &str) -> bool {
        self.search.is_tool(name)
    }

    pub fn find(&self, text: &str) -> Vec<Range<usize>> {
        self.search.find(text)
    }
}

impl Allowed {
    pub fn covers(&self, range: &Range<usize>) -> bool {
        self.words.iter().any(|outer| contains(outer, range))
    }

    /// Whether `range` is a link or a mail address whose host is allowed.
    pub fn trusts_address(&self, range: &Range<usize>, text: &str) -> bool {
        let address = &text[range.clone()];
        let is_its_host = |host: &Range<usize>| {
            // Not a host that is only quoted in the path, nor one that stands before an `@`.
            let before = &text[range.start..host.start];
            let authority = before.split_once("://").map_or(before, |(_, rest)| rest);
            let after = address[host.end - range.start..].split(['/', '?', '#']).next().unwrap_or_default();
            !authority.contains(['/', '?', '#', '\\']) && !after.contains('@')
        };
        let first = self.addresses.partition_point(|host| host.start < range.start);
        self.addresses[first..].iter().take_while(|host| host.end <= range.end).take(2).any(is_its_host)
    }

    pub fn ranges(&self) -> impl Iterator<Item = &Range<usize>> {
        self.words.iter().chain(&self.addresses)
    }
}

impl Search {
    fn of(entry: &ListEntry) -> Result<Self> {
        let value = entry.value.trim();
        let edge = |is_word: bool| if is_word { r"(?-u:\b)" } else { "" };
        let is_word = |character: char| character.is_ascii_alphanumeric();
        Ok(match entry.kind {
            ListKind::Keyword => {
                Self::Text(literal(edge(value.starts_with(is_word)), value, edge(value.ends_with(is_word)))?)
            }
            ListKind::Regex => Self::Text(pattern::compile(&entry.value).map_err(|cause| anyhow!(cause))?),
            ListKind::Domain => Self::Domain(value.trim_start_matches(['*', '.']).to_lowercase()),
            ListKind::Ip => Self::Network(Network::parse(value).ok_or_else(|| anyhow!("`{value}` is not a network"))?),
            ListKind::Tool => Self::Tool(value.to_owned()),
        })
    }

    fn is_tool(&self, name: &str) -> bool {
        matches!(self, Self::Tool(tool) if tool == name)
    }

    fn find(&self, text: &str) -> Vec<Range<usize>> {
        let place = |part: &str| {
            let start = part.as_ptr().addr() - text.as_ptr().addr();
            start..start + part.len()
        };
        let hosts = |also: &'static str| {
            let parts =
                text.split(move |part: char| !part.is_ascii_alphanumeric() && part != '.' && !also.contains(part));
            parts.map(|host| host.trim_matches('.'))
        };
        match self {
            Self::Text(regex) => regex
                .find_iter(text)
                .map(|found| found.range())
                .filter(|range| !range.is_empty())
                .take(MOST_MATCHES)
                .collect(),
            Self::Domain(domain) => {
                let is_inside = |host: &&str| {
                    host.to_lowercase().strip_suffix(domain).is_some_and(|sub| sub.is_empty() || sub.ends_with('.'))
                };
                hosts("-").filter(is_inside).map(place).collect()
            }
            Self::Network(network) => {
                let is_inside = |host: &&str| host.parse::<IpAddr>().is_ok_and(|address| network.contains(address));
                hosts("-").chain(hosts(":").filter(|host| host.contains(':'))).filter(is_inside).map(place).collect()
            }
            Self::Tool(_) => Vec::new(),
        }
    }
}

/// Matches `text` in any case and however it is wrapped.
fn literal(before: &str, text: &str, after: &str) -> Result<Regex> {
    let words: Vec<_> = text.split_whitespace().map(regex::escape).collect();
    Ok(Regex::new(&format!("(?i){before}{}{after}", words.join(r"\s+")))?)
}

fn contains(outer: &Range<usize>, inner: &Range<usize>) -> bool {
    outer.start <= inner.start && inner.end <= outer.end
}
