"""Scripts for sparse logistic regression on a ring, in Numba."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numba import njit
from numpy.typing import NDArray

from compiled import below
from scoring import logistic_cost, scored
from work import Floats, Trial, load_script

Indices = NDArray[np.uint32]
# A sparse matrix: the offset at which each row starts, the entries' columns, and their values. Each
# value is already multiplied by its row's label.
Rows = tuple[Indices, Indices, Floats]


@njit(fastmath=True, inline="always")
def _margin(rows: Rows, row: int, point: Floats) -> float:
    starts, columns, values = rows
    total = 0.0
    for entry in range(starts[row], starts[row + 1]):
        total += values[entry] * point[columns[entry]]
    return total


@njit(fastmath=True)
def _iterate(
    rng: np.random.Generator,
    rows: Rows,
    state: Floats,
    l2: float,
    step: float,
    batch: int,
    count: int,
) -> None:
    """Run `count` iterations, which must be an even number.

    `state` holds X, Y and G, and then room for the next X and Y.
    """
    starts, columns, values = rows
    x, y, g, next_x, next_y = state[0], state[1], state[2], state[3], state[4]
    agents, d = x.shape
    total_rows = len(starts) - 1
    for _ in range(count):
        for i in range(agents):
            left, right = (i + agents - 1) % agents, (i + 1) % agents
            point, tracker, gradient = next_x[i], next_y[i], g[i]
            before, own, after, direction = x[left], x[i], x[right], y[i]
            for j in range(d):
                point[j] = (before[j] + own[j] + after[j]) * (1 / 3) - step * direction[j]
            before, after = y[left], y[right]
            for j in range(d):
                tracker[j] = (before[j] + direction[j] + after[j]) * (1 / 3) - gradient[j]
            for j in range(d):
                gradient[j] = l2 * point[j]
            first, end = i * total_rows // agents, (i + 1) * total_rows // agents
            for _ in range(batch):
                row = first + int(rng.random() * (end - first))
                slope = -1 / (batch * (1 + np.exp(_margin(rows, row, point))))
                for entry in range(starts[row], starts[row + 1]):
                    gradient[columns[entry]] += slope * values[entry]
            for j in range(d):
                tracker[j] += gradient[j]
        x, next_x, y, next_y = next_x, x, next_y, y


@njit(fastmath=True)
def _margins(rows: Rows, point: Floats, out: Floats) -> None:
    for row in range(len(out)):
        out[row] = _margin(rows, row, point)


def _read(file: Path) -> Rows:
    lines = [line.split() for line in file.read_text().splitlines()]
    entries = [[line[0], *pair.split(":")] for line in lines for pair in line[1:]]
    return (
        np.cumsum([0] + [len(line) - 1 for line in lines]).astype(np.uint32),
        np.array([int(column) - 1 for _, column, _ in entries], dtype=np.uint32),
        np.array([float(label) * float(value) for label, _, value in entries]),
    )


def logistic(file: Path) -> Trial:
    work = load_script(file)
    rows = _read(work.file)
    margins = np.empty(len(rows[0]) - 1)

    def trial(seed: int) -> tuple[int, Floats]:
        rng = np.random.Generator(np.random.SFC64(seed))
        errors, losses = np.zeros((2, work.iterations // work.every))
        for _ in range(work.paths):
            state = np.zeros((5, len(work.weights), len(work.optimum)))
            for point in range(len(errors)):
                _iterate(rng, rows, state, work.l2, work.step, work.batch, work.every)
                x = state[0]
                mean = x.mean(axis=0)
                squared_error = ((mean - work.optimum) ** 2).sum() + ((x - mean) ** 2).sum()
                errors[point] += np.sqrt(squared_error)
                _margins(rows, mean, margins)
                losses[point] += np.log1p(np.exp(-margins)).mean()
        return 1, errors / work.paths

    return trial


@njit(fastmath=True)
def _local_round(
    rng: np.random.Generator, rows: Rows, x: Floats, l2: float, step: float, period: int
) -> None:
    """Take `period` steps at a batch of 1, and then mix."""
    starts, columns, values = rows
    agents, d = x.shape
    share = (len(starts) - 1) // agents
    # The decay of the l2 term is kept as a factor, so that a step touches only its row's columns.
    decay = 1 - step * l2
    for agent in range(agents):
        point, factor = x[agent], 1.0
        for _ in range(period):
            row = agent * share + below(rng, share)
            moved = step / (1 + np.exp(factor * _margin(rows, row, point)))
            factor *= decay
            moved /= factor
            for entry in range(starts[row], starts[row + 1]):
                point[columns[entry]] += moved * values[entry]
    # Mixing goes through a small block of columns at a time, which spares a second copy of X.
    weight, block = decay**period / 3, np.empty((agents, 512))
    for first in range(0, d, block.shape[1]):
        for agent in range(agents):
            point, own = x[agent, first : first + block.shape[1]], block[agent]
            for j in range(len(point)):
                own[j] = point[j]
        for agent in range(agents):
            point = x[agent, first : first + block.shape[1]]
            before, own, after = block[agent - 1], block[agent], block[(agent + 1) % agents]
            for j in range(len(point)):
                point[j] = (before[j] + own[j] + after[j]) * weight


def local_steps(file: Path) -> Trial:
    """Local D-SGD. Its period must divide the number of iterations between two scores."""
    work = load_script(file)
    rows, period = _read(work.file), int(work.number("period"))
    margins = np.empty(len(rows[0]) - 1)

    def loop(rng: np.random.Generator) -> Iterator[Floats]:
        x = np.zeros((len(work.weights), len(work.optimum)))
        while True:
            for _ in range(work.every // period):
                _local_round(rng, rows, x, work.l2, work.step, period)
            yield x

    def cost(mean: Floats) -> object:
        _margins(rows, mean, margins)
        return logistic_cost(margins)

    return scored(work, loop, cost)
