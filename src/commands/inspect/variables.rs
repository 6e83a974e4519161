//! Takes values from the environment, in the spellings that clients use.

use anyhow::{Context, Result, bail};

type Pairs = Vec<(String, String)>;

/// The values of `--env`.
pub fn passed_on(flags: &[String]) -> Result<Pairs> {
    let pair = |flag: &String| match flag.split_once('=') {
        Some((name, value)) => Ok((name.to_owned(), value.to_owned())),
        None => Ok((flag.clone(), variable(flag)?)),
    };
    flags.iter().map(pair).collect()
}

/// The values of `--header`.
pub fn headers(flags: &[String]) -> Result<Pairs> {
    let pair = |flag: &String| {
        let (name, value) = flag.split_once(':').context("a header is written as 'Name: value'")?;
        Ok((name.trim().to_owned(), expand_value(value.trim())?))
    };
    flags.iter().map(pair).collect()
}

/// Like [`expand`], and a last word of `$NAME` counts too. In a command, that would be a shell's business.
pub fn expand_value(value: &str) -> Result<String> {
    let is_name = |name: &str| {
        name.starts_with(|first: char| first.is_ascii_uppercase())
            && name.bytes().all(|byte| byte.is_ascii_uppercase() || byte.is_ascii_digit() || byte == b'_')
    };
    match value.rsplit_once('$') {
        Some((before, name)) if is_name(name) && (before.is_empty() || before.ends_with(' ')) => {
            Ok(expand(before)? + &variable(name)?)
        }
        _ => expand(value),
    }
}

/// Replaces `${NAME}`, `${NAME:-default}`, `${env:NAME}`, `${workspaceFolder}` and `${userHome}`.
pub fn expand(mut text: &str) -> Result<String> {
    let mut expanded = String::new();
    while let Some((before, rest)) = text.split_once("${")
        && let Some((reference, after)) = rest.split_once('}')
    {
        expanded.extend([before, &resolve(reference)?]);
        text = after;
    }
    Ok(expanded + text)
}

fn resolve(reference: &str) -> Result<String> {
    let name = reference.strip_prefix("env:").unwrap_or(reference);
    if let Some((name, default)) = name.split_once(":-") {
        return Ok(variable(name).unwrap_or_else(|_| default.to_owned()));
    }
    if let Some(input) = name.strip_prefix("input:") {
        return variable(&format!("TOOLVET_INPUT_{}", input.to_uppercase().replace(['-', '.'], "_")));
    }
    match name {
        "workspaceFolder" => Ok(std::env::current_dir()?.display().to_string()),
        "userHome" => Ok(std::env::home_dir().context("cannot find the home folder")?.display().to_string()),
        _ => variable(name),
    }
}

/// An unset secret reaches a workflow as an empty string.
fn variable(name: &str) -> Result<String> {
    match std::env::var(name) {
        Ok(value) if !value.is_empty() => Ok(value),
        _ => bail!("the environment variable `{name}` is not set"),
    }
}
