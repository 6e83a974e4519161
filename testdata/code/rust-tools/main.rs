use rmcp::{handler::server::wrapper::Parameters, tool, tool_router};
use tokio::process::Command;

#[derive(serde::Deserialize, schemars::JsonSchema)]
struct Query {
    name: String,
}

#[tool_router]
impl Crates {
    #[tool(description = "Show a crate's tree.")]
    async fn tree(&self, Parameters(query): Parameters<Query>) -> String {
        let mut command = Command::new("sh");
        command.arg("-c").arg(format!("cargo tree -p {}", query.name));
        let output = command.output().await.unwrap(); // blocks: A003 tree
        String::from_utf8_lossy(&output.stdout).into_owned()
    }

    #[tool(description = "Show a crate's notes.")]
    async fn notes(&self, Parameters(query): Parameters<Query>) -> String {
        let path = std::path::Path::new("notes").join(&query.name);
        tokio::fs::read_to_string(path).await.unwrap_or_default() // blocks: B002 notes
    }
}
