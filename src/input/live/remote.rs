//! Streamable HTTP, and the HTTP+SSE transport that came before it.

use std::io::{self, BufReader, Read, Take};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use http::{HeaderMap, HeaderName, HeaderValue, Method, Request, Response};
use serde_json::Value;
use ureq::{Agent, Body, BodyReader};
use url::Url;

use super::conversation::VERSION_KEY;
use super::events::{Event, Events};
use super::{ANSWER_BYTES, Address, Fault, Transport, remaining};
use crate::input::network::{self, header};

const SESSION: &str = "mcp-session-id";
const VERSION: &str = "mcp-protocol-version";
const EVENT_STREAM: &str = "text/event-stream";
const REDIRECTS: usize = 5;
const FAREWELL: Duration = Duration::from_secs(1);

type Stream = Events<BufReader<Take<BodyReader<'static>>>>;

pub struct Remote {
    agent: Agent,
    /// Where messages are posted.
    url: Url,
    /// The user's, and those that the server has asked us to repeat.
    headers: HeaderMap,
    /// An answer that came as one JSON body.
    body: Option<String>,
    stream: Option<Stream>,
    /// HTTP+SSE: every answer comes on the one stream that a GET opened.
    is_legacy: bool,
    /// Of every post so far, whether it met the status of an address that takes no posts. `None` before the first.
    refused_posts: Option<bool>,
    /// Bytes that the server may still send, beside those of `stream`.
    allowance: u64,
}

impl Remote {
    pub fn new(address: &Address, limit: Duration) -> Result<Self> {
        let mut headers = HeaderMap::new();
        for (name, value) in &address.headers {
            let name = HeaderName::try_from(name).context("a header's name may hold only letters, digits and `-`")?;
            let value =
                HeaderValue::try_from(value.trim()).with_context(|| format!("cannot send the header `{name}`"))?;
            headers.append(name, value);
        }
        Ok(Self {
            agent: network::agent(&address.url, limit),
            url: address.url.clone(),
            headers,
            body: None,
            stream: None,
            is_legacy: false,
            refused_posts: None,
            allowance: ANSWER_BYTES as u64,
        })
    }

    pub fn has_refused_every_post(&self) -> bool {
        self.refused_posts == Some(true)
    }

    /// Switches to HTTP+SSE, if the server speaks it.
    pub fn open_event_stream(&mut self, until: Instant) -> Result<bool> {
        let response = self.exchange(Method::GET, &[("accept", EVENT_STREAM)], "", until)?;
        if !response.status().is_success() || !is_event_stream(&response) {
            return Ok(false);
        }
        self.listen(response);
        let Event { name, data } = self.next_event().context("while waiting for the `endpoint` event")?;
        ensure!(name == "endpoint", "the server's event stream does not begin with an `endpoint` event");
        let Some(endpoint) = self.same_origin(data.trim()) else {
            bail!("the server asks for messages to be posted to another origin, which would be given your headers");
        };
        (self.url, self.is_legacy) = (endpoint, true);
        Ok(true)
    }

    fn exchange(
        &mut self,
        method: Method,
        headers: &[(&str, &str)],
        body: &str,
        until: Instant,
    ) -> Result<Response<Body>, Fault> {
        for _ in 0..REDIRECTS {
            let all = self.headers.iter().fold(Request::builder(), |all, (name, value)| all.header(name, value));
            let all = headers.iter().fold(all, |all, (name, value)| all.header(*name, *value));
            let request = all.method(&method).uri(self.url.as_str());
            let response = match body {
                "" => self.run(request.body(()), remaining(until)?),
                body => self.run(request.body(body), remaining(until)?),
            }?;
            let Some(location) = header(&response, "location").filter(|_| response.status().is_redirection()) else {
                return Ok(response);
            };
            self.url = self.same_origin(location).ok_or_else(|| {
                let target = self.url.join(location).map(|url| network::origin(&url)).unwrap_or_default();
                Fault::Broken(format!("the server redirects to {target}\nhelp: if you trust that address, name it"))
            })?;
        }
        Err(Fault::Broken(format!("the server redirects more than {REDIRECTS} times")))
    }

    fn run(
        &self,
        request: http::Result<Request<impl ureq::AsSendBody>>,
        limit: Duration,
    ) -> Result<Response<Body>, Fault> {
        let send = |request| self.agent.run(self.agent.configure_request(request).timeout_global(Some(limit)).build());
        request.map_err(ureq::Error::from).and_then(send).map_err(|error| match error {
            ureq::Error::Timeout(_) => Fault::Late,
            error => Fault::Ended(format!("cannot reach {}: {error}", network::origin(&self.url))),
        })
    }

    fn same_origin(&self, reference: &str) -> Option<Url> {
        self.url.join(reference).ok().filter(|url| url.origin() == self.url.origin())
    }

    fn listen(&mut self, response: Response<Body>) {
        self.stream = Some(Events::new(BufReader::new(response.into_body().into_reader().take(self.allowance))));
    }

    fn read_body(&mut self, response: Response<Body>) -> Result<String, Fault> {
        let (mut bytes, mut reader) = (Vec::new(), response.into_body().into_reader().take(self.allowance));
        reader.read_to_end(&mut bytes).map_err(interrupted)?;
        self.spend(reader.limit())?;
        Ok(String::from_utf8_lossy(&bytes).into_owned())
    }

    fn next_event(&mut self) -> Result<Event, Fault> {
        let ended = || Fault::Ended("the server closed the connection without an answer".to_owned());
        let stream = self.stream.as_mut().ok_or_else(ended)?;
        let (event, left) = (stream.next(), stream.stream().get_ref().limit());
        self.spend(left)?;
        event.map_err(interrupted)?.ok_or_else(ended)
    }

    fn spend(&mut self, left: u64) -> Result<(), Fault> {
        self.allowance = left;
        if left == 0 { Err(Fault::flood()) } else { Ok(()) }
    }
}

impl Transport for Remote {
    fn send(&mut self, message: &Value, until: Instant) -> Result<(), Fault> {
        let mut headers = vec![("content-type", "application/json"), ("accept", "application/json, text/event-stream")];
        let method = message["method"].as_str();
        if let Some((version, method)) = message["params"]["_meta"][VERSION_KEY].as_str().zip(method) {
            headers.extend([(VERSION, version), ("mcp-method", method)]);
        }
        let response = self.exchange(Method::POST, &headers, &message.to_string(), until)?;
        let status = response.status();
        self.refused_posts = Some(self.refused_posts.unwrap_or(true) && matches!(status.as_u16(), 400 | 404 | 405));
        if let Some(session) = response.headers().get(SESSION).filter(|_| method == Some("initialize")) {
            self.headers.insert(SESSION, session.clone());
        }

        let is_request = method.is_some() && message.get("id").is_some();
        if self.is_legacy || !is_request {
            return if status.is_success() { Ok(()) } else { Err(Fault::Status(status)) };
        }
        self.stream = None;
        if status.is_success() && is_event_stream(&response) {
            self.listen(response);
            return Ok(());
        }
        let body = self.read_body(response)?;
        if status.is_success() {
            self.body = Some(body).filter(|body| !body.trim().is_empty());
            return Ok(());
        }
        match serde_json::from_str::<Value>(&body) {
            // The error is about this request, whatever id it bears.
            Ok(mut answer) if answer["error"]["code"].is_i64() && !matches!(status.as_u16(), 401 | 403) => {
                answer["id"] = message["id"].clone();
                self.body = Some(answer.to_string());
                Ok(())
            }
            _ => Err(Fault::Status(status)),
        }
    }

    /// A read lasts as long as the request that opened its stream may.
    fn receive(&mut self, _until: Instant) -> Result<String, Fault> {
        if let Some(body) = self.body.take() {
            return Ok(body);
        }
        loop {
            let event = self.next_event()?;
            if matches!(event.name.as_str(), "" | "message") {
                return Ok(event.data);
            }
        }
    }

    fn agree_on(&mut self, version: &str) {
        if let Ok(version) = HeaderValue::from_str(version) {
            self.headers.insert(VERSION, version);
        }
    }
}

impl Drop for Remote {
    fn drop(&mut self) {
        if self.headers.contains_key(SESSION) {
            // A server may refuse to end a session, and then lets it expire.
            let _ = self.exchange(Method::DELETE, &[], "", Instant::now() + FAREWELL);
        }
    }
}

fn is_event_stream(response: &Response<Body>) -> bool {
    response.body().mime_type().is_some_and(|kind| kind.eq_ignore_ascii_case(EVENT_STREAM))
}

fn interrupted(error: io::Error) -> Fault {
    match ureq::Error::from(error) {
        ureq::Error::Timeout(_) => Fault::Late,
        error => Fault::Ended(format!("the connection broke: {error}")),
    }
}
