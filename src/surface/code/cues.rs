//! Cheap tests on a file's text that decide whether it is worth parsing.

use std::sync::LazyLock;

use aho_corasick::AhoCorasick;
use memchr::memmem;

use super::words::{self, Slot};
use crate::input::{Source, is_manifest, paths};

/// How MCP and agent SDKs are called in manifests and imports.
const SDKS: [&str; 26] = [
    "mcp",
    "rmcp",
    "fastmcp",
    "modelcontextprotocol",
    "langchain",
    "langchain4j",
    "langchaingo",
    "langgraph",
    "openai",
    "anthropic",
    "ai-sdk",
    "llama_index",
    "llama-index",
    "llamaindex",
    "pydantic_ai",
    "pydantic-ai",
    "crewai",
    "smolagents",
    "autogen",
    "mastra",
    "claude_agent_sdk",
    "google.adk",
    "springframework.ai",
    "semantickernel",
    "semantic_kernel",
    "extensions.ai",
];

/// Names that only a declaration, or the handler of every tool, would use.
const TELLING: [&str; 9] = [
    "setRequestHandler",
    ".call_tool()",
    "on_call_tool",
    "fn call_tool",
    "CallToolHandler",
    "KernelFunction",
    "kernel_function",
    "FunctionDeclaration(",
    "FunctionDefinition",
];

const SAMPLE_WORDS: &str = "test tests testdata testing spec specs fixture fixtures example examples sample samples \
    mock mocks eval evals benchmark benchmarks conftest";

pub fn lists_dependencies(file_name: &str) -> bool {
    is_manifest(file_name) || file_name == "requirements.txt"
}

pub fn requires_sdk(manifest: &str) -> bool {
    let describes = |line: &str| {
        let key = words::split(line).next().unwrap_or_default();
        words::is_one_of(key, &["name", "description", "keywords", "module", "url", "homepage", "repository"])
    };
    lines_naming_sdk(manifest).any(|line| !describes(line) && !line.starts_with(['#', '/']))
}

pub fn imports_sdk(text: &str) -> bool {
    const OPENINGS: [&str; 7] = ["import ", "from ", "use ", "using ", "require ", "} from ", "\"github.com/"];
    lines_naming_sdk(text).any(|line| {
        (OPENINGS.iter().any(|opening| line.starts_with(opening))
            || line.contains("require(")
            || line.contains("import("))
            && !line.contains("\"./")
            && !line.contains("'./")
    })
}

/// The stretch of line, or of statement in minified code, around each whole word that names an SDK.
fn lines_naming_sdk(text: &str) -> impl Iterator<Item = &str> {
    const REACH: usize = 160;
    static NAMES: LazyLock<Option<AhoCorasick>> = LazyLock::new(|| {
        let kind = Some(aho_corasick::AhoCorasickKind::ContiguousNFA);
        let longest = aho_corasick::MatchKind::LeftmostLongest;
        AhoCorasick::builder().ascii_case_insensitive(true).kind(kind).match_kind(longest).build(SDKS).ok()
    });
    NAMES.iter().flat_map(move |names| names.find_iter(text)).filter_map(move |found| {
        let (before, after) = (&text[..found.start()], &text[found.end()..]);
        let is_letter = |next: char| next.is_ascii_alphanumeric();
        (!before.ends_with(is_letter) && !after.starts_with(is_letter)).then_some(())?;
        let reach = text.floor_char_boundary(found.start().saturating_sub(REACH));
        let start = text[reach..found.start()].rfind(['\n', ';']).map_or(reach, |end| reach + end + 1);
        Some(text[start..found.end()].trim_start())
    })
}

/// Whether the file could hold a declaration, or a call that registers one.
pub fn may_declare(source: &Source, uses_sdk: bool) -> bool {
    /// How far a description may stand from the word that says what it describes, and from its schema or handler.
    const NEAR_KIND: usize = 600;
    const NEAR_SCHEMA: usize = 3000;
    let text = source.text.as_str();
    if source.path.ends_with(".d.ts") {
        return false;
    }
    let kinds: &[_] = if uses_sdk { &["ool", "OOL", "rompt", "ROMPT", "esource"] } else { &["ool", "OOL"] };
    let mut mentions = Vec::new();
    for word in Word::holding(text, kinds).filter(|word| words::hint(word.text).is_some()) {
        if word.declares() {
            return true;
        }
        mentions.extend((!word.is_in_sentence()).then_some(word.at));
    }
    let is_key_of = |slot| move |word: &Word<'_>| word.is_key() && words::slot(word.text) == Some(slot);
    if TELLING.iter().any(|name| memmem::find(text.as_bytes(), name.as_bytes()).is_some())
        || Word::holding(text, &["nputSchema", "nput_schema"]).any(|word| word.is_key())
        || uses_sdk
            && Word::holding(text, &["nstructions"]).any(|word| word.is_key() && words::is_instructions(word.text))
    {
        return true;
    }

    let descriptions = Word::holding(text, &["esc", "ESC"]).filter(is_key_of(Slot::Description));
    let descriptions: Vec<_> = descriptions.map(|word| word.at).collect();
    if descriptions.is_empty() {
        return false;
    }
    let parts = Word::holding(text, &["chema", "arameters", "andler", "xecute", "func", "uri"]);
    let is_part =
        |word: &Word<'_>| word.is_key() && (words::is_tool_key(word.text) || matches!(word.text, "function" | "uri"));
    let mut parts: Vec<_> = parts.filter(is_part).map(|word| word.at).collect();
    parts.sort_unstable();
    mentions.sort_unstable();
    let any_in = |places: &[usize], from: usize, to: usize| {
        places.get(places.partition_point(|&place| place < from)).is_some_and(|&place| place <= to)
    };
    descriptions.into_iter().any(|at| {
        let from = at.saturating_sub(NEAR_KIND);
        any_in(&mentions, from, at) || any_in(&parts, from, at + NEAR_SCHEMA)
    })
}

/// An identifier, with the text just before and just after it.
struct Word<'t> {
    at: usize,
    text: &'t str,
    before: &'t str,
    after: &'t str,
}

impl<'t> Word<'t> {
    /// Each identifier that contains one of `needles`.
    fn holding(text: &'t str, needles: &'t [&'t str]) -> impl Iterator<Item = Self> {
        const REACH: usize = 80;
        let is_part = |byte: &&u8| byte.is_ascii_alphanumeric() || **byte == b'_';
        let bytes = text.as_bytes();
        needles.iter().flat_map(move |needle| memmem::find_iter(bytes, needle)).map(move |at| {
            let start = at - bytes[..at].iter().rev().take(REACH).take_while(is_part).count();
            let end = at + bytes[at..].iter().take(REACH).take_while(is_part).count();
            let (from, to) =
                (text.floor_char_boundary(start.saturating_sub(REACH)), text.floor_char_boundary(end + REACH));
            Self { at, text: &text[start..end], before: &text[from..start], after: &text[end..to] }
        })
    }

    /// Whether it is a decorator, an attribute, a call, a literal or a class that declares.
    fn declares(&self) -> bool {
        let Self { text, before, after, .. } = *self;
        if before.ends_with("class ") && words::ends_with_word(text, &["tool", "prompt", "resource"]) {
            return true;
        }
        let path = before.trim_end_matches(|last: char| last.is_ascii_alphanumeric() || "_.:".contains(last));
        let method = after.trim_start_matches(['.', ':']);
        let is_base = before.rsplit('\n').next().is_some_and(|line| line.contains("class "));
        let is_type_use = || {
            is_base
                || after.starts_with('{')
                || after.starts_with(" {") && !path.ends_with(") ")
                || path.ends_with('[')
                || method.len() < after.len() && words::constructs(method)
        };
        let is_use = path.ends_with('@')
            || path.ends_with("#[")
            || after.starts_with(['(', '<'])
            || text.starts_with(char::is_uppercase) && is_type_use();
        is_use && words::declares(text).is_some()
    }

    /// Whether it is given a value: as a key, a named argument, a field or a setter.
    fn is_key(&self) -> bool {
        let after = self.after.strip_prefix(['"', '\'']).unwrap_or(self.after);
        let rest = after.trim_start_matches(' ');
        let value = rest.trim_start_matches([':', '=', ' ']);
        let is_type = rest.starts_with(':')
            && ["string", "str", "String"].iter().any(|name| value.starts_with(name))
            && !value.split('\n').next().is_some_and(|line| line.contains(['=', '"']));
        let is_shorthand =
            self.after.trim_start().starts_with([',', '}']) && self.before.trim_end().ends_with([',', '{']);
        let is_given =
            rest.starts_with([':', '=', '(']) || rest.len() < after.len() && rest.starts_with(['"', '\'', '<']);
        is_shorthand || is_given && !is_type && !rest.starts_with("==")
    }

    fn is_in_sentence(&self) -> bool {
        let is_letter = |next: char| next.is_ascii_lowercase();
        self.after.strip_prefix(' ').is_some_and(|rest| rest.starts_with(is_letter))
            && self.before.strip_suffix(' ').is_some_and(|rest| rest.ends_with(is_letter))
            && self.text.chars().all(is_letter)
    }
}

/// Whether the path is that of a test, a fixture or a sample.
pub fn is_sample(path: &str) -> bool {
    let stem = paths::file_name(path).rsplit_once('.').map_or("", |(stem, _)| stem);
    let ends = |name| words::split(name).take(1).chain(words::split(name).last());
    paths::parent(path).split('/').chain([stem]).flat_map(ends).any(|word| words::is_listed(word, SAMPLE_WORDS))
}
