//! The languages that are read, and how a file's is told.

use crate::input::paths;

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
