//! What started the workflow, from the runner's variables and its event file.

use std::path::PathBuf;
use std::{env, fs};

use anyhow::{Context, Result, bail, ensure};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::input::encoding;

/// Where GitHub is, and where the runner collects a step's results. On Enterprise Server no address
/// follows from another, so each is read, and none has a default to which the token could stray.
pub struct Runner {
    /// `owner/name`.
    pub repository: String,
    pub api_url: String,
    pub graphql_url: Option<String>,
    pub server_url: Option<String>,
    pub token: Option<String>,
    pub step_summary: Option<PathBuf>,
    pub outputs: Option<PathBuf>,
}

pub enum Event {
    PullRequest(PullRequest),
    /// Pull requests that wait in a merge queue, merged onto `base`.
    MergeGroup {
        base: CommitId,
        head: Revision,
    },
    /// A push, a schedule, or anything else that concerns one commit.
    Whole(Revision),
}

pub struct PullRequest {
    pub number: u64,
    pub base: CommitId,
    pub head: CommitId,
    /// GitHub's test merge. `pull_request_target` has none.
    pub merge: Option<CommitId>,
    pub is_fork: bool,
}

/// A commit, and the ref under which code scanning files it.
#[derive(Clone)]
pub struct Revision {
    pub commit: CommitId,
    pub reference: String,
}

/// A full object id, and so safe in an argument of git, an address or a comment.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(try_from = "String")]
pub struct CommitId(String);

impl TryFrom<String> for CommitId {
    type Error = anyhow::Error;

    fn try_from(id: String) -> Result<Self> {
        let is_id = matches!(id.len(), 40 | 64) && id.bytes().all(|byte| byte.is_ascii_hexdigit());
        ensure!(is_id, "`{id}` is not the full id of a commit");
        Ok(Self(id.to_ascii_lowercase()))
    }
}

impl CommitId {
    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub fn short(&self) -> &str {
        &self.0[..7]
    }
}

impl Runner {
    /// `repository` stands in for the workflow's own.
    pub fn from_environment(repository: Option<String>) -> Result<Self> {
        let repository = repository.map_or_else(|| required("GITHUB_REPOSITORY"), Ok)?;
        ensure!(is_repository_name(&repository), "`{repository}` is not a repository name like `owner/name`");
        let address = |url: String| url.trim_end_matches('/').to_owned();
        Ok(Self {
            repository,
            api_url: address(required("GITHUB_API_URL")?),
            graphql_url: variable("GITHUB_GRAPHQL_URL"),
            server_url: variable("GITHUB_SERVER_URL").map(address),
            token: variable("GITHUB_TOKEN"),
            step_summary: variable("GITHUB_STEP_SUMMARY").map(PathBuf::from),
            outputs: variable("GITHUB_OUTPUT").map(PathBuf::from),
        })
    }

    /// `message` from a server or from git, which may repeat what it was sent.
    pub fn without_token(&self, message: &str) -> String {
        self.token.as_ref().map_or_else(|| message.to_owned(), |token| message.replace(token, "***"))
    }
}

pub fn is_repository_name(name: &str) -> bool {
    let is_part = |part: &str| {
        !matches!(part, "" | "." | "..")
            && part.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_.".contains(&byte))
    };
    name.split_once('/').is_some_and(|(owner, name)| is_part(owner) && is_part(name))
}

impl Event {
    pub fn from_environment() -> Result<Self> {
        let commit = || CommitId::try_from(required("GITHUB_SHA")?).context("GITHUB_SHA");
        match required("GITHUB_EVENT_NAME")?.as_str() {
            "pull_request" | "pull_request_review" | "pull_request_review_comment" => pull_request(Some(commit()?)),
            "pull_request_target" => pull_request(None),
            "merge_group" => {
                let MergeGroupPayload { merge_group: group } = payload()?;
                let reference = group.head_ref.map_or_else(|| required("GITHUB_REF"), Ok)?;
                Ok(Self::MergeGroup { base: group.base_sha, head: Revision { commit: group.head_sha, reference } })
            }
            // Their commit is the default branch's, so a pass would say nothing about the pull request.
            name @ ("workflow_run" | "issue_comment") => bail!(
                "the `{name}` event does not name the commit under review\n\
                 help: run on `pull_request` or `pull_request_target`"
            ),
            _ => Ok(Self::Whole(Revision { commit: commit()?, reference: required("GITHUB_REF")? })),
        }
    }
}

fn pull_request(merge: Option<CommitId>) -> Result<Event> {
    let PullRequestPayload { pull_request: Described { number, base, head } } = payload()?;
    let home = base.repo.map_or_else(|| required("GITHUB_REPOSITORY"), |repository| Ok(repository.full_name))?;
    // A deleted fork is `null`.
    let is_fork = !head.repo.is_some_and(|repository| repository.full_name.eq_ignore_ascii_case(&home));
    Ok(Event::PullRequest(PullRequest { number, base: base.sha, head: head.sha, merge, is_fork }))
}

fn payload<T: DeserializeOwned>() -> Result<T> {
    let path = required("GITHUB_EVENT_PATH")?;
    let read = || -> Result<T> { Ok(serde_json::from_str(&encoding::decode(fs::read(&path)?))?) };
    read().with_context(|| format!("cannot read the event file {path}"))
}

fn variable(name: &str) -> Option<String> {
    env::var(name).ok().map(|value| value.trim().to_owned()).filter(|value| !value.is_empty())
}

fn required(name: &str) -> Result<String> {
    variable(name).with_context(|| {
        format!(
            "{name} is not set\nhelp: this command runs in GitHub Actions; elsewhere, use `toolvet scan --since REF`"
        )
    })
}

#[derive(Deserialize)]
struct PullRequestPayload {
    pull_request: Described,
}

#[derive(Deserialize)]
struct Described {
    number: u64,
    base: Side,
    head: Side,
}

#[derive(Deserialize)]
struct Side {
    sha: CommitId,
    repo: Option<Repository>,
}

#[derive(Deserialize)]
struct Repository {
    full_name: String,
}

#[derive(Deserialize)]
struct MergeGroupPayload {
    merge_group: MergeGroup,
}

#[derive(Deserialize)]
struct MergeGroup {
    base_sha: CommitId,
    head_sha: CommitId,
    head_ref: Option<String>,
}
