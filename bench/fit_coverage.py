#!/usr/bin/python3
"""How often the 95% intervals and bands of `fit` hold the truth: fit_coverage.py [DATA_SETS]"""
import math
import os
import sys
from collections import Counter
from typing import Any, Callable

import numpy as np
from numpy.typing import NDArray

from common import BENCH, DDEGEN, print_table

sys.path.insert(0, str(BENCH.parent / "bindings/python"))
os.environ.setdefault("DDEGEN", str(DDEGEN))
import ddegen  # noqa: E402

SPEC = """\
param r = 0.9, K = 50, N0 = 10
delay tau = 1.9
let born = r*N
N' = r*N*(1 - N(t - tau)/K)
history N = N0
"""
TRUTH = {"r": 0.9, "K": 50, "N0": 10, "tau": 1.9, "r*tau": 0.9 * 1.9, "critical tau": math.pi / 1.8}
AHEAD = 50  # the time of the new observation

Numbers = NDArray[np.float64]
Noise = Callable[[np.random.Generator, Numbers], Any]

# The noise on N, that on a second column or None, and the options that suit them.
KINDS: dict[str, tuple[Noise, "Noise | None", dict[str, Any]]] = {
    "normal": (lambda draw, x: draw.normal(x, 4), None, {}),
    "lognormal": (lambda draw, x: draw.lognormal(np.log(x), 0.15), None, {"log": True}),
    "Poisson": (lambda draw, x: draw.poisson(x), None, {"poisson": True}),
    "negative binomial": (lambda draw, x: draw.negative_binomial(10, 10 / (10 + x)), None,
                          {"negative_binomial": True}),
    "known errors": (lambda draw, x: draw.normal(x, 4), None, {"sd": {"N": 4}}),
    "a spread for each column": (lambda draw, x: draw.normal(x, 2), lambda draw, x: draw.normal(x, 12),
                                 {"sd": "each"}),
}


def coverage(model: ddegen.Model, kind: str, count: int) -> list[str]:
    noise, second, options = KINDS[kind]
    times = np.arange(1, 41, 2 if second else 1)
    run = model.simulate(times=[*times, AHEAD], also="born")
    draw = np.random.default_rng(1)
    hits: Counter[str] = Counter()
    for _ in range(count):
        *seen, new = noise(draw, run.state["N"])
        table = {"t": times, "N": seen}
        if second:
            table["born"] = second(draw, run.outputs["born"][:-1])
        fit = model.fit(table, estimate="r,K,N0,tau", derived="r*tau", times=AHEAD, starts=1, threads=1,
                        **options)
        intervals = {**fit.intervals, "r*tau": fit.derived["r*tau"].interval,
                     "critical tau": fit.stability.delays["tau"].interval}
        for name, (lo, hi) in intervals.items():
            hits[name] += lo <= TRUTH[name] <= hi
        hits["forecast"] += fit.forecast["N"].lower[0] <= new <= fit.forecast["N"].upper[0]
    return [f"{hits[name] / count:.1%}" for name in [*TRUTH, "forecast"]]


def main() -> None:
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
    model = ddegen.Model(text=SPEC)
    print_table(f"Coverage of 95% intervals, in {count} data sets of 40 points",
                ["errors", *TRUTH, "forecast"], [[kind, *coverage(model, kind, count)] for kind in KINDS])


if __name__ == "__main__":
    main()
