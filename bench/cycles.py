#!/usr/bin/env python3
"""The time of `chart --cycles` on the five papers, and the error of Mackey-Glass's period-doubling curve."""
import json
from pathlib import Path
from typing import Any

from common import build, duration, measure, print_table, scratch

SPEC = "param n = 10\ndelay tau = 1\nx' = 2*x(t - tau)/(1 + x(t - tau)^n) - x\n"
TAUS = "tau=0:1.75"
PAPERS = {"holling3_two_delays": ("tau1=0:2", "tau2=0:2"), "holling4_gestation": ("tau=0:25", "m=6:10"),
          "staged_predator": ("tau=0:3", "beta=0.5:2"), "parental_care": ("tau1=0:0.1", "tau2=0:0.1"),
          "strong_kernel": ("tau=0:6", "alpha=0.5:4")}


def by_branch(program: Path, n: float) -> float:
    """The same point from the multipliers along a finer branch."""
    run = measure([program, "branch", "--vary", TAUS, "--set", f"n={n!r}", "--tol", "1e-11",
                   "--json"], runs=1)
    return float(json.loads(run.stdout)["special"][0]["parameters"]["tau"])


def chart(program: Path, first: str, second: str) -> tuple[Any, float]:
    run = measure([program, "chart", "--cycles", "--vary", first, "--vary", second, "--json"], runs=1)
    return json.loads(run.stdout), run.cpu_seconds


def main() -> None:
    with scratch() as folder:
        rows = []
        for name, ranges in PAPERS.items():
            result, seconds = chart(build(folder, name), *ranges)
            rows.append([name, ", ".join(ranges), len(result["regions"]), result["runs"],
                         f"{result['undecided_region']['share']:.1%}", duration(seconds)])
        print_table("`chart --cycles`, whole process",
                    ["model", "ranges", "regions", "runs", "undecided", "CPU time"], rows)
        program = build(folder, "doubling", SPEC)
        curve = next(curve for curve in chart(program, TAUS, "n=8:10")[0]["curves"]
                     if curve["type"] == "period_doubling")
        points = [point["parameters"] for point in curve["points"]]
        error = max(abs(point["tau"] - by_branch(program, point["n"])) for point in points)
        print(f"Mackey-Glass's first period doubling: {len(points)} points, in error by up to {error:.0e}.")


if __name__ == "__main__":
    main()
