"""Turns a script's loop into a trial, by scoring the points that it yields."""

from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

from work import Floats, Script, Trial

# One path of a script. It yields X after every `Script.every` iterations, for as long as it is
# asked. X is indexed by agent, then by run if the work is a sweep, and then by coordinate.
Loop = Callable[[np.random.Generator], Iterator[Floats]]


def signed_rows(work: Script) -> Floats:
    """The rows of a NumPy table, each multiplied by its label, and indexed by agent first."""
    table: Floats = np.load(work.file)
    return (table[:, :-1] * table[:, -1:]).reshape(len(work.weights), -1, len(work.optimum))


def logistic_cost(margins: Floats) -> object:
    """The mean loss along the last axis. It overwrites the margins, to spare the copies."""
    np.exp(np.negative(margins, out=margins), out=margins)
    return np.log1p(margins, out=margins).mean(axis=-1)


def scored(work: Script, loop: Loop, cost: Callable[[Floats], object]) -> Trial:
    """A trial whose answer is the mean error at each scored iteration, for one run after another.

    The cost of the agents' mean is evaluated at those iterations too, though it is not kept.
    """

    def trial(seed: int) -> tuple[int, Floats]:
        rng = np.random.Generator(np.random.SFC64(seed))
        errors = np.zeros((len(work.numbers["step"]), work.iterations // work.every))
        for _ in range(work.paths):
            for point, x in enumerate(islice(loop(rng), errors.shape[1])):
                mean = x.mean(axis=0)
                # Expanding the squares of the agents' spread spares a copy of X.
                spread = np.vecdot(x, x).sum(axis=0) - len(x) * np.vecdot(mean, mean)
                offset = mean - work.optimum
                errors[:, point] += np.sqrt(np.vecdot(offset, offset) + spread)
                cost(mean)
        return 1, errors.ravel() / work.paths

    return trial


def scored_on_rows(work: Script, loop: Loop, rows: Floats) -> Trial:
    """The same, with the logistic cost of rows that `signed_rows` gave."""
    columns = rows.reshape(-1, rows.shape[-1]).T
    return scored(work, loop, lambda mean: logistic_cost(mean @ columns))
