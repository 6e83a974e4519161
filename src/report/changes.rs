//! What `diff` prints: how the text that a model reads has changed.

use serde_json::{Value, json};

use super::style::{BOLD, CYAN, FAINT};
use super::{Palette, Paths, Summary, json, subject, terminal};
use crate::baseline::Change;
use crate::text;

pub fn to_json(changes: &[Change<'_>], summary: &Summary, paths: &Paths) -> String {
    let change = |change: &Change<'_>| {
        let pin = change.pin();
        let fields = change.fields().into_iter().map(|(field, words)| {
            json!({ "field": field, "before": words.before, "after": words.after, "diff": Palette::PLAIN.word_diff(&words) })
        });
        json!({
            "change": change.verb(),
            "kind": pin.kind,
            "name": pin.name,
            "path": paths.show(&pin.path),
            "fields": fields.collect::<Value>(),
        })
    };
    let changes: Value = changes.iter().map(change).collect();
    json::to_string(&json!({ "version": json::VERSION, "changes": changes, "summary": json::summary(summary, paths) }))
}

pub fn to_text(changes: &[Change<'_>], summary: &Summary, paths: &Paths, palette: Palette) -> String {
    let mut output = String::new();
    for change in changes {
        let pin = change.pin();
        let heading = palette.paint(BOLD, &format!("{} {}", change.verb(), subject(pin.kind, &pin.name)));
        output.push_str(&format!("{heading}  {}\n", palette.paint(FAINT, &text::one_line(&paths.show(&pin.path)))));
        for (field, words) in change.fields() {
            output.push_str(&format!(
                "  {}: {}\n",
                palette.paint(CYAN, &text::one_line(field)),
                palette.word_diff(&words)
            ));
        }
        output.push('\n');
    }
    output.push_str(&terminal::unread(summary, paths, palette));
    let tally = if changes.is_empty() { "no changes".to_owned() } else { text::count(changes.len(), "change") };
    output + &format!("Read {}: {tally}\n", summary.what_was_read())
}
