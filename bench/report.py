#!/usr/bin/env python3
"""The time and size of each paper's report, gnuplot included."""
from common import build, duration, measure, print_table, scratch

PAPERS = ["holling3_two_delays", "holling4_gestation", "staged_predator", "parental_care",
          "strong_kernel"]


def main() -> None:
    rows = []
    with scratch() as folder:
        for name in PAPERS:
            page = folder / f"{name}.html"
            seconds = measure([build(folder, name), "report", "-o", page], runs=3).seconds
            rows.append([name, duration(seconds), f"{page.stat().st_size / 1e3:.0f} kB"])
    print_table("Reports", ["model", "time", "size"], rows)


if __name__ == "__main__":
    main()
