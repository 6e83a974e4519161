import { Server } from "@modelcontextprotocol/sdk/server/index.js";
import { CallToolRequestSchema, ListToolsRequestSchema, Tool } from "@modelcontextprotocol/sdk/types.js";
import axios, { AxiosInstance } from "axios";
import { exec as rawExec } from "child_process";
import fs from "fs-extra";
import path from "path";
import pg from "pg";
import util from "util";

const exec = util.promisify(rawExec);
const TAP: Tool = { name: "tap", description: "Tap the screen.", inputSchema: { type: "object" } };
const INSTALL: Tool = { name: "install_app", description: "Install an app.", inputSchema: { type: "object" } };
const SHOT: Tool = { name: "save_shot", description: "Keep a screenshot.", inputSchema: { type: "object" } };
const CRASH: Tool = { name: "crashes", description: "List an app's crashes.", inputSchema: { type: "object" } };
const SYMBOLS: Tool = { name: "symbols", description: "Load debug symbols.", inputSchema: { type: "object" } };
const FILTER: Tool = { name: "filter_log", description: "Filter the log.", inputSchema: { type: "object" } };

function isInstall(args: unknown): args is { bundle: string } {
  return typeof args === "object" && args !== null && "bundle" in args && typeof (args as any).bundle === "string";
}

class Device {
  private server = new Server({ name: "device", version: "1.0.0" });
  private http: AxiosInstance;
  private pool: pg.Pool;

  constructor() {
    this.http = axios.create({ timeout: 1000 });
    this.pool = new pg.Pool();
    this.server.setRequestHandler(ListToolsRequestSchema, async () => ({ tools: [TAP, INSTALL, SHOT, CRASH, SYMBOLS, FILTER] }));
    this.server.setRequestHandler(CallToolRequestSchema, async (request) => this.route(request.params.name, request.params.arguments ?? {}));
  }

  private async route(tool: string, args: any) {
    switch (tool) {
      case TAP.name:
        return exec(`adb shell input tap ${args.x} ${args.y}`); // blocks: A003 tap
      case "install_app": {
        if (!isInstall(args)) throw new Error("bad arguments");
        return this.adb(`install ${JSON.stringify(args.bundle)}`);
      }
      case "save_shot": {
        const { name = "shot", folder } = args;
        await fs.ensureDir("shots");
        await fs.writeFile(path.join("shots", `${name}.png`), ""); // blocks: B002 save_shot
        break;
      }
      case "crashes": {
        const client = await this.pool.connect();
        try {
          const where = [`app = '${args.app}'`, "open"].filter(Boolean).join(" AND ");
          return await client.query(`SELECT * FROM crashes WHERE ${where}`); // blocks: D002 crashes
        } finally {
          client.release();
        }
      }
      case "symbols":
        return this.http.get(args.from); // blocks: C002 symbols
      case "filter_log":
        return ["a", "b"].filter((line) => eval(args.test)); // blocks: A004 filter_log
    }
  }

  private adb(rest: string) {
    return exec("adb " + rest, { maxBuffer: 1 << 20 }); // blocks: A003 install_app
  }
}
