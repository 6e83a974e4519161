//! Past any of these a file is refused by name. Text is never cut short and called clean.

pub const MIB: usize = 1024 * 1024;

/// One source, Markdown, YAML or TOML file.
pub const SOURCE_BYTES: usize = 16 * MIB;
/// One JSON document.
pub const JSON_BYTES: usize = 256 * MIB;
/// Values in one JSON, YAML or TOML document, after aliases are expanded.
pub const DOCUMENT_VALUES: usize = 4_000_000;
/// Brackets and separators in one YAML or TOML document. Their parsers can spend a kilobyte on each.
pub const DOCUMENT_SEPARATORS: usize = 1_000_000;
/// The fields of one document, with their names and places.
pub const DOCUMENT_TEXT_BYTES: usize = 32 * MIB;
/// Levels of nesting in source or in a document.
pub const NESTING: usize = 256;
/// Steps of the parser in one source file: enough for about 10 MiB of ordinary code.
pub const PARSER_STEPS: usize = 10_000_000;
/// One string, after constants and joins are evaluated.
pub const STRING_BYTES: usize = MIB;
/// Steps that working out the declarations of one source file may take.
pub const EVALUATION_STEPS: usize = 20_000_000;
/// All the strings that are worked out for one source file, their parts and places included.
pub const EVALUATED_BYTES: usize = 128 * MIB;
/// Tokens of one text that pass the gate, and would each cost a run through the encoder.
pub const SUSPICIOUS_TOKENS: usize = 20_000;
/// The same, for all the texts of one file.
pub const SUSPICIOUS_TOKENS_IN_FILE: usize = 60_000;
/// Encodings wrapped inside each other.
pub const DECODING_LAYERS: usize = 3;

/// The largest size allowed for the file at `path`.
pub fn file_bytes(path: &str) -> usize {
    match super::paths::extension(path).as_str() {
        "json" | "jsonc" | "jsonl" | "ndjson" | "sarif" => JSON_BYTES,
        _ => SOURCE_BYTES,
    }
}

/// Why a file of `size` bytes is refused, if it is.
pub(super) fn check_size(path: &str, size: u64) -> Result<(), String> {
    let limit = file_bytes(path);
    if size > limit as u64 {
        return Err(format!("it is larger than the limit of {} MiB", limit / MIB));
    }
    Ok(())
}
