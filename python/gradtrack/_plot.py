"""Draws the library's charts with matplotlib. The library decides what they show."""

import math
import re
import warnings
from typing import Any

import numpy as np

from gradtrack._messages import ExperimentWarning
from gradtrack._optional import require

require("matplotlib", "plot")

from matplotlib.artist import Artist  # noqa: E402
from matplotlib.axes import Axes  # noqa: E402
from matplotlib.mathtext import MathTextParser  # noqa: E402

Json = dict[str, Any]

# As in the SVG figures, methods take these five shapes in turn, first filled and then hollow.
_MARKERS = "os^Dv"
_SPARE_COLOURS = ("tab:purple", "tab:brown", "tab:olive", "tab:cyan", "tab:red", "tab:gray")
_FLAG_MARKERS = {"Diverges": "x", "Unreached": r"$\uparrow$"}


def draw(chart: Json, ax: Any, has_panels: bool) -> Any:
    """Draw on `ax`, or on a new figure, and return the axes."""
    panels = chart["panels"]
    if ax is not None and chart["width"] is not None:
        raise ValueError("`width` sizes a new figure, and `ax` has one already; leave out either")
    for hint in chart["hints"]:
        warnings.warn(hint.replace("`math = true`", "`math=True`"), ExperimentWarning, stacklevel=3)
    axes = _new_axes(chart) if ax is None else list(np.ravel(ax))
    if len(axes) < len(panels) or not all(isinstance(item, Axes) for item in axes):
        raise ValueError(f"`ax` must hold {len(panels)} matplotlib axes: one for each panel")

    earlier = zip(*axes[0].get_legend_handles_labels(), strict=True)
    legend = {(label, str(id(handle))): handle for handle, label in earlier}
    _recolour(panels, {line.get_color() for line in axes[0].lines})
    for panel_ax, panel in zip(axes, panels, strict=False):
        for series in panel["series"]:
            line = _draw_series(panel_ax, series, chart)
            legend.setdefault((_as_text(series["label"]), str(series["look"])), line)
        title = "\n".join(map(_as_text, panel["title"])) or _as_text(chart["title"])
        panel_ax.set_title(title or panel_ax.get_title())
        _set_axes(panel_ax, chart)
        if chart["width"] is not None and panel_ax not in axes[:: _columns(chart)]:
            # At the width of a paper, only the first panel of a row has room for these.
            panel_ax.set_ylabel("")
            panel_ax.tick_params(which="both", labelleft=False)
    if has_panels and _as_text(chart["title"]):
        axes[0].figure.suptitle(_as_text(chart["title"]))
    notes = "\n".join(map(_as_text, chart["notes"])) or None
    _add_legend(axes[: len(panels)], legend, notes, chart["legend"], owns_figure=ax is None)
    return np.array(axes[: len(panels)], dtype=object) if has_panels else axes[0]


def _add_legend(
    axes: list[Axes],
    entries: dict[tuple[str, str], Artist],
    notes: str | None,
    place: str | None,
    owns_figure: bool,
) -> None:
    """Draw the legend under its notes. The notes stay even where no legend is wanted."""
    if place == "none":
        entries = {}
        if notes is None:
            return
    keys: Json = {"title": notes, "title_fontsize": "small"}
    holder: Any = axes[0]
    if place == "below":
        keys.update(ncols=min(len(entries), max(2, len(axes))) or 1, frameon=False)
        if owns_figure:
            holder, keys["loc"] = axes[0].figure, "outside lower center"
        else:
            keys.update(loc="upper center", bbox_to_anchor=(0.5, -0.18))
    box = holder.legend(list(entries.values()), [""] * len(entries), **keys)
    # The labels are set afterwards, since matplotlib would skip one that starts with an underscore.
    for text, (label, _) in zip(box.texts, entries, strict=True):
        text.set_text(label)


def _columns(chart: Json) -> int:
    return int(chart["columns"] or min(len(chart["panels"]), 3))


def _new_axes(chart: Json) -> list[Axes]:
    from matplotlib import pyplot

    count, columns = len(chart["panels"]), _columns(chart)
    rows = math.ceil(count / columns)
    size = None if count == 1 else (3.6 * columns, 3.0 * rows)
    if chart["width"] is not None:
        # Text keeps its size, so a narrow panel needs more height than its share.
        size = (chart["width"], rows * max(0.75 * chart["width"] / columns, 2.6))
    figure = pyplot.figure(figsize=size, layout="constrained")
    first = figure.add_subplot(rows, columns, 1)
    others = (
        figure.add_subplot(rows, columns, place + 1, sharex=first, sharey=first)
        for place in range(1, count)
    )
    return [first, *others]


def _recolour(panels: list[Json], taken: set[Any]) -> None:
    """Give spare colours to the methods whose colours are `taken` by lines already on the axes."""
    looks = [series["look"] for panel in panels for series in panel["series"]]
    clashing = (look["colour"] for look in looks if look["method"] is not None)
    spare = (colour for colour in _SPARE_COLOURS if colour not in taken)
    others = {colour: next(spare, colour) for colour in dict.fromkeys(clashing) if colour in taken}
    for look in looks:
        look["colour"] = others.get(look["colour"], look["colour"])


def _as_text(pieces: list[Json]) -> str:
    """Join the pieces of a label, so that matplotlib sets only its formulas as mathematics."""
    return "".join(_as_formula(piece) or piece["text"].replace("$", r"\$") for piece in pieces)


def _as_formula(piece: Json) -> str | None:
    """The piece between dollar signs, unless it is text or has a command that matplotlib lacks."""
    # matplotlib would print a command within `\text` letter by letter.
    if "latex" not in piece or re.search(r"\\text\{[^}]*\\", piece["latex"]):
        return None
    # It has no brackets of fixed sizes either, so those get the usual size.
    formula = "$" + re.sub(r"\\[Bb]igg? ", "", piece["latex"]) + "$"
    try:
        MathTextParser("path").parse(formula)
    except ValueError:
        return None
    return formula


def _draw_series(ax: Axes, series: Json, chart: Json) -> Artist:
    look = series["look"]
    colour, method = look["colour"], look["method"]
    x, y = np.array(series["points"], dtype=float).reshape(-1, 2).T
    style: Json = {"color": colour, "label": _as_text(series["label"])}
    style["linestyle"] = (0, look["dashes"]) if look["dashes"] else "-"
    if not series["is_joined"]:
        style["linestyle"] = "none"
    if method is not None and chart["has_bars"]:
        style["marker"] = _MARKERS[method % len(_MARKERS)]
        style["markerfacecolor"] = "white" if method // len(_MARKERS) % 2 else colour
    (line,) = ax.plot(x, y, **style)

    if series["band"]:
        low, high = np.array(series["band"], dtype=float).T
        if chart["y"]["is_log"]:
            low = np.maximum(low, y / 10)
        if chart["has_bars"]:
            # An interval without an upper end is drawn up to ten times its value.
            ax.vlines(x, low, np.where(np.isnan(high), 10 * y, high), color=colour)
        else:
            ax.fill_between(x, low, high, color=colour, alpha=0.2, linewidth=0)
    for place, flag in series["flags"]:
        ax.update_datalim([(place, 1.0)], updatey=False)
        if flag == "StableStep":
            ax.axvline(place, color=colour, linestyle="--", linewidth=0.8)
        else:
            at_top = ax.get_xaxis_transform()
            ax.scatter([place], [0.97], c=colour, marker=_FLAG_MARKERS[flag], transform=at_top)
    return line


def _set_axes(ax: Axes, chart: Json) -> None:
    x, y = chart["x"], chart["y"]
    ax.set(xlabel=_as_text(x["label"]), ylabel=_as_text(y["label"]))
    if x["is_log"]:
        ax.set_xscale("log", nonpositive="mask")
    if y["is_log"]:
        ax.set_yscale("log", nonpositive="mask")
    ax.autoscale_view()
    if x["ticks"]:
        ax.set_xticks(
            [place for place, _ in x["ticks"]], [_as_text(text) for _, text in x["ticks"]]
        )
        ax.set_xticks([], minor=True)
    if x["limits"]:
        ax.set_xlim(*x["limits"])
    if y["limits"]:
        ax.set_ylim(*y["limits"])
    elif chart["ceiling"] is not None:
        _cut_off_at(ax, chart)


def _cut_off_at(ax: Axes, chart: Json) -> None:
    """End the y axis at the chart's ceiling, so that a diverging curve does not flatten others."""
    every = (series for panel in chart["panels"] for series in panel["series"])
    values = np.array([y for series in every for _, y in series["points"]], dtype=float)
    is_log, ceiling = chart["y"]["is_log"], chart["ceiling"]
    shown = values[(values <= ceiling) & ((values > 0) | (not is_log))]
    if (values > ceiling).any() and len(shown):
        low = shown.min()
        ax.set_ylim(low / 2 if is_log else low - 0.05 * (ceiling - low), ceiling)
