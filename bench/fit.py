#!/usr/bin/env python3
"""Four parameters from 40 points, beside R's optim and nls over compiled deSolve: fit.py [RUNS]"""
import json
import random
import subprocess
import sys
from pathlib import Path

from common import BENCH, build, duration, measure, print_table, scratch

SPEC = """\
param r = 0.9, K = 50, N0 = 10
delay tau = 1.9
N' = r*N*(1 - N(t - tau)/K)
history N = N0
"""
START = {"r": 0.8, "K": 45, "N0": 12, "tau": 1.8}
OURS = {"fit, with profile intervals": "r,K,N0,tau",
        "the same from 80 starts": "r=0.1:3,K=5:200,N0=1:100,tau=0.1:6"}
PEERS = {"optim": "R optim (Nelder-Mead)", "nls": "R nls", "profile": "R nls, with profiles"}


def write_data(program: Path) -> Path:
    run = json.loads(measure([program, "simulate", "--until", "40", "--transient", "1", "--every", "1",
                              "--json"], 1).stdout)
    source = random.Random(0)
    path = program.parent / "data.csv"
    path.write_text("t,N\n" + "".join(f"{t},{x + source.gauss(0, 4)}\n"
                                      for t, x in zip(run["t"], run["state"]["N"])), "utf-8")
    return path


def main() -> None:
    runs = int(sys.argv[1]) if len(sys.argv) > 1 else 5
    rows = []
    with scratch() as folder:
        program = build(folder, "hutchinson", SPEC)
        data, library = write_data(program), folder / "fit_desolve.so"
        start = ",".join(f"{name}={value}" for name, value in START.items())
        for name, estimated in OURS.items():
            ours = measure([program, "fit", data, "--estimate", estimated, "--set", start, "--json"], runs)
            fit = json.loads(ours.stdout)
            rows.append([name, f"{fit['rss']:.4f}", fit["runs"], duration(ours.seconds),
                         duration(ours.cpu_seconds), ""])
        subprocess.run(["cc", "-O2", "-shared", "-fPIC", "-o", library, BENCH / "fit_desolve.c"], check=True)
        for method, name in PEERS.items():
            peer = measure(["Rscript", BENCH / "fit_desolve.R", library, data, method,
                            *map(str, START.values())], runs)
            seconds, count, rss = peer.stdout.split()
            rows.append([name, f"{float(rss):.4f}", count, duration(peer.seconds),
                         duration(peer.cpu_seconds), duration(float(seconds))])
    print_table("Hutchinson's equation from a good start",
                ["method", "RSS", "integrations", "time", "CPU", "CPU without R's start"], rows)


if __name__ == "__main__":
    main()
