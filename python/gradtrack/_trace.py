"""One path of a run, statement by statement."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gradtrack._records import Floats, Keyed, read


@dataclass(frozen=True, eq=False)
class Statement:
    """A statement that ran on the way to `iteration`.

    `values` holds what it assigned. For an ``if``, `holds` is the outcome of the condition, and for
    a ``repeat``, `passes` is the count.
    """

    iteration: int
    line: int
    statement: str
    values: Keyed[Floats] = field(repr=False)
    holds: bool | None = None
    passes: int | None = None


@dataclass(frozen=True)
class NonFinite:
    """Where a variable first became NaN or infinite, and the `word` whose result that was."""

    iteration: int
    line: int
    statement: str
    variable: str
    value: float
    agent: int | None = None
    entry: int | None = None
    word: str | None = None


class Trace(dict[str, Any]):
    """The first iterations of one path. It prints as ``gradtrack trace`` does.

    Like the result of `plan`, it is a dict with the keys of the command's JSON. Each key is also an
    attribute.

    Attributes:
        variables: Each variable's values, with the iteration as the first axis. The other axes are
            the agent and the entry, as far as the variable has them. It is NaN until it is first
            assigned.
        statements: Every statement that ran, in order.
        awake: For each iteration, the agents that were awake, if agents can sleep.
        non_finite: The first value that was NaN or infinite, if there was one.
    """

    def __init__(self, data: dict[str, Any], text: str) -> None:
        self._text = text
        self.label: str = data["label"]
        self.kind: str = data["kind"]
        self.path: int = data["path"]
        self.iterations: int = data["iterations"]
        self.variables: Keyed[Floats] = Keyed(
            (name, np.array(values, dtype=np.float64)) for name, values in data["variables"].items()
        )
        self.statements: list[Statement] = [read(Statement, done) for done in data["statements"]]
        self.awake: list[list[int]] | None = data.get("awake")
        self.non_finite: NonFinite | None = None
        if found := data.get("non_finite"):
            self.non_finite = read(NonFinite, {**found, "value": float(found["value"])})
        super().__init__((key, getattr(self, key)) for key in data)

    def __str__(self) -> str:
        return self._text.rstrip()

    def __repr__(self) -> str:
        return f"<Trace of {self.label!r}, path {self.path}, to iteration {self.iterations}>"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))
