"""A cost that is written in Python."""

import numbers
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, SupportsFloat

import numpy as np
from numpy.typing import ArrayLike

from gradtrack._messages import ExperimentWarning
from gradtrack._records import Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """A cost F(x) = (1/n) Σ fᵢ(x), to be given as an experiment's ``"problem"``.

    Its functions are called one at a time, on the thread that called `run`, and each call gets its
    own copy of x. They must depend on their arguments alone, since the calls of different paths
    come in any order.

    Attributes:
        agents: The number n of agents. The network must have as many.
        dimension: The length d of x.
        gradient: ``gradient(x, batch, rng)`` takes an n × d array, and returns one whose row i is
            the mean of `batch` sampled gradients of fᵢ at ``x[i]``. If `batch` is None it returns
            exact gradients, and draws nothing. `rng` is a NumPy generator, seeded by the
            experiment's seed, the path and the number of the draw.
        value: ``value(x)`` is F at one point of length d. It gives the metric ``suboptimality``
            if there is an `optimum`, and ``value`` if there is none.
        optimum: The minimiser x*. Without it, runs are ranked by `value`, or by the norm of the
            exact gradient if there is no `value` either.
        rows: The number of rows that each agent holds, as one number or one for each agent. An
            exact gradient counts as that many sampled ones. Without it, it counts as one.
        metrics: Further metrics, by name. Each is a function ``f(x)`` of the agents' mean, which
            is one point of length d, and returns a number.
        version: Any text that identifies this cost. Stored paths are reused only under the same
            version, so change it whenever the functions or their data change. Without a version
            they are never reused.
    """

    agents: int
    dimension: int
    gradient: Callable[[Floats, int | None, np.random.Generator], ArrayLike]
    value: Callable[[Floats], SupportsFloat] | None = None
    optimum: ArrayLike | None = None
    rows: ArrayLike | None = None
    metrics: Mapping[str, Callable[[Floats], SupportsFloat]] | None = None
    version: str | None = None

    def __post_init__(self) -> None:
        for name in ("agents", "dimension"):
            size = getattr(self, name)
            if not isinstance(size, numbers.Integral) or isinstance(size, bool):
                raise TypeError(f"`{name}` is {size!r}, but must be a whole number")
            if not 1 <= int(size) < 2**32:
                raise ValueError(f"`{name}` is {size}, but must be from 1 to 2^32 - 1")
        if not callable(self.gradient):
            raise TypeError("`gradient` must be a function of (x, batch, rng)")
        if not (self.value is None or callable(self.value)):
            raise TypeError("`value` must be a function of x, or None")
        if not (self.version is None or isinstance(self.version, str)):
            raise TypeError(f'`version` is {self.version!r}, but must be text, such as "1"')
        _optimum_of(self)
        _rows_of(self)
        _metrics_of(self)


def _metrics_of(problem: Problem) -> dict[str, Callable[[Floats], SupportsFloat]]:
    metrics = {} if problem.metrics is None else problem.metrics
    if not isinstance(metrics, Mapping) or not all(
        isinstance(name, str) and callable(function) for name, function in metrics.items()
    ):
        raise TypeError('`metrics` must map names to functions of x, as in {"accuracy": accuracy}')
    return dict(metrics)


def _rows_of(problem: Problem) -> list[int] | None:
    if problem.rows is None:
        return None
    rows = np.asarray(problem.rows)
    if rows.dtype.kind not in "iu":
        raise TypeError(f"`rows` is {problem.rows!r}, but must hold whole numbers, such as 500")
    if rows.shape not in ((), (problem.agents,)):
        raise ValueError(
            f"`rows` has shape {rows.shape}, but must be one number, or have ({problem.agents},): "
            "one number for each agent"
        )
    if rows.min() < 1 or rows.max() >= 2**32:
        raise ValueError(f"`rows` is {problem.rows!r}, but must be from 1 to 2^32 - 1")
    return [int(own) for own in np.broadcast_to(rows, problem.agents)]


def _optimum_of(problem: Problem) -> list[float] | None:
    if problem.optimum is None:
        return None
    optimum = np.asarray(problem.optimum)
    if optimum.dtype.kind not in "fiu":
        raise TypeError(f"`optimum` has dtype {optimum.dtype}, but must hold real numbers")
    if optimum.shape != (problem.dimension,):
        raise ValueError(
            f"`optimum` has shape {optimum.shape}, but must have ({problem.dimension},): "
            "one number for each dimension"
        )
    if not np.isfinite(optimum).all():
        raise ValueError("`optimum` holds NaN or infinity; correct it, or leave it out")
    return [float(coordinate) for coordinate in optimum]


class Oracle:
    """Wraps a `Problem` for the library. It takes points as bytes, and checks each answer."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.agents = int(problem.agents)
        self.dimension = int(problem.dimension)
        self.optimum = _optimum_of(problem)
        self.rows = _rows_of(problem)
        self.version = problem.version
        self.has_value = problem.value is not None
        self._metrics = list(_metrics_of(problem).items())
        self.metrics = [name for name, _ in self._metrics]
        # These are the functions whose first answer has yet to be checked.
        self._unheard = {"gradient"} if problem.optimum is not None else {"gradient", "value"}

    def _check_start(self, function: str, answer: Floats) -> None:
        """Warn if a function's first answer is not finite. Later, that counts as divergence."""
        if function in self._unheard:
            self._unheard.remove(function)
            if not np.isfinite(answer).all():
                caution = f"`{function}` gave NaN or infinity at its first call; check `start`"
                # The warning points past the oracle's method, `watch` and `run`, at the caller.
                warnings.warn(caution, ExperimentWarning, stacklevel=5)

    def gradients(self, points: bytearray, batch: int | None, seed: bytes) -> bytes:
        """Return the bytes of every agent's gradient, row after row."""
        shape = (self.agents, self.dimension)
        rng = np.random.default_rng(np.frombuffer(seed, "<u4"))
        answer = self.problem.gradient(np.frombuffer(points).reshape(shape), batch, rng)
        gradients = _floats("gradient", answer, "f")
        if gradients.shape != shape:
            raise ValueError(
                f"`gradient` returned shape {gradients.shape} at batch={batch}, but must return "
                f"{shape}: a row for each agent, and a column for each dimension"
            )
        # Sampled gradients are drawn by a statement, which the library names in its own warning.
        if batch is None:
            self._check_start("gradient", gradients)
        self._unheard.discard("gradient")
        return gradients.tobytes()

    def value(self, point: bytearray) -> float:
        """Return F at the point. The library calls this only if `has_value` is true."""
        assert self.problem.value is not None
        value = _floats("value", self.problem.value(np.frombuffer(point)), "fiu")
        if value.size != 1:
            raise ValueError(
                f"`value` returned shape {value.shape}, but must return one number: the mean of "
                "all agents' costs at this one point"
            )
        self._check_start("value", value)
        return float(value.item())

    def metric(self, place: int, point: bytearray) -> float:
        """Return the metric at this place in `metrics`, at the point."""
        name, function = self._metrics[place]
        value = _floats(f"metrics[{name!r}]", function(np.frombuffer(point)), "fiub")
        if value.size != 1:
            raise ValueError(
                f"`metrics[{name!r}]` returned shape {value.shape}, but must return one number"
            )
        return float(value.item())


def _floats(function: str, answer: Any, kinds: str) -> Floats:
    """Convert a function's answer to float64, if the kind of its dtype is among `kinds`.

    Gradients may not be integers, since such gradients were most likely truncated by mistake.
    """
    if answer is None:
        raise TypeError(f"`{function}` returned None; does it lack a `return`?")
    try:
        array = np.asarray(answer)
    except (TypeError, ValueError, RuntimeError) as cause:
        kind = type(answer).__name__
        raise TypeError(f"`{function}` returned a {kind} that is no array: {cause}") from cause
    if array.dtype.kind not in kinds:
        raise TypeError(
            f"`{function}` returned dtype {array.dtype}, but must return real floating-point "
            "numbers, such as float64 or float32"
        )
    return np.ma.filled(answer.astype(float), np.nan) if np.ma.isMA(answer) else array.astype(float)
