"""Draws the library's charts with matplotlib. The library decides what they show."""

import math
from typing import Any

import numpy as np

from gradtrack._optional import require

require("matplotlib", "plot")

from matplotlib.artist import Artist  # noqa: E402
from matplotlib.axes import Axes  # noqa: E402

Json = dict[str, Any]

# As in the SVG figures, methods take these five shapes in turn, first filled and then hollow.
_MARKERS = "os^Dv"
_SPARE_COLOURS = ("tab:purple", "tab:brown", "tab:olive", "tab:cyan", "tab:red", "tab:gray")
_FLAG_MARKERS = {"Diverges": "x", "Unreached": r"$\uparrow$"}


def draw(chart: Json, ax: Any, has_panels: bool) -> Any:
    """Draw on `ax`, or on a new figure, and return the axes."""
    panels = chart["panels"]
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
        title = _as_text("\n".join(panel["title"]) or chart["title"])
        panel_ax.set_title(title or panel_ax.get_title())
        _set_axes(panel_ax, chart)
    if has_panels and chart["title"]:
        axes[0].figure.suptitle(_as_text(chart["title"]))
    notes = _as_text("\n".join(chart["notes"])) or None
    box = axes[0].legend(legend.values(), [""] * len(legend), title=notes, title_fontsize="small")
    # The labels are set afterwards, since matplotlib would skip one that starts with an underscore.
    for text, (label, _) in zip(box.texts, legend, strict=True):
        text.set_text(label)
    return np.array(axes[: len(panels)], dtype=object) if has_panels else axes[0]


def _new_axes(chart: Json) -> list[Axes]:
    from matplotlib import pyplot

    count = len(chart["panels"])
    columns = chart["columns"] or min(count, 3)
    rows = math.ceil(count / columns)
    size = None if count == 1 else (3.6 * columns, 3.0 * rows)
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


def _as_text(text: str) -> str:
    """Escape dollar signs, since matplotlib would set the text between two as mathematics."""
    return text.replace("$", r"\$")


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
