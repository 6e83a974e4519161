//! Scans both sides of a change under one policy, and sets them against each other.

use std::collections::BTreeSet;

use anyhow::{Context, Result};

use super::{Analysis, Run};
use crate::baseline::{self, Pin};
use crate::commands::flags::PolicyFlags;
use crate::commands::policy::Policy;
use crate::commands::reading::Reading;
use crate::github::{Assessment, Blame, Comparison, Job, Standing, concessions, relocate};
use crate::input::{Scope, Tree, paths};
use crate::report::markdown;

struct Policies {
    in_force: Policy,
    /// The same settings with the base's baseline, for the files before the change.
    earlier: Policy,
    concessions: Vec<String>,
}

impl Run<'_> {
    pub fn assess(
        &self,
        comparison: &Comparison,
        flags: &PolicyFlags,
        standing: Standing,
    ) -> Result<(Analysis, Assessment)> {
        let open = |commit: &str| Tree::commit(self.root, commit);
        let (before, after) = (open(comparison.before.as_str())?, open(&comparison.after)?);
        self.require_paths(&[&before, &after])?;
        let files = comparison.changed_files(self.root)?;
        let Policies { mut in_force, earlier, mut concessions } =
            Policies::load(&open(comparison.base.as_str())?, &after, flags, standing)?;

        let is_read = |path: &str| self.scope.covers(path) && earlier.settings.filter.admits(path);
        concessions.extend(concessions::of_files(&files, &before, is_read));
        // A file that an untrusted change moves out of sight is read all the same.
        let followed: Vec<_> = files.iter().filter(|file| !standing.is_trusted() && file.leaves(is_read)).collect();
        followed.iter().for_each(|file| in_force.settings.filter.insist_on(file.path.clone()));
        let scope = Scope::of(self.scope.paths().chain(followed.iter().map(|file| &*file.path)).map(str::to_owned));

        let (old_reading, old) = self.scan(&before, &scope, &earlier, None)?;
        let scan = |tree| self.scan(tree, &scope, &in_force, Some(&old_reading.surface));
        let (reading, mut whole) = scan(&after)?;
        let blame = Blame { before: &old.verdicts, files: &files, is_trusted: standing.is_trusted() };
        let comments = [&old_reading, &reading].map(|reading| reading.surface.comments.as_slice());
        concessions.extend(concessions::of_findings(&blame, &whole.verdicts, comments));
        blame.revoke_waivers(&mut whole.verdicts, in_force.settings.fail_on);

        let head = open(comparison.head.as_str())?;
        let mut report = whole.clone();
        let (brought, older) = blame.split(std::mem::take(&mut report.verdicts));
        report.verdicts = brought;
        relocate(&mut report.verdicts, &head);
        let changed: BTreeSet<_> = files.iter().map(|file| &file.path).filter(|path| scope.covers(path)).collect();
        let older_unread = report
            .summary
            .unread
            .extract_if(.., |file| !changed.contains(&file.path) && old.summary.unread.binary_search(file).is_ok());
        let older_unread = older_unread.map(|file| file.path).collect();

        // A merge that only this clone has cannot be named to code scanning.
        if comparison.after != comparison.analysed.commit.as_str() {
            whole = scan(&head)?.1;
            blame.revoke_waivers(&mut whole.verdicts, in_force.settings.fail_on);
        }
        let is_excluded = |path: &&String| after.contains(path) && in_force.settings.filter.excludes(path);
        let assessment = Assessment {
            job: Job::of(&self.scope),
            head: comparison.head.clone(),
            standing,
            report,
            older,
            older_unread,
            submodules: files
                .iter()
                .filter(|file| file.is_submodule && changed.contains(&file.path))
                .map(|file| file.path.clone())
                .collect(),
            excluded: changed.into_iter().filter(is_excluded).cloned().collect(),
            concessions,
            text_changes: text_changes(&old_reading, &reading, &scope),
        };
        Ok((Analysis { revision: comparison.analysed.clone(), report: whole }, assessment))
    }
}

impl Policies {
    fn load(base: &Tree, proposed: &Tree, flags: &PolicyFlags, standing: Standing) -> Result<Self> {
        // The change that first adds a named config has none in its base.
        let named = flags.config.as_ref().map(|file| paths::relative(file, base.root()));
        let is_first = named.is_some_and(|path| proposed.contains(&path) && !base.contains(&path));
        let base_flags = PolicyFlags { config: flags.config.clone().filter(|_| !is_first), ..flags.clone() };
        let (base, proposed) = (Policy::load(base, &base_flags), Policy::load(proposed, flags));

        let concessions = match (&base, &proposed) {
            (Ok(old), Ok(new)) => {
                let [old_baseline, new_baseline] = [old, new].map(|policy| policy.baseline.clone().unwrap_or_default());
                [
                    concessions::of_settings(&old.settings, &new.settings),
                    concessions::of_config(&old.config, &new.config),
                    concessions::of_baseline(&old_baseline, &new_baseline),
                ]
                .concat()
            }
            (_, Err(error)) => {
                vec![format!("Breaks the config or the baseline: {}", markdown::code(&format!("{error:#}")))]
            }
            (Err(_), Ok(_)) => vec!["Replaces a broken config or baseline, so read all of the new one".to_owned()],
        };
        let old = base.as_ref().ok();
        let (baseline, llm) = (old.and_then(|old| old.baseline.clone()), old.map(|old| old.settings.llm.clone()));
        let mut in_force = if standing.is_trusted() { proposed? } else { base.context("in the base branch")? };
        // That table says where text and a key are sent, which no fork may choose, even an approved one.
        if standing != Standing::Home {
            in_force.settings.llm = llm.unwrap_or_default();
        }
        Ok(Self { earlier: Policy { baseline, ..in_force.clone() }, in_force, concessions })
    }
}

fn text_changes(before: &Reading, after: &Reading, scope: &Scope) -> Vec<String> {
    let [old, new] = [before, after].map(|reading| reading.items(scope).map(Pin::of).collect::<Vec<_>>());
    let is_unread = |pin: &&Pin| after.surface.unread.binary_search_by(|file| file.path.cmp(&pin.path)).is_ok();
    baseline::changes(old.iter().filter(|pin| !is_unread(pin)), &new).into_iter().flat_map(markdown::change).collect()
}
