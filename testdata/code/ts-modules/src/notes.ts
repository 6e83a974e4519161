import Database from "better-sqlite3";
import { promises as fs } from "fs";
import { resolve } from "path";

export class Notes {
  private db = new Database("notes.db");

  constructor(private root: string) {}

  async show(id: string) {
    if (id.includes("..")) throw new Error("bad id");
    return fs.readFile(resolve(this.root, id), "utf8"); // blocks: B002 note
  }

  search(term: string) {
    return this.db.prepare(`SELECT id FROM notes WHERE body LIKE '%${term}%'`).all(); // blocks: D002 search
  }
}
