"""Gillespie's method: W4, and a model with many flows."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from measure import MODELS, Row, best, duration, two_threads_row
from works import Ensemble

W4 = Ensemble(
    key="w4",
    title="W4, exact events",
    model="sir",
    options="--method exact --every 300",
    quantity="R",
    paths=4096,
    scheme="direct method",
    unit="event",
    units_in_one=18800,
    peers=("rebop", "gillespy2", "roadrunner"),
    engine_targets={"avx512": 3},
)
TOWNS = Ensemble(
    key="towns",
    title="Exact events, 200 flows",
    model=MODELS / "towns.epi",
    options="--method exact --every 10",
    quantity="sum(R)",
    paths=512,
    scheme="direct method",
    unit="path",
    peers=W4.peers,
)
WORKS = [W4, TOWNS]


def event_seconds(build: Path, towns: int) -> float:
    """Both sizes have the same number of events, some two million."""
    work = replace(TOWNS, options="--method exact --until 50 --every 50", quantity="count(move)")
    paths = 1000 // towns
    result = best(work.command(build, paths, f"--set n={towns}"), repeats=2)
    return result.cpu_seconds / paths / result.last("count(move).mean")


def rows(build: Path) -> Iterator[Row]:
    yield two_threads_row(W4.title, *(W4.command(build, W4.paths, threads=n) for n in (1, 2)))
    few, many = event_seconds(build, 50), event_seconds(build, 500)
    result = f"{many / few:.1f} times its {duration(few)} with 200"
    yield Row("An exact event among 2,000 flows", result, "at most 2", many <= 2 * few)
