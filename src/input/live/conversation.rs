//! The Model Context Protocol, as far as it takes to learn a server's surface.

use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use rustc_hash::FxHashSet;
use serde_json::{Map, Value, json};

use super::session::{METHOD_NOT_FOUND, Session};
use super::{Fault, Protocol};

pub const VERSION_KEY: &str = "io.modelcontextprotocol/protocolVersion";
const STATELESS_VERSION: &str = "2026-07-28";
const HANDSHAKE_VERSIONS: [&str; 4] = ["2025-11-25", "2025-06-18", "2025-03-26", "2024-11-05"];
/// Header mismatch, missing capability and unsupported version. Only a stateless server knows them.
const STATELESS_ERRORS: [i64; 3] = [-32020, -32021, -32022];

/// For a request that a server may rightly leave unanswered.
const PATIENCE: Duration = Duration::from_secs(2);
const PAGES: usize = 10_000;
/// Some servers add tools just after the handshake. One that never settles is taken at its last word.
const READINGS: usize = 3;

const GREETING: &str = "during the greeting";

struct List {
    method: &'static str,
    key: &'static str,
    capability: &'static str,
}

const LISTS: [List; 4] = [
    List { method: "tools/list", key: "tools", capability: "tools" },
    List { method: "prompts/list", key: "prompts", capability: "prompts" },
    List { method: "resources/list", key: "resources", capability: "resources" },
    List { method: "resources/templates/list", key: "resourceTemplates", capability: "resources" },
];

struct Greeting {
    result: Value,
    /// What every later request carries.
    params: Value,
}

pub fn hold(session: &mut Session<'_>, protocol: Protocol) -> Result<Map<String, Value>> {
    let greeting = greet(session, protocol).context(GREETING)?;
    let Greeting { result, .. } = &greeting;
    let info = result.get("serverInfo").unwrap_or(&result["_meta"]["io.modelcontextprotocol/serverInfo"]);
    let head = [("serverInfo", info), ("instructions", &result["instructions"])];
    let mut document: Map<_, _> = head
        .into_iter()
        .filter(|(_, value)| !value.is_null())
        .map(|(key, value)| (key.into(), value.clone()))
        .collect();
    for _ in 0..READINGS {
        session.lists_changed = false;
        read_lists(session, &greeting, &mut document)?;
        if !session.lists_changed {
            break;
        }
    }
    Ok(document)
}

pub fn ended_before_greeting(error: &anyhow::Error) -> bool {
    error.downcast_ref::<&str>() == Some(&GREETING) && matches!(error.downcast_ref(), Some(Fault::Ended(_)))
}

fn greet(session: &mut Session<'_>, protocol: Protocol) -> Result<Greeting> {
    if protocol == Protocol::Handshake {
        return shake_hands(session, None);
    }
    let probe = match session.request("server/discover", stateless_params()) {
        Err(Fault::Status(_)) if protocol == Protocol::Auto => return shake_hands(session, None),
        sent => sent?,
    };
    if protocol == Protocol::Stateless {
        let result = session.first_answer(&[probe], session.deadline)?.1?;
        return discovered(Ok(result))?.context(format!("the server does not speak revision {STATELESS_VERSION}"));
    }
    match session.first_answer(&[probe], Instant::now() + PATIENCE) {
        Ok((_, answer)) => discovered(answer)?.map_or_else(|| shake_hands(session, None), Ok),
        Err(Fault::Late) => shake_hands(session, Some(probe)),
        Err(fault) => Err(fault.into()),
    }
}

/// `None` if the answer to `server/discover` calls for the handshake.
fn discovered(answer: Result<Value, Fault>) -> Result<Option<Greeting>> {
    let offers = |versions: &Value, known: &[&str]| {
        versions.as_array().into_iter().flatten().filter_map(Value::as_str).any(|version| known.contains(&version))
    };
    match answer {
        Ok(result) if offers(&result["supportedVersions"], &[STATELESS_VERSION]) => {
            Ok(Some(Greeting { result, params: stateless_params() }))
        }
        Err(Fault::Refused { data, .. }) if offers(&data["supported"], &HANDSHAKE_VERSIONS) => Ok(None),
        Err(fault @ Fault::Refused { code, .. }) if STATELESS_ERRORS.contains(&code) => Err(fault.into()),
        _ => Ok(None),
    }
}

/// A server that was only slow to start still answers the `probe` that seemed lost.
fn shake_hands(session: &mut Session<'_>, probe: Option<u64>) -> Result<Greeting> {
    let params = json!({ "protocolVersion": HANDSHAKE_VERSIONS[0], "capabilities": {}, "clientInfo": client_info() });
    let id = session.request("initialize", params)?;
    let mut awaited: Vec<_> = probe.into_iter().chain([id]).collect();
    let result = loop {
        let (answered, answer) = session.first_answer(&awaited, session.deadline)?;
        if answered == id {
            break answer?;
        }
        if let Some(greeting) = discovered(answer)? {
            return Ok(greeting);
        }
        awaited = vec![id];
    };
    ensure!(result.is_object(), "the result of `initialize` is not an object");
    session.transport.agree_on(result["protocolVersion"].as_str().unwrap_or(HANDSHAKE_VERSIONS[0]));
    session.notify("notifications/initialized")?;
    Ok(Greeting { result, params: json!({}) })
}

/// Clients ask for lists that a server never declared, so we do too. Those may fail, and come last.
fn read_lists(session: &mut Session<'_>, greeting: &Greeting, document: &mut Map<String, Value>) -> Result<()> {
    let is_declared = |list: &List| !greeting.result["capabilities"][list.capability].is_null();
    let (owed, optional): (Vec<_>, Vec<_>) = LISTS.iter().partition(|list| is_declared(list) || list.key == "tools");
    for list in &LISTS {
        document.entry(list.key).or_insert(json!([]));
    }
    let during = |list: &List| format!("during `{}`", list.method);
    for list in owed {
        let is_absent = |code| if list.key == "tools" { !is_declared(list) } else { code == METHOD_NOT_FOUND };
        match session.call(list.method, greeting.params.clone()) {
            Err(Fault::Refused { code, .. }) if is_absent(code) => {}
            first => {
                let pages = first.map_err(Into::into).and_then(|first| read_pages(session, greeting, list, first));
                document[list.key] = pages.with_context(|| during(list))?;
            }
        }
    }
    for list in optional {
        let sent = session.request(list.method, greeting.params.clone());
        match sent.and_then(|id| session.first_answer(&[id], Instant::now() + PATIENCE)?.1) {
            Ok(first) if first[list.key].is_array() => {
                document[list.key] = read_pages(session, greeting, list, first).with_context(|| during(list))?;
            }
            Ok(_) | Err(Fault::Refused { .. } | Fault::Status(_)) => {}
            Err(Fault::Late | Fault::Ended(_)) => break,
            Err(fault) => return Err(fault).with_context(|| during(list)),
        }
    }
    Ok(())
}

fn read_pages(session: &mut Session<'_>, greeting: &Greeting, list: &List, mut page: Value) -> Result<Value> {
    let (mut entries, mut cursors) = (Vec::new(), FxHashSet::default());
    loop {
        ensure!(page["resultType"] != "input_required", "the server wants input from a user before it answers");
        match page.get_mut(list.key).map(Value::take) {
            Some(Value::Array(listed)) => entries.extend(listed),
            // An empty list in Go.
            Some(Value::Null) => {}
            _ => bail!("the result holds no `{}` list: {}", list.key, session.quote(&page.to_string())),
        }
        // An empty string is a cursor like any other.
        let cursor = page["nextCursor"].take();
        if cursor.is_null() {
            return Ok(entries.into());
        }
        ensure!(cursors.insert(cursor.to_string()), "the server gave the same cursor twice, so its pages never end");
        ensure!(cursors.len() < PAGES, "the server has more than the limit of {PAGES} pages");
        let mut params = greeting.params.clone();
        params["cursor"] = cursor;
        page = session.call(list.method, params)?;
    }
}

fn stateless_params() -> Value {
    json!({ "_meta": {
        VERSION_KEY: STATELESS_VERSION,
        "io.modelcontextprotocol/clientCapabilities": {},
        "io.modelcontextprotocol/clientInfo": client_info(),
    } })
}

fn client_info() -> Value {
    json!({ "name": "toolvet", "version": env!("CARGO_PKG_VERSION") })
}
