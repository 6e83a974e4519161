//! `toolvet list`.

use anyhow::Result;

use super::flags::{Output, PlainFormat, PolicyFlags, Target};
use super::reading::Reading;
use super::workspace::Workspace;
use super::{Console, Outcome};
use crate::report::surface;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    target: Target,
    #[command(flatten)]
    policy: PolicyFlags,
    #[command(flatten)]
    output: Output<PlainFormat>,
}

pub fn run(args: &Args, console: &Console) -> Result<Outcome> {
    let Workspace { tree, scope, policy, paths } = Workspace::open(&args.target, &args.policy.without_baseline())?;
    let reading = console.while_waiting("Reading", || Reading::of(&tree, &scope, &policy.settings.filter))?;
    let (items, summary) = (reading.items(&scope).collect::<Vec<_>>(), reading.summary(&scope));
    let file = args.output.file.as_deref();
    match args.output.format {
        PlainFormat::Text => console.print(file, &surface::to_text(&items, &summary, &paths, console.palette(file)))?,
        PlainFormat::Json => console.print_exactly(file, &surface::to_json(&items, &summary, &paths))?,
    }
    Ok(Outcome::of(false, &summary))
}
