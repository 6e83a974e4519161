//! `toolvet rules`.

use std::path::Path;

use anyhow::Result;
use clap::ValueEnum;
use rayon::prelude::*;
use serde_json::json;

use super::flags::{Output, PolicyFlags};
use super::pipeline::Scan;
use super::policy::Policy;
use super::workspace::Workspace;
use super::{Console, Outcome};
use crate::config::{Example, Rule};
use crate::input::{Scope, Tree};
use crate::report::{Paths, rules};
use crate::text;

#[derive(clap::Args)]
pub struct Args {
    /// Only these rules, by id or name
    #[arg(value_name = "RULE")]
    rules: Vec<String>,
    /// Scan each rule's examples with that rule alone, and check the results
    #[arg(long)]
    test: bool,
    #[command(flatten)]
    policy: PolicyFlags,
    #[command(flatten)]
    output: Output<Format>,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Format {
    Text,
    Json,
    Markdown,
}

pub fn run(args: &Args, console: &Console) -> Result<Outcome> {
    let workspace = Workspace::whole(&args.policy.without_baseline())?;
    let settings = &workspace.policy.settings;
    let mut chosen = match args.rules.as_slice() {
        [] => settings.rules.iter().chain(&settings.disabled).collect(),
        named => named.iter().map(|name| settings.find_rule(name)).collect::<Result<Vec<_>>>()?,
    };
    chosen.sort_by_key(|rule| (rule.file.is_some(), !rule.id.starts_with("MCP-"), &rule.id));
    let file = args.output.file.as_deref();
    if args.test {
        return test(&chosen, &workspace.policy, file, console);
    }
    let listed: Vec<_> = chosen.into_iter().map(|rule| (rule, settings.rule(&rule.id).is_some())).collect();
    match args.output.format {
        Format::Text => console.print(file, &rules::to_text(&listed, console.palette(file)))?,
        Format::Json => console.print_exactly(file, &rules::to_json(&listed))?,
        Format::Markdown => console.print(file, &rules::to_markdown(&listed))?,
    }
    Ok(Outcome::Clean)
}

fn test(chosen: &[&Rule], users: &Policy, file: Option<&Path>, console: &Console) -> Result<Outcome> {
    let mut cases = Vec::new();
    for &rule in chosen.iter().filter(|rule| !rule.needs_a_flag() || (rule.needs_a_model() && users.llm.is_some())) {
        let examples = rule.examples()?;
        let lacks_a_kind =
            examples.must_pass.is_empty() || (examples.must_block.is_empty() && examples.must_report.is_empty());
        if lacks_a_kind {
            console.warn(&format!("{} lacks examples that must match, or examples that must pass", rule.id));
        }
        let groups = [("block", examples.must_block), ("report", examples.must_report), ("pass", examples.must_pass)];
        cases.extend(
            groups
                .into_iter()
                .flat_map(|(wanted, group)| group.into_iter().map(move |example| (rule, wanted, example))),
        );
    }
    let results = cases.par_iter().map(|(rule, _, example)| result_of(rule, example, users)).collect::<Vec<_>>();

    let (mut output, mut failures) = (String::new(), 0);
    for ((rule, wanted, example), result) in cases.iter().zip(results) {
        let result = result?;
        if result != *wanted {
            let example = text::visible(rules::show(example).trim_end()).replace('\n', "\n  ");
            output.push_str(&format!(
                "{}: this example must {wanted}, but the result is `{result}`:\n  {example}\n\n",
                rule.id
            ));
            failures += 1;
        }
    }
    let (examples, rules) = (text::count(cases.len(), "example"), text::count(chosen.len(), "rule"));
    console.print(file, &format!("{output}Ran {examples} of {rules}: {failures} failed\n"))?;
    Ok(if failures == 0 { Outcome::Clean } else { Outcome::Blocked })
}

/// `block`, `report` or `pass`.
fn result_of(rule: &Rule, example: &Example, users: &Policy) -> Result<&'static str> {
    let files = match example {
        Example::Files(files) => files.iter().map(|(path, text)| (path.clone(), text.clone().into_bytes())).collect(),
        Example::Description(description) => {
            let tool = json!({ "name": "example", "description": description, "inputSchema": { "type": "object" } });
            vec![("tools.json".to_owned(), json!({ "tools": [tool] }).to_string().into_bytes())]
        }
    };
    let root = Path::new("");
    let tree = Tree::memory(root, files);
    let mut policy = Policy::load(&tree, &PolicyFlags::default()).map_err(|error| rule.error(error))?;
    let others = std::mem::replace(&mut policy.settings.rules, vec![Rule { severity_override: None, ..rule.clone() }]);
    policy.settings.disabled.extend(others.into_iter().filter(|other| other.id != rule.id));
    if rule.needs_a_model() {
        policy.settings.llm = users.settings.llm.clone();
        (policy.llm, policy.is_users_own) = (users.llm.clone(), users.is_users_own);
    }

    let report = Scan { tree: &tree, scope: &Scope::whole(), policy: &policy, paths: &Paths::new(root, root) }.run()?;
    if let Some(error) = report.summary.hearing.as_ref().and_then(|hearing| hearing.error.as_ref()) {
        return Err(rule.error(error));
    }
    if let Some(unread) = report.summary.unread.first() {
        return Err(rule.error(format!("the example's {} was not read: {}", unread.path, unread.reason)));
    }
    Ok(if report.blocking().next().is_some() { "block" } else { report.open().next().map_or("pass", |_| "report") })
}
