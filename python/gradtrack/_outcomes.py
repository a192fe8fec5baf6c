"""What a run gives: the results of an experiment, or of a study."""

import difflib
import html
import json
import os
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn, TypeAlias

from gradtrack import _native
from gradtrack._experiment import Converter, Experiment
from gradtrack._frame import frame_of, frame_of_cells, frame_of_paths
from gradtrack._messages import ExperimentWarning, in_python
from gradtrack._records import (
    Best,
    Comparison,
    Keyed,
    NetworkFacts,
    ProblemFacts,
    Run,
    SweptStep,
    read,
    tree_of,
)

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
            **keys: The table's other keys, such as `runs`, `relative`, `epsilon`, `panels`,
                `average`, `names`, `math`, `legend`, `width` and `fit`.

        Returns:
            The axes, or with `panels` an array of them.

        Raises:
            ValueError: The results have no such axis or run.
        """
        from gradtrack._plot import draw

        figure = Converter(Experiment(), "plot").table({"name": "plot", "x": x, "y": y, **keys}, ())
        return draw(json.loads(_native.chart(self._texts, figure)), ax, "panels" in figure)

    def save(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the results, the figures and the report, as ``run(..., out=folder)`` does.

        `open` and ``gradtrack report`` read the folder. It has no stored paths, so a run into it
        starts from the beginning.

        Args:
            folder: The folder, which is created if need be.
            overwrite: Remove gradtrack's own files first, if they are those of other results.

        Raises:
            ValueError: The folder holds other work, or these results are those of a stopped run.
        """
        try:
            cautions = _native.save(self._texts, Path(folder).expanduser(), bool(overwrite))
        except (ValueError, RuntimeError) as error:
            raise type(error)(in_python(str(error))) from None
        for caution in cautions:
            warnings.warn(in_python(caution), ExperimentWarning, stacklevel=2)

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

    ``results[label]`` is the run with that label.

    Attributes:
        format: The version of the layout of ``results.json``.
        experiment: The experiment, with its defaults filled in and a table for each run.
        inputs: For each input file, a line that says how it was read.
        network: Facts about the graph.
        problem: Facts about the cost, including x* if it is known.
        runs: A run for each method and setting, in the order of the experiment.
        best: Each method's best setting, best first, if there are several runs.
        comparisons: Every pair of the ranked methods.
        steps: The step of each run whose method is tried at several.
    """

    def __init__(self, text: str) -> None:
        super().__init__((text, None))
        whole = json.loads(text)
        self.format: int = whole["format"]
        self.experiment: Keyed[Any] = tree_of(whole["experiment"])
        self.inputs: list[str] = whole.get("inputs", [])
        self.network: NetworkFacts = read(NetworkFacts, whole["network"])
        self.problem: ProblemFacts = read(ProblemFacts, whole["problem"])
        self.runs: list[Run] = [read(Run, run) for run in whole["runs"]]
        self.best: list[Best] = [read(Best, best) for best in whole.get("best", [])]
        self.comparisons: list[Comparison] = [
            read(Comparison, pair) for pair in whole.get("comparisons", [])
        ]
        self.steps: list[SweptStep] = [read(SweptStep, step) for step in whole.get("steps", [])]

    def __setstate__(self, state: dict[str, Any]) -> None:
        # An earlier release pickled fewer attributes, so all are read from the text again.
        vars(self).update(state)
        Results.__init__(self, state["_texts"][0])

    def __getitem__(self, label: str) -> Run:
        if not isinstance(label, str):
            raise TypeError(f"a label is text, and not {label!r}; `runs` is the list of the runs")
        if run := self._run_named(label):
            return run
        labels = [run.label for run in self.runs]
        nearest = difflib.get_close_matches(label, labels, n=5, cutoff=0)
        raise KeyError(f"no run has the label {label!r}; the nearest labels are {nearest}")

    def __iter__(self) -> Iterator[Run]:
        return iter(self.runs)

    def __contains__(self, label: object) -> bool:
        return self._run_named(label) is not None

    def _run_named(self, label: object) -> Run | None:
        """The run that has this label, either in full or as it is printed."""
        labels = [run.label for run in self.runs]
        if label not in labels:
            labels = self._shown_labels
        return next((run for run, own in zip(self.runs, labels, strict=True) if own == label), None)

    @cached_property
    def _shown_labels(self) -> list[str]:
        return _native.shown_labels(self._texts)

    if TYPE_CHECKING:
        # `run` and `open` give `Results` or a `Study`. Each declares that the attributes of the
        # other never return, so that a type checker accepts those without a test of the class.
        @property
        def cells(self) -> NoReturn: ...

    def to_dict(self) -> dict[str, Any]:
        """The contents of ``results.json``."""
        whole: dict[str, Any] = json.loads(self._texts[0])
        return whole

    def to_frame(self, *, paths: bool = False) -> "pandas.DataFrame":
        """The rows of ``curves.csv``: one for each run, recorded iteration and metric.

        With `paths`, there is such a row for each path that ``keep_paths`` kept. The columns
        ``path`` and ``value`` then take the place of the summaries over the paths.

        Raises:
            ValueError: `paths` is true, but the experiment kept none.
        """
        return (frame_of_paths if paths else frame_of)(self.runs, self.experiment)

    def __repr__(self) -> str:
        return f"<Results of {self.experiment['name']!r}, with {len(self.runs)} runs>"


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
        experiment: The experiment as it was written, without its ``sweep``.
        cells: The cells in the order of the sweep, where the last key varies fastest. A study that
            was stopped has only the cells with a finished path.
    """

    def __init__(self, index: str, cells: list[tuple[int, str]]) -> None:
        super().__init__((index, cells))
        whole = json.loads(index)
        self.experiment: Keyed[Any] = tree_of(whole["experiment"])
        self._keys: list[str] = [swept["key"] for swept in whole["sweep"]]
        self._positions = [position for position, _ in cells]
        self.cells: list[Cell] = [
            Cell(whole["cells"][position]["values"], Results(text)) for position, text in cells
        ]

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.experiment = tree_of(json.loads(self._texts[0])["experiment"])

    def __getitem__(self, label: str) -> NoReturn:
        raise TypeError(f"a study has its runs in its cells; write `cells[0].results[{label!r}]`")

    def __contains__(self, label: object) -> bool:
        return any(label in cell.results for cell in self.cells)

    if TYPE_CHECKING:

        @property
        def format(self) -> NoReturn: ...
        @property
        def inputs(self) -> NoReturn: ...
        @property
        def network(self) -> NoReturn: ...
        @property
        def problem(self) -> NoReturn: ...
        @property
        def runs(self) -> NoReturn: ...
        @property
        def best(self) -> NoReturn: ...
        @property
        def comparisons(self) -> NoReturn: ...
        @property
        def steps(self) -> NoReturn: ...

    def to_dict(self) -> dict[str, Any]:
        """The contents of ``study.json``, where each of the cells also has its ``results``."""
        whole: dict[str, Any] = json.loads(self._texts[0])
        for position, cell in zip(self._positions, self.cells, strict=True):
            whole["cells"][position]["results"] = cell.results.to_dict()
        return whole

    def to_frame(self, *, paths: bool = False) -> "pandas.DataFrame":
        """The rows of all cells' frames, with a leading column for each swept key."""
        cells = [(cell.values, cell.results.to_frame(paths=paths)) for cell in self.cells]
        return frame_of_cells(self._keys, cells)

    def __repr__(self) -> str:
        return f"<Study {self.experiment['name']!r}, with {len(self.cells)} cells>"


def outcome_of(texts: Texts) -> Results | Study:
    """Read what a job gave."""
    text, cells = texts
    return Results(text) if cells is None else Study(text, cells)
