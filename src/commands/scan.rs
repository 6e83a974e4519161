//! `toolvet scan`.

use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Context, Result, anyhow, bail};

use super::flags::{Output, PolicyFlags, ReportFormat, Target};
use super::policy::absolute;
use super::workspace::Workspace;
use super::{Console, Outcome};
use crate::detect::code::Confirmations;
use crate::detect::judge::Hearing;
use crate::input::{Source, encoding, paths};
use crate::report::{Palette, Report, annotations, json, markdown, sarif, stats, terminal};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    target: Target,
    /// Also print counts by severity, rule and layer, and the time taken, to stderr
    #[arg(long)]
    stats: bool,
    /// Raise the confidence of the findings that this SARIF file, from CodeQL or Semgrep, shares
    #[arg(long, value_name = "FILE.sarif")]
    confirm: Vec<PathBuf>,
    #[command(flatten)]
    policy: PolicyFlags,
    #[command(flatten)]
    output: Output<ReportFormat>,
}

pub fn run(args: &Args, console: &Console) -> Result<Outcome> {
    let started = Instant::now();
    let mut workspace = Workspace::open(&args.target, &args.policy)?;
    if let Some(named) = args.policy.baseline.as_ref().filter(|_| workspace.policy.baseline.is_none()) {
        bail!("cannot read {}: there is no such file\nhelp: `toolvet baseline update` writes one", named.display());
    }
    if let Some(file) = &args.output.file {
        workspace.policy.settings.filter.skip_own_file(paths::relative(&absolute(file)?, workspace.tree.root()));
    }
    let confirmations = confirmations(&args.confirm)?;
    let mut report = console.while_waiting("Scanning", || workspace.scan().run())?;
    report.summary.flags = args.policy.to_repeat();
    for verdict in &mut report.verdicts {
        confirmations.apply(&mut verdict.finding, &workspace.policy.settings);
    }
    let outcome = publish(&report, &args.output, console)?;
    if args.stats {
        console.status(&format!("{}Time: {} ms", stats::render(&report), started.elapsed().as_millis()));
    }
    Ok(outcome)
}

fn confirmations(files: &[PathBuf]) -> Result<Confirmations> {
    let mut confirmations = Confirmations::default();
    for file in files {
        let bytes = std::fs::read(file).with_context(|| format!("cannot read {}", file.display()))?;
        confirmations.add(&Source::new(file.display().to_string(), encoding::decode(bytes)))?;
    }
    Ok(confirmations)
}

/// Says what went wrong with the judge, if anything did.
pub fn tell_of_judge(hearing: Option<&Hearing>, console: &Console) {
    let Some(hearing) = hearing else { return };
    hearing.warning.iter().for_each(|warning| console.warn(warning));
    match &hearing.error {
        Some(error) if hearing.has_failed => console.error(&anyhow!("{error}")),
        Some(error) => console.warn(error),
        None => {}
    }
}

/// Prints a report in the format asked for.
pub fn publish(report: &Report, output: &Output<ReportFormat>, console: &Console) -> Result<Outcome> {
    report.summary.warnings.iter().for_each(|warning| console.warn(warning));
    tell_of_judge(report.summary.hearing.as_ref(), console);
    let file = output.file.as_deref();
    let palette = console.palette(file);
    match output.format {
        ReportFormat::Text if console.quiet => {
            let unread = terminal::unread(&report.summary, &report.paths, palette);
            console.print(file, &(terminal::findings(report, palette) + &unread))?;
        }
        ReportFormat::Text => console.print(file, &terminal::render(report, palette))?,
        ReportFormat::Json => console.print_exactly(file, &json::render(report))?,
        ReportFormat::Sarif => console.print_exactly(file, &sarif::render(report)?)?,
        ReportFormat::Github => console.print_exactly(file, &annotations::render(report))?,
        ReportFormat::Markdown => console.print(file, &markdown::render(report))?,
    }
    // Whoever watches the run does not see this report, and must still learn why the code is not 0.
    if output.format != ReportFormat::Text || file.is_some() {
        if !report.summary.unread.is_empty() {
            console.insist(&terminal::unread(&report.summary, &report.paths, Palette::PLAIN));
        }
        console.status(&format!("Read {}: {}", report.summary.what_was_read(), report.tally()));
    }
    Ok(Outcome::of(report.blocking().next().is_some(), &report.summary))
}
