#!/usr/bin/python3
"""Fits of a delayed Lorenz system, with and without --nudge: fit_chaos.py [DATA_SETS]"""
import os
import sys

import numpy as np

from common import BENCH, DDEGEN, print_table

sys.path.insert(0, str(BENCH.parent / "bindings/python"))
os.environ.setdefault("DDEGEN", str(DDEGEN))
import ddegen  # noqa: E402

SPEC = """\
param s = 10, r = 28, b = 8/3
delay tau = 0.03
x' = s*(y(t - tau) - x)
y' = r*x - y - x*z
z' = x*y - b*z
history x = 1, y = 1, z = 20
"""
TRUTH = {"s": 10, "r": 28, "b": 8 / 3, "tau": 0.03}
START = {"s": 7, "r": 20, "b": 2, "tau": 0.06}


def row_for(model: ddegen.Model, states: str, nudge: bool, count: int) -> list[str]:
    run = model.simulate(until=20, every=0.05)
    draw = np.random.default_rng(1)
    errors, hits = [], []
    for _ in range(count):
        table = {"t": run.t, **{name: draw.normal(run.state[name], 0.5) for name in states}}
        fit = model.fit(table, estimate=list(TRUTH), set=START, nudge=nudge, no_profile=not nudge, starts=1,
                        threads=1)
        errors.append(max(abs(fit.parameters[name] / value - 1) for name, value in TRUTH.items()))
        hits += [ends[0] <= TRUTH[name] <= ends[1] for name, ends in fit.intervals.items() if nudge]
    return [", ".join(states), "nudged" if nudge else "plain", str(count), f"{np.median(errors):.1%}",
            f"{np.mean(hits):.0%}" if nudge else ""]


def main() -> None:
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 20
    model = ddegen.Model(text=SPEC)
    cases = [("xyz", False, 1), ("xyz", True, count), ("x", True, count)]  # a plain fit is slow to fail
    print_table("Data at 401 times, with errors of 0.5",
                ["observed", "fit", "sets", "worst error, median", "coverage"],
                [row_for(model, *case) for case in cases])


if __name__ == "__main__":
    main()
