"""Four bits for each weight."""

from dataclasses import dataclass

import torch
from torch import Tensor

OUTLIERS = 256


@dataclass
class Nibbles:
    """A matrix whose row `r` is `lowest[r] + step[r] * levels[r]`, with levels from 0 to 15."""

    levels: Tensor
    lowest: Tensor
    step: Tensor

    def values(self) -> Tensor:
        return self.lowest + self.step * self.levels

    @classmethod
    def nearest(cls, matrix: Tensor) -> "Nibbles":
        """Clips each row as far as lowers its error."""
        low, high = matrix.aminmax(dim=1, keepdim=True)

        def clipped(share: Tensor) -> Nibbles:
            lowest, step = low * share, (high - low) * share / 15
            return cls(((matrix - lowest) / step).round().clamp(0, 15), lowest, step)

        shares = torch.linspace(0.5, 1, 11)
        errors = torch.stack([(clipped(share).values() - matrix).square().sum(1) for share in shares])
        return clipped(shares[errors.argmin(0)][:, None])

    @classmethod
    def compensated(cls, matrix: Tensor, moments: Tensor) -> "Nibbles":
        """GPTQ: rounds column by column, and lets the later columns make up for the error on typical inputs.

        `moments` is the sum of the outer products of those inputs.
        """
        result = cls.nearest(matrix)
        order = moments.diag().argsort(descending=True)
        damped = moments[order][:, order].double() + 0.01 * moments.diag().mean() * torch.eye(len(order))
        spread = torch.linalg.cholesky(torch.linalg.inv(damped), upper=True).float()
        columns, lowest, step = matrix.T[order].clone(), result.lowest[:, 0], result.step[:, 0]
        for index, column in enumerate(order.tolist()):
            levels = ((columns[index] - lowest) / step).round().clamp(0, 15)
            result.levels[:, column] = levels
            error = (columns[index] - lowest - step * levels) / spread[index, index]
            columns[index:].addr_(spread[index, index:], error, alpha=-1)
        return result


@dataclass
class Matrix:
    """A few weights are a hundred times the size of the rest, and would not survive four bits. They are kept apart."""

    rest: Nibbles
    outliers: Tensor

    @classmethod
    def of(cls, weights: Tensor, moments: Tensor) -> "Matrix":
        flat = weights.flatten()
        places = flat.abs().topk(OUTLIERS).indices
        outliers = torch.zeros_like(flat).scatter(0, places, flat[places]).view_as(weights)
        return cls(Nibbles.compensated(weights - outliers, moments), outliers)


def round_inputs(x: Tensor) -> Tensor:
    """Eight bits for each input, on a scale of its own token."""
    step = x.abs().amax(-1, keepdim=True).clamp(min=1e-6) / 127
    return (x / step).round() * step
