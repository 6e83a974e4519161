#!/usr/bin/env python3
"""Times toolvet beside ripgrep, git and itself, and prints each result as a ratio with its target.

Needs hyperfine, ripgrep and git on PATH. Exits 1 if a target is missed.
"""

import argparse
import json
import os
import shlex
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

Command = Sequence[str | Path]

ROUNDS = 5
SEARCH = ["rg", "--no-config", "--count", "--fixed-strings", "description"]
NOUNS = ["invoice", "ticket", "branch", "calendar", "playlist", "shipment", "dataset", "contact", "report", "sensor"]
VERBS = ["Lists", "Creates", "Archives", "Renames", "Exports", "Validates", "Counts"]
HEADER = 'import subprocess\n\nfrom mcp.server.fastmcp import FastMCP\n\nmcp = FastMCP("bench")\n'


@dataclass(frozen=True)
class Row:
    work: str
    measured: str
    value: float
    limit: float
    unit: str = "x"

    @property
    def is_met(self) -> bool:
        return self.value <= self.limit

    def __str__(self) -> str:
        value, limit = f"{self.value:.2f}".removesuffix(".00"), f"{self.limit:g}"
        verdict = "met" if self.is_met else "MISSED"
        return f"| {self.work} | {self.measured} | {value}{self.unit} | {limit}{self.unit} | {verdict} |"


def one_round(folder: Path, commands: Sequence[Command]) -> list[list[float]]:
    """The seconds of each run of each command."""
    with tempfile.TemporaryDirectory() as scratch:
        results = Path(scratch, "results.json")
        options = ["--shell=none", "--ignore-failure", "--min-runs=1", "--max-runs=40"]
        lines = [shlex.join(map(str, command)) for command in commands]
        subprocess.run(
            ["hyperfine", *options, "--export-json", results, *lines], cwd=folder, check=True, capture_output=True
        )
        measured = json.loads(results.read_text())["results"]
    for result in measured:
        if max(result["exit_codes"]) > 1:
            sys.exit(f"`{result['command']}` failed in {folder}")
    return [result["times"] for result in measured]


def times(folder: Path, *commands: Command) -> list[float]:
    """The median milliseconds of each command. They take turns, so that a slow spell of the machine falls on all."""
    _warm_up, *rounds = (one_round(folder, commands) for _ in range(1 + ROUNDS))
    return [statistics.median(run for runs in turns for run in runs) * 1000 for turns in zip(*rounds, strict=True)]


def ratio(work: str, folder: Path, ours: Command, theirs: Command, limit: float) -> Row:
    own, other = times(folder, ours, theirs)
    return Row(work, f"{own:.1f} ms / {other:.1f} ms", own / other, limit)


def memory(work: str, folder: Path, command: Command, limit: float) -> Row:
    child = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    peak = os.wait4(child.pid, 0)[2].ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Row(work, "peak resident", round(peak / 1e6), limit, " MB")


def git(folder: Path, *arguments: str) -> None:
    identity = ["-c", "user.name=bench", "-c", "user.email=bench@example.com", "-c", "gc.auto=0"]
    subprocess.run(["git", *identity, *arguments], cwd=folder, check=True, capture_output=True)


def commit_all(folder: Path) -> None:
    git(folder, "init")
    git(folder, "add", "--all")
    git(folder, "commit", "--no-verify", "--message=bench")


def server(first: int, tools: int) -> str:
    """Tools with texts that differ, and handlers whose arguments travel through a helper."""
    parts = [HEADER]
    for number in range(first, first + tools):
        noun, verb, owner = NOUNS[number % 10], VERBS[number % 7], NOUNS[number // 10 % 10]
        parts.append(f'''
def run_{number}(name: str) -> str:
    return subprocess.run(["ls", "--", name], capture_output=True, text=True).stdout


@mcp.tool()
def {verb.lower()}_{noun}_{number}(name: str, limit: int = 10) -> str:
    """{verb} each {noun} of one {owner}, in batch {number}. Returns at most `limit` rows, newest first."""
    return run_{number}(name.strip())
''')
    return "".join(parts)


def write_packages(folder: Path, packages: int, files: int) -> None:
    for package in range(packages):
        root = folder / f"package{package}"
        root.mkdir(parents=True)
        (root / "pyproject.toml").write_text(f'[project]\nname = "package{package}"\ndependencies = ["mcp"]\n')
        (root / "server.py").write_text(server(package * 10, 10))
        for module in range(files - 2):
            (root / f"module{module}.py").write_text(f"def step{module}(x):\n    return x + {package}\n")


def one_file(toolvet: Path, file: Path, other: Path, rival: Path | None) -> Iterator[Row]:
    folder = file.parent
    scan: Command = [toolvet, "scan", file]
    yield ratio("One server file, to ripgrep", folder, scan, [*SEARCH, file], 8)
    if rival:
        yield ratio("One server file, to agent-audit", folder, scan, [rival, "scan", file], 0.1)
    yield memory("One server file", folder, scan, 100)
    yield ratio("A file that no model reads, to ripgrep", folder, [toolvet, "scan", other], [*SEARCH, other], 2)


def staged(toolvet: Path, file: Path, folder: Path) -> Iterator[Row]:
    write_packages(folder, 500, 100)
    commit_all(folder)
    (folder / "package250/server.py").write_text(server(2500, 11))
    git(folder, "add", "--all")
    own, status, alone = times(folder, [toolvet, "scan", "--staged"], ["git", "status"], [toolvet, "scan", file])
    work = "`--staged` among 50,000 files, less one file's time, to `git status`"
    yield Row(work, f"({own:.1f} - {alone:.1f}) ms / {status:.1f} ms", (own - alone) / status, 3)


def whole_tree(toolvet: Path, servers: Path, scratch: Path) -> Iterator[Row]:
    scan: Command = [toolvet, "scan"]
    yield ratio("All servers as one tree, to ripgrep", servers, scan, SEARCH, 25)
    yield memory("All servers as one tree", servers, scan, 300)
    listed = json.loads(subprocess.check_output([toolvet, "rules", "--format=json"], cwd=scratch))["rules"]
    code_rules = [rule["id"] for rule in listed if is_code_rule(rule["id"])]
    config = scratch / "without-code-rules.toml"
    config.write_text(f"rules.disabled = {json.dumps(code_rules)}\n")
    yield ratio("That tree, to the same without code rules", servers, scan, [*scan, "--config", config], 1.3)


def is_code_rule(rule: str) -> bool:
    name = rule.removeprefix("MCP-")
    return rule != name and not name.startswith("G") and name != "L001" and not "N004" <= name <= "N999"


def tenfold(toolvet: Path, scratch: Path) -> Iterator[Row]:
    def files(folder: Path, scale: int) -> Path:
        write_packages(folder, 20 * scale, 20)
        return folder

    def tools(folder: Path, scale: int) -> Path:
        folder.mkdir()
        (folder / "server.py").write_text(server(0, 200 * scale))
        return folder / "server.py"

    def baseline(folder: Path, scale: int) -> Path:
        write_packages(folder, 100 * scale, 2)
        subprocess.run([toolvet, "baseline", "update"], cwd=folder, check=True, capture_output=True)
        return folder / "package0/server.py"

    layouts: dict[str, Callable[[Path, int], Path]] = {"files": files, "tools in one file": tools, "baseline": baseline}
    for name, lay_out in layouts.items():
        large, small = (lay_out(scratch / f"{name}-{scale}", scale) for scale in (10, 1))
        yield ratio(f"Ten times the {name}", scratch, [toolvet, "scan", large], [toolvet, "scan", small], 12)


def absolute(path: str) -> Path:
    return Path(shutil.which(path) or path).resolve()


def main() -> int:
    repository = Path(__file__).resolve().parent.parent
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--toolvet", type=absolute, default=repository / "target/release/toolvet")
    parser.add_argument("--file", type=absolute, default=repository / "testdata/demo/server.py", help="one server file")
    parser.add_argument("--other", type=absolute, default=repository / "LICENSE", help="a file that no model reads")
    parser.add_argument("--servers", type=absolute, help="a folder of server checkouts")
    parser.add_argument("--agent-audit", type=absolute, help="that program, to compare with")
    arguments = parser.parse_args()
    if not arguments.toolvet.exists():
        sys.exit(f"{arguments.toolvet} is missing; run `cargo build --release`")

    print("| Work | Measured | Result | Target | |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        groups = [
            one_file(arguments.toolvet, arguments.file, arguments.other, arguments.agent_audit),
            staged(arguments.toolvet, arguments.file, Path(scratch, "staged")),
            whole_tree(arguments.toolvet, arguments.servers, Path(scratch)) if arguments.servers else iter(()),
            tenfold(arguments.toolvet, Path(scratch)),
        ]
        missed = 0
        for row in (row for group in groups for row in group):
            print(row, flush=True)
            missed += not row.is_met
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
