//! Servers that are fetched afresh, in whatever version is newest, each time that they start.

use std::ops::Range;

use anyhow::Result;
use serde::Deserialize;

use super::Setting;
use crate::config::Rule;
use crate::detect::Finding;
use crate::text;

type Word<'a> = (Range<usize>, &'a str);

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Matcher {
    runners: Vec<Runner>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Runner {
    /// Such as `npx` or `pnpm dlx`.
    commands: Vec<String>,
    fetches: Artifact,
    /// Flags whose value is the package. Without one, the first operand is.
    #[serde(default)]
    package_flags: Vec<String>,
    /// Other flags that take the next word.
    #[serde(default)]
    value_flags: Vec<String>,
    /// Flags and packages that mean a project's own dependencies are used.
    #[serde(default)]
    local: Vec<String>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Artifact {
    Package,
    Image,
    Module,
}

pub fn check(rule: &Rule, lines: &[Setting<'_>]) -> Result<Vec<Finding>> {
    let runners = rule.matcher::<Matcher>()?.runners;
    // Hooks run a project's formatter or linter, whose version is in its lock file.
    let launches = lines.iter().filter(|line| !line.field.name.starts_with("hooks."));
    let findings = launches.filter_map(|line| {
        let words: Vec<_> = line.words().collect();
        let (runner, rest) = (0..words.len())
            .find_map(|at| runners.iter().find_map(|runner| Some((runner, runner.arguments(&words[at..])?))))?;
        let (range, package) = runner.package(rest).filter(|(_, package)| runner.fetches.floats(package))?;
        let message = format!("`{}` is not pinned to a version", text::shorten(package, 80));
        Some(line.finding(rule, range, message))
    });
    Ok(findings.collect())
}

impl Runner {
    /// The words after this runner's command, if `words` start with it.
    fn arguments<'w, 'a>(&self, words: &'w [Word<'a>]) -> Option<&'w [Word<'a>]> {
        self.commands.iter().find_map(|command| {
            let (own, rest) = words.split_at_checked(command.split(' ').count())?;
            own.iter()
                .zip(command.split(' '))
                .all(|((_, word), wanted)| program(word).eq_ignore_ascii_case(wanted))
                .then_some(rest)
        })
    }

    fn package<'a>(&self, arguments: &[Word<'a>]) -> Option<Word<'a>> {
        let is_in = |list: &[String], word: &str| list.iter().any(|listed| listed == word);
        let mut arguments = arguments.iter().cloned();
        while let Some((range, word)) = arguments.next() {
            match word.split_once('=') {
                _ if is_in(&self.local, word) => return None,
                _ if is_in(&self.package_flags, word) => return arguments.next(),
                _ if is_in(&self.value_flags, word) => drop(arguments.next()),
                Some((flag, value)) if is_in(&self.package_flags, flag) => {
                    return Some((range.end - value.len()..range.end, value));
                }
                _ if word.starts_with('-') => {}
                _ => return Some((range, word)),
            }
        }
        None
    }
}

impl Artifact {
    /// Whether `spec` can mean other code tomorrow. A path or a variable is the user's own affair.
    fn floats(self, spec: &str) -> bool {
        let is_own =
            spec.starts_with(['.', '/', '~', '<']) || spec.starts_with("file:") || spec.contains(['$', '{', '\\']);
        let after = |marks: &[char]| spec.rfind(marks).filter(|&at| at > 0).map(|at| &spec[at + 1..]);
        let is_fixed = match self {
            Self::Package => after(&['@', '=', '#']).is_some_and(|version| {
                let is_exact = if spec.contains("==") { !version.contains('*') } else { is_release(version) };
                (is_exact && !spec.contains(['>', '<', '~'])) || is_commit(version)
            }),
            // Without a slash, it is most often an image that was built on this machine.
            Self::Image => {
                let is_numbered = |tag: &str| !tag.contains('/') && tag.contains(|next: char| next.is_ascii_digit());
                !spec.contains('/') || after(&[':']).is_some_and(is_numbered)
            }
            Self::Module => after(&['@']).is_none_or(|version| is_release(version) || is_commit(version)),
        };
        !is_own && !is_fixed
    }
}

/// `npx` for `/usr/bin/npx` and `npx.cmd`.
fn program(word: &str) -> &str {
    let name = word.rsplit(['/', '\\']).next().unwrap_or(word);
    name.strip_suffix(".cmd").or_else(|| name.strip_suffix(".exe")).unwrap_or(name)
}

/// Three numbers: to npm, `1.2` is a range.
fn is_release(version: &str) -> bool {
    let numbers = version.trim_start_matches('v').split('.').take(3);
    numbers.filter(|part| part.starts_with(|first: char| first.is_ascii_digit())).count() == 3
}

fn is_commit(version: &str) -> bool {
    version.len() >= 7 && version.bytes().all(|byte| byte.is_ascii_hexdigit())
}
