"""W1 (white noise) and W2 (regimes and powers too), and how ensembles scale."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from measure import Row, memory_row, peak_megabytes, tenfold_row, two_threads_row
from works import Ensemble

NOISY = "--scenario noisy --dt 0.01"
W1 = Ensemble(
    key="w1",
    title="W1, white noise",
    model="sirs-saturated",
    options=f"{NOISY} --until 20 --every 20",
    quantity="I",
    paths=65536,
    scheme="Euler-Maruyama",
    bias=0.002,
    unit="step",
    units_in_one=2000,
    peers=("numba", "diffrax", "jitcsde"),
    engine_targets={"avx512": 4, "avx2": 2.5},
)
W2 = replace(
    W1,
    key="w2",
    title="W2, noise and regimes",
    model="sirs-switching",
    options="--scenario h --dt 0.01 --until 20 --every 20",
    paths=16384,
    engine_targets={"avx512": 5},
)
WORKS = [W1, W2]


def memory_rows(build: Path) -> Iterator[Row]:
    brief = replace(W1, options=f"{NOISY} --until 0.2 --every 0.02", quantity="S,I,R")
    fewer, more = (peak_megabytes(brief.command(build, paths, threads=2)) for paths in (10**6, 10**7))
    yield memory_row("Memory for ten million paths of 11 rows", more)
    growth = more / fewer
    yield Row(
        "Memory for ten million paths over one million", f"{growth:.2f} times", "at most 1.1", growth <= 1.1
    )


def rows(build: Path) -> Iterator[Row]:
    for work in WORKS:
        yield two_threads_row(work.title, *(work.command(build, work.paths, threads=n) for n in (1, 2)))
    small, longer = W1.command(build, 8192), replace(W1, options=f"{NOISY} --until 200 --every 200")
    yield tenfold_row("W1, ten times the paths", build, small, W1.command(build, 81920))
    yield tenfold_row("W1, ten times the horizon", build, small, longer.command(build, 8192))
    yield from memory_rows(build)
