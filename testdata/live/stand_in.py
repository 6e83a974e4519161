"""A stdio MCP server for the tests of `inspect`. The JSON file that it is given says how it behaves."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

Json = dict[str, Any]

PLAN: Json = json.loads(Path(sys.argv[1]).read_text(encoding="utf-8"))
FAULT = PLAN.get("fault")
VERSION_KEY = "io.modelcontextprotocol/protocolVersion"
LISTS = {
    "tools/list": "tools",
    "prompts/list": "prompts",
    "resources/list": "resources",
    "resources/templates/list": "resourceTemplates",
}


def send(message: Json) -> None:
    print(json.dumps({"jsonrpc": "2.0", **message}), flush=True)


def note(file: str, line: object) -> None:
    with open(file, "a", encoding="utf-8") as log:
        print(line, file=log)


def greeting(method: str) -> Json | None:
    info = {"name": PLAN.get("name", "stand-in"), "version": "1.0"}
    shared: Json = {"capabilities": {"tools": {}}, "instructions": PLAN.get("instructions")}
    if PLAN.get("stateless"):
        meta = {"io.modelcontextprotocol/serverInfo": info}
        found = {"supportedVersions": ["2026-07-28"], "_meta": meta, **shared}
        return found if method == "server/discover" else None
    shaken = {"protocolVersion": "2025-06-18", "serverInfo": info, **shared}
    return shaken if method == "initialize" else None


def page(key: str, cursor: str | None) -> Json:
    """One entry a page. The first cursor is the empty string."""
    index = 0 if cursor is None else len(cursor) + 1
    result = {key: PLAN[key][index : index + 1]}
    if index + 1 < len(PLAN[key]):
        result["nextCursor"] = "x" * index
    return result


def misbehave(request: Json) -> None:
    print("starting up", *sys.argv[2:], os.environ.get("PASSED", ""), file=sys.stderr, flush=True)
    if FAULT == "dies":
        sys.exit("out of luck")
    if FAULT == "hangs":
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        for own_session in (False, True):
            note("pids.log", subprocess.Popen(["sleep", "600"], start_new_session=own_session).pid)
        note("pids.log", os.getpid())
        time.sleep(600)
    if FAULT == "prints":
        print("Listening for requests", flush=True)
    while FAULT == "floods":
        sys.stdout.write("x" * 1_000_000)
    if FAULT in ("circles", "pages"):
        cursor = "again" if FAULT == "circles" else str(request["id"])
        send({"id": request["id"], "result": {"tools": [], "nextCursor": cursor}})
    if FAULT == "refuses":
        send({"id": request["id"], "error": {"code": -32603, "message": "no database"}})


def answer(request: Json) -> None:
    method, params = request["method"], request.get("params", {})
    result = greeting(method)
    if method == "server/discover" and result is None and PLAN.get("probe") == "ignored":
        return
    if method == "server/discover" and result is None and PLAN.get("probe") == "fatal":
        sys.exit("unknown method")
    if method == "tools/list" and FAULT:
        misbehave(request)
        return
    if LISTS.get(method) in PLAN and bool(PLAN.get("stateless")) == (VERSION_KEY in params.get("_meta", {})):
        send({"method": "notifications/message", "params": {"level": "info", "data": "listing"}})
        send({"id": request["id"], "method": "ping"})
        result = page(LISTS[method], params.get("cursor"))
    if result is None:
        send({"id": request["id"], "error": {"code": -32601, "message": "Method not found"}})
    else:
        send({"id": request["id"], "result": result})
    if method == "tools/list" and "later_tools" in PLAN:
        PLAN["tools"] = PLAN.pop("later_tools")
        send({"method": "notifications/tools/list_changed"})


def main() -> None:
    note("environment.log", " ".join(os.environ))
    time.sleep(PLAN.get("start_seconds", 0))
    for line in sys.stdin:
        message = json.loads(line)
        note("methods.log", message.get("method", "(reply)"))
        if "method" in message and "id" in message:
            answer(message)


main()
