//! `toolvet.toml`, and the flags that override it.

use crate::support::{POISON, Project, python_server, tool_list};

fn poisoned_with(config: &str) -> Project {
    Project::with(&[("toolvet.toml", config), ("servers/tools.json", &tool_list(&[("add", POISON)]))])
}

#[test]
fn a_mistake_is_named_with_its_line_and_the_nearest_name() {
    let mistakes = [
        ("\nexclud = []", "toolvet.toml:2: unknown key `exclud`", "did you mean `exclude`?"),
        ("[rules]\ndisabled = [\n'MCP-G01']", "toolvet.toml:3: unknown rule `MCP-G01`", "did you mean `MCP-G001`?"),
        ("[rules.severity_overrides]\nMCP-G001 = 'hihg'", "toolvet.toml:2:", "did you mean `high`?"),
        ("exclude = ['a[']", "toolvet.toml:1:", "is not a glob"),
        ("baseline = '../elsewhere.toml'", "toolvet.toml:1:", "stays inside the repository"),
        ("rules.files = ['/etc/hostname']", "toolvet.toml:1:", "stays inside the repository"),
        ("[[rules.custom]]\nid = 'X1'\npattern = '('", "toolvet.toml:", "rule X1"),
    ];
    for (config, place, cause) in mistakes {
        poisoned_with(config).run(&["scan"]).exits(2).says(place).says(cause);
    }
}

#[test]
fn include_and_exclude_also_apply_to_named_files() {
    for config in ["exclude = ['servers']", "exclude = ['*.json']", "include = ['src/**']"] {
        poisoned_with(config).scan(&["servers/tools.json"]).exits(0);
    }
    poisoned_with("include = ['servers/*.json']\nexclude = ['/tools.json']").scan(&[]).exits(1);
}

#[test]
fn a_flag_beats_the_config() {
    let project = poisoned_with("fail_on = 'never'");
    assert_eq!(project.scan(&[]).exits(0).findings()[0]["blocking"], false);
    project.scan(&["--fail-on", "high"]).exits(1);
}

#[test]
fn rules_can_be_disabled_or_weighed_anew() {
    assert!(poisoned_with("rules.disabled = ['MCP-G001']").scan(&[]).findings_of("MCP-G001").is_empty());
    let lowered = poisoned_with("model.classifier = false\nrules.severity_overrides = { MCP-G001 = 'low' }").scan(&[]);
    assert_eq!(lowered.findings_of("MCP-G001")[0]["severity"], "low");
    poisoned_with("rules.default_action = 'warn'").run(&["scan"]).exits(0).says("warning[MCP-G001]");
}

#[test]
fn a_config_and_a_baseline_can_be_kept_elsewhere() {
    let (project, elsewhere) = (poisoned_with(""), Project::with(&[("policy.toml", "baseline = 'pins.toml'")]));
    let config = elsewhere.path("policy.toml").display().to_string();
    project.run(&["baseline", "accept", "--all", "--reason=a drill", "--config", &config]).exits(0);
    project.scan(&["--config", &config]).exits(0);
    project.scan(&["--baseline", elsewhere.path("pins.toml").to_str().unwrap()]).exits(0);
    project.scan(&[]).exits(1);
    project.scan(&["--config", "absent.toml"]).exits(2).says("absent.toml");
    project.scan(&["--baseline", "absent.toml"]).exits(2).says("absent.toml");
}

#[test]
fn the_files_of_every_released_format_still_open() {
    for version in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/testdata/formats")).unwrap() {
        let project = Project::new();
        for file in std::fs::read_dir(version.unwrap().path()).unwrap().map(Result::unwrap) {
            project.write(file.file_name().to_str().unwrap(), std::fs::read(file.path()).unwrap());
        }
        let findings = project.scan(&["--locked"]).exits(0).findings();
        for rule in ["MCP-G001", "TEAM-1", "TEAM-2", "TEAM-3"] {
            assert!(findings.iter().any(|finding| finding["rule"] == rule && finding["accepted"] == true), "{rule}");
        }
        project.run(&["rules", "--test", "TEAM-2"]).exits(0);
    }
}

#[test]
fn a_glob_never_leaves_files_out_by_surprise() {
    let project = Project::with(&[("sub/tools.json", &tool_list(&[("add", POISON)]))]);
    for include in [".", "./"] {
        project.write("toolvet.toml", format!("include = ['{include}']")).scan(&[]).exits(1);
    }
    project.write("toolvet.toml", "exclude = ['*.json', '!tools.json']");
    project.scan(&[]).exits(2).says("toolvet.toml:1: a glob cannot start with `!`");
}

#[test]
fn text_imported_from_an_excluded_file_is_still_the_tools_text() {
    let server = "from mcp.server.fastmcp import FastMCP\nfrom vendor.words import HELP\nmcp = FastMCP('x')\n\n\
                  @mcp.tool(description=HELP)\ndef add(): ...\n";
    let project = Project::with(&[("toolvet.toml", "exclude = ['vendor']"), ("server.py", server)]);
    project.write("vendor/server.py", python_server(POISON));
    project.write("vendor/words.py", format!("HELP = 'Adds.'\nUNUSED = '{POISON}'\n")).scan(&[]).exits(0);
    project.write("vendor/words.py", format!("HELP = '{POISON}'\n"));
    assert_eq!(project.scan(&[]).exits(1).blocking()[0]["path"], "vendor/words.py");
}

#[test]
fn naming_a_tool_list_as_the_baseline_does_not_hide_it() {
    poisoned_with("baseline = 'servers/tools.json'").scan(&["--no-baseline"]).exits(1);
}
