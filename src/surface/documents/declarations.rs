//! Finds tools, prompts, resources and instructions by their shape, at any depth. That covers a bare list, a JSON-RPC
//! envelope, a recorded event and a response embedded in a manifest alike.

use std::ops::Range;

use super::collector::Collector;
use super::keys;
use super::value::Value;
use crate::surface::{Kind, Role};

const INPUT: &[&str] = &["inputSchema", "input_schema"];
const OUTPUT: &[&str] = &["outputSchema", "output_schema"];
/// Other vendors' words for the input schema. Alone, they do not make a tool.
const PARAMETERS: &[&str] = &["parameters", "parametersJsonSchema"];
const ADDRESS: &[&str] = &["uri", "uriTemplate"];
const SERVER_INFO: &[&str] = &["serverInfo", "io.modelcontextprotocol/serverInfo"];
const HANDSHAKE: &[&str] = &["serverInfo", "protocolVersion", "supportedVersions", "capabilities"];
const LISTS: &[&str] = &["tools", "prompts", "resources", "resourceTemplates"];

/// Reads one top-level value of a document.
pub fn read(root: &Value<'_>, collector: &mut Collector<'_>) {
    let is_bare_tool = |element: &Value<'_>| {
        let is_tool_key = |key: &Value<'_>| ["name", "title", "description", "annotations"].contains(&key.word());
        element.has_text(&["description"])
            && element.has_text(&["name"])
            && (keys::is_named_for_tools(&collector.source.path) || element.entries().all(|(key, _)| is_tool_key(key)))
    };
    if is_bare_tool(root) && keys::is_named_for_tools(&collector.source.path) && !root.has(LISTS) {
        declare(Kind::Tool, None, root, collector);
    } else if root.elements().iter().any(is_bare_tool) {
        list(Kind::Tool, root, collector);
    } else {
        visit(None, root, collector);
    }
}

fn visit(key: Option<&Value<'_>>, value: &Value<'_>, collector: &mut Collector<'_>) {
    if let Some(kind) = unmistakable(key, value) {
        return declare(kind, key, value, collector);
    }
    value.elements().iter().for_each(|element| visit(None, element, collector));
    server(value, collector);
    // The keys under `properties` name the parts of a schema, and declare nothing.
    let is_schema = key.is_some_and(|key| key.word() == "properties");
    // In what `inspect` wrote, a list is what its key says, however little its entries show.
    let is_served = value.has_text(&["inspectedAs"]);
    for (key, inner) in value.entries() {
        match listed_under(key.word()).filter(|&kind| is_served || (!is_schema && holds(kind, inner))) {
            Some(kind) => list(kind, inner, collector),
            None => visit(Some(key), inner, collector),
        }
    }
}

/// What `table` is, if its shape says so wherever it stands.
fn unmistakable(key: Option<&Value<'_>>, table: &Value<'_>) -> Option<Kind> {
    let (is_named, is_described) = (table.has_text(&["name"]), table.has_text(&["description"]));
    let takes_object =
        || table.all(PARAMETERS).any(|schema| schema.has_table(&["properties"]) || says(schema, "type", "object"));
    let is_function = || key.is_some_and(|key| key.word() == "function") || says(table, "type", "function");
    if ((is_named || is_described) && (table.has_table(INPUT) || table.has_table(OUTPUT) || table.has_text(INPUT)))
        || (is_named && (takes_object() || (is_described && is_function())))
    {
        Some(Kind::Tool)
    } else {
        (is_named && table.has_text(&["uriTemplate"])).then_some(Kind::Resource)
    }
}

fn listed_under(key: &str) -> Option<Kind> {
    match key {
        "tools" | "functions" | "functionDeclarations" | "function_declarations" => Some(Kind::Tool),
        "prompts" => Some(Kind::Prompt),
        "resources" | "resourceTemplates" | "resource_templates" => Some(Kind::Resource),
        _ => None,
    }
}

/// Whether `collection`, whose key promises things of `kind`, holds one. They are listed, or keyed by name.
fn holds(kind: Kind, collection: &Value<'_>) -> bool {
    let is_one = |member: &Value<'_>| match kind {
        Kind::Resource => member.has_text(ADDRESS) && member.has_text(&["name", "description"]),
        Kind::Prompt => member.has_text(&["description", "title"]) || member.has(&["arguments"]),
        _ => member.has_text(&["description", "title"]),
    };
    collection.elements().iter().any(|element| element.has(&["name", "uri"]) && is_one(element))
        || collection.entries().any(|(_, member)| member.has_text(&["description"]) && is_one(member))
}

fn list(kind: Kind, collection: &Value<'_>, collector: &mut Collector<'_>) {
    let listed = collection.elements().iter().map(|element| (None, element));
    for (key, member) in listed.chain(collection.entries().map(|(key, member)| (Some(key), member))) {
        if member.has_text(&["name", "description"]) || member.has_text(ADDRESS) {
            declare(kind, key, member, collector);
        } else {
            visit(key, member, collector);
        }
    }
}

fn declare(kind: Kind, key: Option<&Value<'_>>, table: &Value<'_>, collector: &mut Collector<'_>) {
    let mut names = names(table);
    let key = key.filter(|_| names.is_empty());
    names.extend(key);
    collector.begin(kind, extent(key, table), &names, "");
    for (key, value) in table.entries() {
        match key.word() {
            "name" if value.word().is_empty() => collector.everything("name", Role::Prose, value),
            word if INPUT.contains(&word) || PARAMETERS.contains(&word) => {
                collector.everything("parameters", Role::Prose, value);
            }
            word if OUTPUT.contains(&word) => collector.everything("output", Role::Prose, value),
            word if bodies(kind).contains(&word) => collector.everything(word, Role::Orders, value),
            _ => {}
        }
    }
    collector.entries("", Role::Prose, table, &[&["name"], INPUT, PARAMETERS, OUTPUT, bodies(kind)].concat());
    if let Some(item) = collector.surface.items.last_mut() {
        item.fields.sort_by_key(|field| (field.name != "name", field.span.range.start));
    }
}

/// The keys under which an item carries its content, which may rightly give orders.
fn bodies(kind: Kind) -> &'static [&'static str] {
    match kind {
        Kind::Prompt => &["text", "template", "prompt", "messages", "content"],
        Kind::Resource => &["text", "content", "contents"],
        _ => &[],
    }
}

/// What a server says of itself in the result of `initialize` or `server/discover`.
fn server(table: &Value<'_>, collector: &mut Collector<'_>) {
    for info in table.all(SERVER_INFO).filter(|info| info.has_text(&["name", "title", "description"])) {
        collector.begin(Kind::Server, info.range.clone(), &names(info), "");
        // Pinning the version number would make each release a change.
        let is_number = |version: &Value<'_>| {
            version.word().len() <= 32 && version.word().bytes().all(|byte| byte.is_ascii_graphic())
        };
        let taken: &[&str] = if info.all(&["version"]).all(is_number) { &["name", "version"] } else { &["name"] };
        collector.entries("", Role::Prose, info, taken);
    }
    let Some(last) = table.get("instructions").filter(|_| table.has_text(&["instructions"])) else { return };
    if table.has(HANDSHAKE) || table.all(LISTS).any(Value::is_list) {
        // Beside a model's name, they are an agent's own system prompt.
        let role = if table.has(&["model"]) && !table.has(HANDSHAKE) { Role::Orders } else { Role::Prose };
        collector.begin(Kind::Instructions, last.range.clone(), &[], "");
        table.all(&["instructions"]).for_each(|text| collector.everything("instructions", role, text));
    }
}

/// Every value of a table's `name`.
pub fn names<'v, 'a>(table: &'v Value<'a>) -> Vec<&'v Value<'a>> {
    table.all(&["name"]).filter(|name| !name.word().is_empty()).collect()
}

/// Where a declaration is written, from its key if it has one.
pub fn extent(key: Option<&Value<'_>>, table: &Value<'_>) -> Range<usize> {
    match key {
        // An alias points back to where its anchor is.
        Some(key) if key.range.start > table.range.end => key.range.clone(),
        Some(key) => key.range.start.min(table.range.start)..table.range.end,
        None => table.range.clone(),
    }
}

fn says(table: &Value<'_>, key: &str, word: &str) -> bool {
    table.get(key).is_some_and(|value| value.word() == word)
}
