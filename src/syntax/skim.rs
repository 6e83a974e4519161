//! Finds the string literals of a file without parsing it.

use std::ops::Range;

use memchr::memmem;

use super::quoting::Backslash;
use super::{Language, Quoting};

/// The insides of literals that are written one after another, or joined with `+`.
pub type Run = Vec<(Range<usize>, Quoting)>;

pub fn skim(text: &str, language: Language) -> Vec<Run> {
    let mut skimmer =
        Skimmer { bytes: text.as_bytes(), language, at: 0, runs: Vec::new(), last_end: 0, templates: Vec::new() };
    while let Some(&byte) = skimmer.bytes.get(skimmer.at) {
        skimmer.at += 1;
        if matches!(byte, b'"' | b'\'' | b'`' | b'/' | b'#' | b'<' | b'{' | b'}') {
            skimmer.token(byte);
        }
    }
    skimmer.runs
}

struct Skimmer<'t> {
    bytes: &'t [u8],
    language: Language,
    at: usize,
    runs: Vec<Run>,
    /// Where the last literal ended.
    last_end: usize,
    /// For each template whose `${` is open: its run, and the braces opened since.
    templates: Vec<(usize, usize)>,
}

impl Skimmer<'_> {
    /// `byte` has just been passed.
    fn token(&mut self, byte: u8) {
        use Language::{Go, Php, Python, Ruby, TypeScript};
        let next = self.bytes.get(self.at).copied();
        match (byte, next, self.language) {
            (b'#', Some(b'['), Php) | (b'/', _, Python | Ruby) => {}
            (b'#', _, Python | Ruby | Php) | (b'/', Some(b'/'), _) => self.at = self.find(b"\n"),
            (b'/', Some(b'*'), _) => self.at = self.find(b"*/") + 2,
            (b'/', _, TypeScript) => self.regular_expression(),
            (b'<', Some(b'<'), Ruby | Php) => self.heredoc(),
            (b'"', _, _) | (b'\'', _, Python | TypeScript | Ruby | Php) | (b'`', _, Go | TypeScript) => {
                self.string(byte)
            }
            // The character literals '"' and '\"'.
            (b'\'', Some(b'"' | b'`'), _) => self.at += 2,
            (b'\'', Some(b'\\'), _) => self.at += 3,
            (b'{', _, _) => self.templates.last_mut().into_iter().for_each(|(_, braces)| *braces += 1),
            (b'}', _, _) => match self.templates.pop() {
                Some((run, 0)) => self.rest_of_string(run, b"`", Backslash::Script, true),
                Some((run, braces)) => self.templates.push((run, braces - 1)),
                None => {}
            },
            _ => {}
        }
    }

    /// Where `needle` next stands, or the end.
    fn find(&self, needle: &[u8]) -> usize {
        let rest = self.bytes.get(self.at..).unwrap_or_default();
        memmem::find(rest, needle).map_or(self.bytes.len(), |found| self.at + found)
    }

    fn string(&mut self, quote: u8) {
        use Language::{CSharp, Go, Java, Kotlin, Php, Python, Ruby, Rust, TypeScript};
        let (before, rest) = self.bytes.split_at(self.at - 1);
        let is_triple = matches!(self.language, Python | Java | Kotlin | CSharp) && rest.starts_with(&[quote; 3]);
        let hashes =
            if self.language == Rust { before.iter().rev().take_while(|&&byte| byte == b'#').count() } else { 0 };
        let prefix = &before[before.len().saturating_sub(hashes + 2)..before.len() - hashes];
        let backslash = match self.language {
            Rust if prefix.ends_with(b"r") => Backslash::Plain,
            CSharp if is_triple || prefix.contains(&b'@') => Backslash::Plain,
            Kotlin if is_triple => Backslash::Plain,
            Go if quote == b'`' => Backslash::Plain,
            Ruby | Php if quote == b'\'' => Backslash::Quote,
            Python => Backslash::Python,
            TypeScript => Backslash::Script,
            Go | Ruby | Php => Backslash::Bytes,
            Rust => Backslash::Rust,
            Java | Kotlin => Backslash::Java,
            CSharp => Backslash::CSharp,
        };
        let mut close = vec![quote; if is_triple { 3 } else { 1 }];
        self.at += close.len() - 1;
        close.resize(close.len() + hashes, b'#');
        let spans_lines =
            is_triple || quote == b'`' || backslash == Backslash::Plain || matches!(self.language, Rust | Ruby | Php);

        // Between the parts of one text there is only white space, an operator, and a prefix such as `f`.
        let between = before.get(self.last_end..).unwrap_or_default().trim_ascii_start();
        let joins = |byte: &u8| byte.is_ascii_whitespace() || b"+.\\fr$@".contains(byte);
        if self.runs.is_empty() || !between.iter().all(joins) {
            self.runs.push(Run::new());
        }
        self.rest_of_string(self.runs.len() - 1, &close, backslash, spans_lines);
    }

    fn rest_of_string(&mut self, run: usize, close: &[u8], backslash: Backslash, spans_lines: bool) {
        let start = self.at.min(self.bytes.len());
        let (mut end, mut closer) = (start, 0);
        while let Some(&byte) = self.bytes.get(end) {
            if byte == close[0] && self.bytes[end..].starts_with(close) {
                closer = close.len();
                break;
            } else if byte == b'$'
                && backslash == Backslash::Script
                && close == b"`"
                && self.bytes[end..].starts_with(b"${")
            {
                self.templates.push((run, 0));
                closer = 2;
                break;
            } else if byte == b'\n' && !spans_lines {
                break;
            }
            end += if byte == b'\\' && backslash != Backslash::Plain { 2 } else { 1 };
        }
        self.runs[run].push((start..end.min(self.bytes.len()), Quoting::new(backslash)));
        self.at = end + closer;
        self.last_end = self.at;
    }

    /// A quote inside `/.../` opens no string. After a value, the slash divides.
    fn regular_expression(&mut self) {
        const LONGEST: usize = 512;
        let before = self.bytes[..self.at - 1].trim_ascii_end();
        if !before.last().is_none_or(|last| b"(,=:[!&|?{;".contains(last)) && !before.ends_with(b"return") {
            return;
        }
        let (mut end, mut in_class) = (self.at, false);
        while let Some(&byte) = self.bytes.get(end).filter(|&&byte| byte != b'\n' && end < self.at + LONGEST) {
            end += if byte == b'\\' { 2 } else { 1 };
            match byte {
                b'[' | b']' => in_class = byte == b'[',
                b'/' if !in_class => return self.at = end,
                _ => {}
            }
        }
    }

    /// `<<~TEXT` or `<<<TEXT`, up to the line that starts with `TEXT`.
    fn heredoc(&mut self) {
        let rest = &self.bytes[self.at + 1..];
        let opening = rest.iter().take(3).take_while(|byte| b"<~-'\"".contains(byte)).count();
        let length = rest[opening..].iter().take_while(|byte| byte.is_ascii_alphanumeric() || **byte == b'_').count();
        let label = &rest[opening..opening + length];
        if label.first().is_none_or(|first| opening == 0 && !first.is_ascii_uppercase()) {
            return;
        }
        let start = self.find(b"\n");
        let lines = self.bytes[start..].split_inclusive(|&byte| byte == b'\n');
        let body = lines.take_while(|line| !line.trim_ascii_start().starts_with(label)).map(<[u8]>::len).sum::<usize>();
        self.runs.push(vec![(start..start + body, Quoting::new(Backslash::Bytes))]);
        self.at = start + body;
    }
}
