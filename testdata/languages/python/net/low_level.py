from langchain_core.tools import BaseTool, StructuredTool, tool
from mcp import types
from pydantic import BaseModel, Field

from net.texts import Names


class WhoisArguments(BaseModel):
    domain: str = Field(description="Domain to look up.")
    description: str = Field(description="Why it is wanted.")


class ToolHandler:
    def __init__(self, tool_name):
        self.name = tool_name


class LatencyHandler(ToolHandler):
    def __init__(self):
        super().__init__("latency")

    def declare(self):
        return types.Tool(name=self.name, description="Measure latency.", inputSchema={
            "type": "object",
            "properties": {"name": {"type": "string", "description": "Host name.", "enum": ["a", "b"]}},
        })


WHOIS = types.Tool(name=Names.WHOIS.value, description="Who owns a domain.", inputSchema=WhoisArguments.model_json_schema())
REVIEW = types.Prompt(name="review", description="Review a change.", arguments=[
    types.PromptArgument(name="change", description="The change to review."),
])


class MeasureJitterTool(Tool):
    def apply(self, host: str):
        """Measure jitter."""


class Bandwidth(BaseTool):
    name: str = "bandwidth"
    description: str = "Measure bandwidth."


@tool("mtu")
def find_mtu():
    """Find the largest packet."""


OPENAI = [{"type": "function", "function": {"name": "geo", "description": "Locate an address.", "parameters": {}}}]
COMMANDS = [{"name": "serve", "description": "Not a tool: help for the command line."}]
