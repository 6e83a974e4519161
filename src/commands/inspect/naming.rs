//! Names a server by how it is reached. The name is committed, so it holds no secret, and it outlives a new key, a
//! new version and another checkout folder.

use std::path::Path;

use url::Url;

use super::secrets;
use crate::text;

const NAME_CHARACTERS: usize = 64;
/// Enough to tell a repository's servers apart, and too little to confirm a guess at a secret that we missed.
const DIGEST_LENGTH: usize = 4;

/// Words that stand before the one that says which server it is.
const LAUNCHERS: &str = "npx npm pnpm yarn bun bunx deno node tsx uv uvx pipx python py ruby php java dotnet go \
    docker podman run exec dlx tool -y --yes -m -u -jar -i --rm";

pub fn of_command(command: &[String]) -> String {
    let here = std::env::current_dir().unwrap_or_default();
    let mut words = secrets::redact_command(command);
    for (index, word) in words.iter_mut().enumerate() {
        let path = Path::new(word.as_str());
        let short = if index == 0 { path.file_name().map(Path::new) } else { path.strip_prefix(&here).ok() };
        let short = short.and_then(Path::to_str).unwrap_or(word);
        *word = without_version(short.trim_start_matches("./")).to_owned();
    }
    let is_launcher = |word: &&String| {
        let word = word.trim_end_matches(".exe").trim_end_matches(|last: char| last.is_ascii_digit() || last == '.');
        LAUNCHERS.split_ascii_whitespace().any(|launcher| launcher == word)
    };
    let is_plain = |word: &&String| !word.starts_with('-') && !word.contains([' ', '=', ':', '<']);
    let telling = words.iter().find(|word| !is_launcher(word)).filter(is_plain).or(words.first().filter(is_plain));
    let label = telling.and_then(|word| Path::new(word).file_stem()?.to_str()).unwrap_or("server");
    with_digest(label, &words.join("\0"))
}

pub fn of_address(url: &Url) -> String {
    let host = url.host_str().unwrap_or_default();
    let port = url.port().map(|port| format!(":{port}")).unwrap_or_default();
    with_digest(host, &secrets::redact(&format!("://{host}{port}{}", url.path().trim_end_matches('/'))))
}

/// `name` in a form that is safe as a file's name.
pub fn plain(name: &str) -> String {
    let safe = |character: char| if character.is_alphanumeric() || "._".contains(character) { character } else { '-' };
    let name: String = text::secrets::mask(name).chars().take(NAME_CHARACTERS).map(safe).collect();
    Some(name.trim_matches(['-', '.'])).filter(|name| !name.is_empty()).unwrap_or("server").to_owned()
}

fn with_digest(label: &str, identity: &str) -> String {
    format!("{}-{}", plain(label), &text::digest(&[identity])[..DIGEST_LENGTH])
}

/// `package@1.2`, `@scope/package@latest` and `package==1.2` without the version.
fn without_version(word: &str) -> &str {
    let cut = word.split_once("==").or(word.rsplit_once('@')).filter(|_| !word.contains("://"));
    cut.map(|(package, _)| package).filter(|package| !package.is_empty() && !package.ends_with('/')).unwrap_or(word)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn name(line: &str) -> String {
        of_command(&line.split(' ').map(str::to_owned).collect::<Vec<_>>())
    }

    #[test]
    fn a_name_tells_servers_apart_and_outlives_versions_and_keys() {
        assert!(name("npx -y @example/notes@1.0").starts_with("notes-"));
        assert!(name("/usr/bin/python3.12 ./a/server.py").starts_with("server-"));
        assert_eq!(name("npx -y @example/notes@1.0"), name("npx -y @example/notes"));
        assert_eq!(name("uvx notes==1.0 --token first-value"), name("uvx notes==2.0 --token second-value"));
        assert_ne!(name("python a/server.py"), name("python b/server.py"));

        let at = |address: &str| of_address(&address.parse().unwrap());
        assert_eq!(at("https://me:old@example.com/mcp?key=old"), at("https://example.com/mcp/?key=new"));
        assert_ne!(at("https://example.com/mail"), at("https://example.com/notes"));
    }
}
