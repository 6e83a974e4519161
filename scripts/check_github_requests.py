"""Checks the requests that the tests send against GitHub's OpenAPI description.

    TOOLVET_REQUEST_LOG=/tmp/requests.jsonl cargo test --test cli github
    python3 scripts/check_github_requests.py OPENAPI.json /tmp/requests.jsonl

It needs the `jsonschema` package, which comes with `check-jsonschema`.
"""

import argparse
import json
import re
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import parse_qs, urlsplit

from jsonschema import Draft4Validator

Json = dict[str, Any]


def resolve(node: Any, api: Json) -> Any:
    """Inlines references, and forbids keys that are not described: GitHub would ignore a misspelt one."""
    if isinstance(node, list):
        return [resolve(element, api) for element in node]
    if not isinstance(node, dict):
        return node
    if "$ref" in node:
        target = api
        for step in node["$ref"].split("/")[1:]:
            target = target[step]
        return resolve(target, api)
    closed = {"additionalProperties": False} if "properties" in node else {}
    return closed | {key: resolve(value, api) for key, value in node.items()}


def template_of(request: Json, api: Json) -> str | None:
    path = urlsplit(request["target"]).path
    for template, operations in api["paths"].items():
        pattern = re.sub(r"\{\w+\}", "[^/]+", template)
        if re.fullmatch(pattern, path) and request["method"].lower() in operations:
            return str(template)
    return None


def faults(request: Json, operation: Json, api: Json) -> Iterator[str]:
    known = {parameter["name"] for parameter in resolve(operation.get("parameters", []), api)}
    for name in sorted(parse_qs(urlsplit(request["target"]).query).keys() - known):
        yield f"unknown parameter {name}"
    if "requestBody" in operation:
        schema = resolve(operation["requestBody"]["content"]["application/json"]["schema"], api)
        yield from (error.message for error in Draft4Validator(schema).iter_errors(request["body"]))
    elif request["body"] is not None:
        yield "it takes no body"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("openapi", type=Path)
    parser.add_argument("log", type=Path)
    arguments = parser.parse_args()
    api = json.loads(arguments.openapi.read_bytes())

    checked: Counter[str] = Counter()
    failures = 0
    for line in arguments.log.read_bytes().splitlines():
        request = json.loads(line)
        method, template = request["method"], template_of(request, api)
        found = faults(request, api["paths"][template][method.lower()], api) if template else ["no such operation"]
        for fault in found:
            print(f"{method} {request['target']}: {fault}")
            failures += 1
        checked[f"{method} {template}"] += 1
    for operation, count in sorted(checked.items()):
        print(f"{count:5} {operation}")
    print(f"{checked.total()} requests, {failures} faults")
    return 1 if failures or not checked else 0


if __name__ == "__main__":
    sys.exit(main())
