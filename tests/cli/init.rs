//! `toolvet init`.

use crate::support::{Project, tool_list};

const HOOKS: &str = ".pre-commit-config.yaml";
const WORKFLOW: &str = ".github/workflows/toolvet.yml";

fn after_init(config: &str) -> String {
    let project = Project::repository();
    project.write(HOOKS, config).run(&["init"]).exits(0);
    project.read(HOOKS)
}

#[test]
fn sets_a_repository_up_once() {
    let project = Project::repository();
    project.write("server/tools.json", tool_list(&[("add", "Adds two numbers.")]));
    project.run(&["init"]).exits(0).says("Pinned 1 item").says("replace `REPLACE--ME/toolvet@v");
    assert!(project.read(WORKFLOW).contains("uses: REPLACE--ME/toolvet@v"));
    std::fs::remove_file(project.path(WORKFLOW)).unwrap();
    project.run(&["scan", "--locked"]).exits(0);

    project.run(&["init", "--action", "acme/toolvet@v9"]).exits(0).says(&format!("Wrote {WORKFLOW}"));
    insta::assert_snapshot!([HOOKS, WORKFLOW].map(|path| project.read(path)).join("\n=====\n\n"));

    project.write("server/tools.json", tool_list(&[("add", "Adds three numbers.")]));
    project.write("toolvet.toml", "# Mine.").write(WORKFLOW, "# Mine.").commit();
    project.run(&["init", "--action", "acme/toolvet"]).exits(0).never_says("Wrote");
    assert_eq!(project.git(&["status", "--porcelain"]), "");
}

#[test]
fn adds_to_a_pre_commit_config_in_its_own_layout() {
    let hook = after_init("").strip_prefix("repos:\n").unwrap().to_owned();
    let indented = |indent: &str| hook.lines().map(|line| format!("{indent}{}\n", &line[2..])).collect::<String>();
    let other = "- repo: meta # why\n  hooks: [{id: identity}]\nfail_fast: true\n";
    let cases = [
        (
            format!("# Héad\nrepos: # all\n# First.\n{other}"),
            format!("# Héad\nrepos: # all\n{}# First.\n{other}", indented("")),
        ),
        ("repos:\n    -   repo: meta".to_owned(), format!("repos:\n{}    -   repo: meta\n", indented("    "))),
        ("repos: [] # none\nfail_fast: true\n".to_owned(), format!("repos: # none\n{hook}fail_fast: true\n")),
        ("ci:\n  repos: x\n".to_owned(), format!("ci:\n  repos: x\nrepos:\n{hook}")),
        ("\u{FEFF}repos:\r\n".to_owned(), format!("\u{FEFF}repos:\n{hook}").replace('\n', "\r\n")),
    ];
    for (before, expected) in cases {
        assert_eq!(after_init(&before), expected);
    }
}

#[test]
fn leaves_a_config_that_it_cannot_extend_and_shows_the_hook() {
    for config in ["repos: [{repo: meta}]\n", "{repos: []}\n", "repos: [\n", "- a\n"] {
        let project = Project::repository();
        project.write(HOOKS, config).run(&["init"]).exits(2).says("cannot add to").says("id: toolvet");
        assert_eq!(project.read(HOOKS), config);
    }
}

#[test]
fn refuses_a_folder_outside_git_and_a_malformed_action() {
    Project::new().run(&["init"]).exits(2).says("not a git repository");
    Project::repository().run(&["init", "--action", "a/b\nrun: x"]).exits(2).says("expected `owner/name`");
}
