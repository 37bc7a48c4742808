#!/usr/bin/env python3
"""Imports the examples of Debian's xppaut, and compares each solution with XPPAUT's own.

Usage: bench/xppaut.py [NAME...]

XPPAUT runs the file with small steps, and ddegen runs what `ddegen import` prints. The difference
is the largest over the rows, variables and aux columns, as a share of the largest value in the
column or its array.
"""
import json
import re
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path
from typing import Optional

from common import DDEGEN, print_table, scratch

EXAMPLES = Path("/usr/share/doc/xppaut")
LONGEST_RUN = 10.0  # several examples are chaotic
ROWS = 10
STEPS = 20000
VOLTERRA_STEPS = 2000  # each costs as much as all before it
LARGE = 100000  # bytes of an import that is run for a tenth of the time, in steps of the same length
PATIENCE = 300  # seconds for one command
AGREES = 1e-3  # XPPAUT's fixed step is of first order at a jump
LEAST_SCALE = 1e-3  # a column that stays below this is an error term, such as a residual


def run(folder: Path, *command: object) -> "subprocess.CompletedProcess[str]":
    """timeout(1) also ends the compiler that a command has started."""
    return subprocess.run(["timeout", "--verbose", str(PATIENCE), *map(str, command)], cwd=folder,
                          capture_output=True, encoding="utf-8", errors="replace", check=False)


def first_error(stderr: str) -> str:
    found = re.search(r"error: (.*)", stderr)
    return found.group(1) if found else stderr.strip().splitlines()[-1]


def for_xppaut(text: str, is_map: bool, until: float, share: float) -> str:
    """The file with our options at its end, every column in its output, and no further runs."""
    body = re.split(r"(?im)^\s*d(?:one)?\s*$", text)[0]
    body = re.sub(r"(?im)^(only|set) (.*\\\n)*.*$", "", body)
    is_volterra = re.search(r"int[\[{]", body) is not None
    steps = VOLTERRA_STEPS if is_volterra else round(STEPS * share)
    method = "volterra" if is_volterra else "rungekutta"
    stepping = "njmp=1" if is_map else f"meth={method},dt={until / steps},njmp={steps // ROWS}"
    return (f"{body}\n@ {stepping},total={until},trans=0,bound=1e30,vmaxpts={2 * steps}\n"
            "@ newt_tol=1e-10,poimap=off,range=0,output=output.dat\ndone\n")


def column_names(folder: Path) -> list[str]:
    run(folder, "xppaut", "theirs.ode", "-silent", "-qics")
    lines = (folder / "output.dat").read_text().splitlines()
    return [line.split()[0].lower().replace(".", "_") for line in lines if line and line[0] != "#"]


def our_name(name: str, may_be_auxiliary: bool, spec: str) -> Optional[str]:
    for own in ([f"{name}_aux"] if may_be_auxiliary else []) + [name, f"{name}_"]:
        if re.search(rf"(?m)^(let (.*, )?{own} = |{own}' = )", spec):
            return own
    return None


def compare(folder: Path, text: str, spec: str, longest: float = LONGEST_RUN) -> tuple[float, str]:
    """The difference, and a remark."""
    stated = re.search(r"--until (\S+)", spec)
    given_start = re.search(r"--from (\S+)", spec)
    start = float(given_start.group(1)) if given_start else 0.0
    is_map = "\nevery 1:" in spec
    until = ROWS if is_map else min(float(stated.group(1)) - start if stated else 20, longest)
    share = 0.1 if len(spec) > LARGE else 1
    until *= share
    (folder / "theirs.ode").write_text(for_xppaut(text, is_map, until, share))
    (folder / "ours.dde").write_text(spec)
    names = column_names(folder)
    # An aux column may have the name of a variable, and then comes after it.
    own = [our_name(name, name not in names[i + 1:], spec) for i, name in enumerate(names)]
    terms = [name for name in own if name and f"\n{name}' = " not in "\n" + spec]
    (folder / "output.dat").write_text("")
    run(folder, "xppaut", "theirs.ode", "-silent")
    theirs = [[float(word) for word in line.split()]
              for line in (folder / "output.dat").read_text().splitlines()]
    if len(theirs) == 1 and longest == LONGEST_RUN:  # too stiff for these steps
        return compare(folder, text, spec, until / 10)[0], f"until t = {until / 10:g}"
    if not theirs or len(theirs[0]) <= len(names):
        return float("inf"), "XPPAUT gives no solution to compare"
    done = run(folder, DDEGEN, "run", "ours.dde", "simulate", "--from", start, "--until", start + until, "--every",
               until / ROWS, "--json", *(["--also", ",".join(terms)] if terms else []))
    if not done.stdout:
        return float("inf"), first_error(done.stderr)
    result = json.loads(done.stdout)
    if result["failure"] and longest == LONGEST_RUN and result["reached"] > start:
        return compare(folder, text, spec, 0.9 * (result["reached"] - start))[0], f"until {result['failure']}"
    columns = {**result["state"], **result.get("outputs", {})}
    n_rows = min(len(theirs), len(result["t"]))
    worst = (0.0 if n_rows > 1 else float("inf"), "")
    scales: dict[str, float] = {}
    for i, name in enumerate(names):
        array = name.rstrip("0123456789")
        scales[array] = max([scales.get(array, LEAST_SCALE)] + [abs(row[i + 1]) for row in theirs[:n_rows]])
    for i, column in enumerate(own):
        # XPPAUT starts a Volterra variable from its initial value, not from its equation.
        pairs = [(theirs[k][i + 1], columns[column][k]) for k in range(1, n_rows) if column]
        scale = scales[names[i].rstrip("0123456789")]
        worst = max([worst] + [(float("inf") if b is None else abs(a - b) / scale, names[i]) for a, b in pairs])
    return worst[0], f"in {worst[1]}" if worst[0] > AGREES else "" if n_rows > ROWS else f"{n_rows} rows: {result['failure'] or 'XPPAUT stops'}"


def examine(path: Path) -> tuple[Optional[float], str]:
    """No difference for a file that is refused."""
    with scratch() as folder:
        for other in [path, *path.parent.glob("*.tab")]:
            shutil.copy(other, folder)
        imported = run(folder, DDEGEN, "import", path.name)
        if imported.returncode != 0:
            return None, first_error(imported.stderr)
        return compare(folder, path.read_text("latin-1"), imported.stdout)


def main() -> None:
    paths = {path.stem: path for path in sorted(EXAMPLES.rglob("*.ode"), reverse=True)}
    # Two runs with noise have nothing to compare.
    names = sys.argv[1:] or sorted(name for name, path in paths.items()
                                   if not re.search(rb"^wiener", path.read_bytes(), re.M | re.I))
    refusals: Counter[str] = Counter()
    differences = []
    print_table("XPPAUT's examples", ["file", "difference", "remark"], [])
    for name in names:
        difference, remark = examine(paths[name])
        print(f"| {name} | {'refused' if difference is None else f'{difference:.1e}'} | {remark} |", flush=True)
        if difference is None:
            refusals[remark] += 1
        else:
            differences.append(difference)
    print_table("Refusals", ["files", "first cause"], [(n, cause) for cause, n in refusals.most_common()])
    print(f"\n{len(differences)} of {len(names)} import, and "
          f"{sum(difference <= AGREES for difference in differences)} agree to {AGREES:g}.")


if __name__ == "__main__":
    main()
