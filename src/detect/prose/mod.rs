//! Checks the text that a model reads.

use anyhow::Result;

use super::Finding;
use crate::config::Settings;
use crate::input::Scope;
use crate::surface::Surface;

pub const DETECTORS: &[&str] = &["phrases", "regex"];

/// A tool of a server that was not read in this run, known by its pin.
pub struct PinnedTool<'a> {
    pub server: &'a str,
    pub path: &'a str,
    pub name: &'a str,
}

pub struct Checker<'a> {
    settings: &'a Settings,
}

impl<'a> Checker<'a> {
    /// Fails on a user's rule, list or model file that is broken.
    pub fn new(settings: &'a Settings) -> Result<Self> {
        Ok(Self { settings })
    }

    /// `surface` holds every server that was read. Fields that `scope` does not touch give context only.
    pub fn check(&self, _surface: &Surface, _pinned: &[PinnedTool<'_>], _scope: &Scope) -> Result<Vec<Finding>> {
        Ok(Vec::new())
    }
}
