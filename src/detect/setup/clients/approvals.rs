//! Settings that approve every call before anyone has seen it.

use std::collections::BTreeMap;

use anyhow::Result;
use serde::Deserialize;

use super::Setting;
use crate::config::Rule;
use crate::detect::Finding;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Matcher {
    /// The end of a field's name, and the values that approve everything. `SERVER` stands for any server's name.
    settings: BTreeMap<String, Vec<String>>,
}

pub fn check(rule: &Rule, settings: &[Setting<'_>]) -> Result<Vec<Finding>> {
    let blanket = rule.matcher::<Matcher>()?.settings;
    let approves_all = |setting: &&Setting<'_>| {
        let is_named = |name: &str| {
            setting.field.name.strip_suffix(name).is_some_and(|above| above.is_empty() || above.ends_with('.'))
        };
        blanket.iter().any(|(name, values)| is_named(name) && values.iter().any(|value| fits(value, setting.text())))
    };
    let findings = settings.iter().filter(approves_all).map(|setting| {
        let message = format!("`{}` gives a blanket approval", setting.field.name);
        setting.finding(rule, 0..setting.text().len(), message)
    });
    Ok(findings.collect())
}

fn fits(wanted: &str, value: &str) -> bool {
    match wanted.split_once("SERVER") {
        Some((before, after)) => value
            .strip_prefix(before)
            .and_then(|rest| rest.strip_suffix(after))
            .is_some_and(|server| !server.is_empty() && !server.contains("__")),
        None => wanted.eq_ignore_ascii_case(value),
    }
}
