//! Checks how a server is launched, installed and given its secrets.

mod clients;
mod package;
mod pattern;

pub use clients::check_documents;
pub use package::{check_package, reads};

pub const DETECTORS: &[&str] = &[
    "launch-command",
    "launch-package",
    "server-address",
    "config-secret",
    "auto-approval",
    "lock-file",
    "dependencies",
    "install-script",
];
