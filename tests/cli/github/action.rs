//! The script behind `action.yml`.

#![cfg(unix)]

use std::fs;
use std::os::unix::fs::PermissionsExt;

use sha2::{Digest, Sha256};

use super::hosted::{Hosted, Job, flagged_tools};
use crate::support::{Project, Run};

const SCRIPT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/action.sh");
const ASSET: &str = "toolvet-x86_64-unknown-linux-musl.tar.gz";

fn step(job: &Job, name: &str) -> Run {
    Run::of(job.program("bash").args([SCRIPT, name]))
}

fn write_program(project: &Project, path: &str, script: &str) -> String {
    project.write(path, format!("#!/bin/sh\n{script}\n"));
    fs::set_permissions(project.path(path), fs::Permissions::from_mode(0o755)).unwrap();
    project.path(path).display().to_string()
}

/// The Action's own repository, with a release of version 1.2.3.
struct Action {
    hosted: Hosted,
    server: Project,
    source: Project,
}

impl Action {
    fn new() -> Self {
        let source = Project::repository();
        source.write("Cargo.toml", "[package]\nversion = \"1.2.3\"\n").write("Cargo.lock", "");
        source.write("src/main.rs", "").write("rules/one.toml", "").commit();
        source.git(&["tag", "--annotate", "--message=release", "v1.2.3"]);
        source.git(&["tag", "v1"]);

        let server = Project::new();
        write_program(&server, "toolvet", "echo released");
        let release = "owner/toolvet/releases/download/v1.2.3";
        fs::create_dir_all(server.path(release)).unwrap();
        Run::of(server.program("tar").args(["-czf", &format!("{release}/{ASSET}"), "toolvet"])).exits(0);
        let digest = Sha256::digest(fs::read(server.path(release).join(ASSET)).unwrap());
        let digest: String = digest.iter().map(|byte| format!("{byte:02x}")).collect();
        server.write(&format!("{release}/SHA256SUMS"), format!("{:064}  other.zip\n{digest}  {ASSET}\n", 0));
        std::os::unix::fs::symlink(source.path(".git"), server.path("owner/toolvet/.git")).unwrap();
        Self { hosted: Hosted::new(), server, source }
    }

    fn job(&self, reference: &str) -> Job {
        let _ = fs::remove_dir_all(self.hosted.runner.path("toolvet-bin"));
        (self.hosted.job("push"))
            .set("GITHUB_SERVER_URL", &format!("file://{}", self.server.root().display()))
            .set("GITHUB_ACTION_PATH", self.source.root().to_str().unwrap())
            .set("ACTION_REPOSITORY", "owner/toolvet")
            .set("ACTION_REF", reference)
            .set("RUNNER_OS", "Linux")
            .set("RUNNER_ARCH", "X64")
    }

    fn run_binary(&self) -> Run {
        Run::of(&mut self.source.program(self.hosted.output("binary").unwrap()))
    }
}

#[test]
fn every_name_of_a_release_gets_its_binary() {
    let action = Action::new();
    for reference in ["v1.2.3", "v1", &action.source.git(&["rev-parse", "HEAD"])] {
        step(&action.job(reference), "find").exits(0);
        assert_eq!(action.hosted.output("cache-key"), None);
        action.run_binary().says("released");
    }
}

#[test]
fn a_release_that_fails_its_checksum_is_never_unpacked() {
    let action = Action::new();
    let sums = "owner/toolvet/releases/download/v1.2.3/SHA256SUMS";
    for wrong in [format!("{:064}  {ASSET}\n", 0), String::new()] {
        action.server.write(sums, wrong);
        step(&action.job("v1.2.3"), "find").exits(2).says("does not match SHA256SUMS");
        assert!(!action.hosted.runner.path("toolvet-bin/toolvet").exists());
    }
    fs::remove_file(action.server.path(sums)).unwrap();
    step(&action.job("v1.2.3"), "find").exits(2).says("has no SHA256SUMS");
}

#[test]
fn without_a_release_it_builds_its_own_source_under_a_key_of_that_source() {
    let action = Action::new();
    let key = |job: Job| {
        step(&job, "find").exits(0);
        action.hosted.output("cache-key").unwrap()
    };
    key(action.job("v1.2.3").set("RUNNER_ARCH", "ARM64"));
    let local = key(action.job(""));
    let later = action.source.write("rules/one.toml", "# changed").commit();
    assert_ne!(key(action.job(&later)), local);
    assert_eq!(key(action.job("main")), key(action.job(&later)));

    let cargo = r#"test -f rules/one.toml && mkdir -p "$5/release" && cp "$(dirname "$0")/built" "$5/release/toolvet""#;
    write_program(&action.server, "bin/cargo", cargo);
    write_program(&action.server, "bin/built", "echo built");
    let job = action.job("main").set("PATH", &format!("{}:/usr/bin:/bin", action.server.path("bin").display()));
    step(&job, "find").exits(0);
    step(&job.set("TOOLVET", &action.hosted.output("binary").unwrap()), "build").exits(0);
    action.run_binary().says("built");
}

#[test]
fn a_named_binary_reviews_the_pull_request() {
    let pull = Hosted::new();
    let job = pull.push(&[("new.json", &flagged_tools(1))]).job("pull_request");
    let job = job.set("INPUT_BINARY", "no-such-toolvet");
    step(&job, "find").exits(2).says("names no program");
    let job = job.set("INPUT_BINARY", env!("CARGO_BIN_EXE_toolvet"));
    step(&job, "find").exits(0);
    step(&job.set("TOOLVET", &pull.output("binary").unwrap()).set("INPUT_UPLOAD_SARIF", "false"), "run").exits(1);
    assert_eq!((pull.inline().len(), pull.output("blocking").unwrap().as_str()), (1, "1"));
    assert!(pull.github.state().uploads.is_empty());
    assert!(fs::read_to_string(pull.output("sarif").unwrap()).unwrap().contains("HOUSE-1"));
}

#[test]
fn inputs_become_arguments_and_are_never_evaluated() {
    let hosted = Hosted::new();
    let job = (hosted.job("push"))
        .set("TOOLVET", &write_program(&hosted.runner, "echo", r#"shift 2; printf '<%s>' "$@""#))
        .set("INPUT_CONFIG", "$(echo no) x.toml")
        .set("INPUT_LLM", "true")
        .set("INPUT_COMMENTS", "false")
        .set("INPUT_PATHS", "my servers\r\n\n  --help\n*");
    let expected = "<--config=$(echo no) x.toml><--llm><--no-comments><--><my servers><--help><*>";
    assert_eq!(step(&job, "run").exits(0).stdout, expected);
    step(&job.set("INPUT_LOCKED", "yes"), "run").exits(2).says("must be true or false");
}

#[test]
fn action_yml_passes_every_input_to_the_script() {
    let (action, script) = (include_str!("../../../action.yml"), fs::read_to_string(SCRIPT).unwrap());
    let inputs = action.split_once("\ninputs:\n").unwrap().1.split_once("\n\n").unwrap().0;
    let names = inputs.lines().filter(|line| !line.starts_with("    ")).map(|line| line.trim().trim_end_matches(':'));
    for name in names.filter(|name| *name != "token") {
        let variable = format!("INPUT_{}", name.to_uppercase().replace('-', "_"));
        assert!(
            action.contains(&format!("{variable}: ${{{{ inputs.{name} }}}}")) && script.contains(&variable),
            "{name}"
        );
    }
}
