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
    require("pandas", "to_frame")
    import pandas

    is_aggregate = experiment["problem"].get("sampling") == "aggregate"
    sampling = "aggregate" if is_aggregate else "per-sample"
    frames = [pandas.DataFrame(_columns_of(run, sampling)) for run in runs]
    return pandas.concat([frame for frame in frames if len(frame)] or frames, ignore_index=True)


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


def _columns_of(run: Run, sampling: str) -> dict[str, Any]:
    rows, metrics = len(run.iteration), len(run.metrics)

    def side_by_side(curves: list[Floats | None]) -> Floats:
        table = np.full((rows, metrics), np.nan)
        for column, curve in enumerate(curves):
            if curve is not None:
                table[: len(curve), column] = curve[:rows]
        return table.ravel()

    exact = None if run.exact is None else run.exact.error_rms
    columns: dict[str, Any] = {
        "label": run.label,
        "kind": run.kind,
        "iteration": run.iteration.repeat(metrics),
        "gradients_per_agent": run.gradients_per_agent.repeat(metrics),
        "messages_per_agent": run.messages_per_agent.repeat(metrics),
        "metric": list(run.metrics) * rows,
    }
    for name in ("mean", "rms", "low", "high"):
        columns[name] = side_by_side([getattr(curve, name) for curve in run.metrics.values()])
    columns["exact_rms"] = side_by_side(
        [exact if metric == "error" else None for metric in run.metrics]
    )
    columns["sampling"] = sampling
    if run.seconds is not None:
        columns["seconds"] = run.seconds.repeat(metrics)
    return columns
