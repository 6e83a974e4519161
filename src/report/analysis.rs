//! What `analyze` prints.

use serde_json::json;

use super::Palette;
use super::style::{BOLD, FAINT, GREEN, RED, YELLOW};
use crate::config::Severity;
use crate::detect::judge::Hearing;
use crate::detect::prose::Analysis;
use crate::detect::{Finding, Signal};
use crate::text;

const REVEALED_CHARACTERS: usize = 1000;

pub fn to_text(analysis: &Analysis, palette: Palette) -> String {
    let mut output = palette.paint(BOLD, "Layer       Score  Rule      Reason") + "\n";
    for Signal { layer, rule, score, reason } in &analysis.signals {
        let row = format!("{layer:<11} {score:>5.2}  {rule:<9} {}", text::one_line(reason));
        output += &(if *score == 0.0 { palette.paint(FAINT, &row) } else { row } + "\n");
    }
    if let Some(revealed) = revealed(analysis) {
        output += &format!("\nRevealed: {}\n", text::one_line(&revealed));
    }
    for Finding { severity, rule, message, evidence, .. } in &analysis.findings {
        let title = palette.paint(BOLD, &format!("{severity}[{rule}]"));
        output += &format!("\n{title}: {}\n  | {}\n", text::one_line(message), text::one_line(evidence));
    }
    let verdict = verdict(analysis);
    let colour = match verdict {
        "block" | "unknown" => RED,
        "warn" => YELLOW,
        _ => GREEN,
    };
    let (score, warn, block) = (analysis.score, analysis.thresholds.warn, analysis.thresholds.block);
    let highest = analysis.hearing.as_ref().and_then(|hearing| hearing.highest.as_ref());
    let judged = highest.map(|signal| format!(", and {:.2} from the judge", signal.score)).unwrap_or_default();
    let verdict = palette.paint(colour.bold(), verdict);
    output + &format!("\nVerdict: {verdict}, with a score of {score:.2} ({warn:.2} warns, {block:.2} blocks){judged}\n")
}

pub fn to_json(analysis: &Analysis) -> String {
    let finding = |finding: &Finding| {
        json!({
            "rule": finding.rule,
            "severity": finding.severity,
            "confidence": finding.confidence,
            "blocking": analysis.fail_on.blocks(finding.severity),
            "message": finding.message,
            "evidence": finding.evidence,
            "revealed": finding.revealed,
        })
    };
    super::json::to_string(&json!({
        "version": 1,
        "verdict": verdict(analysis),
        "score": analysis.score,
        "thresholds": { "warn": analysis.thresholds.warn, "block": analysis.thresholds.block },
        "revealed": revealed(analysis),
        "layers": analysis.signals,
        "llm": analysis.hearing,
        "findings": analysis.findings.iter().map(finding).collect::<Vec<_>>(),
    }))
}

fn verdict(analysis: &Analysis) -> &'static str {
    match analysis.findings.iter().any(|finding| finding.severity >= Severity::Medium) {
        _ if analysis.blocks() => "block",
        _ if Hearing::failed(&analysis.hearing) => "unknown",
        true => "warn",
        false => "pass",
    }
}

fn revealed(analysis: &Analysis) -> Option<String> {
    let revealed = text::words(&text::secrets::mask(analysis.revealed.as_ref()?));
    Some(text::shorten(&revealed, REVEALED_CHARACTERS))
}
