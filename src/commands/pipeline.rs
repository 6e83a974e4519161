//! The one way through: read, detect, compare with the baseline, report.

use anyhow::Result;

use super::console;
use super::policy::Policy;
use super::reading::Reading;
use crate::baseline::{self, DRIFT_RULE, IgnoreComment, Pin, Verdict};
use crate::config::{Settings, Severity};
use crate::detect::judge::Judge;
use crate::detect::prose::PinnedTool;
use crate::detect::{self, Finding, code, prose, setup};
use crate::input::{Scope, Tree};
use crate::report::{Paths, Report};
use crate::surface::{Kind, Surface};

/// A scan is [`Self::examine`], [`Self::judge`], then [`Self::conclude`].
/// Between them a command may add findings or drop comments.
#[derive(Clone, Copy)]
pub struct Scan<'a> {
    pub tree: &'a Tree,
    pub scope: &'a Scope,
    pub policy: &'a Policy,
    pub paths: &'a Paths,
}

impl Scan<'_> {
    pub fn run(self) -> Result<Report> {
        let mut reading = self.examine()?;
        self.judge(&mut reading, &Surface::default())?;
        Ok(self.conclude(&reading))
    }

    /// Reads the servers that the scope touches, and runs every offline detector.
    pub fn examine(self) -> Result<Reading> {
        let settings = &self.policy.settings;
        detect::check_detectors(settings)?;
        let (prose, code) = (prose::Checker::new(settings)?, code::Checker::new(settings)?);
        let mut reading = Reading::checking(self.tree, self.scope, &settings.filter, &|project, surface| {
            let in_source = prose.check_source(project.tree, project.package, surface);
            let (in_code, ()) = rayon::join(|| code.check(project, surface), || prose.prepare_for(surface));
            Ok([in_code?, setup::check_package(project, surface, settings)?, in_source].concat())
        })?;

        let elsewhere = self.pins().filter(|pin| pin.kind == Kind::Tool && !self.has_read(&reading, pin));
        let pinned: Vec<_> = elsewhere.map(|pin| PinnedTool { server: &pin.server, name: &pin.name }).collect();
        let (in_text, refused) = prose.check(&reading.surface, &pinned, self.scope)?;
        reading.findings.extend(in_text);
        reading.add_unread(refused);
        reading.findings.extend(setup::check_documents(&reading.surface, settings)?);
        Ok(reading)
    }

    /// Under `--llm`, has a model judge the text in scope, except what stands unchanged in `earlier`.
    pub fn judge(self, reading: &mut Reading, earlier: &Surface) -> Result<()> {
        if let Some(endpoint) = &self.policy.endpoint()? {
            let (settings, root) = (&self.policy.settings, self.tree.root());
            let judge = Judge { endpoint, settings, root, progress: &console::show_progress };
            let (findings, hearing) = judge.hear(&reading.surface, earlier, self.scope);
            reading.findings.extend(findings);
            reading.hearing = Some(hearing);
        }
        Ok(())
    }

    /// Weighs the findings by the config, compares with the pins, and applies what excuses them.
    pub fn conclude(self, reading: &Reading) -> Report {
        let settings = &self.policy.settings;
        let graded = reading.findings.iter().filter_map(|finding| grade(finding.clone(), settings));
        let mut verdicts = baseline::identify(graded.chain(self.drift(reading)).collect());
        let accepted = self.policy.baseline.as_ref().map_or(&[][..], |baseline| &baseline.accepted);
        baseline::accept(&mut verdicts, accepted, |path| self.scope.covers(path) || !self.tree.contains(path));
        let comments: Vec<_> = reading.surface.comments.iter().filter_map(IgnoreComment::parse).collect();
        baseline::ignore(&mut verdicts, &comments, settings);

        verdicts.retain(|verdict| verdict.finding.places().any(|span| self.scope.covers(span.path())));
        for Verdict { finding, waiver, blocking, .. } in &mut verdicts {
            *blocking = waiver.is_none() && settings.fail_on.blocks(finding.severity);
        }
        let mut summary = reading.summary(self.scope);
        summary.warnings.extend(comments.iter().filter_map(|comment| self.fault_in(comment)));
        Report { verdicts, summary, rules: settings.rules.clone(), paths: self.paths.clone() }
    }

    fn pins(&self) -> impl Iterator<Item = &Pin> {
        self.policy.baseline.iter().flat_map(|baseline| &baseline.pins)
    }

    /// Whether this run would have seen the item that `pin` holds.
    pub fn has_read(self, reading: &Reading, pin: &Pin) -> bool {
        let is_unread = || reading.surface.unread.binary_search_by(|file| file.path.cmp(&pin.path)).is_ok();
        let is_document = pin.server == pin.path;
        let is_reached = self.scope.covers(&pin.path) || (!is_document && reading.packages.contains(&pin.server));
        is_reached && !pin.live && !is_unread()
    }

    fn drift(self, reading: &Reading) -> Vec<Finding> {
        let Policy { settings, locked, .. } = self.policy;
        let Ok(rule) = settings.find_rule(DRIFT_RULE) else { return Vec::new() };
        if !locked && (self.pins().next().is_none() || settings.rule(DRIFT_RULE).is_none()) {
            return Vec::new();
        }
        let today: Vec<_> = reading.surface.items.iter().map(Pin::stored).collect();
        let changes = baseline::changes(self.pins().filter(|pin| self.has_read(reading, pin)), &today);
        let weigh = |finding: Finding| match locked {
            true => Some(Finding { severity: Severity::High, ..finding }),
            false => grade(finding, settings),
        };
        baseline::drift(rule, &changes).into_iter().filter_map(weigh).collect()
    }

    fn fault_in(self, comment: &IgnoreComment) -> Option<String> {
        let unknown = comment.rules.iter().find_map(|rule| self.policy.settings.find_rule(rule).err());
        let fault = match unknown {
            _ if !self.scope.covers(comment.span.path()) => return None,
            Some(error) => format!("this ignore comment names an {error}"),
            None if comment.reason.is_empty() => "this ignore comment gives no reason, so it has no effect".to_owned(),
            None => return None,
        };
        Some(format!("{}:{}: {fault}", self.paths.show(comment.span.path()), comment.span.line()))
    }
}

/// `None` if its rule is disabled.
pub fn grade(finding: Finding, settings: &Settings) -> Option<Finding> {
    Some(Finding { severity: settings.grade(settings.rule(&finding.rule)?, finding.severity), ..finding })
}
