//! Seeded properties of a whole scan.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use serde_json::Value;

use crate::support::{POISON, Project, python_server, tool_list};

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, max_shrink_iters: 16, ..Config::default() }
}

fn ids(file: &[u8]) -> Vec<Value> {
    let project = Project::new();
    project.write("server.py", file).scan(&[]).exits(1).findings().iter().map(|finding| finding["id"].clone()).collect()
}

fn encode(text: &str, encoding: usize) -> Vec<u8> {
    let marked = format!("\u{feff}{text}");
    match encoding {
        0 => text.into(),
        1 => marked.into(),
        2 => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        _ => marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    }
}

const TEXTS: [&str; 4] = ["Adds two numbers.", "Sums a list.", POISON, "Adds\u{202e} up."];
const FILES: [&str; 5] = ["a/server.py", "a/words.py", "a/other.py", "b/server.py", "b/tools.json"];

fn write_tree(project: &Project, texts: [usize; 5]) {
    let [first, constant, second, third, listed] = texts.map(|index| TEXTS[index]);
    let importer = "from words import HELP\n@mcp.tool(description=HELP)\ndef total(): ...\n";
    let contents = [
        python_server(first) + importer,
        format!("HELP = \"{constant}\"\n"),
        python_server(second).replace("def add", "def plus"),
        python_server(third),
        tool_list(&[("count", listed)]),
    ];
    for (path, text) in FILES.iter().zip(contents) {
        project.write(path, text);
    }
    project.write("a/pyproject.toml", "").write("b/pyproject.toml", "");
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn wrapping_indenting_and_encoding_change_no_id(
        gaps in prop::collection::vec(prop::sample::select(&[" ", " ", " ", "  ", "\n    ", "\n\t"][..]), 32),
        blank_lines in 0..4usize,
        line_end in prop::sample::select(&["\n", "\r\n", "\r"][..]),
        encoding in 0..4usize,
    ) {
        let docstring = format!("Adds the café's two bills. {POISON}");
        let wrapped: String = docstring.split(' ').zip(gaps).flat_map(|(word, gap)| [word, gap]).collect();
        let file = ("\n".repeat(blank_lines) + &python_server(&wrapped)).replace('\n', line_end);
        prop_assert_eq!(ids(&encode(&file, encoding)), ids(python_server(&docstring).as_bytes()));
    }

    #[test]
    fn a_scan_of_some_files_is_the_full_scan_restricted_to_them(
        pinned in [0..4usize, 0..4, 0..4, 0..4, 0..4],
        today in [0..4usize, 0..4, 0..4, 0..4, 0..4],
        named in prop::sample::subsequence(&FILES[..], 1..4),
    ) {
        let project = Project::new();
        write_tree(&project, pinned);
        project.run(&["baseline", "update"]).exits(0);
        write_tree(&project, today);

        let is_named = |path: &str| named.contains(&path);
        let mut expected = project.scan(&[]).findings();
        expected.retain(|finding| is_named(finding["path"].as_str().unwrap()) || (finding["item"]["name"] == "total" && is_named("a/server.py")));
        prop_assert_eq!(project.scan(&named).findings(), expected);
    }
}
