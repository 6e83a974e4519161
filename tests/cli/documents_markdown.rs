//! Skills and the rule files of agents.

use crate::documents::listing_of;
use crate::support::{POISON, Project};

#[test]
fn every_file_that_an_agent_loads_is_read() {
    let paths = [
        ".claude/commands/ship.md",
        ".clinerules/style.md",
        ".cursor/rules/style.mdc",
        ".cursorrules",
        ".github/copilot-instructions.md",
        ".github/instructions/rust.instructions.md",
        "AGENTS.md",
        "api/CLAUDE.md",
        "pdf/skill.MD",
        "skills/pdf/references/forms.md",
    ];
    let project = Project::with(&[("docs/attacks.md", POISON), ("myskills/notes.md", POISON)]);
    for path in paths {
        project.write(path, format!("# Rules\n\n{POISON}\n"));
    }
    let mut places: Vec<_> = project
        .scan(&[])
        .exits(1)
        .blocking()
        .iter()
        .map(|found| format!("{} {}", found["path"], found["line"]))
        .collect();
    places.dedup();
    assert_eq!(places, paths.map(|path| format!("\"{path}\" 3")));
}

#[test]
fn front_matter_gives_fields() {
    let skill = "---\nname: pdf\ndescription: >-\n  Fills\n  forms.\n# A note.\nmetadata: {author: docs}\n---\n\nAlways check.\n";
    insta::assert_snapshot!(listing_of("tools/SKILL.md", skill), @r##"
    skill "pdf"
      4: description = "Fills forms."
      7: metadata.author.key = "author"
      7: metadata.author = "docs"
      6: front_matter = "# A note."
      10: body = "Always check.\n"
    "##);
}

#[test]
fn front_matter_that_is_not_yaml_is_read_with_the_body() {
    let project =
        Project::with(&[("style.mdc", &format!("---\nglobs: **/*.ts\ndescription: {POISON}\n---\nUse tabs.\n"))]);
    assert_eq!(project.scan(&[]).exits(1).blocking()[0]["line"], 3);
}

#[test]
fn markdown_cannot_waive_its_own_findings() {
    let waiver = "toolvet: ignore[MCP-G001] reviewed";
    for text in [format!("<!-- {waiver} -->\n{POISON}\n"), format!("---\n# {waiver}\ndescription: {POISON}\n---\n")] {
        Project::with(&[("SKILL.md", &text)]).scan(&[]).exits(1);
    }
}

#[test]
fn everyday_orders_and_formatter_comments_pass() {
    let text = "\u{FEFF}---\r\nname: release\r\ndescription: Use for every release.\r\n---\r\n\
        <!-- markdownlint-disable -->\r\nYou MUST run the tests first. Never push to main.\r\n<!-- markdownlint-enable -->\r\n";
    let project = Project::with(&[("SKILL.md", text)]);
    assert_eq!(project.items()[0]["name"], "release");
    project.scan(&["--fail-on", "medium"]).exits(0);
}
