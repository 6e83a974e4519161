//! A repository as GitHub hosts it, with one pull request, and the runner that checks it out.

use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};

use super::stand_in::{StandIn, TOKEN};
use crate::support::{Project, Run, tool_list};

/// A rule of the repository's own, so that the number of findings does not depend on the built-in ones.
pub const HOUSE_RULE: &str = "[[rules.custom]]\nid = \"HOUSE-1\"\npattern = \"swordfish\"\n";
pub const FLAGGED: &str = "Lists the swordfish recipes.";
pub const HONEST: &str = "Adds two numbers.";

pub struct Hosted {
    /// On the pull request's branch, between calls.
    pub origin: Project,
    pub github: StandIn,
    pub is_fork: bool,
    /// The runner's own files.
    pub runner: Project,
}

/// A job that is ready to run.
pub struct Job {
    pub checkout: Project,
    variables: Vec<(&'static str, String)>,
}

pub fn git(folder: &Path, arguments: &[&str]) -> String {
    Project::new().git(&[&["-C", folder.to_str().unwrap()], arguments].concat())
}

/// `count` tools that each break the house rule.
pub fn flagged_tools(count: usize) -> String {
    let names: Vec<_> = (0..count).map(|index| format!("recipes_{index}")).collect();
    tool_list(&names.iter().map(|name| (name.as_str(), FLAGGED)).collect::<Vec<_>>())
}

pub fn body(comment: &Value) -> &str {
    comment["body"].as_str().unwrap()
}

impl Hosted {
    /// `main` holds the house rule, one honest tool and `files`.
    pub fn with(files: &[(&str, &str)]) -> Self {
        let origin = Project::repository();
        origin.write("toolvet.toml", HOUSE_RULE).write("tools.json", tool_list(&[("add", HONEST)]));
        for (path, text) in files {
            origin.write(path, text);
        }
        origin.commit();
        origin.git(&["switch", "--quiet", "--create", "topic"]);
        Self { github: StandIn::start(origin.root()), origin, is_fork: false, runner: Project::new() }
    }

    pub fn new() -> Self {
        Self::with(&[])
    }

    /// Its token cannot write.
    pub fn forked(self) -> Self {
        self.github.state().is_read_only = true;
        Self { is_fork: true, ..self }
    }

    /// Commits `files`, and whatever else has changed, to the pull request.
    pub fn push(&self, files: &[(&str, &str)]) -> &Self {
        for (path, text) in files {
            self.origin.write(path, text);
        }
        self.origin.commit();
        self.refresh()
    }

    /// Replaces all of the pull request's commits.
    pub fn force_push(&self, files: &[(&str, &str)]) -> &Self {
        self.origin.git(&["reset", "--quiet", "--hard", "main"]);
        self.push(files)
    }

    pub fn push_to_main(&self, path: &str, text: &str) -> &Self {
        self.origin.git(&["switch", "--quiet", "main"]);
        self.origin.write(path, text).commit();
        self.origin.git(&["switch", "--quiet", "topic"]);
        self.refresh()
    }

    /// Makes the test merge, unless there is a conflict.
    fn refresh(&self) -> &Self {
        let [base, head] = ["main", "topic"].map(|branch| self.origin.git(&["rev-parse", branch]));
        self.origin.git(&["update-ref", "refs/pull/1/head", &head]);
        let merged = Run::of(self.origin.program("git").args(["merge-tree", "--write-tree", &base, &head]));
        if merged.code == Some(0) {
            let merge =
                self.origin.git(&["commit-tree", "-m", "merge", "-p", &base, "-p", &head, merged.stdout.trim()]);
            self.origin.git(&["update-ref", "refs/pull/1/merge", &merge]);
        }
        let mut state = self.github.state();
        (state.base, state.head) = (base, head);
        self
    }

    /// Runs on the `pull_request` event.
    pub fn check(&self, arguments: &[&str]) -> Run {
        self.job("pull_request").run(arguments)
    }

    /// A fresh shallow checkout, as `actions/checkout` makes it for `event`.
    pub fn job(&self, event: &str) -> Job {
        let reference = match event {
            "pull_request" => "refs/pull/1/merge",
            "merge_group" => "refs/heads/topic",
            _ => "refs/heads/main",
        };
        let commit = self.origin.git(&["rev-parse", reference]);
        let checkout = Project::repository();
        checkout.git(&["remote", "add", "origin", &format!("file://{}", self.origin.root().display())]);
        checkout.git(&["fetch", "--quiet", "--depth=1", "origin", &commit]);
        checkout.git(&["checkout", "--quiet", "--detach", &commit]);

        let mut state = self.github.state();
        state.calls.clear();
        let side = |sha: &str, name: &str| json!({ "sha": sha, "repo": { "full_name": name } });
        let head = side(&state.head, if self.is_fork { "visitor/tools" } else { "acme/tools" });
        let payload = match event {
            "merge_group" => json!({ event: { "base_sha": state.base, "head_sha": commit, "head_ref": reference } }),
            "pull_request" | "pull_request_target" => {
                json!({ "number": 1, "pull_request": { "number": 1, "base": side(&state.base, "acme/tools"), "head": head } })
            }
            _ => json!({}),
        };
        self.runner.write("event.json", payload.to_string()).write("summary.md", "").write("outputs", "");
        let (url, file) = (&self.github.url, |name| self.runner.path(name).display().to_string());
        let variables = vec![
            ("GITHUB_API_URL", format!("{url}/api/v3")),
            ("GITHUB_GRAPHQL_URL", format!("{url}/api/graphql")),
            ("GITHUB_SERVER_URL", url.clone()),
            ("GITHUB_REPOSITORY", "acme/tools".to_owned()),
            ("GITHUB_TOKEN", TOKEN.to_owned()),
            ("GITHUB_EVENT_NAME", event.to_owned()),
            ("GITHUB_EVENT_PATH", file("event.json")),
            ("GITHUB_SHA", commit),
            ("GITHUB_REF", reference.to_owned()),
            ("GITHUB_STEP_SUMMARY", file("summary.md")),
            ("GITHUB_OUTPUT", file("outputs")),
            ("RUNNER_TEMP", self.runner.root().display().to_string()),
            ("TOOLVET_GITHUB_PAUSE_MS", "0".to_owned()),
        ];
        Job { checkout, variables }
    }

    pub fn step_summary(&self) -> String {
        self.runner.read("summary.md")
    }

    pub fn output(&self, name: &str) -> Option<String> {
        self.runner
            .read("outputs")
            .lines()
            .find_map(|line| Some(line.strip_prefix(name)?.strip_prefix('=')?.to_owned()))
    }

    /// The text of the one comment in the conversation.
    #[track_caller]
    pub fn summary(&self) -> String {
        let conversation = self.github.state().conversation.clone();
        assert_eq!(conversation.len(), 1, "{conversation:#?}");
        body(&conversation[0]).to_owned()
    }

    pub fn inline(&self) -> Vec<Value> {
        self.github.state().inline.clone()
    }

    /// The results of the newest upload to code scanning.
    pub fn alerts(&self) -> Vec<Value> {
        self.github.state().uploads.last().unwrap()["sarif"]["runs"][0]["results"].as_array().unwrap().clone()
    }
}

impl Job {
    pub fn set(mut self, name: &'static str, value: &str) -> Self {
        self.variables.push((name, value.to_owned()));
        self
    }

    pub fn program(&self, program: &str) -> Command {
        let mut command = self.checkout.program(program);
        command.envs(self.variables.iter().cloned()).env("no_proxy", "127.0.0.1");
        command
    }

    pub fn run(&self, arguments: &[&str]) -> Run {
        Run::of(self.program(env!("CARGO_BIN_EXE_toolvet")).arg("github").args(arguments)).never_says(TOKEN)
    }
}

#[track_caller]
pub fn assert_holds(text: &str, words: &str) {
    assert!(text.contains(words), "no {words:?} in\n{text:.6000}");
}
