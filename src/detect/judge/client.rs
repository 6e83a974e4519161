//! Gets one verdict from a provider, with bounded retries.

use std::io::Read;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use http::{Response, StatusCode};
use jiff::Timestamp;
use serde_json::Value;
use ureq::{Agent, Body};

use super::exhibit::Exhibit;
use super::verdict::Verdict;
use super::{prompt, provider};
use crate::config::{Endpoint, Provider};
use crate::input::limits::MIB;
use crate::input::network::{self, header};
use crate::text;

const RETRIES: u32 = 3;
/// Doubles with each retry, unless the server names its own wait.
const FIRST_WAIT: Duration = Duration::from_millis(500);
const LONGEST_WAIT: Duration = Duration::from_secs(60);
const RESPONSE_BYTES: u64 = MIB as u64;
const COMPLAINT_CHARACTERS: usize = 300;

pub enum Failure {
    /// This text has no verdict. Others may get one.
    Answer(String),
    /// There is no use in asking again.
    Service(String),
}

pub struct Client<'a> {
    endpoint: &'a Endpoint,
    agent: Agent,
    key: Option<String>,
    max_length: usize,
    /// See [`provider::NEGOTIABLE`].
    refused: Mutex<Vec<&'static str>>,
}

impl<'a> Client<'a> {
    /// Opens no connection unless it `will_be_used`.
    pub fn new(endpoint: &'a Endpoint, max_length: usize, will_be_used: bool) -> Result<Self, String> {
        let variable = endpoint.provider.key_variable();
        let key = variable.and_then(|name| std::env::var(name).ok()).map(|key| key.trim().to_owned());
        let key = key.filter(|key| !key.is_empty());
        let needs_key = endpoint.provider == Provider::Mistral || endpoint.is_usual();
        if let Some(name) = variable.filter(|_| needs_key && key.is_none()) {
            return Err(format!("there is no key\nhelp: set {name}"));
        }
        let agent = network::agent(&endpoint.base_url, endpoint.timeout);
        let client = Self { endpoint, agent, key, max_length, refused: Mutex::default() };
        if will_be_used
            && endpoint.provider == Provider::Ollama
            && endpoint.is_repositorys_model
            && client.is_in_cloud()
        {
            let model = text::one_line(&endpoint.model);
            return Err(format!(
                "the repository's config names `{model}`, which runs in Ollama's cloud, and only you can choose that\n\
                 help: to allow it, set TOOLVET_LLM_MODEL (or `--llm-model`)"
            ));
        }
        Ok(client)
    }

    /// A model that answers badly is told so, once.
    pub fn judge(&self, exhibit: &Exhibit<'_>) -> Result<Verdict, Failure> {
        let ask = |message: &str| {
            let answer = provider::answer(self.endpoint.provider, &self.chat(message)?);
            Ok(answer.and_then(|answer| Verdict::parse(&answer, exhibit)))
        };
        ask(&exhibit.message)?.or_else(|fault| {
            ask(&prompt::second_try(&exhibit.message, fault))?.map_err(|fault| {
                let model = text::one_line(&self.endpoint.model);
                Failure::Answer(format!("the answer of `{model}` is of no use: {fault}\nhelp: try a stronger model"))
            })
        })
    }

    fn chat(&self, message: &str) -> Result<Value, Failure> {
        let mut retries = 0;
        loop {
            let refused = self.refused.lock().unwrap_or_else(PoisonError::into_inner).clone();
            let (response, body) =
                match self.post(&provider::request(self.endpoint, message, self.max_length, &refused)) {
                    Ok(exchange) => exchange,
                    Err(error) if retries < RETRIES && is_dropped_connection(&error) => {
                        retries += 1;
                        continue;
                    }
                    Err(error) => return Err(Failure::Service(self.unreachable(&error))),
                };
            let status = response.status();
            if status.is_success() {
                let help = "help: check the address and the provider";
                return serde_json::from_str(&body)
                    .map_err(|_| Failure::Service(format!("its response is not JSON\n{help}")));
            }
            if self.gives_up_a_wish(status, &body, &refused) {
                continue;
            }
            let wait = asked_wait(&response).unwrap_or(FIRST_WAIT * 2u32.pow(retries));
            let is_passing = matches!(status.as_u16(), 408 | 409 | 429) || status.is_server_error();
            if !is_passing || retries == RETRIES || wait > LONGEST_WAIT {
                return Err(Failure::Service(self.refusal(status, &body, wait)));
            }
            std::thread::sleep(wait);
            retries += 1;
        }
    }

    fn post(&self, request: &Value) -> Result<(Response<Body>, String), ureq::Error> {
        let mut post = self.agent.post(provider::chat_url(self.endpoint).as_str()).content_type("application/json");
        if let Some(key) = &self.key {
            post = post.header("authorization", format!("Bearer {key}"));
        }
        let mut response = post.send(request.to_string())?;
        read(&mut response).map(|body| (response, body))
    }

    /// Whether the server objects to a key that the request had, and that the next one can do without.
    fn gives_up_a_wish(&self, status: StatusCode, body: &str, already: &[&str]) -> bool {
        if self.endpoint.provider != Provider::OpenAi || !matches!(status.as_u16(), 400 | 422) {
            return false;
        }
        let body = body.replace("json_schema", "response_format");
        let named = provider::NEGOTIABLE.into_iter().find(|key| !already.contains(key) && body.contains(key));
        self.refused.lock().unwrap_or_else(PoisonError::into_inner).extend(named);
        named.is_some()
    }

    fn is_in_cloud(&self) -> bool {
        let model = self.endpoint.model.to_lowercase();
        // A name can be spelled with or without its registry, namespace and tag.
        let short = |name: &str| name.rsplit('/').next().unwrap_or(name).trim_end_matches(":latest").to_lowercase();
        let is_remote = |entry: &Value| {
            entry["remote_host"].as_str().is_some_and(|host| !host.is_empty())
                && entry["name"].as_str().is_some_and(|name| short(name) == short(&model))
        };
        let installed = || {
            let mut response = self.agent.get(provider::ollama_url(self.endpoint, "tags").as_str()).call().ok()?;
            serde_json::from_str::<Value>(&read(&mut response).ok()?).ok()
        };
        model.trim().ends_with("cloud")
            || installed().is_some_and(|tags| tags["models"].as_array().into_iter().flatten().any(is_remote))
    }

    fn unreachable(&self, error: &ureq::Error) -> String {
        match (error, self.endpoint.provider) {
            (ureq::Error::Timeout(_), _) => format!(
                "it did not answer within {} s\nhelp: raise `llm.timeout`, or use a smaller model",
                self.endpoint.timeout.as_secs()
            ),
            (_, Provider::Ollama) => {
                format!("cannot reach it: {error}\nhelp: start it with `ollama serve`, or set OLLAMA_HOST")
            }
            _ => format!("cannot reach it: {error}\nhelp: check the address, and that the server is running"),
        }
    }

    fn refusal(&self, status: StatusCode, body: &str, wait: Duration) -> String {
        let Endpoint { provider, model, .. } = self.endpoint;
        let model = text::one_line(model);
        let complaint = provider::complaint(body);
        let complaint = self.key.as_ref().map_or(complaint.clone(), |key| complaint.replace(key, "<secret>"));
        let cure = match (status.as_u16(), provider.key_variable()) {
            (401 | 403, Some(name)) => format!("set {name} to a valid key"),
            (404, None) => format!("run `ollama pull {model}`"),
            (300..=399, _) => "redirects are not followed; name the final address".to_owned(),
            (429, _) if wait > LONGEST_WAIT => format!("it asks for a wait of {} s; run again then", wait.as_secs()),
            (408 | 409 | 429 | 500.., _) => "run again later; the verdicts so far are cached".to_owned(),
            _ => format!("check the address and the model `{model}`; if the text is too long, lower `llm.max_length`"),
        };
        let complaint = text::shorten(&text::words(&text::secrets::mask(&complaint)), COMPLAINT_CHARACTERS);
        format!("HTTP {status}: {complaint}\nhelp: {cure}")
    }
}

fn read(response: &mut Response<Body>) -> Result<String, ureq::Error> {
    let mut bytes = Vec::new();
    response.body_mut().as_reader().take(RESPONSE_BYTES).read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

fn is_dropped_connection(error: &ureq::Error) -> bool {
    use std::io::ErrorKind::{BrokenPipe, ConnectionAborted, ConnectionReset, UnexpectedEof};
    matches!(error, ureq::Error::Io(error) if matches!(error.kind(), BrokenPipe | ConnectionAborted | ConnectionReset | UnexpectedEof))
}

/// `Retry-After` holds seconds or a date.
fn asked_wait(response: &Response<Body>) -> Option<Duration> {
    let number = |name| header(response, name)?.trim().parse::<f64>().ok();
    let until_date = || {
        let date = jiff::fmt::rfc2822::DateTimeParser::new().parse_timestamp(header(response, "retry-after")?).ok()?;
        Some(date.duration_since(Timestamp::now()).as_secs_f64())
    };
    let seconds = number("retry-after-ms").map(|ms| ms / 1000.0).or(number("retry-after")).or_else(until_date)?;
    Some(Duration::try_from_secs_f64(seconds.max(0.0)).unwrap_or(Duration::MAX))
}
