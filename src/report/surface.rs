//! What `list` prints: everything that a model would read.

use serde_json::{Value, json};

use super::style::{BOLD, CYAN, FAINT};
use super::{Palette, Paths, Summary, json, subject, terminal};
use crate::input::Span;
use crate::surface::{Field, Item};
use crate::text;
use crate::text::secrets::mask;

pub fn to_json(items: &[&Item], summary: &Summary, paths: &Paths) -> String {
    let field = |field: &Field| {
        let place = field.written_at();
        json!({
            "field": mask(&field.name),
            "text": mask(field.as_str()),
            "complete": field.complete,
            "path": paths.show(place.path()),
            "line": place.line(),
        })
    };
    let item = |item: &&Item| {
        json!({
            "kind": item.kind,
            "name": mask(&item.name),
            "server": paths.show(&item.server),
            "path": paths.show(item.span.path()),
            "line": item.span.line(),
            "fields": item.fields.iter().map(field).collect::<Value>(),
        })
    };
    let items: Value = items.iter().map(item).collect();
    json::to_string(&json!({ "version": json::VERSION, "items": items, "summary": json::summary(summary, paths) }))
}

pub fn to_text(items: &[&Item], summary: &Summary, paths: &Paths, palette: Palette) -> String {
    let place =
        |span: &Span| palette.paint(FAINT, &format!("{}:{}", text::one_line(&paths.show(span.path())), span.line()));
    let mut output = String::new();
    for item in items {
        output.push_str(&format!("{}  {}\n", palette.paint(BOLD, &subject(item.kind, &item.name)), place(&item.span)));
        let others = item.fields.iter().filter(|field| field.name != "name" || field.as_str() != item.name);
        let (parameters, texts): (Vec<_>, Vec<_>) = others.partition(|field| is_parameter_name(field));
        if !parameters.is_empty() {
            let names: Vec<_> = parameters.iter().map(|field| text::one_line(&mask(field.as_str()))).collect();
            output.push_str(&format!("  {}: {}\n", palette.paint(CYAN, "parameters"), names.join(", ")));
        }
        for field in texts {
            let mut heading = palette.paint(CYAN, &text::one_line(&mask(&field.name)));
            if field.written_at().path() != item.span.path() {
                heading.push_str(&format!(" ({})", place(&field.written_at())));
            }
            if !field.complete {
                heading.push_str(" (partly built at run time)");
            }
            let masked = mask(field.as_str());
            let lines: Vec<_> =
                masked.lines().map(|line| text::visible(line.trim_ascii())).filter(|line| !line.is_empty()).collect();
            output.push_str(format!("  {heading}: {}", lines.join("\n    ")).trim_end_matches(' '));
            output.push('\n');
        }
        output.push('\n');
    }
    output.push_str(&terminal::unread(summary, paths, palette));
    output.push_str(&terminal::silent_packages(summary, paths, palette));
    output + &format!("Read {}\n", summary.what_was_read())
}

fn is_parameter_name(field: &Field) -> bool {
    field.name.strip_prefix("parameters.").and_then(|rest| rest.strip_suffix(".name")) == Some(field.as_str())
}
