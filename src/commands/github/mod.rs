//! `toolvet github`.

mod change;
mod deliver;

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, ensure};

use super::flags::{Output, PolicyFlags, ReportFormat};
use super::pipeline::Scan;
use super::policy::Policy;
use super::reading::Reading;
use super::workspace::working_directory;
use super::{Console, Outcome};
use crate::github::{Checkout, Client, Event, PullRequest, PullRequestApi, Revision, Runner, Standing, Timing};
use crate::input::{Scope, Tree, git, paths};
use crate::report::{Paths, Report};
use crate::surface::Surface;

#[derive(clap::Args)]
pub struct Args {
    /// Files or folders [default: the whole repository]
    #[arg(value_name = "PATH")]
    paths: Vec<String>,
    /// Whose config, baseline and ignore comments count in a pull request
    #[arg(long, value_enum, default_value = "auto")]
    trust: Trust,
    /// Print what would be posted, and post nothing
    #[arg(long)]
    dry_run: bool,
    /// Post no review and no summary comment; print annotations instead
    #[arg(long)]
    no_comments: bool,
    /// Upload nothing to code scanning
    #[arg(long)]
    no_upload: bool,
    /// Also write the SARIF to FILE
    #[arg(long, value_name = "FILE")]
    sarif: Option<PathBuf>,
    /// Scan the checked-out commit as this repository's, whatever the event
    #[arg(long, value_name = "OWNER/NAME")]
    repository: Option<String>,
    /// How long one request to GitHub may take
    #[arg(long, value_name = "SECONDS", default_value_t = 30, value_parser = clap::value_parser!(u64).range(1..=3600))]
    timeout: u64,
    /// Milliseconds between two writes; GitHub asks for a second
    #[arg(long, env = "TOOLVET_GITHUB_PAUSE_MS", default_value_t = 1000, hide = true)]
    pause: u16,
    #[command(flatten)]
    policy: PolicyFlags,
    #[command(flatten)]
    output: Output<ReportFormat>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Trust {
    /// Its own, unless it comes from a fork that nobody with write access has approved
    Auto,
    /// Those of the base branch
    Base,
    /// Its own
    Head,
}

/// What every part of one run needs.
struct Run<'a> {
    args: &'a Args,
    console: &'a Console,
    client: &'a Client<'a>,
    root: &'a Path,
    scope: Scope,
    paths: Paths,
    /// On `pull_request`, where a token that cannot write is no surprise.
    is_from_a_fork: bool,
}

/// A whole scan of one commit, for code scanning.
struct Analysis {
    revision: Revision,
    report: Report,
}

pub fn run(args: &Args, console: &Console) -> Result<Outcome> {
    let runner = Runner::from_environment(args.repository.clone())?;
    let timing = Timing { timeout: Duration::from_secs(args.timeout), pause: Duration::from_millis(args.pause.into()) };
    let client = Client::new(&runner, timing)?;

    let mut here = working_directory()?;
    let scratch = git::find_root(&here).is_none().then(tempfile::tempdir).transpose()?;
    if let Some(scratch) = &scratch {
        // A relative name of a config or a baseline is then a path in the repository, as it is after a checkout.
        here = scratch.path().canonicalize()?;
        Checkout { root: &here, runner: &runner }.create()?;
    }
    let root = git::find_root(&here).context("cannot find the repository")?;
    let checkout = Checkout { root: &root, runner: &runner };
    let flags = policy_flags(&args.policy, &here, &root)?;
    let scope = scope_of(&args.paths, &paths::relative(&here, &root))?;
    let event = if args.repository.is_some() { Event::Whole(checkout.current()?) } else { Event::from_environment()? };
    let is_from_a_fork = matches!(&event, Event::PullRequest(pull) if pull.is_fork && pull.merge.is_some());
    let run =
        Run { args, console, client: &client, root: &root, scope, is_from_a_fork, paths: Paths::new(&root, &root) };

    match event {
        Event::Whole(revision) => {
            checkout.require(&[&revision.commit])?;
            let tree = Tree::commit(&root, revision.commit.as_str())?;
            run.require_paths(&[&tree])?;
            let policy = Policy::load(&tree, &flags)?;
            let (_, report) = run.scan(&tree, &run.scope, &policy, Some(&Surface::default()))?;
            run.deliver(&Analysis { revision, report }, None, None)
        }
        Event::MergeGroup { base, head } => {
            // Each pull request in it has passed on its own, under the trust that it had earned.
            let standing = if matches!(args.trust, Trust::Base) { Standing::Untrusted } else { Standing::Home };
            let (analysis, assessment) = run.assess(&checkout.merge_group(&base, &head)?, &flags, standing)?;
            run.deliver(&analysis, Some(&assessment), None)
        }
        Event::PullRequest(pull) => {
            let api = PullRequestApi::new(&client, pull.number);
            let standing = run.standing(&pull, &api);
            let (analysis, assessment) = run.assess(&checkout.pull_request(&pull)?, &flags, standing)?;
            run.deliver(&analysis, Some(&assessment), Some(&api))
        }
    }
}

impl Run<'_> {
    /// The judge is slow and may be paid for. It sees only what is new `since` another surface, or else nothing.
    fn scan(&self, tree: &Tree, scope: &Scope, policy: &Policy, since: Option<&Surface>) -> Result<(Reading, Report)> {
        let scan = Scan { tree, scope, policy, paths: &self.paths };
        let mut reading = scan.examine()?;
        if let Some(earlier) = since {
            scan.judge(&mut reading, earlier)?;
        }
        let mut report = scan.conclude(&reading);
        report.summary.flags = self.args.policy.to_repeat();
        Ok((reading, report))
    }

    fn standing(&self, pull: &PullRequest, api: &PullRequestApi<'_>) -> Standing {
        match self.args.trust {
            Trust::Base => Standing::Untrusted,
            _ if !pull.is_fork => Standing::Home,
            Trust::Head => Standing::TrustedFork,
            Trust::Auto => match api.is_approved(&pull.head) {
                Ok(true) => Standing::ApprovedFork,
                Ok(false) => Standing::Fork,
                Err(failure) => {
                    self.console.warn(&format!("cannot look up approvals, so none counts: {failure}"));
                    Standing::UnknownFork
                }
            },
        }
    }

    /// A mistyped path would pass for ever.
    fn require_paths(&self, trees: &[&Tree]) -> Result<()> {
        for path in self.scope.paths() {
            ensure!(
                trees.iter().any(|tree| tree.contains(path) || tree.is_folder(path)),
                "the repository has no `{path}`"
            );
        }
        Ok(())
    }
}

fn scope_of(named: &[String], folder: &str) -> Result<Scope> {
    let resolve = |path: &String| {
        paths::join(folder, path)
            .with_context(|| format!("`{path}` must be a relative path that stays inside the repository"))
    };
    Ok(if named.is_empty() {
        Scope::whole()
    } else {
        Scope::of(named.iter().map(resolve).collect::<Result<Vec<_>>>()?)
    })
}

/// The files on disk may be the pull request's, so a link among them must not decide which config is read.
fn policy_flags(flags: &PolicyFlags, here: &Path, root: &Path) -> Result<PolicyFlags> {
    let resolve = |named: &PathBuf| {
        let file = here.join(named);
        let link = file.ancestors().skip(1).find(|folder| folder.starts_with(root) && folder.is_symlink());
        ensure!(link.is_none(), "cannot read {}: a link leads to its folder", named.display());
        Ok(file)
    };
    let [config, baseline] = [&flags.config, &flags.baseline].map(|named| named.as_ref().map(resolve).transpose());
    Ok(PolicyFlags { config: config?, baseline: baseline?, ..flags.clone() })
}
