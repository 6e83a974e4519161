import os
import shutil
import subprocess

import aiohttp
import mcp.types as types
from mcp.server.lowlevel import Server


class Repository:
    def __init__(self, remote, folder):
        self.remote = remote
        self.folder = folder

    def clone(self):
        subprocess.call("git clone %s %s" % (self.remote, self.folder), shell=True)  # blocks: A003 clone


class Service:
    def __init__(self):
        self.server = Server("repos")
        self.base = "/srv/repos"
        self.actions = {"clone": self.clone, "drop": self.drop, "hook": self.hook}

        @self.server.list_tools()
        async def listing():
            return [
                types.Tool(name="clone", description="Clone a repository.", inputSchema={"type": "object"}),
                types.Tool(name="drop", description="Remove a clone.", inputSchema={"type": "object"}),
                types.Tool(name="hook", description="Call a webhook.", inputSchema={"type": "object"}),
            ]

        @self.server.call_tool()
        async def calling(name, arguments):
            action = self.actions.get(name)
            if action is None:
                raise ValueError(name)
            return await action(**arguments)

    async def clone(self, remote):
        Repository(remote, "work").clone()

    async def drop(self, name):
        shutil.rmtree(os.path.join(self.base, name))  # blocks: B002 drop

    async def hook(self, url):
        async with aiohttp.ClientSession() as session, session.post(url) as response:  # warns: C002 hook
            return response.status
