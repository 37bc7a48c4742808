#!/usr/bin/env python3
"""Runs the unit, end-to-end and documentation tests, and counts them together.

A job is unit:GROUP, e2e:MODULE or docs:PAGE. A pattern picks the jobs that contain it.
"""
import argparse
import os
import re
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

TESTS = Path(__file__).resolve().parent
ROOT = TESTS.parent
SECONDS_FOR_A_JOB = 900


def jobs_of(build):
    python = [sys.executable, "-B"]
    for module in sorted((TESTS / "e2e").glob("test_*.py")):
        yield f"e2e:{module.stem[5:]}", [*python, str(TESTS / "e2e/harness.py"), module.stem]
    for page in [*ROOT.glob("README.md"), *sorted((ROOT / "docs").glob("*.md"))]:
        yield f"docs:{page.stem}", [*python, str(TESTS / "e2e/examples.py"), str(page)]
    listing = subprocess.run([build / "unit", "--list"], capture_output=True, text=True, check=True)
    for group in sorted(set(listing.stdout.split())):
        yield f"unit:{group}", [str(build / "unit"), group]


def counts_in(output):
    """Passed, failed and skipped, from cmocka's lines or from the harness's last one."""
    if plain := re.search(r"^(\d+) passed, (\d+) failed, (\d+) skipped$", output, re.M):
        return [int(count) for count in plain.groups()]
    return [
        sum(map(int, re.findall(rf"^\[ *{word} *\] (\d+) test", output, re.M)))
        for word in ("PASSED", "FAILED", "SKIPPED")
    ]


def run(job):
    name, command = job
    start = time.monotonic()
    try:
        done = subprocess.run(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                              stderr=subprocess.STDOUT, timeout=SECONDS_FOR_A_JOB,
                              encoding="utf-8", errors="replace")
        output, crashed = done.stdout, done.returncode != 0
    except subprocess.TimeoutExpired:
        output, crashed = f"no end after {SECONDS_FOR_A_JOB} s", True
    passed, failed, skipped = counts_in(output)
    failed = max(failed, int(crashed))
    detail = "".join(f"\n     {line}" for line in re.findall(r"^skipped .*", output, re.M))
    line = f"{'FAIL' if failed else 'ok':4} {name:32} {passed:3} in {time.monotonic() - start:5.1f} s"
    print(line + detail + ("\n" + output if failed else ""), flush=True)
    return passed, failed, skipped


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, default=ROOT / "build")
    parser.add_argument("patterns", nargs="*")
    options = parser.parse_args()
    build = options.build.resolve()
    os.environ["DDE_TEST_BUILD"] = str(build)
    # Otherwise LeakSanitizer now and then misreads a block of thread-local storage, and crashes.
    os.environ["LSAN_OPTIONS"] = "intercept_tls_get_addr=0"
    jobs = [job for job in jobs_of(build)
            if not options.patterns or any(pattern in job[0] for pattern in options.patterns)]
    with ThreadPoolExecutor(int(os.environ.get("JOBS") or os.cpu_count() or 1)) as workers:
        passed, failed, skipped = map(sum, zip((0, 0, 0), *workers.map(run, jobs)))
    if skipped:
        print("`build-aux/packages optional mpi` installs what the skipped tests need.")
    print(f"{passed} passed, {failed} failed" + (f", {skipped} skipped" if skipped else ""))
    return 1 if failed or not jobs else 0


if __name__ == "__main__":
    sys.exit(main())
