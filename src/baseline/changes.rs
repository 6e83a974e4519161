//! Pairs the pins of two moments, and keeps the pairs that differ.

use std::collections::{BTreeSet, VecDeque};

use rustc_hash::FxHashMap;

use super::Pin;
use crate::detect::Rewording;
use crate::input::Scope;
use crate::text;

#[derive(Clone, Copy, Debug)]
pub enum Change<'a> {
    Added(&'a Pin),
    Removed(&'a Pin),
    Changed { before: &'a Pin, after: &'a Pin },
}

impl<'a> Change<'a> {
    /// The item as it is now, or as it last was.
    pub fn pin(self) -> &'a Pin {
        match self {
            Self::Added(pin) | Self::Removed(pin) | Self::Changed { after: pin, .. } => pin,
        }
    }

    pub fn verb(self) -> &'static str {
        match self {
            Self::Added(_) => "added",
            Self::Removed(_) => "removed",
            Self::Changed { .. } => "changed",
        }
    }

    pub fn touches(self, scope: &Scope) -> bool {
        self.sides().into_iter().flatten().any(|pin| pin.touches(scope))
    }

    /// Each field whose words differ. A side that lacks the field is empty.
    pub fn fields(self) -> Vec<(&'a str, Rewording)> {
        let sides = self.sides();
        let names: BTreeSet<&str> =
            sides.into_iter().flatten().flat_map(|pin| pin.fields.keys()).map(String::as_str).collect();
        let differing = |name: &'a str| {
            let [before, after] =
                sides.map(|pin| pin.and_then(|pin| pin.fields.get(name)).map(|text| text::words(text)));
            (before != after)
                .then(|| (name, Rewording { before: before.unwrap_or_default(), after: after.unwrap_or_default() }))
        };
        names.into_iter().filter_map(differing).collect()
    }

    fn sides(self) -> [Option<&'a Pin>; 2] {
        match self {
            Self::Added(pin) => [None, Some(pin)],
            Self::Removed(pin) => [Some(pin), None],
            Self::Changed { before, after } => [Some(before), Some(after)],
        }
    }
}

/// What differs between `before` and `after`, by path and name. An item that only moved is no change.
pub fn changes<'a>(
    before: impl IntoIterator<Item = &'a Pin>,
    after: impl IntoIterator<Item = &'a Pin>,
) -> Vec<Change<'a>> {
    let mut old: Vec<_> = before.into_iter().map(|pin| Some((pin, pin.digest()))).collect();
    let mut new: Vec<_> = after.into_iter().map(|pin| (pin, pin.digest())).collect();
    let mut changes = Vec::new();

    // From the surest likeness to the loosest, so that a twin in another file is not taken for the item.
    let likenesses: [fn(&Pin, &str) -> String; 5] = [
        |pin, digest| format!("{}\0{digest}", pin.path),
        |pin, _| pin.path.clone(),
        |pin, digest| format!("{}\0{digest}", pin.server),
        |pin, _| pin.server.clone(),
        |_, digest| digest.to_owned(),
    ];
    for likeness in likenesses {
        let key = |pin: &'a Pin, digest: &str| (pin.kind, pin.name.as_str(), likeness(pin, digest));
        let mut waiting: FxHashMap<_, VecDeque<usize>> = FxHashMap::default();
        for (index, (pin, digest)) in old.iter().enumerate().filter_map(|(index, slot)| Some((index, slot.as_ref()?))) {
            waiting.entry(key(pin, digest)).or_default().push_back(index);
        }
        new.retain(|(after, digest)| {
            let partner = waiting.get_mut(&key(after, digest)).and_then(VecDeque::pop_front);
            let Some((before, old_digest)) = partner.and_then(|index| old[index].take()) else { return true };
            if old_digest != *digest {
                changes.push(Change::Changed { before, after });
            }
            false
        });
    }
    changes.extend(new.into_iter().map(|(pin, _)| Change::Added(pin)));
    changes.extend(old.into_iter().flatten().map(|(pin, _)| Change::Removed(pin)));
    changes.sort_by_key(|change| (&change.pin().path, change.pin().kind, &change.pin().name));
    changes
}
