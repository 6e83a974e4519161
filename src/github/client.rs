//! Sends one request at a time, within GitHub's limits. octocrab's own retries stay off, since they repeat a POST.

use std::cell::{Cell, OnceCell};
use std::fmt;
use std::thread::sleep;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use http::header::{ACCEPT, LINK};
use http::{HeaderMap, Method, Request, StatusCode};
use octocrab::Octocrab;
use serde::de::DeserializeOwned;
use serde_json::Value;
use tokio::runtime::{self, Runtime};
use url::Url;

use super::event::Runner;
use crate::text;

pub const ATTEMPTS: u32 = 3;
/// Waiting longer for a rate limit would hold up a verdict that is already known.
const LONGEST_WAIT: Duration = Duration::from_secs(180);
const MOST_PAGES: usize = 100;

pub struct Client<'a> {
    pub runner: &'a Runner,
    timing: Timing,
    octocrab: Octocrab,
    runtime: Runtime,
    last_write: Cell<Option<Instant>>,
    /// Once GitHub is out of reach or out of patience, no further call waits to learn the same.
    gave_up_on: OnceCell<String>,
}

#[derive(Clone, Copy)]
pub struct Timing {
    /// For one request and its whole answer.
    pub timeout: Duration,
    /// Between two writes. Every other wait that GitHub does not name is a multiple of it.
    pub pause: Duration,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effect {
    Reads,
    /// Doing it twice does no harm.
    Replaces,
    /// Never repeated here when the outcome is unknown: the caller must look first.
    Creates,
}

#[derive(Debug)]
pub struct Failure {
    pub cause: Cause,
    pub message: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// The token may not do this.
    Denied,
    /// GitHub does not accept what was sent.
    Invalid,
    /// No answer, or a server error: the request may have taken effect.
    Unknown,
    Other,
}

pub struct Answer {
    status: StatusCode,
    headers: HeaderMap,
    body: String,
}

impl<'a> Client<'a> {
    pub fn new(runner: &'a Runner, timing: Timing) -> Result<Self> {
        let runtime = runtime::Builder::new_current_thread().enable_all().build()?;
        // Requests carry whole addresses. These two only say which hosts may see the token.
        let mut builder =
            Octocrab::builder().base_uri(origin(&runner.api_url).context("GITHUB_API_URL")?)?.upload_uri(
                origin(runner.graphql_url.as_ref().unwrap_or(&runner.api_url)).context("GITHUB_GRAPHQL_URL")?,
            )?;
        if let Some(token) = &runner.token {
            http::HeaderValue::from_str(token).context("GITHUB_TOKEN is not a token")?;
            builder = builder.personal_token(token.clone());
        }
        let octocrab = runtime.block_on(async { builder.build() })?;
        Ok(Self { runner, timing, octocrab, runtime, last_write: Cell::default(), gave_up_on: OnceCell::new() })
    }

    /// Calls `route`, which is relative to the repository.
    pub fn rest(&self, method: Method, route: &str, body: Option<&Value>, effect: Effect) -> Result<Answer, Failure> {
        self.send(&method, &self.address(route), body, effect)
    }

    /// Reads a list page by page, until `is_enough` says so of a page or the list ends.
    pub fn list<T: DeserializeOwned>(
        &self,
        route: &str,
        mut is_enough: impl FnMut(&[T]) -> bool,
    ) -> Result<Vec<T>, Failure> {
        let mut address = format!("{}?per_page=100", self.address(route));
        let mut entries = Vec::new();
        for _ in 0..MOST_PAGES {
            let answer = self.send(&Method::GET, &address, None, Effect::Reads)?;
            let page: Vec<T> = answer.json()?;
            let next = answer.next_page().filter(|_| !is_enough(&page));
            entries.extend(page);
            match next {
                None => return Ok(entries),
                Some(next) if origin(next).ok() == origin(&address).ok() => address = next.to_owned(),
                Some(_) => return Err(Failure::other("the next page of a list is on another host")),
            }
        }
        Err(Failure::other(format!("a list has more than {MOST_PAGES} pages")))
    }

    /// The `data` of a GraphQL answer. A partial answer is a failure.
    pub fn graphql(&self, query: &str, variables: Value, effect: Effect) -> Result<Value, Failure> {
        let address =
            self.runner.graphql_url.as_ref().ok_or_else(|| Failure::other("GITHUB_GRAPHQL_URL is not set"))?;
        let body = serde_json::json!({ "query": query, "variables": variables });
        let answer = self.send(&Method::POST, address, Some(&body), effect)?;
        let mut value: Value = answer.json()?;
        match value.get_mut("data").map(Value::take) {
            Some(data) if value["errors"][0].is_null() => Ok(data),
            _ => Err(self.failure(Cause::Other, &answer.complaint())),
        }
    }

    pub fn wait(&self, pauses: u32) {
        sleep(self.timing.pause * pauses);
    }

    fn address(&self, route: &str) -> String {
        format!("{}/repos/{}/{route}", self.runner.api_url, self.runner.repository)
    }

    fn send(&self, method: &Method, address: &str, body: Option<&Value>, effect: Effect) -> Result<Answer, Failure> {
        if let Some(message) = self.gave_up_on.get() {
            return Err(Failure::other(message));
        }
        let mut attempt = 0;
        loop {
            attempt += 1;
            let backoff = self.timing.pause * 2_u32.pow(attempt - 1);
            let (failure, wait, is_lasting) = match self.exchange(method, address, body, effect) {
                Ok(answer) if answer.status.is_success() => return Ok(answer),
                Ok(answer) => {
                    let message = format!("{} {}", answer.status.as_u16(), answer.complaint());
                    match (answer.rate_limit(backoff * 60), answer.status.as_u16()) {
                        (Some(wait), _) => (self.failure(Cause::Other, &message), wait, true),
                        (_, 500..) => (self.failure(Cause::Unknown, &message), backoff, false),
                        (_, 401 | 403) => return Err(self.failure(Cause::Denied, &message)),
                        (_, 422) => return Err(self.failure(Cause::Invalid, &message)),
                        _ => return Err(self.failure(Cause::Other, &message)),
                    }
                }
                Err(error) => (self.failure(Cause::Unknown, &format!("{error:#}")), backoff, true),
            };
            if failure.cause == Cause::Unknown && effect == Effect::Creates {
                return Err(failure);
            }
            if attempt == ATTEMPTS || wait > LONGEST_WAIT {
                if is_lasting {
                    self.gave_up_on.get_or_init(|| failure.message.clone());
                }
                return Err(failure);
            }
            sleep(wait);
        }
    }

    fn exchange(&self, method: &Method, address: &str, body: Option<&Value>, effect: Effect) -> Result<Answer> {
        if effect != Effect::Reads {
            sleep(
                self.last_write.get().map_or(Duration::ZERO, |last| self.timing.pause.saturating_sub(last.elapsed())),
            );
            self.last_write.set(Some(Instant::now()));
        }
        let request = Request::builder().method(method).uri(address).header(ACCEPT, "application/vnd.github+json");
        let exchange = async {
            let response = self.octocrab.execute(self.octocrab.build_request(request, body)?).await?;
            let (status, headers) = (response.status(), response.headers().clone());
            Ok::<_, octocrab::Error>(Answer { status, headers, body: self.octocrab.body_to_string(response).await? })
        };
        let answer = self.runtime.block_on(async { tokio::time::timeout(self.timing.timeout, exchange).await });
        // octocrab's own message holds a backtrace.
        answer
            .map_err(|_| anyhow::anyhow!("no answer within {:?}", self.timing.timeout))?
            .map_err(|error| anyhow::anyhow!("{}", anyhow::Error::from(error).root_cause()))
    }

    pub fn failure(&self, cause: Cause, message: &str) -> Failure {
        Failure { cause, message: text::one_line(&text::shorten(self.runner.without_token(message).trim(), 300)) }
    }
}

impl Answer {
    pub fn json<T: DeserializeOwned>(&self) -> Result<T, Failure> {
        // Serde's message would quote the answer.
        serde_json::from_str(&self.body).map_err(|_| Failure::other("the answer is not what GitHub's API describes"))
    }

    fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name)?.to_str().ok()
    }

    fn next_page(&self) -> Option<&str> {
        let link = self.header(LINK.as_str())?.split('<').find(|link| link.contains("rel=\"next\""))?;
        Some(link.split_once('>')?.0)
    }

    /// `message`, and `errors`, which holds strings for some calls and objects for others.
    fn complaint(&self) -> String {
        let body: Value = self.json().unwrap_or_default();
        let errors = body["errors"].as_array().into_iter().flatten();
        let parts = std::iter::once(&body).chain(errors).filter_map(|part| part.as_str().or(part["message"].as_str()));
        parts.collect::<Vec<_>>().join(": ")
    }

    /// How long to wait, if this is a rate limit. A 403 can also be a missing permission, and a 422 a bad request.
    fn rate_limit(&self, unnamed: Duration) -> Option<Duration> {
        if !matches!(self.status.as_u16(), 403 | 422 | 429) {
            return None;
        }
        let number = |name| self.header(name)?.parse::<u64>().ok();
        let now = jiff::Timestamp::now().as_second().unsigned_abs();
        let reset = number("x-ratelimit-reset").filter(|_| number("x-ratelimit-remaining") == Some(0));
        let named = number("retry-after").or(reset.map(|reset| reset.saturating_add(1).saturating_sub(now)));
        let complaint = self.complaint().to_lowercase();
        let says_so = self.status == 429 || complaint.contains("rate limit") || complaint.contains("too quickly");
        named.map(Duration::from_secs).or(says_so.then_some(unnamed))
    }
}

impl Failure {
    pub fn other(message: impl Into<String>) -> Self {
        Self { cause: Cause::Other, message: message.into() }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl std::error::Error for Failure {}

fn origin(address: &str) -> Result<String> {
    let url = Url::parse(address)?;
    anyhow::ensure!(matches!(url.scheme(), "http" | "https"), "it is not a web address");
    // As it is written, since octocrab compares text and `Url` drops a default port.
    Ok(address.split('/').take(3).collect::<Vec<_>>().join("/"))
}
