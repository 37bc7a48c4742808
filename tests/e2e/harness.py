"""The base of the end-to-end tests. As a script: harness.py MODULE[.CLASS[.TEST]]"""
import json
import os
import shutil
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SPECS = ROOT / "specs"
BUILD = Path(os.environ.get("DDE_TEST_BUILD", ROOT / "build"))
DDEGEN = BUILD / "ddegen"
SANITIZED = "-fsanitize" in (BUILD / "configured.h").read_text()


def environment(**changes):
    """A user's environment, with the ddegen under test on the PATH and a cache of its own."""
    inherited = {name: value for name, value in os.environ.items()
                 if name not in ("MAKEFLAGS", "MFLAGS", "MAKELEVEL", "CC", "CFLAGS", "LDFLAGS")}
    # Instrumented code is slow to optimise.
    quick = {"CFLAGS": "-O0"} if SANITIZED else {}
    return {**inherited, **quick, "PATH": f"{BUILD}{os.pathsep}{os.environ['PATH']}",
            "DDEGEN_CACHE": str(BUILD / "test-cache"), "ASAN_OPTIONS": "exitcode=99",
            "UBSAN_OPTIONS": "exitcode=99", **changes}


class Case(unittest.TestCase):
    """Each test runs in an empty folder of its own, self.folder."""

    maxDiff = None

    def setUp(self):
        self.folder = Path(tempfile.mkdtemp(prefix="ddegen-test-"))
        self.addCleanup(shutil.rmtree, self.folder)

    def write(self, name, content):
        path = self.folder / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def spec(self, spec):
        """Puts a spec in the folder and gives its name: one from specs/, or model.dde for text."""
        if "\n" in spec:
            return self.write("model.dde", spec).name
        if not (self.folder / spec).exists():
            shutil.copyfile(SPECS / spec, self.folder / spec)
        return spec

    def call(self, *command, exit=0, env=None, **options):
        """Runs a command in the folder and checks its exit status, unless that is None."""
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
        done = subprocess.run([str(word) for word in command], cwd=self.folder, timeout=300,
                              env=environment(**(env or {})), encoding="utf-8", errors="replace",
                              **streams)
        if exit is not None:
            self.assertEqual(done.returncode, exit, f"{command}\n{done.stderr}")
        return done

    def ddegen(self, *arguments, **options):
        return self.call(DDEGEN, *arguments, **options)

    def command(self, spec, arguments=""):
        """The words of `ddegen run`; arguments are a list, or a string to split at spaces."""
        words = arguments.split() if isinstance(arguments, str) else arguments
        return [str(DDEGEN), "run", self.spec(spec), *words]

    def model(self, spec, arguments="", **options):
        return self.call(*self.command(spec, arguments), **options)

    def json(self, spec, arguments="", **options):
        return json.loads(self.call(*self.command(spec, arguments), "--json", **options).stdout)

    def start(self, spec, arguments="", env=None, **options):
        """Starts `ddegen run` without waiting; the process is the model program's own."""
        process = subprocess.Popen(self.command(spec, arguments), cwd=self.folder,
                                   env=environment(**(env or {})), **options)
        self.addCleanup(process.wait)
        self.addCleanup(process.kill)
        return process

    def assert_close(self, got, want, rtol=1e-9, atol=0.0):
        self.assertLessEqual(abs(got - want), atol + rtol * abs(want), f"{got} should be {want}")

    def lacks(self, what):
        """Skips the test for want of something optional; in CI its absence is a failure."""
        (self.fail if os.environ.get("CI") else self.skipTest)(f"{what} is not installed")

    def needs(self, program):
        if not shutil.which(program):
            self.lacks(program)


def finish(suite):
    result = unittest.TextTestRunner(stream=sys.stdout).run(suite)
    faults = result.failures + result.errors
    failed = len({getattr(test, "test_case", test).id() for test, _ in faults})
    skipped = len(result.skipped)
    for test, reason in result.skipped:
        print(f"skipped {test.id()}: {reason}")
    print(f"{max(result.testsRun - failed - skipped, 0)} passed, {failed} failed, {skipped} skipped")
    sys.exit(1 if failed else 0)


if __name__ == "__main__":
    finish(unittest.defaultTestLoader.loadTestsFromNames(sys.argv[1:]))
