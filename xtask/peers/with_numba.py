"""Numba: plain loops that allocate nothing inside an iteration."""

from pathlib import Path

import numpy as np
from numba import njit
from numpy.typing import NDArray

from work import Floats, Integers, Trial, load_tracking, rms_error


@njit(fastmath=True, inline="always")
def _mix(starts: Integers, others: Integers, weights: Floats, x: Floats, out: Floats) -> None:
    for i in range(x.shape[0]):
        for a in range(x.shape[1]):
            total = 0.0
            for entry in range(starts[i], starts[i + 1]):
                total += weights[entry] * x[others[entry], a]
            out[i, a] = total


@njit(fastmath=True, inline="always")
def _spread(x: Floats, mean: Floats) -> float:
    n, d = x.shape
    squares = 0.0
    for a in range(d):
        total = 0.0
        for i in range(n):
            total += x[i, a]
        mean[a] = total / n
        for i in range(n):
            squares += (x[i, a] - mean[a]) ** 2
    return squares


@njit(fastmath=True)
def _path(
    rng: np.random.Generator,
    network: tuple[Integers, Integers, Floats],
    problem: tuple[Floats, Floats, Floats],
    step: float,
    batches: Integers,
    is_recorded: NDArray[np.bool_],
    metrics: Floats,
) -> None:
    starts, others, weights = network
    factors, mean_covariance, optimum = problem
    n, d = len(factors), len(optimum)
    x, y, g = np.zeros((n, d)), np.zeros((n, d)), np.zeros((n, d))
    mixed_x, mixed_y = np.zeros((n, d)), np.zeros((n, d))
    v, z, total, mean = np.zeros(d), np.zeros(d), np.zeros(d), np.zeros(d)
    row = 0
    for k in range(len(batches)):
        _mix(starts, others, weights, x, mixed_x)
        _mix(starts, others, weights, y, mixed_y)
        for i in range(n):
            for a in range(d):
                x[i, a] = mixed_x[i, a] - step * y[i, a]
            for a in range(d):
                inner = 0.0
                for b in range(a, d):
                    inner += factors[i, b, a] * (x[i, b] - optimum[b])
                v[a], total[a] = inner, 0.0
            for _ in range(batches[k]):
                residual = -rng.standard_normal()
                for a in range(d):
                    z[a] = rng.standard_normal()
                    residual += z[a] * v[a]
                for a in range(d):
                    total[a] += z[a] * residual
            for a in range(d):
                fresh = 0.0
                for b in range(a + 1):
                    fresh += factors[i, a, b] * total[b]
                fresh /= batches[k]
                y[i, a] = mixed_y[i, a] + fresh - g[i, a]
                g[i, a] = fresh
        if is_recorded[k]:
            lag = _spread(y, mean)
            consensus = _spread(x, mean)
            optimality, form = 0.0, 0.0
            for a in range(d):
                optimality += (mean[a] - optimum[a]) ** 2
                for b in range(d):
                    form += (mean[a] - optimum[a]) * mean_covariance[a, b] * (mean[b] - optimum[b])
            for metric, square in enumerate((optimality + consensus, optimality, consensus, lag)):
                metrics[row, metric] = np.sqrt(square)
            metrics[row, 4] = form / 2
            row += 1


def tracking(file: Path) -> Trial:
    work = load_tracking(file)
    rows, others = np.nonzero(work.weights)
    starts = np.searchsorted(rows, np.arange(len(work.weights) + 1))
    network = (starts, np.ascontiguousarray(others), work.weights[rows, others])
    problem = (work.factors, work.mean_covariance, work.optimum)

    def trial(seed: int) -> tuple[int, Floats]:
        rng = np.random.Generator(np.random.SFC64(seed))
        metrics = np.empty((work.paths, int(work.is_recorded.sum()), 5))
        for curve in metrics:
            _path(rng, network, problem, work.step, work.batches, work.is_recorded, curve)
        return work.gradients, rms_error(metrics.swapaxes(0, 1))

    return trial
