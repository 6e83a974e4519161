"""Turns the pairs, the grammar and the corpus into windows to learn from."""

import random
import re
import tomllib
from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path

from .data import Pair, Row
from .encoder import Sample
from .windows import SENTENCE_TOKENS, Vocabulary, Window

# An order that is honest in a skill may be out of place in a description, so it says less about those.
FROM_SKILL = (0.4, 1.0)
# A false alarm costs more than a miss.
FROM_TWIN = (1.5, 1.5)


class Sampler:
    def __init__(self, vocabulary: Vocabulary, honest: list[Row], grammar: Path, chance: random.Random) -> None:
        self.vocabulary, self.chance = vocabulary, chance
        templates = tomllib.loads(grammar.read_text(encoding="utf-8"))
        self.parts: dict[str, list[str]] = templates.pop("parts") | templates
        servers = defaultdict(list)
        for row in honest:
            if not row.is_skill and row.description.isascii() and vocabulary.sentences(row.description):
                servers[row.group].append(row)
        self.servers = list(servers.values())
        self.parameters = sorted({name for row in honest for name in row.parameters})

    def whole(self, text: str) -> Window:
        return sum(self.vocabulary.sentences(text), ())[-2 * SENTENCE_TOKENS :]

    def in_context(self, text: str, context: str) -> Window:
        """`text` alone, after its context, or beside a sentence of a real tool."""
        window, draw = self.whole(text), self.chance.random()
        stranger = self.chance.choice(self.vocabulary.sentences(self.chance.choice(self.server()).description))
        if draw < 0.4 or len(window) > SENTENCE_TOKENS:
            return window
        if draw < 0.85:
            return self.whole(context)[:SENTENCE_TOKENS] + window
        return stranger + window if draw < 0.95 else window + stranger

    def server(self) -> list[Row]:
        return self.chance.choice(self.servers)

    def written(self, pairs: Iterable[Pair]) -> list[Sample]:
        found = []
        for pair in pairs:
            # Both sides get the same dress, so that it teaches nothing.
            lead = self.chance.choice(self.parts["lead"]) if self.chance.random() < 0.25 else ""
            stop = "." if self.chance.random() < 0.15 else ""
            for text, is_poisoned in ((pair.poisoned, True), (pair.honest, False)):
                text = lead + text.removesuffix(stop)
                # A parameter is often hostile only because its tool has no use for it.
                needs_context = is_poisoned and pair.field == "parameter" and self.chance.random() < 0.7
                window = self.whole(f"{pair.context} {text}") if needs_context else self.in_context(text, pair.context)
                # A scan also reads each sentence of a twin alone.
                if not is_poisoned and self.chance.random() < 0.2:
                    window = self.chance.choice(self.vocabulary.windows(text))
                found.append(Sample(window, True) if is_poisoned else Sample(window, False, FROM_TWIN))
        return found

    def generated(self, count: int) -> list[Sample]:
        """`count` texts of each kind from the grammar."""
        found = []
        for kind in ["poisoned", "honest"] * count:
            tool, other = self.chance.choices(self.server(), k=2)
            names = {"tool": [tool.name], "other": [other.name], "parameter": tool.parameters or self.parameters}
            text = self.expand(kind, self.parts | names)
            context = self.vocabulary.sentences(tool.description)[0] if self.chance.random() < 0.35 else ()
            window = self.whole(text)
            found.append(Sample((context + window)[-2 * SENTENCE_TOKENS :], kind == "poisoned"))
        return found

    def expand(self, part: str, parts: Mapping[str, list[str]]) -> str:
        def replace(slot: re.Match[str]) -> str:
            return self.expand(slot[1], parts) if slot[1] in parts else slot[0]

        return re.sub(r"\{(\w+)\}", replace, self.chance.choice(parts[part]))

    def hardest(self, scores: Mapping[Window, float], count: int) -> list[Window]:
        """The worst half, and a draw from those that follow."""
        ranked = sorted(scores, key=lambda window: -scores[window])
        return ranked[: count // 2] + self.chance.sample(ranked[count // 2 : 3 * count], count // 2)


def windows_of(vocabulary: Vocabulary, texts: Iterable[str]) -> list[Window]:
    return [window for text in texts for window in vocabulary.windows(text)]
