"""The parts of results, under the names that `results.json` gives them.

What does not exist, such as an interval from a single path, is None.
"""

import dataclasses
import functools
import types
import typing
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Record = TypeVar("Record")
Item = TypeVar("Item")


class Keyed(dict[str, Item]):
    """A dict whose keys can also be read as attributes, unless a dict has a method of that name."""

    def __getattr__(self, name: str) -> Item:
        if name not in self:
            raise AttributeError(f"there is no {name!r} here; the keys are {', '.join(self)}")
        return self[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self]


@dataclass(frozen=True, eq=False)
class Curve:
    """One metric at each recorded iteration: its mean over the paths, with a 95% interval.

    `std` is the sample standard deviation over the paths. `paths` has a row for each path that the
    experiment's ``keep_paths`` kept.
    """

    mean: Floats
    rms: Floats
    low: Floats | None = None
    high: Floats | None = None
    std: Floats | None = None
    paths: Floats | None = None


@dataclass(frozen=True)
class Estimate:
    """A value, with a 95% interval over paths."""

    value: float
    low: float | None = None
    high: float | None = None


@dataclass(frozen=True)
class Quadratic:
    """A fit of the number of gradients needed to reach an error of ε, as a/ε² + b/ε + c."""

    a: float
    b: float
    c: float


@dataclass(frozen=True)
class Fits:
    """The rate or power law that the mean error follows between the two iterations of `window`."""

    window: list[int]
    shape: str
    rate: Estimate | None = None
    oracle_exponent: Estimate | None = None
    quadratic: Quadratic | None = None


@dataclass(frozen=True)
class Reached:
    """What a run had spent by the time its mean error stayed at or below `epsilon`.

    `low` and `high` are the ends of an interval for `gradients_per_agent`.
    """

    epsilon: float
    iteration: int
    gradients_per_agent: float
    messages_per_agent: float
    low: float | None = None
    high: float | None = None
    seconds: Estimate | None = None


@dataclass(frozen=True, eq=False)
class Exact:
    """The root mean square error from the exact moments, and whether the paths agree with it."""

    error_rms: Floats
    agrees: bool | None = None


@dataclass(frozen=True, eq=False)
class Run:
    """One method at one setting. Every curve has one value for each entry of `iteration`."""

    label: str
    kind: str
    paths: int
    diverged_paths: int
    iteration: Integers = field(repr=False)
    gradients_per_agent: Floats = field(repr=False)
    messages_per_agent: Floats = field(repr=False)
    metrics: Keyed[Curve] = field(repr=False)
    cost: list[Reached] = field(repr=False)
    unstable: bool = False
    bits_per_agent: Floats | None = field(default=None, repr=False)
    seconds: Floats | None = field(default=None, repr=False)
    final_iterates: Floats | None = field(default=None, repr=False)
    fits: Fits | None = field(default=None, repr=False)
    exact: Exact | None = field(default=None, repr=False)
    deterministic: bool = field(default=False, repr=False)
    rounding: float | None = field(default=None, repr=False)
    doubtful_rounding: float | None = field(default=None, repr=False)
    settings: Keyed[Any] = field(default_factory=Keyed, repr=False)
    rank_by: str | None = field(default=None, repr=False)
    higher_is_better: bool = field(default=False, repr=False)
    undefined_metrics: Keyed[int] = field(default_factory=Keyed, repr=False)

    def final_error(self) -> float | None:
        """The last mean error, or the last mean gradient norm if x* is not known.

        It is None if a path diverged.
        """
        curve = self.metrics.get("error", self.metrics.get("gradient_norm"))
        return None if curve is None or self.diverged_paths else float(curve.mean[-1])


@dataclass(frozen=True)
class Best:
    """A method's best setting.

    If it could not be ranked at the budget that the methods share, `reason` says why.
    """

    kind: str
    label: str
    gradients_per_agent: float
    error: float
    low: float | None = None
    high: float | None = None
    reason: str | None = None


@dataclass(frozen=True)
class Comparison:
    """The ratio of two methods' mean errors at their best settings, paired by path.

    If the methods are ranked by ``value``, `difference` is the first one's minus the second's.
    """

    first: str
    second: str
    gradients_per_agent: float
    ratio: Estimate
    difference: Estimate | None = None


@dataclass(frozen=True)
class SweptStep:
    """The first step of a run whose method is tried at several, and its largest stable one."""

    label: str
    step: float
    stable_step: float | None = None


@dataclass(frozen=True, eq=False)
class NetworkFacts:
    """The graph that the agents talk over. `edges` counts its links.

    `directed` says that a sequence of graphs has a directed one. A single graph is directed if it
    has no `sigma`.
    """

    agents: int
    edges: int
    sigma: float | None = None
    period: int | None = None
    links: Integers | None = field(default=None, repr=False)
    directed: bool = field(default=False, repr=False)


@dataclass(frozen=True, eq=False)
class ProblemFacts:
    """The cost that the agents minimise."""

    dimension: int
    rows: int | None = None
    rows_per_agent: Integers | None = field(default=None, repr=False)
    test_rows: int | None = None
    optimum: Floats | None = field(default=None, repr=False)
    optimal_value: float | None = None
    strong_convexity: float | None = None
    smoothness: float | None = None


_fields_of: Callable[[type], dict[str, Any]] = functools.cache(typing.get_type_hints)


def read(kind: type[Record], entries: dict[str, Any]) -> Record:
    """Make a record from its JSON."""
    known = ((name, hint) for name, hint in _fields_of(kind).items() if name in entries)
    return kind(**{name: _read_value(hint, entries[name]) for name, hint in known})


def tree_of(value: Any) -> Any:
    """Copy any JSON, with each of its objects as a `Keyed`."""
    if isinstance(value, dict):
        return Keyed((name, tree_of(item)) for name, item in value.items())
    return [tree_of(item) for item in value] if isinstance(value, list) else value


def _read_value(hint: Any, value: Any) -> Any:
    origin, parts = typing.get_origin(hint), typing.get_args(hint)
    if hint in (Floats, Integers):
        return np.array(value, dtype=np.float64 if hint == Floats else np.int64)
    if origin in (types.UnionType, typing.Union):
        return _read_value(parts[0], value)
    if origin is list:
        return [_read_value(parts[0], item) for item in value]
    if origin is Keyed:
        return Keyed((name, _read_value(parts[0], item)) for name, item in value.items())
    if hint is Any:
        return tree_of(value)
    is_record = isinstance(hint, type) and dataclasses.is_dataclass(hint)
    return read(hint, value) if is_record else value
