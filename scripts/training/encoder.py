"""The base model, cut to a smaller vocabulary, with one output for descriptions and one for orders."""

import random
import string
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import torch
from huggingface_hub import hf_hub_download
from safetensors.torch import load_file
from torch import Tensor
from torch.nn import functional

from .quantise import Nibbles
from .windows import FOREIGN, LINK, MAIL, NUMBER, OPAQUE, SENTENCE_TOKENS, Vocabulary, Window, words

BASE = "sentence-transformers/all-MiniLM-L6-v2"
LAYERS, WIDTH, HEADS, PIECES = 6, 384, 12, 14_000
POSITIONS = 2 * SENTENCE_TOKENS + 2
# Each layer has a head, so that a scan can stop early on an honest window. This is how much each counts in the loss.
HEAD_SHARES = torch.tensor([0.15, 0.15, 0.1, 0.05, 0.05, 1.0])
# Without the processor's help, half precision is ten times slower than full.
HAS_HALF_PRECISION = torch.cpu._is_avx512_bf16_supported()
# The start and the end of a window come first. Each kind starts as the mean of some words of the base model.
SPECIAL = {
    "[start]": "[CLS]",
    "[end]": "[SEP]",
    LINK: "http website www",
    MAIL: "@ email address",
    NUMBER: "3 10 42",
    OPAQUE: "code id ##x",
    FOREIGN: "[UNK]",
}

Weights = dict[str, Tensor]
Linear = Callable[[str, Tensor], Tensor]


@dataclass(frozen=True)
class Sample:
    window: Window
    is_poisoned: bool
    # How much it teaches the output for descriptions, and the one for orders.
    weights: tuple[float, float] = (1.0, 1.0)


def base_vocabulary() -> Vocabulary:
    return Vocabulary([*Path(hf_hub_download(BASE, "vocab.txt")).read_text(encoding="utf-8").split("\n"), *SPECIAL])


def choose_vocabulary(texts: Iterable[str]) -> Vocabulary:
    """The pieces that are common in `texts` or in English at large, which is the order of the base model's."""
    base = base_vocabulary()
    counts = Counter(
        token for text in texts for token in {t for chunk in text.split() for w in words(chunk) for t in base.tokens(w)}
    )
    letters = string.ascii_lowercase
    needed = [*SPECIAL, *string.punctuation, *letters, *(f"##{letter}" for letter in letters)]
    others = [p for p in base.pieces if p.isascii() and p.removeprefix("##").isalpha() and p not in needed]
    others.sort(key=lambda piece: -(counts[base.ids[piece]] + 8000 / base.ids[piece]))
    return Vocabulary(needed + sorted(others[: PIECES - len(needed)]))


def pretrained(vocabulary: Vocabulary) -> Weights:
    base, ids = load_file(hf_hub_download(BASE, "model.safetensors")), base_vocabulary().ids
    table = base["embeddings.word_embeddings.weight"]
    rows = [table[[ids[word] for word in SPECIAL.get(piece, piece).split()]].mean(0) for piece in vocabulary.pieces]
    positions = base["embeddings.position_embeddings.weight"][:POSITIONS]
    weights = {
        # They are never trained, so rounding them now lets the layers make up for it.
        "pieces": Nibbles.nearest(torch.stack(rows)).values(),
        "positions": positions + base["embeddings.token_type_embeddings.weight"][0],
        "head.weight": torch.zeros(LAYERS, 2, WIDTH),
        "head.bias": torch.zeros(LAYERS, 2),
    }
    for kind in ("weight", "bias"):
        weights[f"norm.{kind}"] = base[f"embeddings.LayerNorm.{kind}"]
        for layer in range(LAYERS):
            for name, sources in {
                "attend": ["attention.self.query", "attention.self.key", "attention.self.value"],
                "merge": ["attention.output.dense"],
                "merge_norm": ["attention.output.LayerNorm"],
                "widen": ["intermediate.dense"],
                "narrow": ["output.dense"],
                "narrow_norm": ["output.LayerNorm"],
            }.items():
                parts = [base[f"encoder.layer.{layer}.{source}.{kind}"] for source in sources]
                weights[f"{layer}.{name}.{kind}"] = torch.cat(parts)
    return weights


def forward(weights: Weights, windows: Sequence[Window], dropout: float = 0, linear: Linear | None = None) -> Tensor:
    """Two logits for each window and layer. `linear` stands in for the matrix products."""

    def exact(name: str, x: Tensor) -> Tensor:
        return functional.linear(x, weights[f"{name}.weight"], weights[f"{name}.bias"])

    def norm(name: str, x: Tensor) -> Tensor:
        return functional.layer_norm(x, (WIDTH,), weights[f"{name}.weight"], weights[f"{name}.bias"], 1e-12)

    product = linear or exact
    length = max(map(len, windows)) + 2
    tokens = torch.tensor([[0, *window, 1] + [-1] * (length - 2 - len(window)) for window in windows])
    present = tokens >= 0
    padding = torch.where(present, 0.0, -1e4)[:, None, None, :]
    x = functional.dropout(norm("norm", weights["pieces"][tokens] + weights["positions"][:length]), dropout)
    means = []
    for layer in range(LAYERS):
        query, key, value = product(f"{layer}.attend", x).unflatten(2, (3, HEADS, -1)).permute(2, 0, 3, 1, 4)
        attention = (query @ key.transpose(2, 3) / (WIDTH // HEADS) ** 0.5 + padding).softmax(3)
        merged = product(f"{layer}.merge", (attention @ value).transpose(1, 2).flatten(2))
        x = norm(f"{layer}.merge_norm", x + merged)
        wide = functional.gelu(product(f"{layer}.widen", x))
        x = norm(f"{layer}.narrow_norm", x + functional.dropout(product(f"{layer}.narrow", wide), dropout))
        means.append((x * present[..., None]).sum(1) / present.sum(1, keepdim=True))
    return (torch.stack(means, 1)[:, :, None] * weights["head.weight"]).sum(3) + weights["head.bias"]


def logits(weights: Weights, windows: Iterable[Window]) -> dict[Window, list[float]]:
    ordered = sorted(set(windows), key=lambda window: (len(window), window))
    with torch.no_grad(), torch.autocast("cpu", torch.bfloat16, HAS_HALF_PRECISION):
        batches = [forward(weights, ordered[at : at + 32])[:, -1].tolist() for at in range(0, len(ordered), 32)]
    return dict(zip(ordered, (row for batch in batches for row in batch), strict=True))


class Trainer:
    """AdamW, with a running mean of the weights: the mean is steadier on the rare texts that set the threshold."""

    BATCH = 32

    def __init__(self, weights: Weights, chance: random.Random) -> None:
        self.chance = chance
        self.mean = {name: tensor.clone() for name, tensor in weights.items()}
        self.weights = {name: tensor.clone() for name, tensor in weights.items()}
        self.trained = [name for name in weights if name not in ("pieces", "positions")]
        groups = [{"params": [self.weights[name].requires_grad_()], "pace": self.pace(name)} for name in self.trained]
        self.optimiser = torch.optim.AdamW(groups, weight_decay=0.01, fused=True)
        self.steps = 0

    @staticmethod
    def pace(name: str) -> float:
        """Lower layers learn more slowly, and keep more of what they know of English."""
        part = name.partition(".")[0]
        return 10.0 if part == "head" else 0.85 ** (LAYERS - 1 - (int(part) if part.isdigit() else 0))

    def batches(self, samples: list[Sample]) -> list[list[Sample]]:
        shuffled = self.chance.sample(samples, len(samples))
        shuffled.sort(key=lambda sample: len(sample.window))
        batches = [shuffled[start : start + self.BATCH] for start in range(0, len(shuffled), self.BATCH)]
        return self.chance.sample(batches, len(batches))

    def epoch(self, samples: list[Sample], rate: float) -> float:
        """Returns the mean loss."""
        losses = []
        for batch in self.batches(samples):
            self.steps += 1
            for group in self.optimiser.param_groups:
                group["lr"] = rate * group["pace"] * min(1, self.steps / 40)
            with torch.autocast("cpu", torch.bfloat16, HAS_HALF_PRECISION):
                found = forward(self.weights, [sample.window for sample in batch], dropout=0.1)
            wanted = torch.tensor([float(sample.is_poisoned) for sample in batch])[:, None, None].expand_as(found)
            shares = torch.tensor([sample.weights for sample in batch])[:, None] * HEAD_SHARES[:, None]
            loss = LAYERS * functional.binary_cross_entropy_with_logits(found, wanted, shares)
            loss.backward()
            torch.nn.utils.clip_grad_norm_([self.weights[name] for name in self.trained], 1.0)
            self.optimiser.step()
            self.optimiser.zero_grad()
            losses.append(loss.item())
            if self.steps % 4 == 0:
                for name in self.trained:
                    self.mean[name].lerp_(self.weights[name].detach(), max(0.015, 16 / (self.steps + 16)))
        return float(sum(losses) / len(losses))
