//! Compiles word patterns. docs/writing-rules.md describes their syntax.

use std::iter::Peekable;

use anyhow::{Result, bail, ensure};
use rustc_hash::FxHashMap;

use super::shapes::Shape;
use super::tokens::{
    self, AFTER_BRACKET, AFTER_FENCE, AFTER_HASHES, AFTER_PIPE, BEFORE_BRACKET, BEFORE_COLON, CLOSES, OPENS, QUOTED,
};
use crate::text;

pub const SHORTEST_STEM: usize = 3;
const WIDEST_GAP: usize = 40;
const DEEPEST_GROUP: usize = 8;

/// A word, a stem, a shape, a class of phrases or a whole pattern.
pub type Symbol = usize;

#[derive(Debug)]
pub enum Step {
    Symbol(Symbol),
    /// Up to this many words.
    Gap(usize),
    /// The next word has this mark.
    Next(u16),
    /// The last word had this mark.
    Last(u16),
    Either(Vec<Vec<Step>>),
    Optional(Box<Step>),
    Not(Box<Step>),
}

/// One way to write `symbol`.
#[derive(Debug)]
pub struct Production {
    pub symbol: Symbol,
    pub steps: Vec<Step>,
}

#[derive(Debug, Default)]
pub struct Grammar {
    pub productions: Vec<Production>,
    /// For each symbol, the productions that can start with it. The shapes are the first symbols.
    pub started_by: Vec<Vec<usize>>,
    pub words: FxHashMap<String, Symbol>,
    pub stems: FxHashMap<String, Symbol>,
    classes: FxHashMap<String, Symbol>,
}

impl Grammar {
    pub fn new() -> Self {
        Self { started_by: vec![Vec::new(); Shape::NAMES.len()], ..Self::default() }
    }

    /// Makes `@name` known, so that patterns can use it before it is defined.
    pub fn declare(&mut self, name: &str) -> Symbol {
        intern(&mut self.classes, &mut self.started_by, name)
    }

    /// A symbol that matches what `pattern` does.
    pub fn compile(&mut self, pattern: &str) -> Result<Symbol> {
        let symbol = self.started_by.len();
        self.started_by.push(Vec::new());
        self.define(symbol, pattern)?;
        Ok(symbol)
    }

    /// Adds to what `symbol` matches.
    pub fn define(&mut self, symbol: Symbol, pattern: &str) -> Result<()> {
        let mut parts = parts(pattern).peekable();
        let alternatives = self.alternatives(&mut parts, 0)?;
        ensure!(parts.next().is_none(), "a `)` closes nothing");
        let mut firsts = Vec::new();
        for steps in alternatives {
            ensure!(collect_firsts(&steps, &mut firsts), "a phrase must start with a word, a class or a shape");
            for first in firsts.drain(..) {
                if self.started_by[first].last() != Some(&self.productions.len()) {
                    self.started_by[first].push(self.productions.len());
                }
            }
            self.productions.push(Production { symbol, steps });
        }
        Ok(())
    }

    fn alternatives<'p>(
        &mut self,
        parts: &mut Peekable<impl Iterator<Item = &'p str>>,
        depth: usize,
    ) -> Result<Vec<Vec<Step>>> {
        ensure!(depth <= DEEPEST_GROUP, "groups are nested more than {DEEPEST_GROUP} deep");
        let (mut alternatives, mut steps) = (Vec::new(), Vec::new());
        while let Some(part) = parts.next_if(|&part| part != ")") {
            if part == "|" {
                alternatives.push(std::mem::take(&mut steps));
                continue;
            }
            let is_negated = part == "!";
            let mut step = match if is_negated { parts.next().unwrap_or(part) } else { part } {
                "(" => {
                    let group = self.alternatives(parts, depth + 1)?;
                    ensure!(parts.next().is_some(), "a `(` is never closed");
                    Step::Either(group)
                }
                part => self.step(part)?,
            };
            if parts.next_if_eq(&"?").is_some() {
                step = Step::Optional(step.into());
            }
            steps.push(if is_negated { Step::Not(step.into()) } else { step });
        }
        alternatives.push(steps);
        ensure!(alternatives.iter().all(|steps| !steps.is_empty()), "a phrase is empty");
        Ok(alternatives)
    }

    fn step(&mut self, part: &str) -> Result<Step> {
        Ok(match part {
            "^" => Step::Next(OPENS),
            "<" => Step::Next(AFTER_BRACKET),
            "%pipe" => Step::Next(AFTER_PIPE),
            "%fence" => Step::Next(AFTER_FENCE),
            "%heading" => Step::Next(AFTER_HASHES),
            "%quoted" => Step::Next(QUOTED),
            "$" => Step::Last(CLOSES),
            ">" => Step::Last(BEFORE_BRACKET),
            ":" => Step::Last(BEFORE_COLON),
            _ if part.starts_with('~') => match part[1..].parse() {
                Ok(words @ ..=WIDEST_GAP) => Step::Gap(words),
                _ => bail!("`{part}` is not a gap from `~0` to `~{WIDEST_GAP}`"),
            },
            _ if part.starts_with('%') => match Shape::NAMES.iter().find(|(name, _)| *name == part) {
                Some((_, shape)) => Step::Symbol(*shape as Symbol),
                None => bail!(unknown("shape", part, text::nearest(part, Shape::NAMES.map(|(name, _)| name)))),
            },
            _ if part.starts_with('@') => match self.classes.get(&part[1..]) {
                Some(class) => Step::Symbol(*class),
                None => {
                    bail!(unknown("class", part, text::nearest(&part[1..], self.classes.keys().map(String::as_str))))
                }
            },
            _ => self.literal(part)?,
        })
    }

    /// Cut into words just as scanned text is, so `id_rsa`, `don't` and Chinese need no special form.
    fn literal(&mut self, part: &str) -> Result<Step> {
        let (mut steps, mut word) = (Vec::new(), String::new());
        ensure!(
            !part.ends_with('*') || part.len() > SHORTEST_STEM,
            "the stem `{part}` is shorter than {SHORTEST_STEM} letters"
        );
        tokens::split_words(part, false, |range, spelling| {
            word.clear();
            tokens::fold(spelling, &mut word);
            let table = if &part[range.end..] == "*" { &mut self.stems } else { &mut self.words };
            steps.push(Step::Symbol(intern(table, &mut self.started_by, &word)));
        });
        match steps.len() {
            0 => bail!("`{part}` is not a word"),
            1 => Ok(steps.remove(0)),
            _ => Ok(Step::Either(vec![steps])),
        }
    }
}

fn intern(table: &mut FxHashMap<String, Symbol>, symbols: &mut Vec<Vec<usize>>, name: &str) -> Symbol {
    table.get(name).copied().unwrap_or_else(|| {
        symbols.push(Vec::new());
        table.insert(name.to_owned(), symbols.len() - 1);
        symbols.len() - 1
    })
}

fn unknown(kind: &str, written: &str, nearest: Option<&str>) -> String {
    format!("unknown {kind} `{written}`\nhelp: did you mean `{}`?", nearest.unwrap_or_default())
}

fn parts(pattern: &str) -> impl Iterator<Item = &str> {
    const OPERATORS: [char; 5] = ['(', ')', '|', '?', '!'];
    let split = pattern.split_ascii_whitespace().flat_map(|chunk| chunk.split_inclusive(OPERATORS));
    split
        .flat_map(|part| <[&str; 2]>::from(part.split_at(part.len() - usize::from(part.ends_with(OPERATORS)))))
        .filter(|part| !part.is_empty())
}

/// Gathers the symbols that `steps` can start with, and returns whether they must start with one.
fn collect_firsts(steps: &[Step], firsts: &mut Vec<Symbol>) -> bool {
    for step in steps {
        match step {
            Step::Symbol(symbol) => {
                firsts.push(*symbol);
                return true;
            }
            Step::Either(alternatives) => {
                if alternatives.iter().filter(|steps| !collect_firsts(steps, firsts)).count() == 0 {
                    return true;
                }
            }
            Step::Optional(step) => drop(collect_firsts(std::slice::from_ref(step), firsts)),
            Step::Gap(_) => return false,
            Step::Next(_) | Step::Last(_) | Step::Not(_) => {}
        }
    }
    false
}
