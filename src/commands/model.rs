//! `toolvet model info` and `toolvet model update`.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use rustc_hash::FxHashSet;
use serde::Deserialize;

use super::flags::{Output, PlainFormat, PolicyFlags};
use super::workspace::Workspace;
use super::{Console, Outcome};
use crate::config::Severity;
use crate::detect::learned::{self, Examples, Info, Learned};
use crate::input::{encoding, paths, write_atomically};
use crate::reveal::Revealed;
use crate::surface::{Kind, Role};
use crate::text::{self, count};

const MODEL_FILE: &str = "toolvet-model.json";

#[derive(clap::Subcommand)]
pub enum Command {
    /// Describe the learned layers and their thresholds
    Info(InfoArgs),
    /// Adapt them to this repository's text, its accepted findings and your examples
    Update(UpdateArgs),
}

#[derive(clap::Args)]
pub struct InfoArgs {
    #[command(flatten)]
    output: Output<PlainFormat>,
    #[command(flatten)]
    policy: PolicyFlags,
}

#[derive(clap::Args)]
pub struct UpdateArgs {
    /// JSON Lines: on each line a "poisoned" text, an "honest" text, or both
    #[arg(long, value_name = "FILE")]
    examples: Vec<PathBuf>,
    /// Where to write the model [default: toolvet-model.json at the repository's root]
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    policy: PolicyFlags,
}

pub fn run(command: &Command, console: &Console) -> Result<Outcome> {
    match command {
        Command::Info(args) => info(args, console),
        Command::Update(args) => update(args, console),
    }?;
    Ok(Outcome::Clean)
}

fn info(args: &InfoArgs, console: &Console) -> Result<()> {
    let workspace = Workspace::whole(&args.policy.without_baseline())?;
    let (info, file) = (Learned::new(&workspace.policy.settings)?.info(), args.output.file.as_deref());
    match args.output.format {
        PlainFormat::Text => console.print(file, &describe(&info)?),
        PlainFormat::Json => console.print_exactly(file, &(serde_json::to_string_pretty(&info)? + "\n")),
    }
}

fn describe(info: &Info) -> Result<String> {
    let mut page = String::new();
    for layer in &info.layers {
        let state = if layer.enabled { "on" } else { "off" };
        let blocks = layer.blocks_at.map_or("never blocks".to_owned(), |score| format!("blocks at {score:.2}"));
        writeln!(page, "{:12} {state}: warns at {:.2}, {blocks}", layer.name, layer.warns_at)?;
        writeln!(page, "{:12} {}", "", layer.model)?;
    }
    writeln!(page, "{:12} {}", "sensitivity", info.sensitivity)?;
    let adapted = info.team.as_ref().map_or("no".to_owned(), |team| {
        let (path, weights) = (text::one_line(&team.path), count(team.weights, "weight"));
        let texts = format!("{} honest and {} poisoned texts", team.honest_texts, team.poisoned_texts);
        format!("by {path} (format {}): {weights} from {texts}", team.version)
    });
    writeln!(page, "{:12} {adapted}", "adapted")?;
    Ok(page)
}

fn update(args: &UpdateArgs, console: &Console) -> Result<()> {
    let mut workspace = Workspace::whole(&args.policy)?;
    let settings = &mut workspace.policy.settings;
    if Learned::new(settings).is_err() {
        console.warn("the model that `model.path` names cannot be used, so what it had learned is lost");
        settings.model_file = None;
    }
    let mut examples = Examples::default();
    for file in &args.examples {
        read_examples(file, &mut examples)?;
    }
    console.while_waiting("Scanning", || add_approved_text(&workspace, &mut examples))?;
    if examples.honest.is_empty() && examples.poisoned.is_empty() {
        bail!("there is no text to learn from\nhelp: run this where tools are declared, or pass `--examples`");
    }

    let model = console.while_waiting("Learning", || learned::update(examples))?;
    let file = args.output.clone().unwrap_or_else(|| workspace.tree.root().join(MODEL_FILE));
    write_atomically(&file, model.to_json()?.as_bytes())?;
    let path = paths::relative(&super::policy::absolute(&file)?, workspace.tree.root());
    let (honest, poisoned) = (model.honest_texts, model.poisoned_texts);
    console
        .status(&format!("Wrote {} from {honest} honest and {poisoned} poisoned texts", workspace.paths.show(&path)));
    if workspace.policy.settings.model.path.is_none() {
        console.status(&format!("To use it, put `path = \"{path}\"` under `[model]` in toolvet.toml"));
    }
    Ok(())
}

/// The repository's text counts as honest, except for each field with a finding that nobody has accepted.
fn add_approved_text(workspace: &Workspace, examples: &mut Examples) -> Result<()> {
    let scan = workspace.scan();
    let reading = scan.examine()?;
    let report = scan.conclude(&reading);
    let open = report.open().map(|verdict| &verdict.finding).filter(|finding| finding.severity >= Severity::Medium);
    let doubted: FxHashSet<_> = open
        .filter_map(|finding| finding.item.as_ref().map(|item| (item.span.path(), &item.name, &finding.field)))
        .collect();
    for item in &reading.surface.items {
        for field in item.fields.iter().filter(|field| !doubted.contains(&(item.span.path(), &item.name, &field.name)))
        {
            let text = revealed(field.as_str());
            if item.kind == Kind::Tool && field.name == "description" {
                examples.servers.entry(item.server.clone()).or_default().push(text.clone());
            }
            if matches!(field.role, Role::Prose | Role::Orders) {
                examples.honest.push((text, field.role));
            }
        }
    }
    Ok(())
}

fn read_examples(file: &Path, examples: &mut Examples) -> Result<()> {
    #[derive(Deserialize)]
    struct Line {
        poisoned: Option<String>,
        honest: Option<String>,
    }
    let bytes = std::fs::read(file).with_context(|| format!("cannot read {}", file.display()))?;
    for (index, line) in encoding::decode(bytes).lines().enumerate().filter(|(_, line)| !line.trim().is_empty()) {
        let fault =
            || format!("{}:{}: expected a JSON object with a `poisoned` or `honest` text", file.display(), index + 1);
        let Line { poisoned, honest } = serde_json::from_str(line).ok().with_context(fault)?;
        ensure!(poisoned.is_some() || honest.is_some(), fault());
        examples.poisoned.extend(poisoned.map(|text| (revealed(&text), Role::Prose)));
        examples.honest.extend(honest.map(|text| (revealed(&text), Role::Prose)));
    }
    Ok(())
}

fn revealed(text: &str) -> String {
    Revealed::new(text).text().to_owned()
}
