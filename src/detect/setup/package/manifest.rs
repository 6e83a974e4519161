//! Reads any package manifest as a flat list of strings and the keys that lead to them.

use std::ops::Range;
use std::sync::Arc;

use jsonc_parser::ast::Value;
use toml::de::{DeTable, DeValue};

use crate::input::{Source, Span, paths};

/// No setting that is checked lies deeper.
const DEPTH: usize = 8;

pub struct Manifest {
    pub source: Arc<Source>,
    pub entries: Vec<Entry>,
}

pub struct Entry {
    /// Empty for a line of a manifest that is neither JSON nor TOML.
    pub keys: Vec<String>,
    pub value: String,
    pub span: Span,
}

impl Manifest {
    /// A broken manifest has no entries: its package manager refuses it too.
    pub fn read(source: Arc<Source>) -> Self {
        let mut manifest = Self { source: Arc::clone(&source), entries: Vec::new() };
        let extension = paths::extension(&source.path);
        if extension == "json" {
            let parsed = jsonc_parser::parse_to_ast(&source.text, &Default::default(), &Default::default());
            if let Some(value) = parsed.ok().and_then(|parsed| parsed.value) {
                manifest.add_json(&value, &[]);
            }
        } else if extension == "toml" || manifest.name() == "Pipfile" {
            if let Ok(table) = DeTable::parse(&source.text) {
                manifest.add_toml(&DeValue::Table(table.into_inner()), 0..0, &[]);
            }
        } else {
            manifest.entries = lines(&source).collect();
        }
        manifest
    }

    pub fn name(&self) -> &str {
        paths::file_name(&self.source.path)
    }

    /// The entries that name a dependency, or the place that dependencies come from.
    pub fn dependencies(&self) -> impl Iterator<Item = &Entry> {
        const TABLES: [&str; 12] = [
            "require",
            "requires",
            "dependency-groups",
            "imports",
            "packages",
            "overrides",
            "resolutions",
            "patch",
            "repositories",
            "source",
            "sources",
            "index",
        ];
        let is_table = |key: &String| key.ends_with("ependencies") || TABLES.contains(&key.as_str());
        self.entries.iter().filter(move |entry| match self.name() {
            "Gemfile" => ["gem ", "source ", "git "].iter().any(|start| entry.value.starts_with(start)),
            "go.mod" => entry.value.starts_with("require") || entry.value.contains("=>"),
            name if name.ends_with(".txt") => true,
            _ => entry.keys.iter().any(is_table),
        })
    }

    fn add(&mut self, keys: &[&str], value: &str, range: Range<usize>) {
        let keys = keys.iter().map(|&key| key.to_owned()).collect();
        self.entries.push(Entry { keys, value: value.to_owned(), span: self.source.span(range) });
    }

    fn add_json(&mut self, value: &Value<'_>, keys: &[&str]) {
        match value {
            _ if keys.len() > DEPTH => {}
            Value::StringLit(string) => self.add(keys, &string.value, string.range.start..string.range.end),
            Value::Array(array) => array.elements.iter().for_each(|item| self.add_json(item, &[keys, &[""]].concat())),
            Value::Object(object) => {
                for property in &object.properties {
                    self.add_json(&property.value, &[keys, &[property.name.as_str()]].concat());
                }
            }
            _ => {}
        }
    }

    fn add_toml(&mut self, value: &DeValue<'_>, range: Range<usize>, keys: &[&str]) {
        match value {
            _ if keys.len() > DEPTH => {}
            DeValue::String(string) => self.add(keys, string, range),
            DeValue::Array(array) => {
                array.iter().for_each(|item| self.add_toml(item.get_ref(), item.span(), &[keys, &[""]].concat()));
            }
            DeValue::Table(table) => {
                for (key, item) in table.iter() {
                    self.add_toml(item.get_ref(), item.span(), &[keys, &[&**key.get_ref()]].concat());
                }
            }
            _ => {}
        }
    }
}

/// The lines of `source` that are neither blank nor comments.
pub fn lines(source: &Arc<Source>) -> impl Iterator<Item = Entry> {
    (1..=source.line_count()).filter_map(|number| {
        let range = source.line_range(number);
        let line = source.text[range.clone()].trim_start();
        let start = range.end - line.len();
        let line = line.split(" # ").next().unwrap_or(line).trim_end();
        let is_code = !line.is_empty() && !["#", "//", "/*", "* "].iter().any(|mark| line.starts_with(mark));
        is_code.then(|| Entry {
            keys: Vec::new(),
            value: line.to_owned(),
            span: source.span(start..start + line.len()),
        })
    })
}
