#!/usr/bin/env python3
"""The time in Chromium from a move of a slider until the series, the roots and the verdict are redrawn."""
import statistics
import sys
from importlib import import_module

from common import BENCH, DDEGEN, SPECS, duration, print_table

PAPERS = ["staged_predator", "holling3_two_delays", "holling4_gestation", "parental_care", "strong_kernel"]
MOVES = 40

# Moves the first slider by a few stops, and calls back with the milliseconds until the first frame
# that has the three views up to date has been laid out and painted.
ONE_MOVE = """
const done = arguments[0], slider = document.querySelector("input[type=range]"), start = performance.now();
const isBusy = () => document.querySelector(":is(#series, #roots, #conclusion)[aria-busy=true]");
const observer = new MutationObserver(() => {
  if (!isBusy()) {
    observer.disconnect();
    requestAnimationFrame(() => setTimeout(() => done(performance.now() - start)));
  }
});
observer.observe(document.body, {subtree: true, attributeFilter: ["aria-busy"]});
slider.stepUp(3);
slider.dispatchEvent(new Event("input"));
"""


def main() -> None:
    sys.path.append(str(BENCH.parent / "tests" / "e2e"))
    explorer = import_module("explorer")
    rows = []
    with explorer.chromium() as browser:
        for name in PAPERS:
            with explorer.serving([DDEGEN, "explore", SPECS / f"{name}.dde"]) as (_, address):
                browser.get(address)
                explorer.wait_for(browser, explorer.IS_SETTLED)
                times = sorted(browser.execute_async_script(ONE_MOVE) / 1e3 for _ in range(MOVES))
            rows.append([name, *map(duration, (statistics.median(times), times[MOVES * 9 // 10], times[-1]))])
    print_table(f"`explore`: {MOVES} moves of the delay", ["model", "median", "nine in ten", "slowest"], rows)


if __name__ == "__main__":
    main()
