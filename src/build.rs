//! Embeds `rules/*.toml` as JSON, in three parts each, so that a scan parses only what it needs.

use std::error::Error;
use std::fmt::Write;
use std::path::Path;
use std::{env, fs};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=rules");
    let mut paths = fs::read_dir("rules")?.map(|entry| Ok(entry?.path())).collect::<std::io::Result<Vec<_>>>()?;
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "toml"));
    paths.sort();

    let mut code = String::from("&[\n");
    for path in paths {
        let mut head: toml::Table =
            fs::read_to_string(&path)?.parse().map_err(|error| format!("{}: {error}", path.display()))?;
        let mut take = |key| serde_json::to_string(&head.remove(key).unwrap_or_else(|| toml::Table::new().into()));
        let (matcher, examples) = (take("match")?, take("examples")?);
        writeln!(code, "({:?}, {matcher:?}, {examples:?}),", serde_json::to_string(&head)?)?;
    }
    code.push(']');
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("rules.rs"), code)?)
}
