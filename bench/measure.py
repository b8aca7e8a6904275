"""Running programs for the benchmarks, and the rows that they report."""

import csv
import os
import resource
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

MODELS = Path(__file__).resolve().parent / "models"


@dataclass(frozen=True)
class Run:
    output: str
    seconds: float
    cpu_seconds: float

    def column(self, name: str) -> list[float]:
        """For output that is CSV."""
        return [float(row[name]) for row in csv.DictReader(self.output.splitlines())]

    def last(self, name: str) -> float:
        return self.column(name)[-1]


@dataclass(frozen=True)
class Row:
    work: str
    result: str
    target: str
    is_met: bool


def kermack(build: Path, verb: str, model: str | Path, options: str = "", threads: int = 1) -> list[str]:
    return [str(build / "kermack"), verb, str(model), *options.split(), "--threads", str(threads)]


def children_seconds() -> float:
    """The processor time of the child processes that have ended."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run(command: list[str], engine: str | None = None) -> Run:
    environment = dict(os.environ, KERMACK_ENGINE=engine) if engine else None
    before, start = children_seconds(), time.perf_counter()
    output = subprocess.run(command, env=environment, check=True, capture_output=True, text=True).stdout
    return Run(output, time.perf_counter() - start, children_seconds() - before)


def best(command: list[str], engine: str | None = None, repeats: int = 3) -> Run:
    """The run that took least processor time, since other work on the machine only ever adds to it."""
    return min((run(command, engine) for _ in range(repeats)), key=lambda result: result.cpu_seconds)


def start_up(build: Path) -> Run:
    return best([str(build / "kermack"), "--version"], repeats=10)


def peak_megabytes(command: list[str]) -> float:
    """Through GNU time, since a child of this process would start with our own memory counted."""
    with tempfile.NamedTemporaryFile("r") as report:
        run(["/usr/bin/time", "-f", "%M", "-o", report.name, *command])
        return int(report.read()) / 1024


def duration(seconds: float) -> str:
    unit, size = next(
        (pair for pair in [("s", 1), ("ms", 1e-3), ("µs", 1e-6)] if seconds >= pair[1]), ("ns", 1e-9)
    )
    return f"{figure(seconds / size)} {unit}"


def figure(value: float) -> str:
    return f"{value:,.{2 if value < 10 else 1 if value < 100 else 0}f}"


def time_row(work: str, seconds: float, most: float) -> Row:
    return Row(work, duration(seconds), f"under {duration(most)}", seconds < most)


def memory_row(work: str, megabytes: float) -> Row:
    return Row(work, f"{megabytes:.0f} MB", "under 100 MB", megabytes < 100)


def tenfold_row(work: str, build: Path, small: list[str], large: list[str]) -> Row:
    """Start-up is taken off both, since it would flatter the ratio."""
    idle = start_up(build).cpu_seconds
    growth = (best(large).cpu_seconds - idle) / (best(small, repeats=5).cpu_seconds - idle)
    return Row(work, f"{growth:.1f} times the time", "at most 12", growth <= 12)


def two_threads_row(work: str, one: list[str], two: list[str]) -> Row:
    """By the wall clock. Two processes side by side show what the machine's cores allow."""
    alone, threaded = (min(run(command).seconds for _ in range(3)) for command in (one, two))
    with ThreadPoolExecutor(2) as pool:
        paired = min(max(result.seconds for result in pool.map(run, [one, one])) for _ in range(2))
    gain = alone / threaded
    result = f"{gain:.2f} times as fast as one (two processes reach {2 * alone / paired:.2f})"
    return Row(f"{work}, two threads", result, "at least 1.8", gain >= 1.8)


def processor_field(name: str) -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    return next((line.partition(":")[2].strip() for line in lines if line.startswith(name)), "")


def engines() -> list[str]:
    """The instruction sets that this processor has, from the one that kermack picks."""
    needs = {"avx512": {"avx512f", "avx512dq"}, "avx2": {"avx2", "fma"}, "portable": set()}
    flags = set(processor_field("flags").split())
    return [engine for engine, needed in needs.items() if needed <= flags]
