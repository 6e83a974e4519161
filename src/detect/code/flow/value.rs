//! What is known about a value: where its parts come from, and what its truth would prove.

use std::rc::Rc;

use crate::detect::code::table::{Row, Rules};
use crate::syntax::Node;

/// More are dropped, which keeps each step of the walk constant in cost.
const MOST_TAINTS: usize = 24;
const MOST_CHECKS: usize = 48;
const MOST_KEYS: usize = 6;
const MOST_STEPS: usize = 24;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Origin<'p> {
    /// Of the function that is being summarised.
    Parameter(usize),
    Receiver,
    /// A call or a variable that a rule lists as a source.
    Source(Node<'p>),
    /// Anything else that is known only at run time.
    Unknown,
}

/// An origin, and the members that were read from it: `request.params.host`.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Key<'p> {
    pub origin: Origin<'p>,
    /// A call that keeps only part of the value counts as a member, so that a check on `name.split()`
    /// proves nothing about `name`.
    pub members: Vec<&'p str>,
}

/// Where a value stands in a program's argument list.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Slot {
    #[default]
    First,
    Later,
    /// After a flag such as `-c`.
    Flagged,
    /// After such a flag of a shell or an interpreter.
    Script,
}

/// What has happened to a value since its origin.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct History<'p> {
    /// The rules for which it is harmless.
    pub cured: Rules,
    pub resolved: Rules,
    /// The rules whose check it met unresolved: someone meant to confine it, and failed.
    pub tested: Rules,
    /// The rules whose check it passed on some ways here, or in code that is not understood.
    pub guarded: Rules,
    /// It was joined with other text.
    pub spliced: bool,
    /// It went through code that may or may not have made it harmless.
    pub doubtful: bool,
    pub slot: Slot,
    /// The expression that starts the text, if the value does not.
    pub lead: Option<Node<'p>>,
    /// The expression right before it in the text.
    pub before: Option<Node<'p>>,
}

#[derive(Clone)]
pub struct Taint<'p> {
    pub key: Key<'p>,
    /// The keys of the objects that hold it, innermost first.
    pub under: Vec<&'p str>,
    pub history: History<'p>,
    /// The row that lists its source.
    pub source: Option<&'p Row>,
    pub trail: Trail<'p>,
}

/// The nodes that a value has passed, shared between the values that branch from it.
#[derive(Clone, Default)]
pub struct Trail<'p>(Option<Rc<(Node<'p>, usize, Trail<'p>)>>);

/// A fact about the value at `key`.
#[derive(Clone, PartialEq, Eq)]
pub struct Check<'p> {
    pub key: Key<'p>,
    pub cures: Rules,
    /// These are cured only if the caller had resolved the value.
    pub cures_resolved: Rules,
    /// These are cured on some ways here, and not on all.
    pub guards: Rules,
}

/// The checks that hold in some case. `None` if that case cannot happen.
pub type Proof<'p> = Option<Vec<Check<'p>>>;

#[derive(Clone)]
pub struct Value<'p> {
    pub taints: Vec<Taint<'p>>,
    /// The expression that starts its text.
    pub lead: Option<Node<'p>>,
    pub if_true: Proof<'p>,
    pub if_false: Proof<'p>,
}

impl Default for Value<'_> {
    fn default() -> Self {
        Self { taints: Vec::new(), lead: None, if_true: Some(Vec::new()), if_false: Some(Vec::new()) }
    }
}

impl<'p> Key<'p> {
    /// The members before the first call.
    pub fn plain_members(&self) -> &[&'p str] {
        &self.members[..self.members.iter().take_while(|member| !is_call(member)).count()]
    }
}

fn is_call(member: &str) -> bool {
    member.ends_with(')')
}

impl<'p> Trail<'p> {
    pub fn then(&self, node: Node<'p>) -> Self {
        match self.0.as_deref() {
            Some((last, length, _)) if *last == node || *length >= MOST_STEPS => self.clone(),
            link => Self(Some(Rc::new((node, link.map_or(1, |link| link.1 + 1), self.clone())))),
        }
    }

    /// First to last.
    pub fn nodes(&self) -> Vec<Node<'p>> {
        let links = std::iter::successors(self.0.as_deref(), |link| link.2.0.as_deref());
        let mut nodes: Vec<_> = links.map(|link| link.0).collect();
        nodes.reverse();
        nodes
    }
}

impl<'p> Taint<'p> {
    /// Dangerous under `rules` only.
    pub fn new(origin: Origin<'p>, rules: Rules) -> Self {
        let history = History { cured: !rules, ..History::default() };
        Self {
            key: Key { origin, members: Vec::new() },
            under: Vec::new(),
            history,
            source: None,
            trail: Trail::default(),
        }
    }

    pub fn is_input(&self) -> bool {
        matches!(self.key.origin, Origin::Parameter(_) | Origin::Receiver)
    }

    pub fn pass(&mut self, node: Node<'p>) {
        if self.key.origin != Origin::Unknown {
            self.trail = self.trail.then(node);
        }
    }

    /// This value after a function has done `inner` to it.
    pub fn through(&self, inner: &Self) -> Self {
        let (before, after) = (self.history, inner.history);
        let history = History {
            cured: before.cured | after.cured | (before.resolved & after.tested),
            resolved: after.resolved | if after.lead.is_some() { 0 } else { before.resolved },
            tested: before.tested | after.tested,
            guarded: before.guarded | after.guarded,
            spliced: before.spliced || after.spliced,
            doubtful: before.doubtful || after.doubtful,
            slot: if after.spliced { after.slot } else { before.slot.max(after.slot) },
            lead: after.lead.or(before.lead),
            before: before.before.or(after.before),
        };
        let kept = if after.spliced { &[][..] } else { &self.under };
        let under = kept.iter().chain(&inner.under).copied().take(MOST_KEYS).collect();
        let trail = inner.trail.nodes().into_iter().fold(self.trail.clone(), |trail, node| trail.then(node));
        Self { key: self.key.clone(), under, history, source: self.source, trail }
    }

    /// Takes in what `checks` say about it. Returns the rules whose check it met unresolved.
    pub fn apply(&mut self, checks: &[Check<'p>]) -> Rules {
        let mut tested = 0;
        for check in checks {
            if check.key.origin == self.key.origin && self.key.members.starts_with(&check.key.members) {
                self.history.cured |= check.cures;
                self.history.guarded |= check.guards;
                tested |= check.cures_resolved;
            }
        }
        tested
    }
}

impl<'p> Value<'p> {
    pub fn of(taints: impl IntoIterator<Item = Taint<'p>>) -> Self {
        let mut value = Self::default();
        value.add(taints);
        value
    }

    pub fn add(&mut self, taints: impl IntoIterator<Item = Taint<'p>>) {
        for mut taint in taints.into_iter().filter(|taint| taint.history.cured != Rules::MAX) {
            if taint.key.origin == Origin::Unknown {
                taint.key.members.clear();
                taint.history = History { doubtful: false, resolved: 0, before: None, ..taint.history };
            }
            let is_same =
                |kept: &Taint<'p>| kept.key == taint.key && kept.history == taint.history && kept.under == taint.under;
            if self.taints.iter().any(is_same) {
                continue;
            }
            if self.taints.len() < MOST_TAINTS {
                self.taints.push(taint);
            } else if let Some(least) =
                self.taints.iter_mut().find(|kept| !matches!(kept.key.origin, Origin::Parameter(_)))
            {
                *least = taint;
            }
        }
    }

    /// Either this value or `other`.
    pub fn or(mut self, other: Self) -> Self {
        self.add(other.taints);
        let (if_true, if_false) = (either(self.if_true, other.if_true), either(self.if_false, other.if_false));
        Self { taints: self.taints, lead: self.lead.or(other.lead), if_true, if_false }
    }

    /// The same taints after `change`, with nothing proved.
    pub fn map(self, mut change: impl FnMut(&mut Taint<'p>)) -> Self {
        let changed = self.taints.into_iter().map(|mut taint| {
            change(&mut taint);
            taint
        });
        Self { lead: self.lead, ..Self::of(changed) }
    }

    /// What an object holds under `name`.
    pub fn member(&self, name: &'p str) -> Self {
        let held =
            self.taints.iter().filter(|taint| is_call(name) || taint.under.last().is_none_or(|&key| key == name));
        Self::of(held.cloned().map(|mut taint| {
            if (is_call(name) || taint.under.pop().is_none()) && taint.key.members.len() < MOST_KEYS {
                taint.key.members.push(name);
            }
            taint
        }))
    }

    /// An object that holds this under `name`.
    pub fn held_under(self, name: &'p str) -> Self {
        self.map(|taint| {
            if taint.under.len() == MOST_KEYS {
                taint.under.remove(0);
            }
            taint.under.push(name);
        })
    }

    /// Any element of a list, or any value of an object.
    pub fn element(self) -> Self {
        self.map(|taint| {
            taint.under.pop();
            taint.history.slot = Slot::First;
        })
    }

    pub fn negated(self) -> Self {
        Self { if_true: self.if_false, if_false: self.if_true, ..Self::default() }
    }

    /// The value where `checks` hold.
    pub fn given(mut self, checks: &[Check<'p>]) -> Self {
        self.taints.retain_mut(|taint| {
            taint.apply(checks);
            taint.history.cured != Rules::MAX
        });
        self
    }
}

/// What holds when it is not known which of two cases happened.
pub fn either<'p>(left: Proof<'p>, right: Proof<'p>) -> Proof<'p> {
    let (Some(left), Some(right)) = (&left, &right) else { return left.or(right) };
    // A check for one rule is made to guard it. One that cures all, such as being empty, may be chance.
    let guards = |check: &Check<'p>| check.guards | if check.cures == Rules::MAX { 0 } else { check.cures };
    let mut shared = Vec::new();
    for ours in left.iter().chain(right.iter().filter(|theirs| !left.iter().any(|ours| ours.key == theirs.key))) {
        let mut check = Check { key: ours.key.clone(), cures: 0, cures_resolved: 0, guards: guards(ours) };
        if let Some(theirs) = right.iter().find(|&theirs| theirs.key == ours.key && !std::ptr::eq(theirs, ours)) {
            check.cures = ours.cures & theirs.cures;
            check.cures_resolved =
                (ours.cures | ours.cures_resolved) & (theirs.cures | theirs.cures_resolved) & !check.cures;
            check.guards |= guards(theirs);
        }
        shared.extend((check.cures | check.cures_resolved | check.guards != 0).then_some(check));
    }
    shared.truncate(MOST_CHECKS);
    Some(shared)
}

/// What holds when both cases happened.
pub fn both<'p>(left: Proof<'p>, right: &Proof<'p>) -> Proof<'p> {
    let mut checks = left?;
    for check in right.as_ref()? {
        match checks.iter_mut().find(|known| known.key == check.key) {
            Some(known) => {
                known.cures |= check.cures;
                known.cures_resolved |= check.cures_resolved;
                known.guards |= check.guards;
            }
            None => checks.push(check.clone()),
        }
    }
    checks.drain(..checks.len().saturating_sub(MOST_CHECKS));
    Some(checks)
}
