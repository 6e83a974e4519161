//! Fuzzes the parsers written here. `scripts/fuzz.sh` builds this file as a crate of its own.
//!
//! The first byte of an input chooses the parser.

#![no_main]
// Only the parsers of each stage are called.
#![allow(dead_code, unused_imports)]

#[path = "../../src/baseline/mod.rs"]
mod baseline;
#[path = "../../src/config/mod.rs"]
mod config;
#[path = "../../src/detect/mod.rs"]
mod detect;
#[path = "../../src/input/mod.rs"]
mod input;
#[path = "../../src/github/patch.rs"]
mod patch;
#[path = "../../src/reveal/mod.rs"]
mod reveal;
#[path = "../../src/surface/mod.rs"]
mod surface;
#[path = "../../src/syntax/mod.rs"]
mod syntax;
#[path = "../../src/text/mod.rs"]
mod text;

use std::path::Path;

use input::{Package, Scope, Source, Tree};

const FILES: [&str; 13] = [
    "a.py", "a.ts", "a.go", "a.rs", "A.cs", "A.java", "A.kt", "a.rb", "a.php", "a.json", "a.yaml", "a.toml", "SKILL.md",
];

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&choice, bytes)) = input.split_first() else { return };
    let text = String::from_utf8_lossy(bytes);
    match usize::from(choice) % (FILES.len() + 4) {
        0 => rule_language(bytes),
        1 => reveal(&text),
        2 => drop(patch::Patch::parse(&text).anchor(&(1..=3))),
        3 => baseline(&text),
        other => declarations(FILES[other - 4], bytes),
    }
});

fn tree(name: &str, bytes: &[u8]) -> Tree {
    Tree::memory(Path::new(""), [(name.to_owned(), bytes.to_vec())])
}

fn rule_language(bytes: &[u8]) {
    let config = Source::new("toolvet.toml", "rules.files = ['a.rules']");
    drop(config::Settings::load(&config, config::Origin { tree: &tree("a.rules", bytes), folder: "" }));
}

/// Every sentence maps back into the text, and masking moves nothing.
fn reveal(original: &str) {
    let revealed = reveal::Revealed::new(original);
    for sentence in revealed.sentences() {
        assert!(revealed.text().get(sentence.clone()).is_some());
        assert!(original.get(revealed.original(sentence.clone())).is_some());
    }
    assert_eq!(text::secrets::mask(original).len(), original.len());
}

/// What opens is written in a form that opens to the same.
fn baseline(text: &str) {
    if let Ok(baseline) = baseline::Baseline::parse(&Source::new("a.toml", text)) {
        let written = baseline.to_toml();
        assert_eq!(baseline::Baseline::parse(&Source::new("a.toml", &written)).unwrap().to_toml(), written);
    }
}

/// Every evaluated string maps back into its file.
fn declarations(name: &str, bytes: &[u8]) {
    let (tree, package) = (tree(name, bytes), Package { files: vec![name.to_owned()], ..Package::default() });
    let mut found = surface::code::Project::new(&tree, &package).surface(&Scope::whole());
    if let (true, Ok(Some(source))) = (surface::documents::may_be_document(name), tree.source(name)) {
        found.merge(surface::documents::Reader::new(&tree, &package).read(&source));
    }
    for field in found.items.iter().flat_map(|item| &item.fields) {
        let span = field.written_at();
        assert!(span.source.text.get(span.range.clone()).is_some() && span.start() <= span.end());
    }
}
