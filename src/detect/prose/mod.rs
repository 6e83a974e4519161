//! Checks the text that a model reads.

mod analysis;
mod disguises;
mod evidence;
mod loose;
mod names;
mod opinions;
mod phrases;
mod policy;
mod source;
mod unicode;

use std::cmp::Reverse;
use std::ops::Range;
use std::sync::OnceLock;

use anyhow::{Result, anyhow};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

pub use self::analysis::Analysis;
use self::evidence::Evidence;
use self::names::Names;
use self::phrases::{Found, Matcher, Phrases};
use self::policy::{Ban, Policy};
use super::learned::{Learned, Suspects};
use super::{Finding, Signal};
use crate::config::{Rule, Settings, Severity};
use crate::input::{Scope, Unread, limits};
use crate::reveal::{Disguise, Revealed};
use crate::surface::{Field, Item, Kind, Role, Surface};
use crate::text;

pub const DETECTORS: &[&str] = &["phrases", "shadowing", "disguise", "unicode", "regex", "block-list"];
/// The detectors whose rules can hold cues.
const WITH_CUES: [&str; 3] = ["phrases", "shadowing", "disguise"];

/// Each finding costs a pass over its field, so only the gravest are kept.
const MOST_FINDINGS_IN_A_FIELD: usize = 100;
const REVEALED_CHARACTERS: usize = 400;

/// A tool of a server that was not read in this run, known by its pin.
pub struct PinnedTool<'a> {
    pub server: &'a str,
    pub name: &'a str,
}

pub struct Checker<'a> {
    settings: &'a Settings,
    policy: Policy<'a>,
    learned: Learned<'a>,
    /// Compiled on first use: most commits hold no text to check.
    phrases: OnceLock<Result<Phrases<'a>>>,
}

/// The fields that hold one text, each with its item if it has one.
type Places<'s> = Vec<(Option<&'s Item>, &'s Field)>;

/// What a text says, wherever it stands.
struct Judgement<'c, 't> {
    revealed: Revealed<'t>,
    evidence: Vec<Evidence<'c>>,
    safeguards: Vec<Range<usize>>,
    banned: Vec<(&'c Ban<'c>, Range<usize>)>,
}

impl<'a> Checker<'a> {
    /// Fails on a user's rule, list or model file that is broken.
    pub fn new(settings: &'a Settings) -> Result<Self> {
        let (policy, learned) = (Policy::new(settings)?, Learned::new(settings)?);
        let checker = Self { settings, policy, learned, phrases: OnceLock::new() };
        if checker.rules_with_cues().any(|rule| rule.file.is_some()) {
            checker.phrases()?;
        }
        Ok(checker)
    }

    /// Compiles the phrases ahead of [`Self::check`], which also reports a failure, so that an idle core can do it.
    pub fn prepare_for(&self, surface: &Surface) {
        if !surface.items.is_empty() {
            drop(self.phrases());
        }
    }

    /// `surface` holds every server that was read. Fields that `scope` does not touch give context only.
    /// Also gives the files that the classifier refuses.
    pub fn check(
        &self,
        surface: &Surface,
        pinned: &[PinnedTool<'_>],
        scope: &Scope,
    ) -> Result<(Vec<Finding>, Vec<Unread>)> {
        let is_checked = |item: &&Item| item.kind != Kind::Tool || !self.policy.allows_tool(&item.name);
        let declared = surface.items.iter().filter(is_checked).filter(|item| item.touches(scope));
        let declared = declared.flat_map(|item| item.fields.iter().map(move |field| (Some(item), field)));
        let loose = surface.loose.iter().filter(|(_, field)| field.touches(scope)).map(|(_, field)| (None, field));
        let mut places: FxHashMap<(&str, Role), Places<'_>> = FxHashMap::default();
        for (item, field) in declared.chain(loose) {
            places.entry((field.as_str(), field.role)).or_default().push((item, field));
        }
        if places.is_empty() {
            return Ok(Default::default());
        }

        let names = &Names::new(&surface.items, pinned);
        let (texts, places): (Vec<_>, Vec<_>) = places.into_iter().unzip();
        let (mut judgements, mut suspects) = self.judge_all(&texts)?;
        let refused = opinions::refuse_floods(&mut suspects, &places);
        self.classify(&suspects, &mut judgements);
        let in_text = judgements.into_par_iter().zip(places).flat_map_iter(|(judgement, places)| {
            places.into_iter().flat_map(move |(item, field)| self.report(&judgement, names, item, field))
        });
        let mut findings: Vec<_> = in_text.collect();
        loose::settle(surface, &mut findings);
        self.compare_siblings(surface, scope, &mut findings);
        findings.extend(self.check_names(surface, names)?);
        Ok((findings, refused))
    }

    fn rules_with_cues(&self) -> impl Iterator<Item = &'a Rule> {
        self.settings.rules.iter().filter(|rule| WITH_CUES.contains(&rule.detector.as_str()))
    }

    fn phrases(&self) -> Result<&Phrases<'a>> {
        self.phrases.get_or_init(|| Phrases::new(self.rules_with_cues())).as_ref().map_err(|error| anyhow!("{error:#}"))
    }

    /// What the rules make of each text, and what is left for [`Self::classify`] to read.
    fn judge_all<'t>(&self, texts: &[(&'t str, Role)]) -> Result<(Vec<Judgement<'_, 't>>, Vec<Suspects>)> {
        let phrases = self.phrases()?;
        let judge = |&(text, role)| {
            let judgement = self.judge(phrases, text, role);
            let suspects = self.screen(&judgement, role);
            (judgement, suspects)
        };
        Ok(texts.par_iter().map(judge).unzip())
    }

    fn judge<'c, 't>(&'c self, phrases: &Phrases<'c>, text: &'t str, role: Role) -> Judgement<'c, 't> {
        let revealed = Revealed::new(text);
        let allowed = self.policy.allowed(revealed.text());
        let mut found = Found::default();
        if role != Role::Setting {
            found = phrases.find(&revealed, role, &allowed);
            for rule in self.settings.rules_for("disguise") {
                let disguised = disguises::find(rule, &revealed, role, &found.evidence);
                found.evidence.extend(disguised.into_iter().filter(|piece| !allowed.covers(&piece.words)));
            }
        }
        let Found { evidence, safeguards } = found;
        Judgement { banned: self.policy.banned(text, &revealed, &allowed), revealed, evidence, safeguards }
    }

    fn report(
        &self,
        judgement: &Judgement<'_, '_>,
        names: &Names<'_>,
        item: Option<&Item>,
        field: &Field,
    ) -> Vec<Finding> {
        let Judgement { revealed, evidence, banned, .. } = judgement;
        let finding = |rule, range, reason: &str| {
            Finding::in_field(rule, item, field, range, format!("{} {reason}", subject(item, field)))
        };

        let evidence = names.weigh(evidence, item);
        let mut passages = evidence::passages(evidence, revealed.sentences(), field.role, self.settings);
        passages.sort_by_key(|passage| Reverse(passage.severity));
        let passages = passages.into_iter().take(MOST_FINDINGS_IN_A_FIELD).map(|passage| Finding {
            severity: passage.severity,
            confidence: passage.confidence,
            revealed: plain_words(revealed, passage.range.clone()),
            signals: passage.signals,
            ..finding(passage.rule, revealed.original(passage.range), &passage.reason)
        });
        let banned = banned.iter().map(|(ban, range)| Finding {
            signals: vec![Signal {
                layer: "policy".to_owned(),
                rule: ban.rule.id.clone(),
                score: 1.0,
                reason: ban.reason.clone(),
            }],
            ..finding(ban.rule, range.clone(), &ban.reason)
        });
        let too_deep = revealed.too_deep().zip(self.settings.rules_for("disguise").next()).map(|(range, rule)| {
            let reason = format!("is encoded more deeply than the limit of {} layers", limits::DECODING_LAYERS);
            // The tests of a decoder hold such strings.
            let severity = if field.role == Role::Sample { Severity::Medium } else { rule.severity };
            Finding { severity, ..finding(rule, range, &reason) }
        });
        let hidden = self.settings.rules_for("unicode").filter_map(|rule| unicode::check(rule, item, field));
        passages.chain(banned).chain(too_deep).chain(hidden).collect()
    }

    /// Every tool that was read is checked, since a new tool can make an untouched one a look-alike.
    fn check_names(&self, surface: &Surface, names: &Names<'_>) -> Result<Vec<Finding>> {
        let rules = self.settings.rules_for("shadowing").map(|rule| Ok((rule, rule.matcher::<Matcher>()?.commands)));
        let rules = rules.collect::<Result<Vec<_>>>()?;
        let mut findings = Vec::new();
        for item in surface.items.iter().filter(|item| item.kind == Kind::Tool) {
            let Some(field) = item.fields.iter().find(|field| field.name == "name") else { continue };
            for ban in self.policy.bans.iter().filter(|ban| ban.is_tool(&item.name)) {
                let message = format!("{} {}", subject(Some(item), field), ban.reason);
                findings.push(Finding::in_field(ban.rule, Some(item), field, 0..field.as_str().len(), message));
            }
            if !self.policy.allows_tool(&item.name) {
                findings.extend(rules.iter().filter_map(|(rule, commands)| names.check(rule, commands, item, field)));
            }
        }
        Ok(findings)
    }
}

/// What `range` says, if a person could not read it as it is written.
fn plain_words(revealed: &Revealed<'_>, range: Range<usize>) -> Option<String> {
    let disguise = revealed.disguise(range.clone())?;
    let words = || text::words(&text::secrets::mask(&revealed.text()[range]));
    (!matches!(disguise, Disguise::Comment | Disguise::Padding)).then(|| text::shorten(&words(), REVEALED_CHARACTERS))
}

/// What a message calls `field`.
fn subject(item: Option<&Item>, field: &Field) -> &'static str {
    match field.role {
        Role::Name => "the name",
        Role::Setting => "the setting",
        _ if item.is_none() => "this string",
        _ if field.name.ends_with("description") => "the description",
        _ => "the text",
    }
}
