//! `toolvet inspect`.

mod answer;
mod client_config;
mod naming;
mod pins;
mod secrets;
mod server;
mod variables;

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail, ensure};
use clap::ArgGroup;
use jiff::civil::Date;

use self::answer::Answer;
use self::pins::Inspection;
use self::server::Server;
use super::baseline::{self, Editor};
use super::flags::{Output, PolicyFlags, ReportFormat};
use super::pipeline::Scan;
use super::policy::Policy;
use super::reading::Reading;
use super::workspace::Workspace;
use super::{Console, Outcome, scan};
use crate::baseline::{Baseline, DRIFT_RULE};
use crate::detect::unwritten::Served;
use crate::input::live::{self, Protocol};
use crate::input::{Filter, Package, Scope, Tree, Unread, paths};
use crate::report::Report;
use crate::surface::Surface;

const DRIFT_FIX: &str = "Read the difference. If it is intended, inspect again with `--pin` and commit the baseline.";

#[derive(clap::Args)]
#[command(group = ArgGroup::new("servers").required(true))]
pub struct Args {
    /// The address of a server that speaks Streamable HTTP or HTTP+SSE
    #[arg(group = "servers")]
    url: Option<String>,
    /// The command that starts a server on stdio
    #[arg(last = true, group = "servers", value_name = "CMD")]
    command: Vec<String>,
    /// Inspect the servers of a client config
    #[arg(long, group = "servers", value_name = "FILE")]
    from: Option<PathBuf>,
    /// Only this server of the config; may be repeated
    #[arg(long = "server", conflicts_with_all = ["url", "command"], value_name = "NAME")]
    only: Vec<String>,
    /// Start the config's servers without asking
    #[arg(long, short)]
    yes: bool,
    /// The server's name in the baseline [default: from its command or address]
    #[arg(long, conflicts_with = "from")]
    name: Option<String>,
    /// Pass a variable on to the command; may be repeated
    #[arg(long = "env", short, conflicts_with = "url", value_name = "NAME[=VALUE]")]
    environment: Vec<String>,
    /// Send a header, such as 'Authorization: Bearer ${TOKEN}'; variables come from the environment
    #[arg(long = "header", short = 'H', conflicts_with_all = ["command", "from"], value_name = "HEADER")]
    headers: Vec<String>,
    /// How to greet the server
    #[arg(long, value_enum, default_value = "auto")]
    protocol: Protocol,
    /// The time that each server has for everything
    #[arg(long, default_value = "30", value_name = "SECONDS", value_parser = clap::value_parser!(u32).range(1..))]
    timeout: u32,
    /// Write the answer to a JSON file, or to a folder with a file for each server
    #[arg(long, value_name = "PATH")]
    save: Option<PathBuf>,
    /// Report served text that is written nowhere in this source
    #[arg(long, value_name = "PATH")]
    against: Option<PathBuf>,
    /// Pin today's text in the baseline; accepts no finding
    #[arg(long)]
    pin: bool,
    /// Accept a finding in the baseline; may be repeated
    #[arg(long, value_name = "ID", requires = "reason")]
    accept: Vec<String>,
    /// Why the accepted findings are safe; reviewers will read it
    #[arg(long, value_name = "TEXT", requires = "accept")]
    reason: Option<String>,
    /// The last day on which the acceptance counts, such as 2030-01-31
    #[arg(long, value_name = "DATE", requires = "accept")]
    expires: Option<Date>,
    #[command(flatten)]
    policy: PolicyFlags,
    #[command(flatten)]
    output: Output<ReportFormat>,
}

pub fn run(args: &Args, console: &Console) -> Result<Outcome> {
    // Whatever can be refused is refused before a server starts.
    let workspace = Workspace::whole(&args.policy)?;
    let edits_baseline = args.pin || !args.accept.is_empty();
    ensure!(!(edits_baseline && args.policy.no_baseline), "`--pin` and `--accept` need the baseline");
    if let Some(named) =
        args.policy.baseline.as_ref().filter(|_| workspace.policy.baseline.is_none() && !edits_baseline)
    {
        bail!("cannot read {}: there is no such file\nhelp: `--pin` writes one", named.display());
    }
    if let Some(reason) = &args.reason {
        baseline::check_acceptance(reason, args.expires)?;
    }
    workspace.policy.endpoint()?;
    let source = args.against.as_deref().map(open_source).transpose()?;
    let servers = servers(args, console)?;
    if let Some(target) = &args.save {
        answer::check_save_target(target, servers.len())?;
    }

    let (answers, unread) = ask_all(servers, args, &workspace, console)?;
    let tree = Tree::memory(workspace.tree.root(), answers.iter().map(Answer::as_file));
    let mut policy = Policy { baseline: None, ..workspace.policy.clone() };
    policy.settings.filter = Filter::default();
    let scan = Scan { tree: &tree, scope: &Scope::whole(), policy: &policy, paths: &workspace.paths };
    let mut reading = console.while_waiting("Scanning", || scan.examine())?;
    console.while_waiting("Scanning", || scan.judge(&mut reading, &Surface::default()))?;
    if let Some((source, scope)) = &source {
        console.while_waiting("Reading the source", || compare(&mut reading, source, scope, &workspace.policy))?;
    }

    let inspection = Inspection { scan, reading: &reading, answers: &answers, repository: &workspace.tree };
    let baseline = match edits_baseline {
        true => edit_baseline(&inspection, args, console)?,
        false => workspace.policy.baseline.clone().unwrap_or_default(),
    };
    let mut report = inspection.conclude(&baseline);
    report.summary.servers = answers.len();
    report.summary.unread.extend(unread);
    reword_for_servers(&mut report);
    scan::publish(&report, &args.output, console)
}

/// Each server by name, or why it cannot be started.
fn servers(args: &Args, console: &Console) -> Result<Vec<(String, Result<Server>)>> {
    let environment = variables::passed_on(&args.environment)?;
    let server = match (&args.from, &args.url) {
        (Some(file), _) => return client_config::servers(file, &args.only, &environment, args.yes, console),
        (None, Some(url)) => Server::at(url, variables::headers(&args.headers)?)?,
        (None, None) => Server::started_by(&args.command, environment, None)?,
    };
    let server = match &args.name {
        Some(name) => server.named(naming::plain(name)),
        None => server,
    };
    Ok(vec![(server.name.clone(), Ok(server))])
}

/// One server's failure does not keep the others from being read.
fn ask_all(
    servers: Vec<(String, Result<Server>)>,
    args: &Args,
    workspace: &Workspace,
    console: &Console,
) -> Result<(Vec<Answer>, Vec<Unread>)> {
    let (mut answers, mut unread) = (Vec::new(), Vec::new());
    let limit = Duration::from_secs(args.timeout.into());
    for (name, server) in servers {
        let ask = |server| console.while_waiting("Asking the server", || Answer::ask(server, args.protocol, limit));
        match server.and_then(ask) {
            Ok(mut answer) => {
                if let Some(target) = &args.save {
                    console.status(&format!("Saved {}", answer.save(target, workspace.tree.root())?.display()));
                }
                answers.push(answer);
            }
            Err(error) if args.from.is_none() => return Err(error),
            Err(error) => {
                console.error(&anyhow!("server `{name}`: {error:#}"));
                let cause = format!("{error:#}");
                unread.push(Unread::new(live::path_of(&name), cause.lines().next().unwrap_or_default()));
            }
        }
    }
    ensure!(!answers.is_empty(), "no server could be read");
    Ok((answers, unread))
}

/// The source is a tree of its own, since it is often an installed package that the repository ignores.
fn open_source(named: &Path) -> Result<(Tree, Scope)> {
    let path = named.canonicalize().with_context(|| format!("cannot open {}", named.display()))?;
    let root = path.parent().filter(|_| !path.is_dir()).unwrap_or(&path);
    Ok((Tree::disk(root), Scope::of([paths::relative(&path, root)])))
}

/// Adds a finding for each passage that is served and that `source` does not hold.
fn compare(reading: &mut Reading, source: &Tree, scope: &Scope, policy: &Policy) -> Result<()> {
    let mut served = Served::of(&reading.surface.items);
    // A saved answer and the baseline repeat what was served, and prove nothing.
    let mut filter = Filter::default();
    filter.skip_own_file(paths::relative(&policy.baseline_file, source.root()));
    let (packages, _) = Package::touched_by(scope, source, &filter);
    for path in packages.iter().flat_map(|package| &package.files).filter(|path| scope.covers(path)) {
        match source.source(path) {
            Ok(Some(file)) if answer::saved_name(&file).is_none() => served.find_in(&file.text),
            _ => filter.skip_own_file(path.clone()),
        }
    }
    // Text that is joined or escaped in the source is whole only once it is evaluated.
    let written = Reading::of(source, scope, &filter)?;
    written.items(scope).flat_map(|item| &item.fields).for_each(|field| served.find_in(field.as_str()));
    reading.findings.extend(served.unwritten(&policy.settings));
    Ok(())
}

fn edit_baseline(inspection: &Inspection<'_>, args: &Args, console: &Console) -> Result<Baseline> {
    let editor = Editor::open(&args.policy)?;
    let (mut baseline, mut done) = (editor.baseline(), Vec::new());
    if let Some(reason) = &args.reason {
        done.push(inspection.accept(&mut baseline, &args.accept, reason, args.expires)?);
    }
    if args.pin {
        done.push(inspection.pin(&mut baseline)?);
    }
    let file = editor.save(&baseline)?;
    done.iter().for_each(|deed| console.status(&format!("{deed} in {file}")));
    Ok(baseline)
}

/// `baseline update` does not reach a running server.
fn reword_for_servers(report: &mut Report) {
    if let Some(rule) = report.rules.iter_mut().find(|rule| rule.id == DRIFT_RULE) {
        rule.fix = DRIFT_FIX.to_owned();
    }
}
