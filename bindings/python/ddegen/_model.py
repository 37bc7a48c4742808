"""A model, whose methods are ddegen's commands."""
from __future__ import annotations

import html
import json
import os
import tempfile
import uuid
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from types import MappingProxyType
from typing import Any

import numpy as np

from ._errors import ComputationError, InputError, Note, error_for
from ._library import Answer, Module, Numbers, Progress
from ._options import array_text, as_array, by_element, last_rows, table_text, words_for
from ._page import Page
from ._program import Spec
from ._result import Result

_MOST_VALUES = 40  # of parameters, below the equations

# Copies of a model share its key, so one that was pickled is loaded at most once in a process.
_MODULES: dict[str, Module] = {}


class _Values(dict[str, float]):
    def __missing__(self, stem: str) -> Any:
        return as_array(stem, self)


class _Table(str):
    """The text of a table, as opposed to its path."""


def _file_for(name: str, table: object) -> tuple[str, str]:
    if not isinstance(name, str) or name in ("", ".", "..") or "/" in name or "\0" in name:
        raise InputError(f"`data`: {name!r} is not the name of a file, without a folder")
    return name, table_text(table) or array_text(table)


def _table_for(option: str, value: Any) -> _Table | None:
    """None for a path, and for a history that is constant."""
    if option == "history" and isinstance(value, Result):
        return _Table(last_rows(table_text({"t": value.t, **value.state}) or ""))
    is_constant = (option == "history" and isinstance(value, Mapping)
                   and not any(map(np.ndim, value.values())))
    if value is None or is_constant or isinstance(value, (str, os.PathLike)):
        return value if isinstance(value, _Table) else None
    text = table_text(value)
    if text is None:
        raise InputError(f"`{option}`: expected a path, a data frame or a dict of columns")
    return _Table(text)


class Likelihood:
    """A function from the values of `names` to the log-likelihood and its gradient.

    Outside the bounds, and where the run fails, they are -inf and NaN. Further options of `fit`,
    such as `sd` or `dispersion`, may be given at each call.
    """

    def __init__(self, model: Model, data: object, options: dict[str, Any]) -> None:
        self._model = model
        self._options: dict[str, Any] = {**options, "data": _table_for("data", data) or data}
        first = model.run("fit", evaluate="start", **self._options)
        for note in first.notes:
            warnings.warn(note, Note, stacklevel=3)
        self.names: list[str] = list(first.parameters)
        self.start: Numbers = np.array([first.parameters[name] for name in self.names])

    def __call__(self, values: Any, **options: Any) -> tuple[float, Numbers]:
        if hasattr(values, "keys"):
            values = [values[name] for name in self.names]
        if np.all(np.isfinite(values)):
            found = self._model.run("fit", evaluate=values, **{**self._options, **options})
            if found.log_likelihood is not None:
                return found.log_likelihood, np.array([found.gradient[name] for name in self.names])
        return -np.inf, np.full(len(self.names), np.nan)


class Model:
    """A spec, from a .dde or .ode file or from text, compiled and loaded into this process.

    Each command is a method that takes its options as arguments: see `commands` and `help`.
    `data` has tables or arrays in place of the files that the spec names: {"rain.csv": frame}.
    """

    def __init__(self, path: str | os.PathLike[str] | None = None, *,
                 text: str | None = None, data: Mapping[str, object] | None = None) -> None:
        if path is not None and text is None:
            self._spec = Spec.read(path)
        elif path is None and isinstance(text, str):
            self._spec = Spec(text.encode(), Path("model.dde").absolute())
        else:
            raise TypeError("give either a spec's path or text=, which is a str")
        tables = tuple(_file_for(name, table) for name, table in (data or {}).items())
        self._spec = replace(self._spec, tables=tables)
        self._key = uuid.uuid4().hex
        answer = self._module().describe()
        if answer.status != 0:
            raise error_for(answer.status, answer.message)
        about = json.loads(answer.json)
        self.name: str = about["name"]
        self.states: list[str] = about["states"]
        self.source: str = about["source"]
        self.commands: dict[str, str] = about["commands"]
        self._parameters: dict[str, float] = _Values(about["parameters"])
        self._mathml: str = about["mathml"]

    @property
    def parameters(self) -> Mapping[str, float]:
        """The spec's values. They cannot be changed here: every command takes `set`."""
        return MappingProxyType(self._parameters)

    def _module(self) -> Module:
        if self._key not in _MODULES:
            _MODULES[self._key] = Module(self._spec)
        return _MODULES[self._key]

    def run(self, command: str, /, data: object = None, *, progress: Progress | None = None,
            **options: object) -> Result:
        """Runs a command. `data`, for one that takes it, is a file or a table of columns.

        `progress(stage, fraction)` is called while it works, and returns False to cancel it.
        """
        words, answer = self._answer(command, data, progress, options)
        result = Result(answer, partial(self._with_figure, words, answer.json)
                        if answer.defers_figure and answer.json else None)
        # A solution has no verdict in words that would show its notes.
        for note in answer.notes.splitlines() + (result["notes"] if "t" in result else []):
            warnings.warn(note, Note, stacklevel=2)
        if answer.status != 0:
            error = error_for(answer.status, answer.message)
            error.result = result if answer.json or answer.text else None
            raise error
        return result

    def _words(self, command: str, options: dict[str, object]) -> list[str]:
        for option, names in ("set", self._parameters), ("at", self.states):
            if option in options:
                options[option] = by_element(options[option], names, option == "set")
        if options.get("plot") is True:
            options["plot"] = "-"
        return [command, *words_for(options)]

    def _answer(self, command: str, data: object, progress: Progress | None,
                options: dict[str, object]) -> tuple[list[str], Answer]:
        if data is not None and (command not in ("fit", "simulate") or np.isscalar(data)
                                 and not isinstance(data, str)):
            raise InputError(f"every option of {command} needs its name, as in until=100")
        options = {**options, "data": data}
        tables = {name: table for name in ("data", "history")
                  if (table := _table_for(name, options.get(name))) is not None}
        words = self._words(command, {**options, **dict.fromkeys(tables)})
        if not tables:
            return words, self._module().run(words, progress)
        with tempfile.TemporaryDirectory(prefix="ddegen-") as folder:
            paths = {name: Path(folder, name) for name in tables}
            for name, path in paths.items():
                path.write_text(tables[name], "utf-8")
            answer = self._module().run(words + words_for(paths), progress)
        return words, answer.without(folder + os.sep)

    def likelihood(self, data: object, **options: Any) -> Likelihood:
        """The log-likelihood of `fit` with these options, as a function for a sampler."""
        return Likelihood(self, data, options)

    def _with_figure(self, words: list[str], fields: str) -> Answer:
        answer = self._module().run([*words, "--plot=-"], None)
        if answer.status != 0:
            raise error_for(answer.status, answer.message)
        if answer.json != fields:
            raise ComputationError("ddegen or the model's data have changed since this result")
        return answer

    def derive(self, *, latex: bool = False) -> Result:
        """Formulas for the equilibria, R0, stability and the critical delays."""
        fields = self._spec.run("derive", "--json").decode()
        text = self._spec.run("derive", *["--latex"] * latex).decode()
        return Result(Answer(0, fields, text))

    def explore(self, **options: object) -> Page | Result:
        """Opens a page with a slider for each parameter. It takes `set`, `port` and `no_open`."""
        checked = self.run("explore", None, progress=None, **options)  # here it opens no page
        if options.get("help"):
            return checked
        return Page(self._spec, self._words("explore", options)[1:])

    def help(self, command: str) -> None:
        """Prints a command's options."""
        print(self.run(command, help=True))

    def __getattr__(self, command: str) -> Callable[..., Result]:
        commands = vars(self).get("commands", {})
        if command not in commands:
            raise AttributeError(f"there is no command '{command}'; there are: "
                                 + ", ".join(commands))
        method = partial(self.run, command)
        method.__doc__ = commands[command]
        return method

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.commands]

    def __repr__(self) -> str:
        return self.source.rstrip("\n")

    def _repr_html_(self) -> str:
        values = [f"{name}\xa0=\xa0{value:g}" for name, value in self._parameters.items()
                  if value is not None]
        if len(values) > _MOST_VALUES:
            values[_MOST_VALUES:] = [f"and {len(values) - _MOST_VALUES} more"]
        return (f'<div style="display: grid; gap: 0.6em; justify-items: start">{self._mathml}</div>'
                f'<p>{html.escape(", ".join(values))}</p>')
