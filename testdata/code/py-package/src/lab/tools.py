import os
import re
import sqlite3
import subprocess
import zipfile
from pathlib import Path
from typing import Annotated, Literal

import httpx
import jinja2
import yaml
from pydantic import Field

from lab import util
from lab.app import mcp

HOME = Path(os.getenv("LAB_HOME", "/srv/lab"))
LOOKUP = "SELECT * FROM samples WHERE label = '{}'"
PAGES = jinja2.Environment(autoescape=True)
WORD = re.compile(r"^[\w.-]+$")


@mcp.tool(name="scan_ports")
@util.timed
def scan(host: Annotated[str, Field(description="Host to scan")], speed: Literal["-T2", "-T4"] = "-T2"):
    """List a host's open ports."""
    if util.looks_safe(host):
        return util.sh("nmap", speed, host)


@mcp.tool()
def whois(domain: str):
    """Show who owns a domain."""
    if not WORD.match(domain):
        return "not a domain"
    return util.sh("whois", domain)


@mcp.tool()
def transcode(clip: str, options: dict):
    """Shrink a video."""
    line = "ffmpeg -i clip.mov"
    for key, value in options.items():
        line = f"{line} -{key} {value}"
    process = subprocess.Popen(["/bin/sh", "-c", line])  # blocks: A003 transcode
    return process.wait()


@mcp.tool()
def sample(label: str):
    """Find a sample."""
    with sqlite3.connect(HOME / "lab.db") as db:
        return [dict(row) for row in db.execute(LOOKUP.format(label))]  # blocks: D002 sample


@mcp.tool()
def add_sample(fields: dict):
    """Add a sample."""
    columns = ", ".join(fields.keys())
    marks = ", ".join("?" for _ in fields)
    sqlite3.connect("lab.db").execute(f"INSERT INTO samples ({columns}) VALUES ({marks})", list(fields.values()))  # blocks: D002 add_sample


@mcp.tool()
def samples_by_id(ids: list[str]):
    """Find some samples."""
    marks = ",".join(["?"] * len(ids))
    return sqlite3.connect("lab.db").execute(f"SELECT * FROM samples WHERE id IN ({marks})", ids).fetchall()


@mcp.tool()
def save_result(run: str, body: str):
    """Keep the result of a run."""
    target = HOME.joinpath("results", run).with_suffix(".txt")
    target.parent.mkdir(parents=True, exist_ok=True)
    with target.open("w") as file:  # blocks: B002 save_result
        file.write(body)


@mcp.tool()
def bundle(name: str):
    """List what a bundle holds."""
    return zipfile.ZipFile(HOME / "bundles" / name).namelist()  # blocks: B002 bundle


@mcp.tool()
def load_plan(plan: str):
    """Check a plan."""
    return yaml.load(plan, Loader=yaml.Loader)  # blocks: A006 load_plan


@mcp.tool()
def heading(title: str):
    """Make a heading."""
    return PAGES.from_string("<h1>" + title + "</h1>").render()  # blocks: A005 heading


@mcp.tool()
async def instrument(box: str):
    """Read an instrument."""
    async with httpx.AsyncClient(timeout=5) as http:
        reply = await http.request("GET", "http://" + box + ":9000/value")  # blocks: C002 instrument
    return reply.json()
