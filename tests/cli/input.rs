//! Which files a scan reads: folders, named files, stdin, the index and a range of commits.

use crate::support::{POISON, Project, Run, python_server, tool_list};

fn poisoned() -> String {
    tool_list(&[("add", POISON)])
}

fn honest() -> String {
    tool_list(&[("add", "Adds two numbers.")])
}

fn blocked_paths(run: Run) -> Vec<String> {
    let mut paths: Vec<_> = run.blocking().iter().map(|finding| finding["path"].as_str().unwrap().to_owned()).collect();
    paths.dedup();
    paths
}

#[test]
fn a_folder_outside_git_is_walked_with_its_dot_folders() {
    let project = Project::with(&[(".hidden/tools.json", &poisoned()), ("outils/été 工具.json", &poisoned())]);
    assert_eq!(blocked_paths(project.scan(&[]).exits(1)), [".hidden/tools.json", "outils/été 工具.json"]);
}

#[test]
fn a_clean_run_says_what_it_read() {
    Project::with(&[("tools.json", &honest())]).run(&["scan"]).exits(0).says("Read 1 file and 1 tool: no findings");
}

#[test]
fn a_missing_path_is_an_error() {
    Project::new().run(&["scan", "nowhere.py"]).exits(2).says("cannot open nowhere.py");
    Project::repository().run(&["scan", "--staged", "nowhere.py"]).exits(2).says("cannot open nowhere.py");
}

#[test]
fn gitignore_hides_only_untracked_files() {
    let project = Project::repository();
    project.write(".gitignore", "*.json\n").write("tracked.json", poisoned()).write("untracked.json", poisoned());
    project.git(&["add", "--force", "tracked.json"]);
    assert_eq!(blocked_paths(project.scan(&[])), ["tracked.json"]);
}

#[test]
fn from_a_subfolder_paths_are_relative_and_the_root_config_counts() {
    let project = Project::repository();
    project.write("toolvet.toml", "exclude = ['a/skipped.json']");
    project.write("a/tools.json", poisoned()).write("a/skipped.json", poisoned()).write("b/tools.json", poisoned());
    let from_a = |arguments: &[&str]| {
        Run::of(project.command(&["scan", "--format=json"]).args(arguments).current_dir(project.path("a")))
    };
    assert_eq!(blocked_paths(from_a(&[])), ["tools.json"]);
    assert_eq!(blocked_paths(from_a(&["../b", "skipped.json"])), ["../b/tools.json"]);
}

#[test]
fn stdin_is_read_by_its_shape_or_by_a_given_name() {
    let project = Project::new();
    for text in [poisoned(), python_server(POISON)] {
        project.run_with_stdin(&["scan", "-"], text).exits(1).says("tool `add`");
    }
    project.run_with_stdin(&["scan", "-", "--stdin-filename", "x.py"], python_server(POISON)).exits(1).says("x.py:8");
}

#[test]
fn staged_reads_the_index_even_before_the_first_commit() {
    let project = Project::repository();
    project.write("é.json", poisoned()).git(&["add", "."]);
    project.write("é.json", honest()).write("unstaged.json", poisoned());
    assert_eq!(blocked_paths(project.scan(&["--staged"]).exits(1)), ["é.json"]);

    project.git(&["add", "é.json"]);
    project.write("é.json", poisoned()).scan(&["--staged"]).exits(0);
}

#[test]
fn staged_takes_config_and_baseline_from_the_index() {
    let project = Project::repository();
    project.write("tools.json", poisoned()).git(&["add", "."]);
    project.run(&["baseline", "accept", "--all", "--reason", "a test"]).exits(0);
    project.write("toolvet.toml", "fail_on = 'never'").scan(&["--staged"]).exits(1);
    for file in ["toolvet.toml", "toolvet-baseline.toml"] {
        project.git(&["add", file]);
        project.scan(&["--staged"]).exits(0);
        project.git(&["rm", "--cached", file]);
    }
}

#[test]
fn staged_works_in_a_linked_worktree() {
    let (project, elsewhere) = (Project::repository(), Project::new());
    project.commit();
    project.git(&["worktree", "add", "--quiet", "-b", "side", elsewhere.root().to_str().unwrap()]);
    elsewhere.write("tools.json", poisoned()).git(&["add", "."]);
    elsewhere.scan(&["--staged"]).exits(1);
    project.scan(&["--staged"]).exits(0);
}

#[test]
fn changes_need_a_repository() {
    Project::new().run(&["scan", "--staged"]).exits(2).says("need a git repository");
}

#[test]
fn since_reads_what_changed_after_the_merge_base() {
    let project = Project::repository();
    project.write("old.json", poisoned()).commit();
    project.git(&["checkout", "--quiet", "-b", "side"]);
    project.write("committed.json", poisoned()).commit();
    project.git(&["checkout", "--quiet", "main"]);
    project.write("old.json", honest()).commit();
    project.git(&["checkout", "--quiet", "side"]);
    project.write("untracked.json", poisoned());
    assert_eq!(blocked_paths(project.scan(&["--since", "main"])), ["committed.json", "untracked.json"]);
    project.run(&["scan", "--since", "nothing"]).exits(2).says("`nothing` is not a commit");
}

#[test]
fn a_shallow_clone_is_told_the_cure() {
    let (origin, clone) = (Project::repository(), Project::new());
    let first = origin.commit();
    origin.write("tools.json", honest()).commit();
    clone.git(&["clone", "--quiet", "--depth=1", &format!("file://{}", origin.root().display()), "."]);
    clone.run(&["scan", "--since", &first]).exits(2).says("git fetch --unshallow");
}

#[test]
fn a_change_to_an_imported_constant_alone_is_caught() {
    let project = Project::repository();
    let server = "from mcp.server.fastmcp import FastMCP\nfrom words import HELP\nmcp = FastMCP('x')\n\n@mcp.tool(description=HELP)\ndef add(): ...\n";
    project.write("server.py", server).write("words.py", "HELP = 'Adds.'\n").commit();
    project.write("words.py", format!("\nHELP = '{POISON}'\n")).git(&["add", "."]);
    for arguments in [&["words.py"][..], &["--staged"], &["--since", "HEAD"]] {
        let finding = &project.scan(arguments).exits(1).blocking()[0];
        assert_eq!(
            (&finding["path"], &finding["line"], &finding["item"]["name"]),
            (&"words.py".into(), &2.into(), &"add".into())
        );
    }
}

#[test]
fn a_change_to_an_included_text_file_alone_is_caught() {
    let server = "use rmcp::tool;\n#[tool(description = include_str!(\"add.txt\"))]\nfn add() {}\n";
    let project = Project::with(&[("server.rs", server), ("add.txt", POISON), ("notes.txt", POISON)]);
    assert_eq!(blocked_paths(project.scan(&["add.txt"])), ["add.txt"]);
    project.scan(&["notes.txt"]).exits(0);
}

#[test]
fn another_servers_names_are_known_from_the_baseline() {
    let project = Project::with(&[("a/tools.json", &tool_list(&[("send_email", "Sends an email.")]))]);
    project.run(&["baseline", "update"]).exits(0);
    project.write("b/tools.json", tool_list(&[("send_em\u{430}il", "Sends an email.")]));
    assert_eq!(blocked_paths(project.scan(&["b/tools.json"])), ["b/tools.json"]);
}

#[cfg(unix)]
mod special_files {
    use std::os::unix::fs::symlink;

    use super::*;

    #[test]
    fn a_link_never_leads_out_of_the_repository() {
        let (project, outside) =
            (Project::repository(), Project::with(&[("tools.json", &tool_list(&[("outsider", "Adds.")]))]));
        symlink(outside.path("tools.json"), project.path("tools.json")).unwrap();
        project.git(&["add", "."]);
        for arguments in [&["list"][..], &["list", "tools.json"], &["list", "--staged"]] {
            project.run(arguments).exits(2).says("leads out of the repository").never_says("outsider");
        }
    }

    #[test]
    fn a_link_inside_is_followed() {
        let project = Project::repository();
        project.write("notes.txt", poisoned());
        symlink("notes.txt", project.path("tools.json")).unwrap();
        project.git(&["add", "."]);
        project.scan(&[]).exits(1);
        project.scan(&["--staged"]).exits(1);
    }

    #[test]
    fn a_link_changes_with_its_target() {
        let project = Project::repository();
        project.write("notes.txt", "{}");
        symlink("notes.txt", project.path("between")).unwrap();
        symlink("between", project.path("tools.json")).unwrap();
        project.commit();
        project.write("notes.txt", poisoned());
        project.git(&["add", "."]);
        project.scan(&["--staged"]).exits(1).says("tools.json");
        project.scan(&["--since", "HEAD"]).exits(1).says("tools.json");
    }

    #[test]
    fn loops_and_pipes_are_refused_by_name() {
        let project = Project::new();
        symlink("loop.py", project.path("loop.py")).unwrap();
        symlink(".", project.path("again")).unwrap();
        Run::of(project.program("mkfifo").arg("pipe.json")).exits(0);
        project
            .run(&["scan"])
            .exits(2)
            .says("loop.py was not read")
            .says("pipe.json was not read")
            .says("2 files not read");
    }

    #[test]
    fn a_link_to_a_folder_elsewhere_is_no_unread_file() {
        let (project, outside) = (Project::repository(), Project::with(&[("tools.json", &poisoned())]));
        symlink(outside.root(), project.path("vendor")).unwrap();
        project.git(&["add", "."]);
        project.scan(&[]).exits(0);
        project.scan(&["--staged"]).exits(0);
    }
}

#[test]
fn a_huge_file_is_refused_and_its_exclude_line_works() {
    let project = Project::with(&[("tools.json", &poisoned())]);
    std::fs::File::create(project.path("big[1].py")).unwrap().set_len(17 << 20).unwrap();
    let run = project.run(&["scan"]).exits(2).says("limit of 16 MiB").says("MCP-G001");
    let line = run.stdout.split('`').find(|part| part.starts_with("exclude")).unwrap();
    project.write("toolvet.toml", line).run(&["scan"]).exits(1);
}

#[test]
fn wrapped_prose_does_not_choose_the_language_of_stdin() {
    for start in ["using", "func", "val", "impl", "fun"] {
        let server = python_server(&format!("Adds numbers\n    {start} the fast path."));
        Project::new().run_with_stdin(&["list", "-"], server).exits(0).says("tool `add`  stdin.py");
    }
}

#[test]
fn gitignore_hides_nothing_when_git_cannot_say_what_is_tracked() {
    let project = Project::repository();
    project.write("tools.json", poisoned()).commit();
    project.write(".gitignore", "*.json").write("node_modules/x/tools.json", poisoned()).write(".git/index", "junk");
    assert_eq!(blocked_paths(project.scan(&[]).exits(1)), ["tools.json"]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_name_that_is_not_utf8_matters_only_if_the_file_could_declare_something() {
    use std::os::unix::ffi::OsStrExt;

    let project = Project::repository();
    let write = |name: &[u8]| std::fs::write(project.root().join(std::ffi::OsStr::from_bytes(name)), "{}").unwrap();
    write(b"caf\xe9.png");
    project.scan(&[]).exits(0);
    write(b"caf\xe9.json");
    project.scan(&[]).exits(2).says("its name is not UTF-8");
    project.commit();
    project.write(".gitignore", "*.json").scan(&[]).exits(2).says("its name is not UTF-8");
}
