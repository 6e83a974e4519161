//! A GitHub on loopback that remembers what it is sent, and refuses what GitHub refuses.

use std::io::Write;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard};
use std::{env, fs, thread};

use base64::prelude::{BASE64_STANDARD, Engine};
use flate2::read::GzDecoder;
use serde_json::{Value, json};
use tiny_http::{Header, Request, Response, Server};

use super::hosted::git;

pub const TOKEN: &str = "stand-in-token";
const BOT: &str = "github-actions[bot]";
/// As on Enterprise Server, where the two APIs share no path.
const REST: &str = "/api/v3/repos/acme/tools/";
const GRAPHQL: &str = "/api/graphql";
const BODY_CHARACTERS: usize = 65_536;

pub struct StandIn {
    pub url: String,
    state: Arc<Mutex<State>>,
    server: Arc<Server>,
}

#[derive(Default)]
pub struct State {
    origin: PathBuf,
    /// The commits of pull request 1.
    pub base: String,
    pub head: String,
    /// Whom the token belongs to.
    pub account: String,
    pub is_read_only: bool,
    pub lacks_code_scanning: bool,
    /// Files that are listed before the pull request's own.
    pub other_files: usize,
    pub without_patch: Vec<&'static str>,
    /// Files whose anchors are refused although they are in the diff.
    pub refused_paths: Vec<&'static str>,
    /// Whether the reviewer can write, the review's state and its commit.
    pub opinions: Vec<(bool, &'static str, String)>,
    /// Each strikes once, at the first call whose method and path hold its text.
    pub faults: Vec<(&'static str, Fault)>,

    pub calls: Vec<String>,
    pub reviews: Vec<Value>,
    pub inline: Vec<Value>,
    pub conversation: Vec<Value>,
    /// With `sarif` unpacked.
    pub uploads: Vec<Value>,
    unanswered: Vec<Request>,
}

#[derive(Clone)]
pub enum Fault {
    Refuse(Reply),
    /// The call takes effect, and its answer is a 502.
    FailAfter,
    /// The call takes effect, and is never answered.
    HangAfter,
}

#[derive(Clone)]
pub struct Reply {
    status: u16,
    headers: Vec<(&'static str, String)>,
    body: Vec<u8>,
}

impl Reply {
    pub fn json(status: u16, body: &Value) -> Self {
        Self { status, headers: Vec::new(), body: body.to_string().into_bytes() }
    }

    pub fn error(status: u16, message: &str) -> Self {
        Self::json(status, &json!({ "message": message }))
    }

    pub fn with(mut self, name: &'static str, value: &str) -> Self {
        self.headers.push((name, value.to_owned()));
        self
    }

    fn invalid(reason: &str) -> Self {
        Self::json(422, &json!({ "message": "Unprocessable Entity", "errors": [reason] }))
    }
}

impl StandIn {
    pub fn start(origin: &Path) -> Self {
        let server = Arc::new(Server::http("127.0.0.1:0").unwrap());
        let url = format!("http://{}", server.server_addr());
        let state = State { origin: origin.to_owned(), account: BOT.to_owned(), ..State::default() };
        let stand_in = Self { url: url.clone(), state: Arc::new(Mutex::new(state)), server: Arc::clone(&server) };
        let state = Arc::clone(&stand_in.state);
        thread::spawn(move || {
            server.incoming_requests().for_each(|request| state.lock().unwrap().serve(&url, request))
        });
        stand_in
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap()
    }
}

impl Drop for StandIn {
    fn drop(&mut self) {
        self.server.unblock();
    }
}

impl State {
    pub fn writes(&self) -> Vec<&String> {
        self.calls.iter().filter(|call| !call.starts_with("GET") && !call.ends_with(GRAPHQL)).collect()
    }

    pub fn comment_as(&self, login: &str, body: &str) -> Value {
        let id = 1 + self.inline.len() + self.conversation.len();
        json!({ "id": id, "node_id": format!("node{id}"), "user": { "login": login }, "body": body })
    }

    fn serve(&mut self, url: &str, mut request: Request) {
        let mut body = String::new();
        request.as_reader().read_to_string(&mut body).unwrap();
        let body = serde_json::from_str(&body).unwrap_or(Value::Null);
        let (method, target) = (request.method().to_string(), request.url().to_owned());
        record(&method, &target, &body);
        let call = format!("{method} {}", target.replace(REST, ""));
        let fault = self.faults.iter().position(|(text, _)| call.contains(text)).map(|at| self.faults.remove(at).1);
        self.calls.push(call);

        let header =
            |name| request.headers().iter().find(|header| header.field.equiv(name)).map(|it| it.value.to_string());
        let reply = match &fault {
            Some(Fault::Refuse(reply)) => reply.clone(),
            _ if header("User-Agent").is_none() => Reply::error(403, "A User-Agent is required"),
            _ if header("Authorization") != Some(format!("Bearer {TOKEN}")) => Reply::error(401, "Bad credentials"),
            _ if target == GRAPHQL => Reply::json(200, &self.graphql(&body)),
            _ => self.rest(url, &method, &target, &body).unwrap_or_else(|refusal| refusal),
        };
        let reply = match fault {
            Some(Fault::HangAfter) => return self.unanswered.push(request),
            Some(Fault::FailAfter) => Reply::error(502, "Bad Gateway"),
            _ => reply,
        };
        let mut response = Response::from_data(reply.body).with_status_code(reply.status);
        for (name, value) in reply.headers {
            response.add_header(Header::from_bytes(name, value).unwrap());
        }
        // The client may have stopped waiting.
        let _ = request.respond(response);
    }

    fn rest(&mut self, url: &str, method: &str, target: &str, body: &Value) -> Result<Reply, Reply> {
        let (path, query) = target.split_once('?').unwrap_or((target, ""));
        let route: Vec<_> = path.strip_prefix(REST).unwrap_or_default().split('/').collect();
        let page = |entries: &[Value]| page(entries, &format!("{url}{path}"), query);
        if method != "GET" && self.is_read_only {
            return Err(Reply::error(403, "Resource not accessible by integration"));
        }
        Ok(match (method, &route[..]) {
            ("GET", ["pulls", "1"]) => Reply::json(200, &json!({ "number": 1, "head": { "sha": self.head } })),
            ("GET", ["pulls", "1", "files"]) => page(&self.files()),
            ("GET", ["pulls", "1", "comments"]) => page(&self.inline),
            ("GET", ["issues", "1", "comments"]) => page(&self.conversation),
            ("POST", ["pulls", "1", "reviews"]) => self.review(body)?,
            ("POST", ["issues", "1", "comments"]) => {
                let comment = self.comment_as(&self.account, text_of(body)?);
                self.conversation.push(comment.clone());
                Reply::json(201, &comment)
            }
            ("PATCH", [kind, "comments", id]) => {
                let comments = if *kind == "pulls" { &mut self.inline } else { &mut self.conversation };
                let comment = comments.iter_mut().find(|comment| comment["id"].as_u64() == id.parse().ok());
                let comment = comment.ok_or_else(|| Reply::error(404, "Not Found"))?;
                comment["body"] = text_of(body)?.into();
                Reply::json(200, comment)
            }
            ("POST", ["code-scanning", "sarifs"]) => self.upload(body)?,
            ("GET", ["code-scanning", "sarifs", "upload-1"]) => {
                Reply::json(200, &json!({ "processing_status": "complete" }))
            }
            _ => Reply::error(404, "Not Found"),
        })
    }

    fn graphql(&mut self, body: &Value) -> Value {
        let query = body["query"].as_str().unwrap();
        if query.contains("latestOpinionatedReviews") {
            let counted =
                self.opinions.iter().filter(|(can_write, ..)| *can_write || !query.contains("writersOnly: true"));
            let nodes: Vec<_> =
                counted.map(|(_, state, oid)| json!({ "state": state, "commit": { "oid": oid } })).collect();
            return json!({ "data": { "repository": { "pullRequest": { "latestOpinionatedReviews": { "nodes": nodes } } } } });
        }
        if !query.starts_with("mutation") {
            return json!({ "data": { "viewer": { "login": self.account } } });
        }
        if self.is_read_only {
            return json!({ "data": {}, "errors": [{ "type": "FORBIDDEN", "message": "Resource not accessible by integration" }] });
        }
        for (name, input) in body["variables"].as_object().unwrap() {
            assert!(query.contains(&format!("updatePullRequestReviewComment(input: ${name})")));
            let comment =
                self.inline.iter_mut().find(|comment| comment["node_id"] == input["pullRequestReviewCommentId"]);
            comment.unwrap()["body"] = input["body"].clone();
        }
        json!({ "data": {} })
    }

    fn files(&self) -> Vec<Value> {
        let others = (0..self.other_files).map(|index| json!({ "filename": format!("other/{index}.txt") }));
        let range = format!("{}...{}", self.base, self.head);
        let (names, diff) =
            (git(&self.origin, &["diff", "--name-only", "-z", &range]), git(&self.origin, &["diff", &range]));
        let own = names.split_terminator('\0').zip(diff.split("\ndiff --git ")).map(|(name, diff)| {
            match diff.find("\n@@").filter(|_| !self.without_patch.contains(&name)) {
                Some(start) => json!({ "filename": name, "patch": diff[start + 1..] }),
                None => json!({ "filename": name }),
            }
        });
        others.chain(own).take(3000).collect()
    }

    fn review(&mut self, review: &Value) -> Result<Reply, Reply> {
        text_of(review)?;
        if review["commit_id"] != self.head || review["event"] != "COMMENT" {
            return Err(Reply::invalid("The review is not a comment on the newest commit"));
        }
        let (files, comments) = (self.files(), review["comments"].as_array().unwrap());
        for comment in comments {
            text_of(comment)?;
            let (path, line) = (comment["path"].as_str().unwrap(), comment["line"].as_u64().unwrap());
            let start = comment["start_line"].as_u64();
            let patch = files.iter().find(|file| file["filename"] == path).and_then(|file| file["patch"].as_str());
            let holds =
                |hunk: Range<u64>| hunk.contains(&line) && start.is_none_or(|at| hunk.contains(&at) && at < line);
            if !hunks(patch.unwrap_or_default()).any(holds)
                || comment["side"] != "RIGHT"
                || self.refused_paths.contains(&path)
            {
                return Err(Reply::invalid("Pull request review thread line must be part of the diff"));
            }
        }
        for comment in comments {
            let mut stored = self.comment_as(&self.account, "");
            stored.as_object_mut().unwrap().extend(comment.as_object().unwrap().clone());
            self.inline.push(stored);
        }
        self.reviews.push(review.clone());
        Ok(Reply::json(200, &json!({ "id": self.reviews.len() })))
    }

    fn upload(&mut self, upload: &Value) -> Result<Reply, Reply> {
        if self.lacks_code_scanning {
            return Err(Reply::error(403, "Code Security must be enabled for this repository to use code scanning."));
        }
        let packed = BASE64_STANDARD.decode(upload["sarif"].as_str().unwrap()).unwrap_or_default();
        let sarif: Value = serde_json::from_reader(GzDecoder::new(&packed[..]))
            .map_err(|_| Reply::error(400, "Could not decode sarif content. Expected a gzip and base64 string"))?;
        if git(&self.origin, &["rev-parse", upload["ref"].as_str().unwrap()]) != upload["commit_sha"] {
            return Err(Reply::error(404, "The commit is not that of the ref"));
        }
        self.uploads.push(json!({ "ref": upload["ref"], "commit_sha": upload["commit_sha"], "sarif": sarif }));
        Ok(Reply::json(202, &json!({ "id": "upload-1" })))
    }
}

fn text_of(comment: &Value) -> Result<&str, Reply> {
    let fits = |body: &&str| (1..=BODY_CHARACTERS).contains(&body.chars().count());
    comment["body"].as_str().filter(fits).ok_or_else(|| Reply::invalid("Body is missing or too long"))
}

/// The lines of the new file that each hunk's header claims.
fn hunks(patch: &str) -> impl Iterator<Item = Range<u64>> {
    patch.lines().filter(|line| line.starts_with("@@")).map(|header| {
        let mut numbers = header.split(' ').nth(2).unwrap().split(',').map(|number| number.parse::<u64>().unwrap());
        let first = numbers.next().unwrap();
        first..first + numbers.next().unwrap_or(1)
    })
}

fn page(entries: &[Value], address: &str, query: &str) -> Reply {
    let number = |name: &str| query.split('&').find_map(|pair| pair.strip_prefix(name)?.parse::<usize>().ok());
    let (size, page) = (number("per_page=").unwrap_or(30).min(100), number("page=").unwrap_or(1));
    let reply = Reply::json(200, &entries.iter().skip((page - 1) * size).take(size).cloned().collect());
    if page * size >= entries.len() {
        return reply;
    }
    let link = |page, relation| format!("<{address}?per_page={size}&page={page}>; rel=\"{relation}\"");
    reply.with("Link", &format!("{}, {}", link(1, "first"), link(page + 1, "next")))
}

/// Keeps the requests for `scripts/check_github_requests.py`.
fn record(method: &str, target: &str, body: &Value) {
    if let (Some(log), Some(target)) = (env::var_os("TOOLVET_REQUEST_LOG"), target.strip_prefix("/api/v3")) {
        let line = format!("{}\n", json!({ "method": method, "target": target, "body": body }));
        fs::File::options().create(true).append(true).open(log).unwrap().write_all(line.as_bytes()).unwrap();
    }
}
