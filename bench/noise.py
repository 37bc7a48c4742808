#!/usr/bin/env python3
"""`simulate --runs` on one core beside a plain Euler-Maruyama loop in C, at equal error in the mean.

Both make the same number of runs, so their standard errors agree. The loop gets the longest step whose
bias at the end is half a standard error, which is the most that ddegen allows itself. Finding that step is
free for the loop, while ddegen's time includes its search, its checks and its quantiles."""
import json
import math
import subprocess
from pathlib import Path

from common import BENCH, build, duration, measure, print_table, scratch

CASES = [(0.02, 0.03, 50, 10000), (0.1, 0.1, 50, 10000), (0.2, 0.2, 20, 10000), (0.2, 0.2, 20, 100000)]
TRIAL_RUNS, TRIAL_STEPS = 10000, 16


def steps_per_lag(loop: list[str], errors: list[float]) -> int:
    """The bias is of first order, so it is what doubling the step along the same noise adds."""
    fine, coarse = (map(float, measure([*loop, str(TRIAL_RUNS), str(TRIAL_STEPS // draws), str(draws)],
                                       runs=1).stdout.split()) for draws in (1, 2))
    return math.ceil(TRIAL_STEPS * max(abs(a - b) / (error / 2) for a, b, error in zip(fine, coarse, errors)))


def compare(program: Path, euler: Path, s1: float, s2: float, until: float, runs: int) -> list[object]:
    ours = measure([program, *f"simulate --set s1={s1},s2={s2} --until {until} --every {until} --runs {runs} "
                              "--threads 1 --json".split()], runs=2)
    result = json.loads(ours.stdout)
    loop = [str(word) for word in (euler, s1, s2, until)]
    per_lag = steps_per_lag(loop, [result["ensemble"]["se"][state][-1] for state in "xy"])
    theirs = measure([*loop, str(runs), str(per_lag), "1"], runs=1)
    gap = (float(theirs.stdout.split()[0]) - result["ensemble"]["mean"]["x"][-1]) / result["ensemble"]["se"]["x"][-1]
    return [f"{s1}, {s2}", until, runs, f"{result['step']:.3g}", duration(ours.cpu_seconds), f"{0.5 / per_lag:.2g}",
            duration(theirs.cpu_seconds), f"{theirs.cpu_seconds / ours.cpu_seconds:.1f}", f"{gap:.1f}"]


def main() -> None:
    with scratch() as folder:
        program, euler = build(folder, "noisy_predator"), folder / "euler"
        subprocess.run(["cc", "-O2", "-march=native", "-o", euler, BENCH / "noise_euler.c", "-lgsl", "-lgslcblas", "-lm"],
                       check=True)
        print_table("Runs of `noisy_predator`, in CPU time",
                    ["noise", "until", "runs", "our step", "ours", "its step", "the loop", "ratio", "gap in x over se"],
                    (compare(program, euler, *case) for case in CASES))


if __name__ == "__main__":
    main()
