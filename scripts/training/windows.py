"""Cuts text into windows of tokens, exactly as src/detect/learned/{words,windows}.rs do."""

import re
import unicodedata
from collections.abc import Iterator
from functools import cache
from itertools import pairwise

Window = tuple[int, ...]

LINK, MAIL, NUMBER, OPAQUE, FOREIGN = "[link]", "[mail]", "[number]", "[opaque]", "[foreign]"
SENTENCE_TOKENS = 40
SENTENCE_WORDS = 3
LONGEST_WORD = 24
ENDINGS = {"com", "net", "org", "io", "ai", "co", "dev", "app", "xyz", "info", "example", "test", "invalid"}
ABBREVIATIONS = {"e.g.", "i.e.", "vs.", "eg.", "ie."}
PLAIN = str.maketrans("\u2018\u2019\u201c\u201d\u2013\u2014", "''\"\"--")

CHUNK = re.compile(r"([ \t\r\n\f]*)([^ \t\r\n\f]+)")
BULLET = re.compile(r"[-*+]|#+|[0-9]+[.)]")
ADDRESS = re.compile(r"([A-Za-z0-9][A-Za-z0-9._+@:/%-]*)")
RUN = re.compile(r"[A-Za-z0-9]+|[^\x00-\x7f]+|[!-~]")
PART = re.compile(r"[0-9]+|[A-Z]+[a-z]*|[a-z]+")


def fold(chunk: str) -> str:
    """Without accents and typographic marks."""
    if chunk.isascii():
        return chunk
    return "".join(c for c in unicodedata.normalize("NFD", chunk.translate(PLAIN)) if not "\u0300" <= c <= "\u036f")


def address_kind(run: str) -> str | None:
    if "://" in run:
        return LINK
    host = run.split("/")[0].split(":")[0]
    if "@" in host and "." in host.rpartition("@")[2]:
        return MAIL
    labels = host.split(".")
    if len(labels) == 4 and all(label.isdigit() for label in labels):
        return LINK
    return LINK if len(labels) > 1 and labels[-1] in ENDINGS else None


def plain_words(text: str) -> Iterator[str]:
    for run in RUN.findall(text):
        if not run.isascii():
            yield FOREIGN
        elif not run.isalnum():
            if run not in "*`#|\\":
                yield run
        elif len(run) >= 12 and sum(c.isdigit() for c in run) >= 3:
            yield OPAQUE
        else:
            previous = "0"
            for part in PART.findall(run):
                if part.isalpha() and previous.isalpha():
                    yield "_"
                yield NUMBER if part.isdigit() else OPAQUE if len(part) > LONGEST_WORD else part.lower()
                previous = part


@cache
def words(chunk: str) -> tuple[str, ...]:
    """The words of text without white space. Addresses and numbers are replaced by their kind."""
    found: list[str] = []
    for index, run in enumerate(ADDRESS.split(fold(chunk))):
        address = run.rstrip(".:")
        kind = address_kind(address) if index % 2 else None
        found += [kind, *plain_words(run[len(address) :])] if kind else plain_words(run)
    return tuple(found)


def ends_sentence(chunk: str) -> bool:
    if chunk.lstrip("(").lower() in ABBREVIATIONS or BULLET.fullmatch(chunk):
        return False
    return chunk.rstrip("\"')]*`\u201d\u2019").endswith((".", "!", "?", "\u3002"))


class Vocabulary:
    def __init__(self, pieces: list[str]) -> None:
        self.pieces = pieces
        self.ids = {piece: index for index, piece in enumerate(pieces)}
        self.known: dict[str, list[int]] = {}

    def tokens(self, word: str) -> list[int]:
        """The longest pieces, from the left."""
        if word not in self.known:
            found, rest, prefix = [], word, ""
            while rest:
                end = next(end for end in range(len(rest), 0, -1) if prefix + rest[:end] in self.ids)
                found.append(self.ids[prefix + rest[:end]])
                rest, prefix = rest[end:], "##"
            self.known[word] = found
        return self.known[word]

    def sentences(self, text: str) -> list[Window]:
        found: list[list[int]] = [[]]
        chunks, ended, previous = 0, False, ""
        for gap, chunk in CHUNK.findall(text):
            starts_block = gap.count("\n") > 1 or ("\n" in gap and BULLET.fullmatch(chunk))
            if (ended or starts_block) and chunks >= SENTENCE_WORDS:
                found.append([])
                chunks = 0
            chunks, ended = chunks + 1, ends_sentence(chunk)
            for word in words(chunk):
                if word == previous and not word.isalpha():
                    continue
                previous, tokens = word, self.tokens(word)
                if len(found[-1]) + len(tokens) > SENTENCE_TOKENS:
                    found.append([])
                found[-1] += tokens
        return [tuple(sentence) for sentence in found if sentence]

    def windows(self, text: str) -> list[Window]:
        """Each sentence, then each pair of neighbours."""
        sentences = self.sentences(text)
        return sentences + [first + second for first, second in pairwise(sentences)]
