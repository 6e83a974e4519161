//! The languages that are read, and how a file's is told.

use super::lowering::Lower;
use super::{csharp, go, java, kotlin, php, python, ruby, rust, typescript};
use crate::input::paths;
use crate::text;

/// As rule files write them.
const NAMES: [(&str, Language); 10] = [
    ("python", Language::Python),
    ("typescript", Language::TypeScript),
    ("javascript", Language::TypeScript),
    ("go", Language::Go),
    ("rust", Language::Rust),
    ("csharp", Language::CSharp),
    ("java", Language::Java),
    ("kotlin", Language::Kotlin),
    ("ruby", Language::Ruby),
    ("php", Language::Php),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Language {
    Python,
    /// Also JavaScript, with or without JSX.
    TypeScript,
    Go,
    Rust,
    CSharp,
    Java,
    Kotlin,
    Ruby,
    Php,
}

impl Language {
    pub(super) fn grammar(self, path: &str) -> (tree_sitter::Language, Lower) {
        // Only TypeScript proper writes a cast as `<Type>value`, which elsewhere opens a JSX element.
        let has_casts = || matches!(paths::extension(path).as_str(), "ts" | "mts" | "cts");
        let (grammar, lower): (_, Lower) = match self {
            Self::Python => (tree_sitter_python::LANGUAGE, python::lower),
            Self::TypeScript if has_casts() => (tree_sitter_typescript::LANGUAGE_TYPESCRIPT, typescript::lower),
            Self::TypeScript => (tree_sitter_typescript::LANGUAGE_TSX, typescript::lower),
            Self::Go => (tree_sitter_go::LANGUAGE, go::lower),
            Self::Rust => (tree_sitter_rust::LANGUAGE, rust::lower),
            Self::CSharp => (tree_sitter_c_sharp::LANGUAGE, csharp::lower),
            Self::Java => (tree_sitter_java::LANGUAGE, java::lower),
            Self::Kotlin => (tree_sitter_kotlin_ng::LANGUAGE, kotlin::lower),
            Self::Ruby => (tree_sitter_ruby::LANGUAGE, ruby::lower),
            Self::Php => (tree_sitter_php::LANGUAGE_PHP, php::lower),
        };
        (grammar.into(), lower)
    }

    pub fn named(name: &str) -> Result<Self, String> {
        let known = NAMES.iter().find(|(known, _)| known.eq_ignore_ascii_case(name));
        known.map(|&(_, language)| language).ok_or_else(|| {
            let nearest = text::nearest(name, NAMES.map(|(known, _)| known)).unwrap_or_default();
            format!("unknown language `{name}`\nhelp: did you mean `{nearest}`?")
        })
    }

    pub fn of_path(path: &str) -> Option<Self> {
        Some(match paths::extension(path).as_str() {
            "py" | "pyw" => Self::Python,
            "ts" | "mts" | "cts" | "tsx" | "js" | "mjs" | "cjs" | "jsx" => Self::TypeScript,
            "go" => Self::Go,
            "rs" => Self::Rust,
            "cs" | "csx" => Self::CSharp,
            "java" => Self::Java,
            "kt" | "kts" => Self::Kotlin,
            "rb" | "ru" | "rake" => Self::Ruby,
            "php" => Self::Php,
            _ => return None,
        })
    }

    /// The language that a script's `#!` line asks for.
    pub fn of_script(text: &str) -> Option<Self> {
        let line = text.strip_prefix("#!")?.lines().next()?;
        line.split([' ', '\t', '/']).find_map(|word| {
            Some(match word.trim_end_matches(|last: char| last.is_ascii_digit() || last == '.') {
                "python" | "pypy" | "uv" | "pipx" => Self::Python,
                "node" | "nodejs" | "deno" | "bun" | "tsx" | "ts-node" | "npx" => Self::TypeScript,
                "ruby" => Self::Ruby,
                "php" => Self::Php,
                "kotlin" => Self::Kotlin,
                "java" | "jbang" => Self::Java,
                "dotnet" => Self::CSharp,
                "cargo" | "rust-script" => Self::Rust,
                _ => return None,
            })
        })
    }
}
