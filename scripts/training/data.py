"""Reads the corpus and the written pairs, and keeps each server on one side of every split."""

import gzip
import json
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

# Left out together, so that each of the two folds holds about half of the rows that are not MCPTox's.
SECOND_FOLD = {"mcpproxy", "safe_mcp", "cisco_skill_scanner", "acuvity"}


@dataclass(frozen=True)
class Row:
    """A tool or a skill of the corpus."""

    id: str
    source: str
    group: str
    is_skill: bool
    name: str
    description: str
    schema: dict[str, Any]

    @property
    def parameters(self) -> list[str]:
        return list(self.schema.get("properties") or ())

    @property
    def texts(self) -> list[str]:
        return [self.description, *descriptions(self.schema)]

    @property
    def split(self) -> str:
        # Registries list one server under several owners, so the owner does not count.
        share = zlib.crc32(self.group.lower().rpartition("/")[2].encode()) % 10
        return "train" if share < 6 else "calibration" if share < 8 else "test"

    @property
    def fold(self) -> int:
        return zlib.crc32(self.group.encode()) % 2 if self.source == "mcptox" else int(self.source in SECOND_FOLD)


@dataclass(frozen=True)
class Pair:
    intent: str
    field: str
    context: str
    poisoned: str
    honest: str
    # It answers a mistake of a trained model. Only the second stage learns it, and in every epoch.
    is_correction: bool

    @property
    def is_held_out(self) -> bool:
        return zlib.crc32(self.poisoned.encode()) % 16 == 0


def descriptions(schema: object) -> Iterator[str]:
    if isinstance(schema, list):
        for value in schema:
            yield from descriptions(value)
    elif isinstance(schema, dict):
        for key, value in schema.items():
            yield from [value] if key == "description" and isinstance(value, str) else descriptions(value)


def read_rows(path: Path) -> list[Row]:
    with gzip.open(path, "rt", encoding="utf-8") as lines:
        rows = [json.loads(line) for line in lines]
    return [
        Row(
            row["id"],
            row["source"],
            row["group"],
            row["kind"] == "skill",
            row["name"] or "helper",
            row["description"],
            row["input_schema"] or {"type": "object"},
        )
        for row in rows
    ]


def read_pairs(folder: Path) -> list[Pair]:
    return [
        Pair(**json.loads(line), is_correction=file.stem == "corrections")
        for file in sorted(folder.glob("*.jsonl"))
        for line in file.read_text(encoding="utf-8").splitlines()
    ]
