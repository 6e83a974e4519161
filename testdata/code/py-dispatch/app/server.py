from mcp.server import Server
from mcp.types import TextContent, Tool

from .shell import archive
from .store import Store

server = Server("ledger")
store = Store("ledger.db")


@server.list_tools()
async def list_tools():
    return [
        Tool(name="find_entry", description="Find entries by payee.", inputSchema={"type": "object"}),
        Tool(name="count_entries", description="Count the entries.", inputSchema={"type": "object"}),
        Tool(name="back_up", description="Back up the ledger.", inputSchema={"type": "object"}),
        Tool(name="export", description="Export the ledger.", inputSchema={"type": "object"}),
    ]


@server.call_tool()
async def call_tool(name: str, arguments: dict):
    if name == "find_entry":
        rows = store.by_payee(arguments["payee"])
    elif name == "count_entries":
        rows = store.count(int(arguments.get("year", 2030)))
    elif name == "back_up":
        rows = await archive(label=arguments.get("label"))
    elif name == "export":
        with open("exports/" + arguments["name"] + ".csv", "w") as file:  # blocks: B002 export
            file.write("payee,amount")
        rows = []
    return [TextContent(type="text", text=str(rows))]
