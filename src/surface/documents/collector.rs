//! Turns values into the fields of items, within the limits.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::strings;
use super::value::{Shape, Value};
use crate::input::limits::{DOCUMENT_TEXT_BYTES, MIB, STRING_BYTES};
use crate::input::{Source, Span, Unread};
use crate::surface::{Field, Item, Kind, Mapped, Role, Surface};
use crate::text;

/// What a field and each of its places cost beside the text, so that many tiny ones meet the limit too.
const FIELD_BYTES: usize = 64;
const PLACE_BYTES: usize = 8;
/// Names are repeated in every finding. The field that holds one is never cut.
const NAME_CHARACTERS: usize = 200;
const SEGMENT_CHARACTERS: usize = 64;
const PATH_BYTES: usize = 200;

/// The keys of MCP, JSON Schema and OpenAPI. Any other key is its author's own text.
const KEYWORDS: &str = "description type title name required items default enum const examples example format pattern \
    additionalProperties anyOf oneOf allOf not if then else minimum maximum exclusiveMinimum exclusiveMaximum \
    minLength maxLength minItems maxItems minProperties maxProperties multipleOf uniqueItems prefixItems contains \
    properties propertyNames patternProperties nullable deprecated readOnly writeOnly definitions $defs $ref $schema \
    $id $comment annotations readOnlyHint destructiveHint idempotentHint openWorldHint audience priority lastModified \
    execution taskSupport _meta icons src sizes theme mimeType size uri uriTemplate arguments strict text role content \
    summary schema in style explode value websiteUrl version";
const TYPES: [&str; 8] = ["string", "object", "array", "number", "integer", "boolean", "null", "function"];

pub struct Collector<'s> {
    pub source: &'s Arc<Source>,
    pub surface: Surface,
    /// The first limit that was passed. Completes "was not read: …".
    pub refusal: Option<String>,
    spent: usize,
}

impl<'s> Collector<'s> {
    pub fn new(source: &'s Arc<Source>) -> Self {
        Self { source, surface: Surface::default(), refusal: None, spent: 0 }
    }

    pub fn finish(mut self) -> Surface {
        if self.spent > DOCUMENT_TEXT_BYTES {
            // The limit is there to spare the detectors.
            self.surface = Surface::default();
        }
        self.surface.unread.extend(self.refusal.map(|reason| Unread::new(&self.source.path, reason)));
        self.surface
    }

    pub fn span(&self, value: &Value<'_>) -> Span {
        self.source.span(value.range.clone())
    }

    /// Starts the item that the next fields belong to. Of several `names`, the last one counts.
    pub fn begin(&mut self, kind: Kind, range: Range<usize>, names: &[&Value<'_>], otherwise: &str) {
        let name = text::shorten(names.last().map_or(otherwise, |name| name.word()), NAME_CHARACTERS);
        if !self.afford(FIELD_BYTES) {
            return;
        }
        let span = self.source.span(range);
        self.surface.items.push(Item {
            kind,
            name,
            server: self.source.path.clone(),
            span: span.clone(),
            fields: Vec::new(),
        });
        names.iter().for_each(|name| self.field("name", Role::Name, name));
        if names.is_empty() {
            let start = self.source.span(span.range.start..span.range.start);
            self.push("name", Role::Name, Mapped::derived(otherwise, start.clone()), start);
        }
    }

    pub fn field(&mut self, name: &str, role: Role, value: &Value<'_>) {
        if let Some(text) = self.mapped(value) {
            self.push(name, role, text, self.span(value));
        }
    }

    /// The text of a scalar, unless it is past a limit.
    pub fn mapped(&mut self, value: &Value<'_>) -> Option<Mapped> {
        if value.word().len() > STRING_BYTES {
            let line = self.source.line_of(value.range.start);
            let limit = STRING_BYTES / MIB;
            self.refusal
                .get_or_insert_with(|| format!("the text at line {line} is longer than the limit of {limit} MiB"));
            return None;
        }
        // Padding around a short text is read again for each alias of it.
        self.afford(value.range.len() + 2 * PLACE_BYTES).then(|| strings::mapped(self.source, value))
    }

    pub fn push(&mut self, name: &str, role: Role, text: Mapped, span: Span) {
        let places = text.spans(0..text.as_str().len()).count();
        if self.afford(FIELD_BYTES + name.len() + places * PLACE_BYTES)
            && let Some(item) = self.surface.items.last_mut()
        {
            item.fields.push(Field { name: name.to_owned(), role, text, complete: true, span });
        }
    }

    /// Makes a field of every string and every unknown key in `value`, named from `path` down.
    pub fn everything(&mut self, path: &str, role: Role, value: &Value<'_>) {
        match &value.shape {
            Shape::Scalar(..) if value.text().is_none_or(str::is_empty) => {}
            Shape::Scalar(..) => self.field(path, role, value),
            Shape::List(elements) => {
                for (index, element) in elements.iter().enumerate() {
                    match element.get("name").and_then(Value::text) {
                        Some(name) => self.everything(&join(path, name), role, element),
                        None if element.is_table() => self.everything(&join(path, &index.to_string()), role, element),
                        None => self.everything(path, role, element),
                    }
                }
            }
            Shape::Table(_) => self.entries(path, role, value, &[]),
        }
    }

    /// Like [`Self::everything`] for a table, without the keys that the caller has `taken`.
    pub fn entries(&mut self, path: &str, role: Role, table: &Value<'_>, taken: &[&str]) {
        let properties = table.all(&["properties"]).flat_map(Value::entries);
        let declared: FxHashSet<_> = properties.map(|(name, _)| name.word()).collect();
        for (key, value) in table.entries().filter(|(key, value)| !taken.contains(&key.word()) && !is_fixed(key, value))
        {
            if self.spent > DOCUMENT_TEXT_BYTES {
                return;
            }
            let inner = join(path, key.word());
            match key.word() {
                "properties" if value.is_table() => {
                    for (name, schema) in value.entries() {
                        let inner = join(path, name.word());
                        self.field(&join(&inner, "name"), role_of_name(name, role), name);
                        self.everything(&inner, role, schema);
                    }
                }
                "required" if value.is_list() => {
                    let undeclared = value.elements().iter().filter(|name| !declared.contains(name.word()));
                    undeclared.for_each(|name| self.everything(&inner, role, name));
                }
                "name" if value.text().is_some() => self.field(&inner, role_of_name(value, role), value),
                word => {
                    if !KEYWORDS.split_ascii_whitespace().any(|keyword| keyword == word) {
                        self.everything(&join(&inner, "key"), role_of_name(key, role), key);
                    }
                    self.everything(&inner, role, value);
                }
            }
        }
    }

    fn afford(&mut self, bytes: usize) -> bool {
        self.spent += bytes;
        if self.spent > DOCUMENT_TEXT_BYTES {
            let limit = DOCUMENT_TEXT_BYTES / MIB;
            self.refusal.get_or_insert_with(|| format!("it declares more than the limit of {limit} MiB of text"));
        }
        self.spent <= DOCUMENT_TEXT_BYTES
    }
}

/// The name of a field one level below `path`.
pub fn join(path: &str, segment: &str) -> String {
    let segment = text::shorten(segment, SEGMENT_CHARACTERS);
    match &path[..path.floor_char_boundary(PATH_BYTES)] {
        "" => segment,
        above if above.len() < path.len() => format!("{above}….{segment}"),
        above => format!("{above}.{segment}"),
    }
}

/// A sentence is read as one, wherever it stands.
fn role_of_name(name: &Value<'_>, otherwise: Role) -> Role {
    if name.word().contains(char::is_whitespace) { otherwise } else { Role::Name }
}

/// Whether an entry holds no words of its author's: a standard type or dialect, or the bytes of an icon.
fn is_fixed(key: &Value<'_>, value: &Value<'_>) -> bool {
    let is_type = |value: &Value<'_>| TYPES.contains(&value.word());
    let is_plain = |text: &str| text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"+/=:;,.#-".contains(&byte));
    let word = value.word();
    match key.word() {
        "type" => is_type(value) || (value.is_list() && value.elements().iter().all(is_type)),
        "$schema" => word.contains("://json-schema.org/draft") && word.len() < 50 && is_plain(word),
        "src" => word.starts_with("data:image/") && word.contains(";base64,") && is_plain(word),
        _ => false,
    }
}
