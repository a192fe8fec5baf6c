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
"""The text of a JSON file, and the cells that go with it.

For `study.json`, the second item lists the position and the `results.json` of each cell. For any
other file it is None.
"""


class _Outcome:
    """What `Results` and `Study` share. It holds no native object, so that it can be pickled."""

    def __init__(self, texts: Texts) -> None:
        self._texts = texts

    def plot(
        self, x: str = "iterations", y: str | None = None, ax: "Axes | None" = None, **keys: Any
    ) -> Any:
        """Draw a figure with matplotlib, as a ``[[figure]]`` table with these keys would.

        Args:
            x: A cost (``iterations``, ``gradients``, ``epochs``, ``messages``, ``bits`` or
                ``seconds``), or a swept key such as ``step`` or ``network.agents``.
            y: A metric, by default the error. If `x` is a swept key, `y` may instead be the cost of
                reaching `epsilon`.
            ax: The axes to draw on, or with `panels` an array of axes, one for each panel. By
                default a new figure is made.
            **keys: The table's other keys, such as `runs`, `relative`, `epsilon` and `panels`.

        Returns:
            The axes, or with `panels` an array of them.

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
    """The results of an experiment. They print as a summary, and a notebook shows their report.

    Attributes:
        network: Facts about the graph.
        problem: Facts about the cost, including x* if it is known.
        runs: A run for each method and setting, in the order of the experiment.
        best: Each method's best setting, best first, if there are several runs.
        comparisons: Every pair of the ranked methods.
    """

    def __init__(self, text: str) -> None:
        super().__init__((text, None))
        whole = json.loads(text)
        self._experiment: dict[str, Any] = whole["experiment"]
        self.network: NetworkFacts = read(NetworkFacts, whole["network"])
        self.problem: ProblemFacts = read(ProblemFacts, whole["problem"])
        self.runs: list[Run] = [read(Run, run) for run in whole["runs"]]
        self.best: list[Best] = [read(Best, best) for best in whole.get("best", [])]
        self.comparisons: list[Comparison] = [
            read(Comparison, pair) for pair in whole.get("comparisons", [])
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
    """One combination of a study's swept values.

    `values` maps each swept key to its value here. `results` are those that the same experiment
    would give if it were run alone.
    """

    values: dict[str, Any]
    results: Results


class Study(_Outcome):
    """The results of an experiment with a ``sweep``. It prints and plots as `Results` do.

    Attributes:
        cells: The cells in the order of the sweep, where the last key varies fastest. A study that
            was stopped has only the cells with a finished path.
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
        """The rows of all cells' frames, with a leading column for each swept key."""
        cells = [(cell.values, cell.results.to_frame()) for cell in self.cells]
        return frame_of_cells(self._keys, cells)

    def __repr__(self) -> str:
        return f"<Study {self._name!r}, with {len(self.cells)} cells>"


def outcome_of(texts: Texts) -> Results | Study:
    """Read what a job gave."""
    text, cells = texts
    return Results(text) if cells is None else Study(text, cells)
