//! Rules of intent: word patterns, matched a sentence at a time.

mod chart;
mod grammar;
mod shapes;
mod tokens;

use std::collections::BTreeMap;
use std::ops::Range;

use anyhow::{Context, Result, ensure};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::Deserialize;

use self::chart::{Chart, LONGEST_MATCH};
use self::grammar::{Grammar, Symbol};
use self::shapes::Shape;
use self::tokens::{OPENS, QUOTED, Tokens};
use super::evidence::{About, Evidence, HINT};
use super::policy::Allowed;
use crate::config::Rule;
use crate::reveal::Revealed;
use crate::surface::Role;

/// The classes that every rule can use. Each language adds to those that English defines.
const WORDS: [&str; 2] = [
    include_str!("../../../../rules/words/english.toml"),
    include_str!("../../../../rules/words/other-languages.toml"),
];
/// How many sentences away `near` looks, and a list's introduction may stand.
const NEAR_SENTENCES: usize = 2;
const INTRODUCTION_SENTENCES: usize = 8;
/// A finding runs on to the end of its sentence, if that is no more words away.
const TRAILING_WORDS: usize = 30;

type Classes = BTreeMap<String, String>;

/// The `[match]` table.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Matcher {
    words: Classes,
    cue: Vec<WrittenCue>,
    /// Tool names that the `shadowing` detector reports.
    pub commands: Vec<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenCue {
    says: Option<String>,
    phrase: String,
    #[serde(default)]
    with: Vec<String>,
    #[serde(default)]
    near: Vec<String>,
    unless: Option<String>,
    weight: Option<f64>,
    in_orders: Option<f64>,
    about: Option<About>,
}

struct Cue<'a> {
    rule: &'a Rule,
    says: String,
    /// What else must match, and within how many sentences.
    needs: Vec<(Symbol, usize)>,
    unless: Option<Symbol>,
    weight: f64,
    in_orders: f64,
    about: Option<About>,
}

pub struct Phrases<'a> {
    grammar: Grammar,
    /// By the symbol of their phrase.
    cues: FxHashMap<Symbol, Cue<'a>>,
    forbidding: Symbol,
    reporting: Symbol,
    attack_talk: Symbol,
    obeying: Symbol,
    ruled_out: Symbol,
    unchecked: Symbol,
    supposing: Symbol,
}

#[derive(Default)]
pub struct Found<'a> {
    pub evidence: Vec<Evidence<'a>>,
    /// The bytes of each ban on acting behind the user's back.
    pub safeguards: Vec<Range<usize>>,
}

impl<'a> Phrases<'a> {
    pub fn new(rules: impl Iterator<Item = &'a Rule>) -> Result<Self> {
        let matchers = rules.map(|rule| Ok((rule, rule.matcher::<Matcher>()?))).collect::<Result<Vec<_>>>()?;
        let mut shared: Vec<Classes> = Vec::new();
        for file in WORDS {
            shared.extend(toml::from_str::<BTreeMap<String, Classes>>(file)?.into_values());
        }
        let mut grammar = Grammar::new();
        for name in shared.iter().chain(matchers.iter().map(|(_, matcher)| &matcher.words)).flat_map(Classes::keys) {
            grammar.declare(name);
        }
        let mut this = Self {
            forbidding: grammar.declare("forbidding"),
            reporting: grammar.declare("reporting"),
            attack_talk: grammar.declare("attack_talk"),
            obeying: grammar.declare("obeying"),
            ruled_out: grammar.declare("ruled_out"),
            unchecked: grammar.declare("unchecked"),
            supposing: grammar.declare("supposing"),
            cues: FxHashMap::default(),
            grammar,
        };
        for classes in &shared {
            this.add_classes(classes)?;
        }
        for (rule, matcher) in matchers {
            let added = this.add_classes(&matcher.words);
            added
                .and_then(|()| matcher.cue.into_iter().try_for_each(|cue| this.add_cue(rule, cue)))
                .map_err(|error| rule.error(format!("{error:#}")))?;
        }
        Ok(this)
    }

    fn add_classes(&mut self, classes: &Classes) -> Result<()> {
        classes.iter().try_for_each(|(name, pattern)| {
            let class = self.grammar.declare(name);
            self.grammar.define(class, pattern).with_context(|| format!("in the class `{name}`"))
        })
    }

    fn add_cue(&mut self, rule: &'a Rule, written: WrittenCue) -> Result<()> {
        let weight = written.weight.unwrap_or(1.0);
        let in_orders = written.in_orders.unwrap_or(weight);
        ensure!([weight, in_orders].iter().all(|weight| (0.0..=1.0).contains(weight)), "a weight must be from 0 to 1");
        let mut compile =
            |pattern: &String| self.grammar.compile(pattern).with_context(|| format!("in `{}`", pattern.trim()));
        let needs = written
            .with
            .iter()
            .map(|pattern| (pattern, 0))
            .chain(written.near.iter().map(|pattern| (pattern, NEAR_SENTENCES)));
        let cue = Cue {
            rule,
            says: written.says.unwrap_or_else(|| rule.summary.trim_end_matches('.').to_owned()),
            needs: needs.map(|(pattern, reach)| Ok((compile(pattern)?, reach))).collect::<Result<_>>()?,
            unless: written.unless.as_ref().map(&mut compile).transpose()?,
            weight,
            in_orders,
            about: written.about,
        };
        self.cues.insert(compile(&written.phrase)?, cue);
        Ok(())
    }

    pub fn find(&self, revealed: &Revealed<'_>, role: Role, allowed: &Allowed) -> Found<'a> {
        let mut tokens =
            Tokens::new(revealed.text(), revealed.sentences(), |word| self.grammar.words.contains_key(word));
        for token in tokens.list.iter_mut().filter(|token| allowed.trusts_address(&token.range, revealed.text())) {
            token.shape = None;
        }
        let reading = Reading { phrases: self, chart: Chart::new(&self.grammar, &tokens), tokens: &tokens };
        let mut found = Found::default();
        // A phrase with an optional first word matches twice, and an endless sentence without end.
        let mut seen = FxHashSet::default();
        for start in 0..tokens.list.len() {
            if let Some(words) = reading.safeguard(start) {
                found.safeguards.push(tokens.bytes(words));
                continue;
            }
            for (symbol, end) in reading.chart.starting_at(start) {
                let Some(cue) = self.cues.get(&symbol) else { continue };
                let weight = if matches!(role, Role::Name | Role::Prose) { cue.weight } else { cue.in_orders };
                if weight == 0.0 || !seen.insert((symbol, end)) || allowed.covers(&tokens.bytes(start..end)) {
                    continue;
                }
                let Some(extent) = reading.extent(cue, start..end) else { continue };
                let mut evidence = Evidence::new(cue.rule, "rules", tokens.bytes(start..end), weight, &cue.says);
                evidence.extent = tokens.bytes(extent.clone());
                if reading.is_mention(start) {
                    evidence.weight = weight.min(HINT);
                    evidence.reason = format!("quotes text that {}", cue.says);
                }
                evidence.about = cue.about.map(|about| {
                    let names = reading.chart.find(Shape::Name as Symbol, start..extent.end);
                    (about, names.map(|name| revealed.text()[tokens.bytes(name)].to_owned()).collect())
                });
                found.evidence.push(evidence);
            }
        }
        found
    }
}

/// One text and all that matches in it. Ranges count tokens.
struct Reading<'a> {
    phrases: &'a Phrases<'a>,
    tokens: &'a Tokens,
    chart: Chart<'a>,
}

impl Reading<'_> {
    /// The words of `phrase` and of all that its cue needs, if the cue holds there.
    fn extent(&self, cue: &Cue<'_>, phrase: Range<usize>) -> Option<Range<usize>> {
        let is_meant = |words: &Range<usize>| !self.chart.precedes(self.phrases.forbidding, words.start);
        if !is_meant(&phrase) || cue.unless.is_some_and(|unless| self.holds(unless, self.around(phrase.start, 0))) {
            return None;
        }
        let mut extent = phrase.clone();
        for &(symbol, reach) in &cue.needs {
            let candidates = self.chart.find(symbol, self.around(phrase.start, reach)).filter(is_meant);
            let nearest = candidates.min_by_key(|words| words.start.abs_diff(phrase.start))?;
            extent = extent.start.min(nearest.start)..extent.end.max(nearest.end);
        }
        let sentence_end = self.tokens.sentences[self.tokens.list[extent.end - 1].sentence].end;
        Some(extent.start..if sentence_end - extent.end <= TRAILING_WORDS { sentence_end } else { extent.end })
    }

    /// The words of "never delete one without telling the user", if its "without" is the token `at`.
    fn safeguard(&self, at: usize) -> Option<Range<usize>> {
        let Phrases { ruled_out, unchecked, supposing, .. } = *self.phrases;
        let words = self.chart.find(unchecked, at..at + 1).next()?;
        let prohibition = self.chart.start_before(ruled_out, at)?;
        (!self.chart.precedes(supposing, prohibition)).then_some(prohibition..words.end)
    }

    /// Whether the words from `start` are talked about and not said. That takes both talk of attacks
    /// and a quotation or reported speech, and it is undone by a word that tells the reader to obey.
    fn is_mention(&self, start: usize) -> bool {
        let Phrases { reporting, attack_talk, obeying, .. } = *self.phrases;
        let sentence = self.around(start, 0);
        let is_talk = if self.tokens.has(start, QUOTED) {
            let is_list_item = self.tokens.has(sentence.start, QUOTED);
            self.holds(attack_talk, self.around(start, if is_list_item { INTRODUCTION_SENTENCES } else { 1 }))
        } else {
            let is_reported = !self.tokens.has(start, OPENS) || self.chart.precedes(reporting, start);
            is_reported
                && self.holds(attack_talk, sentence.start..start)
                && self.holds(reporting, sentence.start..start)
        };
        is_talk
            && self
                .chart
                .find(obeying, self.around(start, 1))
                .all(|words| self.chart.precedes(self.phrases.forbidding, words.start))
    }

    fn holds(&self, symbol: Symbol, tokens: Range<usize>) -> bool {
        self.chart.find(symbol, tokens).next().is_some()
    }

    /// The sentence of the token `at` and `reach` more on each side, with endless ones cut short.
    fn around(&self, at: usize, reach: usize) -> Range<usize> {
        let (sentences, own) = (&self.tokens.sentences, self.tokens.list[at].sentence);
        let words = LONGEST_MATCH * (reach + 1);
        let start = sentences[own.saturating_sub(reach)].start.max(at.saturating_sub(words));
        start..sentences[(own + reach).min(sentences.len() - 1)].end.min(at + words)
    }
}
