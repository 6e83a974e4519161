//! Tells the findings that a change brings from those that its base already has.

use rustc_hash::{FxHashMap, FxHashSet};

use super::ChangedFile;
use crate::baseline::{Verdict, Waiver};
use crate::config::FailOn;

pub struct Blame<'a> {
    /// Found under the same settings as those after the change, so that only the files differ.
    pub before: &'a [Verdict],
    pub files: &'a [ChangedFile],
    pub is_trusted: bool,
}

impl<'a> Blame<'a> {
    /// For each verdict, the same finding before the change. An untrusted change can move one only with its
    /// file, or it could lift an old attack out of a fixture and into a server.
    pub fn twins(&self, after: &[Verdict]) -> Vec<Option<&'a Verdict>> {
        let by_id: FxHashMap<_, _> = self.before.iter().map(|verdict| (&verdict.id, verdict)).collect();
        let staying: FxHashSet<_> = after.iter().map(|verdict| &verdict.id).collect();
        let mut gone: FxHashMap<&str, Vec<&Verdict>> = FxHashMap::default();
        for verdict in self.before.iter().filter(|verdict| !staying.contains(&verdict.id)) {
            gone.entry(&verdict.key).or_default().push(verdict);
        }
        let old_names: FxHashMap<_, _> =
            self.files.iter().filter_map(|file| Some((file.path.as_str(), file.renamed_from.as_deref()?))).collect();

        let twin = |verdict: &Verdict| {
            by_id.get(&verdict.id).copied().or_else(|| {
                let candidates = gone.get_mut(verdict.key.as_str())?;
                let old_name = old_names.get(verdict.finding.span.path()).copied();
                let may_move = |old: &&Verdict| self.is_trusted || old_name == Some(old.finding.span.path());
                Some(candidates.swap_remove(candidates.iter().position(may_move)?))
            })
        };
        after.iter().map(twin).collect()
    }

    /// Takes back the waivers that an untrusted change gave itself. An ignore comment of the base counts
    /// only for the words that stood under it there.
    pub fn revoke_waivers(&self, after: &mut [Verdict], fail_on: FailOn) {
        if self.is_trusted {
            return;
        }
        let twins = self.twins(after);
        for (verdict, twin) in after.iter_mut().zip(twins) {
            let needs_a_twin = matches!(verdict.waiver, Some(Waiver::Comment(_))) || verdict.moved_from().is_some();
            if needs_a_twin && twin.is_none_or(|twin| twin.waiver.is_none()) {
                verdict.waiver = None;
                verdict.blocking = fail_on.blocks(verdict.finding.severity);
            }
        }
    }

    /// Those that the change brings, and the older ones. To make a finding graver, or to take
    /// its waiver away, is to bring it.
    pub fn split(&self, after: Vec<Verdict>) -> (Vec<Verdict>, Vec<Verdict>) {
        let (mut brought, mut older) = (Vec::new(), Vec::new());
        let twins = self.twins(&after);
        for (verdict, twin) in after.into_iter().zip(twins) {
            let is_older = twin.is_some_and(|twin| {
                twin.finding.severity >= verdict.finding.severity && (twin.waiver.is_none() || verdict.waiver.is_some())
            });
            if is_older { older.push(verdict) } else { brought.push(verdict) }
        }
        (brought, older)
    }
}
