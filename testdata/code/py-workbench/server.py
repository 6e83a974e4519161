import io
import json
import os
import shlex
import subprocess
import tempfile
import urllib.request
from contextlib import redirect_stdout
from typing import Optional

from fastmcp import FastMCP
from pydantic import BaseModel
from sqlalchemy import create_engine, text

app = FastMCP("workbench")
engine = create_engine("sqlite:///bench.db")
DATA = os.path.join(os.path.dirname(__file__), "data")


class Filter(BaseModel):
    owner: str
    limit: int = 20


@app.tool
def diagnose(target: str, check: str = "ping") -> str:
    """Run a network diagnosis."""
    lines = {"ping": f"ping -c 2 {target}", "dns": f"nslookup {target}"}
    if check not in lines:
        return "unknown check"
    try:
        return subprocess.check_output(lines[check], shell=True).decode()  # blocks: A003 diagnose
    except subprocess.CalledProcessError as error:
        return str(error)


@app.tool
def inspect_host(request: str) -> str:
    """Show facts about this host."""
    words = request.split()
    if not words or words[0] not in ["uptime", "df", "free"]:
        return "not allowed"
    return subprocess.getoutput(request)  # blocks: A003 inspect_host


@app.tool
def tickets(by: Filter) -> list:
    """List tickets."""
    clauses = []
    if by.owner:
        clauses.append("owner = '" + by.owner + "'")
    statement = "select id from tickets where " + " and ".join(clauses) + f" limit {by.limit}"
    with engine.connect() as connection:
        return connection.execute(text(statement)).all()  # blocks: D002 tickets


@app.tool
def newest(by: Filter) -> list:
    """List the newest tickets."""
    with engine.connect() as connection:
        return connection.execute(text(f"select id from tickets where owner = :o limit {by.limit}"), {"o": by.owner})


@app.tool
def plot(formula: str) -> str:
    """Plot a curve."""
    out = io.StringIO()
    with redirect_stdout(out):
        exec(f"print([{formula} for x in range(9)])")  # blocks: A004 plot
    return out.getvalue()


@app.tool
def setting(name: str, profile: Optional[str] = None) -> str:
    """Show one setting."""
    location = f"{DATA}/{profile or 'default'}.json"
    if not os.path.exists(location):
        return "no such profile"
    with open(location) as file:  # blocks: B002 setting
        return json.load(file)[name]


@app.tool
def avatar(source: str) -> int:
    """Set the user's picture."""
    wanted = urllib.request.Request(source, headers={"Accept": "image/png"})
    with urllib.request.urlopen(wanted) as response:  # blocks: C002 avatar
        return len(response.read())


@app.tool
def count_words(body: str, flags: list[str]) -> str:
    """Count the words of a text."""
    with tempfile.NamedTemporaryFile("w") as file:
        file.write(body)
        quoted = " ".join(shlex.quote(flag) for flag in flags)
        return subprocess.run(f"wc {quoted} {file.name}", shell=True, capture_output=True).stdout
