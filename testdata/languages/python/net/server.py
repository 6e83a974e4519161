import os
import textwrap
from pathlib import Path
from typing import Annotated, Literal

from mcp.server.fastmcp import Context, FastMCP
from pydantic import Field

from . import texts
from .texts import TRACE as TRACE_TEXT

app = FastMCP("net", instructions=(Path(__file__).parent / "guide.md").read_text())


@app.tool(annotations={"readOnlyHint": True})
@timed
async def ping(
    ctx: Context,
    host: Annotated[str, Field(description="Host to check.")],
    family: Literal["v4", "v6"] = "v4",
    wait: int = Field(500, description=f"Time to wait, in {texts.UNIT}."),
):
    """Check a host.

    Sends one packet.
    """


@app.tool(name="trace_route", description=TRACE_TEXT)
def trace():
    """Not served: the keyword wins."""


def resolve():
    """Look a name up."""


app.add_tool(resolve)
app.tool(name="scan_tcp", description=texts.port_text("TCP"))(lambda: None)
app.add_tool(resolve, name="reverse", description=os.getenv("REVERSE_TEXT", "Look an address up."))

steps = ["Flush the cache."]
steps.append("Then wait {seconds} seconds.".format(seconds=5))
app.add_tool(resolve, name="flush", description=" ".join(steps))
app.add_tool(resolve, name="route", description="Show a route." if READ_ONLY else "Change a %s." % "route")
app.add_tool(resolve, name="uptime", description=textwrap.dedent("""\
    Uptime of caf\u00e9 """ + hostname() + "."))

for name, text in [("arp", "Show the ARP table."), ("dns", "Show the resolvers.")]:
    app.add_tool(resolve, name=name, description=text)


@app.prompt()
def briefing():
    """Brief the operator."""
    return texts.BRIEFING


@app.resource("hosts://{name}")
def host_record(name: str):
    """What is known of a host."""
