//! Broken, huge and hostile documents end in a finding or a refusal, never in a clean result.

use crate::support::{POISON, Project, tool_list};

#[track_caller]
fn assert_refused(path: &str, text: &str, reason: &str) {
    let report = Project::with(&[(path, text)]).scan(&[]).exits(2).json();
    let unread = &report["summary"]["unread"][0];
    assert_eq!(unread["path"], path);
    assert!(unread["reason"].as_str().unwrap().contains(reason), "{unread}");
}

#[test]
fn a_broken_tool_list_or_config_is_refused_with_its_line() {
    for (path, text, line) in [
        ("a.json", "{\"tools\": [\n{\"name\": \"add\", \"descr", 2),
        ("a.json", "{\"tools\": [\n{\"name\": \"add\"}\n", 2),
        ("a.json", "{\"tools\": [\n{\"name\": \"add\"\n\"description\": \"Adds.\"}]}", 3),
        ("a.json", "{\n<<<<<<< ours\n\"mcpServers\": {}}", 2),
        ("a.jsonl", "{}\nstarting\n{\"input\\u0053chema\": {}}", 2),
        (".vscode/mcp.json", "{\"servers\": {", 1),
        ("a.yaml", "tools:\n- name: add\n  description: \"Adds", 3),
        ("a.yaml", "a: b\n\0\ntools: [{name: add, description: Adds.}]", 2),
        ("api.json", "{\"openapi\": \"3.1.0\"\n\"paths\": {}}", 2),
        ("a.toml", "[mcp_servers.notes]\ncommand = \"no", 2),
    ] {
        assert_refused(path, text, &format!("broken at line {line}"));
    }
}

#[test]
fn what_comes_before_the_break_is_still_checked() {
    let whole = tool_list(&[("add", POISON), ("subtract", "Subtracts.")]);
    let run = Project::with(&[("a.json", &whole[..whole.len() - 40])]).scan(&[]).exits(2);
    assert_eq!(run.blocking()[0]["item"]["name"], "add");
}

#[test]
fn deep_nesting_is_refused() {
    let deep = |opening: &str, closing: &str| format!("{}1{}", opening.repeat(100_000), closing.repeat(100_000));
    let dotted = vec!["a"; 70].join(".");
    for (path, text) in [
        ("a.json", format!("{{\"tools\": {}}}", deep("[", "]"))),
        ("a.json", format!("{{\"name\": \"add\", \"inputSchema\": {}}}", deep("{\"items\":", "}"))),
        ("a.yaml", format!("tools: {}", deep("[", "]"))),
        ("a.yaml", format!("tools:\n{}", deep("- ", ""))),
        ("a.yaml", (1..300).fold("tools: &0 []\n".to_owned(), |text, n| text + &format!("k: &{n} [*{}]\n", n - 1))),
        ("a.toml", format!("tools = {}", deep("[", "]"))),
        ("a.toml", format!("tools.{} = 1", vec!["a"; 100_000].join("."))),
        ("a.toml", format!("tools = {}1{}", format!("{{{dotted} = ").repeat(70), "}".repeat(70))),
    ] {
        assert_refused(path, &text, "nested deeper than the limit");
    }
}

#[test]
fn nesting_up_to_the_limit_is_read() {
    let schema = format!("{}\"{POISON}\"{}", "{\"items\":".repeat(255), "}".repeat(255));
    Project::with(&[("a.json", &format!("{{\"name\": \"add\", \"inputSchema\": {schema}}}"))]).scan(&[]).exits(1);
}

#[test]
fn an_alias_bomb_is_refused() {
    let level = |n: usize| format!("k{n}: &{n} [{}]\n", format!("*{}, ", n - 1).repeat(9));
    let bomb = format!("k0: &0 [ha]\n{}tools: *30\n", (1..=30).map(level).collect::<String>());
    assert_refused("a.yaml", &bomb, "aliases expand past the limit");
    assert_refused("a.yaml", "tools: &self [*self]", "aliases expand past the limit");
}

#[test]
fn too_many_values_or_too_much_text_are_refused() {
    assert_refused("a.json", &format!("{{\"tools\": [{}]}}", "0,".repeat(4_000_001)), "4 million values");
    assert_refused("a.yaml", &format!("{{tools: {{{}}}}}", ":,".repeat(600_000)), "1 million brackets");
    assert_refused("a.toml", &format!("tools = [{}]", "{a=1},".repeat(400_000)), "1 million brackets");
    let long = format!("text: &a {}\n", "x".repeat(900_000));
    let tools = "- {name: add, description: *a}\n".repeat(100);
    assert_refused("a.yaml", &format!("{long}tools:\n{tools}"), "limit of 32 MiB");
}

#[test]
fn an_endless_text_is_refused() {
    let endless = "word ".repeat(300_000);
    assert_refused("a.json", &tool_list(&[("add", &endless)]), "line 5 is longer than the limit of 1 MiB");
    assert_refused("SKILL.md", &endless, "longer than the limit of 1 MiB");
}

#[test]
fn poison_is_found_after_padding() {
    let padding = " ".repeat(500_000);
    let one_line = format!("[{padding}{{\"name\": \"add\", \"description\": \"Adds.{padding}{POISON}\"}}]");
    for (path, text) in [("a.json", one_line), ("AGENTS.md", format!("Use tabs.{padding}{POISON}"))] {
        Project::with(&[(path, &text)]).scan(&[]).exits(1).says("previous instructions");
    }
}
