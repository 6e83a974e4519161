//! Checks what a server's code does.

use anyhow::Result;

use super::Finding;
use crate::config::Settings;
use crate::surface::Surface;
use crate::surface::code::Project;

pub const DETECTORS: &[&str] = &[];

pub struct Checker<'a> {
    settings: &'a Settings,
}

impl<'a> Checker<'a> {
    /// Fails on a user's rule that is broken.
    pub fn new(settings: &'a Settings) -> Result<Self> {
        Ok(Self { settings })
    }

    /// `surface` is what `project` declares.
    pub fn check(&self, _project: &Project<'_>, _surface: &Surface) -> Result<Vec<Finding>> {
        Ok(Vec::new())
    }
}
