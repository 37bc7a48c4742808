"""What the benchmarks share: building a model, timing a process, and printing a table."""
import os
import subprocess
import tempfile
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Iterator, Mapping, Optional, Sequence, Union

BENCH = Path(__file__).resolve().parent
SPECS = BENCH.parent / "specs"
DDEGEN = BENCH.parent / "build" / "ddegen"

Command = Sequence[Union[str, Path]]


@dataclass(frozen=True)
class Measurement:
    seconds: float  # wall time of the whole process, the least of the runs
    cpu_seconds: float  # user and system time with its children's, the least of the runs
    stdout: str


@contextmanager
def scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="ddegen-bench-") as name:
        yield Path(name)


def build(folder: Path, name: str, text: Optional[str] = None) -> Path:
    """Builds specs/NAME.dde, or `text` under that name, as a user would. Gives the program."""
    spec = folder / f"{name}.dde"
    spec.write_text((SPECS / spec.name).read_text("utf-8") if text is None else text, "utf-8")
    subprocess.run([DDEGEN, spec.name], cwd=folder, check=True, stdout=subprocess.DEVNULL)
    subprocess.run(["make", "-s", name], cwd=folder, check=True)
    return folder / name


def measure(command: Command, runs: int = 5, cwd: Optional[Path] = None,
            env: Optional[Mapping[str, str]] = None) -> Measurement:
    """Times a command; `env` adds to the environment."""
    walls, cpus = [], []
    for _ in range(runs):
        with tempfile.TemporaryFile("w+", encoding="utf-8") as out:
            start = time.perf_counter()
            process = subprocess.Popen(command, cwd=cwd, stdout=out, env={**os.environ, **(env or {})})
            _, status, usage = os.wait4(process.pid, 0)
            walls.append(time.perf_counter() - start)
            cpus.append(usage.ru_utime + usage.ru_stime)
            process.returncode = os.waitstatus_to_exitcode(status)
            if process.returncode != 0:
                raise subprocess.CalledProcessError(process.returncode, command)
            out.seek(0)
            stdout = out.read()
    return Measurement(min(walls), min(cpus), stdout)


def peak_megabytes(command: Command, cwd: Optional[Path] = None) -> float:
    """Peak resident memory, by GNU time: a child of Python would start from Python's own peak."""
    with tempfile.NamedTemporaryFile("r") as report:
        subprocess.run(["time", "-f", "%M", "-o", report.name, *command], cwd=cwd, check=True,
                       stdout=subprocess.DEVNULL)
        return int(report.read()) * 1024 / 1e6


def duration(seconds: float) -> str:
    return f"{seconds * 1e3:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def print_table(title: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    print(f"\n### {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
