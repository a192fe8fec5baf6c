"""Results as a tidy data frame, with the rows and columns of `curves.csv`."""

import json
from typing import TYPE_CHECKING, Any

import numpy as np

from gradtrack._optional import require
from gradtrack._records import Floats, Run

if TYPE_CHECKING:
    import pandas


def frame_of(runs: list[Run], experiment: dict[str, Any]) -> "pandas.DataFrame":
    """Make the frame of one experiment."""
    return _joined([_columns_of(run, experiment, _summaries_of(run)) for run in runs])


def frame_of_paths(runs: list[Run], experiment: dict[str, Any]) -> "pandas.DataFrame":
    """Make the frame of the paths that one experiment kept."""
    if not experiment.get("keep_paths"):
        raise ValueError(
            "these results hold no single paths; give the experiment a `keep_paths`, such as 20, "
            "and run it again, which simulates nothing if it has a folder"
        )
    parts = []
    for run in runs:
        kept = [curve.paths for curve in run.metrics.values() if curve.paths is not None]
        for path, curves in enumerate(zip(*kept, strict=True)):
            values = {"path": path, "value": _side_by_side(run, list(curves))}
            parts.append(_columns_of(run, experiment, values))
    if not parts:
        raise ValueError("these results hold no single paths, since path 0 has not finished")
    return _joined(parts)


def frame_of_cells(
    keys: list[str], cells: list[tuple[dict[str, Any], "pandas.DataFrame"]]
) -> "pandas.DataFrame":
    """Make the frame of a study, from each cell's swept values and frame."""
    import pandas

    for values, frame in cells:
        for position, key in enumerate(keys):
            # Tables and lists become text, so that rows can be grouped by them.
            value = values[key]
            is_single = not isinstance(value, dict | list)
            frame.insert(
                position, key, value if is_single else json.dumps(value, ensure_ascii=False)
            )
    return pandas.concat([frame for _, frame in cells], ignore_index=True)


def _joined(parts: list[dict[str, Any]]) -> "pandas.DataFrame":
    require("pandas", "to_frame")
    import pandas

    frames = [pandas.DataFrame(columns) for columns in parts]
    return pandas.concat([frame for frame in frames if len(frame)] or frames, ignore_index=True)


def _side_by_side(run: Run, curves: list[Floats | None]) -> Floats:
    """Interleave a curve for each metric, so that there is a value for each row of the run."""
    table = np.full((len(run.iteration), len(curves)), np.nan)
    for column, curve in enumerate(curves):
        if curve is not None:
            table[: len(curve), column] = curve[: len(table)]
    return table.ravel()


def _summaries_of(run: Run) -> dict[str, Any]:
    columns = {
        name: _side_by_side(run, [getattr(curve, name) for curve in run.metrics.values()])
        for name in ("mean", "rms", "low", "high")
    }
    exact = None if run.exact is None else run.exact.error_rms
    of_error = [exact if metric == "error" else None for metric in run.metrics]
    return {**columns, "exact_rms": _side_by_side(run, of_error)}


def _columns_of(run: Run, experiment: dict[str, Any], values: dict[str, Any]) -> dict[str, Any]:
    metrics = len(run.metrics)
    is_aggregate = experiment["problem"].get("sampling") == "aggregate"
    columns: dict[str, Any] = {
        "label": run.label,
        "kind": run.kind,
        "iteration": run.iteration.repeat(metrics),
        "gradients_per_agent": run.gradients_per_agent.repeat(metrics),
        "messages_per_agent": run.messages_per_agent.repeat(metrics),
        "metric": list(run.metrics) * len(run.iteration),
        **values,
        "sampling": "aggregate" if is_aggregate else "per-sample",
    }
    if run.seconds is not None:
        columns["seconds"] = run.seconds.repeat(metrics)
    return columns
