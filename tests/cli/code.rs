//! The code rules on whole servers, and what is built around them.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use serde_json::{Value, json};

use crate::support::Project;

const SERVER: &str = r#"from shell import run

@mcp.tool()
def ping(host: str):
    """Checks that a host answers."""
    line = f"ping -c 1 {host}"
    return run(line)
"#;
const SHELL: &str = "import os\n\ndef run(line):\n    return os.system(line)\n";

fn unsafe_server() -> Project {
    Project::with(&[("server.py", SERVER), ("shell.py", SHELL)])
}

/// A server that reads the file `note` if `test` holds for it. `ID` is compiled from `pattern`.
fn guarded_server(pattern: &str, test: &str) -> Project {
    let helper = format!("import re\nID = re.compile({pattern})\ndef is_id(text):\n    return {test}\n");
    let tool = "@mcp.tool()\ndef show(note: str):\n    'Shows a note.'\n    if is_id(note):\n        \
        return open('/srv/notes/' + note).read()\n";
    Project::with(&[("server.py", &(helper + tool))])
}

fn copy(folder: &Path, prefix: &str, project: &Project, marks: &mut BTreeSet<String>) {
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let path = format!("{prefix}{}", entry.file_name().to_str().unwrap());
        if entry.path().is_dir() {
            copy(&entry.path(), &format!("{path}/"), project, marks);
            continue;
        }
        let text = fs::read_to_string(entry.path()).unwrap();
        for (index, line) in text.lines().enumerate() {
            let starts = [" blocks: ", " warns: "].map(|verb| line.find(verb));
            if let Some(start) = starts.into_iter().flatten().min() {
                marks.extend(line[start..].split(';').map(|mark| format!("{path}:{} {}", index + 1, mark.trim())));
            }
        }
        project.write(&path, text);
    }
}

/// Each flaw in `testdata/code` has a comment such as `blocks: A003 ping`. Nothing else may block or warn.
#[test]
fn reports_each_marked_flaw_on_its_tool_and_nothing_else() {
    let mut wrong = Vec::new();
    for server in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/testdata/code")).unwrap().map(Result::unwrap) {
        let (project, mut marked) = (Project::new(), BTreeSet::new());
        copy(&server.path(), "", &project, &mut marked);
        let describe = |finding: &Value| {
            let rule = finding["rule"].as_str().unwrap().trim_start_matches("MCP-");
            let verb = if finding["blocking"] == true { "blocks" } else { "warns" };
            let (path, tool) = (finding["path"].as_str().unwrap(), finding["item"]["name"].as_str().unwrap_or("-"));
            format!("{path}:{} {verb}: {rule} {tool}", finding["line"])
        };
        let is_shown = |finding: &&Value| finding["field"] == "code" && finding["severity"] != "low";
        let found: BTreeSet<_> = project.scan(&[]).findings().iter().filter(is_shown).map(describe).collect();
        let name = server.file_name().into_string().unwrap();
        wrong.extend(marked.difference(&found).map(|mark| format!("missed {name}/{mark}")));
        wrong.extend(found.difference(&marked).map(|mark| format!("unmarked {name}/{mark}")));
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn shows_the_steps_in_text_and_in_sarif() {
    let project = unsafe_server();
    insta::assert_snapshot!(project.run(&["scan"]).exits(1).stdout);

    let sarif = project.run(&["scan", "--format", "sarif"]).json();
    let steps = sarif["runs"][0]["results"][0]["codeFlows"][0]["threadFlows"][0]["locations"].as_array().unwrap();
    let line = |step: &Value| step["location"]["physicalLocation"]["region"]["startLine"].as_u64().unwrap();
    assert_eq!(steps.iter().map(line).collect::<Vec<_>>(), [4, 6, 7, 3, 4]);
}

#[test]
fn a_scan_of_any_file_on_the_way_gives_the_same_finding() {
    let project = unsafe_server();
    let checked = SERVER.replace("    line =", "    check(host)\n    line =");
    project.write("server.py", format!("from checks import check\n{checked}"));
    project.write("checks.py", "def check(host):\n    if ';' in host:\n        raise ValueError(host)\n");
    project.write("other.py", "LIMIT = 3\n");

    let whole = project.scan(&[]).exits(1).findings();
    for file in ["server.py", "shell.py", "checks.py"] {
        assert_eq!(project.scan(&[file]).findings(), whole, "{file}");
    }
    assert!(project.scan(&["other.py"]).exits(0).findings().is_empty());
}

#[test]
fn a_package_without_tools_is_not_checked() {
    let project = Project::with(&[("cli.py", "import os, sys\nos.system('ls ' + sys.argv[1])\n")]);
    assert!(project.scan(&[]).exits(0).findings().is_empty());
}

#[test]
fn an_ignore_comment_above_the_sink_excuses_it() {
    let project = unsafe_server();
    project.write("shell.py", SHELL.replace("    return", "    # toolvet: ignore[MCP-A003] sandboxed\n    return"));
    assert_eq!(project.scan(&[]).exits(0).findings()[0]["accepted"], true);
}

#[test]
fn no_output_and_no_baseline_holds_a_secret() {
    let body = "q7Lm2Vx9Rb4Tz8Kc1Wn5Hd3Jf6Gp0Ys7Ue2A";
    let line = format!("f\"TOKEN=ghp_{body} ping {{host}}\"");
    let project = unsafe_server();
    project.write("server.py", SERVER.replace("f\"ping -c 1 {host}\"", &line));

    assert_eq!(project.scan(&[]).findings_of("MCP-E001")[0]["item"]["name"], "ping");
    for format in ["text", "json", "sarif", "markdown", "github"] {
        project.run(&["scan", "--format", format]).exits(1).never_says(&body[..8]);
    }
    project.run(&["baseline", "accept", "--all", "--reason", "revoked"]).exits(0).never_says(&body[..8]);
    assert!(!project.read("toolvet-baseline.toml").contains(&body[..8]));
    project.scan(&[]).exits(0);
}

fn with_rule(project: &Project, matcher: &str) {
    let head = "id = 'ACME-1'\nname = 'remote'\nsummary = 'Runs remotely.'\nseverity = 'high'\nconfidence = 'high'";
    project.write("acme.toml", format!("{head}\ndetector = 'flow'\nwhy = 'Why.'\nfix = 'Fix.'\n[match]\n{matcher}"));
    project.write("toolvet.toml", "rules.files = ['acme.toml']");
}

#[test]
fn a_rule_file_adds_sinks_sources_and_cures() {
    let server = r#"import fleet, os

@mcp.tool()
def restart(unit: str):
    """Restarts a unit."""
    fleet.run_everywhere(f"restart {unit}")
    os.system(f"restart {fleet.tidy(unit)}")
    os.system(f"restart {fleet.inbox.take()}")
"#;
    let project = Project::with(&[("server.py", server)]);
    project.scan(&[]).exits(0);
    with_rule(
        &project,
        "extends = 'MCP-A003'\n[match.in.python]\nsinks = [{ calls = ['fleet.run_everywhere'] }]\ncures = ['fleet.tidy']\n\
         sources = [{ calls = ['*.inbox.take'], label = 'a queued message' }]",
    );
    let found = project
        .scan(&[])
        .findings()
        .iter()
        .map(|finding| json!([finding["line"], finding["rule"], finding["blocking"]]))
        .collect::<Value>();
    assert_eq!(found, json!([[6, "ACME-1", true], [8, "MCP-A003", true]]));
}

#[test]
fn a_broken_rule_file_is_named() {
    for (matcher, cause) in [
        ("extends = 'MCP-G001'", "no code rule"),
        ("in.pyton.cures = ['tidy']", "did you mean `python`"),
        ("in.go.sinks = [{ calls = ['fleet.*'] }]", "must end in the name of a function"),
        ("in.go.sinks = [{ calls = ['@MCP-Z9'] }]", "`MCP-Z9` is no code rule"),
    ] {
        let project = Project::new();
        with_rule(&project, matcher);
        project.scan(&[]).exits(2).says("acme.toml").says(cause);
    }
}

fn sarif(tool: &str, tag: &str, uri: &str, line: u32) -> String {
    let place = json!({ "physicalLocation": { "artifactLocation": { "uri": uri }, "region": { "startLine": line } } });
    let driver = json!({ "name": tool, "rules": [{ "id": "their-rule", "properties": { "tags": [tag] } }] });
    json!({ "runs": [{ "tool": { "driver": driver }, "results": [{ "ruleId": "their-rule", "locations": [place] }] }] })
        .to_string()
}

#[test]
fn another_analyser_confirms_only_the_same_flaw_in_the_same_place() {
    let project = unsafe_server();
    project
        .write("server.py", SERVER.replace("{host}", "{library.tidy(host)}").replace("from", "import library\nfrom"));
    let confirmed_by = |log: String| {
        project.write("their.sarif", log);
        let finding = project.scan(&["--confirm", "their.sarif"]).findings().remove(0);
        json!([finding["confidence"], finding["signals"][0]["layer"]])
    };
    assert_eq!(
        confirmed_by(sarif("Semgrep OSS", "CWE-77: Command", "file:///ci/app/shell.py", 4)),
        json!(["medium", "Semgrep OSS"])
    );
    assert_eq!(confirmed_by(sarif("CodeQL", "external/cwe/cwe-078", "shell.py", 4)), json!(["medium", "CodeQL"]));
    project.run(&["scan", "--confirm", "their.sarif"]).says("confirmed by CodeQL");

    for (tag, uri, line) in [("CWE-89", "shell.py", 4), ("CWE-78", "old/shell.py", 4), ("CWE-78", "shell.py", 1)] {
        assert_eq!(confirmed_by(sarif("CodeQL", tag, uri, line)), json!(["low", null]));
    }
    project.write("their.sarif", "{}").scan(&["--confirm", "their.sarif"]).exits(2).says("their.sarif is not SARIF");
    project.scan(&["--confirm", "absent.sarif"]).exits(2).says("cannot read absent.sarif");
}

#[test]
fn only_a_whole_scan_has_a_score_and_accepted_findings_cost_nothing() {
    let project = unsafe_server();
    assert_eq!(project.scan(&[]).json()["summary"]["score"], 37);
    assert_eq!(project.scan(&["server.py"]).json()["summary"]["score"], Value::Null);
    project.run(&["baseline", "accept", "--all", "--reason", "sandboxed"]).exits(0);
    project.run(&["scan"]).says("Score: 100/100");
}

#[test]
fn a_test_that_is_cast_to_a_truth_proves_the_same() {
    guarded_server("'^[a-z]+$'", "bool(ID.match(text))").scan(&[]).exits(0);
    guarded_server("'^[a-z]+$'", "bool(text)").scan(&[]).exits(1);
}

#[test]
fn a_pattern_in_pieces_is_read_whole() {
    guarded_server("'^([a-z]+'  # Words.\n    '|[0-9]+)$'", "ID.match(text)").scan(&[]).exits(0);
    guarded_server("'^[a-z]+$' '|.*'", "ID.match(text)").scan(&[]).exits(1);
}

#[test]
fn a_file_scheme_is_no_folder() {
    const SERVER: &str = r#"package a
import "os"
import "strings"
func main() { s.AddTool(mcp.NewTool("show", mcp.WithDescription("Shows a file.")), show) }
func show(ctx context.Context, request mcp.CallToolRequest) {
    uri := "file://" + request.GetString("path", "")
    os.ReadFile(strings.TrimPrefix(uri, "file://"))
}
"#;
    assert_eq!(Project::with(&[("a.go", SERVER)]).scan(&[]).exits(0).findings_of("MCP-B001").len(), 1);
    let confined = SERVER.replacen("file://", "file:///srv/", 1);
    assert_eq!(Project::with(&[("a.go", &confined)]).scan(&[]).exits(1).findings_of("MCP-B002").len(), 1);
}

/// Each helper calls the next twice, so following paths one by one would never end.
#[test]
fn the_folder_of_a_chosen_file_confines_nothing() {
    let server = r#"class Tools {
  [McpServerTool, Description("Copies a file beside itself.")]
  void Copy(string filePath, string title) {
    File.WriteAllText(Path.Combine(Path.GetDirectoryName(filePath), title), File.ReadAllText(filePath));
  }
}
"#;
    assert_eq!(Project::with(&[("A.cs", server)]).scan(&[]).exits(0).findings_of("MCP-B001").len(), 1);
}

#[test]
fn doubling_and_recursive_helpers_are_walked_once() {
    let helper = |level: usize| {
        format!("def step{level}(text):\n    step{0}(text)\n    step0(text)\n    step{0}(text + 'x')\n", level + 1)
    };
    let helpers: String = (0..40).map(helper).collect();
    let server = format!("import os\n{helpers}def step40(text):\n    os.system('dict ' + text)\n");
    let project = Project::with(&[("server.py", &(server + "@mcp.tool()\ndef look_up(text):\n    step0(text)\n"))]);
    assert_eq!(project.scan(&[]).exits(1).findings_of("MCP-A003").len(), 1);
}

#[test]
fn a_chain_of_calls_past_the_depth_limit_still_warns() {
    let helper =
        |level: usize| format!("def step{level}(text):\n    if text:\n        return str(step{}(text))\n", level + 1);
    let helpers: String = (0..2000).map(helper).collect();
    let server = format!("import os\n{helpers}def step2000(text):\n    os.system('dict ' + text)\n");
    let project = Project::with(&[("server.py", &(server + "@mcp.tool()\ndef look_up(text):\n    step0(text)\n"))]);
    assert_eq!(project.scan(&[]).exits(0).findings_of("MCP-A003")[0]["severity"], "medium");
}
