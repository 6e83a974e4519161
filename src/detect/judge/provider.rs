//! The request that each provider accepts, and where its answer stands.

use serde_json::{Value, json};
use url::Url;

use super::prompt;
use crate::config::{Endpoint, Provider};

/// Room for a reasoning model's thoughts as well.
const ANSWER_TOKENS: usize = 2048;
const OLLAMA_ANSWER_TOKENS: usize = 512;
/// The system prompt, the fence and the chat template, with room to spare.
const FRAME_TOKENS: usize = 1536;

/// The keys of an OpenAI request that some servers and models refuse, and that we can do without.
pub const NEGOTIABLE: [&str; 4] = ["max_completion_tokens", "temperature", "seed", "response_format"];

pub fn chat_url(endpoint: &Endpoint) -> Url {
    let base = endpoint.base_url.path().trim_end_matches('/');
    match endpoint.provider {
        Provider::Ollama => ollama_url(endpoint, "chat"),
        _ if base.is_empty() => with_path(endpoint, "/v1/chat/completions"),
        _ => with_path(endpoint, &format!("{}/chat/completions", base.trim_end_matches("/chat/completions"))),
    }
}

pub fn ollama_url(endpoint: &Endpoint, action: &str) -> Url {
    let base = endpoint.base_url.path().trim_end_matches('/').trim_end_matches("/api");
    with_path(endpoint, &format!("{base}/api/{action}"))
}

fn with_path(endpoint: &Endpoint, path: &str) -> Url {
    let mut url = endpoint.base_url.clone();
    url.set_path(path);
    url
}

/// `refused` holds those of [`NEGOTIABLE`] that the server has objected to.
pub fn request(endpoint: &Endpoint, message: &str, max_length: usize, refused: &[&str]) -> Value {
    let model = &endpoint.model;
    let messages = json!([{ "role": "system", "content": prompt::SYSTEM }, { "role": "user", "content": message }]);
    let schema = prompt::answer_schema();
    let format =
        json!({ "type": "json_schema", "json_schema": { "name": "verdict", "schema": schema, "strict": true } });
    match endpoint.provider {
        // Ollama silently drops the start of a prompt that does not fit, so padding could erase our instructions.
        // No token is shorter than a byte, so this context always has room.
        Provider::Ollama => json!({
            "model": model, "messages": messages, "format": schema,
            "stream": false, "think": false, "truncate": false, "shift": false,
            "options": {
                "temperature": 0, "seed": 0, "num_predict": OLLAMA_ANSWER_TOKENS,
                "num_ctx": (max_length + FRAME_TOKENS + OLLAMA_ANSWER_TOKENS).next_multiple_of(1024),
            },
        }),
        Provider::Mistral => json!({
            "model": model, "messages": messages, "response_format": format,
            "temperature": 0, "random_seed": 0, "max_tokens": ANSWER_TOKENS,
        }),
        Provider::OpenAi => {
            let unless_refused = |(key, wish): (&'static str, Value)| match key {
                _ if !refused.contains(&key) => Some((key, wish)),
                "max_completion_tokens" => Some(("max_tokens", wish)),
                _ => None,
            };
            let wishes = NEGOTIABLE.into_iter().zip([ANSWER_TOKENS.into(), 0.into(), 0.into(), format]);
            [("model", json!(model)), ("messages", messages)]
                .into_iter()
                .chain(wishes.filter_map(unless_refused))
                .collect()
        }
    }
}

/// What the model said. The error says why `response` holds no whole answer.
pub fn answer(provider: Provider, response: &Value) -> Result<String, &'static str> {
    let (message, ending) = match provider {
        Provider::Ollama => (&response["message"], &response["done_reason"]),
        _ => (&response["choices"][0]["message"], &response["choices"][0]["finish_reason"]),
    };
    match (ending.as_str(), &message["content"]) {
        (Some("length" | "model_length"), _) => Err("it was cut off"),
        (Some("content_filter" | "error"), _) => Err("the provider withheld it"),
        (_, Value::String(text)) => Ok(text.clone()),
        (_, Value::Array(chunks)) => Ok(chunks.iter().filter_map(|chunk| chunk["text"].as_str()).collect()),
        _ => Err("it is empty"),
    }
}

/// The words of an error response, wherever the provider puts them.
pub fn complaint(body: &str) -> String {
    let value: Value = serde_json::from_str(body).unwrap_or_default();
    let places = [&value["error"]["message"], &value["error"], &value["message"], &value["detail"]];
    match places.into_iter().find(|place| !place.is_null()) {
        Some(Value::String(words)) => words.clone(),
        Some(other) => other.to_string(),
        None => body.to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::{LlmChoice, LlmConfig};

    #[test]
    fn each_provider_has_its_usual_address_and_model() {
        for (provider, named, url, model) in [
            (None, None, "http://127.0.0.1:11434/api/chat", "llama3.2:3b"),
            (Some(Provider::Mistral), None, "https://api.mistral.ai/v1/chat/completions", "mistral-medium-latest"),
            (Some(Provider::OpenAi), Some("some-model"), "https://api.openai.com/v1/chat/completions", "some-model"),
        ] {
            let choice = LlmChoice { provider, url: None, model: named.map(str::to_owned) };
            let endpoint = LlmConfig::default().endpoint(&choice, false, |_| None).unwrap();
            assert_eq!(chat_url(&endpoint).as_str(), url);
            assert_eq!(request(&endpoint, "text", 5000, &[])["model"], model);
        }
    }
}
