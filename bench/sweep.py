#!/usr/bin/env python3
"""Sweeps of 64 x 64 points: lanes beside the scalar path, two threads, and a loop over deSolve.

Times are of the whole process, writing its CSV. The error is the median, over the periodic points
among 6 x 6 spread through the grid, of the relative error in the first state's maximum, against the
scalar path at rtol 1e-12. deSolve's compiled dede runs those 36 points only, at the loosest
tolerance that comes within twice the lanes' error, and its CPU time is scaled to the grid. It finds one
maximum and no regime.
"""
import csv
import io
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Optional, Sequence

from common import BENCH, Command, build, duration, measure, peak_megabytes, print_table, scratch

SIDE = 64
SAMPLED = range(5, SIDE, 11)
Rows = list[dict[str, str]]


@dataclass(frozen=True)
class Problem:
    name: str
    axes: tuple[tuple[str, float, float], ...]
    until: float
    state: str
    history: str
    n_lags: int
    search: float  # longer than any period

    def command(self, program: Path, *options: str, side: int = SIDE) -> Command:
        sides = (side, SIDE)
        grid = [f"--vary={name}={lo}:{hi}:{n}" for (name, lo, hi), n in zip(self.axes, sides)]
        return [program, "sweep", *grid, f"--until={self.until}", *options]

    def reference(self, program: Path) -> Rows:
        shares = (SAMPLED[0] / (SIDE - 1), SAMPLED[-1] / (SIDE - 1))
        grid = [f"--vary={name}={':'.join(str(lo + (hi - lo) * s) for s in shares)}:{len(SAMPLED)}"
                for name, lo, hi in self.axes]
        options = [f"--until={self.until}", "--rtol=1e-12", "--path=scalar"]
        return rows_of(measure([program, "sweep", *grid, *options], runs=1).stdout)

    def error(self, maxima: Sequence[float], reference: Rows) -> float:
        return median(abs(got / float(row[f"max_{self.state}"]) - 1)
                      for got, row in zip(maxima, reference) if row["regime"] == "periodic")

    def sweep_error(self, text: str, reference: Rows) -> float:
        rows = rows_of(text)
        return self.error([float(rows[i * SIDE + j][f"max_{self.state}"])
                           for i in SAMPLED for j in SAMPLED], reference)


PROBLEMS = [
    Problem("holling3_two_delays", (("tau1", 0, 1), ("tau2", 0, 1)), 1000, "x1", "2.31,1.9,2.34", 2, 12),
    Problem("mackey_glass", (("tau", 2, 30), ("beta", 0.15, 0.3)), 5000, "x", "1.2", 1, 200),
]


def rows_of(text: str) -> Rows:
    return list(csv.DictReader(io.StringIO(text)))


def desolve(problem: Problem, library: Path, reference: Rows, goal: float) -> tuple[float, float]:
    """The seconds for the whole grid, and the error."""
    points = [",".join(row[name] for name, _, _ in problem.axes) for row in reference]
    for tolerance in (1e-7, 1e-8, 1e-9, 1e-10, 1e-11, 1e-12):
        arguments = (problem.name, problem.history, problem.n_lags, problem.until, problem.search, tolerance)
        command = ["Rscript", str(BENCH / "sweep_desolve.R"), str(library), *map(str, arguments), *points]
        seconds, *maxima = map(float, measure(command, runs=1).stdout.split())
        error = problem.error(maxima, reference)
        if error <= 2 * goal:
            break
    return seconds * SIDE**2 / len(points), error


def available_paths(problem: Problem, program: Path) -> list[str]:
    trial = problem.command(program, "--until=1", side=2)
    return [path for path in ("avx512", "avx2", "portable")
            if subprocess.run([*trial, f"--path={path}"], capture_output=True).returncode == 0]


def compare(problem: Problem, program: Path, library: Optional[Path]) -> None:
    reference = problem.reference(program)
    paths = available_paths(problem, program)
    results = []
    for path, threads, runs in [(paths[0], 1, 3), (paths[0], 2, 3), *((p, 1, 1) for p in paths[1:]),
                                ("scalar", 1, 2)]:
        run = measure(problem.command(program, f"--path={path}", f"--threads={threads}"), runs)
        label = f"{path}, {threads} thread{'s' * (threads > 1)}"
        results.append((label, run.seconds, run.cpu_seconds, problem.sweep_error(run.stdout, reference)))
    if library:
        seconds, error = desolve(problem, library, reference, results[0][3])
        results.append(("deSolve loop", seconds, seconds, error))
    print_table(f"Sweep of {problem.name}, {SIDE} x {SIDE} points to t = {problem.until:g}",
                ["path", "time", "CPU time", "error", "time over the first row's", "over the second's"],
                [[label, duration(seconds), duration(cpu), f"{error:.1e}",
                  *(f"{seconds / row[1]:.3g}" for row in results[:2])]
                 for label, seconds, cpu, error in results])


def scale(problem: Problem, program: Path) -> None:
    rows = []
    for side in (SIDE, 10 * SIDE):
        command = problem.command(program, "-o", str(program.parent / "rows.csv"), side=side)
        rows.append([side * SIDE, duration(measure(command, runs=1).seconds),
                     f"{peak_megabytes(command):.1f} MB"])
    print_table(f"Sweep of {problem.name} at ten times the points", ["points", "time", "memory"], rows)


def main() -> None:
    with scratch() as folder:
        library = folder / "sweep_desolve.so" if shutil.which("Rscript") else None
        if library:
            subprocess.run(["cc", "-O2", "-shared", "-fPIC", "-o", library, BENCH / "sweep_desolve.c"],
                           check=True)
        for problem in PROBLEMS:
            compare(problem, build(folder, problem.name), library)
        scale(PROBLEMS[-1], folder / PROBLEMS[-1].name)


if __name__ == "__main__":
    main()
