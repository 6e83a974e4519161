//! The one type that passes from the detectors to the baseline and the reports.

use std::ops::Range;

use serde::Serialize;

use crate::config::{Confidence, Rule, Severity};
use crate::input::Span;
use crate::surface::{Field, Item, Kind};
use crate::text;

const EVIDENCE_CHARACTERS: usize = 400;

#[derive(Clone, Debug)]
pub struct Finding {
    pub rule: String,
    /// What the evidence earned. The config's overrides are applied later, to every finding at once.
    pub severity: Severity,
    pub confidence: Confidence,
    /// The words themselves.
    pub span: Span,
    pub item: Option<Owner>,
    /// A field of the item, or `code`, `literal` or `manifest`.
    pub field: String,
    /// One sentence without a full stop, that says what is wrong here.
    pub message: String,
    /// The offending text. Reports escape it and mask its secrets.
    pub evidence: String,
    /// What the evidence says once it is unhidden or decoded.
    pub revealed: Option<String>,
    /// What each layer saw in this passage.
    pub signals: Vec<Signal>,
    /// How a value travels from its source to `span`.
    pub steps: Vec<Note>,
    /// Other places that explain it, such as the tool that it imitates.
    pub related: Vec<Note>,
    /// Edits that certainly fix it: spans of source, in order, and what replaces each.
    pub edits: Vec<(Span, String)>,
    /// `span` is a credential, which no output may show.
    pub is_secret: bool,
    /// A digest of the words whose change reopens an accepted finding.
    pub words: String,
    /// Further places that it rests on. A scan of changed files reports it when one of them changed,
    /// and an ignore comment can stand above the first.
    pub rests_on: Vec<Span>,
    pub change: Option<Rewording>,
}

/// The item that a finding belongs to.
#[derive(Clone, Debug)]
pub struct Owner {
    pub kind: Kind,
    pub name: String,
    pub span: Span,
}

#[derive(Clone, Debug, Serialize)]
pub struct Signal {
    /// `rules`, `unicode`, `classifier`, `anomaly`, `judge`, or a confirming tool's name.
    pub layer: String,
    pub rule: String,
    /// From 0 to 1, rounded to two places.
    pub score: f64,
    pub reason: String,
}

#[derive(Clone, Debug)]
pub struct Note {
    pub span: Span,
    pub label: String,
}

/// A text before and after a change. Reports show it as a word diff.
#[derive(Clone, Debug, Serialize)]
pub struct Rewording {
    pub before: String,
    pub after: String,
}

impl Finding {
    /// A finding in code or a manifest, with the rule's own severity and confidence.
    pub fn new(rule: &Rule, span: Span, message: impl Into<String>) -> Self {
        Self {
            rule: rule.id.clone(),
            severity: rule.severity,
            confidence: rule.confidence,
            item: None,
            field: "code".to_owned(),
            message: message.into(),
            evidence: excerpt(span.text()),
            revealed: None,
            signals: Vec::new(),
            steps: Vec::new(),
            related: Vec::new(),
            edits: Vec::new(),
            is_secret: false,
            words: words_digest(span.text()),
            rests_on: Vec::new(),
            change: None,
            span,
        }
    }

    /// A finding at the bytes `range` of a field's text.
    pub fn in_field(
        rule: &Rule,
        item: Option<&Item>,
        field: &Field,
        range: Range<usize>,
        message: impl Into<String>,
    ) -> Self {
        let text = field.as_str();
        let range = text.floor_char_boundary(range.start)..text.ceil_char_boundary(range.end);
        let mut rests_on: Vec<_> = field.files().collect();
        rests_on.dedup_by(|next, kept| next.path() == kept.path());
        Self {
            item: item.map(Owner::of),
            field: field.name.clone(),
            evidence: excerpt(&text[range.clone()]),
            words: words_digest(if is_document(item, field) { paragraphs_around(text, &range) } else { text }),
            rests_on,
            ..Self::new(rule, field.locate(range), message)
        }
    }

    /// Every place that the finding depends on.
    pub fn places(&self) -> impl Iterator<Item = &Span> {
        let notes = self.steps.iter().chain(&self.related).map(|note| &note.span);
        std::iter::once(&self.span).chain(self.item.iter().map(|item| &item.span)).chain(&self.rests_on).chain(notes)
    }
}

impl Owner {
    pub fn of(item: &Item) -> Self {
        Self { kind: item.kind, name: item.name.clone(), span: item.span.clone() }
    }
}

/// Whether `field` is the body of a Markdown document, which is keyed by paragraph and pinned by digest.
pub fn is_document(item: Option<&Item>, field: &Field) -> bool {
    item.is_some_and(|item| item.kind == Kind::Skill) && field.name == "body"
}

pub fn words_digest(words: &str) -> String {
    text::digest(&[&text::words(words)])
}

/// Masks before it cuts, since half a secret is no longer recognised.
fn excerpt(evidence: &str) -> String {
    text::shorten(&text::words(&text::secrets::mask(evidence)), EVIDENCE_CHARACTERS)
}

fn paragraphs_around<'a>(text: &'a str, range: &Range<usize>) -> &'a str {
    let start = text[..range.start].rfind("\n\n").unwrap_or(0);
    let end = text[range.end..].find("\n\n").map_or(text.len(), |length| range.end + length);
    &text[start..end]
}
