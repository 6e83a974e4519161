//! The text of one item, in the form that is compared and stored.

use std::collections::BTreeMap;

use serde::Deserialize;

use crate::detect::{is_document, words_digest};
use crate::input::{Scope, Span};
use crate::surface::{Item, Kind};
use crate::text;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Pin {
    pub path: String,
    pub server: String,
    pub kind: Kind,
    pub name: String,
    /// Read from a running server, so no scan of files can say that it is gone.
    #[serde(default)]
    pub live: bool,
    /// By field. A second text for one field is `description#2`.
    #[serde(default)]
    pub fields: BTreeMap<String, String>,
    /// The declaration, or the entry in the baseline.
    #[serde(skip)]
    pub span: Option<Span>,
    /// For each field, where its words are written and then every file that they come from.
    #[serde(skip)]
    pub places: BTreeMap<String, Vec<Span>>,
}

impl Pin {
    /// With every text in full, to compare two trees.
    pub fn of(item: &Item) -> Self {
        Self::build(item, false)
    }

    /// As the baseline holds it: a Markdown document only by its digest.
    pub fn stored(item: &Item) -> Self {
        Self::build(item, true)
    }

    fn build(item: &Item, digest_documents: bool) -> Self {
        let (mut fields, mut places) = (BTreeMap::new(), BTreeMap::new());
        let mut seen: BTreeMap<&str, usize> = BTreeMap::new();
        for field in item.fields.iter().filter(|field| field.name != "name" || field.as_str() != item.name) {
            let repeats = seen.entry(&field.name).or_default();
            *repeats += 1;
            let key = if *repeats == 1 { field.name.clone() } else { format!("{}#{repeats}", field.name) };
            let key = text::secrets::mask(&key).into_owned();
            let pinned = if digest_documents && is_document(Some(item), field) {
                format!("sha256:{}", words_digest(field.as_str()))
            } else {
                tidy(&text::secrets::mask(field.as_str()))
            };
            let mut spans: Vec<_> = std::iter::once(field.written_at()).chain(field.files()).collect();
            spans.dedup_by(|next, kept| next.path() == kept.path());
            places.insert(key.clone(), spans);
            fields.insert(key, pinned);
        }
        Self {
            path: item.span.path().to_owned(),
            server: item.server.clone(),
            kind: item.kind,
            name: text::secrets::mask(&item.name).into_owned(),
            live: false,
            fields,
            span: Some(item.span.clone()),
            places,
        }
    }

    /// Whether any of its text is written in a file that `scope` covers.
    pub fn touches(&self, scope: &Scope) -> bool {
        scope.covers(&self.path) || self.places.values().flatten().any(|span| scope.covers(span.path()))
    }

    /// Equal for two pins that a model would read alike.
    pub(super) fn digest(&self) -> String {
        let words: Vec<_> = self.fields.iter().flat_map(|(field, text)| [field.clone(), text::words(text)]).collect();
        text::digest(&words.iter().map(String::as_str).collect::<Vec<_>>())
    }
}

/// Keeps the lines, for a readable diff, and drops the indentation and padding.
fn tidy(text: &str) -> String {
    text.lines().map(text::words).filter(|line| !line.is_empty()).collect::<Vec<_>>().join("\n")
}
