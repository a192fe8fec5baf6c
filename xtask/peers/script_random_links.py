"""Scripts for networks whose links or agents come and go, in Numba."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numba import njit

from compiled import below, descend, sample_gradient
from scoring import scored, scored_on_rows, signed_rows
from work import Floats, Integers, Trial, load_script


@njit(fastmath=True)
def _gossip(
    rng: np.random.Generator,
    rows: Floats,
    links: Integers,
    x: Floats,
    l2: float,
    step: float,
    count: int,
) -> None:
    share = rows.shape[1]
    for _ in range(count):
        link = below(rng, len(links))
        first, second = links[link, 0], links[link, 1]
        here, there = x[first], x[second]
        descend(rows[first, below(rng, share)], here, step, l2)
        descend(rows[second, below(rng, share)], there, step, l2)
        for j in range(len(here)):
            here[j] = there[j] = 0.5 * (here[j] + there[j])


def gossip(file: Path) -> Trial:
    """Diffusion at a batch of 1, in which only the two ends of one link act."""
    work = load_script(file)
    rows = signed_rows(work)

    def loop(rng: np.random.Generator) -> Iterator[Floats]:
        x = np.zeros_like(rows[:, 0])
        while True:
            _gossip(rng, rows, work.links, x, work.l2, work.step, work.every)
            yield x

    return scored_on_rows(work, loop, rows)


@njit(fastmath=True)
def _start_tracking(
    rng: np.random.Generator, rows: Floats, state: Floats, l2: float, batch: int
) -> None:
    for agent in range(len(rows)):
        sample_gradient(rng, rows[agent], state[0, agent], l2, batch, state[2, agent])
    state[1] = state[2]


@njit(fastmath=True)
def _track_awake(
    rng: np.random.Generator,
    rows: Floats,
    weights: Floats,
    state: Floats,
    chance: float,
    l2: float,
    step: float,
    batch: int,
    count: int,
) -> None:
    """`state` holds X, Y and G, and then room for the changes to X and Y of those awake."""
    x, y, g, x_changes, y_changes = state[0], state[1], state[2], state[3], state[4]
    agents, d = x.shape
    awake = np.empty(agents, np.int64)
    mean_gap = -1 / np.log1p(-chance)
    for _ in range(count):
        # The gaps between the agents that wake are geometric, so sleepers cost no draw.
        woken, agent = 0, int(rng.standard_exponential() * mean_gap)
        while agent < agents:
            awake[woken] = agent
            woken += 1
            agent += 1 + int(rng.standard_exponential() * mean_gap)
        for place in range(woken):
            agent = awake[place]
            for j in range(d):
                x_changes[place, j] = -step * y[agent, j]
            for j in range(d):
                y_changes[place, j] = -g[agent, j]
            for earlier in range(place):
                other = awake[earlier]
                weight = weights[agent, other]
                if weight != 0:
                    for values, changes in ((x, x_changes), (y, y_changes)):
                        for j in range(d):
                            changes[place, j] += weight * (values[other, j] - values[agent, j])
                        for j in range(d):
                            changes[earlier, j] += weight * (values[agent, j] - values[other, j])
        for place in range(woken):
            agent = awake[place]
            for j in range(d):
                x[agent, j] += x_changes[place, j]
            sample_gradient(rng, rows[agent], x[agent], l2, batch, g[agent])
            for j in range(d):
                y[agent, j] += y_changes[place, j] + g[agent, j]


def sleep(file: Path) -> Trial:
    """Gradient tracking, in which each agent is awake with the probability `awake`."""
    work = load_script(file)
    rows = signed_rows(work)
    settings = work.number("awake"), work.l2, work.step, work.batch, work.every

    def loop(rng: np.random.Generator) -> Iterator[Floats]:
        state = np.zeros((5, *rows[:, 0].shape))
        _start_tracking(rng, rows, state, work.l2, work.batch)
        while True:
            _track_awake(rng, rows, work.weights, state, *settings)
            yield state[0]

    return scored_on_rows(work, loop, rows)


def failing_links(file: Path) -> Trial:
    """D-SGD on a noisy quadratic whose Hessian is 2 I, over links that fail."""
    work = load_script(file)
    agents, d = len(work.weights), len(work.optimum)
    first, second = work.links.T.astype(np.uint32)
    weights = work.weights[first, second]
    # Numba takes these as constants, so it can unroll the short loops over the coordinates.
    step, failure, every, optimum = work.step, work.number("link_failure"), work.every, work.optimum
    noise = step / np.sqrt(d)

    @njit(fastmath=True)
    def iterate(rng: np.random.Generator, x: Floats, new: Floats) -> tuple[Floats, Floats]:
        live = np.empty(len(weights), np.uint32)
        for _ in range(every):
            for agent in range(agents):
                for j in range(d):
                    drift = 2 * step * (optimum[j] - x[agent, j])
                    new[agent, j] = x[agent, j] + drift + noise * rng.standard_normal()
            # The links that work are listed without a branch, which could not be predicted.
            working = 0
            for link in range(len(weights)):
                live[working] = link
                working += rng.random() >= failure
            for link in live[:working]:
                here, there, weight = first[link], second[link], weights[link]
                for j in range(d):
                    flow = weight * (x[there, j] - x[here, j])
                    new[here, j] += flow
                    new[there, j] -= flow
            x, new = new, x
        return x, new

    def loop(rng: np.random.Generator) -> Iterator[Floats]:
        x, spare = np.zeros((2, agents, d))
        while True:
            x, spare = iterate(rng, x, spare)
            yield x

    return scored(work, loop, lambda _: None)
