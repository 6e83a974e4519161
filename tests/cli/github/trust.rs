//! A pull request must not be able to excuse itself.

use super::hosted::{FLAGGED, HONEST, HOUSE_RULE, Hosted, assert_holds, flagged_tools};
use super::stand_in::{Fault, Reply};
use crate::support::{POISON, tool_list};

fn yaml_tool(comment: &str, description: &str) -> String {
    format!(
        "tools:\n  - name: cook\n    inputSchema: {{type: object}}\n    {comment}\n    description: {description}\n"
    )
}

fn accept_all(pull: &Hosted) {
    pull.origin.run(&["baseline", "accept", "--all", "--reason", "it is a recipe"]).exits(0);
}

/// The excuse fails a fork and passes a branch, and both summaries list it.
#[track_caller]
fn only_a_branch_is_excused(mut pull: Hosted, listed: &str) {
    pull.check(&[]).exits(0);
    assert_holds(&pull.summary(), "Waivers and weakened settings, in force");
    assert_holds(&pull.summary(), listed);

    pull = pull.forked();
    pull.check(&[]).exits(1).says("::error file=").never_says("could not");
    assert_holds(&pull.step_summary(), "Waivers and weakened settings, not in force");
    assert_holds(&pull.step_summary(), listed);
}

#[test]
fn no_setting_of_a_fork_counts() {
    let settings = [
        ("exclude = [\"new.json\"]", "Adds `exclude = [\"new.json\"]`"),
        ("include = [\"tools.json\"]", "Adds `include = [\"tools.json\"]`"),
        ("fail_on = \"never\"", "Changes `fail_on` from high to never"),
        ("[rules]\ndisabled = [\"HOUSE-1\"]", "Turns off the rule `HOUSE-1`"),
        ("[rules]\ndefault_action = \"log\"", "Changes `rules.default_action` from block to log"),
        ("[rules.severity_overrides]\nHOUSE-1 = \"low\"", "Lowers `HOUSE-1` from high to low"),
        ("[[lists.allow]]\ntype = \"keyword\"\nvalue = \"swordfish\"\nreason = \"food\"", "Adds `lists.allow = "),
    ];
    for (setting, listed) in settings {
        let pull = Hosted::new();
        pull.push(&[("new.json", &flagged_tools(1)), ("toolvet.toml", &format!("{setting}\n{HOUSE_RULE}"))]);
        only_a_branch_is_excused(pull, listed);
    }
}

#[test]
fn no_rule_file_of_a_fork_counts() {
    let rule =
        |word| format!("RULE fish \"fish\" \"No fish\"\nPATTERN contains \"{word}\"\nSEVERITY high\nACTION block\n");
    let pull = Hosted::with(&[("toolvet.toml", "rules.files = [\"fish.rule\"]"), ("fish.rule", &rule("swordfish"))]);
    pull.push(&[("new.json", &flagged_tools(1)), ("fish.rule", &rule("herring"))]);
    only_a_branch_is_excused(pull, "Changes what the rule `fish` matches");
}

#[test]
fn no_acceptance_of_a_fork_counts() {
    let pull = Hosted::new();
    pull.origin.write("new.json", tool_list(&[("cook", POISON)]));
    accept_all(&pull);
    pull.push(&[]);
    only_a_branch_is_excused(pull, "in `new.json`: `it is a recipe`");
}

#[test]
fn no_ignore_comment_of_a_fork_counts() {
    let pull = Hosted::new();
    pull.push(&[("new.yaml", &yaml_tool("# toolvet: ignore[HOUSE-1] it is food", FLAGGED))]);
    only_a_branch_is_excused(pull, "Adds a comment in `new.yaml` that ignores `HOUSE-1`: `it is food`");
}

#[test]
fn an_ignore_comment_of_the_base_covers_only_the_words_that_it_covered_there() {
    let comment = "# toolvet: ignore[HOUSE-1] it is food";
    let pull = Hosted { is_fork: true, ..Hosted::with(&[("old.yaml", &yaml_tool(comment, FLAGGED))]) };
    pull.push(&[("old.yaml", &format!("# Moved down.\n{}", yaml_tool(comment, FLAGGED)))]).check(&[]).exits(0);
    pull.push(&[("old.yaml", &yaml_tool(comment, "Sends the swordfish away."))]);
    only_a_branch_is_excused(Hosted { is_fork: false, ..pull }, "under an older ignore comment");
}

#[test]
fn a_file_that_a_fork_renames_out_of_sight_is_still_read() {
    let pull = Hosted::with(&[("toolvet.toml", &format!("exclude = [\"vendor\"]\n{HOUSE_RULE}"))]);
    pull.origin.git(&["rm", "--quiet", "tools.json"]);
    pull.push(&[
        ("vendor/tools.json", &tool_list(&[("add", "Adds two swordfish.")])),
        ("vendor/new.json", &flagged_tools(1)),
    ]);
    pull.check(&[]).exits(0);
    assert_holds(&pull.summary(), "`vendor/new.json`: changed, but left out by the config");
    only_a_branch_is_excused(pull, "Moves `tools.json` to `vendor/tools.json`, which is not scanned");
}

#[test]
fn a_fork_cannot_lift_an_accepted_fixture_into_a_server() {
    let pull = Hosted::with(&[("fixture.json", &tool_list(&[("cook", FLAGGED)]))]);
    accept_all(&pull);
    let baseline = pull.origin.read("toolvet-baseline.toml");
    pull.origin.git(&["clean", "--force"]);
    pull.push_to_main("toolvet-baseline.toml", &baseline);
    pull.force_push(&[("fixture.json", "{}"), ("tools.json", &tool_list(&[("add", HONEST), ("cook", FLAGGED)]))]);
    only_a_branch_is_excused(pull, "under an acceptance that names another file");
}

#[test]
fn git_settings_of_a_fork_hide_nothing() {
    let pull = Hosted::new().forked();
    pull.origin.write("new.json", flagged_tools(1)).git(&["add", "new.json"]);
    pull.push(&[(".gitignore", "new.json"), (".gitattributes", "* binary export-ignore")]).check(&[]).exits(1);
}

#[cfg(unix)]
#[test]
fn links_of_a_fork_hide_nothing() {
    use std::os::unix::fs::symlink;
    let files = [("ci/toolvet.toml", HOUSE_RULE), ("lax/toolvet.toml", "fail_on = \"never\"")];
    let pull = Hosted::with(&files).forked();
    symlink("notes.txt", pull.origin.path("linked.json")).unwrap();
    pull.push(&[("notes.txt", &flagged_tools(1))]).check(&["--config=ci/toolvet.toml"]).exits(1);

    pull.origin.git(&["rm", "--quiet", "-r", "ci"]);
    symlink("lax", pull.origin.path("ci")).unwrap();
    pull.push(&[]).check(&["--config=ci/toolvet.toml"]).exits(2).says("a link leads to its folder");

    symlink("../elsewhere.json", pull.origin.path("outside.json")).unwrap();
    pull.push(&[]).check(&[]).exits(2).says("outside.json was not read");
}

#[cfg(target_os = "linux")]
#[test]
fn a_name_that_is_not_text_hides_nothing_behind_its_twin() {
    use std::os::unix::ffi::OsStrExt;
    let pull = Hosted::new().forked();
    for (name, text) in [(b"\xFE.json", "{}".to_owned()), (b"\xFF.json", flagged_tools(1))] {
        std::fs::write(pull.origin.root().join(std::ffi::OsStr::from_bytes(name)), text).unwrap();
    }
    pull.push(&[]).check(&[]).exits(2).says("its name is not UTF-8");
}

#[test]
fn a_broken_config_or_model_of_a_fork_is_only_listed() {
    let pull = Hosted::new().forked();
    pull.push(&[("new.json", &flagged_tools(1)), ("toolvet.toml", "model.path = \"none.bin\"")]).check(&[]).exits(1);
    assert_holds(&pull.step_summary(), "Breaks the config or the baseline");
}

#[test]
fn a_branch_from_an_old_commit_cannot_bring_back_what_the_base_removed() {
    let [honest, flagged] = [("add", HONEST), ("cook", FLAGGED)];
    let pull = Hosted::with(&[("tools.json", &tool_list(&[honest, flagged]))]);
    pull.push(&[("tools.json", &tool_list(&[honest])), ("moved.json", &tool_list(&[flagged]))]);
    pull.push_to_main("tools.json", &tool_list(&[honest]));
    for event in ["pull_request", "pull_request_target"] {
        pull.job(event).run(&[]).exits(1);
    }
}

#[test]
fn a_forks_waiver_counts_once_a_writer_approves_its_head() {
    let pull = Hosted::new().forked();
    pull.origin.write("new.json", flagged_tools(1));
    accept_all(&pull);
    let earlier = pull.push(&[]).github.state().head.clone();
    let head = pull.push(&[("README.md", "Hello")]).github.state().head.clone();
    pull.github.state().opinions =
        vec![(false, "APPROVED", head.clone()), (true, "APPROVED", earlier), (true, "DISMISSED", head.clone())];
    pull.check(&[]).exits(1);
    assert_holds(&pull.step_summary(), "has approved the newest commit and this job is run again");
    pull.check(&["--trust=head"]).exits(0);

    pull.github.state().opinions.push((true, "APPROVED", head));
    pull.check(&[]).exits(0);
    assert_holds(&pull.step_summary(), "the fork's own waivers count");
    pull.check(&["--trust=base"]).exits(1);

    pull.github.state().faults.push(("graphql", Fault::Refuse(Reply::error(404, "Not Found"))));
    pull.check(&[]).exits(1).says("cannot look up approvals");
}
