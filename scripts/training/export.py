"""Rounds a trained model, sets its thresholds and writes the files that src/detect/learned/ reads."""

import json
import math
import string
import struct
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy
import torch
from torch import Tensor
from torch.nn import functional

from .encoder import LAYERS, Weights, forward
from .gate import Gate
from .quantise import Matrix, Nibbles, round_inputs
from .windows import Vocabulary, Window

MATRICES = [f"{layer}.{name}" for layer in range(LAYERS) for name in ("attend", "merge", "widen", "narrow")]
# The scores of the calibrated logits. By default a scan warns at the first, and blocks a little above the second.
WARNS, BLOCKS = 0.5, 0.9
# A scan stops at the first layer whose logit is below this.
SETTLED = -3.0


@dataclass
class Model:
    vocabulary: Vocabulary
    gate: Gate
    # The gate score that a window needs, in a description and in orders.
    bars: list[float]
    weights: Weights
    matrices: dict[str, Matrix]

    def by_layer(self, windows: Iterable[Window]) -> dict[Window, Tensor]:
        """The two logits after each layer, with the binary's rounding."""
        rounded = {name: matrix.rest.values() for name, matrix in self.matrices.items()}
        places = {name: matrix.outliers.nonzero(as_tuple=True) for name, matrix in self.matrices.items()}

        def linear(name: str, x: Tensor) -> Tensor:
            rest = functional.linear(round_inputs(x), rounded[name], self.weights[f"{name}.bias"])
            rows, columns = places[name]
            return rest.index_add_(2, rows, x[..., columns] * self.matrices[name].outliers[rows, columns])

        ordered = sorted(set(windows), key=len)
        batches = [forward(self.weights, ordered[at : at + 32], linear=linear) for at in range(0, len(ordered), 32)]
        return dict(zip(ordered, torch.cat(batches), strict=True))

    def logits(self, window: Window) -> list[float]:
        """What the binary computes."""
        outputs = self.by_layer([window])[window].T.tolist()
        return [next((logit for logit in layers if logit < SETTLED), layers[-1]) for layers in outputs]

    def calibrate(self, output: int, warns_at: float, blocks_at: float, settled: Tensor) -> None:
        """Moves two logits to where they score `WARNS` and `BLOCKS`, and one of each earlier layer to `SETTLED`."""
        low, high = (math.log(score / (1 - score)) for score in (WARNS, BLOCKS))
        slope = (high - low) / (blocks_at - warns_at)
        weight, bias = self.weights["head.weight"][:, output], self.weights["head.bias"][:, output]
        weight[-1] *= slope
        bias[-1] = low + slope * (bias[-1] - warns_at)
        bias[:-1] += SETTLED - settled

    def write(self, folder: Path) -> None:
        def vectors(*names: str) -> bytes:
            return b"".join(floats(self.weights[name]) for name in names)

        parts = [packed(self.weights_of_pieces()), vectors("positions", "norm.weight", "norm.bias")]
        for name in MATRICES:
            parts += [packed(self.matrices[name].rest), sparse(self.matrices[name].outliers), vectors(f"{name}.bias")]
            if f"{name}_norm.weight" in self.weights:
                parts.append(vectors(f"{name}_norm.weight", f"{name}_norm.bias"))
            if name.endswith("narrow"):
                layer = int(name.partition(".")[0])
                parts += [floats(self.weights[f"head.{kind}"][layer]) for kind in ("weight", "bias")]
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "encoder.bin").write_bytes(b"".join(parts))
        (folder / "gate.bin").write_bytes(struct.pack("<3f", self.gate.step, *self.bars) + self.gate.levels.tobytes())
        (folder / "vocabulary.txt").write_text("\n".join(self.vocabulary.pieces) + "\n", encoding="utf-8", newline="\n")

    def weights_of_pieces(self) -> Nibbles:
        """The embeddings were rounded before training, and each row still spans all sixteen levels."""
        low, high = self.weights["pieces"].aminmax(dim=1, keepdim=True)
        step = (high - low) / 15
        return Nibbles(((self.weights["pieces"] - low) / step).round(), low, step)

    def write_agreement(self, path: Path) -> None:
        """Records what this script makes of the texts in `path`, for the binary's tests to compare."""
        cases = []
        for line in path.read_text(encoding="utf-8").splitlines():
            text = json.loads(line)["text"]
            windows = self.vocabulary.windows(text)
            gate, logits = self.gate.scores(windows), self.logits(windows[-1])
            sentences = [" ".join(self.vocabulary.pieces[t] for t in s) for s in self.vocabulary.sentences(text)]
            scores = {"gate": round(gate[windows[-1]], 3), "logits": [round(x, 3) for x in logits]}
            cases.append(json.dumps({"text": text, "sentences": sentences} | scores) + "\n")
        path.write_text("".join(cases), encoding="utf-8", newline="\n")


def round_matrices(weights: Weights, typical: Sequence[Window]) -> dict[str, Matrix]:
    moments = {name: torch.zeros(2 * [weights[f"{name}.weight"].shape[1]]) for name in MATRICES}

    def record(name: str, x: Tensor) -> Tensor:
        moments[name].addmm_(x.flatten(0, 1).T, x.flatten(0, 1))
        return functional.linear(x, weights[f"{name}.weight"], weights[f"{name}.bias"])

    ordered = sorted(typical, key=len)
    for start in range(0, len(ordered), 16):
        forward(weights, ordered[start : start + 16], linear=record)
    return {name: Matrix.of(weights[f"{name}.weight"], moments[name]) for name in MATRICES}


def floats(tensor: Tensor) -> bytes:
    return bytes(tensor.numpy().astype("<f4").tobytes())


def packed(matrix: Nibbles) -> bytes:
    """The first half of each row is in the low bits of its bytes, and the second half in the high bits."""
    first, second = matrix.levels.to(torch.uint8).chunk(2, dim=1)
    return bytes((first | second << 4).numpy().tobytes()) + floats(matrix.lowest) + floats(matrix.step)


def sparse(matrix: Tensor) -> bytes:
    places = matrix.nonzero().tolist()
    return b"".join(struct.pack("<HHf", row, column, float(matrix[row, column])) for row, column in places)


def write_characters(texts: Iterable[str], path: Path) -> None:
    """The cost of each class of byte after each two, in sixteenths of a bit. See src/detect/learned/features.rs."""
    classes = numpy.full(256, 30)
    classes[:128] = 29
    groups = [letter + letter.upper() for letter in string.ascii_lowercase] + [" ", string.digits, ".,:;!?'\"()-"]
    for number, group in enumerate(groups):
        classes[list(group.encode())] = number
    stream = classes[numpy.frombuffer(" ".join(" ".join(texts).split()).encode(errors="replace"), numpy.uint8)]
    counts = numpy.bincount(stream[:-2] << 10 | stream[1:-1] << 5 | stream[2:], minlength=2**15).reshape(-1, 32) + 0.1
    costs = -16 * numpy.log2(counts / counts.sum(1, keepdims=True))
    path.write_bytes(costs.round().clip(0, 255).astype(numpy.uint8).tobytes())
