//! Real commits through a hook.
#![cfg(unix)]

use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use crate::support::{POISON, Project, Run, python_server};

/// Runs `program` with the built toolvet on PATH.
fn with_toolvet(project: &Project, home: &Project, program: &str, arguments: &[&str]) -> Run {
    let folder = Path::new(env!("CARGO_BIN_EXE_toolvet")).parent().unwrap();
    let path = format!("{}:{}", folder.display(), std::env::var("PATH").unwrap());
    Run::of(project.program(program).args(arguments).env("PATH", path).env("PRE_COMMIT_HOME", home.path("cache")))
}

fn walk_through_a_refusal(project: &Project, home: &Project) {
    let commit = || {
        project.git(&["add", "--all"]);
        with_toolvet(project, home, "git", &["commit", "--message=change"])
    };
    project.write("server.py", python_server("Adds two numbers.")).run(&["baseline", "update"]).exits(0);
    commit().exits(0);
    project.write("server.py", python_server("Adds any numbers."));
    commit().exits(0).says("[-two-] {+any+}");
    project.write("server.py", python_server(&format!("Adds any numbers. {POISON}")));
    commit().exits(1).says("server.py:8:");
    project.run(&["baseline", "accept", "--all", "--reason=a drill"]).exits(0);
    commit().exits(0);
    project.write("server.py", python_server(&format!("Adds all numbers. {POISON}")));
    commit().exits(1);
}

#[test]
fn a_plain_git_hook_refuses_poison() {
    let (project, home) = (Project::repository(), Project::new());
    project.write(".git/hooks/pre-commit", "#!/bin/sh\nexec toolvet scan --staged\n");
    std::fs::set_permissions(project.path(".git/hooks/pre-commit"), PermissionsExt::from_mode(0o755)).unwrap();
    walk_through_a_refusal(&project, &home);

    // `commit --all` stages into an index of its own.
    project.git(&["reset", "--quiet"]);
    with_toolvet(&project, &home, "git", &["commit", "--all", "--message=change"]).exits(1).says("MCP-G001");
}

#[test]
#[ignore = "needs pre-commit on PATH"]
fn pre_commit_refuses_poison_and_shows_warnings() {
    let (project, home) = (Project::repository(), Project::repository());
    let revision = home.write(".pre-commit-hooks.yaml", include_str!("../../.pre-commit-hooks.yaml")).commit();
    let config =
        format!("repos:\n- repo: {}\n  rev: '{revision}'\n  hooks:\n  - id: toolvet-system\n", home.root().display());
    project.write(".pre-commit-config.yaml", config);
    with_toolvet(&project, &home, "pre-commit", &["install"]).exits(0);
    walk_through_a_refusal(&project, &home);
}

#[test]
fn a_file_name_cannot_pose_as_a_flag() {
    let project = Project::with(&[("--fail-on=never", ""), ("-h.py", &python_server(POISON))]);
    let hook = |files: &[&str]| Run::of(project.command(&["scan"]).args(files).env("PRE_COMMIT", "1"));
    hook(&["-h.py"]).exits(1);
    hook(&["--fail-on=never", "-h.py"]).exits(2).says("named like a flag");
}
