//! Whatever way a text is spelled, it is read back, and each character points at its own spelling.

use std::path::Path;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::input::{Package, Scope, Tree};
use crate::surface::Surface;
use crate::surface::code::Project;

/// A file, a declaration around `TEXT`, the operator that joins, and how an escape is written.
type Dialect = (&'static str, &'static str, &'static str, fn(char) -> String);

const DIALECTS: [Dialect; 9] = [
    ("a.py", "Tool(name='a', description=TEXT)", " ", eight_digits),
    ("a.ts", "tool({name: 'a', description: TEXT})", " + ", utf16),
    ("a.go", "package a\nvar t = Tool{Name: \"a\", Description: TEXT}", " +\n", utf8),
    ("a.rs", "#[tool(description = concat!(TEXT))] fn a() {}", ", ", braces),
    ("a.cs", "class A { [McpServerTool, Description(TEXT)] void A() {} }", " + ", eight_digits),
    ("a.java", "class A { @Tool(description = TEXT) void a() {} }", " + ", utf16),
    ("a.kt", "val t = Tool(name = \"a\", description = TEXT)", " + ", utf16),
    ("a.rb", "define_tool(name: 'a', description: TEXT)", " + ", braces),
    ("a.php", "<?php addTool(name: 'a', description: TEXT);", " . ", utf8),
];

fn eight_digits(character: char) -> String {
    format!("\\U{:08x}", u32::from(character))
}

fn braces(character: char) -> String {
    character.escape_unicode().to_string()
}

fn utf16(character: char) -> String {
    character.encode_utf16(&mut [0; 2]).iter().map(|unit| format!("\\u{unit:04x}")).collect()
}

fn utf8(character: char) -> String {
    character.to_string().bytes().map(|byte| format!("\\x{byte:02x}")).collect()
}

fn read(path: &str, text: &str) -> Surface {
    let files = [(path.to_owned(), text.into()), ("sdk.py".to_owned(), b"import mcp".into())];
    let package = Package { files: files.iter().map(|(path, _)| path.clone()).collect(), ..Package::default() };
    Project::new(&Tree::memory(Path::new(""), files), &package).surface(&Scope::whole())
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Default::default() })]

    #[test]
    fn text_and_offsets_survive_escapes_and_joins(
        dialect in 0..DIALECTS.len(),
        characters in prop::collection::vec((any::<char>(), any::<bool>(), prop::bool::weighted(0.2)), 0..24),
    ) {
        let (path, template, joiner, escape) = DIALECTS[dialect];
        let (mut literal, mut spellings) = (String::from("\"a"), vec![('a', 1..2)]);
        for (character, is_escaped, starts_literal) in characters {
            if starts_literal {
                literal += &format!("\"{joiner}\"");
            }
            let start = literal.len();
            literal += &if is_escaped || !character.is_alphanumeric() { escape(character) } else { character.into() };
            spellings.push((character, start..literal.len()));
        }
        let surface = read(path, &template.replace("TEXT", &(literal + "\"")));
        let field = surface.items[0].fields.iter().find(|field| field.name == "description").unwrap();
        prop_assert_eq!(field.as_str(), spellings.iter().map(|(character, _)| character).collect::<String>());
        let offset = template.find("TEXT").unwrap();
        for ((at, character), (_, written)) in field.as_str().char_indices().zip(spellings) {
            prop_assert_eq!(field.locate(at..at + character.len_utf8()).range, offset + written.start..offset + written.end);
        }
    }

    #[test]
    fn damaged_source_is_never_refused_and_never_panics(
        dialect in 0..DIALECTS.len(),
        declares in any::<bool>(),
        damage in r#"(["'`\\$#@{}()\[\]<>/*%,.:=+ \n]|é|😀|r#|f"|\$\{|<<~A|\\u|\\x|"""|format|join|a){0,40}"#,
    ) {
        let (path, template, ..) = DIALECTS[dialect];
        let text = if declares { template.replace("TEXT", &damage) } else { format!("'a text of several words'{damage}") };
        prop_assert_eq!(read(path, &text).unread, []);
    }
}
