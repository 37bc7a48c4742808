"""A compiled model in this process, through the calls of dde/command.h."""
from __future__ import annotations

import ctypes
import os
import threading
from collections.abc import Callable, Sequence
from ctypes import POINTER, byref, c_bool, c_char_p, c_double, c_int, c_size_t, c_void_p
from functools import partial
from queue import SimpleQueue
from typing import NamedTuple, Optional

import numpy as np
from numpy.typing import NDArray

from ._errors import NotInstalledError
from ._program import HOW_TO_GET, Spec, note_upgrade

SONAME = "libdde.so.0"  # whose structures these are
_DDE_PYTHON = 1
Numbers = NDArray[np.float64]
NO_NUMBERS: Numbers = np.empty(0)
Progress = Callable[[str, Optional[float]], Optional[bool]]
_Watch = ctypes.CFUNCTYPE(c_bool, c_void_p, c_char_p, c_double)


class _Controls(ctypes.Structure):
    _fields_ = (("watch", _Watch), ("context", c_void_p), ("heeds_ctrl_c", c_bool),
                ("packs_numbers", c_bool), ("keeps_figure", c_bool), ("language", c_int))


class _Answer(ctypes.Structure):
    _fields_ = (("json", c_char_p), ("text", c_char_p), ("figure", c_char_p), ("notes", c_char_p),
                ("message", c_char_p), ("numbers", c_void_p), ("n_numbers", c_size_t),
                ("is_verdict", c_bool), ("defers_figure", c_bool))


class Answer(NamedTuple):
    status: int  # 0 also for a verdict
    json: str
    text: str
    figure: str = ""
    notes: str = ""
    message: str = ""
    numbers: Numbers = NO_NUMBERS
    defers_figure: bool = False

    def without(self, folder: str) -> Answer:
        """With no mention of a temporary folder."""
        return self._replace(**{name: getattr(self, name).replace(folder, "")
                                for name in ("json", "text", "notes", "message")})


class _Block:
    """An answer's numbers, taken over so that they need no copy. The arrays on it keep it alive."""

    def __init__(self, answer: _Answer, free: Callable[[object], None]) -> None:
        self.__array_interface__ = {"version": 3, "typestr": "=f8", "shape": (answer.n_numbers,),
                                    "data": (answer.numbers, False)}
        self._release = partial(free, byref(_Answer(numbers=answer.numbers)))
        answer.numbers = None

    def __del__(self) -> None:
        self._release()


def _take(status: int, answer: _Answer, free: Callable[[object], None]) -> Answer:
    json, text, figure, notes, message = [
        part.decode("utf-8", "replace") if part else ""
        for part in (answer.json, answer.text, answer.figure, answer.notes, answer.message)]
    numbers = np.asarray(_Block(answer, free)) if answer.n_numbers else NO_NUMBERS
    return Answer(0 if answer.is_verdict else status, json, text, figure, notes, message, numbers,
                  answer.defers_figure)


def _watched(command: Callable[[object], Answer], progress: Progress) -> Answer:
    """Runs the command on another thread, which waits while this one calls `progress`.

    An exception cannot pass through C, and a signal's handler may raise one anywhere in the main
    thread, even before the first line of a callback. So C never calls back on that thread.
    """
    events: SimpleQueue[tuple[str, float | None] | Answer | BaseException] = SimpleQueue()
    replies: SimpleQueue[bool] = SimpleQueue()

    def report(_context: object, stage: bytes, fraction: float) -> bool:
        events.put((stage.decode(), fraction if fraction >= 0 else None))
        return replies.get()

    def work() -> None:
        try:
            events.put(command(_Watch(report)))
        except BaseException as error:
            events.put(error)

    worker = threading.Thread(target=work)
    try:
        worker.start()
        while not isinstance(event := events.get(), Answer):
            if isinstance(event, BaseException):
                raise event
            reply = progress(*event)
            replies.put(reply is not False and reply is not np.False_)
        return event
    finally:
        replies.put(False)
        if worker.is_alive():
            worker.join()


def _load(spec: Spec) -> ctypes.CDLL:
    soname, kind, path = os.fsdecode(spec.run("module")).removesuffix("\n").split("\n", 2)
    try:
        if soname != SONAME:
            raise OSError(f"ddegen has {soname}, and this package needs {SONAME}")
        note_upgrade()
        return ctypes.CDLL(path)
    except OSError as error:
        raise NotInstalledError(f"cannot load the model: {error}. {HOW_TO_GET}") from None
    finally:
        if kind == "temporary":
            os.remove(path)
            os.rmdir(os.path.dirname(path))


def _controls(**more: object) -> _Controls:
    return _Controls(heeds_ctrl_c=True, packs_numbers=True, keeps_figure=True,
                     language=_DDE_PYTHON, **more)


_UNWATCHED = _controls()


class Module:
    def __init__(self, spec: Spec) -> None:
        self._library = library = _load(spec)
        self._table = ctypes.addressof(c_int.in_dll(library, "dde_generated_model"))
        library.dde_answer_command.argtypes = [c_void_p, c_int, POINTER(c_char_p),
                                               POINTER(_Controls), POINTER(_Answer)]
        library.dde_answer_description.argtypes = [c_void_p, POINTER(_Answer)]
        library.dde_answer_free.restype = None

    def _ask(self, function: Callable[..., int], *arguments: object) -> Answer:
        answer, free = _Answer(), self._library.dde_answer_free
        try:
            return _take(function(self._table, *arguments, answer), answer, free)
        finally:
            free(byref(answer))

    def describe(self) -> Answer:
        return self._ask(self._library.dde_answer_description)

    def run(self, words: Sequence[str], progress: Progress | None) -> Answer:
        array = (c_char_p * len(words))(*map(os.fsencode, words))
        command = partial(self._ask, self._library.dde_answer_command, len(words), array)
        if progress:
            return _watched(lambda watch: command(_controls(watch=watch)), progress)
        return command(_UNWATCHED)
