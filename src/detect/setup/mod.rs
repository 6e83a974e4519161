//! Checks how a server is launched, installed and given its secrets.

mod clients;

use anyhow::Result;
pub use clients::check_documents;

use super::Finding;
use crate::config::Settings;
use crate::surface::Surface;
use crate::surface::code::Project;

pub const DETECTORS: &[&str] =
    &["launch-command", "launch-package", "server-address", "config-secret", "auto-approval"];

/// Whether a file of this name is checked here, beside source code and documents.
pub fn reads(_path: &str) -> bool {
    false
}

/// Checks a package whose source declares `surface`.
pub fn check_package(_project: &Project<'_>, _surface: &Surface, _settings: &Settings) -> Result<Vec<Finding>> {
    Ok(Vec::new())
}
