import { McpServer } from "@modelcontextprotocol/sdk/server/mcp.js";
import { z } from "zod";
import { Packages } from "./packages.js";
import { sh } from "./sh.js";
import { removeUpload, saveUpload, userByMail } from "./storage.js";

const server = new McpServer({ name: "hub", version: "2.0.0" });

const logged = (handler) => async (args, extra) => {
  console.error("called");
  return handler(args, extra);
};

server.tool("port_owner", "Show what listens on a port.", { port: z.string() }, logged(async ({ port }) => {
  const { stdout } = await sh(`lsof -t -i tcp:${port}`); // blocks: A003 port_owner
  return { content: [{ type: "text", text: stdout }] };
}));

server.tool("package_info", "Describe a package.", { name: z.string().min(1) }, ({ name }) => Packages.info(name));
server.tool("save_upload", "Keep an upload.", { name: z.string(), data: z.string() }, saveUpload);
server.tool("remove_upload", "Drop an upload.", { name: z.string() }, removeUpload);
server.tool("user", "Find a user.", { mail: z.string() }, async (input) => userByMail(input.mail));

server.tool("open_issue", "Open an issue.", { title: z.string(), labels: z.array(z.string()).optional() }, async (input) => {
  const flags = input.labels?.length ? input.labels.map((label) => `--label "${label}"`).join(" ") : "";
  await sh(`gh issue create ${flags}`); // blocks: A003 open_issue
});

server.tool("feed", "Read a news feed.", { feed: z.string() }, async ({ feed }) => {
  const where = new URL(feed);
  if (where.protocol !== "https:" || where.hostname === "localhost") throw new Error("refused");
  return (await fetch(where.toString())).text(); // blocks: C002 feed
});

server.tool("wait", "Pause.", { seconds: z.string() }, async ({ seconds }) => {
  await sh(`sleep ${Number.parseInt(seconds, 10)}`);
});
