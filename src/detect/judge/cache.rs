//! Verdicts on disk, one file each. They are kept outside the scanned tree, which could otherwise forge them.

use std::path::{Component, Path, PathBuf};
use std::{env, fs};

use super::exhibit::Exhibit;
use super::prompt;
use super::verdict::Verdict;
use crate::config::Endpoint;
use crate::input::write_atomically;
use crate::text;

pub struct Cache {
    /// `None` if nothing is kept.
    folder: Option<PathBuf>,
    /// All that a verdict depends on, beside the text.
    judge: String,
}

impl Cache {
    /// Also says why nothing will be kept, if so.
    pub fn open(endpoint: &Endpoint, root: &Path) -> (Self, Option<String>) {
        let Endpoint { provider, base_url, model, .. } = endpoint;
        let schema = prompt::answer_schema().to_string();
        let judge = text::digest(&[&provider.to_string(), base_url.as_str(), model, prompt::SYSTEM, &schema]);
        let folder = prepare(root);
        let warning = folder.as_ref().err().map(|cause| {
            format!("verdicts are not cached: {cause}\nhelp: set TOOLVET_CACHE_DIR to a folder outside the repository")
        });
        (Self { folder: folder.ok(), judge }, warning)
    }

    pub fn get(&self, exhibit: &Exhibit<'_>) -> Option<Verdict> {
        Verdict::parse(&fs::read_to_string(self.file(exhibit)?).ok()?, exhibit).ok()
    }

    /// A verdict that cannot be kept is asked for again next time.
    pub fn put(&self, exhibit: &Exhibit<'_>, verdict: &Verdict) {
        if let Some((file, json)) = self.file(exhibit).zip(serde_json::to_vec(verdict).ok()) {
            let _ = write_atomically(&file, &json);
        }
    }

    fn file(&self, exhibit: &Exhibit<'_>) -> Option<PathBuf> {
        Some(self.folder.as_ref()?.join(text::digest(&[&self.judge, &exhibit.message])))
    }
}

fn prepare(root: &Path) -> Result<PathBuf, String> {
    let variable = |name| env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let shared =
        variable("XDG_CACHE_HOME").or(variable("LOCALAPPDATA")).or(env::home_dir().map(|home| home.join(".cache")));
    let own = variable("TOOLVET_CACHE_DIR").or(shared.map(|shared| shared.join("toolvet")));
    let folder = own.and_then(|own| std::path::absolute(own.join("verdicts")).ok()).ok_or("there is no home folder")?;
    let existing = folder.ancestors().find_map(|above| above.canonicalize().ok());
    // A link in the tree may lead out of it, to a place that the tree chose.
    let is_inside = folder.starts_with(root) && !folder.components().any(|part| part == Component::ParentDir);
    if is_inside || existing.is_some_and(|existing| existing.starts_with(root)) {
        return Err(format!("{} lies in the scanned tree", folder.display()));
    }
    fs::create_dir_all(&folder).map_err(|error| format!("cannot create {}: {error}", folder.display()))?;
    Ok(folder)
}
