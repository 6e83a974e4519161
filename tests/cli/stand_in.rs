//! Stand-ins for MCP servers and model providers, on stdio and on loopback.

use std::io::Cursor;
use std::sync::{Arc, Mutex};

use serde_json::{Value, json};
use tiny_http::{Header, Response, Server};

use crate::support::{Project, Run};

pub const STDIO_SERVER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/testdata/live/stand_in.py");

pub fn tool(name: &str, description: &str) -> Value {
    json!({ "name": name, "description": description, "inputSchema": { "type": "object" } })
}

/// `inspect` with `flags`, on a stdio server that behaves as `plan` says.
pub fn inspect(project: &Project, plan: &Value, flags: &[&str]) -> Run {
    project.write("plan", plan.to_string());
    project.run(&[&["inspect"], flags, &["--", "python3", STDIO_SERVER, "plan"]].concat())
}

#[derive(Clone, Debug)]
pub struct Request {
    pub method: String,
    pub path: String,
    headers: Vec<Header>,
    /// `Null` if it is not JSON.
    pub body: Value,
}

impl Request {
    pub fn header(&self, name: &'static str) -> Option<&str> {
        self.headers.iter().find(|header| header.field.equiv(name)).map(|header| header.value.as_str())
    }
}

pub type Reply = Response<Cursor<Vec<u8>>>;

pub fn reply(status: u16, body: impl ToString, headers: &[(&str, &str)]) -> Reply {
    let plain = Response::from_data(body.to_string()).with_status_code(status);
    headers.iter().fold(plain, |reply, &(name, value)| reply.with_header(Header::from_bytes(name, value).unwrap()))
}

/// An HTTP server on a port of its own. Each request has a thread.
pub struct Http {
    server: Arc<Server>,
    requests: Arc<Mutex<Vec<Request>>>,
    pub url: String,
}

impl Http {
    pub fn new(answer: impl Fn(&Request) -> Reply + Send + Sync + 'static) -> Self {
        Self::raw(move |request, exchange| drop(exchange.respond(answer(request))))
    }

    /// For a server that streams, or never answers.
    pub fn raw(handle: impl Fn(&Request, tiny_http::Request) + Send + Sync + 'static) -> Self {
        let server = Arc::new(Server::http("127.0.0.1:0").unwrap());
        let this = Self { url: format!("http://{}", server.server_addr()), server, requests: Arc::default() };
        let (server, requests, handle) = (this.server.clone(), this.requests.clone(), Arc::new(handle));
        std::thread::spawn(move || {
            for mut exchange in server.incoming_requests() {
                let request = Request {
                    body: serde_json::from_reader(exchange.as_reader()).unwrap_or_default(),
                    method: exchange.method().to_string(),
                    path: exchange.url().to_owned(),
                    headers: exchange.headers().to_vec(),
                };
                requests.lock().unwrap().push(request.clone());
                let handle = handle.clone();
                std::thread::spawn(move || handle(&request, exchange));
            }
        });
        this
    }

    pub fn requests(&self) -> Vec<Request> {
        self.requests.lock().unwrap().clone()
    }
}

impl Drop for Http {
    fn drop(&mut self) {
        self.server.unblock();
    }
}
