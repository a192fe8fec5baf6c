"""NumPy, vectorised over paths, agents and samples."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from work import Floats, Integers, Tracking, Trial, load_tracking, rms_error

# Samples drawn at once for each agent, so that the normals stay in the cache.
CHUNK = 512


def _gradients(work: Tracking, rng: np.random.Generator, x: Floats, batch: int) -> Floats:
    """x is indexed by agent, path and coordinate, so that every product is a matmul."""
    v = (x - work.optimum) @ work.factors
    n, paths, d = v.shape
    if batch == 1:
        z = rng.standard_normal((n, paths, d))
        total = z * (np.einsum("apd,apd->ap", z, v) - rng.standard_normal((n, paths)))[..., None]
    else:
        total = np.zeros_like(v)
        for start in range(0, batch, CHUNK):
            size = min(CHUNK, batch - start)
            z = rng.standard_normal((n, paths, d, size))
            residual = v[:, :, None, :] @ z - rng.standard_normal((n, paths, 1, size))
            total += (z @ residual.swapaxes(2, 3))[..., 0]
    gradients: Floats = total @ work.factors.swapaxes(1, 2) / batch
    return gradients


def _metrics(work: Tracking, x: Floats, y: Floats) -> Floats:
    mean = x.mean(axis=0)
    offset, spread, lag = mean - work.optimum, x - mean, y - y.mean(axis=0)
    optimality = np.einsum("pd,pd->p", offset, offset)
    consensus = np.einsum("apd,apd->p", spread, spread)
    norms = np.sqrt([optimality + consensus, optimality, consensus, np.einsum("apd,apd->p", lag, lag)])
    suboptimality = 0.5 * np.einsum("pd,pd->p", offset @ work.mean_covariance, offset)
    return np.vstack([norms, suboptimality]).T


def tracking(file: Path) -> Trial:
    work = load_tracking(file)

    def trial(seed: int) -> tuple[int, Floats]:
        rng = np.random.Generator(np.random.SFC64(seed))
        x = np.zeros((len(work.weights), work.paths, len(work.optimum)))
        y = g = _gradients(work, rng, x, int(work.batches[0]))
        metrics = [_metrics(work, x, y)]
        for batch, is_recorded in zip(work.batches[1:], work.is_recorded[1:], strict=True):
            x = np.tensordot(work.weights, x, 1) - work.step * y
            previous, g = g, _gradients(work, rng, x, int(batch))
            y = np.tensordot(work.weights, y, 1) + g - previous
            if is_recorded:
                metrics.append(_metrics(work, x, y))
        return work.gradients, rms_error(np.array(metrics))

    return trial


def _logistic(batch: int, file: Path) -> Trial:
    """Sampled gradients at x = 0.1: the fastest of dense or sparse rows, for 1, 10 or 100 paths."""
    lines = [line.split() for line in file.read_text().splitlines()]
    labels = np.array([float(line[0]) for line in lines])
    columns = np.array([[int(pair.split(":")[0]) - 1 for pair in line[1:]] for line in lines])
    values = np.ones(columns.shape)
    agents, d = 10, int(columns.max()) + 1
    dense = np.zeros((len(labels), d))
    np.put_along_axis(dense, columns, values, axis=1)
    share = len(labels) // agents

    def by_dense_rows(x: Floats, rows: Integers) -> Floats:
        a, y = dense[rows], labels[rows]
        slopes = -y / (1 + np.exp(y * (a @ x[:, :, None])[..., 0]))
        gradients: Floats = (slopes[:, None, :] @ a)[:, 0] / batch + 0.01 * x
        return gradients

    def by_sparse_rows(x: Floats, rows: Integers) -> Floats:
        places = columns[rows] + d * np.arange(len(x))[:, None, None]
        a, y = values[rows], labels[rows]
        slopes = -y / (1 + np.exp(y * np.einsum("abk,abk->ab", a, x.ravel()[places])))
        total = np.bincount(places.ravel(), (slopes[..., None] * a).ravel(), x.size)
        gradients: Floats = total.reshape(x.shape) / batch + 0.01 * x
        return gradients

    def trial(form: Callable[[Floats, Integers], Floats], paths: int, seed: int) -> tuple[int, Floats]:
        rng = np.random.Generator(np.random.SFC64(seed))
        x = np.full((paths * agents, d), 0.1)
        first_rows = share * np.tile(np.arange(agents), paths)[:, None]
        repeats = 640_000 // (len(x) * batch)
        draws = (form(x, first_rows + rng.integers(share, size=(len(x), batch))) for _ in range(repeats))
        total = sum(gradients[::agents, 0].sum() for gradients in draws)
        return repeats * len(x) * batch, np.array([total / (repeats * paths)])

    def seconds(candidate: Trial) -> float:
        began = time.perf_counter()
        candidate(0)
        return time.perf_counter() - began

    forms = (by_dense_rows, by_sparse_rows)
    return min((partial(trial, form, paths) for form in forms for paths in (1, 10, 100)), key=seconds)


logistic_1 = partial(_logistic, 1)
logistic_64 = partial(_logistic, 64)
