import { McpServer } from "@modelcontextprotocol/sdk/server/mcp.js";
import { exec, execFile, spawn } from "node:child_process";
import * as fs from "node:fs/promises";
import path from "node:path";
import { promisify } from "node:util";
import axios from "axios";
import { z } from "zod";
import { pool } from "./db.js";

const server = new McpServer({ name: "workshop", version: "1.0.0" });
const run = promisify(exec);
const ROOT = path.resolve("docs");

server.registerTool(
  "git_log",
  { description: "Show the last commits of a branch.", inputSchema: { branch: z.string(), limit: z.number() } },
  async ({ branch, limit }) => {
    const { stdout } = await run(`git log -n ${limit} ${branch}`); // blocks: A003 git_log
    return { content: [{ type: "text", text: stdout }] };
  },
);

server.tool("git_count", "Count commits.", { days: z.number(), mode: z.enum(["all", "merges"]) }, async (args) => {
  await run(`git rev-list --count --since=${args.days}.days --${args.mode}`);
});

server.tool("git_show", "Show a commit.", { commit: z.string() }, async ({ commit }) => {
  execFile("git", ["show", "--", commit]);
  if (!/^[0-9a-f]+$/.test(commit)) throw new Error("not a commit");
  await run(`git show ${commit}`);
});

server.tool("format", "Format a source file.", { formatter: z.string() }, async ({ formatter }) => {
  spawn(formatter, ["--write", "."]); // blocks: A003 format
});

server.tool("lint", "Lint a folder.", { folder: z.string() }, async ({ folder }) => {
  spawn("eslint", [folder], { shell: true }); // blocks: A003 lint
});

server.tool("page", "Show a page of the manual.", { slug: z.string() }, async ({ slug }) => {
  return fs.readFile(path.join(ROOT, slug), "utf8"); // blocks: B002 page
});

function inside(name: string) {
  const full = path.resolve(ROOT, name);
  if (!full.startsWith(ROOT + path.sep)) throw new Error("outside the manual");
  return full;
}

server.tool("page_checked", "Show a page of the manual.", { slug: z.string() }, async ({ slug }) => {
  return fs.readFile(inside(slug), "utf8");
});

server.tool("orders", "List a customer's orders.", { customer: z.string() }, async ({ customer }) => {
  await pool.query("SELECT * FROM orders WHERE customer = $1", [customer]);
  return pool.query("SELECT * FROM orders WHERE customer = '" + customer + "'"); // blocks: D002 orders
});

server.tool("total", "Add up a column.", { formula: z.string() }, async ({ formula }) => {
  return new Function("row", `return ${formula}`)({}); // blocks: A004 total
});

server.tool("status", "Show a region's status.", { region: z.string() }, async ({ region }) => {
  return axios.get(`http://${region}/status`); // blocks: C002 status
});
