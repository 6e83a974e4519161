//! Finds literal credentials, so that no output, baseline or request repeats one.
//!
//! Every report passes through here, so there is no table to build and no regex to compile.

use std::borrow::Cow;
use std::ops::Range;

use heck::ToSnakeCase;
use memchr::memmem;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Secret {
    pub range: Range<usize>,
    /// Such as "a GitHub token".
    pub kind: &'static str,
    pub evidence: Evidence,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Evidence {
    /// A sandbox or public key, or a value that a person could have made up.
    Weak,
    /// A random value in a place that is named like a secret.
    Context,
    /// The format of a known issuer.
    Format,
}

/// The prefixes of one issuer, the least number of characters after them, and what they are.
const FORMATS: &[(&[&str], usize, &str)] = &[
    (&["ghp_", "gho_", "ghu_", "ghs_", "ghr_", "github_pat_"], 30, "a GitHub token"),
    (&["glpat-", "gldt-", "glrt-"], 20, "a GitLab token"),
    (&["sk-ant-"], 24, "an Anthropic key"),
    (&["sk_live_", "rk_live_", "whsec_"], 16, "a Stripe key"),
    (&["sk_test_", "rk_test_"], 16, TEST_KEY),
    (&["sk-"], 24, "an API key"),
    (&["AKIA", "ASIA"], 16, "an AWS access key"),
    (&["AIza", "GOCSPX-"], 28, "a Google key"),
    (&["xoxb-", "xoxp-", "xoxa-", "xoxr-", "xoxs-", "xoxc-", "xapp-"], 20, "a Slack token"),
    (&["npm_", "pypi-AgE", "dckr_pat_", "rubygems_"], 27, "a registry token"),
    (&["hf_"], 30, "a Hugging Face token"),
    (&["shpat_", "shpss_"], 32, "a Shopify token"),
    (&["gsk_", "xai-", "pplx-", "tvly-", "r8_", "dop_v1_", "lin_api_", "ntn_", "sbp_", "glsa_"], 30, "an API key"),
    (&["sntrys_", "sntryu_", "ATATT3", "figd_", "PMAK-", "squ_", "sqp_"], 36, "an API token"),
];
const TEST_KEY: &str = "a test key";
const SHORTEST_TOKEN: usize = 20;
/// A longer value is data, and masking it would hide text from whoever reviews it.
const LONGEST_NAMED_VALUE: usize = 512;
const LONGEST_NAME: usize = 64;

/// Where `text` holds credentials, in order and without overlap.
pub fn find(text: &str) -> Vec<Range<usize>> {
    scan(text).into_iter().map(|secret| secret.range).collect()
}

/// `text` with every credential replaced by stars. Byte offsets stay the same.
pub fn mask(text: &str) -> Cow<'_, str> {
    let mut masked = Cow::from(text);
    for range in find(text) {
        masked.to_mut().replace_range(range.clone(), &"*".repeat(range.len()));
    }
    masked
}

/// The credentials in `text`, in order and without overlap. Placeholders are not among them.
pub fn scan(text: &str) -> Vec<Secret> {
    let mut found: Vec<_> = long_words(text).filter_map(|word| token(text, word)).collect();
    found.extend(private_keys(text));
    found.extend(memchr::memchr2_iter(b'=', b':', text.as_bytes()).filter_map(|at| after_separator(text, at)));
    found.sort_by_key(|secret| (secret.range.start, std::cmp::Reverse(secret.evidence)));
    found.dedup_by(|next, kept| {
        let overlaps = next.range.start < kept.range.end;
        if overlaps {
            kept.range.end = kept.range.end.max(next.range.end);
        }
        overlaps
    });
    found
}

/// Whether a variable or key of this name holds a credential: `apiKey` and `DB_PASSWORD`, not `token_url`.
pub fn is_secret_name(name: &str) -> bool {
    const ENDINGS: [&str; 9] = ["key", "token", "secret", "password", "passwd", "pwd", "pass", "passphrase", "pat"];
    const KEYS: [&str; 11] =
        ["api", "secret", "private", "access", "auth", "signing", "encryption", "master", "admin", "service", "jwt"];
    const OTHER_TOKENS: [&str; 14] = [
        "page",
        "next",
        "continuation",
        "pagination",
        "cancellation",
        "cancel",
        "progress",
        "sync",
        "cursor",
        "resume",
        "resumption",
        "eos",
        "pad",
        "max",
    ];
    let ends_with = |ending: &str| {
        name.len() >= ending.len()
            && name.as_bytes()[name.len() - ending.len()..].eq_ignore_ascii_case(ending.as_bytes())
    };
    if !ENDINGS.into_iter().any(ends_with) {
        return false;
    }
    let name = name.to_snake_case();
    let mut words = name.rsplit('_');
    let (last, before) = (words.next().unwrap_or_default(), words.next().unwrap_or_default());
    let is_question = ["has_", "is_", "use_", "needs_", "requires_"].iter().any(|start| name.starts_with(start));
    !is_question
        && match last {
            "key" => KEYS.contains(&before),
            "token" => !OTHER_TOKENS.contains(&before),
            "pass" | "pwd" | "pat" => ["db", "admin", "user", "smtp", "root", "github", "mysql"].contains(&before),
            _ => ["apikey", "secret", "password", "passwd", "passphrase", "authtoken"]
                .iter()
                .any(|end| last.ends_with(end)),
        }
}

/// Whether `value` stands in for a credential: `<your key>`, `${TOKEN}`, `sk-xxxxxx`, `changeme`.
pub fn is_placeholder(value: &str) -> bool {
    const MARKS: [&str; 24] = [
        "your",
        "example",
        "placeholder",
        "changeme",
        "change_me",
        "change-me",
        "replace",
        "redacted",
        "dummy",
        "sample",
        "insert",
        "xxxx",
        "todo",
        "_here",
        "-here",
        "...",
        "…",
        "***",
        "${",
        "{{",
        "$(",
        "%s",
        "1234567",
        "abcdefg",
    ];
    let lower = value.to_lowercase();
    value.is_empty()
        || value.starts_with(['<', '$', '{', '[', '%'])
        || MARKS.iter().any(|mark| lower.contains(mark))
        || value.as_bytes().chunk_by(|left, right| left == right).any(|run| run.len() >= 8)
}

fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'-'
}

/// The end of the run of bytes from `start` that are `wanted`, which must split no character.
fn run_end(text: &str, start: usize, wanted: impl Fn(u8) -> bool) -> usize {
    start + text.as_bytes()[start..].iter().take_while(|&&byte| wanted(byte)).count()
}

/// Each word that is long enough to be a token. Probes from the far end, so that most bytes are never read.
fn long_words(text: &str) -> impl Iterator<Item = Range<usize>> {
    let mut start = 0;
    std::iter::from_fn(move || {
        loop {
            let window = text.as_bytes().get(start..start + SHORTEST_TOKEN)?;
            match window.iter().rposition(|&byte| !is_word_byte(byte)) {
                Some(gap) => start += gap + 1,
                None => {
                    let word = start..run_end(text, start, is_word_byte);
                    start = word.end;
                    return Some(word);
                }
            }
        }
    })
}

fn token(text: &str, mut range: Range<usize>) -> Option<Secret> {
    let before = &text[..range.start];
    // The letter of `\n` and the digits of `%20` are not part of the word.
    range.start += usize::from(before.ends_with('\\')) + 2 * usize::from(before.ends_with('%'));
    let word = &text[range.clone()];
    if !word.bytes().any(|byte| byte.is_ascii_digit()) && !is_random(word) {
        return None;
    }
    let issued = FORMATS.iter().find_map(|&(prefixes, least, kind)| {
        let body = prefixes.iter().find_map(|prefix| word.strip_prefix(prefix))?;
        let is_aws = kind.contains("AWS") && body.len() == least && body == body.to_ascii_uppercase();
        (is_aws || (body.len() >= least && is_random(body))).then_some(kind)
    });
    let dotted_end = || run_end(&text[..text.floor_char_boundary(range.end + 8192)], range.end, is_token_byte);
    let (kind, evidence) = match issued {
        Some(TEST_KEY) => (TEST_KEY, Evidence::Weak),
        Some(kind) => (kind, Evidence::Format),
        None if word.starts_with("eyJ") && text[range.end..].starts_with(".eyJ") => {
            range.end = dotted_end();
            ("a JSON web token", Evidence::Weak)
        }
        None if ["Bearer ", "bearer ", "Basic "].iter().any(|scheme| before.ends_with(scheme)) && is_random(word) => {
            range.end = dotted_end();
            ("an authorization header", Evidence::Context)
        }
        None => return None,
    };
    let value = &text[range.clone()];
    (!is_placeholder(value)).then(|| Secret { kind, evidence: unless_made_up(value, evidence), range })
}

fn is_token_byte(byte: u8) -> bool {
    is_word_byte(byte) || b".+/=~".contains(&byte)
}

/// The body of each PEM private key, with real or escaped line ends.
fn private_keys(text: &str) -> impl Iterator<Item = Secret> {
    const HEADER_END: &str = "PRIVATE KEY-----";
    memmem::find_iter(text.as_bytes(), HEADER_END).filter_map(|at| {
        let is_body = |byte: u8| byte.is_ascii_alphanumeric() || b"+/=\\\"', \t\r\n".contains(&byte);
        let start = run_end(text, at + HEADER_END.len(), |byte| byte.is_ascii_whitespace());
        let lines = key_lines(&text[start..run_end(text, start, is_body)])?;
        Some(Secret {
            range: start + lines.start..start + lines.end,
            kind: "a private key",
            evidence: Evidence::Format,
        })
    })
}

/// The part of `body`, which is ASCII, that holds a key. Two short words in a row are a sentence, which must be seen.
fn key_lines(body: &str) -> Option<Range<usize>> {
    const SHORTEST_LINE: usize = 40;
    // What is left of escapes, joins and string prefixes between two lines.
    const GLUE: [&str; 6] = ["n", "r", "t", "+", "b", "f"];
    let (mut start, mut end, mut offset, mut short_words) = (0, None, 0, 0);
    for word in body.split(|character: char| !is_token_byte(character as u8)) {
        let word_end = offset + word.len();
        offset = word_end + 1;
        match word.len() {
            0 => continue,
            SHORTEST_LINE.. => (end, short_words) = (Some(word_end), 0),
            // JSON may write `/` as `\/`, which cuts a line into pieces.
            _ if word.contains(|character: char| character.is_ascii_digit() || character == '/') => short_words = 0,
            _ => short_words += usize::from(!GLUE.contains(&word)),
        }
        match (end, short_words) {
            (Some(_), 2..) => break,
            (Some(_), _) => end = Some(word_end),
            (None, 2..) => start = word_end,
            (None, _) => {}
        }
    }
    Some(start..end?)
}

/// The value after the `=` or `:` at `at`, if it is a password in a URL or is named like a secret.
fn after_separator(text: &str, at: usize) -> Option<Secret> {
    let near = &text[..text.floor_char_boundary(at + LONGEST_NAMED_VALUE)];
    if text[at..].starts_with("://") {
        return url_password(near, at + 3);
    }
    let before = text[text.ceil_char_boundary(at.saturating_sub(LONGEST_NAME))..at].trim_end_matches([' ', '\t']);
    let before = [": str", ": string", " string"].iter().find_map(|typed| before.strip_suffix(typed)).unwrap_or(before);
    let before = before.trim_end_matches(['"', '\'', '\\', ']']);
    let name = &before[before.len() - before.bytes().rev().take_while(|&byte| is_word_byte(byte)).count()..];
    if !is_secret_name(name) {
        return None;
    }
    let opening = run_end(near, at, |byte| b"=:> \t\\".contains(&byte));
    let is_quoted = near[opening..].starts_with(['"', '\'', '`']);
    let start = opening + usize::from(is_quoted);
    let is_plain = |byte: u8| byte.is_ascii_graphic() && !b"\"'`\\".contains(&byte);
    let end = if is_quoted { run_end(near, start, is_plain) } else { run_end(near, start, is_token_byte) };
    let (value, after) = (&text[start..end], &text[end..]);
    let is_whole = if is_quoted { after.starts_with(['"', '\'', '`', '\\']) } else { !after.starts_with(['(', '[']) };
    if !is_whole || (end == near.len() && end < text.len()) || value.contains("://") {
        return None;
    }
    // After a colon, a plain word is more often a type or a label.
    let is_plain_word = near[at..opening].trim() == "=" && value.len() >= 6 && !value.contains(['_', '-', '.', '/']);
    let chosen = || (is_plain_word && !is_placeholder(value) && !is_secret_name(value)).then_some(Evidence::Weak);
    let evidence = weigh(value).or_else(chosen).filter(|&evidence| is_quoted || evidence > Evidence::Weak)?;
    let kind = if name.to_ascii_lowercase().contains("pass") { "a password" } else { "a key or token" };
    Some(Secret { range: start..end, kind, evidence })
}

fn url_password(text: &str, start: usize) -> Option<Secret> {
    let end = run_end(text, start, |byte| byte.is_ascii_graphic() && !b"/\"'`\\".contains(&byte));
    let (login, host) = text[start..end].rsplit_once('@')?;
    let (user, password) = login.split_once(':')?;
    let is_local = !host.contains('.') || host.starts_with("127.");
    let evidence = weigh(password)?.min(if is_local { Evidence::Weak } else { Evidence::Context });
    Some(Secret { range: start + user.len() + 1..start + login.len(), kind: "a password in a URL", evidence })
}

/// How much `value` looks like a credential, given that its place says that it is one.
fn weigh(value: &str) -> Option<Evidence> {
    let has = |wanted: fn(&u8) -> bool| value.as_bytes().iter().any(wanted);
    if value.len() < 8 || is_placeholder(value) || value.starts_with(['/', '.', '~']) {
        None
    } else if value.len() >= 16 && is_random(value) {
        Some(unless_made_up(value, Evidence::Context))
    } else {
        (has(u8::is_ascii_digit) && has(u8::is_ascii_alphabetic)).then_some(Evidence::Weak)
    }
}

fn unless_made_up(value: &str, evidence: Evidence) -> Evidence {
    let lower = value.to_ascii_lowercase();
    // Analytics and payment providers issue keys that are meant to be published.
    let is_public = ["pk_", "phc_", "pub"].iter().any(|prefix| value.starts_with(prefix));
    let is_made_up = value.len() < 200 && ["test", "fake", "mock", "demo"].iter().any(|word| lower.contains(word));
    let counts_up = ["0102030405", "0123456789", "a1b2c3d4"].iter().any(|run| lower.contains(run));
    if is_public || is_made_up || counts_up { Evidence::Weak } else { evidence }
}

/// Words change between letters and digits, or into upper case, far less often than random text does.
fn is_random(value: &str) -> bool {
    let changes = value.as_bytes().windows(2).filter(|pair| {
        let (left, right) = (pair[0], pair[1]);
        let are_alphanumeric = left.is_ascii_alphanumeric() && right.is_ascii_alphanumeric();
        are_alphanumeric
            && (left.is_ascii_digit() != right.is_ascii_digit()
                || (left.is_ascii_lowercase() && right.is_ascii_uppercase()))
    });
    let has_digit = value.bytes().any(|byte| byte.is_ascii_digit());
    let has_long_word = value.as_bytes().split(|byte| !byte.is_ascii_lowercase()).any(|word| word.len() >= 5);
    changes.count() * if has_digit { 5 } else { 4 } >= value.len().min(60) && (has_digit || !has_long_word)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    const RANDOM: &str = "q7Lm2Vx9Rb4Tz8Kc1Wn5Hd3Jf6Gp0Ys7Ue2A";

    fn evidence(text: &str) -> Vec<Evidence> {
        scan(&text.replace('§', RANDOM)).iter().map(|secret| secret.evidence).collect()
    }

    #[test]
    fn weighs_a_credential_by_its_format_and_its_place() {
        for text in ["ghp_§", "key:\\nsk-ant-§", "token = 'glpat-§'", "-----BEGIN PRIVATE KEY-----\n§§\n-----END"]
        {
            assert_eq!(evidence(text), [Evidence::Format], "{text}");
        }
        for text in ["apiKey: \"§\"", "Bearer §", "/v1?access_token=§&a=1", "mysql://app:§@db.corp.test/main"] {
            assert_eq!(evidence(text), [Evidence::Context], "{text}");
        }
        for text in ["sk_test_§", "password = 'winter2031'", "postgres://app:§@localhost/main"] {
            assert_eq!(evidence(text), [Evidence::Weak], "{text}");
        }
    }

    #[test]
    fn leaves_placeholders_names_and_prose() {
        for text in [
            "sk-xxxxxxxxxxxxxxxxxxxxxxxxxxxx",
            "Bearer ${TICKETS_TOKEN}",
            "api_key = 'YOUR_KEY_2_HERE'",
            "token = readTokenFromTheEnvironment",
            "next_page_token: '§'",
            "password: 'send the 2 files first'",
            "sk-learn-compatible-estimator-for-text",
            "-----BEGIN PRIVATE KEY----- starts such a file",
        ] {
            assert_eq!(evidence(text), [], "{text}");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn masking_keeps_offsets(text in "(ghp_|token|=|://|:|@|'|é|%| |\\\\|PRIVATE KEY-----|[a-zA-Z0-9]{1,45}){0,30}") {
            prop_assert_eq!(mask(&text).len(), text.len());
            prop_assert!(find(&text).windows(2).all(|pair| pair[0].end <= pair[1].start));
        }
    }
}
