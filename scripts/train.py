#!/usr/bin/env python3
"""Trains the classifier and writes rules/model/. docs/detection.md describes the method.

    pip install -r scripts/requirements-train.txt
    scripts/train.py CORPUS WORK [--toolvet BINARY] [--variants fold-0 fold-1 shipped]

CORPUS holds honest.jsonl.gz and poisoned.jsonl.gz. The long first stage sees no public attack, and is kept in WORK.
Each variant adds a short second stage, and is written to a folder of WORK. `shipped` is also copied into the project.
"""

import argparse
import json
import logging
import random
import shutil
import subprocess
import tempfile
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

import torch
from training import data, encoder, export
from training.course import Course
from training.windows import Vocabulary

ROOT = Path(__file__).resolve().parent.parent
PAIRS, SHIPPED = ROOT / "testdata/training", ROOT / "rules/model"
# The public attacks that each variant learns from.
VARIANTS: dict[str, Callable[[data.Row], bool]] = {
    "fold-0": lambda row: row.fold != 0,
    "fold-1": lambda row: row.fold != 1,
    "shipped": lambda _: True,
}


def write_reference(toolvet: Path, tools: list[data.Row]) -> None:
    """The forest's rows come from the binary, so that their features are written only once."""
    servers = defaultdict(list)
    for row in tools:
        servers[row.source, row.group].append({"name": row.name, "description": row.description, "inputSchema": {}})
    with tempfile.TemporaryDirectory() as folder:
        for number, server in enumerate(random.Random(0).sample(list(servers.values()), 150)):
            Path(folder, f"{number}.json").write_text(json.dumps({"tools": server}), encoding="utf-8")
        subprocess.run([toolvet.resolve(), "model", "update", "--output", "model.json"], cwd=folder, check=True)
        rows = json.loads(Path(folder, "model.json").read_text(encoding="utf-8"))["model"]["reference"]
    (SHIPPED / "reference.json").write_text(json.dumps(rows, separators=(",", ":")) + "\n", encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("--variants", nargs="*", choices=VARIANTS, default=["shipped"])
    parser.add_argument("--toolvet", type=Path, help="a build with today's characters.bin, to renew the forest's rows")
    args = parser.parse_args()
    logging.basicConfig(level=logging.WARNING, format="%(asctime)s %(message)s")
    logging.getLogger("training").setLevel(logging.INFO)
    torch.manual_seed(0)

    honest, poisoned = (data.read_rows(args.corpus / f"{label}.jsonl.gz") for label in ("honest", "poisoned"))
    pairs, first_stage = data.read_pairs(PAIRS), args.work / "first-stage.pt"
    training = [row for row in honest if row.split == "train"]
    if not first_stage.exists():
        texts = [text for row in training for text in row.texts]
        texts += [text for pair in pairs for text in (pair.context, pair.poisoned, pair.honest)]
        vocabulary = encoder.choose_vocabulary(texts)
        weights = Course(vocabulary, honest, pairs, PAIRS / "templates.toml", random.Random(0)).first_stage()
        args.work.mkdir(parents=True, exist_ok=True)
        torch.save((vocabulary.pieces, weights), first_stage)

    pieces, weights = torch.load(first_stage)
    tools = [row for row in training if not row.is_skill]
    for name in args.variants:
        torch.manual_seed(1)
        course = Course(Vocabulary(pieces), honest, pairs, PAIRS / "templates.toml", random.Random(1))
        model = course.second_stage(weights, list(filter(VARIANTS[name], poisoned)))
        course.calibrate(model)
        model.write(args.work / name)
        if name == "shipped":
            shutil.copytree(args.work / name, SHIPPED, dirs_exist_ok=True)
            model.write_agreement(ROOT / "testdata/model/agreement.jsonl")
            export.write_characters((row.description for row in tools), SHIPPED / "characters.bin")
    if args.toolvet:
        write_reference(args.toolvet, tools)


if __name__ == "__main__":
    main()
