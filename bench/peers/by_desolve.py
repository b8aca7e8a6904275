"""deSolve with compiled C. One R process runs desolve.R, and answers a line for each line that it is sent."""

import subprocess
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from trial import Method

from peers.worker import processor_seconds

HERE = Path(__file__).parent
R = subprocess.Popen(
    ["Rscript", "--vanilla", HERE / "desolve.R"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
)


def ask(*words: object) -> list[str]:
    assert R.stdin and R.stdout
    print(*words, file=R.stdin, flush=True)
    answer = R.stdout.readline().split()
    if not answer:
        raise SystemExit(1)  # R has given the reason
    return list(answer)


VERSION = ask("version")[0]


def clock() -> float:
    return processor_seconds() + float(ask("clock")[0])


def solve(work: str, method: str, count: int, rtol: float) -> list[float]:
    return [float(word) for word in ask(work, method, count, rtol)]


def methods(work: str, *names: str) -> Iterator[Method]:
    compiling = ["cc", "-O2", "-march=native", "-shared", "-fPIC", "-o", "rates.so"]
    subprocess.run([*compiling, HERE / "desolve_rates.c", "-lm"], check=True)
    ask("load")
    for name in names:
        yield Method(name, partial(solve, work, name))


def w3(_: Path) -> Iterator[Method]:
    return methods("w3", "lsoda", "rk78dp")


def ages(_: Path) -> Iterator[Method]:
    return methods("ages", "lsoda", "ode45", "rk78dp")


def ring(_: Path) -> Iterator[Method]:
    return methods("ring", "lsodes")


def delays(_: Path) -> Iterator[Method]:
    return methods("delays", "lsoda")
