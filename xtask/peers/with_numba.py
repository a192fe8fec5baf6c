"""Numba, as a user would write it: sizes and ring are constants, and only the error is scored."""

from pathlib import Path

import numpy as np
from numba import njit
from numpy.typing import NDArray

from work import Floats, Integers, Trial, load_tracking

N, D = 10, 5


@njit(fastmath=True, inline="always")
def _squared_error(x: Floats, optimum: Floats) -> float:
    total = 0.0
    for a in range(D):
        mean = 0.0
        for i in range(N):
            mean += x[i, a] / N
        total += (mean - optimum[a]) ** 2
        for i in range(N):
            total += (x[i, a] - mean) ** 2
    return total


@njit(fastmath=True)
def _add_path(
    rng: np.random.Generator,
    factors: Floats,
    optimum: Floats,
    step: float,
    batches: Integers,
    is_recorded: NDArray[np.bool_],
    squares: Floats,
) -> None:
    x, y, g = np.zeros((N, D)), np.zeros((N, D)), np.zeros((N, D))
    mixed_x, mixed_y = np.zeros((N, D)), np.zeros((N, D))
    v, z, total = np.zeros(D), np.zeros(D), np.zeros(D)
    for k in range(len(batches)):
        for i in range(N):
            left, right = (i + N - 1) % N, (i + 1) % N
            for a in range(D):
                mixed_x[i, a] = (x[left, a] + x[i, a] + x[right, a]) / 3
                mixed_y[i, a] = (y[left, a] + y[i, a] + y[right, a]) / 3
        share = 1 / batches[k]
        for i in range(N):
            for a in range(D):
                x[i, a] = mixed_x[i, a] - step * y[i, a]
            for a in range(D):
                inner = 0.0
                for b in range(a, D):
                    inner += factors[i, b, a] * (x[i, b] - optimum[b])
                v[a], total[a] = inner, 0.0
            for _ in range(batches[k]):
                residual = -rng.standard_normal()
                for a in range(D):
                    z[a] = rng.standard_normal()
                    residual += z[a] * v[a]
                for a in range(D):
                    total[a] += z[a] * residual
            for a in range(D):
                fresh = 0.0
                for b in range(a + 1):
                    fresh += factors[i, a, b] * total[b]
                y[i, a] = mixed_y[i, a] + share * fresh - g[i, a]
                g[i, a] = share * fresh
        if is_recorded[k]:
            squares[k] += _squared_error(x, optimum)


def tracking(file: Path) -> Trial:
    work = load_tracking(file)
    if work.factors.shape != (N, D, D):
        raise ValueError(f"this script is written for {N} agents in {D} dimensions")

    def trial(seed: int) -> tuple[int, Floats]:
        rng = np.random.Generator(np.random.SFC64(seed))
        squares = np.zeros(len(work.batches))
        batches, is_recorded = work.batches, work.is_recorded
        for _ in range(work.paths):
            _add_path(rng, work.factors, work.optimum, work.step, batches, is_recorded, squares)
        return work.gradients, np.sqrt(squares[work.is_recorded] / work.paths)

    return trial
