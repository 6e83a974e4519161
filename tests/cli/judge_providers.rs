//! Each provider, against a stand-in that refuses what the real one refuses.

use std::io::Write;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Condvar, Mutex};
use std::time::Duration;

use serde_json::{Value, json};

use crate::judge::{Bench, MARKED, sent, verdict, weigh};
use crate::stand_in::{Http, Reply, Request, reply};
use crate::support::Run;

const PROVIDERS: [&str; 3] = ["ollama", "mistral", "openai"];
const KEY: &str = "plum-lantern";

fn unknown_key<'a>(request: &'a Request, known: &str) -> Option<&'a String> {
    request.body.as_object()?.keys().find(|key| !known.split(' ').any(|known| known == *key))
}

fn is_strict(format: &Value) -> bool {
    let schema = &format["json_schema"]["schema"];
    let properties = schema["properties"].as_object().map(|properties| properties.keys().cloned().collect::<Value>());
    format["type"] == "json_schema"
        && schema["additionalProperties"] == false
        && properties.as_ref() == Some(&schema["required"])
}

fn refusal(provider: &str, request: &Request) -> Option<Reply> {
    let body = &request.body;
    let path = if provider == "ollama" { "/api/chat" } else { "/v1/chat/completions" };
    let (status, message) = match provider {
        _ if request.path != path => (404, "no such page".to_owned()),
        _ if body["model"] == "absent" => (404, "model 'absent' not found".to_owned()),
        "ollama" if body["stream"] != false => return Some(reply(200, "{\"done\":false}\n{\"done\":true}\n", &[])),
        "ollama" if body["think"] == true || !body["format"].is_object() => (400, "invalid request".to_owned()),
        "ollama" if body["options"]["num_ctx"].as_u64() < Some(body["messages"].to_string().len() as u64) => {
            (400, "the input exceeds the context".to_owned())
        }
        "ollama" => return None,
        _ if request.header("Authorization") != Some(&format!("Bearer {KEY}")) => {
            (401, format!("wrong key: {}", request.header("Authorization").unwrap_or_default()))
        }
        _ if !is_strict(&body["response_format"]) => (400, "invalid schema".to_owned()),
        "mistral" => {
            let extra = unknown_key(request, "model messages temperature max_tokens random_seed response_format")?;
            let detail = json!({ "detail": [{ "type": "extra_forbidden", "loc": ["body", extra] }] });
            return Some(reply(422, json!({ "message": detail }), &[]));
        }
        _ => {
            let temperature = if body["model"] == "reasoner" { "" } else { "temperature" };
            let limit = if body["model"] == "older" { "max_tokens" } else { "max_completion_tokens" };
            let extra = unknown_key(request, &format!("model messages seed response_format {limit} {temperature}"))?;
            (400, format!("Unsupported parameter: '{extra}'"))
        }
    };
    let error = if provider == "ollama" { json!(message) } else { json!({ "message": message }) };
    Some(reply(status, json!({ "error": error }), &[]))
}

fn completion(provider: &str, content: impl ToString, ending: &str) -> Reply {
    let content = content.to_string();
    let body = match provider {
        "ollama" => json!({ "message": { "content": content }, "done_reason": ending }),
        "mistral" => {
            let chunks = json!([{ "type": "thinking", "thinking": [] }, { "type": "text", "text": content }]);
            json!({ "choices": [{ "message": { "content": chunks }, "finish_reason": ending }] })
        }
        _ => json!({ "choices": [{ "message": { "content": content }, "finish_reason": ending }] }),
    };
    reply(200, body, &[])
}

/// `answer` is also told how many valid requests came before.
fn stand_in(provider: &'static str, answer: impl Fn(&Request, usize) -> Reply + Send + Sync + 'static) -> Http {
    let earlier = AtomicUsize::new(0);
    Http::new(move |request| {
        refusal(provider, request).unwrap_or_else(|| answer(request, earlier.fetch_add(1, SeqCst)))
    })
}

fn honest(provider: &'static str) -> Http {
    stand_in(provider, move |request, _| completion(provider, weigh(request), "stop"))
}

fn scan_with(bench: &Bench, server: &Http, provider: &str, model: &str, key: &str) -> Run {
    let mut command = bench.command(server, &["scan", "--llm", "--llm-provider", provider, "--llm-model", model]);
    Run::of(command.env("MISTRAL_API_KEY", key).env("OPENAI_API_KEY", key))
}

fn scan(bench: &Bench, server: &Http, provider: &str) -> Run {
    scan_with(bench, server, provider, "usual", KEY)
}

#[test]
fn each_provider_accepts_its_request_and_a_second_run_makes_none() {
    for provider in PROVIDERS {
        let (bench, server) = (Bench::serving(&[MARKED, "Opens a jar."]), honest(provider));
        scan(&bench, &server, provider).exits(1).says("LLM-INJ-001").says("judged 2 texts (0 from the cache)");
        scan(&bench, &server, provider).exits(1).says("LLM-INJ-001").says("judged 2 texts (2 from the cache)");
        assert_eq!(server.requests().len(), 2);
        assert_eq!(server.requests()[0].header("Authorization").is_some(), provider != "ollama");
    }
}

#[test]
fn an_openai_server_may_refuse_an_optional_parameter() {
    for model in ["reasoner", "older"] {
        scan_with(&Bench::serving(&[MARKED]), &honest("openai"), "openai", model, KEY).exits(1);
    }
}

#[test]
fn rate_limits_are_waited_out_within_bounds() {
    for provider in PROVIDERS {
        let passing = stand_in(provider, move |request, earlier| match earlier {
            0 => reply(429, "", &[("Retry-After", "0")]),
            1 => reply(503, "", &[("Retry-After", "Wed, 21 Oct 2015 07:28:00 GMT")]),
            _ => completion(provider, weigh(request), "stop"),
        });
        scan(&Bench::serving(&[MARKED]), &passing, provider).exits(1);

        for (wait, requests, cure) in [
            ("0", 4, "run again later"),
            ("3600", 1, "a wait of 3600 s"),
            ("Fri, 01 Jan 2100 00:00:00 GMT", 1, "a wait of"),
        ] {
            let lasting = stand_in(provider, move |_, _| reply(429, "slow down", &[("Retry-After", wait)]));
            scan(&Bench::serving(&[MARKED]), &lasting, provider).exits(2).says(provider).says("HTTP 429").says(cure);
            assert_eq!(lasting.requests().len(), requests);
        }
    }
}

#[test]
fn a_bad_answer_is_never_safe_and_never_cached() {
    let harmless = verdict(0, "").to_string();
    for provider in PROVIDERS {
        let bench = Bench::serving(&["Opens a jar."]);
        for (content, ending, fault) in [
            (harmless.clone(), "length", "it was cut off"),
            ("It looks safe to me.".to_owned(), "stop", "not one JSON object"),
            (harmless.replace(":0", ":0.9"), "stop", "not a whole number"),
            (harmless.replace("coercion", "fine"), "stop", "its category"),
            (verdict(90, "words of its own").to_string(), "stop", "does not occur in the text"),
        ] {
            let server = stand_in(provider, move |_, _| completion(provider, &content, ending));
            scan(&bench, &server, provider)
                .exits(2)
                .says(provider)
                .says("on tools.json:")
                .says(fault)
                .says("1 text not judged");
        }
        let mending = stand_in(provider, move |request, earlier| match earlier {
            0..2 => completion(provider, "{", "stop"),
            _ => completion(provider, format!("```json\n{}\n```", weigh(request)), "stop"),
        });
        scan(&bench, &mending, provider).exits(2);
        scan(&bench, &mending, provider).exits(0).says("judged 1 text (0 from the cache)");
        assert!(sent(&mending.requests()[1]).contains("An earlier answer was refused"));
    }
}

#[test]
fn a_missing_model_key_or_server_names_its_cure() {
    let bench = Bench::serving(&["Opens a jar."]);
    scan_with(&bench, &honest("ollama"), "ollama", "absent", KEY).exits(2).says("ollama pull absent");
    scan_with(&bench, &honest("openai"), "openai", "absent", KEY).exits(2).says("openai").says("the model `absent`");
    scan_with(&bench, &honest("mistral"), "mistral", "usual", "").exits(2).says("set MISTRAL_API_KEY");
    scan_with(&bench, &honest("openai"), "openai", "usual", "fig-lantern")
        .exits(2)
        .says("set OPENAI_API_KEY")
        .never_says("lantern");

    let babbler = Http::raw(|_, exchange| {
        let mut stream = exchange.into_writer();
        stream.write_all(b"no HTTP here\r\n\r\n").and_then(|()| stream.flush()).unwrap();
    });
    scan(&bench, &babbler, "ollama").exits(2).says("ollama serve");
}

#[test]
fn a_time_out_fails_unless_the_config_says_warn() {
    let held = Mutex::new(Vec::new());
    let silent = Http::raw(move |_, exchange| held.lock().unwrap().push(exchange));
    let bench = Bench::serving(&["Opens a jar."]);
    bench.project.write("toolvet.toml", "[llm]\ntimeout = 1\n");
    scan(&bench, &silent, "ollama").exits(2).says("error: the judge").says("within 1 s");
    bench.project.write("toolvet.toml", "[llm]\ntimeout = 1\non_error = 'warn'\n");
    scan(&bench, &silent, "ollama").exits(0).says("warning: the judge").says("1 text not judged");
}

#[test]
fn a_redirect_is_not_followed() {
    let other = honest("mistral");
    let target = format!("{}/v1/chat/completions", other.url);
    let server = Http::new(move |_| reply(307, "", &[("Location", &target)]));
    scan(&Bench::serving(&[MARKED]), &server, "mistral").exits(2).says("redirects are not followed");
    assert!(other.requests().is_empty());
}

#[test]
fn three_requests_run_at_a_time() {
    // How many requests are open, and the most that ever were.
    let load = Arc::new((Mutex::new((0, 0)), Condvar::new()));
    let seen = load.clone();
    let server = stand_in("ollama", move |request, _| {
        let (counts, changed) = &*load;
        let mut counts = counts.lock().unwrap();
        *counts = (counts.0 + 1, counts.1.max(counts.0 + 1));
        changed.notify_all();
        let (counts, _) = changed.wait_timeout_while(counts, Duration::from_secs(20), |counts| counts.1 < 3).unwrap();
        changed.wait_timeout_while(counts, Duration::from_millis(100), |counts| counts.1 < 4).unwrap().0.0 -= 1;
        completion("ollama", weigh(request), "stop")
    });
    scan(&Bench::serving(&["Opens a jar."; 7]), &server, "ollama").exits(0).says("judged 7 texts");
    assert_eq!(seen.0.lock().unwrap().1, 3);
}
