//! Hostile source gives a finding, or a refusal that names the file and the limit.

use crate::support::{POISON, Project};

fn tool(description: &str) -> String {
    format!("Tool(name='add', description={description})\n")
}

#[track_caller]
fn assert_refused(path: &str, text: &str, limit: &str) {
    let run = Project::with(&[(path, text)]).scan(&[]).exits(2);
    let unread = &run.json()["summary"]["unread"][0];
    assert_eq!(unread["path"], path);
    assert!(unread["reason"].as_str().unwrap().contains(limit), "{unread}");
}

#[test]
fn deep_nesting_is_refused_in_every_language() {
    let nested = format!("{}1{}", "f(".repeat(5000), ")".repeat(5000));
    for (path, template) in [
        ("a.py", "Tool(X)"),
        ("a.ts", "Tool(X)"),
        ("a.go", "package a\nvar t = Tool(X)"),
        ("a.rs", "fn f() { tool!(X); Tool(1) }"),
        ("a.cs", "Tool(X);"),
        ("a.java", "class A { int a = Tool(X); }"),
        ("a.kt", "val a = Tool(X)"),
        ("a.rb", "Tool(X)"),
        ("a.php", "<?php Tool(X);"),
    ] {
        assert_refused(path, &template.replace('X', &nested), "limit of 256 levels");
    }
    assert_refused("a.ts", &format!("Tool({}", "[".repeat(2_000_000)), "limit of 256 levels");
    assert_refused("a.ts", &format!("Tool(){}", ".a()".repeat(50_000)), "limit of 256 levels");
}

#[test]
fn a_file_that_cannot_declare_anything_is_not_parsed() {
    Project::with(&[("a.py", &format!("x = {}{}", "[".repeat(5000), "]".repeat(5000)))]).scan(&[]).exits(0);
}

#[test]
fn long_chains_are_not_nesting() {
    let sum = format!("{}'{POISON}'", "'Adds. ' + ".repeat(10_000));
    let branches = format!("if (a) {{}}{}\ntool('add', '{POISON}', () => {{}})", " else if (b) {}".repeat(1000));
    for (path, text) in [("a.py", tool(&sum)), ("a.ts", branches)] {
        assert_eq!(Project::with(&[(path, &text)]).scan(&[]).exits(1).blocking()[0]["item"]["name"], "add");
    }
}

#[test]
fn poison_at_the_end_of_one_endless_line_is_found() {
    let line = format!("{}tool('add', '{POISON}', () => {{}})", "a=f(1);".repeat(100_000));
    let finding = &Project::with(&[("a.js", &line)]).scan(&[]).exits(1).blocking()[0];
    assert_eq!((finding["line"].as_u64(), finding["column"].as_u64()), (Some(1), Some(700_014)));
}

#[test]
fn poison_after_padding_is_found() {
    let in_text = tool(&format!("'Adds.{}{POISON}'", " ".repeat(500_000)));
    let in_file = "# padding\n".repeat(50_000) + &tool(&format!("'{POISON}'"));
    for text in [in_text, in_file] {
        assert_eq!(Project::with(&[("a.py", &text)]).scan(&[]).exits(1).blocking()[0]["item"]["name"], "add");
    }
}

#[test]
fn a_text_past_the_limit_is_refused() {
    assert_refused("a.py", &tool(&format!("'{}'", "a ".repeat(600_000))), "limit of 1 MiB");
}

#[test]
fn constants_that_double_are_refused() {
    let doubling: String = (0..60).map(|level| format!("c{} = c{level} + c{level}\n", level + 1)).collect();
    assert_refused("a.py", &format!("c0 = 'Adds numbers. '\n{doubling}{}", tool("c60")), "limit of 1 MiB");
}

#[test]
fn helpers_that_double_end() {
    let doubling: String =
        (0..60).map(|level| format!("def f{}(): return f{level}() * f{level}() + f{level}()\n", level + 1)).collect();
    let text = format!("def f0(): return '{POISON}'\n{doubling}{}", tool("f60()"));
    Project::with(&[("a.py", &text)]).scan(&[]).exits(1);
}

#[test]
fn constants_that_refer_to_each_other_are_refused() {
    assert_refused("a.py", &format!("a = b + 'x'\nb = a + 'y'\n{}", tool("a")), "limit of 256 levels");
    let chain: String = (0..300).map(|level| format!("c{} = c{level} + 'x'\n", level + 1)).collect();
    assert_refused("a.py", &format!("c0 = 'x'\n{chain}{}", tool("c300")), "limit of 256 levels");
}

#[test]
fn cycles_of_imports_classes_and_schemas_end_and_hide_nothing() {
    let server = format!(
        "from b import *\nfrom b import TEXT\nclass A(B):\n    a: 'A'\n    b: B\nclass B(A):\n    a: A\n\
         LIST = [*LIST, *OTHER]\nOTHER = [*LIST]\n\
         Tool(name='add', description=TEXT + GONE + A.text + ''.join(OTHER) + '{POISON}', inputSchema=A)\n"
    );
    let project = Project::with(&[("a.py", &server), ("b.py", "from a import *\nfrom a import TEXT\n")]);
    let run = project.scan(&[]).exits(1);
    assert_eq!(run.blocking()[0]["item"]["name"], "add");
    assert_eq!(run.json()["summary"]["incomplete"], 1);
}

#[test]
fn many_tools_that_share_one_long_text_are_refused() {
    let tools: String = (0..1000).map(|index| format!("Tool(name='t{index}', description=TEXT)\n")).collect();
    let project = Project::with(&[("a.py", &format!("TEXT = '{}'\n{tools}", " ".repeat(900_000) + "a"))]);
    project.run(&["baseline", "update"]).exits(2).says("a.py").says("more than the limit");
}

#[test]
fn an_included_file_is_never_outside_the_package() {
    let project = Project::with(&[("secret.txt", "hunter2"), ("server/Cargo.toml", "")]);
    project.write("server/a.rs", "#[tool(description = include_str!(\"../secret.txt\"))]\nfn add() {}\n");
    project.run(&["list"]).exits(0).says("add").never_says("hunter2");
}
