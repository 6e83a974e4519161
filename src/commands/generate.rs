//! `toolvet completions` and `toolvet schema`: files for other programs.

use anyhow::Result;
use clap::CommandFactory;
use schemars::generate::SchemaSettings;

use super::{Cli, Console, Outcome};
use crate::config::ConfigFile;
use crate::report::json;

#[derive(clap::Args)]
pub struct Completions {
    shell: clap_complete::Shell,
}

pub fn completions(args: &Completions, console: &Console) -> Result<Outcome> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "toolvet", &mut script);
    console.print_exactly(None, &String::from_utf8(script)?)?;
    Ok(Outcome::Clean)
}

/// Draft 7, which the TOML editors read.
pub fn schema(console: &Console) -> Result<Outcome> {
    let schema = SchemaSettings::draft07().into_generator().into_root_schema_for::<ConfigFile>();
    console.print_exactly(None, &json::to_string(schema.as_value()))?;
    Ok(Outcome::Clean)
}
