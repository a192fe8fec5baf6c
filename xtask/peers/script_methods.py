"""Scripts for methods other than plain gradient tracking, on dense logistic regression."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numba import njit

from compiled import below, descend, pull, sample_gradient
from scoring import scored_on_rows, signed_rows
from work import Floats, Integers, Trial, load_script


@njit(fastmath=True)
def _step_and_mix(
    rng: np.random.Generator,
    rows: Floats,
    weights: Floats,
    x: Floats,
    l2: float,
    step: float,
    count: int,
) -> Floats:
    agents, share, _ = rows.shape
    mixed = np.empty_like(x)
    for _ in range(count):
        for agent in range(agents):
            descend(rows[agent, below(rng, share)], x[agent], step, l2)
        np.dot(weights, x, mixed)
        x, mixed = mixed, x
    return x


def rounds(file: Path) -> Trial:
    """NEAR-DGD at a batch of 1. All the rounds of an iteration are one product, with a power."""
    work = load_script(file)
    rows = signed_rows(work)

    def loop(rng: np.random.Generator) -> Iterator[Floats]:
        power = np.linalg.matrix_power(work.weights, int(work.number("rounds")))
        x = np.zeros_like(rows[:, 0])
        while True:
            x = _step_and_mix(rng, rows, power, x, work.l2, work.step, work.every)
            yield x

    return scored_on_rows(work, loop, rows)


@njit(fastmath=True)
def _largest(point: Floats, public: Floats, floor: float, sizes: Floats, places: Integers) -> bool:
    """Find the largest differences, by insertion. Return whether enough were above `floor`."""
    sizes[:] = least = floor
    for j in range(len(point)):
        size = abs(point[j] - public[j])
        if size > least:
            slot = 0
            while slot + 1 < len(sizes) and sizes[slot + 1] < size:
                sizes[slot], places[slot] = sizes[slot + 1], places[slot + 1]
                slot += 1
            sizes[slot], places[slot] = size, j
            least = sizes[0]
    return least > floor


@njit(fastmath=True)
def _choco(
    rng: np.random.Generator,
    rows: Floats,
    state: Floats,
    kept: int,
    gamma: float,
    l2: float,
    step: float,
    count: int,
) -> None:
    """`state` holds X, its public copy, and the drift that the public copies give to X."""
    x, public, drift = state[0], state[1], state[2]
    agents, share, d = rows.shape
    sizes, places = np.zeros(kept), np.zeros(kept, np.int64)
    for _ in range(count):
        for agent in range(agents):
            point, copy = x[agent], public[agent]
            descend(rows[agent, below(rng, share)], point, step, l2)
            # The last threshold is a good guess, which spares most of the insertions.
            if not _largest(point, copy, 0.8 * sizes[0], sizes, places):
                _largest(point, copy, -1.0, sizes, places)
            for place in places:
                sent = gamma / 3 * (point[place] - copy[place])
                copy[place] = point[place]
                drift[agent - 1, place] += sent
                drift[agent, place] -= 2 * sent
                drift[(agent + 1) % agents, place] += sent
        for agent in range(agents):
            for j in range(d):
                x[agent, j] += drift[agent, j]


def choco(file: Path) -> Trial:
    """CHOCO-SGD on a ring, with top-k compression and a batch of 1."""
    work = load_script(file)
    rows = signed_rows(work)
    settings = int(work.number("kept")), work.number("gamma"), work.l2, work.step, work.every

    def loop(rng: np.random.Generator) -> Iterator[Floats]:
        state = np.zeros((3, *rows[:, 0].shape))
        while True:
            _choco(rng, rows, state, *settings)
            yield state[0]

    return scored_on_rows(work, loop, rows)


@njit(fastmath=True, error_model="numpy")
def _saga(
    rng: np.random.Generator,
    rows: Floats,
    state: Floats,
    table: Floats,
    l2: float,
    step: float,
    count: int,
) -> None:
    """Run `count` iterations, which must be an even number.

    `state` holds X, Y, G and the mean gradient of the table, and then room for the next X and Y.
    """
    x, y, g, means, next_x, next_y = state[0], state[1], state[2], state[3], state[4], state[5]
    agents, share, d = rows.shape
    drawn, changes = np.empty(agents, np.int64), np.empty(agents)
    for _ in range(count):
        for i in range(agents):
            left, right = i - 1, (i + 1) % agents
            for j in range(d):
                next_x[i, j] = (x[left, j] + x[i, j] + x[right, j]) * (1 / 3) - step * y[i, j]
            drawn[i] = below(rng, share)
        # In a loop of their own, the agents' waits for their rows overlap.
        for i in range(agents):
            slope = -pull(rows[i, drawn[i]], next_x[i])
            changes[i] = slope - table[i, drawn[i]]
            table[i, drawn[i]] = slope
        for i in range(agents):
            left, right, row, change = i - 1, (i + 1) % agents, drawn[i], changes[i]
            for j in range(d):
                next_y[i, j] = (y[left, j] + y[i, j] + y[right, j]) * (1 / 3) - g[i, j]
            for j in range(d):
                estimate = change * rows[i, row, j] + means[i, j] + l2 * next_x[i, j]
                means[i, j] += change / share * rows[i, row, j]
                next_y[i, j] += estimate
                g[i, j] = estimate
        x, next_x, y, next_y = next_x, x, next_y, y


def saga(file: Path) -> Trial:
    """GT-SAGA on a ring, at a batch of 1. Its table holds one slope for each row."""
    work = load_script(file)
    rows = signed_rows(work)

    def loop(rng: np.random.Generator) -> Iterator[Floats]:
        state, table = np.zeros((6, *rows[:, 0].shape)), np.full(rows.shape[:2], -0.5)
        state[1:4] = (table[:, None] @ rows)[:, 0] / rows.shape[1]
        while True:
            _saga(rng, rows, state, table, work.l2, work.step, work.every)
            yield state[0]

    return scored_on_rows(work, loop, rows)


# Python's check for a division by zero would keep the last loop from being vectorised.
@njit(fastmath=True, error_model="numpy")
def _adam(
    rng: np.random.Generator,
    rows: Floats,
    weights: Floats,
    state: Floats,
    l2: float,
    step: float,
    batch: int,
    done: int,
    count: int,
) -> None:
    """`state` holds X, the two moments of the gradients, and the peak of the second."""
    x, agents, d = state[0], len(rows), rows.shape[2]
    mixed, gradient = np.empty_like(x), np.empty(d)
    for k in range(done + 1, done + count + 1):
        np.dot(weights, x, mixed)
        rate, unbias = step / (1 - 0.9**k), 1 / (1 - 0.999**k)
        for i in range(agents):
            point, first, second, peak = x[i], state[1, i], state[2, i], state[3, i]
            sample_gradient(rng, rows[i], point, l2, batch, gradient)
            for j in range(d):
                first[j] = 0.9 * first[j] + 0.1 * gradient[j]
                second[j] = 0.999 * second[j] + 0.001 * gradient[j] ** 2
                peak[j] = 0.9 * peak[j] + 0.1 * max(peak[j], second[j] * unbias)
            for j in range(d):
                point[j] = mixed[i, j] - rate * first[j] / (np.sqrt(peak[j]) + 1e-4)


def adam(file: Path) -> Trial:
    """DAdam, with gradtrack's default decays and epsilon."""
    work = load_script(file)
    rows = signed_rows(work)

    def loop(rng: np.random.Generator) -> Iterator[Floats]:
        state = np.zeros((4, *rows[:, 0].shape))
        for done in range(0, work.iterations, work.every):
            _adam(rng, rows, work.weights, state, work.l2, work.step, work.batch, done, work.every)
            yield state[0]

    return scored_on_rows(work, loop, rows)
