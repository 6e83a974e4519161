//! One file per subcommand: the only place that wires stages together or prints.

mod analyze;
mod baseline;
mod console;
mod diff;
mod explain;
mod fix;
mod flags;
mod generate;
mod github;
mod init;
mod inspect;
mod list;
mod model;
mod pipeline;
mod policy;
mod reading;
mod rules;
mod scan;
mod workspace;

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

use anyhow::Result;
use clap::error::ErrorKind;
use clap::{CommandFactory, Parser, Subcommand};
use console::Console;

use crate::text;

/// Room for the deepest nesting that the limits allow. Pages that are never touched cost nothing.
const STACK_BYTES: usize = 64 * 1024 * 1024;

const EXIT_CODES: &str = "Exit code: 0 if nothing blocks, 1 if something does, 2 if the job could not be done.";

/// Stops poisoned MCP tool descriptions and unsafe tool code from entering a repository.
#[derive(Parser)]
#[command(name = "toolvet", version, after_help = EXIT_CODES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    console: Console,
}

#[derive(Subcommand)]
enum Command {
    /// Check files or folders
    Scan(scan::Args),
    /// Show everything that a model would read, and where it is written
    List(list::Args),
    /// Show how that text differs from the baseline, or from a git ref
    Diff(diff::Args),
    /// Pin today's text, or accept findings
    #[command(subcommand)]
    Baseline(baseline::Command),
    /// In a workflow: scan, upload SARIF, and review the pull request
    Github(github::Args),
    /// Ask a running MCP server what it would tell a model, and check that
    Inspect(Box<inspect::Args>),
    /// Set a repository up: a config, the hook, the workflow and a first baseline
    Init(init::Args),
    /// Score one text, and show the part that each layer plays
    Analyze(analyze::Args),
    /// Remove hidden characters in place
    Fix(fix::Args),
    /// List the rules, or run their examples
    Rules(rules::Args),
    /// Say why a rule matters and how to fix what it finds
    Explain(explain::Args),
    /// Describe the learned layers, or adapt them to your text
    #[command(subcommand)]
    Model(model::Command),
    /// Print a completion script for a shell
    Completions(generate::Completions),
    /// Print the JSON Schema of toolvet.toml
    Schema,
}

/// How a command ended. The worst outcome wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Outcome {
    Clean = 0,
    Blocked = 1,
    Failed = 2,
}

impl Outcome {
    fn of(is_blocked: bool, summary: &crate::report::Summary) -> Self {
        match (is_blocked, summary.is_complete()) {
            (_, false) => Self::Failed,
            (true, true) => Self::Blocked,
            (false, true) => Self::Clean,
        }
    }
}

pub fn run() -> ExitCode {
    let Cli { command, console } = Cli::parse_from(arguments());
    let outcome = rayon::ThreadPoolBuilder::new()
        .stack_size(STACK_BYTES)
        .build_global()
        .map_err(anyhow::Error::from)
        .and_then(|()| rayon::scope(|_| dispatch(command, &console)));
    let outcome = outcome.unwrap_or_else(|error| {
        console.error(&error);
        Outcome::Failed
    });
    ExitCode::from(outcome as u8)
}

/// pre-commit passes file names with no `--` before them, so a file could pose as a flag.
fn arguments() -> Vec<OsString> {
    let is_hook = std::env::var_os("PRE_COMMIT").is_some();
    let mut are_flags_over = false;
    let guard = |argument: OsString| {
        let name = argument.to_string_lossy();
        let poses = is_hook && !are_flags_over && name.starts_with('-') && Path::new(&argument).is_file();
        if poses && name.starts_with("--") {
            let message = format!("the file `{}` is named like a flag; rename it", text::one_line(&name));
            Cli::command().error(ErrorKind::InvalidValue, text::inert(&message)).exit();
        }
        are_flags_over |= name == "--";
        if poses { Path::new(".").join(argument).into() } else { argument }
    };
    std::env::args_os().map(guard).collect()
}

fn dispatch(command: Command, console: &Console) -> Result<Outcome> {
    match command {
        Command::Scan(args) => scan::run(&args, console),
        Command::List(args) => list::run(&args, console),
        Command::Diff(args) => diff::run(&args, console),
        Command::Baseline(command) => baseline::run(&command, console),
        Command::Github(args) => github::run(&args, console),
        Command::Inspect(args) => inspect::run(&args, console),
        Command::Init(args) => init::run(&args, console),
        Command::Analyze(args) => analyze::run(&args, console),
        Command::Fix(args) => fix::run(&args, console),
        Command::Rules(args) => rules::run(&args, console),
        Command::Explain(args) => explain::run(&args, console),
        Command::Model(command) => model::run(&command, console),
        Command::Completions(args) => generate::completions(&args, console),
        Command::Schema => generate::schema(console),
    }
}
