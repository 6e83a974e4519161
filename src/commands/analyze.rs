//! `toolvet analyze`.

use std::io::{self, Read};

use anyhow::{Context, Result, ensure};

use super::flags::{Output, PlainFormat, PolicyFlags};
use super::reading::Reading;
use super::workspace::Workspace;
use super::{Console, Outcome, pipeline, scan};
use crate::detect::judge::Hearing;
use crate::detect::{self, prose};
use crate::input::{encoding, limits};
use crate::report::analysis;
use crate::surface::{Role, Surface};

#[derive(clap::Args)]
pub struct Args {
    /// The text [default: stdin]
    text: Option<String>,
    /// Read it as a skill or a prompt, whose job is to give orders, and not as a tool's description
    #[arg(long)]
    orders: bool,
    #[command(flatten)]
    policy: PolicyFlags,
    #[command(flatten)]
    output: Output<PlainFormat>,
}

pub fn run(args: &Args, console: &Console) -> Result<Outcome> {
    let workspace = Workspace::whole(&args.policy.without_baseline())?;
    let settings = &workspace.policy.settings;
    detect::check_detectors(settings)?;
    let checker = prose::Checker::new(settings)?;
    let text = args.text.clone().filter(|text| text != "-").map_or_else(read_stdin, Ok)?;
    ensure!(!text.trim().is_empty(), "there is no text to analyze\nhelp: give it as an argument, or on stdin");

    let mut result = checker.analyze(&text, if args.orders { Role::Orders } else { Role::Prose })?;
    console.while_waiting("Judging", || add_judge(&mut result, &workspace))?;
    scan::tell_of_judge(result.hearing.as_ref(), console);
    let file = args.output.file.as_deref();
    match args.output.format {
        PlainFormat::Text => console.print(file, &analysis::to_text(&result, console.palette(file)))?,
        PlainFormat::Json => console.print_exactly(file, &analysis::to_json(&result))?,
    }
    Ok(match result.blocks() {
        _ if Hearing::failed(&result.hearing) => Outcome::Failed,
        true => Outcome::Blocked,
        false => Outcome::Clean,
    })
}

fn add_judge(result: &mut prose::Analysis, workspace: &Workspace) -> Result<()> {
    let mut reading = Reading::default();
    reading.surface.items.push(result.item.clone());
    workspace.scan().judge(&mut reading, &Surface::default())?;
    let graded =
        reading.findings.into_iter().filter_map(|finding| pipeline::grade(finding, &workspace.policy.settings));
    result.findings.extend(graded);
    result.signals.extend(reading.hearing.iter().flat_map(|hearing| hearing.highest.clone()));
    result.hearing = reading.hearing;
    Ok(())
}

fn read_stdin() -> Result<String> {
    let mut bytes = Vec::new();
    io::stdin().take(limits::SOURCE_BYTES as u64 + 1).read_to_end(&mut bytes).context("cannot read stdin")?;
    ensure!(
        bytes.len() <= limits::SOURCE_BYTES,
        "stdin is larger than the limit of {} MiB",
        limits::SOURCE_BYTES >> 20
    );
    Ok(encoding::decode(bytes))
}
