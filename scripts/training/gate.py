"""The linear model that decides which windows the encoder reads."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy
from numpy.typing import NDArray
from scipy import optimize, sparse, special

from .windows import Window

BUCKET_BITS = 17

Floats: TypeAlias = NDArray[numpy.float64]


def features(windows: Sequence[Window], pieces: int) -> sparse.csr_matrix:
    """A column for each piece, then one for each bucket of neighbouring pieces."""
    lengths = numpy.array([len(window) for window in windows])
    rows = numpy.repeat(numpy.arange(len(windows)), lengths)
    tokens = numpy.array([token for window in windows for token in window])
    before = numpy.roll(tokens, 1)
    before[lengths.cumsum() - lengths] = 0
    buckets = ((before << 16 | tokens) * 0x9E3779B1 & 0xFFFFFFFF) >> (32 - BUCKET_BITS)
    places = numpy.tile(rows, 2), numpy.concatenate([tokens, pieces + buckets])
    matrix = sparse.csr_matrix((numpy.ones(2 * len(rows)), places), (len(windows), pieces + 2**BUCKET_BITS))
    # A feature counts once, so that repeating a harmless word hides nothing.
    matrix.data[:] = 1
    return sparse.diags(matrix.getnnz(axis=1) ** -0.5) @ matrix


@dataclass
class Gate:
    levels: NDArray[numpy.int8]
    step: float

    def scores(self, windows: Sequence[Window]) -> dict[Window, float]:
        found = features(windows, len(self.levels) - 2**BUCKET_BITS) @ self.levels * self.step
        return dict(zip(windows, found.tolist(), strict=True))


def fit(poisoned: Sequence[Window], honest: Sequence[Window], embeddings: Floats, penalty: float = 0.3) -> Gate:
    """Logistic regression. Part of a piece's weight comes from its embedding, which covers words never seen."""
    pieces, width = embeddings.shape
    meanings = embeddings - embeddings.mean(0)
    meanings *= 3 / numpy.linalg.norm(meanings, axis=1, keepdims=True)
    matrix = features([*poisoned, *honest], pieces)
    wanted = numpy.repeat([1.0, 0.0], [len(poisoned), len(honest)])
    importance = 1 + 4 * wanted

    def weights(parameters: Floats) -> Floats:
        found: Floats = parameters[1 + width :].copy()
        found[:pieces] += meanings @ parameters[1 : 1 + width]
        return found

    def loss(parameters: Floats) -> tuple[float, Floats]:
        logits = matrix @ weights(parameters) + parameters[0]
        errors = importance * (special.expit(logits) - wanted)
        slope = matrix.T @ errors
        gradient = numpy.concatenate([[errors.sum()], meanings.T @ slope[:pieces], slope]) + penalty * parameters
        misfit = importance @ (numpy.logaddexp(0, logits) - wanted * logits)
        return misfit + penalty / 2 * parameters @ parameters, gradient

    start = numpy.zeros(1 + width + matrix.shape[1])
    best = weights(optimize.minimize(loss, start, jac=True, method="L-BFGS-B", options={"maxiter": 80}).x)
    step = float(numpy.abs(best).max() / 127)
    return Gate((best / step).round().astype(numpy.int8), step)
