//! `toolvet baseline update` and `toolvet baseline accept`.

use std::fs::File;

use anyhow::{Context, Result, bail, ensure};
use jiff::civil::Date;
use rustc_hash::FxHashSet;

use super::flags::PolicyFlags;
use super::policy::Policy;
use super::workspace::Workspace;
use super::{Console, Outcome, scan};
use crate::baseline::{self, Accepted, Baseline, Change, Pin, Verdict, Waiver};
use crate::config::toml_file::has_expired;
use crate::detect::judge::Hearing;
use crate::input::{limits, live, write_atomically};
use crate::report::{Palette, Report, terminal};
use crate::text::{self, count};

/// An id may be cut to this length, as in git.
const SHORTEST_ID: usize = 6;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Pin today's text and drop stale entries; accepts no finding
    Update(UpdateArgs),
    /// Accept findings, with a reason
    Accept(AcceptArgs),
}

#[derive(clap::Args)]
pub struct UpdateArgs {
    #[command(flatten)]
    policy: PolicyFlags,
}

#[derive(clap::Args)]
pub struct AcceptArgs {
    /// The ids that `scan` shows
    #[arg(value_name = "ID", required_unless_present = "all", conflicts_with = "all")]
    ids: Vec<String>,
    /// Accept every current finding
    #[arg(long)]
    all: bool,
    /// Why this is safe; reviewers will read it
    #[arg(long, value_name = "TEXT")]
    reason: String,
    /// The last day on which it counts, such as 2030-01-31
    #[arg(long, value_name = "DATE")]
    expires: Option<Date>,
    #[command(flatten)]
    policy: PolicyFlags,
}

pub fn run(command: &Command, console: &Console) -> Result<Outcome> {
    match command {
        Command::Update(args) => update(&args.policy, console),
        Command::Accept(args) => accept(args, console),
    }?;
    Ok(Outcome::Clean)
}

/// The repository, with its baseline held against other writers until this is dropped.
pub struct Editor {
    pub workspace: Workspace,
    _lock: Option<File>,
}

impl Editor {
    pub fn open(flags: &PolicyFlags) -> Result<Self> {
        ensure!(!flags.no_baseline, "`--no-baseline` makes no sense when the baseline is to be written");
        let mut workspace = Workspace::whole(&flags.without_baseline())?;
        let file = workspace.policy.baseline_file.clone();
        let folder = file.parent().unwrap_or(&file);
        let real_folder = folder.canonicalize().with_context(|| format!("cannot write {}", file.display()))?;
        ensure!(real_folder == folder, "cannot write {}: a link leads to its folder", file.display());
        // The file itself is replaced, so the lock is on its folder. Where folders cannot be
        // locked, the later of two runs wins whole.
        let lock = File::open(folder).ok().filter(|folder| folder.lock().is_ok());
        workspace.policy = Policy::load(&workspace.tree, flags)?;
        Ok(Self { workspace, _lock: lock })
    }

    pub fn baseline(&self) -> Baseline {
        self.workspace.policy.baseline.clone().unwrap_or_default()
    }

    /// Returns the file's name for a message.
    pub fn save(&self, baseline: &Baseline) -> Result<String> {
        let Workspace { policy, paths, tree, .. } = &self.workspace;
        let (file, written) = (&policy.baseline_file, baseline.to_toml());
        let limit = limits::file_bytes(&file.to_string_lossy());
        ensure!(
            written.len() <= limit,
            "cannot write {}: it would pass the limit of {} MiB",
            file.display(),
            limit >> 20
        );
        write_atomically(file, written.as_bytes())?;
        Ok(paths.show(&crate::input::paths::relative(&policy.baseline_file, tree.root())))
    }
}

pub fn update(flags: &PolicyFlags, console: &Console) -> Result<()> {
    let editor = Editor::open(flags)?;
    let (scan, old) = (editor.workspace.scan(), editor.baseline());
    let reading = console.while_waiting("Scanning", || scan.examine())?;
    let report = scan.conclude(&reading);
    if !report.summary.unread.is_empty() {
        let unread = terminal::unread(&report.summary, &report.paths, Palette::PLAIN);
        bail!("the baseline was not written, since it would lose the text of unread files\n\n{unread}");
    }

    let (live, written): (Vec<_>, Vec<_>) = old.pins.into_iter().partition(|pin| pin.live);
    let mut pins: Vec<_> = reading.surface.items.iter().map(Pin::stored).collect();
    let changes = baseline::changes(&written, &pins);
    let mut message = format!("Pinned {} ({})", count(pins.len(), "item"), tally(&changes));

    // This run says nothing about a live server, or about a rule that did not run.
    let has_run = |id: &str| scan.policy.settings.rule(id).is_some_and(|rule| !rule.needs_a_flag());
    let is_unchecked = |entry: &&Accepted| {
        live::name_in(&entry.path).is_some() || (!has_run(&entry.rule) && scan.tree.contains(&entry.path))
    };
    let mut accepted: Vec<_> = report.verdicts.iter().filter_map(still_accepted).collect();
    accepted.extend(old.accepted.iter().filter(is_unchecked).filter(|entry| !has_expired(entry.expires)).cloned());
    let kept: FxHashSet<_> = accepted.iter().map(|entry| &entry.key).collect();
    for entry in old.accepted.iter().filter(|entry| !kept.contains(&entry.key)) {
        let cause = if has_expired(entry.expires) { "it has expired" } else { "its finding is gone" };
        console.status(&format!(
            "Dropped the acceptance of {} in {}: {cause}",
            entry.rule,
            text::one_line(&entry.path)
        ));
    }

    pins.extend(live);
    message.push_str(&format!(" in {}", editor.save(&Baseline { pins, accepted })?));
    console.status(&message);
    match report.blocking().filter(|verdict| verdict.finding.rule != baseline::DRIFT_RULE).count() {
        0 => {}
        blocking => console.warn(&format!(
            "pinning accepts nothing: `toolvet scan` still has {}",
            count(blocking, "blocking finding")
        )),
    }
    Ok(())
}

/// "1 added, 0 changed, 0 removed".
pub fn tally(changes: &[Change<'_>]) -> String {
    let verbs = ["added", "changed", "removed"];
    verbs.map(|verb| format!("{} {verb}", changes.iter().filter(|change| change.verb() == verb).count())).join(", ")
}

/// The acceptance of `verdict`, at its present path. A new pin settles a difference from the old one.
fn still_accepted(verdict: &Verdict) -> Option<Accepted> {
    match &verdict.waiver {
        Some(Waiver::Accepted(entry)) if entry.rule != baseline::DRIFT_RULE => {
            Some(Accepted::new(verdict, &entry.reason, entry.expires))
        }
        _ => None,
    }
}

pub fn check_acceptance(reason: &str, expires: Option<Date>) -> Result<()> {
    ensure!(!reason.trim().is_empty(), "`--reason` must say why the finding is safe");
    ensure!(!has_expired(expires), "`--expires` is in the past");
    Ok(())
}

fn accept(args: &AcceptArgs, console: &Console) -> Result<()> {
    check_acceptance(&args.reason, args.expires)?;
    let editor = Editor::open(&args.policy)?;
    let report = console.while_waiting("Scanning", || editor.workspace.scan().run())?;
    scan::tell_of_judge(report.summary.hearing.as_ref(), console);
    ensure!(!Hearing::failed(&report.summary.hearing), "nothing was accepted");
    let mut chosen = match args.all {
        true => report.open().collect(),
        false => args.ids.iter().map(|id| find(&report, id)).collect::<Result<Vec<_>>>()?,
    };
    let mut ids = FxHashSet::default();
    chosen.retain(|verdict| ids.insert(&verdict.id));

    let mut baseline = editor.baseline();
    baseline.accepted.retain(|entry| !ids.contains(&entry.id));
    baseline.accepted.extend(chosen.iter().map(|verdict| Accepted::new(verdict, &args.reason, args.expires)));
    let file = editor.save(&baseline)?;
    console.status(&format!("Accepted {}. Commit it with `git add {file}`", count(chosen.len(), "finding")));
    Ok(())
}

pub fn find<'a>(report: &'a Report, id: &str) -> Result<&'a Verdict> {
    let mut matches = report.verdicts.iter().filter(|verdict| id.len() >= SHORTEST_ID && verdict.id.starts_with(id));
    match (matches.next(), matches.next()) {
        (Some(only), None) => Ok(only),
        (Some(_), Some(_)) => bail!("several findings have an id that starts with `{id}`"),
        (None, _) => bail!(
            "no current finding has the id `{id}`\nhelp: an id changes with the words; `toolvet scan` shows today's, and \
             the flags given to it are needed here too"
        ),
    }
}
