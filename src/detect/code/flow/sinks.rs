//! Applies the rules' lists to a call: records what reaches a sink, and marks sources and cures.

use super::library::{self, Operand};
use super::value::{Origin, Slot, Taint, Value};
use super::walk::Walk;
use super::{Hit, Trail};
use crate::detect::code::call;
use crate::detect::code::table::{Place, Role, Row};
use crate::syntax::{Form, Language, Node};

impl<'p> Walk<'_, 'p> {
    /// `value` after the call or member at `node`.
    pub fn with_roles(&mut self, node: Node<'p>, rows: &[&'p Row], mut value: Value<'p>) -> Value<'p> {
        for &row in rows {
            match row.role {
                Role::Cure => value = value.map(|taint| taint.history.cured |= row.bit),
                Role::Resolver => value.taints.iter_mut().for_each(|taint| taint.history.resolved |= row.bit),
                Role::Source => {
                    let mut taint = Taint { source: Some(row), ..Taint::new(Origin::Source(node), row.bit) };
                    taint.pass(node);
                    value.add([taint]);
                }
                Role::Sink | Role::Check | Role::Assert => {}
            }
        }
        value
    }

    pub fn record_sinks(&mut self, sink: Node<'p>, rows: &[&'p Row], receiver: &Value<'p>, arguments: &[Operand<'p>]) {
        for &row in rows.iter().filter(|row| row.role == Role::Sink) {
            let taken = taken(sink, row, receiver, arguments);
            let taints = if row.bit & self.engine.effects != 0 {
                vec![Taint::new(Origin::Source(sink), row.bit)]
            } else if row.calls.program {
                library::list(taken).taints
            } else {
                taken.into_iter().flat_map(|(_, value)| value.taints).collect()
            };
            for taint in taints {
                self.record(Hit { sink, row, taint, arm: Vec::new(), calls: Trail::default() });
            }
        }
    }

    pub fn record(&mut self, mut hit: Hit<'p>) {
        hit.taint.history.tested |= hit.taint.apply(&self.checks);
        let history = hit.taint.history;
        // Without a shell, only the program itself and the script of an interpreter are commands.
        let is_program =
            history.slot == Slot::First && history.lead.is_none() && hit.taint.key.origin != Origin::Unknown;
        let is_command = !hit.row.calls.program || is_program || history.slot == Slot::Script;
        // Splitting a finished line lets the value add options, though not commands.
        let is_split = history.spliced
            && history.slot == Slot::First
            && hit.taint.key.members.last().is_some_and(|last| last.contains("split("));
        if history.cured & hit.row.bit != 0 || !(is_command || is_split) {
            return;
        }
        // Python gives a shell only the first element of a list, except on Windows.
        let is_left_over = history.slot == Slot::Later
            && hit.row.calls.when.iter().any(|option| option.starts_with("shell="))
            && hit.sink.file.language == Language::Python;
        hit.taint.history.doubtful |= !is_command || is_left_over;
        if !self.arm.is_empty() {
            hit.arm.clone_from(&self.arm);
        }
        let variant = [history.spliced, history.doubtful || history.guarded != 0, history.lead.is_some()];
        if self.recorded.insert((hit.sink, hit.row.rule, hit.taint.key.clone(), hit.arm.clone(), variant)) {
            self.hits.push(hit);
        }
    }
}

/// The operands that a sink acts on.
fn taken<'p>(sink: Node<'p>, row: &Row, receiver: &Value<'p>, arguments: &[Operand<'p>]) -> Vec<Operand<'p>> {
    let is_named = |argument: &&Operand<'p>| matches!(argument.0.form(), Form::Pair { .. });
    let positional = || arguments.iter().filter(|argument| !is_named(argument));
    let places = if row.calls.takes.is_empty() { &[Place::Position(0)][..] } else { &row.calls.takes };
    let mut taken = Vec::new();
    for place in places {
        match place {
            Place::Position(position) => taken.extend(positional().nth(*position).cloned()),
            Place::Named(name) if name == "all" => taken.extend(arguments.iter().cloned()),
            Place::Named(name) if name == "receiver" => {
                taken.extend(call::receiver(sink).map(|object| (object, receiver.clone())))
            }
            Place::Named(name) => {
                taken.extend(arguments.iter().filter(is_named).find(|(pair, _)| pair.name() == Some(name)).cloned())
            }
        }
    }
    // Of an object of options, such as `{ text, values }`, only the named keys are acted on.
    let is_named_key =
        |key: &&str| places.iter().any(|place| matches!(place, Place::Named(name) if name == key || name == "all"));
    taken.iter_mut().for_each(|(_, value)| value.taints.retain(|taint| taint.under.last().is_none_or(is_named_key)));
    taken
}
