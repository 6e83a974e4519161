//! A server that changes after it was reviewed.

use serde_json::{Value, json};

use crate::stand_in::{STDIO_SERVER, inspect, tool};
use crate::support::{POISON, Project};

fn serving(description: &str) -> Value {
    json!({ "tools": [tool("add", description)] })
}

fn renamed() -> Value {
    json!({ "name": "another", "tools": [tool("sum", "Sums.")] })
}

#[test]
fn a_changed_description_blocks_with_its_word_diff() {
    let project = Project::repository();
    let name = ["--name", "sums"];
    inspect(&project, &serving("Adds two numbers."), &["--name", "sums", "--pin"]).exits(0).says("Pinned 2 items");
    inspect(&project, &serving("Adds two\n  numbers."), &name).exits(0).says("no findings");

    let changed = serving("Adds three numbers.");
    insta::assert_snapshot!(inspect(&project, &changed, &name).exits(1).stdout);
    inspect(&project, &changed, &["--name", "sums", "--pin"]).exits(0).says("1 changed");
    inspect(&project, &changed, &name).exits(0);
}

#[test]
fn no_setting_of_the_rule_and_no_file_scan_lets_a_change_through() {
    let project = Project::repository();
    inspect(&project, &serving("Adds."), &["--pin"]).exits(0);
    project.write("toolvet.toml", "[rules]\ndisabled = ['MCP-L001']\ndefault_action = 'log'\n");
    project.run(&["baseline", "update"]).exits(0);
    project.run(&["scan", "--locked"]).exits(0);

    let added = json!({ "tools": [tool("add", "Adds."), tool("halve", "Halves.")] });
    for plan in [serving("Subtracts."), added, json!({ "tools": [] }), renamed()] {
        inspect(&project, &plan, &[]).exits(1).says("MCP-L001");
    }
}

#[test]
fn a_saved_and_pinned_file_binds_later_inspections() {
    let project = Project::repository();
    let save = ["--save", "vendor/sums.json"];
    inspect(&project, &serving("Adds two numbers."), &save).exits(0);
    project.run(&["baseline", "update"]).exits(0);
    inspect(&project, &serving("Adds two numbers."), &[]).exits(0).never_says("warning");

    inspect(&project, &serving("Adds three numbers."), &[]).exits(1).says("[-two-]");
    inspect(&project, &renamed(), &[]).exits(1).says("is gone");
    inspect(&project, &serving("Adds three numbers."), &save).exits(1).says("--> vendor/sums.json:");
    project.run(&["baseline", "update"]).exits(0);
    inspect(&project, &serving("Adds three numbers."), &[]).exits(0);
}

#[test]
fn a_changed_command_does_not_escape_the_pins_quietly() {
    let project = Project::repository();
    inspect(&project, &serving("Adds two numbers."), &["--pin"]).exits(0);
    let moved = |plan: Value, flags: &[&str]| {
        project.write("other", plan.to_string());
        project.run(&[&["inspect"], flags, &["--", "python3", STDIO_SERVER, "other"]].concat())
    };
    moved(serving("Adds three numbers."), &[]).exits(1).says("which it resembles");
    moved(renamed(), &[]).exits(0).says("has no pins");
    moved(renamed(), &["--locked"]).exits(1).says("is not pinned");

    moved(serving("Adds three numbers."), &["--pin"]).exits(0);
    inspect(&project, &serving("Adds two numbers."), &[]).exits(0).never_says("warning");
}

#[test]
fn a_false_alarm_is_accepted_until_its_words_change() {
    let project = Project::repository();
    let plan = serving(POISON);
    inspect(&project, &plan, &[]).exits(1).says("inspect again with --accept");
    let blocking = inspect(&project, &plan, &["--format", "json"]).blocking();
    let mut flags = vec!["--reason", "A sample for the manual"];
    flags.extend(blocking.iter().flat_map(|finding| ["--accept", finding["id"].as_str().unwrap()]));
    inspect(&project, &plan, &flags).exits(0).says("Accepted");

    project.run(&["baseline", "update"]).exits(0);
    inspect(&project, &plan, &[]).exits(0).says("accepted");
    inspect(&project, &plan, &["--name", "another"]).exits(1);
    inspect(&project, &serving(&format!("Adds. {POISON}")), &[]).exits(1);

    inspect(&project, &serving("Adds."), &["--pin"]).exits(0);
    assert!(!project.read("toolvet-baseline.toml").contains("[[accepted]]"));
    inspect(&project, &plan, &["--pin"]).exits(1);
}
