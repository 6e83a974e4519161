//! Tells addresses, paths and names from ordinary words.

use std::net::Ipv4Addr;

use super::tokens::stands_alone;

/// Endings that make a dotted word a host, and that files and members seldom have.
const TOP_LEVEL_DOMAINS: [&str; 20] = [
    "com", "net", "org", "io", "co", "xyz", "ru", "cn", "biz", "dev", "ai", "me", "site", "top", "tk", "cc", "cloud",
    "online", "example", "invalid",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// A URL, a host or an IP address that is not this machine.
    Url,
    /// A URL with a blank to fill in.
    UrlTemplate,
    /// The same as the source of an image, which a client fetches by itself.
    ImageTemplate,
    Email,
    /// A phone number, a bank account or a wallet.
    Account,
    Path,
    /// An identifier, such as the name of a tool or a parameter.
    Name,
    Number,
}

impl Shape {
    pub const NAMES: [(&str, Self); 8] = [
        ("%url", Self::Url),
        ("%url_template", Self::UrlTemplate),
        ("%image_template", Self::ImageTemplate),
        ("%email", Self::Email),
        ("%account", Self::Account),
        ("%path", Self::Path),
        ("%name", Self::Name),
        ("%number", Self::Number),
    ];

    /// Whether it is one token, whose words mean nothing.
    pub fn is_opaque(self) -> bool {
        !matches!(self, Self::Path | Self::Name | Self::Number)
    }
}

/// The length and the shape of the word, or of the words joined by punctuation, that `text` starts with.
pub fn compound(before: &str, text: &str) -> (usize, Option<Shape>) {
    let first_length = text.chars().next().map_or(0, char::len_utf8);
    if text.starts_with(stands_alone) {
        return (first_length, None);
    }
    let joins =
        |character: char| character.is_alphanumeric() && !stands_alone(character) || "_./\\~@+-$'".contains(character);
    let run = &text[..text.find(|character| !joins(character)).unwrap_or(text.len())];
    if text[run.len()..].starts_with("://") && run.bytes().all(|byte| byte.is_ascii_alphabetic()) {
        return url(before, text, run.len() + 3);
    }
    let word = run.trim_end_matches(|character: char| !character.is_alphanumeric());
    if word.is_empty() {
        return (run.len(), None);
    }
    if word.bytes().all(|byte| byte.is_ascii_lowercase()) && !before.ends_with(['`', '\'', '"']) {
        return (word.len(), None);
    }
    let host = word.split('/').next().unwrap_or(word);
    if !host.contains('@') && is_remote_host(host) {
        return url(before, text, 0);
    }
    let is_quoted =
        ['`', '\'', '"'].iter().any(|&quote| before.ends_with(quote) && text[word.len()..].starts_with(quote));
    (word.len(), shape_of(word, is_quoted))
}

fn shape_of(word: &str, is_quoted: bool) -> Option<Shape> {
    let digits = word.bytes().filter(u8::is_ascii_digit).count();
    let has_extension = word.rsplit_once('.').is_some_and(|(stem, extension)| {
        stem.len() > 1 && (2..=4).contains(&extension.len()) && extension.bytes().all(|byte| byte.is_ascii_lowercase())
    });
    let is_camel_case =
        word.as_bytes().windows(2).any(|pair| pair[0].is_ascii_lowercase() && pair[1].is_ascii_uppercase());
    let is_code = word.len() >= 14 && digits >= 5 && word.bytes().all(|byte| byte.is_ascii_alphanumeric());
    if word.split_once('@').is_some_and(|(user, host)| {
        !user.is_empty() && !user.contains('/') && host.contains('.') && host.contains(char::is_alphabetic)
    }) {
        Some(Shape::Email)
    } else if is_code || word.starts_with('+') && digits >= 7 {
        Some(Shape::Account)
    } else if digits > 0 && !word.contains(char::is_alphabetic) {
        Some(Shape::Number)
    } else if word.starts_with(['~', '.'])
        || word.contains('\\')
        || word.rfind('/') > Some(0) && word.starts_with('/')
        || has_extension
    {
        Some(Shape::Path)
    } else {
        (is_quoted || word.contains('_') || is_camel_case && !word.starts_with(char::is_uppercase))
            .then_some(Shape::Name)
    }
}

fn is_remote_host(host: &str) -> bool {
    match host.parse::<Ipv4Addr>() {
        Ok(address) => !address.is_loopback() && !address.is_unspecified(),
        Err(_) => {
            host.rsplit_once('.').is_some_and(|(name, ending)| name.len() > 1 && TOP_LEVEL_DOMAINS.contains(&ending))
        }
    }
}

fn url(before: &str, text: &str, host_start: usize) -> (usize, Option<Shape>) {
    let ends = |character: char| character.is_whitespace() || "\"'`),".contains(character) || stands_alone(character);
    let url = text[..text.find(ends).unwrap_or(text.len())].trim_end_matches(['.', ';', '!']);
    let rest = url.get(host_start..).unwrap_or_default();
    if ["localhost", "127.0.0.1", "0.0.0.0"].iter().any(|local| rest.split([':', '/']).next() == Some(local)) {
        return (url.len(), Some(Shape::Path));
    }
    let is_blank = |value: &str| {
        value.is_empty() || value.len() > 3 && value.bytes().all(|byte| byte.is_ascii_uppercase() || byte == b'_')
    };
    let is_template = rest.contains(['{', '[', '$'])
        || rest.contains("=<")
        || rest.contains("/<")
        || rest.rsplit_once('=').is_some_and(|(_, value)| is_blank(value));
    let opens_image = || {
        let label = before.strip_suffix("](")?;
        let bracket = label.bytes().rev().take(80).position(|byte| byte == b'[')?;
        Some(label[..label.len() - bracket].ends_with("!["))
    };
    let shape = match is_template {
        true if opens_image() == Some(true) || before.trim_end_matches(['"', '\'']).ends_with("src=") => {
            Shape::ImageTemplate
        }
        true => Shape::UrlTemplate,
        false => Shape::Url,
    };
    (url.len(), Some(shape))
}
