#!/usr/bin/env python3
"""From text to a first answer, and the time and memory of `hopf` as the model grows."""
import json
import math
import time
from pathlib import Path

from common import DDEGEN, SPECS, build, duration, measure, peak_megabytes, print_table, scratch

STAGED_PREDATOR = 1.6564096846514036  # from 40-digit arithmetic
MIGRATION = 0.1


def ring(n: int) -> str:
    """Hutchinson patches with migration between neighbours: every state is delayed."""
    lines = ["param r = 1", "delay tau = 1"]
    for i in range(n):
        flow = f"x{(i + 1) % n} + x{(i - 1) % n} - 2*x{i}"
        lines += [f"x{i}' = r*x{i}*(1 - x{i}(t - tau)) + {MIGRATION}*({flow})", f"guess x{i} = 1"]
    return "\n".join(lines) + "\n"


def ring_decays(n: int) -> list[float]:
    """Each Fourier mode obeys y' = -a y - r y(t - tau), with one of these for a."""
    return [2 * MIGRATION * (1 - math.cos(2 * math.pi * k / n)) for k in range(n // 2 + 1)]


def ring_crossings(n: int) -> list[float]:
    return [math.acos(-a) / math.sqrt(1 - a * a) for a in ring_decays(n)]


def critical_rate(decay: float) -> float:
    omega = math.pi / 2
    for _ in range(100):
        omega = math.atan2(omega, -decay)
    return math.hypot(decay, omega)


def chain(n: int) -> str:
    """One delayed state behind a kernel of n - 1 stages."""
    return f"delay tau = 1\nx' = x*(1 - erlang(x(t - tau), {n - 1}, {n - 1}))\n"


def chain_crossing(n: int) -> float:
    stages, omega = n - 1, 1.0
    for _ in range(100):
        omega = math.hypot(1, omega / stages) ** -stages
    return (math.pi / 2 - stages * math.atan(omega / stages)) / omega


def row(label: str, states: int, program: Path, exact: list[float], varied: str = "tau") -> list[object]:
    command = [str(program), "hopf", "--vary", f"{varied}=0:3", "--json"]
    run = measure(command, runs=20 if states < 50 else 2)
    result = json.loads(run.stdout)
    values = [crossing["value"] for crossing in result["crossings"]]
    error = max(abs(got / want - 1) for got, want in zip(values, exact, strict=True))
    return [label, states, varied, len(values), "yes" if result["confirmed"] else "no", f"{error:.0e}",
            duration(run.seconds), f"{peak_megabytes(command):.1f} MB"]


def first_answer() -> float:
    with scratch() as folder:
        start = time.perf_counter()
        measure([DDEGEN, "run", SPECS / "staged_predator.dde"], runs=1,
                env={"DDEGEN_CACHE": str(folder)})
        return time.perf_counter() - start


def main() -> None:
    print_table("From text to the summary, compiler included", ["model", "time"],
                [["staged_predator", duration(min(first_answer() for _ in range(3)))]])
    with scratch() as folder:
        rows = [row("staged_predator", 3, build(folder, "staged_predator"), [STAGED_PREDATOR])]
        for n in (30, 100):
            rows.append(row("kernel chain", n, build(folder, f"chain{n}", chain(n)),
                            [chain_crossing(n)]))
            patches = build(folder, f"ring{n}", ring(n))
            rows.append(row("ring of patches", n, patches, ring_crossings(n)))
            rows.append(row("ring of patches", n, patches, list(map(critical_rate, ring_decays(n))), "r"))
    print_table("`hopf` from 0 to 3 in a lag or a rate, whole process",
                ["model", "states", "varied", "crossings", "confirmed", "relative error", "time",
                 "memory"],
                rows)


if __name__ == "__main__":
    main()
