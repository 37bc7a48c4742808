"""From Python's values to the words of a command line."""
from __future__ import annotations

import csv
import datetime
import io
import os
from collections.abc import Iterable, Mapping, Set
from numbers import Real
from typing import Any

import numpy as np

from ._errors import InputError

_MOST_BYTES = 4_000_000  # of a table that ddegen reads


def _word(value: object) -> str:
    if isinstance(value, str):
        if "\0" in value:
            raise InputError(f"{value!r} holds a null character")
        return value
    if isinstance(value, (float, int, Real)) and not isinstance(value, bool):
        number = repr(float(value)).removesuffix(".0")
        if number == "nan":
            raise InputError("expected a number, not NaN")
        return number
    if isinstance(value, (datetime.date, np.datetime64)):
        return str(value)
    if isinstance(value, (bytes, os.PathLike)):
        return _word(os.fsdecode(value))
    raise InputError(f"expected a number, a text or a path, not {value!r}")


def _unmasked(value: Any) -> Any:
    """A masked element is missing, but NumPy's conversions would give what lies under the mask."""
    if not isinstance(value, np.ma.MaskedArray):
        return value
    return np.where(value.mask, np.nan, np.asarray(value).astype(object))


def _items(value: object) -> Iterable[object]:
    if isinstance(value, (float, int, str, bytes, Mapping)) or not isinstance(value, Iterable):
        return (value,)
    return value.flat if isinstance(value, np.ndarray) else value


def _text(value: Any) -> str:
    if not hasattr(value, "items"):  # which a row of a data frame has too
        return ",".join(map(_word, _items(value)))
    return ",".join([_word(name) if item is None else
                     _word(name) + "=" + ":".join(map(_word, _items(item)))
                     for name, item in value.items()])


def _shape(elements: list[str]) -> tuple[int, ...]:
    subscripts = (name.partition("[")[2].split(",") for name in elements)
    return tuple(len(set(column)) for column in zip(*subscripts))


def elements_of(stem: object, names: Iterable[str]) -> list[str]:
    prefix = f"{stem}["
    return [name for name in names if name.startswith(prefix)]


def as_array(stem: str, values: Mapping[str, Any]) -> Any:
    """The values of x[1], x[2], ... as one array, whose first axes are the subscripts."""
    elements = elements_of(stem, values)
    if not elements:
        raise KeyError(stem)
    array = np.array([values[name] for name in elements], dtype=float)
    shape = _shape(elements)
    if np.prod(shape) != len(elements):
        raise KeyError(f"{stem} lacks some elements, so it is no full array")
    return array.reshape(*shape, *array.shape[1:])


def by_element(values: Any, names: Iterable[str], takes_lists: bool = False) -> Any:
    """{"r": [1, 2]} as {"r[1]": 1, "r[2]": 2} where those are among the names, or as "[1,2]"."""
    if not hasattr(values, "items"):
        return values
    spread: dict[object, object] = {}
    for key, value in values.items():
        if isinstance(value, (Mapping, Set)):
            raise InputError(f"{key} takes a value or a list of them, not a {type(value).__name__}")
        given = _unmasked(value) if hasattr(value, "shape") else list(_items(value))
        array = np.array(given, dtype=object)
        items = list(array.flat)
        elements = elements_of(key, names) if items[1:] else [key]
        if len(elements) != len(items):
            raise InputError(f"{key} has {len(elements) or 1} value(s), not {len(items)}")
        if array.ndim == len(shape := _shape(elements)) and array.shape != shape:
            raise InputError(f"{key} has the shape {shape}, not {array.shape}")
        if takes_lists and items[1:]:
            spread[key] = f"[{','.join(map(_word, items))}]"
        else:
            spread.update(zip(elements, items))
    return spread


def words_for(options: Mapping[str, object]) -> list[str]:
    """True is a flag; None, False and an empty collection are nothing."""
    words = []
    for name, value in options.items():
        option = "--" + name.rstrip("_").replace("_", "-")
        if value is True or value is np.True_:
            words.append(option)
        elif value is not None and value is not False and value is not np.False_:
            try:
                text = _text(value)
            except (InputError, OverflowError) as error:
                raise InputError(f"`{name}`: {error}") from None
            if text or isinstance(value, str):
                words.append(f"{option}={text}")
    return words


def table_text(table: Any) -> str | None:
    """A mapping of columns, a data frame or a structured array as CSV; None for anything else."""
    index = getattr(table, "index", None)
    is_dated = str(getattr(index, "dtype", "")).startswith(("datetime", "period"))
    is_labelled = (hasattr(index, "names") and hasattr(table, "columns")
                   and set(table.index) == set(map(str, table.columns)))
    if is_dated or is_labelled or any(name is not None for name in getattr(index, "names", ())):
        table = table.reset_index()  # the times may be there, or the labels of a matrix's rows
    names = table.dtype.names if isinstance(table, np.ndarray) else None
    if names is None and not hasattr(table, "keys"):
        return None
    names = list(names or table.keys())
    if any(isinstance(table[name], Mapping) for name in names):
        raise InputError("a column of the data is a dict; give a list, as from to_dict('list')")
    columns = [[str(cell) for cell in _items(table[name])] for name in names]
    if len(set(map(len, columns))) > 1:
        raise InputError("the columns of the data differ in length")
    rows = (["NA" if cell in ("nan", "None", "<NA>", "NaT") else cell for cell in row]
            for row in zip(*columns))
    text = io.StringIO()
    csv.writer(text).writerows([names, *rows])
    return text.getvalue()


def array_text(values: Any) -> str:
    """A vector or a matrix as CSV, with no headings."""
    try:
        rows = np.array(_unmasked(values), dtype=float, ndmin=1)
    except (TypeError, ValueError):
        raise InputError("expected a data frame, a dict of columns or an array") from None
    return "".join(",".join(map(repr, row)) + "\n" for row in rows.reshape(len(rows), -1).tolist())


def last_rows(text: str) -> str:
    """The headings of a table, and as much of its end as ddegen reads."""
    if len(text) <= _MOST_BYTES:
        return text
    headings = text[:text.index("\n") + 1]
    return headings + text[len(headings) - _MOST_BYTES:].partition("\n")[2]
