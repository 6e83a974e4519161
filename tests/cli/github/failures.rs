//! What GitHub refuses, loses or limits. None of it changes a verdict, and nothing is posted twice.

use super::hosted::{FLAGGED, Hosted, assert_holds, body, flagged_tools};
use super::stand_in::{Fault, Reply, TOKEN};
use crate::support::tool_list;

fn flagged() -> Hosted {
    let pull = Hosted::new();
    pull.push(&[("new.json", &flagged_tools(1))]);
    pull
}

#[test]
fn a_token_that_cannot_write_gets_annotations_and_the_same_verdict() {
    let pull = flagged();
    pull.github.state().is_read_only = true;
    pull.check(&[]).exits(1).says("::error file=new.json,line=5,").says("`pull-requests: write`");
    assert_eq!(pull.github.state().writes(), ["POST pulls/1/reviews", "POST code-scanning/sarifs"]);
    assert_holds(&pull.step_summary(), "toolvet baseline accept");
    pull.job("pull_request").set("GITHUB_TOKEN", "").run(&[]).exits(1).says("::error").says("GITHUB_TOKEN is not set");
}

#[test]
fn a_post_whose_answer_is_lost_is_not_repeated() {
    for fault in [Fault::FailAfter, Fault::HangAfter, Fault::Refuse(Reply::error(503, "Unavailable"))] {
        let pull = flagged();
        pull.github.state().faults = vec![("POST pulls/1/reviews", fault.clone()), ("POST issues", fault)];
        pull.check(&["--timeout=3"]).exits(1).never_says("could not comment");
        assert_eq!(pull.inline().len(), 1);
        assert_holds(&pull.summary(), "Findings with a comment on the line");
    }
}

#[test]
fn a_short_rate_limit_is_waited_for_and_a_long_one_is_not() {
    let pull = flagged();
    let spent = |reset| Reply::error(403, "Spent").with("x-ratelimit-remaining", "0").with("x-ratelimit-reset", reset);
    pull.github.state().faults = vec![("GET", Fault::Refuse(spent("99999999999")))];
    pull.check(&[]).exits(1).says("::error file=new.json").says("403 Spent");
    assert_eq!(pull.github.state().calls.len(), 1);

    pull.github.state().faults = vec![
        ("files", Fault::Refuse(spent("1"))),
        ("reviews", Fault::Refuse(Reply::error(429, "Slow down").with("retry-after", "0"))),
        ("reviews", Fault::Refuse(Reply::error(403, "You have exceeded a secondary rate limit"))),
    ];
    pull.check(&[]).exits(1).never_says("could not");
    assert_eq!(pull.inline().len(), 1);
}

#[test]
fn findings_without_an_anchor_stand_in_the_summary() {
    let pull = Hosted::new();
    for name in ["a", "b", "c", "d", "e"] {
        pull.origin.write(&format!("{name}.json"), tool_list(&[(name, FLAGGED)]));
    }
    pull.github.state().without_patch = vec!["a.json"];
    pull.github.state().refused_paths = vec!["c.json"];
    pull.github.state().other_files = 2996;
    pull.push(&[]).check(&[]).exits(1);
    assert_eq!(pull.inline().iter().map(|comment| &comment["path"]).collect::<Vec<_>>(), ["b.json", "d.json"]);
    let summary = pull.summary();
    for path in ["a.json:5", "c.json:5", "e.json:5"] {
        assert_holds(summary.split_once("### Other findings").unwrap().1, path);
    }
}

#[test]
fn own_comments_are_known_by_marker_and_author_on_any_page() {
    let pull = flagged();
    pull.github.state().account = "acme-app[bot]".to_owned();
    pull.check(&[]).exits(1);
    let (comment, summary) = (body(&pull.inline()[0]).to_owned(), pull.summary());
    {
        let mut state = pull.github.state();
        (state.inline, state.conversation) = Default::default();
        for _ in 0..120 {
            let forged = state.comment_as("visitor", &comment);
            state.inline.push(forged);
            let forged = state.comment_as("visitor", &summary);
            state.conversation.push(forged);
        }
    }
    for _ in 0..2 {
        pull.check(&[]).exits(1);
        let state = pull.github.state();
        assert_eq!((state.inline.len(), state.conversation.len()), (121, 121));
    }
}

#[test]
fn nothing_is_posted_blind_or_for_an_old_commit() {
    let pull = flagged();
    let echo = Fault::Refuse(Reply::error(500, &format!("Cannot serve {TOKEN}\n::stop-commands::x")));
    pull.github.state().faults = vec![("pulls/1/comments", echo); 3];
    pull.check(&[]).exits(1).says("Cannot serve ***").never_says("\n::stop-commands");

    let stale = pull.job("pull_request");
    pull.push(&[("README.md", "Hello")]);
    stale.run(&[]).exits(1).says("a newer commit has been pushed");
    assert!(pull.inline().is_empty() && pull.github.state().conversation.is_empty());
}

#[test]
fn code_scanning_that_is_off_or_rejects_the_upload_only_warns() {
    let hosted = Hosted::new();
    let rejection = serde_json::json!({ "processing_status": "failed", "errors": ["too many runs"] });
    hosted.github.state().faults = vec![("GET code-scanning", Fault::Refuse(Reply::json(200, &rejection)))];
    hosted.job("push").run(&[]).exits(0).says("too many runs");
    hosted.github.state().lacks_code_scanning = true;
    hosted.job("push").run(&[]).exits(0).says("::warning").says("Code Security must be enabled");
}

#[test]
fn an_unread_file_fails_only_the_change_that_touches_it_and_stops_the_upload() {
    let broken = |length| flagged_tools(2).replace("swordfish", "soup")[..length].to_owned();
    let pull = Hosted::with(&[("broken.json", &broken(200))]);
    pull.push(&[("README.md", "Hello")]).check(&["--sarif=out.sarif"]).exits(0).says("nothing is uploaded");
    assert_holds(&pull.step_summary(), "`broken.json`: unreadable in the base branch too");
    assert_eq!(pull.output("sarif").unwrap(), "");

    pull.push(&[("broken.json", &broken(201))]).check(&[]).exits(2);
    assert_holds(&pull.summary(), "failed (1 file not read");
    assert!(pull.github.state().uploads.is_empty());
}
