//! Writes the baseline. The `toml` crate would leave invisible characters raw, where no reviewer sees them.

use super::file::FORMAT_VERSION;
use super::{Accepted, Baseline, Pin};
use crate::text;

const HEADER: &str = "\
# What a model reads in this repository, and the findings that were accepted.
# Written by `toolvet baseline`. Commit it, and review its changes like code.
";

impl Baseline {
    pub fn to_toml(&self) -> String {
        let mut accepted: Vec<_> = self.accepted.iter().collect();
        accepted.sort_by_key(|entry| (&entry.path, &entry.item, &entry.rule, &entry.id));
        let mut pins: Vec<_> = self.pins.iter().collect();
        pins.sort_by_key(|pin| (&pin.path, pin.kind, &pin.name, &pin.fields));

        let tables = accepted.into_iter().map(accepted_table).chain(pins.into_iter().map(pin_table));
        std::iter::once(format!("{HEADER}version = {FORMAT_VERSION}\n")).chain(tables).collect()
    }
}

fn accepted_table(entry: &Accepted) -> String {
    let Accepted { id, rule, path, item, field, key, reason, expires } = entry;
    let values = [
        ("id", id),
        ("rule", rule),
        ("path", path),
        ("item", item),
        ("field", field),
        ("key", key),
        ("reason", reason),
    ];
    let mut table = String::from("\n[[accepted]]\n");
    table.extend(values.iter().filter(|(_, value)| !value.is_empty()).map(|(name, value)| assignment(name, value)));
    table.extend(expires.map(|day| format!("expires = {day}\n")));
    table
}

fn pin_table(pin: &Pin) -> String {
    let values = [("path", &pin.path), ("server", &pin.server), ("kind", &pin.kind.to_string()), ("name", &pin.name)];
    let mut table = String::from("\n[[pin]]\n");
    table.extend(values.map(|(name, value)| assignment(name, value)));
    if pin.live {
        table.push_str("live = true\n");
    }
    if !pin.fields.is_empty() {
        table.push_str("[pin.fields]\n");
        table.extend(pin.fields.iter().map(|(field, text)| assignment(field, text)));
    }
    table
}

fn assignment(key: &str, value: &str) -> String {
    let is_bare = !key.is_empty() && key.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-".contains(&byte));
    let key = if is_bare { key.to_owned() } else { format!("\"{}\"", escape(key)) };
    if !value.contains('\n') {
        return format!("{key} = \"{}\"\n", escape(value));
    }
    let line = |line: &str| match line.as_bytes() {
        [mark @ (b'<' | b'=' | b'>'), ..] if line.starts_with(&char::from(*mark).to_string().repeat(7)) => {
            format!("\\u{mark:04X}{}", escape(&line[1..]))
        }
        _ => escape(line),
    };
    format!("{key} = \"\"\"\n{}\"\"\"\n", value.split('\n').map(line).collect::<Vec<_>>().join("\n"))
}

fn escape(value: &str) -> String {
    let mut escaped = String::with_capacity(value.len());
    for character in value.chars() {
        let is_hidden = text::is_invisible(character) || (character.is_whitespace() && character != ' ');
        match u32::from(character) {
            _ if matches!(character, '"' | '\\') => escaped.extend(['\\', character]),
            code @ ..=0xFFFF if is_hidden => escaped.push_str(&format!("\\u{code:04X}")),
            code if is_hidden => escaped.push_str(&format!("\\U{code:08X}")),
            _ => escaped.push(character),
        }
    }
    escaped
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::input::Source;
    use crate::surface::Kind;

    const AWKWARD: &str = "(\\PC|[\n\r\t\"\\\\\u{200b}\u{e0041}\u{1b}]|\n<<<<<<< |\"\"\"){0,24}";

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn any_text_survives_and_shows(name in AWKWARD, fields in prop::collection::btree_map(AWKWARD, AWKWARD, 0..4)) {
            let (path, server, places) = (name.clone(), String::new(), Default::default());
            let pin = Pin { path, server, kind: Kind::Tool, name, live: true, fields, span: None, places };
            let written = Baseline { pins: vec![pin.clone()], accepted: Vec::new() }.to_toml();
            prop_assert!(!written.chars().any(text::is_invisible));

            let read = Baseline::parse(&Source::new("baseline.toml", written)).unwrap();
            prop_assert_eq!((&read.pins[0].name, &read.pins[0].fields), (&pin.name, &pin.fields));
        }
    }
}
