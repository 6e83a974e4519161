//! What is a tool and what is none, and where a tool's handler and parameters are found.

use crate::support::Project;

/// The name of each item of a file, followed by the descriptions of its parameters.
fn outline(path: &str, text: &str) -> Vec<String> {
    let mut lines = Vec::new();
    for item in Project::with(&[(path, text)]).items() {
        lines.push(item["name"].as_str().unwrap().to_owned());
        for field in item["fields"].as_array().unwrap() {
            let name = field["field"].as_str().unwrap();
            if let Some(parameter) = name.strip_prefix("parameters.").and_then(|rest| rest.strip_suffix(".description"))
            {
                lines.push(format!("{parameter}: {}", field["text"].as_str().unwrap()));
            }
        }
    }
    lines
}

#[test]
fn a_function_that_is_returned_with_a_tool_is_its_handler() {
    const SERVER: &str = r#"package a
import "os/exec"
type PingArgs struct {
    Host string `json:"host" jsonschema:"Host to check."`
}
func Ping() (mcp.Tool, mcp.ToolHandlerFor[PingArgs, any]) {
    START, func(ctx context.Context, request *mcp.CallToolRequest, args PingArgs) error {
        return exec.Command("sh", "-c", "ping "+args.Host).Run()
    }
}
"#;
    let tool = r#"mcp.Tool{Name: "ping", Description: "Checks a host."}"#;
    for start in [format!("return {tool}"), format!("tool := {tool}\nreturn tool")] {
        let server = SERVER.replace("START", &start);
        assert_eq!(outline("a.go", &server), ["ping", "host: Host to check."], "{start}");
        assert_eq!(Project::with(&[("a.go", &server)]).scan(&[]).exits(1).findings_of("MCP-A003").len(), 1);
    }
}

#[test]
fn a_schema_is_read_from_maps_that_calls_build() {
    let java = r#"class A {
  void offer() {
    Map<String, Object> properties = new HashMap<>();
    properties.put("host", Map.of("type", "string", "description", "Host to check."));
    properties.put("description", Map.of("description", "A note to keep."));
    Tool.builder().name("ping").description("Checks a host.").inputSchema(new JsonSchema("object", properties)).build();
  }
}
"#;
    assert_eq!(outline("A.java", java), ["ping", "host: Host to check.", "description: A note to keep."]);
    let kotlin = r#"fun offer() {
    server.addTool(
        name = "ping",
        description = "Checks a host.",
        inputSchema = Tool.Input(
            properties = buildJsonObject {
                putJsonObject("host") {
                    put("type", "string")
                    put("description", "Host to check.")
                }
                put("wait", JsonObject(mapOf("description" to JsonPrimitive("Time to wait."))))
            },
        ),
    ) { request -> run(request) }
}
"#;
    assert_eq!(outline("a.kt", kotlin), ["ping", "host: Host to check.", "wait: Time to wait."]);
}

#[test]
fn an_associated_type_gives_the_parameters() {
    let server = r#"struct PingArgs {
    /// Host to check.
    host: String,
}
impl Tool for Ping {
    const NAME: &'static str = "ping";
    const DESCRIPTION: &'static str = "Checks a host.";
    type Args = PingArgs;
    fn call(&self, args: Self::Args) {}
}
"#;
    assert_eq!(outline("a.rs", server), ["ping", "host: Host to check."]);
}

#[test]
fn an_impl_that_gathers_tools_is_none() {
    let server = "#[tool(tool_box)]\nimpl Network {\n#[tool(description = \"Checks a host.\")]\nfn ping(&self) {}\n}\n";
    assert_eq!(outline("a.rs", server), ["ping"]);
}

#[test]
fn a_registered_constructor_is_no_second_tool() {
    let server = r#"package a
func NewPingTool() Tool {
    return wrap(&mcp.Tool{Name: "ping", Description: "Checks a host."}, run)
}
func main() { app.WithTool(NewPingTool) }
"#;
    assert_eq!(outline("a.go", server), ["ping"]);
}

#[test]
fn the_comment_on_an_abstract_class_describes_no_tool() {
    let class = "class PingTool implements ToolInterface {\n  public function execute(array $input) {}\n}\n";
    assert_eq!(outline("a.php", &format!("<?php\n/** Checks a host. */\n{class}")), ["ping-tool"]);
    assert!(outline("a.php", &format!("<?php\n/** Checks a host. */\nabstract {class}")).is_empty());
}
