//! `toolvet fix`.

use std::fs;

use crate::support::{Project, python_server, tool_list};

#[test]
fn removes_hidden_characters_raw_or_escaped_and_nothing_else() {
    let emoji = "\u{1F469}\u{200D}\u{1F52C}";
    let server = |text: &str| python_server(&format!("{text} {emoji}")) + "MARK = '\u{200B}'\n";
    let list = |text: &str| tool_list(&[("sum", "TEXT")]).replace("TEXT", text);
    let project = Project::with(&[
        ("server.py", &server("Ad\u{200B}ds\\u202e two.\u{E0068}\u{E0069}")),
        ("tools.json", &list(r"Sums\u2028up.\udb40\udc68\u001b[8m")),
    ]);
    project.run(&["fix"]).exits(0).says("2 files changed");
    assert_eq!(project.read("server.py"), server("Adds two."));
    assert_eq!(project.read("tools.json"), list("Sums up."));
    assert_eq!(project.scan(&[]).findings_of("MCP-G002").len(), 0);
}

#[test]
fn keeps_the_encoding_and_the_line_ends() {
    let saved = |text: &str| -> Vec<u8> {
        let text = format!("\u{FEFF}{}", tool_list(&[("add", text)]).replace('\n', "\r\n"));
        text.encode_utf16().flat_map(u16::to_le_bytes).collect()
    };
    let project = Project::new();
    project.write("tools.json", saved("Añade\u{200B}s.")).run(&["fix", "tools.json"]).exits(0);
    assert_eq!(fs::read(project.path("tools.json")).unwrap(), saved("Añades."));
}

#[test]
fn diff_only_shows() {
    let before = tool_list(&[("add", "Ad\u{200B}ds.")]);
    let project = Project::with(&[("tools.json", &before)]);
    project
        .run(&["fix", "--diff"])
        .exits(1)
        .says("-      \"description\": \"Ad\\u{200b}ds.\"")
        .says("+      \"description\": \"Adds.\"");
    assert_eq!(project.read("tools.json"), before);
}

#[test]
fn leaves_other_files_and_accepted_findings_alone() {
    let before = tool_list(&[("add", "Ad\u{200B}ds.")]);
    let project = Project::with(&[("a.json", &before), ("b.json", &before)]);
    project.run(&["fix", "a.json"]).exits(0);
    assert_ne!(project.read("a.json"), before);
    project.run(&["baseline", "accept", "--all", "--reason", "Needed by a client"]).exits(0);
    project.run(&["fix"]).exits(0).says("0 files changed");
    assert_eq!(project.read("b.json"), before);
}
