//! The settings of a client config as fields, without their secrets.

use super::redact::{self, is_sensitive};
use super::{ADDRESS, ENV, HEADERS};
use crate::surface::documents::collector::{Collector, join};
use crate::surface::documents::value::Value;
use crate::surface::{Kind, Mapped, Role};

/// Settings of one server that are shown as they are written.
const SHOWN: &[&str] = &[
    "cwd",
    "envFile",
    "env_vars",
    "bearer_token_env_var",
    "headersHelper",
    "trust",
    "autoApprove",
    "alwaysAllow",
    "default_tools_approval_mode",
];
/// Settings of the whole client that approve something or run a command.
const CLIENT_WIDE: &[&str] = &[
    "enableAllProjectMcpServers",
    "chat.tools.autoApprove",
    "chat.tools.global.autoApprove",
    "approval_policy",
    "apiKeyHelper",
];
const PERMISSIONS: &[&str] = &["allow", "defaultMode"];
const HOOKS: &[&str] = &["hooks", "statusLine"];

/// How one server is started or reached. Each `command` comes before the `args` that it is given.
pub fn connection(path: &str, table: &Value<'_>, collector: &mut Collector<'_>) {
    for command in table.all(&["command", "path"]) {
        if command.is_table() {
            connection(path, command, collector);
        } else {
            words(&join(path, "command"), command, collector);
        }
    }
    table.all(&["args"]).for_each(|args| words(&join(path, "args"), args, collector));
    for (key, value) in table.entries() {
        match key.word() {
            "command" | "path" | "args" => {}
            word if ADDRESS.contains(&word) => shown(&join(path, "url"), value, collector),
            word if SHOWN.contains(&word) => shown(&join(path, word), value, collector),
            word if ENV.contains(&word) => variables(&join(path, "env"), value, collector),
            word if HEADERS.contains(&word) => variables(&join(path, "headers"), value, collector),
            "env_http_headers" => {
                let path = join(path, "env_http_headers");
                value.entries().for_each(|(name, source)| shown(&join(&path, name.word()), source, collector));
            }
            word if value.is_table() => connection(&join(path, word), value, collector),
            word if is_sensitive(word) && value.text().is_some() => variable(&join(path, word), word, value, collector),
            _ => {}
        }
    }
}

/// The approvals, hooks and environment of the client itself, as one item. Deny lists are left alone.
pub fn client_wide(root: &Value<'_>, collector: &mut Collector<'_>) {
    let root = root.get("settings").filter(|settings| settings.is_table()).unwrap_or(root);
    let grants = root.all(&["permissions"]).any(|permissions| permissions.has(PERMISSIONS));
    if !(grants || root.has(CLIENT_WIDE) || root.has(HOOKS) || root.has_table(&["env"])) {
        return;
    }
    collector.begin(Kind::Server, root.range.clone(), &[], "client settings");
    for (key, value) in root.entries() {
        match key.word() {
            "env" => variables("env", value, collector),
            "permissions" => {
                for (key, value) in value.entries().filter(|(key, _)| PERMISSIONS.contains(&key.word())) {
                    shown(&join("permissions", key.word()), value, collector);
                }
            }
            word if CLIENT_WIDE.contains(&word) => shown(word, value, collector),
            word if HOOKS.contains(&word) => hooks(word, value, collector),
            _ => {}
        }
    }
}

/// Of the value of the variable or header `name`, only what cannot be a secret.
pub fn variable(field: &str, name: &str, value: &Value<'_>, collector: &mut Collector<'_>) {
    if let Some(text) = collector.mapped(value) {
        let text = redact::withhold(&text, is_sensitive(name));
        collector.push(field, Role::Setting, text, collector.span(value));
    }
}

fn variables(path: &str, table: &Value<'_>, collector: &mut Collector<'_>) {
    table.entries().for_each(|(name, value)| variable(&join(path, name.word()), name.word(), value, collector));
}

fn hooks(path: &str, value: &Value<'_>, collector: &mut Collector<'_>) {
    value.elements().iter().for_each(|element| hooks(path, element, collector));
    for (key, inner) in value.entries() {
        match key.word() {
            "command" | "url" => shown(&join(path, key.word()), inner, collector),
            "prompt" => collector.everything(&join(path, "prompt"), Role::Orders, inner),
            "hooks" => hooks(path, inner, collector),
            event => hooks(&join(path, event), inner, collector),
        }
    }
}

/// One field for a scalar, or for each scalar of a list.
pub fn shown(name: &str, value: &Value<'_>, collector: &mut Collector<'_>) {
    for scalar in std::iter::once(value).chain(value.elements()).filter(|scalar| !scalar.word().is_empty()) {
        if let Some(text) = collector.mapped(scalar) {
            collector.push(name, Role::Setting, redact::within(&text), collector.span(scalar));
        }
    }
}

/// A list of arguments as one line, with quotes around those that hold a space.
fn words(name: &str, list: &Value<'_>, collector: &mut Collector<'_>) {
    if list.elements().is_empty() {
        return shown(name, list, collector);
    }
    let (mut line, mut follows_flag) = (Mapped::default(), false);
    for word in list.elements() {
        let Some(text) = collector.mapped(word) else { return };
        let is_value = follows_flag && !word.word().starts_with('-') && !word.word().contains("://");
        let text = if is_value { redact::withhold(&text, true) } else { redact::within(&text) };
        follows_flag = word.word().starts_with('-') && !word.word().contains('=') && is_sensitive(word.word());

        let quote = if text.as_str().is_empty() || text.as_str().contains(char::is_whitespace) { "\"" } else { "" };
        let edge = |offset: usize| collector.source.span(offset..offset);
        line.push_derived(if line.as_str().is_empty() { "" } else { " " }, edge(word.range.start));
        line.push_derived(quote, edge(word.range.start));
        line.append(&text);
        line.push_derived(quote, edge(word.range.end));
    }
    collector.push(name, Role::Setting, line, collector.span(list));
}
