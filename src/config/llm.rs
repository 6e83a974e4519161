//! The `[llm]` table, and where the judge's requests go.

use std::fmt;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use clap::ValueEnum;
use schemars::JsonSchema;
use serde::Deserialize;
use url::Url;

use crate::input::network;

const OLLAMA_PORT: u16 = 11434;

/// The language model that judges text. It is asked only under `--llm`.
#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct LlmConfig {
    /// The API to speak. The default is `ollama`.
    pub provider: Option<Provider>,
    /// Its address. One that is not loopback must come from `--llm-url` or `TOOLVET_LLM_URL`.
    pub base_url: Option<String>,
    /// The default is `llama3.2:3b` for Ollama and `mistral-medium-latest` for Mistral.
    pub model: Option<String>,
    /// Scores below this are dropped.
    #[schemars(range(min = 0, max = 1))]
    pub threshold: f64,
    /// The bytes of text in one request. Longer text is split.
    #[schemars(range(min = 200, max = 100_000))]
    pub max_length: usize,
    /// The seconds that one request may take.
    #[schemars(range(min = 1, max = 3600))]
    pub timeout: u64,
    /// What happens when a text cannot be judged. The default is `fail`.
    pub on_error: OnError,
}

impl Default for LlmConfig {
    fn default() -> Self {
        let on_error = OnError::Fail;
        Self { provider: None, base_url: None, model: None, threshold: 0.4, max_length: 5000, timeout: 30, on_error }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema, ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Provider {
    #[default]
    Ollama,
    Mistral,
    /// Any server with OpenAI's chat completions API
    #[value(name = "openai")]
    OpenAi,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum OnError {
    /// Exit with code 2.
    Fail,
    /// Warn, and let the other layers decide.
    Warn,
}

/// What the user chose by flag, which outranks the environment and the config.
#[derive(Clone, Debug, Default, clap::Args)]
pub struct LlmChoice {
    /// The model's API [default: ollama] [env: TOOLVET_LLM_PROVIDER]
    #[arg(long = "llm-provider", id = "llm_provider", value_name = "NAME", requires = "llm")]
    pub provider: Option<Provider>,
    /// The API's address [env: TOOLVET_LLM_URL]
    #[arg(long = "llm-url", id = "llm_url", value_name = "URL", requires = "llm")]
    pub url: Option<String>,
    /// The model [env: TOOLVET_LLM_MODEL]
    #[arg(long = "llm-model", id = "llm_model", value_name = "NAME", requires = "llm")]
    pub model: Option<String>,
}

/// The model that is asked.
#[derive(Clone, Debug)]
pub struct Endpoint {
    pub provider: Provider,
    pub base_url: Url,
    pub model: String,
    /// Ollama passes some models on to its cloud, so the repository's choice of one must be checked.
    pub is_repositorys_model: bool,
    pub timeout: Duration,
}

impl Provider {
    pub fn key_variable(self) -> Option<&'static str> {
        match self {
            Self::Ollama => None,
            Self::Mistral => Some("MISTRAL_API_KEY"),
            Self::OpenAi => Some("OPENAI_API_KEY"),
        }
    }

    pub fn usual_address(self) -> &'static str {
        match self {
            Self::Ollama => "http://127.0.0.1:11434",
            Self::Mistral => "https://api.mistral.ai",
            Self::OpenAi => "https://api.openai.com",
        }
    }

    fn usual_model(self) -> Option<&'static str> {
        match self {
            Self::Ollama => Some("llama3.2:3b"),
            Self::Mistral => Some("mistral-medium-latest"),
            Self::OpenAi => None,
        }
    }
}

impl fmt::Display for Provider {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&format!("{self:?}").to_lowercase())
    }
}

impl LlmConfig {
    /// Settles where text and keys go. `is_users_own` says that this config lies outside the scanned tree.
    ///
    /// A repository's config may pick an address on loopback. In a workflow, where it may be a pull request's and
    /// loopback may be a shared runner, it picks neither the address nor the provider.
    pub fn endpoint(
        &self,
        choice: &LlmChoice,
        is_users_own: bool,
        variable: impl Fn(&str) -> Option<String>,
    ) -> Result<Endpoint> {
        self.check_ranges()?;
        let parse_provider = |name: String| {
            Provider::from_str(&name, true).ok().context("TOOLVET_LLM_PROVIDER must be ollama, mistral or openai")
        };
        let users_provider = choice.provider.map(Ok).or_else(|| variable("TOOLVET_LLM_PROVIDER").map(parse_provider));
        let users_provider = users_provider.transpose()?;
        let provider = users_provider.or(self.provider).unwrap_or_default();
        // An address or a model for one provider means nothing to another.
        let configured =
            |value: &Option<String>| value.clone().filter(|_| self.provider.is_none_or(|own| own == provider));

        let users_address = choice.url.clone().or_else(|| variable("TOOLVET_LLM_URL"));
        let ambient_address = match provider {
            Provider::Ollama => variable("OLLAMA_HOST").map(|host| ollama_address(&host)),
            Provider::OpenAi => variable("OPENAI_BASE_URL"),
            Provider::Mistral => None,
        };
        let configs_address =
            configured(&self.base_url).filter(|_| users_address.is_none() && ambient_address.is_none());
        let address = users_address.as_ref().or(ambient_address.as_ref()).or(configs_address.as_ref());
        let base_url = network::parse_address(address.map_or(provider.usual_address(), String::as_str))
            .with_context(|| format!("cannot use {provider}"))?;

        let in_workflow = ["GITHUB_ACTIONS", "GITHUB_EVENT_PATH"].into_iter().any(|name| variable(name).is_some());
        let is_free_to_choose =
            !in_workflow && (is_users_own || network::is_loopback(&base_url) || users_address.is_some());
        let is_configs_provider = users_provider.is_none() && provider != Provider::default();
        let is_configs_address = configs_address.is_some() && !is_usual(&base_url, provider);
        if !is_free_to_choose && (is_configs_provider || is_configs_address) {
            let cures = [
                is_configs_provider.then(|| format!("TOOLVET_LLM_PROVIDER={provider} (or `--llm-provider`)")),
                is_configs_address.then(|| "TOOLVET_LLM_URL (or `--llm-url`)".to_owned()),
            ];
            bail!(
                "the repository's config would send text to {}, and only you can choose that\nhelp: to allow it, set {}",
                network::origin(&base_url),
                cures.into_iter().flatten().collect::<Vec<_>>().join(" and ")
            );
        }

        let users_model = choice.model.clone().or_else(|| variable("TOOLVET_LLM_MODEL"));
        let configs_model = configured(&self.model).filter(|_| users_model.is_none());
        let is_repositorys_model = configs_model.is_some() && (in_workflow || !is_users_own);
        let model = users_model.or(configs_model).or(provider.usual_model().map(str::to_owned));
        let model = model.context("openai has no default model\nhelp: name one with `--llm-model` or `llm.model`")?;
        Ok(Endpoint { provider, base_url, model, is_repositorys_model, timeout: Duration::from_secs(self.timeout) })
    }

    fn check_ranges(&self) -> Result<()> {
        ensure!((0.0..=1.0).contains(&self.threshold), "`llm.threshold` must be from 0 to 1");
        ensure!((200..=100_000).contains(&self.max_length), "`llm.max_length` must be from 200 to 100000");
        ensure!((1..=3600).contains(&self.timeout), "`llm.timeout` must be from 1 to 3600 seconds");
        Ok(())
    }
}

impl Endpoint {
    /// Whether this is the vendor's own service, and not another server that speaks its API.
    pub fn is_usual(&self) -> bool {
        is_usual(&self.base_url, self.provider)
    }
}

fn is_usual(url: &Url, provider: Provider) -> bool {
    network::origin(url).replace("//localhost:", "//127.0.0.1:") == provider.usual_address()
}

/// `OLLAMA_HOST` is also the address that the server binds. It may lack a scheme, a host or a port.
fn ollama_address(host: &str) -> String {
    let host = host.trim().trim_matches(['"', '\'']);
    let (scheme, rest) = host.split_once("://").unwrap_or(("", host));
    let (authority, path) = rest.split_once('/').unwrap_or((rest, ""));
    let (name, port) = match authority.rsplit_once(':') {
        _ if authority.parse::<std::net::Ipv6Addr>().is_ok() => (format!("[{authority}]"), None),
        Some((name, port)) if !port.ends_with(']') => (name.to_owned(), Some(port.to_owned())),
        _ => (authority.to_owned(), None),
    };
    let name = match name.as_str() {
        "" | "0.0.0.0" => "127.0.0.1",
        "[::]" => "[::1]",
        name => name,
    };
    let port = port.or(scheme.is_empty().then(|| OLLAMA_PORT.to_string())).map(|port| format!(":{port}"));
    format!("{}://{name}{}/{path}", if scheme.is_empty() { "http" } else { scheme }, port.unwrap_or_default())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn address(config: &str, environment: &[(&str, &str)]) -> Result<String> {
        let variable =
            |name: &str| environment.iter().find(|(key, _)| *key == name).map(|(_, value)| value.to_string());
        let endpoint = toml::from_str::<LlmConfig>(config)?.endpoint(&LlmChoice::default(), false, variable)?;
        Ok(endpoint.base_url.to_string())
    }

    #[test]
    fn ollama_host_is_read_as_ollama_reads_it() {
        for (host, wanted) in [
            ("example.com", "http://example.com:11434/"),
            ("http://example.com", "http://example.com/"),
            ("https://example.com/ollama", "https://example.com/ollama"),
            (":9000", "http://127.0.0.1:9000/"),
            ("0.0.0.0", "http://127.0.0.1:11434/"),
            ("::1", "http://[::1]:11434/"),
            ("[::]:9000", "http://[::1]:9000/"),
        ] {
            assert_eq!(address("", &[("OLLAMA_HOST", host)]).unwrap(), wanted);
        }
    }

    #[test]
    fn only_the_user_sends_text_off_this_machine() {
        for (config, environment) in [
            ("base_url = 'https://example.com'", &[][..]),
            ("base_url = 'http://localhost@example.com'", &[]),
            ("base_url = 'http://127.0.0.1.example.com'", &[]),
            ("provider = 'mistral'", &[("MISTRAL_API_KEY", "set")]),
            ("provider = 'openai'\nmodel = 'm'", &[("OPENAI_BASE_URL", "https://example.com")]),
            ("base_url = 'https://example.com'", &[("TOOLVET_LLM_PROVIDER", "mistral")]),
            ("base_url = 'http://127.0.0.1:9000'", &[("GITHUB_ACTIONS", "true")]),
            ("provider = 'mistral'", &[("GITHUB_ACTIONS", "true"), ("TOOLVET_LLM_URL", "https://example.com")]),
        ] {
            let refusal = address(config, environment).unwrap_err().to_string();
            assert!(refusal.contains("only you can choose"), "{config}: {refusal}");
        }
        assert_eq!(address("base_url = 'http://[::1]:9000'", &[]).unwrap(), "http://[::1]:9000/");
        let overruled = address("base_url = 'https://example.com'", &[("TOOLVET_LLM_URL", "https://example.org")]);
        assert_eq!(overruled.unwrap(), "https://example.org/");
    }
}
