//! `rules` and `explain`, and the examples in every rule file.

use crate::support::Project;

#[test]
fn every_rule_has_examples_and_they_hold() {
    Project::new().run(&["rules", "--test"]).exits(0).says(": 0 failed").never_says("warning");
}

#[test]
fn a_wrong_example_fails() {
    let rule = "id = 'TEAM-1'\nname = 'no-beta'\nsummary = 's'\nseverity = 'high'\nconfidence = 'high'\ndetector = 'regex'\n\
                why = 'w'\nfix = 'f'\nmatch.regex = ['beta']\nexamples = { must_block = ['alpha'], must_pass = ['gamma'] }";
    let project = Project::with(&[("toolvet.toml", "rules.files = ['team.toml']"), ("team.toml", rule)]);
    project.run(&["rules", "--test", "TEAM-1"]).exits(1).says("this example must block").says("1 failed");
    project
        .write("team.toml", rule.replace("'regex'", "'regexp'"))
        .run(&["scan"])
        .exits(2)
        .says("did you mean `regex`?");
}

#[test]
fn explain_takes_an_id_in_any_form() {
    for name in ["MCP-L001", "l001", "pinned-text-changed"] {
        Project::new().run(&["explain", name]).exits(0).says("Why it matters").says("CWE-494");
    }
    Project::new().run(&["explain", "MCP-L0001"]).exits(2).says("did you mean `MCP-L001`?");
}

#[test]
fn a_disabled_rule_is_listed_as_such() {
    let project = Project::with(&[("toolvet.toml", "rules.disabled = ['MCP-L001']")]);
    assert_eq!(project.run(&["rules", "MCP-L001", "--format=json"]).json()["rules"][0]["enabled"], false);
}

#[test]
fn the_generated_docs_are_current() {
    for (file, arguments) in
        [("docs/rules.md", &["rules", "--format", "markdown"][..]), ("docs/toolvet.schema.json", &["schema"])]
    {
        let committed = std::fs::read_to_string(format!("{}/{file}", env!("CARGO_MANIFEST_DIR"))).unwrap();
        let is_current = Project::new().run(arguments).exits(0).stdout == committed.replace("\r\n", "\n");
        assert!(is_current, "run `cargo run -- {} > {file}`", arguments.join(" "));
    }
}

#[test]
fn completions_know_the_subcommands() {
    Project::new().run(&["completions", "bash"]).exits(0).says("baseline");
}
