//! Asks a running MCP server what it would tell a model. No tool is ever called.
//!
//! [`conversation`] knows the protocol, [`session`] pairs requests with their answers, and each [`Transport`] only
//! moves messages.

mod conversation;
mod events;
mod process;
mod remote;
mod session;
mod stdio;

use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use serde_json::{Map, Value};
use url::Url;

use self::remote::Remote;
use self::session::Session;
use self::stdio::Stdio;
use super::limits::MIB;

/// All that one server may send.
const ANSWER_BYTES: usize = 64 * MIB;
/// Of a server's own words in an error.
const QUOTED_CHARACTERS: usize = 300;

const PATH_PREFIX: &str = "live:";

/// How a server is reached. It holds secrets, so it has no `Debug`.
pub enum Target {
    Command(Launch),
    Address(Address),
}

pub struct Launch {
    pub program: String,
    pub arguments: Vec<String>,
    /// Beside the few variables that every program needs.
    pub environment: Vec<(String, String)>,
    pub folder: Option<PathBuf>,
}

pub struct Address {
    pub url: Url,
    pub headers: Vec<(String, String)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Protocol {
    /// The stateless revision if the server knows it, or else the handshake
    Auto,
    /// Only `server/discover`
    Stateless,
    /// Only `initialize`
    Handshake,
}

/// Takes the user's secrets out of a server's words, before they are cut to length.
pub type Scrub<'a> = &'a dyn Fn(&str) -> String;

/// The name under which findings, pins and acceptances know the answer of the server `name`.
pub fn path_of(name: &str) -> String {
    format!("{PATH_PREFIX}{name}.json")
}

/// The server whose answer `path` stands for. `None` for the path of a file.
pub fn name_in(path: &str) -> Option<&str> {
    path.strip_prefix(PATH_PREFIX)?.strip_suffix(".json")
}

/// The server's greeting and all of its lists as one document, each entry exactly as it was sent.
pub fn ask(target: &Target, protocol: Protocol, limit: Duration, scrub: Scrub<'_>) -> Result<Map<String, Value>> {
    let deadline = Instant::now() + limit;
    let converse = |transport: &mut dyn Transport, protocol| {
        conversation::hold(&mut Session::new(transport, deadline, scrub), protocol)
    };
    let answer = match target {
        Target::Command(launch) => {
            let mut server = Stdio::start(launch)?;
            let mut answer = converse(&mut server, protocol);
            // Some older servers die of a method that they do not know.
            if protocol == Protocol::Auto && answer.as_ref().is_err_and(conversation::ended_before_greeting) {
                drop(server);
                server = Stdio::start(launch)?;
                answer = converse(&mut server, Protocol::Handshake);
            }
            answer.map_err(|error| (error, server.last_words(scrub)))
        }
        Target::Address(address) => {
            let mut server = Remote::new(address, limit)?;
            let mut answer = converse(&mut server, protocol);
            if protocol != Protocol::Stateless
                && server.has_refused_every_post()
                && server.open_event_stream(deadline)?
            {
                answer = converse(&mut server, Protocol::Handshake);
            }
            answer.map_err(|error| (error, String::new()))
        }
    };
    answer.map_err(|(error, last_words)| {
        let help = match error.downcast_ref() {
            Some(Fault::Late) => format!(" of {} s\nhelp: `--timeout SECONDS` raises it", limit.as_secs_f64()),
            _ => String::new(),
        };
        anyhow!("{}{help}{last_words}", scrub(&format!("{error:#}")))
    })
}

/// Moves JSON-RPC messages, as text.
trait Transport {
    fn send(&mut self, message: &Value, until: Instant) -> Result<(), Fault>;

    fn receive(&mut self, until: Instant) -> Result<String, Fault>;

    /// Learns the revision that the handshake settled on.
    fn agree_on(&mut self, _version: &str) {}
}

/// Why a request has no result.
#[derive(Debug)]
enum Fault {
    /// A JSON-RPC error. The conversation can go on.
    Refused {
        code: i64,
        message: String,
        data: Value,
    },
    /// An HTTP error that holds no JSON-RPC error.
    Status(http::StatusCode),
    Late,
    /// The server has gone; this says how.
    Ended(String),
    Broken(String),
}

impl Fault {
    fn flood() -> Self {
        Self::Broken(format!("the server sent more than the limit of {} MiB", ANSWER_BYTES / MIB))
    }
}

impl std::fmt::Display for Fault {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Refused { code, message, .. } => write!(formatter, "the server answered error {code}: {message}"),
            Self::Status(status) if matches!(status.as_u16(), 401 | 403) => write!(
                formatter,
                "the server answered HTTP {status}\nhelp: pass a key with `--header 'Authorization: Bearer ${{VARIABLE}}'`"
            ),
            Self::Status(status) => write!(formatter, "the server answered HTTP {status}"),
            Self::Late => formatter.write_str("the server did not finish within the time limit"),
            Self::Ended(cause) | Self::Broken(cause) => formatter.write_str(cause),
        }
    }
}

impl std::error::Error for Fault {}

/// The time left before `until`, if there is any.
fn remaining(until: Instant) -> Result<Duration, Fault> {
    until.checked_duration_since(Instant::now()).filter(|left| !left.is_zero()).ok_or(Fault::Late)
}
