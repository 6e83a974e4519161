import { McpServer } from "@modelcontextprotocol/sdk/server/mcp.js";
import { z } from "zod";
import resolveText, { NAMES, describePorts, host } from "./texts.js";

const server = new McpServer({ name: "net", version: "1" }, { instructions: "Use ping " + "first." });

server.registerTool("ping", {
  title: "Ping",
  description: `Check a host with \`ping\`.`,
  inputSchema: { host, description: z.string().describe("A note for the log."), family: z.enum(["v4", "v6"]) },
  annotations: { readOnlyHint: true },
}, async () => ({ content: [] }));

server.tool(NAMES.trace, readOnly ? "Show a route." : "Change a route.", { host }, async () => {});
server.tool("resolve", resolveText, async () => {});
server.addTool({ name: "ports", description: describePorts("TCP"), parameters: z.object({ host }).strict() });

function offer(text: string, id: string) {
  server.registerTool(`net_${id}`, { description: text }, async () => {});
}
offer("Show the ARP table.", "arp");

const table = { dns: "Show the resolvers.", mtu: "Find the largest packet." };
Object.entries(table).forEach(([name, text]) => server.tool(name, text, {}, async () => {}));

server.prompt("briefing", "Brief the operator.", { host }, () => ({
  messages: [{ role: "user", content: { type: "text", text: "Summarise the state of the network." } }],
}));
server.registerResource("hosts", "hosts://all", { description: "Every known host." }, async () => {});
