import os

import psycopg2
from mcp.server import Server
from mcp.types import Tool

server = Server("stock")
TOOLS = [
    Tool(name="describe", description="Show a table's columns.", inputSchema={"type": "object"}),
    Tool(name="print_label", description="Print a label.", inputSchema={"type": "object"}),
]


class Handlers:
    def handle_describe(self, arguments):
        with psycopg2.connect("") as connection, connection.cursor() as cursor:
            cursor.execute("SELECT * FROM {table} LIMIT 0".format(table=arguments["table"]))  # blocks: D002 describe

    def handle_print_label(self, arguments):
        os.system("echo '" + arguments.get("text", "").strip() + "' | lp")  # blocks: A003 print_label


@server.call_tool()
async def call(name, arguments):
    return getattr(Handlers(), f"handle_{name}")(arguments)
