"""Runs the examples of one documentation page: examples.py PAGE [--draw]

A fenced block whose first line is a comment holding only a file name is saved as that file.
Any other `dde` block must be a valid spec. In a `console` block each `$ ` line is run, and the
lines after it must match its output: `...` matches anything, spacing is free, and a number
matches to its printed digits.

A picture docs/figures/NAME that the page shows is the file NAME that its examples write. With
--draw after the page, that file takes its place.
"""
import re
import shutil
import sys
import tempfile
import unittest
from decimal import Decimal
from pathlib import Path

from harness import ROOT, SPECS, Case, finish

BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.M | re.S)
PICTURE = re.compile(r"\]\((?:docs/)?figures/([\w.-]+)\)")
FILE_NAME = re.compile(r"(?:#|/\*) (\w[\w-]*\.\w+)(?: \*/)?\n")
TOKEN = re.compile(r"\.\.\.|-?\d+(?:\.\d+)?(?:e[-+]?\d+)?|[^\W\d]\w*|\S")
NUMBER = re.compile(r"-?\d")


def same_token(want, got):
    if want == got or not (NUMBER.match(want) and NUMBER.match(got)) or want.lstrip("-").isdigit():
        return want == got
    last_digit = Decimal(1).scaleb(Decimal(want).as_tuple().exponent)
    # The last digits of a full-precision number differ between processors.
    return abs(Decimal(want) - Decimal(got)) <= max(last_digit, abs(Decimal(want)) / 10**10)


def matches(expected, output):
    got = TOKEN.findall(output)
    reached = {0}
    for want in TOKEN.findall(expected):
        if want == "..." and reached:
            reached = set(range(min(reached), len(got) + 1))
        else:
            reached = {i + 1 for i in reached if i < len(got) and same_token(want, got[i])}
    return len(got) in reached


class Example(Case):
    """The examples of a page run in order in one folder."""

    def __init__(self, folder, place, language, text):
        super().__init__()
        self.folder, self.place, self.language, self.text = folder, place, language, text

    def setUp(self):
        pass

    def id(self):
        return self.place

    __str__ = id

    def runTest(self):
        if self.language == "console":
            for command, expected in re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)",
                                                self.text, re.M):
                self.check_command(command, expected)
            return
        named = FILE_NAME.match(self.text)
        path = self.write(named[1] if named else "example.dde", self.text)
        if not named:
            self.ddegen("emit", path.name)

    def check_command(self, command, expected):
        done = self.call("bash", "-c", command)
        # A status that the example echoes comes last, as on a terminal.
        out, status = done.stdout, ""
        if command.endswith("echo $?"):
            out, _, status = done.stdout.rstrip("\n").rpartition("\n")
        output = f"{out}\n{done.stderr}\n{status}"
        self.assertTrue(matches(expected, output), f"\n$ {command}\n{output}\nThe page says:\n{expected}")


class Picture(Example):
    def runTest(self):
        made, kept = self.folder / self.text, ROOT / "docs/figures" / self.text
        if made.exists() and "--draw" in sys.argv:
            shutil.copyfile(made, kept)
        self.assertTrue(kept.exists(), "run docs/figures/draw")
        others = [page for page in (ROOT / "docs").glob("*.md") if not page.samefile(sys.argv[1])]
        pages = "".join(page.read_text("utf-8") for page in others)
        is_drawn_elsewhere = f"--plot {self.text}" in pages or self.text.startswith("explore")
        self.assertTrue(made.exists() or is_drawn_elsewhere, "no example writes this picture")


def examples_of(page, folder):
    text = page.read_text("utf-8")
    for block in BLOCK.finditer(text):
        language, body = block.groups()
        place = f"{page.name}:{text.count(chr(10), 0, block.start()) + 1}"
        if language in ("console", "dde"):
            yield Example(folder, place, language, body)
        elif named := FILE_NAME.match(body):
            (folder / named[1]).write_text(body, "utf-8")
    for name in PICTURE.findall(text):
        yield Picture(folder, f"{page.name}: {name}", "picture", name)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="ddegen-docs-") as name:
        for spec in SPECS.glob("*.dde"):
            shutil.copyfile(spec, Path(name, spec.name))
        Path(name, "specs").symlink_to(SPECS)
        finish(unittest.TestSuite(examples_of(Path(sys.argv[1]), Path(name))))
