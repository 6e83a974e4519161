//! `inspect` on real servers. `scripts/install-test-servers.sh` installs them.

use std::net::{TcpListener, TcpStream};
use std::path::PathBuf;
use std::process::{Child, Stdio};

use serde_json::Value;

use crate::support::{Project, Run};

/// The server takes no host, and would listen on every interface.
const ON_LOOPBACK: &str = "const { Server } = require('net'), listen = Server.prototype.listen;
Server.prototype.listen = function (port, ...rest) { return listen.call(this, port, '127.0.0.1', ...rest); };";

fn on_path(program: &str) -> PathBuf {
    let folders = std::env::var_os("PATH").unwrap();
    let found = std::env::split_paths(&folders).find_map(|folder| folder.join(program).canonicalize().ok());
    found.unwrap_or_else(|| panic!("{program} is not on PATH; see scripts/install-test-servers.sh"))
}

fn saved(project: &Project, arguments: &[&str]) -> Value {
    project.run(&[&["inspect", "--timeout", "120", "--save", "saved.json"], arguments].concat()).exits(0);
    serde_json::from_str(&project.read("saved.json")).unwrap()
}

#[test]
#[ignore = "needs mcp-server-time"]
fn the_time_server_serves_what_list_reads_in_its_source() {
    let project = Project::new();
    let python = on_path("mcp-server-time").with_file_name("python");
    let find = "import importlib.util as u; print(u.find_spec('mcp_server_time').origin)";
    let package = PathBuf::from(Run::of(project.program(python).args(["-c", find])).exits(0).stdout.trim());
    project.write("source/server.py", std::fs::read(package.with_file_name("server.py")).unwrap());
    saved(
        &project,
        &["--against", "source", "--fail-on", "medium", "--", "mcp-server-time", "--local-timezone", "UTC"],
    );

    let tools = |path| {
        let items = project.run(&["list", "--format", "json", path]).exits(0).json()["items"].take();
        items.as_array().unwrap().iter().filter(|item| item["kind"] == "tool").cloned().collect::<Vec<_>>()
    };
    let (served, written) = (tools("saved.json"), tools("source"));
    assert_eq!((served.len(), written.len()), (2, 2));
    for (served, written) in served.iter().zip(&written) {
        assert_eq!(served["name"], written["name"]);
        for field in served["fields"].as_array().unwrap() {
            let twin = written["fields"].as_array().unwrap().iter().find(|twin| twin["field"] == field["field"]);
            let twin = twin.unwrap_or_else(|| panic!("the source lacks {field}"));
            let [served, written] = [field, twin].map(|field| field["text"].as_str().unwrap());
            // The time zone is filled in at run time.
            let known = served.split("UTC").all(|part| written.contains(part));
            assert!(if twin["complete"] == true { served == written } else { known }, "{served:?} and {written:?}");
        }
    }
}

struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        self.0.kill().and_then(|()| self.0.wait()).unwrap();
    }
}

#[test]
#[ignore = "needs mcp-server-everything"]
fn the_everything_server_says_the_same_on_every_transport() {
    let project = Project::with(&[("loopback.cjs", ON_LOOPBACK)]);
    let on_stdio = saved(&project, &["--name", "everything", "--pin", "--", "mcp-server-everything", "stdio"]);
    for key in ["tools", "prompts", "resources", "resourceTemplates"] {
        assert!(on_stdio[key].as_array().unwrap().len() > 1, "{key}");
    }
    assert!(on_stdio["instructions"].is_string());

    for (transport, path) in [("streamableHttp", "mcp"), ("sse", "sse")] {
        let address = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
        let mut node = project.program("node");
        node.args(["--require", "./loopback.cjs"]).arg(on_path("mcp-server-everything")).arg(transport);
        node.env("PORT", address.port().to_string()).stdout(Stdio::null()).stderr(Stdio::null());
        let mut server = Running(node.spawn().unwrap());
        while TcpStream::connect(address).is_err() {
            assert!(server.0.try_wait().unwrap().is_none(), "the server ended");
            std::thread::sleep(std::time::Duration::from_millis(50));
        }
        assert_eq!(saved(&project, &["--name", "everything", &format!("http://{address}/{path}")]), on_stdio);
    }
}
