"""What a run gives: the results of an experiment, or of a study."""

import html
import json
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

from gradtrack import _native
from gradtrack._experiment import Converter, Experiment
from gradtrack._frame import frame_of, frame_of_cells
from gradtrack._records import Best, Comparison, NetworkFacts, ProblemFacts, Run, read

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes

Texts: TypeAlias = tuple[str, list[tuple[int, str]] | None]
"""A JSON file. For `study.json`, the position and the `results.json` of each cell follow."""


class _Outcome:
    """Holds only text beside its records, so that it can be pickled."""

    def __init__(self, texts: Texts) -> None:
        self._texts = texts

    def plot(
        self, x: str = "iterations", y: str | None = None, ax: "Axes | None" = None, **keys: Any
    ) -> Any:
        """Draw a figure with matplotlib, as a ``[[figure]]`` table with these keys would.

        Args:
            x: A cost (``iterations``, ``gradients``, ``epochs``, ``messages``, ``bits`` or
                ``seconds``), or a swept key such as ``step`` or ``network.agents``.
            y: A metric, by default the error. Against a swept key it may be a cost, with
                `epsilon`.
            ax: Where to draw; with `panels`, an array of as many axes. By default a new figure.
            **keys: The table's other keys, such as `runs`, `relative`, `epsilon` and `panels`.

        Returns:
            The axes; with `panels`, an array of them.

        Raises:
            ValueError: The results have no such axis or run.
        """
        from gradtrack._plot import draw

        figure = Converter(Experiment(), "plot").table({"name": "plot", "x": x, "y": y, **keys}, ())
        return draw(json.loads(_native.chart(self._texts, figure)), ax, "panels" in figure)

    def __str__(self) -> str:
        return _native.summary(self._texts).rstrip()

    def _repr_html_(self) -> str:
        # In a frame, the report's styles and the notebook's leave each other alone.
        page = _native.report(self._texts).replace("&", "&amp;").replace('"', "&quot;")
        style = "width: 100%; height: 40rem; border: 0; resize: vertical; background: #fff"
        title = html.escape(repr(self))
        return f'<iframe sandbox title="{title}" style="{style}" srcdoc="{page}"></iframe>'


class Results(_Outcome):
    """The results of an experiment. Printed, they are a summary; in a notebook, the report.

    Attributes:
        network: The graph.
        problem: The cost, with any x*.
        runs: One for each method and setting, in the order of the experiment.
        best: Each method's best setting, best first, if there are several runs.
        comparisons: Every pair of the ranked methods.
    """

    def __init__(self, text: str) -> None:
        super().__init__((text, None))
        whole = json.loads(text)
        self._experiment: dict[str, Any] = whole["experiment"]
        self.network: NetworkFacts = read(NetworkFacts, whole["network"])
        self.problem: ProblemFacts = read(ProblemFacts, whole["problem"])
        self.runs: list[Run] = [read(Run, own) for own in whole["runs"]]
        self.best: list[Best] = [read(Best, own) for own in whole.get("best", [])]
        self.comparisons: list[Comparison] = [
            read(Comparison, own) for own in whole.get("comparisons", [])
        ]

    def to_dict(self) -> dict[str, Any]:
        """The contents of ``results.json``."""
        whole: dict[str, Any] = json.loads(self._texts[0])
        return whole

    def to_frame(self) -> "pandas.DataFrame":
        """The rows of ``curves.csv``: one for each run, recorded iteration and metric."""
        return frame_of(self.runs, self._experiment)

    def __repr__(self) -> str:
        return f"<Results of {self._experiment['name']!r}, with {len(self.runs)} runs>"


@dataclass(frozen=True)
class Cell:
    """One combination of a study's `values`, by swept key, with the results that it has alone."""

    values: dict[str, Any]
    results: Results


class Study(_Outcome):
    """The results of an experiment with a ``sweep``. It prints and plots as `Results` do.

    Attributes:
        cells: In the order of the sweep, where the last key varies fastest. A study that was
            stopped has only those with a finished path.
    """

    def __init__(self, index: str, cells: list[tuple[int, str]]) -> None:
        super().__init__((index, cells))
        whole = json.loads(index)
        self._name: str = whole["experiment"]["name"]
        self._keys: list[str] = [swept["key"] for swept in whole["sweep"]]
        self._positions = [position for position, _ in cells]
        self.cells: list[Cell] = [
            Cell(whole["cells"][position]["values"], Results(text)) for position, text in cells
        ]

    def to_dict(self) -> dict[str, Any]:
        """The contents of ``study.json``, where each of the cells also has its ``results``."""
        whole: dict[str, Any] = json.loads(self._texts[0])
        for position, cell in zip(self._positions, self.cells, strict=True):
            whole["cells"][position]["results"] = cell.results.to_dict()
        return whole

    def to_frame(self) -> "pandas.DataFrame":
        """The rows of all cells, after a column for each swept key."""
        cells = [(cell.values, cell.results.to_frame()) for cell in self.cells]
        return frame_of_cells(self._keys, cells)

    def __repr__(self) -> str:
        return f"<Study {self._name!r}, with {len(self.cells)} cells>"


def outcome_of(texts: Texts) -> Results | Study:
    """Read what a job gave."""
    text, cells = texts
    return Results(text) if cells is None else Study(text, cells)
