"""The figure of a solution, made from its rows in the form that libdde gives to the others."""
from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ._errors import InputError

Panel = dict[str, Any]
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555", "#b8a000")
MOST_PANELS = 4
UNLIKE = 25  # curves whose sizes differ by more than this get a panel each


def _panel(labels: Sequence[str], series: list[Panel], title: str = "") -> Panel:
    axes = {name: {"label": label, "limits": None, "log": False, "names": None}
            for name, label in zip("xyz", [*labels, ""])}
    return {**axes, "title": title, "is_3d": False, "series": series, "marks": []}


def _series(*values: Any, k: int = 0, **look: object) -> Panel:
    return {"shape": "line", "size": 1.6, "open": False, "colour": COLOURS[k % len(COLOURS)],
            "title": None, **dict(zip("xyz", values)), **look}


def _map(t: Any, places: Any, values: Any, labels: Sequence[str]) -> Panel:
    grid = np.repeat(t, len(places)), np.tile(places, len(t)), np.ravel(values)
    return _panel(["t", *labels], [_series(*grid, shape="image")])


def _curves(t: Any, columns: Mapping[str, Any], label: str) -> list[Panel]:
    peaks = [peak for x in columns.values() if (peak := np.nanmax(np.abs(x), initial=0)) > 0]
    is_unlike = len(columns) <= MOST_PANELS and peaks and max(peaks) > UNLIKE * min(peaks)
    if len(columns) <= 1 or is_unlike:
        return [_panel(["t", name], [_series(t, x, k=k)])
                for k, (name, x) in enumerate(columns.items())]
    is_named = len(columns) <= len(COLOURS)
    return [_panel(["t", label], [_series(t, x, k=k, title=name if is_named else None)
                                  for k, (name, x) in enumerate(columns.items())])]


def _over_time(t: Any, columns: dict[str, Any]) -> list[Panel]:
    """An array with more elements than there are colours is a heat map."""
    maps = []
    for stem in dict.fromkeys(name.partition("[")[0] for name in columns):
        names = [name for name in columns if name.startswith(stem + "[")]
        if len(names) > len(COLOURS):
            values = np.column_stack([columns.pop(name) for name in names])
            maps.append(_map(t, np.arange(1, len(names) + 1), values,
                             [f"element, from {names[0]} to {names[-1]}", stem]))
    return maps + _curves(t, columns, "state")


def _in_space(run: Mapping[str, Any], name: str, values: Any) -> list[Panel]:
    title = f"at t = {run['t'][-1]:g}"
    if "space_y" in run:
        image = _map(run["space"], run["space_y"], values[-1].T, [])["series"]
        return [_panel(["space", "space_y", name], image, title)]
    last = _panel(["space", name], [_series(run["space"], values[-1])], title)
    return [_map(run["t"], run["space"], values, ["space", name]), last]


def _chosen(columns: Mapping[str, Any], names: Sequence[str]) -> dict[str, Any]:
    found = {name: [key for key in columns if name in (key, key.partition("[")[0])]
             for name in names}
    for name in names:
        if not found[name]:
            raise InputError(f"the solution has no column '{name}'; it has: {', '.join(columns)}")
    return {key: columns[key] for keys in found.values() for key in keys}


def _coordinate(t: Any, columns: Mapping[str, Any], text: str) -> Any:
    earlier = re.fullmatch(r"(.*?) *\( *t *- *(\d+\.?\d*|\.\d+) *\)", text)
    values, *others = _chosen(columns, [earlier[1] if earlier else text]).values()
    if others:
        raise InputError(f"`phase`: {text} is an array; name one element")
    return np.interp(t - float(earlier[2]), t, values, left=np.nan) if earlier else values


def _portrait(run: Mapping[str, Any], columns: Mapping[str, Any], names: Sequence[str]) -> Panel:
    if len(names) not in (2, 3) or "space" in run:
        raise InputError("`phase`: expected 2 or 3 states of a model without space")
    rows = np.array([run["t"], *(_coordinate(run["t"], columns, name) for name in names)])
    t, *path = rows = rows[:, np.isfinite(rows).all(axis=0)]
    if not t.size:
        raise InputError("`phase`: no row has all of these values")
    ends = [_series(*rows[1:, [end]], shape="points", size=5, colour="black", open=end == 0)
            for end in (0, -1)]
    title = f"from t = {t[0]:g} (ring) to t = {t[-1]:g} (dot)"
    return {**_panel(names, [_series(*path), *ends], title), "is_3d": len(names) == 3}


def _names(given: str | Sequence[str]) -> list[str]:
    return re.split(r" *, *(?![^\[]*\])", given) if isinstance(given, str) else list(given)


def panels_of(run: Mapping[str, Any], series: str | Sequence[str] | None,
              phase: str | Sequence[str] | None) -> list[Panel]:
    columns = {**run["state"], **run.get("outputs", {})}
    if phase is not None:
        if series is not None:
            raise InputError("`phase` and `series` cannot both be given")
        return [_portrait(run, columns, _names(phase))]
    if series is not None:
        columns = _chosen(columns, _names(series))
    if "space" in run:
        return [panel for name, x in columns.items() for panel in _in_space(run, name, x)]
    forms = {"sensitivity": "d{}/d{}", "elasticity": "dlog {}/dlog {}"}
    rates = [panel for kind, form in forms.items() if series is None
             for factor, by_state in run.get(kind, {}).items()
             for panel in _curves(run["t"], {form.format(name, factor): x
                                             for name, x in by_state.items()}, kind)]
    return _over_time(run["t"], columns) + rates
