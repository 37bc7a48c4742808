#!/usr/bin/env python3
"""The regions of `chart --cycles` against a brute-force sweep, on random ecological models.

A sweep runs one history at each point of a grid, and shares no step with the continuation. Where both
decide a point, what the sweep finds must be one of the attractors of that point's region.
"""
import argparse
import json
import random
import subprocess
from pathlib import Path
from typing import Any, Optional

from common import DDEGEN, duration, measure, print_table, scratch

Ending = tuple[str, int, Optional[str]]  # the kind, how many species are extinct, and the first

GROWTHS = ["r*x*(1 - x/K)", "r*x*(1 - x(t - tau2)/K)", "r*x*(1 - (x + 3*x(t - tau2))/(4*K))",
           "3*r*x(t - tau2)*exp(-2*x(t - tau2)/K) - r*x", "r*x*(1 - erlang(x, 2, 2/tau2)/K)"]
RESPONSES = ["a*u", "a*u/(1 + h*u)", "a*u^2/(1 + h*u^2)", "a*u/(1 + h*u^2/4)", "a*(1 - exp(-h*u))/h"]
VALUES = {"r": (0.6, 1.6), "K": (2.5, 6), "a": (0.6, 1.4), "h": (0.2, 0.8), "e": (0.5, 0.9),
          "d": (0.15, 0.4), "c": (0.02, 0.2), "tau1": (0.5, 2.5), "tau2": (0.8, 1.8)}
KINDS = {"equilibrium": "rest", "cycle": "cycle", "doubled_cycle": "cycle", "irregular": "irregular"}


def compose(draw: random.Random) -> tuple[str, dict[str, tuple[float, float]]]:
    """A predator and its prey, perhaps with juveniles or an enemy of its own; and two ranges."""
    gain = "e*f(x(t - tau1))*y(t - tau1)"
    others = draw.choice([[f"y' = {gain} - d*y"], [f"y' = {gain} - d*y - c*y^2"],
                          ["y' = z - d*y", f"z' = {gain} - (1 + c)*z"],
                          [f"y' = {gain} - d*y - y*z/(2 + y)", "z' = z*(y/(2 + y) - 0.15 - c*z)"]])
    equations = [f"x' = {draw.choice(GROWTHS)} - f(x)*y", *others]
    body = "\n".join([f"let f(u) = {draw.choice(RESPONSES)}", *equations])
    words = "".join(letter if letter.isalnum() else " " for letter in body).split()
    values = {name: round(draw.uniform(*VALUES[name]), 2) for name in VALUES if name in words}
    lag = draw.choice([name for name in values if name.startswith("tau")])
    other = draw.choice([name for name in values if name not in (lag, "c")])
    ranges = {name: (round(values[name] * (0.1 if "tau" in name else 0.25), 3), round(values[name] * 2.5, 3))
              for name in (other, lag)}
    lines = [f"param {name} = {value}" for name, value in values.items()]
    history = ", ".join(f"{line[0]} = {size}" for line, size in zip(equations, (1.3, 0.6, 0.2)))
    return "\n".join([*lines, body, f"history {history}", ""]), ranges


def holds(polygon: list[list[float]], x: float, y: float) -> bool:
    return sum((a[1] <= y) != (b[1] <= y) and x < a[0] + (b[0] - a[0]) * (y - a[1]) / (b[1] - a[1])
               for a, b in zip(polygon, polygon[1:] + polygon[:1])) % 2 == 1


def charted(chart: Any, x: float, y: float) -> list[Ending]:
    return [(KINDS[it["type"]], len(it["extinct"]), next(iter(it["extinct"]), None))
            for region in chart["regions"] if any(holds(polygon, x, y) for polygon in region["polygons"])
            for it in region["attractors"]]


def swept(point: Any) -> Optional[Ending]:
    if point["regime"] in ("unsettled", "failed"):
        return None
    words = point["reason"].split() if point["regime"] == "extinct" else []
    extinct = 0 if not words else 1 + (int(words[2]) if words[1] == "and" else 0)
    moves = any(high - point["min"][name] > 2e-3 * high > 1e-8 for name, high in point["max"].items())
    kind = "cycle" if point["period"] else "irregular" if moves else "rest"
    return kind, extinct, next(iter(words), None)


def compare(spec: Path, ranges: dict[str, tuple[float, float]], side: int) -> list[Any]:
    command = [str(DDEGEN), "run", str(spec)]
    grid = [f"--vary={name}={lo + (hi - lo) / side / 2}:{hi - (hi - lo) / side / 2}:{side}"
            for name, (lo, hi) in ranges.items()]
    sweep = json.loads(measure([*command, "sweep", *grid, "--until", "4000", "--rtol", "1e-7", "--threads", "1",
                                "--json"], runs=1).stdout)
    run = measure([*command, "chart", "--cycles", "--json",
                   *(f"--vary={name}={lo}:{hi}" for name, (lo, hi) in ranges.items())], runs=1)
    chart = json.loads(run.stdout)
    pairs = [(swept(point), charted(chart, *(point["parameters"][name] for name in ranges)))
             for point in sweep["points"]]
    agree = [ending in endings for ending, endings in pairs if ending and endings]
    return [len(chart["regions"]), "yes" if chart["cycles_complete"] else "no",
            f"{chart['undecided_region']['share']:.1%}", duration(run.cpu_seconds), len(agree), sum(agree)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=20, help="of models")
    parser.add_argument("--first", type=int, default=1, help="the seed of the first")
    parser.add_argument("--side", type=int, default=12, help="of the sweep's grid")
    options = parser.parse_args()
    rows: list[list[Any]] = []
    seed = options.first
    with scratch() as folder:
        while len(rows) < options.count:
            text, ranges = compose(random.Random(seed))
            spec = folder / f"model{seed}.dde"
            spec.write_text(text, "utf-8")
            # A chart needs a positive equilibrium to start from.
            if subprocess.run([DDEGEN, "run", spec, "roots"], capture_output=True, check=False).returncode == 0:
                rows.append([seed, ", ".join(ranges), *compare(spec, ranges, options.side)])
            seed += 1
    print_table("`chart --cycles` against `sweep`",
                ["seed", "parameters", "regions", "complete", "undecided", "time", "both decide", "agree"], rows)
    decided, agreed = (sum(row[column] for row in rows) for column in (-2, -1))
    print(f"They agree at {agreed} of {decided} points: {agreed / decided:.2%}.")


if __name__ == "__main__":
    main()
