//! What one server said, as a file that is scanned like any other.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use serde::Deserialize;
use serde_json::{Map, Value};

use super::server::Server;
use crate::commands::policy::absolute;
use crate::input::live::{self, Protocol};
use crate::input::{Source, paths, write_atomically};
use crate::report::json;
use crate::text;

/// Ties a saved file to its server by our name for it. The server's name for itself can change.
const NAME_KEY: &str = "inspectedAs";

pub struct Answer {
    pub server: Server,
    /// Where findings are shown: the saved file if it lies in the repository, or else [`Server::path`].
    pub path: String,
    document: Value,
}

impl Answer {
    pub fn ask(server: Server, protocol: Protocol, limit: Duration) -> Result<Self> {
        let said = live::ask(&server.target, protocol, limit, &|words| server.secrets.scrub_error(words))?;
        let said = said.into_iter().map(|(key, value)| (key, rewrite(&value, &|text| server.secrets.scrub(text))));
        let document = Map::from_iter([(NAME_KEY.to_owned(), server.name.as_str().into())].into_iter().chain(said));
        Ok(Self { path: server.path(), document: document.into(), server })
    }

    pub fn as_file(&self) -> (String, Vec<u8>) {
        (self.path.clone(), json::to_string(&self.document).into_bytes())
    }

    /// Returns the file, as the user would name it.
    pub fn save(&mut self, target: &Path, root: &Path) -> Result<PathBuf> {
        let file = if is_json(target) { target.to_owned() } else { target.join(format!("{}.json", self.server.name)) };
        let whole = absolute(&file)?;
        // In a folder, a client config has chosen the file's name.
        let is_foreign = |text: String| saved_name(&Source::new("", text)).is_none();
        if file != target && fs::read_to_string(&whole).is_ok_and(is_foreign) {
            bail!("{} was not written by `--save`, so it is not replaced", file.display());
        }
        fs::create_dir_all(whole.parent().unwrap_or(root))
            .with_context(|| format!("cannot write {}", file.display()))?;
        let masked = rewrite(&self.document, &|text| text::secrets::mask(text).into_owned());
        write_atomically(&whole, json::to_string(&masked).as_bytes())?;
        if whole.starts_with(root) {
            self.path = paths::relative(&whole, root);
        }
        Ok(file)
    }
}

pub fn check_save_target(target: &Path, servers: usize) -> Result<()> {
    let is_folder = target.is_dir() || (target.extension().is_none() && !target.exists());
    ensure!(is_json(target) || is_folder, "`--save` takes a file that ends in .json, or a folder");
    ensure!(
        servers == 1 || !is_json(target),
        "`--save` needs a folder for {servers} servers, to give each its own file"
    );
    Ok(())
}

/// The server whose answer `--save` wrote to `file`, if it did.
pub fn saved_name(file: &Source) -> Option<String> {
    #[derive(Deserialize)]
    #[serde(rename_all = "camelCase")]
    struct Saved {
        inspected_as: String,
    }
    serde_json::from_str(&file.text).ok().map(|saved: Saved| saved.inspected_as)
}

fn is_json(target: &Path) -> bool {
    target.extension().is_some_and(|extension| extension == "json")
}

/// `value` with `change` applied to every string. The parser has bounded its depth.
fn rewrite(value: &Value, change: &dyn Fn(&str) -> String) -> Value {
    match value {
        Value::String(text) => change(text).into(),
        Value::Array(list) => list.iter().map(|element| rewrite(element, change)).collect(),
        Value::Object(table) => table.iter().map(|(key, value)| (key.clone(), rewrite(value, change))).collect(),
        other => other.clone(),
    }
}
