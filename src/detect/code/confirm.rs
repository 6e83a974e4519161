//! Raises the confidence of the findings that another analyser's SARIF shares.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use anyhow::{Context, Result, anyhow};
use percent_encoding::percent_decode_str;
use serde_json::Value;

use crate::config::{Confidence, Rule, Settings};
use crate::detect::{Finding, Signal};
use crate::input::{Source, paths};
use crate::text;

/// Weaknesses that analysers use for one and the same flaw.
const FAMILIES: [&[u32]; 6] =
    [&[77, 78, 88], &[94, 95, 96, 1336], &[22, 23, 36, 73], &[259, 321, 798], &[312, 532], &[345, 347]];

/// The results in SARIF files, by the name of the file that each lies in.
#[derive(Default)]
pub struct Confirmations(BTreeMap<String, Vec<Alert>>);

struct Alert {
    tool: String,
    rule: String,
    path: String,
    lines: RangeInclusive<u64>,
    weaknesses: Vec<u32>,
}

impl Confirmations {
    pub fn add(&mut self, sarif: &Source) -> Result<()> {
        let log: Value =
            serde_json::from_str(&sarif.text).map_err(|error| anyhow!("{} is not SARIF: {error}", sarif.path))?;
        let runs = log["runs"].as_array().with_context(|| format!("{} is not SARIF: it has no `runs`", sarif.path))?;
        for run in runs {
            let driver = &run["tool"]["driver"];
            let tool = driver["name"].as_str().unwrap_or("another analyser");
            // CodeQL keeps its rules in extensions.
            let components = std::iter::once(driver).chain(items(&run["tool"]["extensions"]));
            let rules = components.flat_map(|component| items(&component["rules"]));
            let rules: BTreeMap<_, _> =
                rules.filter_map(|rule| Some((rule["id"].as_str()?, weaknesses(rule)))).collect();
            let stands = |result: &&Value| items(&result["suppressions"]).is_empty() && result["kind"] != "pass";
            for alert in items(&run["results"]).iter().filter(stands).filter_map(|result| alert(result, tool, &rules)) {
                self.0.entry(paths::file_name(&alert.path).to_owned()).or_default().push(alert);
            }
        }
        Ok(())
    }

    /// Confirms `finding` if an alert on its lines is about the same weakness.
    pub fn apply(&self, finding: &mut Finding, settings: &Settings) {
        let path = finding.span.path();
        let (Some(alerts), Some(rule)) = (self.0.get(paths::file_name(path)), settings.rule(&finding.rule)) else {
            return;
        };
        // Semgrep often points at the line that builds a query, and CodeQL at the call that runs it.
        let steps = finding.steps.iter().skip(1).map(|step| &step.span).filter(|span| span.path() == path);
        let lines: Vec<_> = steps.chain([&finding.span]).map(|span| (span.line(), span.end().line)).collect();
        let overlaps = |alert: &Alert| {
            lines.iter().any(|&(first, last)| first as u64 <= *alert.lines.end() && *alert.lines.start() <= last as u64)
        };
        let shared = alerts.iter().filter(|alert| is_same_file(&alert.path, path) && overlaps(alert));
        let by_tool: BTreeMap<_, _> =
            shared.filter(|alert| alert.is_about(rule)).map(|alert| (&alert.tool, alert)).collect();
        for (tool, alert) in by_tool {
            let tool = text::shorten(tool, 40);
            finding.confidence =
                if finding.confidence == Confidence::Low { Confidence::Medium } else { Confidence::High };
            finding.message.push_str(&format!(" (confirmed by {tool})"));
            let reason = "reports the same flaw".to_owned();
            finding.signals.push(Signal { layer: tool, rule: alert.rule.clone(), score: 1.0, reason });
        }
    }
}

impl Alert {
    fn is_about(&self, rule: &Rule) -> bool {
        if self.weaknesses.is_empty() {
            return self
                .rule
                .to_lowercase()
                .split(['-', '_', '.', '/'])
                .any(|word| rule.tags.iter().any(|tag| tag == word));
        }
        let is_kin = |ours: &u32, theirs: &u32| {
            ours == theirs || FAMILIES.iter().any(|family| family.contains(ours) && family.contains(theirs))
        };
        rule.cwe.iter().any(|ours| self.weaknesses.iter().any(|theirs| is_kin(ours, theirs)))
    }
}

fn alert(result: &Value, tool: &str, rules: &BTreeMap<&str, Vec<u32>>) -> Option<Alert> {
    let rule = result["ruleId"].as_str().or(result["rule"]["id"].as_str())?;
    let place = &result["locations"][0]["physicalLocation"];
    let uri = percent_decode_str(place["artifactLocation"]["uri"].as_str()?).decode_utf8_lossy();
    let first = place["region"]["startLine"].as_u64()?;
    Some(Alert {
        tool: tool.to_owned(),
        rule: rule.to_owned(),
        path: uri.trim_start_matches("file://").replace('\\', "/").trim_start_matches("./").to_owned(),
        lines: first..=place["region"]["endLine"].as_u64().unwrap_or(first),
        weaknesses: rules.get(rule).cloned().unwrap_or_default(),
    })
}

/// CodeQL tags a rule `external/cwe/cwe-078`, and Semgrep `CWE-78: …`.
fn weaknesses(rule: &Value) -> Vec<u32> {
    let number = |tag: &Value| {
        let tag = tag.as_str()?.to_lowercase();
        tag.rsplit_once("cwe-")?.1.split(|character: char| !character.is_ascii_digit()).next()?.parse().ok()
    };
    items(&rule["properties"]["tags"]).iter().filter_map(number).collect()
}

/// An absolute path comes from a checkout that may have been anywhere.
fn is_same_file(theirs: &str, ours: &str) -> bool {
    let is_absolute = theirs.starts_with('/') || theirs.contains(":/");
    theirs.strip_suffix(ours).is_some_and(|root| root.is_empty() || (is_absolute && root.ends_with('/')))
}

fn items(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}
