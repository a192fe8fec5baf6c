"""Scripts for sweeps on dense logistic regression.

The runs of a sweep go side by side, so that BLAS serves them all in one pass over the rows.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numba import njit

from scoring import scored_on_rows, signed_rows
from work import Floats, Trial, load_script


def _to_slopes(margins: Floats, samples: int) -> None:
    """Replace each margin by the weight of its signed row in the mean gradient."""
    np.exp(margins, out=margins)
    margins += 1
    np.divide(-1 / samples, margins, out=margins)


def tracking(file: Path) -> Trial:
    """Gradient tracking with exact gradients, at several steps."""
    work = load_script(file)
    rows = signed_rows(work)
    agents, share, d = rows.shape
    steps = work.numbers["step"]
    # A block of rows stays in the cache for its second product.
    blocks = [np.array_split(own, max(1, share * d // 30_000)) for own in rows]

    def mix(values: Floats) -> Floats:
        return (work.weights @ values.reshape(agents, -1)).reshape(values.shape)

    def gradients(x: Floats) -> Floats:
        out = work.l2 * x
        for own, points, totals in zip(blocks, x, out, strict=True):
            for block in own:
                slopes = block @ points
                _to_slopes(slopes, share)
                totals += block.T @ slopes
        return out

    def loop(_: np.random.Generator) -> Iterator[Floats]:
        x: Floats = np.zeros((agents, d, len(steps)))
        y = g = gradients(x)
        while True:
            for _iteration in range(work.every):
                x = mix(x) - steps * y
                y = mix(y) - g
                g = gradients(x)
                y += g
            yield x.swapaxes(1, 2)

    return scored_on_rows(work, loop, rows)


@njit(fastmath=True)
def _momentum_step(
    x: Floats, momenta: Floats, sampled: Floats, steps: Floats, betas: Floats, l2: float
) -> None:
    """Step and then mix on a ring. `sampled` lacks the l2 term, and is overwritten."""
    agents, size = x.shape
    for agent in range(agents):
        point, momentum, moved = x[agent], momenta[agent], sampled[agent]
        for j in range(size):
            momentum[j] = betas[j] * momentum[j] + moved[j] + l2 * point[j]
            moved[j] = point[j] - steps[j] * momentum[j]
    for agent in range(agents):
        before, own, after = sampled[agent - 1], sampled[agent], sampled[(agent + 1) % agents]
        point = x[agent]
        for j in range(size):
            point[j] = (before[j] + own[j] + after[j]) * (1 / 3)


def momentum(file: Path) -> Trial:
    """D-SGD with momentum on a ring, at several steps and momenta. The runs share their samples."""
    work = load_script(file)
    rows = signed_rows(work)
    agents, share, d = rows.shape
    runs = len(work.numbers["step"])
    steps, betas = (np.tile(work.numbers[key], d) for key in ("step", "beta"))
    table, firsts = rows.reshape(-1, d), share * np.arange(agents)[:, None]

    def loop(rng: np.random.Generator) -> Iterator[Floats]:
        state = np.zeros((3, agents, d, runs))
        x, _, sampled = state
        flat = tuple(state.reshape(3, agents, -1))
        batches, slopes = np.empty((agents, work.batch, d)), np.empty((agents, work.batch, runs))
        while True:
            for drawn in firsts + rng.integers(share, size=(work.every, agents, work.batch)):
                # In its default mode, `take` would copy the rows twice.
                table.take(drawn, axis=0, out=batches, mode="clip")
                _to_slopes(np.matmul(batches, x, out=slopes), work.batch)
                np.matmul(batches.swapaxes(1, 2), slopes, out=sampled)
                _momentum_step(*flat, steps, betas, work.l2)
            yield x.swapaxes(1, 2)

    return scored_on_rows(work, loop, rows)
