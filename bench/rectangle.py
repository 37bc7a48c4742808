#!/usr/bin/env python3
"""A delayed pattern on a rectangle, beside the method of lines as one would write it in NumPy.

The baseline takes Euler steps of half the stable length on the same five-point stencil, and keeps the
past in a ring of steps. It gives no error. ddegen's time includes the two coarser grids that give its own.
Usage: rectangle.py [CELLS [UNTIL]]
"""
import math
import sys
import time
from typing import Any

import numpy as np

from common import build, duration, measure, peak_megabytes, print_table, scratch

CELLS = int(sys.argv[1]) if len(sys.argv) > 1 else 256
UNTIL = float(sys.argv[2]) if len(sys.argv) > 2 else 500
D1, D2, B, S, LENGTH, TAU = 0.02, 0.5, 0.1, 0.4, 40, 0.1  # as in specs/turing_spots.dde


def laplacian(field: Any, width: float) -> Any:
    padded = np.pad(field, 1, mode="edge")
    return (padded[2:, 1:-1] + padded[:-2, 1:-1] + padded[1:-1, 2:] + padded[1:-1, :-2] - 4 * field) / width**2


def baseline_seconds() -> float:
    start, width = time.process_time(), LENGTH / CELLS
    steps_in_lag = math.ceil(TAU / (width**2 / (8 * D2)))
    step = TAU / steps_in_lag
    u = 0.27 + np.random.default_rng(1).uniform(-0.01, 0.01, (CELLS, CELLS))
    v = np.full_like(u, 0.27)
    ratios = [v / u] * steps_in_lag
    for k in range(round(UNTIL / step)):
        past, ratios[k % steps_in_lag] = ratios[k % steps_in_lag], v / u
        u, v = (u + step * (D1 * laplacian(u, width) + u * (1 - u) - u * v / (u + B)),
                v + step * (D2 * laplacian(v, width) + S * v * (1 - past)))
    return time.process_time() - start


def main() -> None:
    with scratch() as folder:
        command = [str(build(folder, "turing_spots")), "simulate", "--until", str(UNTIL), "--cells", str(CELLS)]
        rows = [["ddegen", duration(measure(command, runs=1).cpu_seconds), f"{peak_megabytes(command):.0f} MB"],
                ["NumPy, Euler steps", duration(baseline_seconds()), ""]]
    print_table(f"turing_spots on {CELLS} by {CELLS} cells, to t = {UNTIL:g}", ["solver", "CPU time", "memory"], rows)


if __name__ == "__main__":
    main()
