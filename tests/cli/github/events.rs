//! Each event, and each kind of checkout.

use std::fs;

use super::hosted::{FLAGGED, HOUSE_RULE, Hosted, assert_holds, body, flagged_tools};
use crate::support::{Project, tool_list};

#[test]
fn pull_request_target_reads_the_head_and_checks_nothing_out() {
    let pull = Hosted { is_fork: true, ..Hosted::new() };
    for _ in 0..40 {
        pull.origin.commit();
    }
    pull.push(&[("new.json", &flagged_tools(1))]).push_to_main("old.json", &tool_list(&[("old", FLAGGED)]));
    let job = pull.job("pull_request_target");
    job.run(&[]).exits(1).says("1 finding that the base branch already has");
    assert!(!job.checkout.path("new.json").exists());
    assert_eq!(pull.inline().len(), 1);
    assert_eq!(pull.github.state().uploads[0]["ref"], "refs/pull/1/head");
    assert_eq!(pull.alerts().len(), 1);
}

#[test]
fn a_conflicting_pull_request_is_compared_with_its_merge_base() {
    let pull = Hosted::new();
    pull.push(&[("tools.json", &tool_list(&[("add", FLAGGED)]))])
        .push_to_main("tools.json", &tool_list(&[("add", "Sums.")]));
    pull.job("pull_request_target").run(&[]).exits(1);
    assert_holds(&pull.summary(), "- Adds two numbers.");
}

#[test]
fn a_job_without_a_checkout_fetches_for_itself() {
    let pull = Hosted::with(&[("ci/toolvet.toml", HOUSE_RULE)]);
    pull.push(&[("new.json", &flagged_tools(1))]);
    let server = Project::new();
    server.git(&["clone", "--quiet", "--mirror", pull.origin.root().to_str().unwrap(), "acme/tools"]);
    let job = pull.job("pull_request_target").set("GITHUB_SERVER_URL", &format!("file://{}", server.root().display()));
    fs::remove_dir_all(job.checkout.path(".git")).unwrap();
    job.run(&["--config=ci/toolvet.toml"]).exits(1);
    assert_holds(body(&pull.inline()[0]), "--reason \"...\" --config \"ci/toolvet.toml\"`");
}

#[test]
fn a_full_clone_stays_full() {
    let pull = Hosted::new();
    let job = pull.push(&[("new.json", &flagged_tools(1))]).job("pull_request_target");
    job.checkout.git(&["fetch", "--quiet", "--unshallow", "origin", "main"]);
    job.run(&[]).exits(1);
    assert_eq!(job.checkout.git(&["rev-parse", "--is-shallow-repository"]), "false");
}

#[test]
fn a_merge_group_answers_only_for_what_it_brings() {
    let pull = Hosted::with(&[("old.json", &tool_list(&[("old", FLAGGED)]))]);
    pull.push(&[("README.md", "Hello")]).job("merge_group").run(&[]).exits(0);
    pull.push(&[("new.json", &flagged_tools(1))]).job("merge_group").run(&[]).exits(1).says("::error file=new.json");
    assert_eq!(pull.github.state().writes(), ["POST code-scanning/sarifs"]);
}

#[test]
fn other_events_scan_the_whole_commit() {
    let hosted = Hosted::with(&[("old.json", &flagged_tools(2))]);
    for event in ["push", "schedule", "workflow_dispatch"] {
        hosted.job(event).run(&[]).exits(1).says("::error file=old.json,line=5");
        assert_holds(&hosted.step_summary(), "failed (2 blocking findings)");
        assert_eq!(hosted.alerts().len(), 2);
    }
    assert_eq!(hosted.github.state().uploads.len(), 3);
}

#[test]
fn another_repository_is_scanned_as_it_is_checked_out() {
    let hosted = Hosted::with(&[("old.json", &flagged_tools(1))]);
    let job = hosted.job("schedule").set("GITHUB_REPOSITORY", "acme/fleet").set("GITHUB_SHA", &"0".repeat(40));
    job.checkout.git(&["switch", "--quiet", "--create", "main"]);
    job.run(&["--repository=acme/tools"]).exits(1);
    assert_eq!(hosted.alerts().len(), 1);
}

#[test]
fn a_run_that_cannot_find_its_commits_fails_and_says_why() {
    Project::new().run(&["github"]).exits(2).says("GITHUB_REPOSITORY is not set");
    let pull = Hosted::new();
    pull.push(&[]).job("workflow_run").run(&[]).exits(2).says("does not name the commit under review");

    let job = pull.job("pull_request");
    job.checkout.git(&["remote", "set-url", "origin", pull.runner.root().to_str().unwrap()]);
    job.run(&[]).exits(2).says("cannot fetch");
    let event = pull.runner.read("event.json").replace(&pull.github.state().head, "--help");
    pull.runner.write("event.json", event);
    job.run(&[]).exits(2).says("`--help` is not the full id of a commit");
}
