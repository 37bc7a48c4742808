"""Draws libdde's figures with matplotlib, which ships no types and is needed only here."""
from __future__ import annotations

from importlib import import_module
from typing import Any

import numpy as np

from ._errors import ComputationError
from ._result import Record

pyplot = import_module("matplotlib.pyplot")
collections = import_module("matplotlib.collections")


def _literal(text: str | None) -> str | None:
    return text and text.replace("$", r"\$")


def _rectangles(series: Record) -> Any:
    corners = np.column_stack([series.x, series.y])
    a, b = corners[0::2], corners[1::2]
    return np.stack([a, np.column_stack([b[:, 0], a[:, 1]]), b,
                     np.column_stack([a[:, 0], b[:, 1]])], axis=1)


def _polygons(series: Record) -> list[Any]:
    points = np.column_stack([series.x, series.y])
    parts = np.split(points, np.flatnonzero(np.isnan(points).any(axis=1)))
    return [part[~np.isnan(part).any(axis=1)] for part in parts]


def _draw_curve(axes: Any, panel: Record, series: Record) -> None:
    if series.shape == "line":
        look = {"linewidth": series.size,
                "linestyle": ":" if series.get("dotted") else "--" if series.open else "-"}
    else:
        look = {"linestyle": "", "marker": "o", "markersize": series.size,
                "markerfacecolor": "none" if series.open else series.colour,
                "markeredgewidth": 1.2 if series.open else 0}
    axes.plot(*(series[name] for name in ("xyz" if panel.is_3d else "xy")), color=series.colour,
              label=_literal(series.title), **look)


def _draw_fill(axes: Any, series: Record) -> None:
    if series.shape == "bands":
        for start, end in zip(series.x, series.y):
            axes.axvspan(start, end, color=series.colour, linewidth=0, zorder=0)
    else:
        shapes = _polygons(series) if series.shape == "polygons" else _rectangles(series)
        axes.add_collection(collections.PolyCollection(shapes, color=series.colour, linewidth=0.5))
    axes.fill([], [], color=series.colour, label=_literal(series.title))


def _draw_map(axes: Any, panel: Record, series: Record) -> None:
    if series.shape == "heat":
        shown = collections.PolyCollection(_rectangles(series), array=series.z[0::2],
                                           edgecolor="face", linewidth=0.5)
        axes.add_collection(shown)
    else:
        columns = len(np.unique(series.x))
        shown = axes.pcolormesh(*(series[name].reshape(columns, -1) for name in "xyz"),
                                shading="nearest", rasterized=True)
    if panel.z.limits is not None:
        shown.set_clim(*panel.z.limits)
    axes.figure.colorbar(shown, ax=axes, label=_literal(panel.z.label))


def _set_axis(axes: Any, name: str, axis: Record) -> None:
    axes.set(**{f"{name}label": _literal(axis.label)})
    if axis.log:
        axes.set(**{f"{name}scale": "log"})
    if axis.names:
        places = -np.arange(len(axis.names)) if axis.get("places") is None else axis.places
        getattr(axes, f"set_{name}ticks")(places, [_literal(text) for text in axis.names])
    if axis.limits is not None:
        axes.set(**{f"{name}lim": axis.limits})


def _draw_panel(axes: Any, panel: Record) -> None:
    for series in panel.series:
        if series.shape in ("line", "points"):
            _draw_curve(axes, panel, series)
        elif series.shape in ("heat", "image"):
            _draw_map(axes, panel, series)
        else:
            _draw_fill(axes, series)
    for mark in panel.marks:
        if mark.caption:
            axes.text(mark.x, mark.y, _literal(mark.text), ha="center", va="center")
            continue
        axes.plot(mark.x, mark.y, "ko", markersize=4)
        axes.annotate(_literal(mark.text), (mark.x, mark.y), (4, 4), textcoords="offset points")
    axes.autoscale_view()
    for name in "xyz" if panel.is_3d else "xy":
        _set_axis(axes, name, panel[name])
    axes.set_title(_literal(panel.title), fontsize="medium")
    if any(series.title for series in panel.series if series.shape not in ("heat", "image")):
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.15), ncol=3, frameon=False,
                    fontsize="small")


def draw(panels: list[Record]) -> Any:
    """Two panels to a row; of an odd number, the first has a row to itself."""
    if not panels:
        raise ComputationError("this result has no figure")
    rows, spare = (len(panels) + 1) // 2, len(panels) % 2
    figure = pyplot.figure(figsize=(6.4 if len(panels) == 1 else 10, 4.4 * rows),
                           constrained_layout=True)
    grid = figure.add_gridspec(rows, 2)
    for index, panel in enumerate(panels):
        place = grid[0, :] if index == 0 and spare else grid[index + spare]
        _draw_panel(figure.add_subplot(place, projection="3d" if panel.is_3d else None), panel)
    return figure
