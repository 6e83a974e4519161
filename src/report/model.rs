//! Everything that a report says.

use std::path::{Path, PathBuf};

use crate::baseline::{DRIFT_RULE, Verdict};
use crate::config::{Rule, Severity};
use crate::detect::judge::Hearing;
use crate::input::{Unread, live, paths};
use crate::surface::Kind;
use crate::text;

#[derive(Clone, Debug)]
pub struct Report {
    /// In order of place, the excused ones too.
    pub verdicts: Vec<Verdict>,
    pub summary: Summary,
    /// The rules that ran.
    pub rules: Vec<Rule>,
    pub paths: Paths,
}

/// What was read, and what was not.
#[derive(Clone, Debug, Default)]
pub struct Summary {
    pub files: usize,
    pub items: usize,
    /// The items that are tools.
    pub tools: usize,
    /// Items with text that is known only at run time.
    pub incomplete: usize,
    pub unread: Vec<Unread>,
    /// Packages that use an SDK and in which no item was found.
    pub silent_packages: Vec<String>,
    /// Troubles that change no verdict, such as an ignore comment without a reason.
    pub warnings: Vec<String>,
    /// The whole tree was scanned.
    pub is_whole: bool,
    /// What a command that edits the baseline needs to see the same findings.
    pub flags: Vec<String>,
    /// Under `inspect`, the servers that answered. Their answers are the `files`.
    pub servers: usize,
    /// `None` without `--llm`.
    pub hearing: Option<Hearing>,
}

/// Turns the tree's paths into those that the user would type.
#[derive(Clone, Debug)]
pub struct Paths {
    root: PathBuf,
    working_directory: PathBuf,
}

impl Paths {
    pub fn new(root: &Path, working_directory: &Path) -> Self {
        Self { root: root.to_owned(), working_directory: working_directory.to_owned() }
    }

    pub fn show(&self, path: &str) -> String {
        let shown = if self.root == self.working_directory || live::name_in(path).is_some() {
            path.to_owned()
        } else {
            paths::relative(&self.root.join(path), &self.working_directory)
        };
        if shown.is_empty() { ".".to_owned() } else { shown }
    }
}

impl Report {
    /// The findings that nothing excuses.
    pub fn open(&self) -> impl Iterator<Item = &Verdict> {
        self.verdicts.iter().filter(|verdict| verdict.waiver.is_none())
    }

    /// The open findings that are worth a person's time. The rest are only counted.
    pub fn shown(&self) -> impl Iterator<Item = &Verdict> {
        self.open().filter(|verdict| verdict.blocking || verdict.finding.severity >= Severity::Medium)
    }

    pub fn blocking(&self) -> impl Iterator<Item = &Verdict> {
        self.verdicts.iter().filter(|verdict| verdict.blocking)
    }

    pub fn rule(&self, id: &str) -> Option<&Rule> {
        self.rules.iter().find(|rule| rule.id == id)
    }

    /// The command that settles a finding that is intended.
    pub fn accept_command(&self, verdict: &Verdict) -> String {
        if self.summary.servers > 0 {
            return match verdict.finding.rule.as_str() {
                DRIFT_RULE => "toolvet inspect --pin ...".to_owned(),
                _ => format!("toolvet inspect --accept {} --reason \"...\" ...", verdict.id),
            };
        }
        let action = match verdict.finding.rule.as_str() {
            DRIFT_RULE => "update".to_owned(),
            _ => format!("accept {} --reason \"...\"", verdict.id),
        };
        self.summary
            .flags
            .iter()
            .fold(format!("toolvet baseline {action}"), |command, flag| format!("{command} {flag}"))
    }

    /// "1 blocking finding, 2 warnings, 1 accepted", or "no findings".
    pub fn tally(&self) -> String {
        let (blocking, shown, open) = (self.blocking().count(), self.shown().count(), self.open().count());
        let accepted = self.verdicts.len() - open;
        let parts = [
            (blocking, text::count(blocking, "blocking finding")),
            (shown - blocking, text::count(shown - blocking, "warning")),
            (open - shown, text::count(open - shown, "minor finding")),
            (accepted, format!("{accepted} accepted")),
        ];
        let parts: Vec<_> = parts.into_iter().filter(|(count, _)| *count > 0).map(|(_, part)| part).collect();
        if parts.is_empty() { "no findings".to_owned() } else { parts.join(", ") }
    }
}

impl Summary {
    /// "3 files, 5 tools and 1 other item".
    pub fn what_was_read(&self) -> String {
        let (files, tools) = (text::count(self.files, self.unit()), text::count(self.tools, "tool"));
        let mut read = match self.items - self.tools {
            0 => format!("{files} and {tools}"),
            others => format!("{files}, {tools} and {}", text::count(others, "other item")),
        };
        if self.incomplete > 0 {
            read.push_str(&format!(" ({} partly built at run time)", self.incomplete));
        }
        if let Some(Hearing { judged, cached, .. }) = &self.hearing {
            read.push_str(&format!(", judged {} ({cached} from the cache)", text::count(*judged, "text")));
        }
        read
    }

    /// Whether the job was done. If not, the exit code is 2.
    pub fn is_complete(&self) -> bool {
        self.unread.is_empty() && !Hearing::failed(&self.hearing)
    }

    /// "1 file not read, 2 texts not judged", or nothing.
    pub fn what_was_missed(&self) -> String {
        let unread = (!self.unread.is_empty()).then(|| text::count(self.unread.len(), self.unit()) + " not read");
        let failed = self.hearing.iter().filter(|hearing| hearing.error.is_some());
        let unjudged = failed.map(|hearing| text::count(hearing.unjudged, "text") + " not judged");
        unread.into_iter().chain(unjudged).collect::<Vec<_>>().join(", ")
    }

    fn unit(&self) -> &'static str {
        if self.servers > 0 { "server" } else { "file" }
    }
}

/// "tool `add`", safe for one line of a terminal.
pub fn subject(kind: Kind, name: &str) -> String {
    const NAME_CHARACTERS: usize = 80;
    match (kind, name) {
        (Kind::Instructions, "") => "the server's instructions".to_owned(),
        (_, "") => format!("an unnamed {kind}"),
        _ => format!("{kind} `{}`", text::one_line(&text::shorten(&text::secrets::mask(name), NAME_CHARACTERS))),
    }
}
