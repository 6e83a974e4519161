//! toolvet reads what an MCP server would tell a model, from source, and stops what is hostile.
//!
//! ARCHITECTURE.md describes the stages. Each imports only from those listed above it.

#![cfg_attr(test, allow(clippy::unwrap_used))]

mod text;

mod input;

mod config;

mod syntax;

mod surface;

mod reveal;

mod detect;

mod baseline;

mod report;

mod github;

mod commands;

/// It also serves tree-sitter, which allocates for every node.
#[cfg(target_os = "linux")]
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    commands::run()
}

/// Property tests try the same cases on every run.
#[cfg(test)]
fn seeded() -> proptest::test_runner::Config {
    use proptest::test_runner::{Config, RngSeed};
    Config { cases: 128, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
