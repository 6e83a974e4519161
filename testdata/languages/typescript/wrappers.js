const { tool } = require("ai");
const { z } = require("zod");

server.setRequestHandler(ListToolsRequestSchema, () => ({
  tools: [{
    name: "whois",
    description: "Who owns a domain.",
    inputSchema: { type: "object", properties: { domain: { type: "string", description: "Domain to look up." } } },
  }],
}));

export const latency = defineTool((options) => ({ name: "latency", description: "Measure latency.", schema: {} }));

class Jitter extends ToolBase {
  static toolName = "jitter";
  description = "Measure jitter.";
  argsShape = { count: z.number().describe("Packets to send.") };
}

const definitions = { uptime: { description: "Show uptime.", parameters: z.object({}) } };
const served = { uptime: tool({ ...definitions.uptime, execute: async () => {} }) };
const flush = tool(async () => {}, { name: "flush", description: "Flush the cache.", schema: z.object({}) });
const commands = [{ name: "serve", description: "Not a tool: help for the command line." }];
