use rmcp::{tool, tool_router};

use crate::arguments::{self, PingArguments};

#[tool_router]
impl Net {
    #[tool(description = "Check \
                          a host.", annotations(title = "Ping", read_only_hint = true))]
    async fn ping(&self, Parameters(arguments): Parameters<PingArguments>) {}

    /// Look a name up.
    /// Uses the system resolver.
    #[tool]
    fn resolve(&self) {}

    #[doc = include_str!("trace.md")]
    #[tool(name = "trace_route")]
    fn trace(&self) {}
}

#[mcp_tool(name = "flush", description = concat!("Flush ", r#"the "cache"."#))]
struct Flush {
    /// Zone to flush.
    zone: String,
}

impl ServerHandler for Net {
    fn get_info(&self) -> ServerInfo {
        let first = "ping";
        ServerInfo { instructions: Some(format!("Use {first} first.")), ..Default::default() }
    }

    fn list_tools(&self) -> Vec<Tool> {
        vec![Tool::new("whois", arguments::WHOIS, json!({"properties": {"domain": {"description": "Domain."}}}))]
    }
}
