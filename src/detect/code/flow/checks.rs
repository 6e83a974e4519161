//! What a test proves about the values in it.
//!
//! A test cures a value only in the branch where the value is known to be on a list, or to have a
//! shape. The other branch learns nothing, which is why a deny list is no cure.

use super::library::Operand;
use super::value::{Check, Key, Origin, Proof, Taint, Value, both};
use super::walk::Walk;
use crate::detect::code::call;
use crate::detect::code::table::{Grammar, Role, Row, Rules};
use crate::syntax::{Form, Language, Node};

/// All names here are in lower case, without underscores.
const CONTAINS: [&str; 9] =
    ["includes", "has", "contains", "containskey", "include?", "key?", "indexof", "hasown", "hasownproperty"];
const MATCHES: [&str; 9] =
    ["test", "match", "match?", "matches", "fullmatch", "search", "matchstring", "ismatch", "pregmatch"];
const SHAPES: [&str; 14] = [
    "isalnum",
    "isalpha",
    "isdigit",
    "isdecimal",
    "isnumeric",
    "isidentifier",
    "isinteger",
    "isfinite",
    "isip",
    "isipv4",
    "parseip",
    "ctypealnum",
    "ctypedigit",
    "islocal",
];
/// These raise unless their argument has a narrow shape.
const PARSERS: [&str; 7] = ["int", "float", "ipaddress", "ipv4address", "ipnetwork", "uuid", "fromisoformat"];
const VALIDATORS: [&str; 5] = ["validate", "check", "ensure", "assert", "verify"];
const QUANTIFIERS: [&str; 7] = ["some", "any", "every", "all", "any?", "anymatch", "containsfunc"];

impl<'p> Walk<'_, 'p> {
    /// The value of `node` where its truth is asked. An empty value is harmless.
    pub fn condition(&mut self, node: Node<'p>) -> Value<'p> {
        emptiable(self.value(node))
    }

    pub fn equality(&self, left: Operand<'p>, right: Operand<'p>) -> Value<'p> {
        let is_fixed = |node: Node<'p>| matches!(node.form(), Form::Text { .. } | Form::Literal);
        let ((_, value), (other, other_value)) = if is_fixed(left.0) { (right, left) } else { (left, right) };
        match other.form() {
            _ if call::is_false(other) && other.text() != "0" || other.text() == "-1" => emptiable(value).negated(),
            Form::Literal if other.text().eq_ignore_ascii_case("true") => value,
            Form::Literal => Value::default(),
            Form::Text { .. } => proves(both(cure(&value), &cure_resolved(&value, Rules::MAX))),
            // `basename(name) == name`, or `commonpath([root, path]) == root`.
            _ => {
                let taints = value.taints.iter().chain(&other_value.taints);
                proves(checks(taints, |taint| Check {
                    cures: taint.history.cured | taint.history.resolved,
                    ..on_origin(taint)
                }))
            }
        }
    }

    /// `item in container`.
    pub fn membership(&self, item: &Operand<'p>, container: &Operand<'p>) -> Value<'p> {
        let paths = self.engine.lookup.table.select(|_, matcher| matcher.grammar == Grammar::Path);
        let if_false = match item.0.string().as_deref() {
            Some("..") => cure_resolved(&container.1, paths),
            Some("/") => checks(container.1.taints.iter(), |taint| Check { guards: paths, ..on(taint) }),
            Some(_) => Some(Vec::new()),
            None => {
                let under_root =
                    cure_resolved(&container.1, if container.0.name() == Some("parents") { paths } else { 0 });
                return proves(both(both(cure(&item.1), &cure_resolved(&item.1, Rules::MAX)), &under_root));
            }
        };
        Value { if_false, ..Value::default() }
    }

    /// The result of a library call that is a test. `operands` are its receiver and its arguments.
    pub fn test(
        &mut self,
        node: Node<'p>,
        name: &str,
        rows: &[&'p Row],
        operands: &[Operand<'p>],
    ) -> Option<Value<'p>> {
        let all = || Value::of(operands.iter().flat_map(|(_, value)| value.taints.clone()));
        let rules_with = |role| rows.iter().filter(|row| row.role == role).fold(0, |rules, row| rules | row.bit);
        if rules_with(Role::Assert) != 0 {
            self.assume(&cure_resolved(&operands.first()?.1, rules_with(Role::Assert)));
        }
        if PARSERS.contains(&name) {
            self.assume(&cure(&all()));
        }
        match (name, operands) {
            (_, [subject, .., prefix]) if rules_with(Role::Check) != 0 => {
                Some(prefix_test(&subject.1, prefix.0, rules_with(Role::Check)))
            }
            ("inarray" | "arraykeyexists", [item, container, ..]) => Some(self.membership(item, container)),
            (_, [.., container, item]) if CONTAINS.contains(&name) => Some(self.membership(item, container)),
            ("equals" | "equalsignorecase" | "equalfold", [.., left, right]) => {
                Some(self.equality(left.clone(), right.clone()))
            }
            (_, [.., (_, inner)]) if QUANTIFIERS.contains(&name) => Some(Value { taints: Vec::new(), ..inner.clone() }),
            ("bool" | "boolean", [(_, inner)]) => Some(Value { taints: Vec::new(), lead: None, ..inner.clone() }),
            ("assert" | "require" | "ensure", [(_, condition), ..]) => {
                self.assume(&condition.if_true);
                Some(Value::default())
            }
            _ if SHAPES.contains(&name) => Some(proves(cure(&all()))),
            _ if MATCHES.contains(&name) => self.pattern_test(node, name, operands),
            _ => None,
        }
    }

    /// A call that is named like a validator guards what it is given, if it cannot be read or gets a resolved value.
    pub fn note_validator<'v>(&mut self, call: Node<'p>, is_opaque: bool, given: impl Iterator<Item = &'v Value<'p>>)
    where
        'p: 'v,
    {
        let name = call.name().unwrap_or_default().trim_start_matches('_');
        let starts = |verb: &&str| name.get(..verb.len()).is_some_and(|start| start.eq_ignore_ascii_case(verb));
        if VALIDATORS.iter().any(starts) && !name.starts_with("check_output") && !name.starts_with("check_call") {
            // Checking a whole request against its schema leaves its strings as they are.
            let taints = given.flat_map(|value| &value.taints).filter(|taint| taint.key.origin != Origin::Receiver);
            let is_single = |taint: &Taint<'p>| {
                is_opaque && (!taint.key.members.is_empty() || call.file.language == Language::Python)
            };
            self.assume(&checks(taints, |taint| Check {
                guards: if is_single(taint) { Rules::MAX } else { taint.history.resolved },
                ..on_origin(taint)
            }));
        }
    }

    fn pattern_test(&self, node: Node<'p>, name: &str, operands: &[Operand<'p>]) -> Option<Value<'p>> {
        let pattern = operands.iter().find_map(|(operand, _)| self.regex_text(*operand))?;
        let subject = Value::of(operands.iter().flat_map(|(_, value)| value.taints.clone()));
        let is_anchored = matches!(name, "fullmatch" | "matches")
            || ["$", "\\Z", "\\z"].iter().any(|end| pattern.contains(end))
                && (pattern.contains('^') || pattern.contains("\\A") || name == "match");
        let is_open = [".*", ".+", "\\S"].iter().any(|open| pattern.replace("\\.", "").contains(open));
        let mut value = subject.member(node.text());
        if rejects_all_but(&pattern) {
            value.if_false = cure(&subject);
        } else if is_anchored && !is_open {
            value.if_true = cure(&subject);
        }
        Some(value)
    }

    /// The source of a regular expression that is written at `node`, or that a constant there holds.
    pub fn regex_text(&self, node: Node<'p>) -> Option<String> {
        let is_named = matches!(node.form(), Form::Name | Form::Member { .. });
        let definition = if is_named { self.engine.lookup.project.resolve(node).into_iter().next()? } else { node };
        let is_regex = |node: &Node<'p>| {
            matches!(node.form(), Form::Text { .. } | Form::Literal) && node.text().contains(['[', '\\', '^'])
        };
        let found = definition.descendants().take(12).find(is_regex)?;
        // A long one is written in pieces.
        let is_text = |piece: Node<'p>| matches!(piece.form(), Form::Text { .. });
        let whole =
            found.parent().filter(|whole| matches!(whole.form(), Form::Join(_)) && whole.children().all(is_text));
        Some(match whole {
            Some(whole) => whole.children().map(Node::text).collect::<String>(),
            None => found.text().to_owned(),
        })
    }
}

/// Whether a pattern finds any character outside a list.
pub fn rejects_all_but(pattern: &str) -> bool {
    let pattern = pattern.trim_start_matches(['r', '@', '"', '\'', '`', '/', '(']).replace("\\\\", "\\");
    ["[^", "\\W", "\\D"].iter().any(|start| pattern.starts_with(start))
}

fn prefix_test<'p>(subject: &Value<'p>, prefix: Node<'p>, rules: Rules) -> Value<'p> {
    let text = prefix.descendants().take(4).find_map(Node::string).unwrap_or_default();
    if text.starts_with("..") {
        return Value { if_false: cure_resolved(subject, rules), ..Value::default() };
    }
    // `~`, `/` and `http` tell kinds of value apart, and confine nothing.
    let confines = !matches!(prefix.form(), Form::Text { .. })
        || (text.len() > 2 && !text.ends_with("//") && text.contains(['/', '.']));
    let rules = if confines { rules } else { 0 };
    let tested =
        checks(subject.taints.iter(), |taint| Check { cures_resolved: rules & !taint.history.resolved, ..on(taint) });
    proves(both(tested, &cure_resolved(subject, rules)))
}

fn emptiable(value: Value<'_>) -> Value<'_> {
    let whole = value.taints.iter().filter(|taint| {
        taint.is_input() && !taint.history.spliced && !taint.history.doubtful && taint.under.is_empty()
    });
    let empty = checks(whole, |taint| Check { cures: Rules::MAX, ..on(taint) });
    Value { if_false: both(value.if_false, &empty), ..value }
}

fn proves(if_true: Proof<'_>) -> Value<'_> {
    Value { if_true, ..Value::default() }
}

/// That `value` is harmless.
pub fn cure<'p>(value: &Value<'p>) -> Proof<'p> {
    checks(value.taints.iter(), |taint| Check { cures: Rules::MAX, ..on(taint) })
}

/// That what `value` was resolved from is harmless under `rules`.
fn cure_resolved<'p>(value: &Value<'p>, rules: Rules) -> Proof<'p> {
    checks(value.taints.iter(), |taint| Check { cures: taint.history.resolved & rules, ..on_origin(taint) })
}

fn checks<'t, 'p: 't>(
    taints: impl Iterator<Item = &'t Taint<'p>>,
    check: impl Fn(&Taint<'p>) -> Check<'p>,
) -> Proof<'p> {
    // A check on one source or unknown value says nothing about the next.
    let made = taints.filter(|taint| taint.is_input()).map(check);
    both(Some(Vec::new()), &Some(made.filter(|check| check.cures | check.cures_resolved | check.guards != 0).collect()))
}

fn on<'p>(taint: &Taint<'p>) -> Check<'p> {
    Check { key: taint.key.clone(), cures: 0, cures_resolved: 0, guards: 0 }
}

fn on_origin<'p>(taint: &Taint<'p>) -> Check<'p> {
    Check { key: Key { origin: taint.key.origin, members: taint.key.plain_members().to_vec() }, ..on(taint) }
}
