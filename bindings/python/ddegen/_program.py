"""The ddegen program, which compiles specs and derives formulas."""
from __future__ import annotations

import os
import re
import shutil
import subprocess
import tempfile
import warnings
from dataclasses import dataclass
from pathlib import Path

from ._errors import InputError, Note, NotInstalledError, error_for

HOW_TO_GET = ("In ddegen's source folder, run `./bootstrap build install prefix=$HOME/.local`, "
              "or `./bootstrap deb` for a Debian package; "
              "or set the environment variable DDEGEN to the program's path.")
_STAMPS: set[tuple[int, float]] = set()  # of the programs that have compiled a model


def find_program() -> str:
    name = os.environ.get("DDEGEN") or "ddegen"
    program = shutil.which(name)
    if program is None:
        raise NotInstalledError(f"the program {name} was not found. {HOW_TO_GET}")
    return program


def note_upgrade() -> None:
    """A process cannot exchange the libdde that its first model loaded."""
    program = os.stat(find_program())
    _STAMPS.add((program.st_size, program.st_mtime))
    if len(_STAMPS) > 1:
        warnings.warn("ddegen has changed since the first model was loaded; until Python is "
                      "restarted, the analyses are those of the earlier one", Note, stacklevel=6)


def _run(command: str, path: Path, flags: tuple[str, ...], hidden: str = "") -> bytes:
    done = subprocess.run([find_program(), command, path, *flags], stdin=subprocess.DEVNULL,
                          capture_output=True, check=False)
    said = done.stderr.decode("utf-8", "replace").replace(hidden, "").rstrip()
    if "there is no command or file 'module'" in said:
        raise NotInstalledError(f"{find_program()} is older than this package. {HOW_TO_GET}")
    if done.returncode != 0:
        raise error_for(done.returncode, said or f"ddegen {command} was ended by a signal")
    if said:
        warnings.warn(said, Note, stacklevel=5)
    return done.stdout


@dataclass(frozen=True)
class Spec:
    """A spec as it was when it was read. The data files that it names lie beside its path,
    unless `tables` has their names and texts."""

    content: bytes
    path: Path
    tables: tuple[tuple[str, str], ...] = ()

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> Spec:
        file = Path(path).expanduser().absolute()
        try:
            return cls(file.read_bytes(), file)
        except OSError as error:
            hint = "; a spec itself is given as text=" if "=" in str(path) else ""
            raise InputError(f"cannot read {path}: {error.strerror}{hint}") from None

    def _copy_to(self, folder: str) -> Path:
        """With a link for whatever it names in quotes."""
        names = {os.fsdecode(name) for name in re.findall(rb'"(?:\./)?([^"/\n\0]+)', self.content)}
        for name, text in self.tables:
            Path(folder, name).write_text(text, "utf-8")
        for name in names - {".", "..", self.path.name, *dict(self.tables)}:
            if os.path.exists(self.path.with_name(name)):
                Path(folder, name).symlink_to(self.path.with_name(name))
        path = Path(folder, self.path.name)
        path.write_bytes(self.content)
        return path

    def run(self, command: str, *flags: str) -> bytes:
        """The output of `ddegen COMMAND SPEC FLAGS`, on a copy unless the file has the content."""
        if not self.tables and self.path.is_file() and self.path.read_bytes() == self.content:
            return _run(command, self.path, flags)
        with tempfile.TemporaryDirectory(prefix="ddegen-") as folder:
            return _run(command, self._copy_to(folder), flags, hidden=folder + os.sep)
