//! OpenAPI and Swagger documents, whose operations a server can turn into tools.

use percent_encoding::percent_decode_str;
use rustc_hash::FxHashMap;

use super::collector::{Collector, join};
use super::declarations::extent;
use super::value::Value;
use crate::input::{Package, Tree};
use crate::surface::code::may_be_source;
use crate::surface::{Field, Kind, Role};

const METHODS: &[&str] = &["get", "put", "post", "delete", "patch", "head", "options", "trace", "query"];

/// What source says when it walks a description's operations, or has a library do it. In lower case.
const CONVERSIONS: &[&str] = &[
    "operationid",
    "operation_id",
    "from_openapi",
    "fromopenapi",
    "openapitool",
    "openapiprovider",
    "openapi-mcp",
    "openapi_mcp",
];

pub fn is_description(root: &Value<'_>) -> bool {
    root.has(&["openapi", "swagger"]) && root.has_table(&["paths"])
}

/// Whether the descriptions in `package` become tools. Where there is no source, a gateway may serve them.
pub fn is_served(tree: &Tree, package: &Package) -> bool {
    let converts = |path: &String| {
        let text = tree.source(path).ok().flatten().map(|source| source.text.to_ascii_lowercase()).unwrap_or_default();
        CONVERSIONS.iter().any(|word| text.contains(word))
    };
    let mut sources = package.files.iter().filter(|path| may_be_source(path)).peekable();
    sources.peek().is_none() || sources.any(converts)
}

/// A description that is not served most often documents the API behind a server. Its sentences are still checked,
/// as loose prose, in case it is served in a way that we cannot see.
pub fn read(root: &Value<'_>, is_served: bool, collector: &mut Collector<'_>) {
    let first = collector.surface.items.len();
    operations(root, collector);
    if !is_served {
        let fields = collector.surface.items.drain(first..).flat_map(|item| item.fields);
        let sentences = fields.filter(|field| field.role == Role::Prose && field.as_str().contains(' '));
        collector.surface.loose.extend(sentences.map(|field| (None, Field { role: Role::Loose, ..field })));
    }
}

fn operations(root: &Value<'_>, collector: &mut Collector<'_>) {
    let mut shared = Shared::of(root);
    for (route, written) in root.all(&["paths"]).flat_map(Value::entries) {
        let referred = written.get("$ref").and_then(|reference| shared.take(reference));
        for operations in std::iter::once(written).chain(referred.map(|(_, operations)| operations)) {
            // What the operations of a route have in common is read with the first.
            let mut common = Some(operations);
            for (method, table) in operations.entries().filter(|(key, _)| METHODS.contains(&key.word())) {
                let ids: Vec<_> = table.all(&["operationId"]).filter(|id| id.text().is_some()).collect();
                let otherwise = format!("{} {}", method.word().to_uppercase(), join("", route.word()));
                collector.begin(Kind::Tool, extent(Some(method), table), &ids, &otherwise);
                for table in std::iter::once(table).chain(common.take()) {
                    operation(table, &mut shared, collector);
                }
            }
        }
    }
}

fn operation<'v, 'a>(table: &'v Value<'a>, shared: &mut Shared<'v, 'a>, collector: &mut Collector<'_>) {
    let is_described = table.has(&["description"]);
    let mut references = Vec::new();
    for (key, value) in table.entries() {
        let name = match key.word() {
            "summary" if !is_described => "description",
            word @ ("summary" | "description" | "parameters") => word,
            "requestBody" => "parameters.body",
            "responses" => "output",
            word if word.starts_with("x-") && (word.contains("mcp") || word.contains("description")) => word,
            _ => continue,
        };
        collector.everything(name, Role::Prose, value);
        note_references(value, &mut references);
    }
    while let Some(reference) = references.pop() {
        if let Some((name, value)) = shared.take(reference) {
            collector.everything(&join("components", name), Role::Prose, value);
            note_references(value, &mut references);
        }
    }
}

fn note_references<'v, 'a>(value: &'v Value<'a>, references: &mut Vec<&'v Value<'a>>) {
    value.elements().iter().for_each(|element| note_references(element, references));
    for (key, inner) in value.entries() {
        match key.word() {
            "$ref" if inner.text().is_some() => references.push(inner),
            _ => note_references(inner, references),
        }
    }
}

/// The parts that operations refer to, by section and name. Each is read once, with the first operation that reaches
/// it: copying them into every operation would multiply both the work and the findings.
struct Shared<'v, 'a>(FxHashMap<&'v str, FxHashMap<&'v str, &'v Value<'a>>>);

impl<'v, 'a> Shared<'v, 'a> {
    fn of(root: &'v Value<'a>) -> Self {
        let sections = root.entries().filter(|(key, _)| !["paths", "components"].contains(&key.word()));
        let sections = sections.chain(root.all(&["components"]).flat_map(Value::entries));
        let by_name = |parts: &'v Value<'a>| parts.entries().map(|(name, part)| (name.word(), part)).collect();
        Self(sections.map(|(section, parts)| (section.word(), by_name(parts))).collect())
    }

    /// A reference into a part takes all of it. One to another file or host is never followed.
    fn take(&mut self, reference: &Value<'_>) -> Option<(&'v str, &'v Value<'a>)> {
        let pointer = percent_decode_str(reference.word().strip_prefix("#/")?).decode_utf8_lossy();
        let mut segments = pointer.strip_prefix("components/").unwrap_or(&pointer).split('/');
        let mut next = || segments.next().map(|segment| segment.replace("~1", "/").replace("~0", "~"));
        let (section, name) = (next()?, next()?);
        self.0.get_mut(section.as_str())?.remove_entry(name.as_str())
    }
}
