"""The page of `ddegen explore`, served by a process of its own."""
from __future__ import annotations

import atexit
import html
import subprocess
import tempfile

from ._errors import InputError, error_for
from ._program import Spec, find_program

_OPEN: set[Page] = set()  # so that a page outlives the variable that names it


class Page:
    """A page that is being served, until `close()` or the end of Python."""

    def __init__(self, spec: Spec, flags: list[str]) -> None:
        if spec.tables:
            raise InputError("the page reads data from files, so it takes no model with `data`")
        with tempfile.TemporaryFile() as text, tempfile.TemporaryFile() as messages:
            text.write(spec.content)
            text.seek(0)
            self._server = subprocess.Popen(
                [find_program(), "explore", "--stdin", "--attached", *flags, str(spec.path)],
                stdin=text, stdout=subprocess.PIPE, stderr=messages, text=True)
            self.address: str = next(iter(self._server.stdout or []), "").strip()
            _OPEN.add(self)
            if not self.address:
                self.close()
                messages.seek(0)
                said = messages.read().decode("utf-8", "replace").rstrip()
                raise error_for(self._server.returncode, said)

    def close(self) -> None:
        """Stops the server."""
        _OPEN.discard(self)
        with self._server:
            self._server.terminate()

    def __enter__(self) -> Page:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return self.address

    def _repr_html_(self) -> str:
        address = html.escape(self.address)
        return f'<a href="{address}" target="_blank" rel="noopener">{address}</a>'


@atexit.register
def _close_all() -> None:
    for page in list(_OPEN):
        page.close()
