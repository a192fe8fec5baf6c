"""Converts an experiment from a dict, a path or TOML text into the form that the library takes."""

import errno
import numbers
import os
from collections.abc import KeysView, Mapping, Sequence, Set, ValuesView
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from gradtrack._arrays import Data, Frame, Matrix, is_instance, read_data
from gradtrack._graphs import Graph, read_graph
from gradtrack._problem import Oracle, Problem

Spec: TypeAlias = Mapping[str, Any] | str | os.PathLike[str]
Value: TypeAlias = "bool | int | float | str | list[Value] | dict[str, Value]"

_DATA_KEYS = ("problem.data", "problem.test_data")
_GRAPH_KEYS = ("network.graph", "network.graphs.graph")
_DEEPEST = 32


@dataclass
class Experiment:
    """An experiment that is ready for the library.

    `given` holds its arrays and graphs by name. `source` refers to them by those names, as an
    experiment file refers to other files.
    """

    source: Path | str | dict[str, Value] = ""
    paths: int | None = None
    seed: int | None = None
    given: dict[str, Data | Frame | Graph | Matrix] = field(default_factory=dict)
    oracles: list[Oracle] = field(default_factory=list)


def read_experiment(spec: Spec, paths: int | None = None, seed: int | None = None) -> Experiment:
    """Read a dict, a path or TOML text. `paths` and `seed` override the experiment's own."""
    experiment = Experiment(paths=whole("paths", paths), seed=whole("seed", seed))
    if isinstance(spec, Mapping):
        experiment.source = Converter(experiment, "experiment", _swept_keys(spec)).table(spec, ())
    elif isinstance(spec, str) and ("=" in spec or "\n" in spec) and not os.path.exists(spec):
        experiment.source = spec if _may_be_toml(spec) else existing(spec)
    elif isinstance(spec, str | os.PathLike):
        experiment.source = existing(spec)
    else:
        kind = type(spec).__name__
        raise TypeError(f"the experiment is a {kind}, but must be a dict, a path or TOML text")
    return experiment


def _swept_keys(spec: Mapping[str, Any]) -> set[str]:
    keys = set()
    sweep = spec.get("sweep")
    for key, value in sweep.items() if isinstance(sweep, Mapping) else ():
        keys |= {f"{key}.{inner}" for inner in value} if isinstance(value, Mapping) else {key}
    return keys


def _may_be_toml(text: str) -> bool:
    """Tell TOML text from a path such as `runs/step=0.1.toml`, which has an equals sign too."""
    return "\n" in text or not text.endswith(".toml")


def existing(path: str | os.PathLike[str]) -> Path:
    """Return the path with any `~` expanded, or raise `FileNotFoundError` if nothing is there."""
    expanded = os.path.expanduser(path)
    if not os.path.exists(expanded):
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), expanded)
    return Path(expanded)


def whole(name: str, value: object) -> int | None:
    """Check a keyword that takes a whole number, which may be typed `1e3`."""
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"`{name}` is {value!r}, but must be a whole number")
    number: Any = value
    if not 0 <= number < 2**64 or number != int(number):
        raise ValueError(f"`{name}` is {value}, but must be a whole number from 0 to 2^64 - 1")
    return int(number)


class Converter:
    """Turns Python values into those of TOML, and sets aside what TOML cannot hold."""

    def __init__(self, experiment: Experiment, root: str, swept: Set[str] = frozenset()) -> None:
        self._experiment = experiment
        self._root = root
        self._swept = swept
        # This maps an object's id to the object and its name. The object is kept alive, so that no
        # other can take its id.
        self._names: dict[int, tuple[object, str]] = {}

    def table(self, table: Mapping[Any, Any], path: tuple[str | int, ...]) -> dict[str, Value]:
        """Convert a dict. A key whose value is None counts as not set."""
        for key in table:
            if not isinstance(key, str):
                raise TypeError(f"{self._place(path)} has the key {key!r}, but keys are text")
        return {
            key: self._value(value, (*path, key))
            for key, value in table.items()
            if value is not None and not self._is_replaced(value, (*path, key))
        }

    def _is_replaced(self, value: object, path: tuple[str | int, ...]) -> bool:
        """Say whether this is a data set, graph or problem that the sweep replaces in every cell.

        Such an object is left out, since it could take the name of one that a cell does use.
        """
        key = ".".join(map(str, path))
        return key in self._swept and (
            key in _DATA_KEYS + _GRAPH_KEYS or isinstance(value, Problem)
        )

    def _place(self, path: tuple[str | int, ...]) -> str:
        return self._root + "".join(
            f'["{part}"]' if isinstance(part, str) else f"[{part}]" for part in path
        )

    def _value(self, value: Any, path: tuple[str | int, ...]) -> Value:
        if len(path) > _DEEPEST:
            raise ValueError(f"{self._place(path[:3])} is nested too deeply, or holds itself")
        key = ".".join(part for part in path if isinstance(part, str)).removeprefix("sweep.")
        if key in _DATA_KEYS + _GRAPH_KEYS:
            is_swept = path[0] == "sweep" and all(isinstance(part, str) for part in path)
            if not is_swept:
                return self._give(value, key, self._place(path))
            # Swept data sets must come in a list, because a tuple could also be one pair (X, y).
            if not isinstance(value, list if key in _DATA_KEYS else list | tuple):
                raise TypeError(f"{self._place(path)} must be a list, with one item for each cell")
        if isinstance(value, Problem) and key == "problem":
            return self._add_problem(value, self._place(path))
        # The edges of a networkx graph are a mapping too, whose keys are the pairs of nodes.
        if isinstance(value, Mapping) and key.endswith(".edges"):
            value = list(value)
        if isinstance(value, Mapping):
            return self.table(value, path)
        if hasattr(value, "__array__"):
            value = np.asarray(value).tolist()
        if isinstance(value, os.PathLike):
            value = os.fsdecode(value)
        if isinstance(value, str) and key.endswith((".file", "_file")):
            return os.path.expanduser(value)
        if isinstance(value, bool | str):
            return value
        if isinstance(value, numbers.Real):
            return int(value) if isinstance(value, numbers.Integral) else float(value)
        if isinstance(value, Sequence | KeysView | ValuesView) and not isinstance(value, bytes):
            return [self._value(item, (*path, index)) for index, item in enumerate(value)]
        raise TypeError(f"{self._place(path)} is {_refusal_of(value)}")

    def _give(self, value: object, key: str, place: str) -> str:
        if id(value) not in self._names:
            stem, given = (read_data if key in _DATA_KEYS else read_graph)(value, place)
            name, copy = stem, 1
            while name in self._experiment.given:
                copy += 1
                name = f"{stem} #{copy}"
            self._experiment.given[name] = given
            self._names[id(value)] = (value, name)
        _, name = self._names[id(value)]
        return name

    def _add_problem(self, problem: Problem, place: str) -> Value:
        oracles = self._experiment.oracles
        if any(
            other.version == problem.version and other.problem is not problem for other in oracles
        ):
            raise ValueError(
                f"{place}: another problem has the version {problem.version!r} too; give each a "
                "`version` of its own, which also labels its cells"
            )
        oracles.append(Oracle(problem))
        version = {} if problem.version is None else {"version": problem.version}
        return {"kind": "python", **version}


def _refusal_of(value: object) -> str:
    if is_instance(value, "networkx", "Graph"):
        return 'a graph, which is given as {"kind": "graph", "graph": ...}'
    if isinstance(value, Problem):
        return 'a Problem, which is given as the whole of "problem"'
    if isinstance(value, Set):
        return "a set, which has no order; give a list"
    if callable(value):
        return 'a function; write a formula as text instead, such as "0.1/sqrt(k + 1)"'
    kind = "None" if value is None else f"a {type(value).__name__}"
    return f"{kind}, but must be a number, text, a bool, a list or a dict"
