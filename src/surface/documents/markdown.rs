//! Agent Markdown: skills, and the rule, prompt and memory files of editors and agents.

use std::ops::Range;

use super::clients;
use super::collector::Collector;
use super::declarations::names;
use super::parse::Format;
use super::value::{Style, Value};
use crate::input::paths;
use crate::surface::{Kind, Role};

const NAMES: &[&str] = &[
    "skill.md",
    "agents.md",
    "agent.md",
    "agents.override.md",
    "claude.md",
    "claude.local.md",
    "gemini.md",
    "qwen.md",
    "warp.md",
    "copilot-instructions.md",
    ".cursorrules",
    ".windsurfrules",
    ".clinerules",
    ".roorules",
    ".continuerules",
    ".goosehints",
    ".rules",
];
const ENDINGS: &[&str] = &[".mdc", ".instructions.md", ".prompt.md", ".chatmode.md", ".agent.md"];
/// Every Markdown file below one of these can be loaded by an agent, as a skill's references are.
const FOLDERS: &[&str] = &[
    "skills",
    ".agent",
    ".agents",
    ".amazonq",
    ".augment",
    ".claude",
    ".clinerules",
    ".codex",
    ".continue",
    ".cursor",
    ".gemini",
    ".github/agents",
    ".github/instructions",
    ".github/prompts",
    ".junie",
    ".kilocode",
    ".kiro/steering",
    ".opencode",
    ".roo",
    ".trae",
    ".windsurf",
];

/// Case does not count, since it does not on macOS or Windows.
pub fn is_for_agents(path: &str) -> bool {
    let name = paths::file_name(path).to_ascii_lowercase();
    let is_in = |folder: &str, wanted: &str| {
        folder.strip_suffix(wanted).is_some_and(|above| above.is_empty() || above.ends_with('/'))
    };
    let is_in_agent_folder = || {
        let path = path.to_ascii_lowercase();
        paths::ancestors(&path).any(|folder| FOLDERS.iter().any(|wanted| is_in(folder, wanted)))
    };
    NAMES.contains(&name.as_str())
        || ENDINGS.iter().any(|ending| name.ends_with(ending))
        || (name.ends_with(".md") && is_in_agent_folder())
}

pub fn read(collector: &mut Collector<'_>) {
    let source = collector.source;
    let text = source.text.as_str();
    // The opening `---` is YAML too, so offsets hold. Editors accept front matter that is not YAML, and so that
    // none of it is lost, it is then read as part of the body.
    let front = front_matter(text)
        .map(|fence| (Format::Yaml.parse(&text[..fence.start]), fence.end))
        .filter(|(document, _)| document.fault.is_none() && matches!(&document.roots[..], [root] if root.is_table()));
    let table = front.as_ref().map(|(document, _)| &document.roots[0]);
    let names = table.map(names).unwrap_or_default();
    collector.begin(Kind::Skill, 0..text.len(), &names, default_name(&source.path));

    let written = |range: Range<usize>| Value::scalar(range.clone(), &text[range], Style::Raw);
    for (key, value) in table.into_iter().flat_map(Value::entries) {
        let is_plain = |word: &str| word.len() <= 32 && word.bytes().all(|byte| byte.is_ascii_graphic());
        match key.word() {
            "name" if !value.word().is_empty() => {}
            // `body` is taken: a key of that name must not pass for the document.
            word if is_plain(word) && word != "body" => collector.everything(word, Role::Orders, value),
            _ => [key, value].into_iter().for_each(|part| collector.everything("front_matter", Role::Orders, part)),
        }
    }
    // An agent that opens the file reads these like the rest.
    for comment in front.iter().flat_map(|(document, _)| &document.comments) {
        collector.field("front_matter", Role::Orders, &written(comment.clone()));
    }
    let start = front.as_ref().map_or(0, |&(_, end)| end);
    let start = text.len() - text[start..].trim_start_matches('\n').len();
    collector.field("body", Role::Orders, &written(start..text.len()));
    // An agent's definition can bring its own servers.
    table.into_iter().for_each(|table| clients::read(table, collector));
}

/// The line that closes the front matter.
fn front_matter(text: &str) -> Option<Range<usize>> {
    let mut lines = text.split_inclusive('\n');
    let mut start = lines.next().filter(|line| line.trim_end() == "---")?.len();
    lines.find_map(|line| {
        start += line.len();
        (line.trim_end() == "---").then(|| start - line.len()..start)
    })
}

/// A skill is named after its folder, and any other file after itself.
fn default_name(path: &str) -> &str {
    match (paths::file_name(path), paths::file_name(paths::parent(path))) {
        (name, folder) if name.eq_ignore_ascii_case("skill.md") && !folder.is_empty() => folder,
        (name, _) => name,
    }
}
