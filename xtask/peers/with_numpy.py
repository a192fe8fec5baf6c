"""NumPy, vectorised over paths, agents and samples."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from work import Floats, Tracking, Trial, load_tracking, squared_errors

# Each agent draws at most this many samples at once, so that the normals stay in the cache.
CHUNK = 512

# The type of the samples, which is `np.float32` or `np.float64`.
Real = type[np.floating[Any]]


def _gradients(
    work: Tracking, real: Real, rng: np.random.Generator, x: Floats, batch: int
) -> Floats:
    """Sample the gradients at x, with the samples in floats of the type `real`.

    x is indexed by agent, path and coordinate, so that every product is a matrix multiplication.
    """
    v = ((x - work.optimum) @ work.factors).astype(real, copy=False)
    n, paths, d = v.shape
    if batch == 1:
        z = rng.standard_normal((n, paths, d), real)
        residual = np.einsum("apd,apd->ap", z, v) - rng.standard_normal((n, paths), real)
        total = z * residual[..., None]
    else:
        total = np.zeros(v.shape)
        for start in range(0, batch, CHUNK):
            size = min(CHUNK, batch - start)
            z = rng.standard_normal((n, paths, d, size), real)
            residual = v[:, :, None, :] @ z - rng.standard_normal((n, paths, 1, size), real)
            total += (z @ residual.swapaxes(2, 3))[..., 0]
    gradients: Floats = total @ work.factors.swapaxes(1, 2) / batch
    return gradients


def tracking(file: Path) -> Trial:
    return _tracking(load_tracking(file), np.float64)


def tracking_in_single(file: Path) -> Trial:
    return _tracking(load_tracking(file), np.float32)


def _tracking(work: Tracking, real: Real) -> Trial:
    def trial(seed: int) -> tuple[int, Floats]:
        gradients = partial(_gradients, work, real, np.random.Generator(np.random.SFC64(seed)))
        x = np.zeros((len(work.weights), work.paths, len(work.optimum)))
        y = g = gradients(x, int(work.batches[0]))
        squares = [squared_errors(x, work.optimum).mean()]
        for batch, is_recorded in zip(work.batches[1:], work.is_recorded[1:], strict=True):
            x = np.tensordot(work.weights, x, 1) - work.step * y
            previous, g = g, gradients(x, int(batch))
            y = np.tensordot(work.weights, y, 1) + g - previous
            if is_recorded:
                squares.append(squared_errors(x, work.optimum).mean())
        return work.gradients, np.sqrt(squares)

    return trial
