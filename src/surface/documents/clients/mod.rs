//! Client configs: the servers that they start or connect to, and what they approve in advance.

mod launch;
pub mod redact;
mod settings;

pub use self::launch::ConfiguredServer;
pub use self::settings::{connection, shown, variable};
use super::collector::Collector;
use super::declarations::{extent, names};
use super::keys;
use super::value::Value;
use crate::input::paths;
use crate::surface::{Kind, Role};

const ADDRESS: &[&str] = &["url", "httpUrl", "serverUrl"];
const ENV: &[&str] = &["env", "environment"];
const HEADERS: &[&str] = &["headers", "http_headers"];
const TRANSPORTS: &[&str] = &["stdio", "sse", "streamable-http", "streamableHttp"];
const FOLDERS: &[&str] = &[".claude", ".codex", ".cursor", ".gemini", ".vscode"];

/// One server of a config.
struct Entry<'v, 'a> {
    /// Its name, unless the servers are a list.
    key: Option<&'v Value<'a>>,
    table: &'v Value<'a>,
}

/// Whether the path alone says that a client reads this file.
pub fn is_config(path: &str) -> bool {
    keys::is_named_for_mcp(path) || holds_settings(path)
}

pub fn read(root: &Value<'_>, collector: &mut Collector<'_>) {
    for Entry { key, table } in entries(&collector.source.path, root) {
        let names = key.map_or_else(|| names(table), |key| vec![key]);
        collector.begin(Kind::Server, extent(key, table), &names, "");
        for (key, value) in table.entries() {
            if ["description", "instructions", "serverInstructions"].contains(&key.word()) {
                collector.everything(key.word(), Role::Prose, value);
            }
        }
        connection("", table, collector);
    }
    if holds_settings(&collector.source.path) {
        settings::client_wide(root, collector);
    }
}

pub fn servers(path: &str, root: &Value<'_>) -> Vec<ConfiguredServer> {
    entries(path, root).iter().map(ConfiguredServer::of).collect()
}

fn holds_settings(path: &str) -> bool {
    FOLDERS.contains(&paths::file_name(paths::parent(path)))
        || paths::file_name(path) == "hooks.json"
        || paths::extension(path) == "code-workspace"
}

fn entries<'v, 'a>(path: &str, root: &'v Value<'a>) -> Vec<Entry<'v, 'a>> {
    let mut found = Vec::new();
    find(root, keys::is_named_for_mcp(path), &mut found);
    // A plugin's `.mcp.json` may name its servers at the top.
    if found.is_empty() && paths::file_name(path).trim_start_matches('.').eq_ignore_ascii_case("mcp.json") {
        found.extend(members(root).filter(|entry| is_server(entry.table)));
    }
    found
}

/// `is_about_mcp` says whether a plain `servers` key means ours.
fn find<'v, 'a>(value: &'v Value<'a>, is_about_mcp: bool, found: &mut Vec<Entry<'v, 'a>>) {
    value.elements().iter().for_each(|element| find(element, false, found));
    for (key, inner) in value.entries() {
        let word = key.word();
        let is_certain = ["mcpServers", "mcp_servers", "mcp-servers", "context_servers", "mcp.servers"]
            .iter()
            .any(|ending| word.ends_with(ending));
        let has_servers = word == "mcp" && inner.has(&["servers"]);
        let belongs = |table: &Value<'_>| match word {
            "servers" => is_about_mcp || table.all(&["type"]).any(|kind| TRANSPORTS.contains(&kind.word())),
            "mcp" => table.has_text(&["type"]) && !has_servers,
            _ => is_certain,
        };
        let before = found.len();
        if is_certain || word == "servers" || word == "mcp" {
            found.extend(members(inner).filter(|entry| is_server(entry.table) && belongs(entry.table)));
        }
        // The tables inside a server are read as its settings.
        if found.len() == before {
            find(inner, word == "mcp", found);
        }
    }
}

fn members<'v, 'a>(collection: &'v Value<'a>) -> impl Iterator<Item = Entry<'v, 'a>> {
    let listed = collection.elements().iter().filter(|table| table.has(&["name"]));
    let keyed = collection.entries().map(|(key, table)| Entry { key: Some(key), table });
    listed.map(|table| Entry { key: None, table }).chain(keyed)
}

fn is_server(table: &Value<'_>) -> bool {
    table.has_text(ADDRESS)
        || table.has_text(&["command"])
        || table.all(&["command"]).any(|command| command.is_list() || command.has_text(&["path"]))
}
