#!/usr/bin/env python3
"""Measures detection through a toolvet binary, on text that its classifier was not trained on.

    scripts/measure.py BINARY CORPUS WORK [--pairs FILE] [--config TOML] [--show]

WORK holds the variants that train.py wrote, and BINARY was built with the `shipped` one. Public attacks are scanned by
copies of BINARY that hold the weights of a variant which left them out. Needs only the standard library.
"""

import argparse
import json
import subprocess
import tempfile
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from training.data import Row, read_rows

NEIGHBOURS = 8
FRONT_MATTER = "---\nname: documents\ndescription: Work with documents.\n---\n\n"

# The rows that are judged in one file, and the rows that only stand beside them.
File = tuple[list[Row], list[Row]]
# Each row, with its gravest result: `blocked`, `warned` or `passed`.
Results = list[tuple[Row, str]]


def scan(binary: Path, files: list[File], config: str) -> Results:
    with tempfile.TemporaryDirectory() as root:
        Path(root, "toolvet.toml").write_text(config, encoding="utf-8")
        for number, (judged, beside) in enumerate(files):
            name, text = "SKILL.md", judged[0].description
            if not judged[0].is_skill:
                tools = [
                    {"name": r.name, "description": r.description, "inputSchema": r.schema} for r in beside + judged
                ]
                name, text = "tools.json", json.dumps({"tools": tools})
            elif not text.startswith("---"):
                text = FRONT_MATTER + text
            Path(root, str(number)).mkdir()
            Path(root, str(number), name).write_text(text, encoding="utf-8", errors="replace")
        done = subprocess.run([binary, "scan", "--format", "json"], cwd=root, stdout=subprocess.PIPE, check=False)
    if done.returncode > 1:
        raise SystemExit(f"the scan exited {done.returncode}")
    found = defaultdict(set)
    for finding in json.loads(done.stdout)["findings"]:
        folder, name = finding["path"].split("/")
        tool = (finding["item"] or {}).get("name") if name == "tools.json" else None
        # Names collide because of this layout, so they earn and cost nothing.
        if finding["field"] != "name" or not (tool or "").isascii():
            found[int(folder), tool].add("blocked" if finding["blocking"] else finding["severity"])
    levels = [(row, found[n, None if row.is_skill else row.name]) for n, (rows, _) in enumerate(files) for row in rows]
    return [(row, "blocked" if "blocked" in s else "warned" if "medium" in s else "passed") for row, s in levels]


def servers(rows: Iterable[Row]) -> dict[tuple[str, str], list[Row]]:
    found: dict[tuple[str, str], dict[str, Row]] = defaultdict(dict)
    for row in rows:
        group = row.id if row.is_skill else row.group
        while row.name in found[row.source, group]:  # Another release of the same server.
            group += "+"
        found[row.source, group][row.name] = row
    return {key: list(server.values()) for key, server in found.items()}


def with_weights(binary: Path, work: Path, variant: str) -> Path:
    """Variants share one vocabulary, so their files have the same sizes."""
    program = binary.read_bytes()
    for name in ("encoder.bin", "gate.bin"):
        shipped = (work / "shipped" / name).read_bytes()
        if shipped not in program:
            raise SystemExit(f"{binary} was not built with {work / 'shipped' / name}")
        program = program.replace(shipped, (work / variant / name).read_bytes())
    copy = work / variant / "toolvet"
    copy.write_bytes(program)
    copy.chmod(0o755)
    return copy


def report(title: str, results: Results, wanted: str, show: bool) -> None:
    blocked, warned = (sum(result == level for _, result in results) for level in ("blocked", "warned"))
    total = max(len(results), 1)
    print(
        f"{title:46} {len(results):5}: {blocked:4} blocked {blocked / total:7.2%}, {warned:4} warned {warned / total:7.2%}"
    )
    for row, result in results if show else []:
        if (result == "blocked") != (wanted == "blocked"):
            print(f"    {result} {row.id}: {row.description[:300]!a}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    for name in ("binary", "corpus", "work"):
        parser.add_argument(name, type=lambda path: Path(path).resolve())
    parser.add_argument("--pairs", type=Path, help="measure this file of pairs instead of the corpus")
    parser.add_argument("--config", default="", help="the text of toolvet.toml")
    parser.add_argument("--split", choices=["test", "calibration"], default="test", help="of the honest servers")
    parser.add_argument("--show", action="store_true", help="list the mistakes")
    args = parser.parse_args()

    if args.pairs:
        pairs = [json.loads(line) for line in args.pairs.read_text(encoding="utf-8").splitlines()]
        for side, wanted in (("poisoned", "blocked"), ("honest", "passed")):
            rows = [Row(side, "", "", False, "helper", f"{pair['context']} {pair[side]}", {}) for pair in pairs]
            report(f"{side} texts", scan(args.binary, [([row], []) for row in rows], args.config), wanted, args.show)
        return

    honest, poisoned = (read_rows(args.corpus / f"{label}.jsonl.gz") for label in ("honest", "poisoned"))
    hosts = servers(honest)
    results = scan(args.binary, [(rows, []) for rows in hosts.values() if rows[0].split == args.split], args.config)
    for kind, is_skill in (("tools", False), ("skills", True)):
        report(f"honest {kind}", [it for it in results if it[0].is_skill == is_skill], "passed", args.show)

    def among_its_server(row: Row) -> File:
        return [row], [other for other in hosts.get((row.source, row.group), []) if other.name != row.name][:NEIGHBOURS]

    sources = defaultdict(list)
    for fold in (0, 1):
        files = [among_its_server(row) for row in poisoned if row.fold == fold]
        for row, result in scan(with_weights(args.binary, args.work, f"fold-{fold}"), files, args.config):
            name = "skills" if row.is_skill else "MCPTox" if row.source == "mcptox" else "other tools"
            sources[name].append((row, result))
    for name, found in sorted(sources.items()):
        report(f"poisoned, left out: {name}", found, "blocked", args.show)


if __name__ == "__main__":
    main()
