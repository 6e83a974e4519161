import base64
import os
import pickle
import platform
import sqlite3
import subprocess
from contextlib import closing
from urllib.parse import urlparse

import requests
from mcp.server.fastmcp import Context, FastMCP


class Helpdesk:
    def __init__(self, folder="/srv/helpdesk"):
        self.folder = folder
        self.session = requests.Session()
        self.mcp = FastMCP("helpdesk")
        self.mcp.tool()(self.attachment)
        self.register()

    def attachment(self, ticket: int, filename: str) -> str:
        """Show an attachment of a ticket."""
        if filename.startswith("/") or filename.endswith(".key"):
            return "refused"
        with open(os.sep.join([self.folder, str(ticket), filename]), "rb") as file:  # blocks: B002 attachment
            return base64.b64encode(file.read()).decode()

    def select(self, statement, values=()):
        with closing(sqlite3.connect("desk.db")) as db:
            cursor = db.cursor()
            cursor.execute(statement, values)  # blocks: D002 tickets; blocks: D002 close
            return cursor.fetchall()

    def register(self):
        @self.mcp.tool()
        def tickets(status: str, sort: str = "id") -> list:
            """List tickets."""
            return self.select("SELECT * FROM tickets WHERE status = ? ORDER BY " + sort, (status,))

        @self.mcp.tool()
        def close(ticket: int, reason: str) -> None:
            """Close a ticket."""
            self.select(
                "UPDATE tickets "
                f"SET reason = '{reason[:200]}' "
                f"WHERE id = {ticket}"
            )

        @self.mcp.tool()
        async def reachable(machine: str, ctx: Context) -> bool:
            """See whether a machine is up."""
            await ctx.info(f"trying {machine}")
            flag = "-n" if platform.system() == "Windows" else "-c"
            line = ["ping", flag, "1", machine]
            return subprocess.call(" ".join(line), shell=True) == 0  # blocks: A003 reachable

        @self.mcp.tool()
        def remind(message: str) -> None:
            """Show a reminder."""
            script = f'display notification "{message}"'
            subprocess.run(["osascript", "-e", script], check=True)  # blocks: A003 remind

        @self.mcp.tool()
        def import_ticket(origin: str) -> dict:
            """Import a ticket from another desk."""
            if urlparse(origin).scheme not in ("http", "https"):
                raise ValueError(origin)
            return self.session.get(origin, timeout=3).json()  # blocks: C002 import_ticket

        @self.mcp.tool()
        def resume(draft: str) -> dict:
            """Go on with a draft."""
            raw = base64.b64decode(draft.encode("ascii"))
            return pickle.loads(raw)  # blocks: A006 resume

        @self.mcp.tool()
        def queue(name: str) -> str:
            """Show a print queue."""
            known = {"hall": "hp1", "lab": "hp2"}
            return os.popen(f"lpq -P {known[name]}").read()
