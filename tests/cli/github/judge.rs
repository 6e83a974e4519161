//! `--llm` on a pull request.

use super::hosted::{HOUSE_RULE, Hosted, assert_holds, body};
use crate::judge::{MARKED, ollama};
use crate::stand_in::{Http, reply};
use crate::support::{Project, Run, tool_list};

fn check(pull: &Hosted, model: &Http) -> Run {
    let cache = Project::new();
    let job = pull.job("pull_request").set("OLLAMA_HOST", &model.url);
    job.set("TOOLVET_CACHE_DIR", cache.root().to_str().unwrap()).run(&["--llm"])
}

#[test]
fn only_changed_text_is_judged_and_only_where_the_workflow_says() {
    let (pull, model, other) =
        (Hosted::with(&[("jars.json", &tool_list(&[("open", "Opens a jar.")]))]), ollama(), ollama());
    let config = format!("[llm]\nbase_url = '{}'\n{HOUSE_RULE}", other.url);
    pull.push(&[("jars.json", &tool_list(&[("open", "Opens a jar."), ("weigh", MARKED)])), ("toolvet.toml", &config)]);

    check(&pull, &model).exits(1).says("judged 1 text");
    assert_eq!((model.requests().len(), other.requests().len()), (1, 0));
    assert_holds(body(&pull.inline()[0]), "LLM-INJ-001");

    check(&pull, &Http::new(|_| reply(404, "", &[]))).exits(2).says("nothing is uploaded");
    assert_holds(&pull.summary(), "1 text not judged");
    assert_holds(body(&pull.inline()[0]), "blocks");
}
