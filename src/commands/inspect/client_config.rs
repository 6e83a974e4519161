//! `inspect --from`: the servers of a client config, each started only with the user's consent.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use rustc_hash::FxHashMap;

use super::server::Server;
use super::variables::{expand, expand_value};
use super::{naming, secrets};
use crate::commands::Console;
use crate::input::{Tree, paths};
use crate::surface::documents::{self, ConfiguredServer, SECRET, redact};
use crate::text;

/// Each chosen server by name, or why it cannot be started.
pub fn servers(
    file: &Path,
    only: &[String],
    environment: &[(String, String)],
    is_approved: bool,
    console: &Console,
) -> Result<Vec<(String, Result<Server>)>> {
    let entries = read(file).with_context(|| format!("cannot read {}", file.display()))?;
    if let Some(unknown) = only.iter().find(|&name| !entries.iter().any(|entry| entry.name == *name)) {
        let nearest = text::nearest(unknown, entries.iter().map(|entry| entry.name.as_str())).unwrap_or_default();
        bail!("{} has no server `{unknown}`\nhelp: did you mean `{}`?", file.display(), text::one_line(nearest));
    }
    let names = unique_names(&entries);
    let mut chosen: Vec<_> = names.into_iter().zip(entries).collect();
    chosen.retain(|(_, entry)| if only.is_empty() { entry.enabled } else { only.contains(&entry.name) });
    ensure!(!chosen.is_empty(), "{} holds no enabled MCP server", file.display());

    let shown: Vec<_> = chosen.iter().map(|(name, entry)| format!("{name}: {}", describe(entry))).collect();
    if !is_approved && !console.can_ask() {
        bail!(
            "{} would start or contact:\n  {}\nhelp: there is no terminal to ask on; if you trust these, pass `--yes`",
            file.display(),
            shown.join("\n  ")
        );
    }
    let mut servers = Vec::new();
    for ((name, entry), shown) in chosen.into_iter().zip(shown) {
        if is_approved {
            console.status(&format!("Inspecting {shown}"));
        } else if !console.confirm(&format!("{shown}\nInspect this server?"))? {
            continue;
        }
        let server = server(&entry, environment).map(|server| server.named(name.clone()));
        servers.push((name, server));
    }
    ensure!(!servers.is_empty(), "no server was approved");
    Ok(servers)
}

fn read(named: &Path) -> Result<Vec<ConfiguredServer>> {
    let file = named.canonicalize()?;
    let folder = file.parent().unwrap_or(&file);
    let source = Tree::disk(folder).source(&paths::relative(&file, folder)).map_err(|unread| anyhow!(unread.reason))?;
    let source = source.context("it is not a file")?;
    let entries = documents::configured_servers(&source).map_err(|unread| anyhow!(unread.reason))?;
    ensure!(!entries.is_empty(), "it holds no MCP server");
    Ok(entries)
}

/// One config can hold a name twice, under two projects. A disk may not tell letter case apart.
fn unique_names(entries: &[ConfiguredServer]) -> Vec<String> {
    let mut seen: FxHashMap<String, usize> = FxHashMap::default();
    let name = |entry: &ConfiguredServer| {
        let name = naming::plain(&entry.name);
        match seen.entry(name.to_lowercase()).and_modify(|count| *count += 1).or_insert(1) {
            1 => name,
            count => format!("{name}~{count}"),
        }
    };
    entries.iter().map(name).collect()
}

fn server(entry: &ConfiguredServer, passed_on: &[(String, String)]) -> Result<Server> {
    let values = |pairs: &[(String, String)]| -> Result<Vec<_>> {
        pairs.iter().map(|(name, value)| Ok((name.clone(), expand_value(value)?))).collect()
    };
    if entry.command.is_none() {
        let address = expand(entry.url.as_deref().unwrap_or_default())?;
        ensure!(address.starts_with("http"), "only stdio and HTTP servers can be inspected");
        return Server::at(&address, values(&entry.headers)?);
    }
    let command = entry.command.iter().chain(&entry.args).map(|word| expand(word)).collect::<Result<Vec<_>>>()?;
    let folder = entry.cwd.as_deref().map(expand).transpose()?.map(PathBuf::from);
    Server::started_by(&command, [values(&entry.env)?, passed_on.to_vec()].concat(), folder)
}

/// All that decides what runs, or what is sent where. Variables are shown by name, and literal secrets not at all.
fn describe(entry: &ConfiguredServer) -> String {
    let quoted = |word: String| if word.is_empty() || word.contains(' ') { format!("'{word}'") } else { word };
    let value = |name: &str, value: &str| match redact::is_sensitive(name) && !value.contains('$') {
        true => SECRET.to_owned(),
        false => reveal_variables(value),
    };
    let words: Vec<_> = if entry.command.is_some() {
        let command: Vec<_> = entry.command.iter().chain(&entry.args).cloned().collect();
        let redacted = secrets::redact_command(&command).into_iter().zip(&command);
        let command =
            redacted.map(|(redacted, word)| if word.contains('$') { reveal_variables(word) } else { redacted });
        let variables = entry.env.iter().map(|(name, text)| format!("{name}={}", quoted(value(name, text))));
        let folder = entry.cwd.iter().map(|folder| format!("(in {folder})"));
        variables.chain(command.map(quoted)).chain(folder).collect()
    } else {
        let headers = entry.headers.iter().map(|(name, text)| format!("-H '{name}: {}'", value(name, text)));
        entry.url.iter().map(|url| reveal_variables(url)).chain(headers).collect()
    };
    text::one_line(&words.join(" "))
}

/// `text` redacted, but never so that a variable of the user's is used unseen.
fn reveal_variables(text: &str) -> String {
    let redacted = secrets::redact(text);
    let references = text.split('$').skip(1).map(|rest| rest.split_inclusive('}').next().unwrap_or_default());
    let names = references.map(|reference| reference.split(":-").next().unwrap_or_default().trim_matches(['{', '}']));
    let unseen: Vec<_> = names
        .filter(|name| !redacted.contains(name) && std::env::var_os(name.trim_start_matches("env:")).is_some())
        .collect();
    if unseen.is_empty() { redacted } else { format!("{redacted} (uses {})", unseen.join(", ")) }
}
