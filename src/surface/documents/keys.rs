//! Tells from one pass over the text, without parsing it, whether a document can declare anything.

use std::sync::LazyLock;

use aho_corasick::{AhoCorasick, MatchKind};

use super::parse::{Fault, Format};
use super::strings::{escape, unescape};
use crate::input::paths;

/// Keys that only a tool list or a client config has.
const TELLING: &[&str] = &[
    "inputSchema",
    "input_schema",
    "outputSchema",
    "mcpServers",
    "mcp_servers",
    "mcp-servers",
    "context_servers",
    "mcp_config",
    "resourceTemplates",
    "serverInfo",
];

/// Keys that other documents have as well. Each group is a reason to parse when all of it is there.
const SUGGESTIVE: &[&[&str]] = &[
    &["tools"],
    &["prompts"],
    &["function", "description"],
    &["functions", "description"],
    &["parameters", "description"],
    &["uri", "resources"],
    &["uriTemplate"],
    &["instructions"],
    &["servers"],
    &["mcp"],
    &["openapi", "paths"],
    &["swagger", "paths"],
    &["remotes"],
    &["registryType"],
    &["registry_type"],
    &["manifest_version", "server"],
    &["registry_name"],
    &["dxt_version"],
];

static SEARCHER: LazyLock<Option<AhoCorasick>> =
    LazyLock::new(|| AhoCorasick::builder().match_kind(MatchKind::LeftmostLongest).build(sought()).ok());

/// The keys of interest that a document shows.
pub struct Keys(Vec<&'static str>);

impl Keys {
    pub fn of(text: &str) -> Self {
        let Some(searcher) = &*SEARCHER else { return Self(sought().collect()) };
        let unescaped = may_escape_a_key(text).then(|| unescape(text));
        let mut is_shown = vec![false; searcher.patterns_len()];
        for text in std::iter::once(text).chain(unescaped.as_deref()) {
            for found in searcher.find_iter(text) {
                is_shown[found.pattern()] |= is_key(&text[..found.start()], &text[found.end()..]);
            }
        }
        Self(sought().zip(is_shown).filter_map(|(key, is_shown)| is_shown.then_some(key)).collect())
    }

    /// Whether the document is worth parsing.
    pub fn may_declare(&self, path: &str, text: &str) -> bool {
        let may_be_bare_list = text.trim_start().starts_with(['[', '-', '/', '#']) || is_named_for_tools(path);
        self.any(TELLING)
            || paths::file_name(path).eq_ignore_ascii_case("server.json")
            || SUGGESTIVE.iter().any(|group| self.all(group))
            || (may_be_bare_list && self.all(&["description"]))
    }

    /// Whether the document, which could not be parsed, was meant as a tool list or a client config.
    pub fn were_meant_to_declare(&self, path: &str, text: &str, format: Format, fault: &Fault) -> bool {
        // Broken YAML or TOML is most often a template, where `tools` can mean anything.
        let may_be_template = format != Format::Json && matches!(fault, Fault::Syntax { .. });
        let is_described = self.all(&["description"]);
        let is_named_list = is_named_for_tools(path) && !text.contains("{{");
        self.any(TELLING)
            || (self.any(&["tools"]) && (is_described || !may_be_template || is_named_list))
            || (is_described && (self.all(&["function", "parameters"]) || is_named_for_tools(path)))
            || (self.any(&["servers"]) && (self.any(&["mcp"]) || is_named_for_mcp(path)))
    }

    pub fn show_openapi(&self) -> bool {
        self.any(&["openapi", "swagger"]) && self.any(&["paths"])
    }

    fn any(&self, keys: &[&str]) -> bool {
        keys.iter().any(|key| self.0.contains(key))
    }

    fn all(&self, keys: &[&str]) -> bool {
        keys.iter().all(|key| self.0.contains(key))
    }
}

/// Such as `tools.json` or `agent-tools.yaml`.
pub fn is_named_for_tools(path: &str) -> bool {
    has_word(path, "tools")
}

/// Such as `.mcp.json` or `mcp_config.json`.
pub fn is_named_for_mcp(path: &str) -> bool {
    has_word(path, "mcp")
}

fn has_word(path: &str, word: &str) -> bool {
    paths::file_name(path).split(['.', '-', '_']).any(|part| part.eq_ignore_ascii_case(word))
}

fn sought() -> impl Iterator<Item = &'static str> {
    TELLING.iter().chain(SUGGESTIVE.iter().copied().flatten()).copied()
}

/// Whether the word between `before` and `after` stands where one of the formats can put a key.
fn is_key(before: &str, after: &str) -> bool {
    let starts_word = before
        .chars()
        .next_back()
        .is_none_or(|last| last.is_whitespace() || !last.is_ascii() || "\"'{[,.".contains(last));
    let rest = after.strip_prefix(['"', '\'']).unwrap_or(after);
    let next = rest.trim_start_matches(|next: char| !next.is_ascii_graphic());
    // A line end counts, since YAML can put the colon on the next line or use the word through an alias.
    let is_followed =
        rest.trim_start_matches(' ').starts_with('\n') || next.starts_with([':', '=', ']', '.', '/', '#']);
    starts_word && is_followed
}

/// Whether an escape spells a letter, as in `\u0064escription`, or continues a line in the middle of a word.
fn may_escape_a_key(text: &str) -> bool {
    let is_long = |&at: &usize| matches!(text.as_bytes().get(at + 1), Some(b'u' | b'U' | b'x' | b'\n' | b' '));
    memchr::memchr_iter(b'\\', text.as_bytes()).filter(is_long).any(|at| match escape(&text[at..]) {
        (Some(character), length) => length > 2 && (character.is_ascii_alphabetic() || character == '_'),
        (None, _) => text[..at].ends_with(|last: char| last.is_ascii_alphabetic() || last == '_'),
    })
}
