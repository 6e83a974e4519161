//! A configured server with its real values, for a caller that was asked to start it.

use super::{ADDRESS, ENV, Entry, HEADERS};
use crate::surface::documents::value::Value;

/// Variables such as `${HOME}` are not expanded. It holds secrets, so it has no `Debug`.
pub struct ConfiguredServer {
    pub name: String,
    pub command: Option<String>,
    pub args: Vec<String>,
    pub env: Vec<(String, String)>,
    pub cwd: Option<String>,
    pub url: Option<String>,
    pub headers: Vec<(String, String)>,
    pub enabled: bool,
}

impl ConfiguredServer {
    pub(super) fn of(entry: &Entry<'_, '_>) -> Self {
        let table = entry.table;
        // Zed nests the command with its arguments, and OpenCode writes them as one list.
        let process = table.get("command").filter(|command| command.is_table()).unwrap_or(table);
        let mut words = [process.get("command").or_else(|| process.get("path")), process.get("args")]
            .into_iter()
            .flatten()
            .flat_map(|value| if value.is_list() { value.elements() } else { std::slice::from_ref(value) })
            .map(|word| word.word().to_owned());
        let text = |keys: &[&str]| table.all(keys).rev().find_map(Value::text).map(str::to_owned);
        let says = |key: &str, word: &str| table.get(key).is_some_and(|value| value.word() == word);
        // Codex names the variables to take values from.
        let reference = |variable: &str| format!("${{{variable}}}");
        let passed = table.all(&["env_vars"]).flat_map(Value::elements).filter_map(Value::text);
        let passed = passed.map(|name| (name.to_owned(), reference(name)));
        let bearer = text(&["bearer_token_env_var"])
            .map(|name| ("Authorization".to_owned(), format!("Bearer {}", reference(&name))));
        let taken = pairs(table, &["env_http_headers"]).into_iter().map(|(header, name)| (header, reference(&name)));
        Self {
            name: entry.key.or_else(|| table.get("name")).map_or("", Value::word).to_owned(),
            command: table.get("command").and_then(|_| words.next()),
            args: words.collect(),
            env: passed.chain(pairs(process, ENV)).collect(),
            cwd: text(&["cwd"]),
            url: text(ADDRESS),
            headers: pairs(table, HEADERS).into_iter().chain(taken).chain(bearer).collect(),
            enabled: !says("enabled", "false") && !says("disabled", "true"),
        }
    }
}

fn pairs(table: &Value<'_>, keys: &[&str]) -> Vec<(String, String)> {
    let entries = table.all(keys).next_back().into_iter().flat_map(Value::entries);
    entries.map(|(name, value)| (name.word().to_owned(), value.word().to_owned())).collect()
}
