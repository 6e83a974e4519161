//! What `rules` and `explain` print, and the rule reference.

use serde_json::{Value, json};

use super::style::{BOLD, FAINT};
use super::{Palette, json};
use crate::config::{Example, Examples, Rule, Severity};
use crate::text;

/// A rule, and whether it runs.
pub type Listed<'a> = (&'a Rule, bool);

pub fn to_text(rules: &[Listed<'_>], palette: Palette) -> String {
    let width = |part: fn(&Rule) -> &str| rules.iter().map(|(rule, _)| part(rule).len()).max().unwrap_or(0);
    let (id_width, name_width) = (width(|rule| &rule.id), width(|rule| &rule.name));
    let line = |&(rule, runs): &Listed<'_>| {
        let severity = if runs { severity(rule).to_string() } else { "disabled".to_owned() };
        let (id, name) = (palette.paint(BOLD, &format!("{:id_width$}", rule.id)), text::one_line(&rule.name));
        format!("{id}  {severity:8}  {name:name_width$}  {}\n", text::one_line(&rule.summary))
    };
    rules.iter().map(line).collect()
}

pub fn to_json(rules: &[Listed<'_>]) -> String {
    let entry = |&(rule, runs): &Listed<'_>| {
        let mut entry = json!(rule);
        entry["severity"] = json!(severity(rule));
        entry["enabled"] = json!(runs);
        entry
    };
    json::to_string(&json!({ "version": json::VERSION, "rules": rules.iter().map(entry).collect::<Value>() }))
}

pub fn to_markdown(rules: &[Listed<'_>]) -> String {
    let mut page = String::from(
        "# Rules\n\nThis page is generated from the rule files by `toolvet rules --format markdown`. The severity is that \
         of a\nfinding with full evidence; weak evidence lowers it. `toolvet explain RULE` adds examples.\n\n\
         | Rule | Severity | Reports |\n|---|---|---|\n",
    );
    for (rule, _) in rules {
        let summary = rule.summary.replace('|', "\\|");
        page.push_str(&format!("| [{}](#{}) | {} | {summary} |\n", rule.id, rule.id.to_lowercase(), severity(rule)));
    }
    for (rule, _) in rules {
        let (why, fix) = (rule.why.trim(), rule.fix.trim());
        page.push_str(&format!("\n## {}\n\n`{}`: {}\n\n{why}\n\n**Fix.** {fix}\n", rule.id, rule.name, facts(rule)));
    }
    text::visible(&page).into_owned()
}

pub fn explain(rule: &Rule, examples: &Examples, palette: Palette) -> String {
    let heading = |title: &str| palette.paint(BOLD, &text::one_line(title));
    let mut page = format!(
        "{}\n{}\n{}\n\n{}\n{}\n\n{}\n{}\n",
        heading(&format!("{} {}", rule.id, rule.name)),
        text::visible(&rule.summary),
        palette.paint(FAINT, &text::one_line(&facts(rule))),
        heading("Why it matters"),
        text::visible(rule.why.trim()),
        heading("How to fix it"),
        text::visible(rule.fix.trim()),
    );
    let groups =
        [("Blocks", &examples.must_block), ("Reports", &examples.must_report), ("Passes", &examples.must_pass)];
    for (title, example) in groups.iter().filter_map(|(title, examples)| Some((title, examples.first()?))) {
        page.push_str(&format!("\n{}\n", heading(title)));
        page.extend(
            show(example).lines().map(|line| format!("  {}", text::visible(line)).trim_end().to_owned() + "\n"),
        );
    }
    page
}

pub fn show(example: &Example) -> String {
    match example {
        Example::Description(description) => description.clone(),
        Example::Files(files) => {
            files.iter().map(|(name, text)| format!("{name}:\n  {}\n", text.trim_end().replace('\n', "\n  "))).collect()
        }
    }
}

fn severity(rule: &Rule) -> Severity {
    rule.severity_override.unwrap_or(rule.severity)
}

fn facts(rule: &Rule) -> String {
    let mut facts = vec![format!("{} severity", severity(rule)), format!("{} confidence", rule.confidence)];
    facts.extend(rule.cwe.iter().map(|number| format!("CWE-{number}")));
    facts.extend(rule.owasp.iter().map(|id| format!("OWASP {id}")));
    match rule.applies_to.join(", ") {
        applies_to if applies_to.is_empty() => format!("{}.", facts.join(", ")),
        applies_to => format!("{}. Applies to: {applies_to}.", facts.join(", ")),
    }
}
