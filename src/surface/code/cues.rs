//! Cheap tests on a file's text that decide whether it is worth parsing.

use std::sync::LazyLock;

use aho_corasick::AhoCorasick;
use memchr::memmem;

use super::words;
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
const TELLING: [&str; 11] = [
    "nputSchema",
    "nput_schema",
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
    let text = source.text.as_str();
    let mut mentions = words::hint(&source.path).is_some();
    let kinds: &[_] = if uses_sdk { &["ool", "OOL", "rompt", "esource"] } else { &["ool", "OOL"] };
    for (identifier, before, after) in kinds.iter().flat_map(|tail| identifiers_holding(text, tail)) {
        mentions = mentions || words::hint(identifier).is_some();
        let is_class = before.ends_with("class ") && words::ends_with_word(identifier, &["tool", "prompt", "resource"]);
        if is_class || is_declaring_use(identifier, before, after) && words::declares(identifier).is_some() {
            return true;
        }
    }
    let has = |needle: &str| memmem::find(text.as_bytes(), needle.as_bytes()).is_some();
    let is_key = |(_, _, after): (&str, &str, &str)| {
        let after = after.trim_start_matches(['"', '\'']);
        after.trim_start_matches(' ').starts_with([':', '=', '(', ',', '<', '}'])
            || after.starts_with(" \"")
            || after.starts_with(" '")
    };
    let has_key = |tails: &[&str]| tails.iter().any(|tail| identifiers_holding(text, tail).any(is_key));
    TELLING.iter().any(|name| has(name))
        || (mentions || has("\"function\"") || has("'function'") || uses_sdk && has("parameters"))
            && has_key(&["escription", "ESCRIPTION", "desc", "Desc"])
        || uses_sdk && has_key(&["nstructions"])
}

/// A decorator, an attribute, a call, a literal of that type, or a base class.
fn is_declaring_use(identifier: &str, before: &str, after: &str) -> bool {
    let is_type = identifier.starts_with(char::is_uppercase);
    let path = before.trim_end_matches(|last: char| last.is_ascii_alphanumeric() || "_.:".contains(last));
    let method = after.trim_start_matches(['.', ':']);
    path.ends_with('@')
        || path.ends_with("#[")
        || after.starts_with(['(', '<'])
        || is_type
            && (after.trim_start_matches(' ').starts_with('{')
                || path.ends_with('[')
                || path.ends_with('(') && before.contains("class ")
                || ["extends ", "< ", ": "].iter().any(|word| path.ends_with(word)) && after.starts_with('\n')
                || method.len() < after.len() && words::constructs(method))
}

/// Each identifier that contains `needle`, with the text just before and just after it.
fn identifiers_holding<'t>(text: &'t str, needle: &'t str) -> impl Iterator<Item = (&'t str, &'t str, &'t str)> {
    const REACH: usize = 80;
    let is_part = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_';
    memmem::find_iter(text.as_bytes(), needle).map(move |at| {
        let start = at - text.bytes().take(at).rev().take(REACH).take_while(is_part).count();
        let end = at + text[at..].bytes().take(REACH).take_while(is_part).count();
        let (from, to) = (text.floor_char_boundary(start.saturating_sub(REACH)), text.floor_char_boundary(end + REACH));
        (&text[start..end], &text[from..start], &text[end..to])
    })
}

/// Whether the path is that of a test, a fixture or a sample.
pub fn is_sample(path: &str) -> bool {
    let stem = paths::file_name(path).rsplit_once('.').map_or("", |(stem, _)| stem);
    let ends = |name| words::split(name).take(1).chain(words::split(name).last());
    paths::parent(path).split('/').chain([stem]).flat_map(ends).any(|word| words::is_listed(word, SAMPLE_WORDS))
}
