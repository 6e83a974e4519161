//! `toolvet fix`.

use std::collections::BTreeMap;
use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use similar::TextDiff;

use super::flags::{PolicyFlags, Target};
use super::workspace::Workspace;
use super::{Console, Outcome};
use crate::input::{Source, encoding, write_atomically};
use crate::report::{Palette, Report, terminal};
use crate::text;

#[derive(clap::Args)]
pub struct Args {
    /// Files or folders [default: .]
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Show what would change, write nothing, and exit with 1 if there is something to fix
    #[arg(long)]
    diff: bool,
    #[command(flatten)]
    policy: PolicyFlags,
}

/// The edits of one file, in order and without overlap.
struct Repair {
    source: Arc<Source>,
    edits: Vec<(Range<usize>, String)>,
}

pub fn run(args: &Args, console: &Console) -> Result<Outcome> {
    ensure!(
        !args.paths.iter().any(|path| path == Path::new("-")),
        "`fix` changes files in place, so it cannot read stdin"
    );
    let mut workspace = Workspace::open(&Target { paths: args.paths.clone(), ..Target::default() }, &args.policy)?;
    let settings = &mut workspace.policy.settings;
    let others: Vec<_> = settings.rules.extract_if(.., |rule| rule.detector != "unicode").collect();
    settings.disabled.extend(others);
    workspace.policy.locked = false;
    let report = console.while_waiting("Scanning", || workspace.scan().run())?;

    let repairs = repairs(&report, &workspace);
    for repair in &repairs {
        let shown = report.paths.show(&repair.source.path);
        if args.diff {
            console.print(None, &repair.diff(&shown))?;
        } else {
            repair.write(workspace.tree.root())?;
            console.status(&format!("Removed hidden characters from {shown}"));
        }
    }
    let is_repaired = |path: &str| workspace.scope.covers(path);
    let left: Vec<_> = report
        .open()
        .map(|verdict| &verdict.finding)
        .filter(|finding| finding.edits.is_empty() || !is_repaired(finding.span.path()))
        .collect();
    for finding in &left {
        let place = format!("{}:{}", report.paths.show(finding.span.path()), finding.span.line());
        console.warn(&format!("{place}: {}, and it must be mended by hand", finding.message));
    }
    let unread = terminal::unread(&report.summary, &report.paths, Palette::PLAIN);
    let done = if args.diff { "would change" } else { "changed" };
    console.status(&format!(
        "{unread}Read {}: {} {done}",
        report.summary.what_was_read(),
        text::count(repairs.len(), "file")
    ));
    Ok(Outcome::of(!left.is_empty() || args.diff && !repairs.is_empty(), &report.summary))
}

/// Findings that were accepted are left alone, as are files that were not asked about.
fn repairs(report: &Report, workspace: &Workspace) -> Vec<Repair> {
    let mut by_path = BTreeMap::new();
    let edits = report.open().flat_map(|verdict| &verdict.finding.edits);
    for (span, replacement) in edits.filter(|(span, _)| workspace.scope.covers(span.path())) {
        let repair = by_path
            .entry(span.path())
            .or_insert_with(|| Repair { source: Arc::clone(&span.source), edits: Vec::new() });
        repair.edits.push((span.range.clone(), replacement.clone()));
    }
    for repair in by_path.values_mut() {
        // A constant that several tools share is found once for each.
        repair.edits.sort_by_key(|(range, _)| range.start);
        repair.edits.dedup_by(|(next, _), (kept, _)| next.start < kept.end);
    }
    by_path.into_values().collect()
}

impl Repair {
    fn write(&self, root: &Path) -> Result<()> {
        let cannot_read = || format!("cannot read {}", self.source.path);
        // A link stays a link, and the file that it names is changed.
        let file = root.join(&self.source.path).canonicalize().with_context(cannot_read)?;
        ensure!(file.starts_with(root), "{} leads out of the repository", self.source.path);
        let original = fs::read(&file).with_context(cannot_read)?;
        let today = encoding::decode(original.clone());
        if today == self.repaired() {
            return Ok(());
        }
        ensure!(today == self.source.text, "{} changed while it was being fixed", self.source.path);
        write_atomically(&file, &encoding::edit(&original, &self.edits))
    }

    fn repaired(&self) -> String {
        let (mut repaired, mut copied) = (String::new(), 0);
        for (range, replacement) in &self.edits {
            repaired.extend([&self.source.text[copied..range.start], replacement]);
            copied = range.end;
        }
        repaired + &self.source.text[copied..]
    }

    /// For a person to read: what is removed is shown as escapes.
    fn diff(&self, shown: &str) -> String {
        let [before, after] =
            [&self.source.text, &self.repaired()].map(|text| text::visible(&text::secrets::mask(text)).into_owned());
        let path = text::one_line(shown);
        TextDiff::from_lines(&before, &after)
            .unified_diff()
            .header(&format!("a/{path}"), &format!("b/{path}"))
            .to_string()
    }
}
