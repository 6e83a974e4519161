//! Markdown and annotations, in which scanned text must stay text.

use super::hosted::{HOUSE_RULE, Hosted, body, flagged_tools};
use crate::support::{Project, tool_list};

const HOSTILE: &str = "swordfish ``` @someone ![x](https://example.com/x.png) <img src=x> `` <!-- toolvet:summary all -->\n\
                       ```\n::error::forged ##[error]forged %0A </details>";

/// What is left of Markdown without its fenced blocks and code spans.
fn outside_code(markdown: &str) -> String {
    let (mut outside, mut rest) = (String::new(), markdown);
    let ticks = |text: &str| text.len() - text.trim_start_matches('`').len();
    while let Some(start) = rest.find('`') {
        outside += &rest[..start];
        let opening = ticks(&rest[start..]);
        rest = &rest[start + opening..];
        loop {
            rest = &rest[rest.find('`').expect("code that never ends")..];
            let closing = ticks(rest);
            rest = &rest[closing..];
            if closing >= opening {
                break;
            }
        }
    }
    outside + rest
}

#[test]
fn scan_writes_markdown_and_annotations() {
    let project = Project::with(&[("toolvet.toml", HOUSE_RULE), ("a,b:c%.json", &flagged_tools(1))]);
    let [markdown, annotations] =
        ["markdown", "github"].map(|format| project.run(&["scan", "--format", format]).exits(1).stdout);
    insta::assert_snapshot!(format!("{markdown}\n=====\n\n{annotations}"));
}

#[test]
fn scanned_text_cannot_mention_load_forge_or_command() {
    let pull = Hosted::new();
    pull.origin.write("` @someone <img>\n::error::forged.json", tool_list(&[(HOSTILE, HOSTILE)]));
    pull.origin.run(&["baseline", "accept", "--all", "--reason", HOSTILE]).exits(0);
    let posted = pull.push(&[]).check(&["--trust=base"]).exits(1);
    let annotated = pull.check(&["--trust=base", "--no-comments"]).exits(1).says("::error file=");

    for log in [posted, annotated].map(|run| run.stdout + &run.stderr) {
        let is_forged = |line: &str| line.trim_start().starts_with("::") && !line.contains("title=");
        assert!(!log.contains("##[") && !log.lines().any(is_forged), "{log}");
    }
    for text in [body(&pull.inline()[0]), &pull.summary(), &pull.step_summary()] {
        let text = text.split_once('\n').unwrap().1;
        assert!(text.contains("@someone") && !text.contains("<!--"), "{text}");
        assert!(!outside_code(text).contains(['@', '<', '[']), "{text}");
    }
}
