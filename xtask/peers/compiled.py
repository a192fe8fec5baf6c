"""The pieces that the scripts in Numba share. Each is inlined into the loop that calls it."""

import numpy as np
from numba import njit

from work import Floats


@njit(fastmath=True, inline="always")
def below(rng: np.random.Generator, count: int) -> int:
    """A uniform index. In Numba, this is several times quicker than `rng.integers`."""
    return int(rng.random() * count)


@njit(fastmath=True, inline="always")
def pull(row: Floats, point: Floats) -> float:
    """The multiple of a signed row that is the negative gradient of its logistic loss."""
    margin = 0.0
    for j in range(len(point)):
        margin += row[j] * point[j]
    return float(1 / (1 + np.exp(margin)))


@njit(fastmath=True, inline="always")
def descend(row: Floats, point: Floats, step: float, l2: float) -> None:
    """Take one step of SGD in place."""
    kept, moved = 1 - step * l2, step * pull(row, point)
    for j in range(len(point)):
        point[j] = kept * point[j] + moved * row[j]


@njit(fastmath=True, inline="always")
def sample_gradient(
    rng: np.random.Generator, share: Floats, point: Floats, l2: float, batch: int, out: Floats
) -> None:
    """Write the gradient of a batch of signed rows to `out`."""
    for j in range(len(point)):
        out[j] = l2 * point[j]
    for _ in range(batch):
        row = share[below(rng, len(share))]
        slope = pull(row, point) / batch
        for j in range(len(point)):
            out[j] -= slope * row[j]
