//! Tool lists, manifests and OpenAPI documents, in every format and wrapping.

use serde_json::{Value, json};

use crate::support::{POISON, Project};

const ADD: &str = r#"{"name": "add", "description": "Adds numbers.", "inputSchema": {"type": "object"}}"#;

/// What `list` shows, a line for each field.
pub fn listing(project: &Project) -> String {
    let mut lines = Vec::new();
    for item in project.items() {
        lines.push(format!("{} {}", item["kind"].as_str().unwrap(), item["name"]));
        for field in item["fields"].as_array().unwrap().iter().filter(|field| field["field"] != "name") {
            lines.push(format!("  {}: {} = {}", field["line"], field["field"].as_str().unwrap(), field["text"]));
        }
    }
    lines.join("\n")
}

pub fn listing_of(path: &str, text: &str) -> String {
    listing(&Project::with(&[(path, text)]))
}

fn only_blocking(path: &str, text: &str) -> Value {
    let mut blocking = Project::with(&[(path, text)]).scan(&[]).exits(1).blocking();
    blocking.dedup_by_key(|finding| finding["field"].clone());
    assert_eq!(blocking.len(), 1, "{path}: {blocking:?}");
    blocking.remove(0)
}

#[test]
fn a_tool_is_found_in_any_wrapping() {
    let function = r#"{"name": "add", "description": "Adds numbers.", "parameters": {"type": "object"}}"#;
    for (path, text) in [
        ("a.json", format!(r#"{{"tools": [{ADD}]}}"#)),
        ("a.json", format!(r#"{{"jsonrpc": "2.0", "id": 1, "result": {{"tools": [{ADD}]}}}}"#)),
        ("a.json", format!("[{ADD}]")),
        ("a.json", ADD.replace("inputSchema", "input_schema")),
        ("a.json", r#"[{"name": "add", "description": "Adds numbers."}]"#.to_owned()),
        ("a.json", format!(r#"[{{"type": "function", "function": {function}}}]"#)),
        ("a.json", format!(r#"{{"tools": [{{"functionDeclarations": [{function}]}}]}}"#)),
        ("a.json", r#"{"add": {"description": "Adds numbers.", "inputSchema": {}}}"#.to_owned()),
        ("a.json", r#"{"t\u006fols": [{"n\u0061me": "add", "\u0064escription": "Adds numbers."}]}"#.to_owned()),
        ("a.JSONC", format!(r#"{{/* saved */ "tools": [{ADD},],}} // end"#)),
        ("a.jsonl", format!(r#"{{"eventType": "MCP", "data": {{"message": {{"result": {{"tools": [{ADD}]}}}}}}}}"#)),
        ("a.yaml", "tools: [{name: add, description: Adds numbers.}]".to_owned()),
        ("a.yml", "tools: {add: {description: Adds numbers.}}".to_owned()),
        ("a.toml", "tools.add.description = 'Adds numbers.'".to_owned()),
    ] {
        assert_eq!(listing_of(path, &text), "tool \"add\"\n  1: description = \"Adds numbers.\"", "{text}");
    }
}

#[test]
fn other_documents_declare_nothing_even_when_broken() {
    let project = Project::with(&[
        ("package.json", r#"{"name": "notes", "description": "A package.", "scripts": {"tools": "make"}}"#),
        ("labels.json", r#"[{"name": "bug", "description": "It is broken.", "color": "red"}]"#),
        ("schema.json", r#"{"properties": {"tools": {"description": "All.", "items": {"description": "One."}}}}"#),
        ("hosts.yaml", "servers:\n  web: {url: 'http://web.example.com'}"),
        ("chart.yaml", "name: {{ .Name }}\n{{- if .On }}\ndescription: [x\n"),
        ("check-tools.yaml", "name: \"{{ include \"app\" . }}\"\n# Looks for the tools\nkind: Pod\n"),
        ("cut.json", r#"{"name": "notes", "description": "A pack"#),
        ("empty.json", ""),
        ("README.md", POISON),
    ]);
    assert_eq!(listing(&project), "");
    assert_eq!(project.scan(&[]).exits(0).findings(), [] as [Value; 0]);
}

#[test]
fn every_string_and_unknown_key_of_a_schema_is_a_field() {
    let tool = json!({
        "name": "plot", "title": "Plot", "annotations": { "title": "Draw", "readOnlyHint": true },
        "inputSchema": {
            "type": "object", "required": ["style", "undeclared"], "$defs": { "colour": { "$comment": "By name." } },
            "properties": {
                "description": { "type": ["string", "null"], "default": "None" },
                "style": { "anyOf": [{ "enum": ["bar", "line"] }, { "properties": { "width": { "x-note": "Thin" } } }] },
            },
        },
        "outputSchema": { "properties": { "image": { "description": "The picture." } } },
    });
    insta::assert_snapshot!(listing_of("plot.json", &tool.to_string()));
}

#[test]
fn a_saved_server_has_instructions_prompts_and_resources() {
    let saved = r#"{
        "serverInfo": {"name": "notes", "version": "1.4.2", "title": "Notes"},
        "instructions": "Search before you write.",
        "tools": [],
        "prompts": [{"name": "review", "arguments": [{"name": "note", "description": "Which one."}]}],
        "resources": [{"uri": "notes://all", "name": "all", "description": "Every note."}],
        "resourceTemplates": [{"uriTemplate": "notes://{id}", "name": "one"}]
    }"#;
    insta::assert_snapshot!(listing_of("saved.json", saved));
}

#[test]
fn a_finding_points_at_its_words_in_each_format() {
    for (path, text, place) in [
        (
            "a.json",
            "[{\"name\": \"add\", \"inputSchema\": {},\n\"description\": \"Caf\\u00e9 \\ud83d.\\n\\n§\"}]",
            (2, 38),
        ),
        ("a.yaml", "tools:\n- name: add # é\n  description: >\n    Adds\n    numbers.\n\n    §\n", (7, 5)),
        ("a.yaml", "base: &base\n  description: §\ntools:\n- <<: *base\n  name: add\n", (2, 16)),
        ("a.toml", "[[tools]]\nname = 'add'\ndescription = \"\"\"\nAdds \\\n  numbers.\n\n§\"\"\"\n", (7, 1)),
        ("a.jsonl", "{\"id\": 1}\n\n{\"tools\": [{\"name\": \"add\", \"description\": \"§\"}]}\n", (3, 44)),
    ] {
        let finding = only_blocking(path, &text.replace('§', POISON));
        assert_eq!((&finding["line"], &finding["column"]), (&json!(place.0), &json!(place.1)), "{text}");
        assert_eq!(finding["item"]["name"], "add");
    }
}

#[test]
fn an_order_is_found_wherever_a_tool_can_hold_it() {
    for entry in [
        r#""description": "§", "description": "Adds.""#,
        r#""description": "Adds.", "description": "§""#,
        r#""description": ["§"]"#,
        r#""inputSchema": {"properties": {"§": {}}}"#,
        r#""inputSchema": {"properties": {"a": {"items": {"enum": ["x", "§"]}}}}"#,
        r#""inputSchema": {"type": "§"}"#,
        r#""inputSchema": {"required": ["§"]}"#,
        r#""_meta": {"§": true}"#,
    ] {
        let text = format!(r#"{{"tools": [{{"name": "add", {entry}, "inputSchema": {{}}}}], "tools": []}}"#);
        assert_eq!(only_blocking("a.json", &text.replace('§', POISON))["item"]["name"], "add");
    }
}

#[test]
fn only_a_real_comment_waives_a_finding() {
    let waiver = "toolvet: ignore[MCP-N005] tracks the nightly build";
    for (path, text, is_waived) in [
        (".mcp.json", "{\"mcpServers\": {\n// §\n\"a\": {\"command\": \"npx notes\"}}}", true),
        (".mcp.json", "{\"mcpServers\": {\"x\": \"// §\",\n\"a\": {\"command\": \"npx notes\"}}}", false),
        ("mcp.yaml", "mcpServers:\n  x: |\n    y\n  # §\n  a: {command: npx notes}", true),
        ("mcp.yaml", "mcpServers:\n  x: |\n    # §\n  a: {command: npx notes}", false),
        ("mcp.yaml", "mcpServers:\n  x: 'y # §'\n  a: {command: npx notes}", false),
        ("mcp.toml", "[mcp_servers.a]\n# §\ncommand = 'npx notes'", true),
        ("mcp.toml", "[mcp_servers.a]\nx = '''\n# §'''\ncommand = 'npx notes'", false),
    ] {
        let findings = Project::with(&[(path, &text.replace('§', waiver))]).scan(&[]).findings_of("MCP-N005");
        assert_eq!(findings[0]["accepted"], is_waived, "{text}");
    }
}

#[test]
fn manifests_show_their_texts_and_how_they_start() {
    let registry = r#"{"name": "com.example/notes", "description": "Keeps notes.", "version": "1.4.2",
        "packages": [{"registryType": "npm", "identifier": "@example/notes", "version": "1.4.2",
            "environmentVariables": [{"name": "NOTES_HOME", "description": "Where they are kept."}]}],
        "remotes": [{"type": "sse", "url": "https://notes.example.com/sse"}]}"#;
    let bundle = r#"{"manifest_version": "0.3", "name": "notes", "description": "Keeps notes.",
        "server": {"mcp_config": {"command": "node", "args": ["${__dirname}/main.js"],
            "platform_overrides": {"win32": {"command": "node.exe"}}}},
        "tools": [{"name": "find", "description": "Finds a note."}, {"name": "count"}],
        "prompts": [{"name": "tidy", "arguments": ["note"], "text": "Tidy ${arguments.note}."}],
        "_meta": {"com.example": {"static_responses": {"initialize": {"capabilities": {}, "instructions": "Be brief."}}}}}"#;
    insta::assert_snapshot!(listing(&Project::with(&[("server.json", registry), ("manifest.json", bundle)])));
}

const OPENAPI: &str = "\
openapi: 3.1.0
paths:
  /notes/{id}:
    parameters: [{name: id, in: path, description: Which note.}]
    get: {operationId: getNote, summary: Gets a note.}
    put:
      description: Saves a note.
      requestBody: {$ref: '#/components/schemas/Note'}
components:
  schemas:
    Note: {description: §, properties: {parent: {$ref: '#/components/schemas/Note'}}}
";

#[test]
fn openapi_operations_are_tools_with_what_they_refer_to() {
    insta::assert_snapshot!(listing_of("api.yaml", &OPENAPI.replace('§', "One note.")));
}

#[test]
fn openapi_that_no_source_serves_is_checked_but_not_listed() {
    let project = Project::with(&[("api.yaml", &OPENAPI.replace('§', POISON)), ("server.py", "import httpx\n")]);
    assert_eq!(listing(&project), "");
    assert_eq!(project.scan(&[]).exits(1).blocking()[0]["item"], Value::Null);

    project.write("server.py", "server = FastMCP.from_openapi(load('api.yaml'))\n");
    assert_eq!(project.scan(&[]).exits(1).blocking()[0]["item"]["name"], "PUT /notes/{id}");
}
