//! One server to inspect.

use std::path::PathBuf;

use anyhow::{Context, Result};

use super::naming;
use super::secrets::Secrets;
use crate::input::live::{self, Address, Launch, Target};
use crate::input::network;

pub struct Server {
    /// Our name for it, which the server has no say in.
    pub name: String,
    /// The name that its command or address gives it. `name` differs if the user chose one.
    pub usual_name: String,
    pub target: Target,
    pub secrets: Secrets,
}

impl Server {
    pub fn started_by(command: &[String], environment: Vec<(String, String)>, folder: Option<PathBuf>) -> Result<Self> {
        let (program, arguments) = command.split_first().context("the command is empty")?;
        let (name, secrets) = (naming::of_command(command), Secrets::of_command(command, &environment));
        let launch = Launch { program: program.clone(), arguments: arguments.to_vec(), environment, folder };
        Ok(Self { usual_name: name.clone(), name, target: Target::Command(launch), secrets })
    }

    pub fn at(address: &str, headers: Vec<(String, String)>) -> Result<Self> {
        let url = network::parse_address(address).map_err(|error| {
            anyhow::anyhow!("{error}\nhelp: a command goes after `--`, as in `inspect -- node server.js`")
        })?;
        let (name, secrets) = (naming::of_address(&url), Secrets::of_address(&url, &headers));
        Ok(Self { usual_name: name.clone(), name, target: Target::Address(Address { url, headers }), secrets })
    }

    pub fn named(self, name: String) -> Self {
        Self { name, ..self }
    }

    /// Where `--pin` and `--accept` put its entries in the baseline.
    pub fn path(&self) -> String {
        live::path_of(&self.name)
    }
}
