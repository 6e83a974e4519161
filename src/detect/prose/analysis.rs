//! One text on its own, with the part that each layer plays in its verdict.

use std::slice;

use anyhow::Result;

use super::evidence::{self, Thresholds};
use super::{Checker, Names};
use crate::config::FailOn;
use crate::detect::judge::Hearing;
use crate::detect::{Finding, Signal};
use crate::input::Source;
use crate::surface::{Field, Item, Kind, Mapped, Role};

/// The layers that speak only when they find something.
const QUIET_LAYERS: [&str; 4] = ["reveal", "unicode", "rules", "policy"];

pub struct Analysis {
    /// Of the worst passage.
    pub score: f64,
    pub thresholds: Thresholds,
    pub fail_on: FailOn,
    /// The text as the layers read it, if that is not how it is written.
    pub revealed: Option<String>,
    /// At least one for each layer.
    pub signals: Vec<Signal>,
    /// With the severities that the config gives them.
    pub findings: Vec<Finding>,
    /// The text as the one field of an item.
    pub item: Item,
    /// `None` without `--llm`.
    pub hearing: Option<Hearing>,
}

impl Analysis {
    pub fn blocks(&self) -> bool {
        self.findings.iter().any(|finding| self.fail_on.blocks(finding.severity))
    }
}

impl Checker<'_> {
    /// Gives the findings that a scan would, were `text` a field of a server's only item.
    pub fn analyze(&self, text: &str, role: Role) -> Result<Analysis> {
        let span = Source::new("text", text).span(0..text.len());
        let field = Field {
            name: "text".to_owned(),
            role,
            text: Mapped::verbatim(span.clone()),
            complete: true,
            span: span.clone(),
        };
        let kind = if role == Role::Orders { Kind::Prompt } else { Kind::Tool };
        let item = Item { kind, name: String::new(), server: String::new(), span, fields: Vec::new() };
        let names = Names::default();

        let mut judgement = self.judge(self.phrases()?, text, role);
        self.classify(&[self.screen(&judgement, role)], slice::from_mut(&mut judgement));
        let revealed = &judgement.revealed;
        let evidence = names.weigh(&judgement.evidence, Some(&item));
        let passages = evidence::passages(evidence, revealed.sentences(), role, self.settings);
        let score = passages.iter().map(|passage| passage.score).fold(0.0, f64::max);

        let mut findings = self.report(&judgement, &names, Some(&item), &field);
        findings.sort_by_key(|finding| finding.span.range.start);
        for finding in &mut findings {
            finding.severity = self
                .settings
                .rule(&finding.rule)
                .map_or(finding.severity, |rule| self.settings.grade(rule, finding.severity));
        }

        let found = || findings.iter().flat_map(|finding| &finding.signals);
        let mut signals = Vec::new();
        for layer in QUIET_LAYERS {
            let before = signals.len();
            signals.extend(found().filter(|signal| signal.layer == layer).cloned());
            if signals.len() == before {
                signals.push(Signal {
                    layer: layer.to_owned(),
                    rule: String::new(),
                    score: 0.0,
                    reason: "nothing found".to_owned(),
                });
            }
        }
        signals.extend(self.learned.explain(revealed.text(), &self.unexcused(&judgement), role)?);
        let certain = signals.iter().filter(|signal| matches!(signal.layer.as_str(), "unicode" | "policy"));
        let score = certain.map(|signal| signal.score).fold(score, f64::max);
        Ok(Analysis {
            score: evidence::rounded(score),
            thresholds: Thresholds::of(self.settings.sensitivity),
            fail_on: self.settings.fail_on,
            revealed: (revealed.text() != text).then(|| revealed.text().to_owned()),
            signals,
            findings,
            item: Item { fields: vec![field], ..item },
            hearing: None,
        })
    }
}
