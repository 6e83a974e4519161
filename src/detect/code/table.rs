//! The `[match]` tables of the code rules, indexed by the last name of the calls that they list.

use std::collections::BTreeMap;

use anyhow::Result;
use rustc_hash::FxHashMap;
use serde::Deserialize;

use super::DETECTORS;
use crate::config::{Rule, Settings, Severity};
use crate::syntax::Language;

/// A set of rules, one bit each. A rule that extends another shares its bit.
pub type Rules = u64;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Matcher {
    /// The id of the rule whose sources, cures and settings this one shares.
    extends: Option<String>,
    /// What the sinks do with a value, in the words of a message: "a shell command".
    pub target: String,
    pub grammar: Grammar,
    /// The most that a tool's argument can earn, or `never` if arguments are not sources.
    pub arguments: Option<Ceiling>,
    /// The severity of a sink that gets a run-time value which no argument reaches.
    pub unreached: Option<Severity>,
    /// Words by which a tool says that passing its argument on is its job.
    pub purpose: Vec<String>,
    /// The rule that reports a path which was meant to stay under a folder.
    pub confined: Option<String>,
    /// Replacement texts that escape a quote.
    pub escapes: Vec<String>,
    /// Outside the reach of handlers, only files with one of these are parsed.
    pub keywords: Vec<String>,
    #[serde(rename = "in")]
    languages: BTreeMap<String, Lists>,
}

#[derive(Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Ceiling {
    Never,
    Low,
    Medium,
}

/// Which part of a sink's value does harm.
#[derive(Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Grammar {
    /// Any part.
    #[default]
    Text,
    /// Any part of what reads as a query.
    Sql,
    Path,
    /// The host.
    Url,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Lists {
    sinks: Vec<Calls>,
    sources: Vec<Calls>,
    cures: Vec<String>,
    resolvers: Vec<String>,
    checks: Vec<String>,
    asserts: Vec<String>,
}

/// Some calls, and the conditions under which they count.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Calls {
    /// Names with their imports spelled out. `*` matches anything, and `@ID` lists the sinks of that rule.
    calls: Vec<String>,
    /// Empty for the first argument.
    pub takes: Vec<Place>,
    /// What it takes is a program and its arguments, with no shell between.
    pub program: bool,
    /// It is a member, and the value that is assigned to it counts as its argument.
    pub assigned: bool,
    /// One of these options must be given, such as `shell=true` or `1=w*`.
    pub when: Vec<String>,
    pub unless: Vec<String>,
    /// What the call is or does, in the words of a message.
    pub label: String,
    /// The most that a finding on it can earn.
    pub severity: Option<Severity>,
}

#[derive(Clone, Deserialize)]
#[serde(untagged, expecting = "a position from 0, the name of an argument, `receiver` or `all`")]
pub enum Place {
    Position(usize),
    Named(String),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Sink,
    Source,
    /// Returns its argument in a harmless form.
    Cure,
    /// Returns a form that a check can be trusted on: a real path, the host of a URL.
    Resolver,
    /// Cures a resolved value where it returns true.
    Check,
    /// Cures a resolved value by not raising.
    Assert,
}

/// One entry of a rule's lists.
pub struct Row {
    /// An index into [`Table::rules`].
    pub rule: usize,
    pub bit: Rules,
    pub role: Role,
    pub calls: Calls,
    language: Option<Language>,
}

pub struct CodeRule<'a> {
    pub rule: &'a Rule,
    pub is_enabled: bool,
    pub bit: Rules,
    /// The index of the rule that it extends, or its own.
    base: usize,
    matcher: Matcher,
}

#[derive(Default)]
pub struct Table<'a> {
    pub rules: Vec<CodeRule<'a>>,
    rows: Vec<Row>,
    /// Each pattern and its row, under the pattern's last name.
    patterns: FxHashMap<String, Vec<(String, usize)>>,
    /// Each row that lists the sinks of another rule, after that rule.
    borrowers: Vec<(Rules, usize)>,
}

impl<'a> Table<'a> {
    /// Disabled rules are read too, since others may borrow their lists.
    pub fn new(settings: &'a Settings) -> Result<Self> {
        let all =
            settings.rules.iter().map(|rule| (rule, true)).chain(settings.disabled.iter().map(|rule| (rule, false)));
        let mut table = Self::default();
        for (rule, is_enabled) in all.filter(|(rule, _)| DETECTORS.contains(&rule.detector.as_str())) {
            table.rules.push(CodeRule { rule, is_enabled, bit: 0, base: table.rules.len(), matcher: rule.matcher()? });
        }
        table.assign_bits()?;
        for index in 0..table.rules.len() {
            for (language, lists) in std::mem::take(&mut table.rules[index].matcher.languages) {
                table.add(index, &language, lists)?;
            }
        }
        for row in 0..table.rows.len() {
            table.index(row)?;
        }
        Ok(table)
    }

    /// The settings of a rule, or of the one that it extends.
    pub fn matcher(&self, rule: usize) -> &Matcher {
        &self.rules[self.rules[rule].base].matcher
    }

    pub fn position(&self, id: &str) -> Option<usize> {
        self.rules.iter().position(|known| known.rule.id == id)
    }

    /// The rules that `wanted` accepts.
    pub fn select(&self, wanted: impl Fn(&Rule, &Matcher) -> bool) -> Rules {
        let chosen = self.rules.iter().enumerate().filter(|(index, known)| wanted(known.rule, self.matcher(*index)));
        chosen.fold(0, |rules, (_, known)| rules | known.bit)
    }

    /// The keywords of the enabled rules among `rules`.
    pub fn keywords(&self, rules: Rules) -> impl Iterator<Item = &str> {
        let chosen = self.rules.iter().filter(move |known| known.is_enabled && known.bit & rules != 0);
        chosen.flat_map(|known| &known.matcher.keywords).map(String::as_str)
    }

    /// The enabled rules that name `detector`.
    pub fn enabled(&self, detector: &'a str) -> impl Iterator<Item = &CodeRule<'a>> {
        self.rules.iter().filter(move |known| known.is_enabled && known.rule.detector == detector)
    }

    /// Whether any pattern ends in `name`.
    pub fn knows(&self, name: &str) -> bool {
        self.patterns.contains_key(name)
    }

    /// The rows that list `spelled`, a name with its import spelled out.
    pub fn rows(&self, spelled: &str, language: Language) -> Vec<&Row> {
        let patterns = self.patterns.get(last_name(spelled)).into_iter().flatten();
        let rows = patterns.filter(|(pattern, _)| matches(pattern, spelled)).map(|(_, row)| &self.rows[*row]);
        // Kotlin calls Java's library.
        let applies = |own: Language| own == language || (own, language) == (Language::Java, Language::Kotlin);
        let mut rows: Vec<_> = rows.filter(|row| row.language.is_none_or(applies)).collect();
        let sinks = rows.iter().filter(|row| row.role == Role::Sink).fold(0, |rules, row| rules | row.bit);
        let borrowed = self.borrowers.iter().filter(|(lender, _)| lender & sinks != 0).map(|&(_, row)| &self.rows[row]);
        rows.extend(borrowed.filter(|row| row.language.is_none_or(applies)));
        rows
    }

    fn assign_bits(&mut self) -> Result<()> {
        let mut bits = (0..Rules::BITS).map(|shift| 1 << shift);
        for known in self.rules.iter_mut().filter(|known| known.matcher.extends.is_none()) {
            known.bit =
                bits.next().ok_or_else(|| known.rule.error("at most 64 code rules can stand without `extends`"))?;
        }
        for index in 0..self.rules.len() {
            if let Some(id) = &self.rules[index].matcher.extends {
                let base = self.position(id).filter(|&base| self.rules[base].matcher.extends.is_none());
                let unknown = || self.rules[index].rule.error(format!("`{id}` is no code rule that can be extended"));
                let base = base.ok_or_else(unknown)?;
                (self.rules[index].base, self.rules[index].bit) = (base, self.rules[base].bit);
            }
        }
        Ok(())
    }

    fn add(&mut self, rule: usize, name: &str, lists: Lists) -> Result<()> {
        let language = (name != "any").then(|| Language::named(name)).transpose();
        let language = language.map_err(|cause| self.rules[rule].rule.error(cause))?;
        let plain = |calls: Vec<String>| vec![Calls { calls, ..Calls::default() }];
        let bit = self.rules[rule].bit;
        for (role, list) in [
            (Role::Sink, lists.sinks),
            (Role::Source, lists.sources),
            (Role::Cure, plain(lists.cures)),
            (Role::Resolver, plain(lists.resolvers)),
            (Role::Check, plain(lists.checks)),
            (Role::Assert, plain(lists.asserts)),
        ] {
            let listed = list.into_iter().filter(|calls| !calls.calls.is_empty());
            self.rows.extend(listed.map(|calls| Row { rule, bit, role, calls, language }));
        }
        Ok(())
    }

    fn index(&mut self, row: usize) -> Result<()> {
        let rule = self.rules[self.rows[row].rule].rule;
        for pattern in std::mem::take(&mut self.rows[row].calls.calls) {
            if let Some(id) = pattern.strip_prefix('@') {
                let lender = self.position(id).ok_or_else(|| rule.error(format!("`{id}` is no code rule")))?;
                self.borrowers.push((self.rules[lender].bit, row));
            } else {
                self.file(&pattern, row).map_err(|cause| rule.error(cause))?;
            }
        }
        Ok(())
    }

    /// Files each name that `pattern` stands for: `os.{system,popen}` is two.
    fn file(&mut self, pattern: &str, row: usize) -> Result<(), String> {
        for name in expand(pattern) {
            if last_name(&name).is_empty() || last_name(&name).contains(['*', '{', '(']) {
                return Err(format!("`{pattern}` must end in the name of a function, as in `*.execute`"));
            }
            self.patterns.entry(last_name(&name).to_owned()).or_default().push((name, row));
        }
        Ok(())
    }
}

fn expand(pattern: &str) -> Vec<String> {
    let mut names = vec![String::new()];
    for (index, part) in pattern.split(['{', '}']).enumerate() {
        let choices: Vec<_> = if index % 2 == 1 { part.split(',').collect() } else { vec![part] };
        names = names
            .iter()
            .flat_map(|start| choices.iter().map(move |choice| format!("{start}{choice}")))
            .take(4096)
            .collect();
    }
    names
}

pub fn last_name(spelled: &str) -> &str {
    spelled.rsplit_once('.').map_or(spelled, |(_, name)| name)
}

/// Whether `text` fits `pattern`, in which `*` matches anything.
pub fn matches(pattern: &str, text: &str) -> bool {
    let Some((start, rest)) = pattern.split_once('*') else { return pattern == text };
    let (middle, end) = rest.rsplit_once('*').unwrap_or(("", rest));
    let between = text.strip_prefix(start).and_then(|text| text.strip_suffix(end));
    between.and_then(|text| middle.split('*').try_fold(text, |text, part| Some(text.split_once(part)?.1))).is_some()
}
