#!/usr/bin/env python3
"""The time of `chart`: finding the curves, l1 along them, the check by root counts and the region."""
import json
from pathlib import Path

from common import build, duration, measure, print_table, scratch

# On holling3_two_delays's curve.
TAU1, TAU2 = 0.25, 0.491165962012

CASES = [("holling3_two_delays", "tau1=0:0.95", "tau2=0:0.55"),
         ("holling3_two_delays", "tau1=0:30", "tau2=0:30"),
         ("maturation_survival", "tau=0:10", "b=0:20"),
         ("mackey_glass", "tau=0:100", "n=2:20")]


def command(program: Path, first: str, second: str) -> list[str]:
    return [str(program), "chart", "--vary", first, "--vary", second, "--json"]


def row(program: Path, first: str, second: str) -> list[object]:
    run = measure(command(program, first, second), runs=10)
    chart = json.loads(run.stdout)
    return [program.name, f"{first}, {second}", len(chart["curves"]),
            sum(len(curve["points"]) for curve in chart["curves"]), len(chart["special"]),
            chart["root_counts"], "yes" if chart["confirmed"] else "no", duration(run.seconds),
            duration(run.cpu_seconds)]


def error(program: Path) -> float:
    chart = json.loads(measure(command(program, f"tau1={TAU1}:1", "tau2=0:1"), runs=1).stdout)
    return float(abs(chart["curves"][0]["points"][0]["parameters"]["tau2"] - TAU2))


def main() -> None:
    with scratch() as folder:
        programs = {name: build(folder, name) for name in dict.fromkeys(case[0] for case in CASES)}
        print_table("`chart`, whole process",
                    ["model", "ranges", "curves", "points", "special points", "root counts",
                     "confirmed", "time", "CPU"],
                    [row(programs[name], *ranges) for name, *ranges in CASES])
        print(f"\nError in tau2 at tau1 = {TAU1}, against 12 digits: "
              f"{error(programs['holling3_two_delays']):.0e}")


if __name__ == "__main__":
    main()
