#!/usr/bin/env python3
"""What it costs to generate and compile a model, as the model grows."""
import json
from typing import Callable

from common import DDEGEN, duration, measure, peak_megabytes, print_table, scratch


def patches(count: int, dispersal: Callable[[int], str]) -> list[str]:
    """A predator and its prey in each patch, with a type III response and a gestation delay."""
    lines = ["param r = 1, a = 1, m = 1, e = 0.6, d = 0.3, D = 0.1", "delay tau = 0.5",
             "let eaten(u) = a*u^2/(m + u^2)"]
    for i in range(count):
        lines += [f"param K{i} = 3",
                  f"x{i}' = r*x{i}*(1 - x{i}/K{i}) - eaten(x{i})*y{i} + D*({dispersal(i)})",
                  f"y{i}' = e*eaten(x{i}(t - tau))*y{i}(t - tau) - d*y{i}",
                  f"history x{i} = 2, y{i} = 1"]
    return lines


def ring(count: int) -> list[str]:
    return patches(count, lambda i: f"x{(i - 1) % count} - 2*x{i} + x{(i + 1) % count}")


def pool(count: int) -> list[str]:
    total = " + ".join(f"x{i}" for i in range(count))
    return [*patches(count, lambda i: f"mean - x{i}"), f"let mean = ({total})/{count}"]


def nested(count: int) -> list[str]:
    """Each let uses the one before three times, and all of them are the identity."""
    lets = [f"let f{i + 1}(u) = f{i}(u)*(sin(f{i}(u))^2 + cos(f{i}(u))^2)" for i in range(count)]
    return [*patches(1, lambda _: f"f{count}(x0) - x0"), "let f0(u) = u", *lets]


def cost(lines: list[str]) -> tuple[list[object], float]:
    """The columns of the table, and the first prey at t = 10."""
    with scratch() as folder:
        (folder / "model.dde").write_text("\n".join(lines) + "\n")
        generation = measure([DDEGEN, "model.dde"], runs=1, cwd=folder)
        memory = peak_megabytes([DDEGEN, "emit", "model.dde"], cwd=folder)
        compilation = measure(["make", "-s", "model"], runs=1, cwd=folder)
        run = measure(["./model", "simulate", "--until", "10", "--every", "10", "--rtol", "1e-10",
                       "--atol", "1e-12", "--json"], runs=1, cwd=folder)
        size = (folder / "model.c").stat().st_size
    columns: list[object] = [duration(generation.cpu_seconds), f"{memory:.0f} MB",
                             f"{size / 1e6:.2f} MB", duration(compilation.cpu_seconds)]
    return columns, float(json.loads(run.stdout)["state"]["x0"][-1])


def main() -> None:
    """Equal patches move as one, so every model here has the solution of a single patch."""
    columns, single = cost(patches(1, lambda _: "0"))
    rows = [["1 patch", *columns, ""]]
    families = {"patches in a ring": ring, "patches, all coupled": pool, "nested lets": nested}
    for name, family in families.items():
        for count in (50, 500):
            columns, prey = cost(family(count))
            rows.append([f"{count} {name}", *columns, f"{abs(prey - single):.0e}"])
    print_table("Generation and compilation (CPU time)",
                ["model", "ddegen", "its memory", "C file", "make", "difference from 1 patch"], rows)


if __name__ == "__main__":
    main()
