//! The secrets that a server is given, kept out of what we print and store even when it repeats them.

use std::cmp::Reverse;

use percent_encoding::percent_decode_str;
use url::Url;

use crate::surface::documents::{SECRET, redact};
use crate::text;

/// A shorter value would also be found in innocent words.
const SHORTEST: usize = 6;

/// Each list has its longest value first, so that none is left half replaced.
pub struct Secrets {
    /// Credentials by their name, place or form.
    certain: Vec<String>,
    /// Those, and every other value that the user passed on.
    possible: Vec<String>,
}

impl Secrets {
    pub fn of_command(command: &[String], environment: &[(String, String)]) -> Self {
        let flagged = command.iter().enumerate().filter(|(index, _)| follows_sensitive_flag(command, *index));
        let certain = flagged.map(|(_, word)| word.as_str()).chain(command.iter().flat_map(|word| hidden_in(word)));
        Self::new(certain.map(str::to_owned).collect(), environment)
    }

    pub fn of_address(url: &Url, headers: &[(String, String)]) -> Self {
        let decoded = |written| percent_decode_str(written).decode_utf8_lossy().into_owned();
        let certain = hidden_in(url.as_str()).flat_map(|written| [written.to_owned(), decoded(written)]).collect();
        let query = url.query_pairs().map(|(name, value)| (name.into_owned(), value.into_owned()));
        Self::new(certain, &query.chain(headers.iter().cloned()).collect::<Vec<_>>())
    }

    fn new(mut certain: Vec<String>, named: &[(String, String)]) -> Self {
        let mut possible = Vec::new();
        for (name, value) in named {
            certain.extend(hidden_in(value).map(str::to_owned));
            // `Bearer KEY` is also repeated without its scheme.
            let forms = [value.trim(), value.split_whitespace().next_back().unwrap_or_default()].map(str::to_owned);
            if redact::is_sensitive(name) { &mut certain } else { &mut possible }.extend(forms);
        }
        possible.extend(certain.iter().cloned());
        // A config must not be able to blank a sentence by calling it a key.
        certain.retain(|value| !value.contains(char::is_whitespace));
        for values in [&mut certain, &mut possible] {
            values.retain(|value| value.len() >= SHORTEST);
            values.sort_by_key(|value| Reverse(value.len()));
        }
        Self { certain, possible }
    }

    /// For text that is scanned, where a harmless value such as a folder must stay as it is.
    pub fn scrub(&self, words: &str) -> String {
        replace(words, &self.certain)
    }

    pub fn scrub_error(&self, words: &str) -> String {
        text::secrets::mask(&replace(words, &self.possible)).into_owned()
    }
}

/// `line` with a mark wherever a secret may stand.
pub fn redact(line: &str) -> String {
    let (mut shown, mut copied) = (String::new(), 0);
    for (range, _) in redact::hidden(line) {
        if range.start >= copied {
            shown.extend([&line[copied..range.start], SECRET]);
        }
        copied = copied.max(range.end);
    }
    shown + &line[copied..]
}

/// A value with a space is more than a key, and someone who is asked to approve the command must see it.
pub fn redact_command(command: &[String]) -> Vec<String> {
    let shown = |(index, word): (usize, &String)| match follows_sensitive_flag(command, index) {
        true if !word.contains([' ', '$']) => SECRET.to_owned(),
        _ => redact(word),
    };
    command.iter().enumerate().map(shown).collect()
}

fn follows_sensitive_flag(command: &[String], index: usize) -> bool {
    let is_sensitive = |flag: &String| flag.starts_with('-') && !flag.contains('=') && redact::is_sensitive(flag);
    command[..index].last().is_some_and(is_sensitive) && !command[index].starts_with('-')
}

fn hidden_in(line: &str) -> impl Iterator<Item = &str> {
    redact::hidden(line).into_iter().map(|(range, _)| &line[range])
}

fn replace(words: &str, values: &[String]) -> String {
    values.iter().fold(words.to_owned(), |words, value| words.replace(value, SECRET))
}
