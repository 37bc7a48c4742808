"""A command's JSON as objects. A field is converted when it is first read."""
from __future__ import annotations

import html
import json
import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ._errors import InputError
from ._library import NO_NUMBERS, Answer, Numbers
from ._options import as_array
from ._solution import panels_of

_SHOWN_ROWS = 3  # at each end of an array


def _is_numeric(value: object) -> bool:
    """Whether it is a list of numbers, or a list of such lists that have one shape."""
    if not isinstance(value, list) or not value:
        return False
    if isinstance(value[0], list):
        return all(map(_is_numeric, value)) and len({np.shape(row) for row in value}) == 1
    kinds = set(map(type, value))
    return kinds <= {int, float, type(None)}


def convert(value: Any, numbers: Numbers) -> Any:
    if isinstance(value, dict):
        if len(value) == 1 and isinstance(value.get("packed"), list):
            first, *shape = value["packed"]
            return numbers[first:first + math.prod(shape)].reshape(shape)
        return Record(value, numbers)
    if _is_numeric(value):
        return np.array(value, dtype=float)
    return [convert(item, numbers) for item in value] if isinstance(value, list) else value


def _plain(value: Any) -> Any:
    if isinstance(value, Record):
        return value.to_dict()
    return list(map(_plain, value)) if isinstance(value, list) else value


class Record(Mapping[str, Any]):
    """A JSON object, read as record.key or record["key"]. Lists of numbers are NumPy arrays.

    Where the keys are x[1], x[2], ..., record["x"] gives their values as one array.
    """

    def __init__(self, fields: dict[str, Any], numbers: Numbers) -> None:
        self._fields = fields
        self._numbers = numbers
        self._converted: dict[str, Any] = {}

    def __getitem__(self, key: str) -> Any:
        if key not in self._fields:
            return as_array(key, self)
        if key not in self._converted:
            self._converted[key] = convert(self._fields[key], self._numbers)
        return self._converted[key]

    def __getattr__(self, key: str) -> Any:
        if key.startswith("_"):
            raise AttributeError(key)
        if key not in self._fields:
            raise AttributeError(f"there is no field '{key}'; there are: {', '.join(self)}")
        return self[key]

    def __contains__(self, key: object) -> bool:
        return key in self._fields

    def __iter__(self) -> Iterator[str]:
        return iter(self._fields)

    def __len__(self) -> int:
        return len(self._fields)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self]

    @property
    def values(self) -> Any:
        """The field of this name if there is one, and else the method of a mapping."""
        return self["values"] if "values" in self else super().values

    def to_dict(self) -> dict[str, Any]:
        """The same in plain dicts, as `pandas.json_normalize` needs."""
        return {key: _plain(value) for key, value in self.items()}

    def __repr__(self) -> str:
        with np.printoptions(threshold=2 * _SHOWN_ROWS, edgeitems=_SHOWN_ROWS):
            return repr(dict(self))


def _fields_of(answer: Answer) -> Any:
    try:
        return json.loads(answer.json or "{}")
    except ValueError:
        if answer.status == 0:
            raise
        return {}  # the failure cut it short


class Result(Record):
    """What a command found. Printing it gives the verdict in words."""

    def __init__(self, answer: Answer, with_figure: Callable[[], Answer] | None = None) -> None:
        super().__init__(_fields_of(answer), answer.numbers)
        self._answer = answer
        self._with_figure = with_figure

    def __eq__(self, other: object) -> bool:
        return (isinstance(other, Result) and self._fields == other._fields
                and np.array_equal(self._numbers, other._numbers, equal_nan=True))

    def __repr__(self) -> str:
        if self._answer.text:
            return self._answer.text.rstrip("\n")
        if "points" in self:
            regimes = Counter(point.get("regime", "with noise") for point in self._fields["points"])
            counts = ", ".join(f"{count} {regime}" for regime, count in regimes.items())
            return "\n".join([f"A sweep of {len(self.points)} points: {counts}.", *self.notes])
        if "t" not in self:
            return super().__repr__()
        columns = {"t": self.t, **self.state, **self.get("outputs", {})}
        with np.printoptions(threshold=2 * _SHOWN_ROWS, edgeitems=_SHOWN_ROWS, linewidth=100):
            lines = [f"{name}: {values}" for name, values in columns.items()]
        return "\n".join([f"A solution at {len(self.t)} times.", *lines, *self.notes])

    def _repr_html_(self) -> str:
        text = repr(self)
        if text[:9].upper() == "<!DOCTYPE":  # a whole page, whose style must stay inside
            return (f'<iframe sandbox srcdoc="{html.escape(text)}" '
                    'style="width: 100%; height: 40em; border: 0"></iframe>')
        return f"<pre>{html.escape(text)}</pre>"

    def plot(self, *, series: str | Sequence[str] | None = None,
             phase: str | Sequence[str] | None = None) -> Any:
        """Draws this result, and gives the matplotlib Figure.

        Of a solution, `series` chooses the columns, and `phase` two or three for a portrait.
        """
        from ._plot import draw
        is_chosen = series is not None or phase is not None
        if "t" in self and "ensemble" not in self and (is_chosen or not self._answer.figure):
            return draw(convert(panels_of(self, series, phase), NO_NUMBERS))
        if is_chosen:
            raise InputError("`series` and `phase` are for a solution")
        if self._with_figure:
            self._answer, self._with_figure = self._with_figure(), None
        return draw(convert(json.loads(self._answer.figure or "[]"), self._answer.numbers))
