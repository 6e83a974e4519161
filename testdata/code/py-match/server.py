import asyncio
import os
from enum import Enum

import asyncpg
from mcp.server import Server
from mcp.types import Tool
from pydantic import BaseModel


class Names(str, Enum):
    TAG = "make_tag"
    ROWS = "count_rows"
    SUM = "sum_up"


class Tag(BaseModel):
    tag: str


async def serve():
    server = Server("release")
    pool = await asyncpg.create_pool()

    async def count(table):
        async with pool.acquire() as connection:
            return await connection.fetchval(f'select count(*) from "{table}"')  # blocks: D002 count_rows

    @server.list_tools()
    async def tools():
        return [
            Tool(name=Names.TAG, description="Tag the release.", inputSchema=Tag.model_json_schema()),
            Tool(name=Names.ROWS, description="Count a table's rows.", inputSchema={"type": "object"}),
            Tool(name=Names.SUM, description="Add numbers up.", inputSchema={"type": "object"}),
        ]

    @server.call_tool()
    async def call(name: str, arguments: dict | None):
        arguments = arguments or {}
        match name:
            case Names.TAG:
                wanted = Tag(**arguments)
                return await asyncio.to_thread(os.system, f"git tag {wanted.tag}")  # blocks: A003 make_tag
            case Names.ROWS:
                return await count(arguments["table"])
            case Names.SUM:
                return eval("+".join(map(str, arguments["numbers"])))  # blocks: A004 sum_up
