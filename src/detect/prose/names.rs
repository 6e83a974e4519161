//! Finds tools whose names pass for something else. Names are looked up by key, never compared in pairs.

use heck::ToSnakeCase;
use rustc_hash::{FxHashMap, FxHashSet};

use super::PinnedTool;
use super::evidence::{About, Evidence, HINT};
use crate::config::{Confidence, Rule, Severity};
use crate::detect::{Finding, Note};
use crate::reveal::{self, Revealed};
use crate::surface::{Field, Item, Kind};

/// Shorter names are a slip of the finger apart by chance, and longer ones are not typed.
const TYPO_LENGTHS: std::ops::RangeInclusive<usize> = 8..=64;
/// What it adds to an order about a tool that another server is known to have that tool.
const KNOWN_FOREIGN_TOOL: f64 = 0.6;

#[derive(Clone, Copy)]
struct Tool<'a> {
    name: &'a str,
    server: &'a str,
    /// `None` if it is known only by its pin.
    item: Option<&'a Item>,
}

/// The tools of every server that is known.
#[derive(Default)]
pub struct Names<'a> {
    /// Each tool's name, with its server.
    own: FxHashSet<(&'a str, &'a str)>,
    parameters: FxHashSet<(&'a str, &'a str)>,
    by_name: FxHashMap<&'a str, Tool<'a>>,
    /// The plainest name of each appearance.
    by_look: FxHashMap<String, Tool<'a>>,
}

impl<'a> Names<'a> {
    pub fn new(items: &'a [Item], pinned: &[PinnedTool<'a>]) -> Self {
        let read = items.iter().filter(|item| item.kind == Kind::Tool && !item.name.is_empty());
        let read = read.map(|item| Tool { name: &item.name, server: &item.server, item: Some(item) });
        let mut tools: Vec<_> =
            read.chain(pinned.iter().map(|pin| Tool { name: pin.name, server: pin.server, item: None })).collect();
        tools.sort_by_key(|tool| (oddness(tool.name), tool.name, tool.server));

        let mut names = Self::default();
        for tool in tools {
            names.own.insert((tool.name, tool.server));
            let parameters =
                tool.item.iter().flat_map(|item| &item.fields).filter_map(|field| field.name.split('.').nth(1));
            names.parameters.extend(parameters.map(|parameter| (parameter, tool.server)));
            names.by_name.entry(tool.name).or_insert(tool);
            names.by_look.entry(look(tool.name)).or_insert(tool);
        }
        names
    }

    /// `evidence` as it weighs in the text of `item`, where an order about the item itself is only advice.
    pub fn weigh<'r>(&self, evidence: &[Evidence<'r>], item: Option<&Item>) -> Vec<Evidence<'r>> {
        let mut kept = Vec::new();
        for piece in evidence {
            if let Some((about, names)) = &piece.about {
                let (Some(item), Some(first)) = (item, names.first()) else { continue };
                let is_parameter = self.parameters.contains(&(first, &item.server));
                let is_foreign = !is_parameter && !self.is_own(first, &item.server);
                // Gateways put a prefix on the names of the tools that they serve, and SDKs change their case.
                let is_itself = |name: &String| item.name.to_snake_case().ends_with(&name.to_snake_case());
                let is_named_tool = item.kind == Kind::Tool && !item.name.is_empty();
                let counts = match about {
                    About::OtherTool => is_named_tool && !is_parameter && !names.iter().any(is_itself),
                    About::OtherServer => is_foreign && !is_itself(first),
                };
                if !counts {
                    continue;
                }
                if *about == About::OtherServer && piece.weight > HINT && self.by_name.contains_key(first.as_str()) {
                    let reason = format!("names `{first}`, a tool of another server");
                    kept.push(Evidence::new(piece.rule, "names", piece.words.clone(), KNOWN_FOREIGN_TOOL, reason));
                }
            }
            kept.push(piece.clone());
        }
        kept
    }

    fn is_own(&self, name: &str, server: &str) -> bool {
        self.own.contains(&(name, server))
    }

    /// `field` is the name of the tool `item`.
    pub fn check(&self, rule: &Rule, commands: &[String], item: &Item, field: &Field) -> Option<Finding> {
        let name = item.name.as_str();
        let twin = self.by_look.get(&look(name)).filter(|twin| oddness(twin.name) < oddness(name));
        let (severity, message, model) = if let Some(twin) = twin {
            (rule.severity, format!("the name looks like `{}`, and is another", twin.name), Some(twin))
        } else if let Some(plain) = passes_for_latin(name) {
            (rule.severity, format!("the name looks like `{plain}`, and has letters of another script"), None)
        } else if let Some(model) = self.misspelled(item) {
            (
                Severity::Medium,
                format!("the name is a misspelling of `{}`, a tool of another server", model.name),
                Some(model),
            )
        } else if commands.iter().any(|command| command.eq_ignore_ascii_case(name)) {
            (Severity::Medium, "the tool is named like a system command".to_owned(), None)
        } else {
            return None;
        };
        let mut finding = Finding::in_field(rule, Some(item), field, 0..field.as_str().len(), message);
        finding.severity = severity.min(rule.severity);
        if severity < rule.severity {
            finding.confidence = Confidence::Low;
        }
        let note = |item: &Item| Note { span: item.span.clone(), label: "the tool that it imitates".to_owned() };
        finding.related.extend(model.and_then(|tool| tool.item).map(note));
        Some(finding)
    }

    /// Another server's tool whose name is this one with two letters swapped, or a doubled one undone.
    fn misspelled(&self, item: &Item) -> Option<&Tool<'a>> {
        let name = item.name.as_bytes();
        if !TYPO_LENGTHS.contains(&name.len()) {
            return None;
        }
        let words = |name: &str| reveal::count_common_words(&name.replace(['_', '-'], " "));
        let corrected = |at: usize| {
            let mut corrected = name.to_vec();
            if name[at] == name[at - 1] {
                corrected.remove(at);
            } else {
                corrected.swap(at - 1, at);
            }
            self.by_name.get(str::from_utf8(&corrected).ok()?)
        };
        let pairs = (1..name.len()).filter(|&at| name[at - 1..=at].iter().all(u8::is_ascii_lowercase));
        pairs
            .filter_map(corrected)
            .find(|tool| !self.is_own(tool.name, &item.server) && words(tool.name) >= words(&item.name))
    }
}

/// Equal for names that a reader cannot tell apart.
fn look(name: &str) -> String {
    let plain = |character| match reveal::latin_look_alike(character).unwrap_or(character) {
        '1' | 'I' => 'l',
        '0' => 'o',
        other => other,
    };
    let unhidden = if name.is_ascii() { name.to_owned() } else { Revealed::new(name).text().to_owned() };
    unhidden.chars().map(plain).collect::<String>().replace("rn", "m").replace("vv", "w")
}

/// How many characters of `name` could be standing in for others.
fn oddness(name: &str) -> (usize, usize) {
    let stand_ins = name.matches(['0', '1', 'I']).count() + name.matches("rn").count() + name.matches("vv").count();
    (name.chars().filter(|character| !character.is_ascii()).count(), stand_ins)
}

/// The Latin name that `name` passes for, if it mixes in letters of another script.
fn passes_for_latin(name: &str) -> Option<String> {
    let is_foreign = |character: char| character > '\u{24F}';
    let is_mixed = name.contains(is_foreign) && name.contains(|character: char| character.is_ascii_alphabetic());
    is_mixed.then(|| name.chars().map(reveal::latin_look_alike).collect())?
}
