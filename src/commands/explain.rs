//! `toolvet explain`.

use anyhow::Result;

use super::flags::PolicyFlags;
use super::workspace::Workspace;
use super::{Console, Outcome};
use crate::report::rules;

#[derive(clap::Args)]
pub struct Args {
    /// A rule's id or name, such as MCP-G001
    rule: String,
    #[command(flatten)]
    policy: PolicyFlags,
}

pub fn run(args: &Args, console: &Console) -> Result<Outcome> {
    let settings = Workspace::whole(&args.policy.without_baseline())?.policy.settings;
    let rule = settings.find_rule(&args.rule)?;
    console.print(None, &rules::explain(rule, &rule.examples()?, console.palette(None)))?;
    Ok(Outcome::Clean)
}
