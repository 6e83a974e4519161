//! The calls that toolvet makes, with the parts of their answers that it reads.

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet};
use std::io::Write;

use base64::prelude::{BASE64_STANDARD, Engine};
use flate2::Compression;
use flate2::write::GzEncoder;
use http::Method;
use serde::Deserialize;
use serde_json::{Map, Value, json};

use super::client::{Cause, Client, Effect, Failure};
use super::event::{CommitId, Revision};
use super::marker;
use super::patch::Patch;
use super::plan::{Edit, InlineComment};

/// The account of a workflow's own token.
const WORKFLOW_ACCOUNT: &str = "github-actions[bot]";
const SARIF_BYTES: usize = 10_000_000;
/// Pauses before each look at an upload.
const SARIF_POLLS: [u32; 2] = [2, 5];

const APPROVALS: &str = "query($owner: String!, $name: String!, $number: Int!) { \
    repository(owner: $owner, name: $name) { pullRequest(number: $number) { \
    latestOpinionatedReviews(writersOnly: true, last: 100) { nodes { state commit { oid } } } } } }";

#[derive(Debug, Deserialize)]
pub struct Comment {
    pub id: u64,
    #[serde(default)]
    pub node_id: String,
    #[serde(default)]
    pub body: String,
    /// Of a comment on a line.
    #[serde(default)]
    pub path: String,
    user: Option<User>,
}

#[derive(Debug, Deserialize)]
struct User {
    login: String,
}

#[derive(Deserialize)]
struct File {
    filename: String,
    patch: Option<String>,
}

/// The calls about one pull request.
pub struct PullRequestApi<'a> {
    client: &'a Client<'a>,
    number: u64,
    account: OnceCell<String>,
}

impl<'a> PullRequestApi<'a> {
    pub fn new(client: &'a Client<'a>, number: u64) -> Self {
        Self { client, number, account: OnceCell::new() }
    }

    pub fn client(&self) -> &Client<'a> {
        self.client
    }

    /// Whether the latest review of someone with write access approves this very commit.
    pub fn is_approved(&self, head: &CommitId) -> Result<bool, Failure> {
        let (owner, name) = self.client.runner.repository.split_once('/').unwrap_or_default();
        let variables = json!({ "owner": owner, "name": name, "number": self.number });
        let data = self.client.graphql(APPROVALS, variables, Effect::Reads)?;
        let reviews = data["repository"]["pullRequest"]["latestOpinionatedReviews"]["nodes"].as_array();
        let approves = |review: &Value| review["state"] == "APPROVED" && review["commit"]["oid"] == head.as_str();
        Ok(reviews.is_some_and(|reviews| reviews.iter().any(approves)))
    }

    /// Whether a later push is known to have replaced `head`.
    pub fn has_moved_from(&self, head: &CommitId) -> bool {
        let answer = self.client.rest(Method::GET, &self.route("pulls", ""), None, Effect::Reads);
        let pull: Value = answer.and_then(|answer| answer.json()).unwrap_or_default();
        pull["head"]["sha"].as_str().is_some_and(|newest| newest != head.as_str())
    }

    /// The diffs of the `wanted` files. GitHub has none for a large or binary change, or past 3,000 files.
    pub fn patches(&self, wanted: &BTreeSet<&str>) -> Result<BTreeMap<String, Patch>, Failure> {
        let mut missing = wanted.len();
        let is_wanted = |file: &&File| wanted.contains(file.filename.as_str());
        let files = self.client.list(&self.route("pulls", "/files"), |page: &[File]| {
            missing = missing.saturating_sub(page.iter().filter(is_wanted).count());
            missing == 0
        })?;
        let parse = |file: &File| Some((file.filename.clone(), Patch::parse(file.patch.as_ref()?)));
        Ok(files.iter().filter(is_wanted).filter_map(parse).collect())
    }

    pub fn own_inline_comments(&self) -> Result<Vec<Comment>, Failure> {
        self.own_comments("pulls")
    }

    pub fn own_conversation_comments(&self) -> Result<Vec<Comment>, Failure> {
        self.own_comments("issues")
    }

    /// Anyone can paste a marker, so the author counts too.
    fn own_comments(&self, kind: &str) -> Result<Vec<Comment>, Failure> {
        let mut comments = self.client.list(&self.route(kind, "/comments"), |_: &[Comment]| false)?;
        let is_us =
            |user: &User| [Some(&*user.login), user.login.strip_suffix("[bot]")].contains(&Some(self.account()));
        comments.retain(|comment| comment.body.starts_with(marker::START) && comment.user.as_ref().is_some_and(is_us));
        Ok(comments)
    }

    /// REST does not tell an app's token who it is.
    fn account(&self) -> &str {
        self.account.get_or_init(|| {
            let data = self.client.graphql("query { viewer { login } }", json!({}), Effect::Reads).unwrap_or_default();
            data["viewer"]["login"].as_str().unwrap_or(WORKFLOW_ACCOUNT).to_owned()
        })
    }

    pub fn create_review(&self, head: &CommitId, body: &str, comments: &[InlineComment]) -> Result<(), Failure> {
        let describe = |comment: &InlineComment| {
            let (first, last) = (comment.lines.start(), comment.lines.end());
            let mut described = json!({ "path": comment.path, "line": last, "side": "RIGHT", "body": comment.body });
            if first < last {
                described["start_line"] = json!(first);
                described["start_side"] = json!("RIGHT");
            }
            described
        };
        let comments: Vec<_> = comments.iter().map(describe).collect();
        let review = json!({ "commit_id": head.as_str(), "event": "COMMENT", "body": body, "comments": comments });
        self.client.rest(Method::POST, &self.route("pulls", "/reviews"), Some(&review), Effect::Creates).map(drop)
    }

    pub fn edit_inline_comment(&self, edit: &Edit) -> Result<(), Failure> {
        self.edit("pulls", edit.id, &edit.body)
    }

    /// One request for any number of edits, which only GraphQL offers.
    pub fn edit_inline_comments(&self, edits: &[Edit]) -> Result<(), Failure> {
        let (mut parameters, mut calls, mut variables) = (Vec::new(), String::new(), Map::new());
        for (index, edit) in edits.iter().enumerate() {
            let name = format!("edit{index}");
            parameters.push(format!("${name}: UpdatePullRequestReviewCommentInput!"));
            calls += &format!("{name}: updatePullRequestReviewComment(input: ${name}) {{ clientMutationId }} ");
            variables.insert(name, json!({ "pullRequestReviewCommentId": edit.node_id, "body": edit.body }));
        }
        let mutation = format!("mutation({}) {{ {calls}}}", parameters.join(", "));
        self.client.graphql(&mutation, variables.into(), Effect::Replaces).map(drop)
    }

    pub fn create_conversation_comment(&self, body: &str) -> Result<(), Failure> {
        let comment = json!({ "body": body });
        self.client.rest(Method::POST, &self.route("issues", "/comments"), Some(&comment), Effect::Creates).map(drop)
    }

    pub fn edit_conversation_comment(&self, id: u64, body: &str) -> Result<(), Failure> {
        self.edit("issues", id, body)
    }

    fn edit(&self, kind: &str, id: u64, body: &str) -> Result<(), Failure> {
        let route = format!("{kind}/comments/{id}");
        self.client.rest(Method::PATCH, &route, Some(&json!({ "body": body })), Effect::Replaces).map(drop)
    }

    fn route(&self, kind: &str, rest: &str) -> String {
        format!("{kind}/{}{rest}", self.number)
    }
}

/// Uploads to code scanning and waits briefly to hear of a rejection, since a 202 only means "queued".
pub fn upload_sarif(client: &Client<'_>, revision: &Revision, sarif: &str) -> Result<(), Failure> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
    let packed = encoder.write_all(sarif.as_bytes()).and_then(|()| encoder.finish());
    let packed = packed.map_err(|error| Failure::other(error.to_string()))?;
    if packed.len() > SARIF_BYTES {
        return Err(Failure::other("the SARIF is larger than GitHub's limit of 10 MB"));
    }
    let upload = json!({
        "commit_sha": revision.commit.as_str(),
        "ref": revision.reference,
        "sarif": BASE64_STANDARD.encode(packed),
        "tool_name": "toolvet",
    });
    let receipt: Value = client.rest(Method::POST, "code-scanning/sarifs", Some(&upload), Effect::Creates)?.json()?;
    let is_plain = |id: &&str| id.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-');
    let Some(id) = receipt["id"].as_str().filter(is_plain) else { return Ok(()) };

    for pauses in SARIF_POLLS {
        client.wait(pauses);
        let answer = client.rest(Method::GET, &format!("code-scanning/sarifs/{id}"), None, Effect::Reads);
        // Early on, GitHub may not know the id yet.
        let status: Value = answer.and_then(|answer| answer.json()).unwrap_or_default();
        match status["processing_status"].as_str() {
            Some("complete") => break,
            Some("failed") => {
                return Err(client.failure(Cause::Invalid, &format!("GitHub rejected it: {}", status["errors"])));
            }
            _ => {}
        }
    }
    Ok(())
}
