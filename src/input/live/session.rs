//! JSON-RPC: pairs requests with their answers, and deals with what the server says in between.

use std::collections::VecDeque;
use std::time::Instant;

use serde_json::{Value, json};

use super::{Fault, QUOTED_CHARACTERS, Scrub, Transport, remaining};
use crate::text;

pub const METHOD_NOT_FOUND: i64 = -32601;

pub struct Session<'a> {
    pub transport: &'a mut dyn Transport,
    pub deadline: Instant,
    /// The server has said that one of its lists changed.
    pub lists_changed: bool,
    scrub: Scrub<'a>,
    last_id: u64,
    /// The rest of a batch.
    unread: VecDeque<Value>,
}

impl<'a> Session<'a> {
    pub fn new(transport: &'a mut dyn Transport, deadline: Instant, scrub: Scrub<'a>) -> Self {
        Self { transport, deadline, lists_changed: false, scrub, last_id: 0, unread: VecDeque::new() }
    }

    pub fn call(&mut self, method: &str, params: Value) -> Result<Value, Fault> {
        let id = self.request(method, params)?;
        self.first_answer(&[id], self.deadline)?.1
    }

    /// Returns the request's id.
    pub fn request(&mut self, method: &str, params: Value) -> Result<u64, Fault> {
        self.last_id += 1;
        self.send(json!({ "jsonrpc": "2.0", "id": self.last_id, "method": method, "params": params }))?;
        Ok(self.last_id)
    }

    pub fn notify(&mut self, method: &str) -> Result<(), Fault> {
        self.send(json!({ "jsonrpc": "2.0", "method": method }))
    }

    /// Waits for the answer to any of `ids`, which are in the order in which they were sent.
    pub fn first_answer(&mut self, ids: &[u64], until: Instant) -> Result<(u64, Result<Value, Fault>), Fault> {
        loop {
            let mut message = self.next_message(until.min(self.deadline))?;
            if let Some(method) = message["method"].as_str() {
                self.lists_changed |= method.ends_with("/list_changed");
                if let Some(id) = message.get("id") {
                    self.send(reply_to(method, id))?;
                }
                continue;
            }
            let id = match &message["id"] {
                // A server that could not read a request does not know its id.
                Value::Null if !message["error"].is_null() => ids.first().copied(),
                id => id.as_u64().or_else(|| id.as_str()?.parse().ok()),
            };
            if let Some(id) = id.filter(|id| ids.contains(id)) {
                let answer = match message["error"].take() {
                    Value::Null => Ok(message["result"].take()),
                    error => Err(self.refusal(&error)),
                };
                return Ok((id, answer));
            }
        }
    }

    fn send(&mut self, message: Value) -> Result<(), Fault> {
        self.transport.send(&message, self.deadline)
    }

    /// Always an object.
    fn next_message(&mut self, until: Instant) -> Result<Value, Fault> {
        loop {
            remaining(until)?;
            if let Some(message) = self.unread.pop_front() {
                return Ok(message);
            }
            let written = self.transport.receive(until)?;
            let is_message = |value: &Value| ["method", "result", "error"].iter().any(|key| value.get(key).is_some());
            let cause = match parse(&written) {
                Ok(Value::Array(batch)) if batch.iter().all(is_message) => {
                    self.unread = batch.into();
                    continue;
                }
                Ok(message) if is_message(&message) => return Ok(message),
                Err(error) if written.starts_with('{') => format!(" ({error})"),
                _ => String::new(),
            };
            return Err(Fault::Broken(format!(
                "the server sent something that is not a JSON-RPC message{cause}: {}\n\
                 help: a server's logs belong on stderr",
                self.quote(&written)
            )));
        }
    }

    fn refusal(&self, error: &Value) -> Fault {
        let message = error["message"].as_str().map_or_else(|| error.to_string(), str::to_owned);
        Fault::Refused {
            code: error["code"].as_i64().unwrap_or_default(),
            message: self.quote(&message),
            data: error["data"].clone(),
        }
    }

    pub fn quote(&self, words: &str) -> String {
        text::one_line(&text::shorten(&(self.scrub)(words.trim()), QUOTED_CHARACTERS))
    }
}

/// We declare no capability, so only a ping is owed a result.
fn reply_to(method: &str, id: &Value) -> Value {
    match method {
        "ping" => json!({ "jsonrpc": "2.0", "id": id, "result": {} }),
        _ => {
            json!({ "jsonrpc": "2.0", "id": id, "error": { "code": METHOD_NOT_FOUND, "message": "Method not found" } })
        }
    }
}

/// Clients in JavaScript and Python accept half of a surrogate pair, so a server must not be unreadable for one.
fn parse(written: &str) -> serde_json::Result<Value> {
    let written = written.trim_start_matches('\u{FEFF}');
    serde_json::from_str(written).or_else(|_| serde_json::from_str(&replace_lone_surrogates(written)))
}

fn replace_lone_surrogates(mut rest: &str) -> String {
    let unit = |text: &str| u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
    let mut mended = String::with_capacity(rest.len());
    while let Some(at) = rest.find('\\') {
        mended.push_str(&rest[..at]);
        rest = &rest[at..];
        let (kept, length) = match (unit(rest), rest.get(6..).and_then(unit)) {
            (Some(0xD800..0xDC00), Some(0xDC00..0xE000)) => (&rest[..12], 12),
            (Some(0xD800..0xE000), _) => ("\\ufffd", 6),
            _ if rest.starts_with("\\\\") => ("\\\\", 2),
            _ => ("\\", 1),
        };
        mended.push_str(kept);
        rest = &rest[length..];
    }
    mended + rest
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn any_utf16_is_read_as_a_browser_would(units in prop::collection::vec(prop_oneof![0x5Cu16..0x76, 0xD7FEu16..0xE002], 0..12)) {
            let escape = |unit: &u16| if *unit == 0x5C { "\\\\".to_owned() } else { format!("\\u{unit:04x}") };
            let written = format!("\"{}\"", units.iter().map(escape).collect::<String>());
            prop_assert_eq!(parse(&written).unwrap(), Value::from(String::from_utf16_lossy(&units)));
        }
    }
}
