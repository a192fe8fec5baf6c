"""The work that every peer does, as `cargo xtask peers` describes it."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

# A trial takes a seed. It returns the number of gradients that it drew, and numbers that show
# whether its work was right.
Trial = Callable[[int], tuple[int, Floats]]


@dataclass(frozen=True)
class Tracking:
    """Gradient tracking on a ring, on streaming regression with unit noise, from x = 0."""

    weights: Floats
    factors: Floats
    optimum: Floats
    step: float
    batches: Integers
    is_recorded: NDArray[np.bool_]
    paths: int

    @property
    def gradients(self) -> int:
        return int(self.batches.sum()) * len(self.weights) * self.paths


@dataclass(frozen=True)
class Script:
    """A method that starts from x = 0, and is scored once in `every` iterations.

    Its trials report 1 in place of their gradients, so that their speed is in runs a second.
    `numbers` holds the settings of the method and of the network, under gradtrack's keys. Each has
    one value for each run of a sweep.
    """

    links: Integers
    weights: Floats
    file: Path
    l2: float
    optimum: Floats
    numbers: dict[str, Floats]
    batch: int
    iterations: int
    every: int
    paths: int

    def number(self, key: str) -> float:
        """A setting of work that is not a sweep."""
        return float(self.numbers[key].item())

    @property
    def step(self) -> float:
        return self.number("step")


def metropolis(agents: int, links: list[list[int]]) -> Floats:
    ends = np.array(links)
    degrees = np.bincount(ends.ravel(), minlength=agents)
    weights = np.zeros((agents, agents))
    first, second = ends.T
    weights[first, second] = weights[second, first] = 1 / (1 + degrees[ends].max(axis=1))
    np.fill_diagonal(weights, 1 - weights.sum(axis=1))
    return weights


def load_tracking(file: Path) -> Tracking:
    work = json.loads(file.read_text())
    agents = len(work["covariances"])
    batches = np.array(work["batches"], dtype=np.int64)
    return Tracking(
        weights=metropolis(agents, [[agent, (agent + 1) % agents] for agent in range(agents)]),
        factors=np.linalg.cholesky(np.array(work["covariances"])).astype(np.float64),
        optimum=np.array(work["optimum"]),
        step=work["step"],
        batches=batches,
        is_recorded=np.isin(np.arange(len(batches)), work["recorded"]),
        paths=work["paths"],
    )


def load_script(file: Path) -> Script:
    work = json.loads(file.read_text())
    runs = work["runs"]
    return Script(
        links=np.array(work["links"]),
        weights=metropolis(work["agents"], work["links"]),
        file=Path(work["file"]),
        optimum=np.array(work["optimum"]),
        numbers={key: np.array([run[key] for run in runs], dtype=float) for key in runs[0]},
        batch=work["batch"] or 0,
        **{key: work[key] for key in ("l2", "iterations", "every", "paths")},
    )


def squared_errors(x: Floats, optimum: Floats) -> Floats:
    """The squared error of each path.

    x is indexed by agent, then by path if there are several, and then by coordinate.
    """
    mean = x.mean(axis=0)
    spread = x - mean
    squared_consensus = np.einsum("a...d,a...d->...", spread, spread)
    squares: Floats = ((mean - optimum) ** 2).sum(axis=-1) + squared_consensus
    return squares
