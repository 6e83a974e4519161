//! A server's own manifest: the registry's `server.json`, or the `manifest.json` of an MCPB bundle.
//! The tools and prompts that a bundle lists are found like any others.

use super::clients::{connection, shown, variable};
use super::collector::{Collector, join};
use super::declarations::names;
use super::value::Value;
use crate::surface::{Kind, Role};

pub fn read(root: &Value<'_>, collector: &mut Collector<'_>) {
    let is_bundle = root.has(&["manifest_version", "dxt_version"]) && root.has_table(&["server"]);
    if !(root.has_text(&["name"]) && (is_bundle || is_registry_entry(root))) {
        return;
    }
    collector.begin(Kind::Server, root.range.clone(), &names(root), "");
    for (key, value) in root.entries() {
        match key.word() {
            word @ ("title" | "display_name" | "description") => collector.everything(word, Role::Prose, value),
            // A manual for people, which tells them what to do.
            word @ "long_description" => collector.everything(word, Role::Orders, value),
            word @ ("packages" | "remotes" | "user_config") => parts(word, value, collector),
            "server" => value.all(&["mcp_config"]).for_each(|config| connection("", config, collector)),
            _ => {}
        }
    }
}

fn is_registry_entry(root: &Value<'_>) -> bool {
    let mut packages = root.all(&["packages"]).flat_map(Value::elements);
    packages.any(|package| package.has_text(&["registryType", "registry_type", "registry_name"]))
        || root
            .all(&["remotes"])
            .flat_map(Value::elements)
            .any(|remote| remote.has_text(&["url"]) && remote.has(&["type", "transport_type"]))
        || root.all(&["$schema"]).any(|schema| schema.word().ends_with("/server.schema.json"))
}

/// What is installed or reached, and the texts that explain its inputs. Versions are left out: each release moves them.
fn parts(path: &str, value: &Value<'_>, collector: &mut Collector<'_>) {
    for element in value.elements() {
        let name = element.get("name").and_then(Value::text);
        parts(&name.map_or_else(|| path.to_owned(), |name| join(path, name)), element, collector);
    }
    let name = value.get("name");
    for (key, inner) in value.entries() {
        match (key.word(), name) {
            _ if inner.text().is_none() => parts(&join(path, key.word()), inner, collector),
            (word @ ("title" | "description"), _) => collector.everything(&join(path, word), Role::Prose, inner),
            (word @ ("identifier" | "url"), _) => shown(&join(path, word), inner, collector),
            (word @ ("value" | "default"), Some(name)) => variable(&join(path, word), name.word(), inner, collector),
            _ => {}
        }
    }
}
