//! `toolvet diff`.

use anyhow::{Context, Result};

use super::flags::{Output, PlainFormat, PolicyFlags, Target};
use super::reading::Reading;
use super::workspace::Workspace;
use super::{Console, Outcome};
use crate::baseline::{self, Pin};
use crate::input::{Tree, git};
use crate::report::changes;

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
    let flags = if args.target.since.is_some() { args.policy.without_baseline() } else { args.policy.clone() };
    let workspace = Workspace::open(&args.target, &flags)?;
    let Workspace { tree, scope, policy, paths } = &workspace;
    let reading = console.while_waiting("Reading", || Reading::of(tree, scope, &policy.settings.filter))?;

    let (before, after): (Vec<_>, Vec<_>) = if let Some(reference) = &args.target.since {
        let base = Tree::commit(tree.root(), &git::merge_base(tree.root(), reference)?)?;
        let earlier = Reading::of(&base, scope, &policy.settings.filter)?;
        (earlier.surface.items.iter().map(Pin::of).collect(), reading.surface.items.iter().map(Pin::of).collect())
    } else {
        let help = "help: write one with `toolvet baseline update`, or compare with a commit through `--since REF`";
        let baseline =
            policy.baseline.as_ref().with_context(|| format!("there is no baseline to compare with\n{help}"))?;
        let pinned = baseline.pins.iter().filter(|pin| workspace.scan().has_read(&reading, pin));
        (pinned.cloned().collect(), reading.surface.items.iter().map(Pin::stored).collect())
    };
    let mut changes = baseline::changes(&before, &after);
    changes.retain(|change| change.touches(scope));

    let (summary, file) = (reading.summary(scope), args.output.file.as_deref());
    match args.output.format {
        PlainFormat::Text => {
            console.print(file, &changes::to_text(&changes, &summary, paths, console.palette(file)))?
        }
        PlainFormat::Json => console.print_exactly(file, &changes::to_json(&changes, &summary, paths))?,
    }
    Ok(Outcome::of(args.policy.locked && !changes.is_empty(), &summary))
}
