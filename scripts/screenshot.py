#!/usr/bin/env python3
"""Draws the README's picture: toolvet scan testdata/demo --color always | scripts/screenshot.py > docs/demo.svg"""

import re
import sys
from html import escape

PROMPT = "$ toolvet scan testdata/demo"
COLOURS = {"91": "#ff7b72", "92": "#7ee787", "33": "#e3b341", "94": "#79c0ff", "96": "#76e3ea"}
CHARACTER_WIDTH, LINE_HEIGHT, MARGIN = 7.9, 18, 16
ESCAPE = re.compile(r"\x1b\[([0-9;]*)m")


def spans(line: str) -> str:
    drawn, style = [], ""
    for index, part in enumerate(ESCAPE.split(line)):
        if index % 2 == 0:
            drawn.append(f"<tspan{style}>{escape(part)}</tspan>" if part else "")
        elif part in COLOURS:
            style += f' fill="{COLOURS[part]}"'
        else:
            style = style + ' font-weight="bold"' if part == "1" else ""
    return "".join(drawn)


def main() -> None:
    lines = [PROMPT, *sys.stdin.read().splitlines()]
    width = round(max(len(ESCAPE.sub("", line)) for line in lines) * CHARACTER_WIDTH) + 2 * MARGIN
    height = len(lines) * LINE_HEIGHT + 2 * MARGIN
    print(f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}">')
    print('<rect width="100%" height="100%" rx="8" fill="#0d1117"/>')
    print('<g font-family="ui-monospace, Menlo, Consolas, DejaVu Sans Mono, monospace" font-size="13" fill="#e6edf3">')
    for number, line in enumerate(lines, 1):
        print(f'<text x="{MARGIN}" y="{MARGIN + number * LINE_HEIGHT - 5}" xml:space="preserve">{spans(line)}</text>')
    print("</g></svg>")


if __name__ == "__main__":
    main()
