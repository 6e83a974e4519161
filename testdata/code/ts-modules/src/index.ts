import { Server } from "@modelcontextprotocol/sdk/server/index.js";
import { CallToolRequestSchema, ListToolsRequestSchema } from "@modelcontextprotocol/sdk/types.js";
import { zodToJsonSchema } from "zod-to-json-schema";
import * as cluster from "./cluster.js";
import { Notes } from "./notes.js";
import { LogsSchema, ScaleSchema } from "./schemas.js";

const server = new Server({ name: "cluster", version: "1.0.0" }, { capabilities: { tools: {} } });
const notes = new Notes("/srv/notes");

server.setRequestHandler(ListToolsRequestSchema, async () => ({
  tools: [
    { name: "scale", description: "Scale the web tier.", inputSchema: zodToJsonSchema(ScaleSchema) },
    { name: "logs", description: "Show a pod's logs.", inputSchema: zodToJsonSchema(LogsSchema) },
    { name: "patch", description: "Label a pod.", inputSchema: { type: "object" } },
    { name: "note", description: "Show a note.", inputSchema: { type: "object" } },
    { name: "search", description: "Search the notes.", inputSchema: { type: "object" } },
  ],
}));

server.setRequestHandler(CallToolRequestSchema, async ({ params }) => {
  try {
    if (params.name === "scale") {
      return await cluster.scale(ScaleSchema.parse(params.arguments));
    }
    if (params.name === "logs") {
      const parsed = LogsSchema.safeParse(params.arguments);
      if (!parsed.success) throw new Error("bad arguments");
      return await cluster.logs(parsed.data);
    }
    if (params.name === "patch") return cluster.label(params.arguments as { labels: Record<string, string> });
    if (params.name === "note") return notes.show(String(params.arguments?.id ?? ""));
    if (params.name === "search") return notes.search(params.arguments!.term as string);
  } catch (error) {
    return { isError: true, content: [] };
  }
});
