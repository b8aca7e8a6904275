"""Running programs for the benchmarks, and the rows that they report."""

import csv
import os
import resource
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Run:
    output: str
    seconds: float
    cpu_seconds: float

    def last(self, column: str) -> float:
        """The final value of a column, for output that is CSV."""
        return float(list(csv.DictReader(self.output.splitlines()))[-1][column])


@dataclass(frozen=True)
class Row:
    work: str
    result: str
    target: str
    is_met: bool


def run(command: list[str], engine: str | None = None) -> Run:
    environment = dict(os.environ, KERMACK_ENGINE=engine) if engine else None
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    output = subprocess.run(command, env=environment, check=True, stdout=subprocess.PIPE, text=True).stdout
    seconds, after = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
    return Run(output, seconds, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime)


def best(command: list[str], engine: str | None = None, repeats: int = 3) -> Run:
    """The run that took least processor time, since other work on the machine only ever adds to it."""
    return min((run(command, engine) for _ in range(repeats)), key=lambda result: result.cpu_seconds)


def peak_megabytes(command: list[str]) -> float:
    """Through GNU time, since a child of this process would start with our own memory counted."""
    with tempfile.NamedTemporaryFile("r") as report:
        run(["/usr/bin/time", "-f", "%M", "-o", report.name, *command])
        return int(report.read()) / 1024


def processor_field(name: str) -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    return next((line.partition(":")[2].strip() for line in lines if line.startswith(name)), "")


def has_engine(engine: str) -> bool:
    needs = {"avx512": {"avx512f", "avx512dq"}, "avx2": {"avx2", "fma"}, "portable": set()}
    return needs[engine] <= set(processor_field("flags").split())


def require_agreement(work: str, ours: float, theirs: float, allowed: float) -> None:
    """A ratio of times means nothing unless both programs computed the same thing."""
    if not abs(ours - theirs) <= allowed:
        raise SystemExit(f"{work}: kermack gives {ours} and the baseline {theirs}")
