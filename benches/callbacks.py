"""Time problems that are written in Python.

Run it as `python benches/callbacks.py`, with the package installed.

Gradient tracking on a ring is run by gradtrack, and by a bare NumPy loop that calls the same
function but computes no metric. The two take turns, so that a busy machine slows both alike.
"""

import os
import signal
import statistics
import threading
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

import gradtrack

Floats = NDArray[np.float64]
Gradient = Callable[[Floats, int | None, np.random.Generator], Floats]

AGENTS, PATHS, STEP, ROUNDS = 10, 4, 0.01, 9


def noisy_quadratic(x: Floats, batch: int | None, rng: np.random.Generator) -> Floats:
    return x + rng.standard_normal(x.shape)


def least_squares(dimension: int, rows: int) -> Gradient:
    features = np.random.default_rng(0).normal(size=(10 * rows, dimension)) / np.sqrt(dimension)

    def gradient(x: Floats, batch: int | None, rng: np.random.Generator) -> Floats:
        drawn = features[rng.integers(len(features), size=(AGENTS, rows))]
        residuals = drawn @ x[:, :, None] - 1.0
        mean: Floats = (residuals.transpose(0, 2, 1) @ drawn)[:, 0] / rows
        return mean

    return gradient


def experiment(problem: object, iterations: int) -> dict[str, Any]:
    return {
        "paths": PATHS,
        "exact": False,
        "record_every": iterations // 10,
        "network": {"kind": "ring", "agents": AGENTS},
        "problem": problem,
        "stop": {"iterations": iterations},
        "algorithm": {"kind": "d-sgt", "step": STEP},
    }


def script(gradient: Gradient, dimension: int, iterations: int) -> None:
    weights = sum(np.roll(np.eye(AGENTS), shift, 0) for shift in (-1, 0, 1)) / 3
    for path in range(PATHS):
        rng = np.random.default_rng(path)
        x = np.zeros((AGENTS, dimension))
        y = old = gradient(x, 1, rng)
        for _ in range(iterations):
            x = weights @ x - STEP * y
            new = gradient(x, 1, rng)
            y, old = weights @ y + new - old, new


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def spread(ratios: list[float]) -> str:
    return f"{statistics.median(ratios):.3g} ({min(ratios):.3g} to {max(ratios):.3g})"


def compare(name: str, gradient: Gradient, dimension: int, iterations: int) -> None:
    problem = gradtrack.Problem(
        agents=AGENTS, dimension=dimension, gradient=gradient, optimum=np.zeros(dimension)
    )
    sides: list[Callable[[], object]] = [
        lambda: gradtrack.run(experiment(problem, iterations), progress=False),
        lambda: script(gradient, dimension, iterations),
    ]
    if gradient is noisy_quadratic:
        built_in = {"kind": "quadratic", "dimension": dimension}
        sides.append(lambda: gradtrack.run(experiment(built_in, iterations), progress=False))
    rounds = [[seconds(side) for side in sides] for _ in range(ROUNDS)]
    in_gradtrack, in_loop, *_ = [
        1e6 * statistics.median(times) / (PATHS * iterations) for times in zip(*rounds, strict=True)
    ]
    print(f"{name}: {in_gradtrack:.0f} µs an iteration, and the loop {in_loop:.0f}")
    for side, peer in list(enumerate(["the loop", "the built-in problem"], 1))[: len(sides) - 1]:
        print(f"  time over that of {peer}: {spread([times[0] / times[side] for times in rounds])}")


def answer_to_ctrl_c(problem: object, agents: int) -> float:
    endless = {**experiment(problem, 10**7), "network": {"kind": "ring", "agents": agents}}
    pressed: list[float] = []

    def press() -> None:
        pressed.append(time.perf_counter())
        os.kill(os.getpid(), signal.SIGINT)

    threading.Timer(1.0, press).start()
    try:
        gradtrack.run(endless, progress=False, overwrite=True)
    except KeyboardInterrupt:
        return time.perf_counter() - pressed[0]
    raise AssertionError("the run was not interrupted")


def main() -> None:
    print(f"Medians of {ROUNDS} rounds, with the least and the greatest.")
    compare("Noisy quadratic, d = 5", noisy_quadratic, 5, 5000)
    compare("Least squares, d = 100, 32 rows", least_squares(100, 32), 100, 2000)
    compare("Least squares, d = 1,000, 128 rows", least_squares(1000, 128), 1000, 100)
    in_python = gradtrack.Problem(agents=AGENTS, dimension=5, gradient=noisy_quadratic)
    waits = [
        answer_to_ctrl_c(in_python, AGENTS),
        answer_to_ctrl_c({"kind": "quadratic", "dimension": 5}, AGENTS),
        answer_to_ctrl_c(
            {"kind": "softmax", "rows": 100_000, "dimension": 200, "l2": 1e-6}, AGENTS
        ),
        answer_to_ctrl_c({"kind": "quadratic", "dimension": 20}, 100_000),
    ]
    print("Seconds from Ctrl-C to KeyboardInterrupt:", ", ".join(f"{wait:.2f}" for wait in waits))


if __name__ == "__main__":
    main()
