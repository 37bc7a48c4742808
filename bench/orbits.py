#!/usr/bin/env python3
"""Time, memory and achieved error of `branch` and `orbit`, each as a whole process."""
import json

from common import build, duration, measure, peak_megabytes, print_table, scratch

PERIOD = 10.435794342677  # of staged_predator at tau = 1.8
MULTIPLIER = 0.8567845372265
SECOND_DOUBLING = 1.579296194  # of Mackey-Glass with beta = 2 and gamma = 1
HUTCHINSON = "x' = x*(1 - x(t - 2))\nhistory x = 0.5\n"


def ring(n: int) -> str:
    """Identical patches, mixed fast enough to fall into step and have the period of one."""
    return "".join(f"x{i}' = x{i}*(1 - x{i}(t - 2))"
                   f" + {n * n / 40}*(x{(i + 1) % n} + x{(i - 1) % n} - 2*x{i})\n"
                   f"history x{i} = {0.5 + 0.001 * i}\n" for i in range(n))


def main() -> None:
    with scratch() as folder:
        predator = build(folder, "staged_predator")
        rows = []
        for options in ("", "--step 0.1", "--tol 1e-11"):
            arguments = f"branch --vary tau=0:1.8 {options}".split()
            command = [str(predator), *arguments, "--json"]
            run = measure(command)
            points = json.loads(run.stdout)["points"]
            rows.append([f"`{' '.join(arguments)}`", len(points), duration(run.seconds),
                         f"{peak_megabytes(command):.0f} MB",
                         f"{abs(points[-1]['period'] / PERIOD - 1):.0e}",
                         f"{abs(points[-1]['multipliers'][1][0] - MULTIPLIER):.0e}"])
        print_table("staged_predator's branch, with multipliers",
                    ["command", "orbits", "time", "memory", "error of last period",
                     "of its multiplier"], rows)

        run = measure([build(folder, "mackey_glass"), "branch", "--vary", "tau=0:1.6", "--set",
                       "beta=2,gamma=1,tau=1", "--doublings", "1", "--json"], runs=3)
        branch = json.loads(run.stdout)
        error = abs(branch["special"][1]["parameters"]["tau"] - SECOND_DOUBLING)
        print_table("Mackey-Glass to its second doubling", ["orbits", "time", "error in tau"],
                    [[len(branch["points"]), duration(run.seconds), f"{error:.0e}"]])

        rows = []
        for name, vary in (("parental_care", "tau1=0:0.082"), ("holling3_two_delays", "tau1=0:4.1"),
                           ("hutchinson", "tau=0:10")):
            run = measure([build(folder, name), "branch", "--vary", vary, "--json"], runs=3)
            branch = json.loads(run.stdout)
            rows.append([f"{name}, `{vary}`", len(branch["points"]),
                         max(point["intervals"] for point in branch["points"]),
                         branch["ends"][0]["type"], duration(run.seconds)])
        print_table("Long branches", ["model and range", "orbits", "most intervals", "end", "time"], rows)

        one = measure([build(folder, "one", HUTCHINSON), "orbit", "--tol", "1e-12", "--json"], runs=1)
        rows = []
        for n in (3, 10, 30):
            command = [str(build(folder, f"ring{n}", ring(n))), "orbit", "--json"]
            run = measure(command, runs=3)
            ratio = json.loads(run.stdout)["period"] / json.loads(one.stdout)["period"]
            rows.append([n, duration(run.seconds), f"{peak_megabytes(command):.0f} MB",
                         f"{abs(ratio - 1):.0e}"])
        print_table("`orbit` on a ring of patches", ["states", "time", "memory", "error of period"],
                    rows)


if __name__ == "__main__":
    main()
