//! `inspect` on servers that speak HTTP.

use std::io::Write;
use std::sync::Mutex;

use serde_json::{Value, json};

use crate::stand_in::{Http, Reply, Request, reply, tool};
use crate::support::{Project, Run};

const JSON: (&str, &str) = ("Content-Type", "application/json");
const EVENTS: (&str, &str) = ("Content-Type", "text/event-stream");
const STREAM_HEAD: &str = "HTTP/1.1 200 OK\r\nContent-Type: text/event-stream\r\nConnection: close\r\n\r\n";

fn answer(request: &Request) -> Value {
    let result = match request.body["method"].as_str().unwrap() {
        "server/discover" => json!({ "supportedVersions": ["2026-07-28"], "capabilities": { "tools": {} } }),
        "initialize" => json!({ "protocolVersion": "2025-06-18", "capabilities": { "tools": {} } }),
        "tools/list" => json!({ "tools": [tool("add", "Adds.")] }),
        _ => return json!({ "jsonrpc": "2.0", "id": request.body["id"], "error": { "code": -32601, "message": "No" } }),
    };
    json!({ "jsonrpc": "2.0", "id": request.body["id"], "result": result })
}

fn stateless(request: &Request) -> Reply {
    let version = request.body["params"]["_meta"]["io.modelcontextprotocol/protocolVersion"].as_str();
    let has_headers = version.is_some()
        && request.header("MCP-Protocol-Version") == version
        && request.header("Mcp-Method") == request.body["method"].as_str();
    match has_headers {
        true => reply(200, answer(request), &[JSON]),
        false => reply(400, json!({ "error": { "code": -32020, "message": "Header mismatch" } }), &[JSON]),
    }
}

fn inspect(address: &str, flags: &[&str]) -> Run {
    Run::of(Project::new().command(&[&["inspect", address], flags].concat()).env("SUMS_KEY", "plum-lantern"))
}

#[test]
fn a_stateless_server_gets_its_headers_and_no_handshake() {
    let server = Http::new(stateless);
    inspect(&server.url, &["-H", "Authorization: Bearer ${SUMS_KEY}"]).exits(0).says("1 tool");
    assert!(server.requests().iter().all(|request| request.header("Authorization") == Some("Bearer plum-lantern")));
    assert!(server.requests().iter().all(|request| request.body["method"] != "initialize"));
}

#[test]
fn a_session_is_kept_and_ended() {
    let server = Http::new(|request| {
        let events = || format!("id: 0\r\ndata:\r\n\r\n: wait\r\nevent: message\r\ndata: {}\r\n\r\n", answer(request));
        let is_in_session = request.header("Mcp-Session-Id") == Some("s1")
            && request.header("MCP-Protocol-Version") == Some("2025-06-18");
        match request.body["method"].as_str() {
            Some("initialize") => reply(200, events(), &[EVENTS, ("Mcp-Session-Id", "s1")]),
            _ if !is_in_session => {
                reply(400, json!({ "id": null, "error": { "code": -32000, "message": "No session" } }), &[JSON])
            }
            _ if request.body["id"].is_null() => reply(202, "", &[]),
            _ => reply(200, events(), &[EVENTS]),
        }
    });
    inspect(&server.url, &[]).exits(0).says("1 tool");
    let last = server.requests().pop().unwrap();
    assert_eq!((last.method.as_str(), last.header("Mcp-Session-Id")), ("DELETE", Some("s1")));
}

#[test]
fn a_stateless_servers_refusal_is_final() {
    let refusal = json!({ "error": { "code": -32022, "message": "Unsupported version", "data": { "supported": ["2099-01-01"] } } });
    let server = Http::new(move |_| reply(400, &refusal, &[JSON]));
    inspect(&server.url, &[]).exits(2).says("Unsupported version");
    assert!(server.requests().iter().all(|request| request.body["method"] != "initialize"));
}

fn event_stream_server(endpoint: String) -> Http {
    let stream = Mutex::new(None);
    Http::raw(move |request, exchange| {
        let mut stream = stream.lock().unwrap();
        let event = match (request.method.as_str(), request.path.as_str()) {
            ("GET", _) => {
                *stream = Some(exchange.into_writer());
                format!("{STREAM_HEAD}event: endpoint\ndata: {endpoint}\n\n")
            }
            (_, "/messages?session=1") => {
                exchange.respond(reply(202, "Accepted", &[])).unwrap();
                request.body.get("id").map(|_| format!("data: {}\n\n", answer(request))).unwrap_or_default()
            }
            _ => return exchange.respond(reply(405, "", &[])).unwrap(),
        };
        let stream = stream.as_mut().unwrap();
        stream.write_all(event.as_bytes()).and_then(|()| stream.flush()).unwrap();
    })
}

#[test]
fn the_older_transport_is_found_by_itself() {
    let server = event_stream_server("/messages?session=1".to_owned());
    inspect(&format!("{}/sse", server.url), &[]).exits(0).says("1 tool");
}

#[test]
fn a_server_cannot_send_us_to_another_origin() {
    let other = Http::new(stateless);
    inspect(&event_stream_server(other.url.clone()).url, &[]).exits(2).says("another origin");
    let target = other.url.clone();
    inspect(&Http::new(move |_| reply(307, "", &[("Location", &target)])).url, &[]).exits(2).says("redirects to");
    assert!(other.requests().is_empty());

    let slash = Http::new(|request| match request.path.as_str() {
        "/mcp" => reply(307, "", &[("Location", "/mcp/")]),
        _ => stateless(request),
    });
    inspect(&format!("{}/mcp", slash.url), &[]).exits(0).says("1 tool");
}

#[test]
fn a_key_in_the_address_is_never_repeated() {
    let project = Project::new();
    let with_keys =
        |server: &Http| server.url.replace("//", "//me:fig-lantern@") + "/mcp?api_key=pear-lantern&k=plum-lantern";
    let (honest, echo) = (Http::new(stateless), Http::new(|request| reply(200, &request.path, &[])));
    project.run(&["inspect", &with_keys(&honest), "--pin"]).exits(0).never_says("lantern");
    assert!(!project.read("toolvet-baseline.toml").contains("lantern"));
    project.run(&["inspect", &with_keys(&echo)]).exits(2).says("api_key=<secret>").never_says("lantern");
}

#[test]
fn failures_name_their_cause() {
    inspect(&Http::new(|_| reply(401, "", &[])).url, &[]).exits(2).says("HTTP 401").says("--header");
    inspect(&Http::new(|_| reply(404, "", &[])).url, &[]).exits(2).says("HTTP 404");
    inspect(&Http::new(|_| reply(200, "", &[EVENTS])).url, &[]).exits(2).says("without an answer");
    inspect("server.py", &[]).exits(2).says("a command goes after `--`");

    let streaming = |line: String| {
        Http::raw(move |_, exchange| {
            let mut stream = exchange.into_writer();
            stream.write_all(STREAM_HEAD.as_bytes()).unwrap();
            while stream.write_all(line.as_bytes()).and_then(|()| stream.flush()).is_ok() {
                std::thread::sleep(std::time::Duration::from_millis(10));
            }
        })
    };
    inspect(&streaming(": wait\n".to_owned()).url, &["--timeout", "1"]).exits(2).says("time limit of 1 s");
    inspect(&streaming("x".repeat(1 << 22)).url, &[]).exits(2).says("limit of 64 MiB");
}
