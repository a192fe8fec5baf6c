"""Scripts for dense work, in NumPy: nearly all their time is in BLAS."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from work import Floats, Script, Trial, load_script, squared_errors


def _track(
    work: Script, x: Floats, gradients: Callable[[Floats], Floats], cost: Callable[[Floats], object]
) -> Floats:
    """Run gradient tracking, and return the mean error at each scored iteration.

    The cost is evaluated at those iterations too, though its value is not kept.
    """

    def mix(values: Floats) -> Floats:
        return (work.weights @ values.reshape(len(values), -1)).reshape(values.shape)

    g = gradients(x)
    y = g.copy()
    errors = []
    for k in range(1, work.iterations + 1):
        x = mix(x)
        x -= work.step * y
        y = mix(y)
        y -= g
        g = gradients(x)
        y += g
        if k % work.every == 0:
            errors.append(np.sqrt(squared_errors(x, work.optimum)).mean())
            cost(x)
    return np.array(errors)


def _shares(work: Script) -> tuple[Floats, Floats]:
    """The rows and the labels, indexed by agent first."""
    agents, d = len(work.weights), len(work.optimum)
    table = np.loadtxt(work.file, delimiter=",").reshape(agents, -1, d + 1)
    return np.ascontiguousarray(table[..., :-1]), np.ascontiguousarray(table[..., -1])


def logistic(file: Path) -> Trial:
    work = load_script(file)
    rows, labels = _shares(work)
    signed = rows * labels[..., None]

    def gradients(x: Floats) -> Floats:
        out = work.l2 * x
        # Agents take turns, so that an agent's rows are still cached for the second product.
        for share, point, total in zip(signed, x, out, strict=True):
            total -= (1 / len(share) / (1 + np.exp(share @ point))) @ share
        return out

    def cost(x: Floats) -> object:
        return np.log1p(np.exp(-(signed.reshape(-1, x.shape[1]) @ x.mean(axis=0)))).mean()

    return lambda _: (1, _track(work, np.zeros((len(rows), rows.shape[2])), gradients, cost))


def ridge(file: Path) -> Trial:
    work = load_script(file)
    rows, labels = _shares(work)
    agents, count, d = rows.shape

    def trial(_: int) -> tuple[int, Floats]:
        hessians = rows.swapaxes(1, 2) @ rows / count + work.l2 * np.eye(d)
        moments = (labels[:, None, :] @ rows)[:, 0] / count
        whole = hessians.mean(axis=0)

        def gradients(x: Floats) -> Floats:
            out: Floats = (x[:, None, :] @ hessians)[:, 0] - moments
            return out

        def cost(x: Floats) -> object:
            offset = x.mean(axis=0) - work.optimum
            return offset @ whole @ offset / 2

        return 1, _track(work, np.zeros((agents, d)), gradients, cost)

    return trial


def softmax(file: Path) -> Trial:
    """Softmax regression. It never evaluates the cost, which would take most of its time."""
    work = load_script(file)
    agents, classes = len(work.weights), 10
    pixels = len(work.optimum) // classes
    table = np.fromfile(work.file, np.uint8, offset=12).reshape(agents, -1, pixels + 1)
    rows, labels = table[..., :-1] / 255, table[..., -1]
    places = np.arange(work.batch)

    def trial(seed: int) -> tuple[int, Floats]:
        rng = np.random.Generator(np.random.SFC64(seed))

        def gradients(x: Floats) -> Floats:
            drawn = rng.integers(rows.shape[1], size=(agents, work.batch))
            out = work.l2 * x
            # Agents take turns, so that an agent's rows are still cached for the second product.
            for agent in range(agents):
                batch = rows[agent, drawn[agent]]
                odds = batch @ x[agent].reshape(classes, pixels).T
                odds = np.exp(odds - odds.max(axis=1, keepdims=True))
                odds /= odds.sum(axis=1, keepdims=True)
                odds[places, labels[agent, drawn[agent]]] -= 1
                out[agent] += (odds.T / work.batch @ batch).ravel()
            return out

        return 1, _track(work, np.zeros((agents, len(work.optimum))), gradients, lambda _: None)

    return trial


def streaming(file: Path) -> Trial:
    """Streaming regression with a batch of 1.

    The paths are computed together, so that each agent's product is one matrix multiplication.
    """
    work = load_script(file)
    agents, d = len(work.weights), len(work.optimum)
    setup = np.random.default_rng(0)
    rotations = np.linalg.qr(setup.standard_normal((agents, d, d))).Q
    factors = np.sqrt(setup.uniform(2, 4, (agents, d, 1))) * rotations

    def trial(seed: int) -> tuple[int, Floats]:
        rng = np.random.Generator(np.random.SFC64(seed))

        def gradients(x: Floats) -> Floats:
            u: Floats = rng.standard_normal(x.shape) @ factors
            residuals = np.einsum("apd,apd->ap", u, x) - u @ work.optimum
            u *= (residuals - rng.standard_normal(residuals.shape))[..., None]
            return u

        return 1, _track(work, np.zeros((agents, work.paths, d)), gradients, lambda _: None)

    return trial
