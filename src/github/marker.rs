//! The hidden first line by which a later run knows its own comments.

use std::fmt;

use crate::baseline::Verdict;
use crate::input::Scope;
use crate::report::sarif::CATEGORY;
use crate::text;

pub const START: &str = "<!-- toolvet:";
const DIGEST_LENGTH: usize = 12;

/// Tells apart the jobs that scan different paths of one repository, so that none closes what another found.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Job(String);

#[derive(Debug)]
pub struct Marker {
    job: Job,
    pub rule: String,
    pub id: String,
    pub key: String,
    /// Stays the same when the words change.
    pub subject: String,
    pub is_open: bool,
}

impl Job {
    pub fn of(scope: &Scope) -> Self {
        Self(if scope.is_whole() { "all".to_owned() } else { digest(&scope.paths().collect::<Vec<_>>()) })
    }

    /// Code scanning closes the alerts that the next upload of a category lacks, so a part has its own.
    pub fn category(&self) -> String {
        if self.0 == "all" { CATEGORY.to_owned() } else { format!("{CATEGORY}part-{}/", self.0) }
    }

    pub fn summary_marker(&self) -> String {
        format!("{START}summary {} -->", self.0)
    }
}

impl Marker {
    pub fn new(job: &Job, verdict: &Verdict) -> Self {
        let finding = &verdict.finding;
        let owner = finding.item.as_ref().map_or(finding.span.path(), |item| &item.name);
        Self {
            job: job.clone(),
            rule: finding.rule.clone(),
            id: verdict.id.clone(),
            key: verdict.key.clone(),
            subject: digest(&[&finding.rule, owner, &finding.field]),
            is_open: true,
        }
    }

    /// The marker of a comment by `job`, and the text after it. Only the very start counts: the rest may be quoted.
    pub fn read<'a>(job: &Job, body: &'a str) -> Option<(Self, &'a str)> {
        let (words, rest) = body.strip_prefix(START)?.split_once(" -->")?;
        let words: Vec<_> = words.split(' ').collect();
        let ["finding", author, state, rule, id, key, subject] = words[..] else { return None };
        let [rule, id, key, subject] = [rule, id, key, subject].map(str::to_owned);
        (author == job.0)
            .then(|| (Self { job: job.clone(), rule, id, key, subject, is_open: state == "open" }, rest.trim()))
    }
}

impl fmt::Display for Marker {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { job: Job(job), rule, id, key, subject, is_open } = self;
        let state = if *is_open { "open" } else { "closed" };
        write!(formatter, "{START}finding {job} {state} {rule} {id} {key} {subject} -->")
    }
}

fn digest(parts: &[&str]) -> String {
    text::digest(parts)[..DIGEST_LENGTH].to_owned()
}
