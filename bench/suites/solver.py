"""One solve of 16 age groups, of a large stiff model and of a delay model, and how solves scale."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from measure import MODELS, Row, best, tenfold_row, time_row
from works import Solution

AGES = Solution(
    key="ages",
    title="16 age groups",
    model=MODELS / "ages.epi",
    end=1000,
    quantity="I[1]",
    peers=("roadrunner", "desolve", "scipy", "diffrax"),
)
RING = replace(AGES, key="ring", title="Stiff, 2,000 states", model=MODELS / "ring.epi", end=100)
DELAYS = Solution(
    key="delays",
    title="Delays",
    model="protection-treatment",
    end=200,
    quantity="I",
    peers=("jitcdde", "desolve"),
)
CYCLES = replace(DELAYS, model=MODELS / "cycles.epi", end=1000)
WORKS = [AGES, RING, DELAYS]
TOLERANCE = "--rtol 1e-8"


def horizon_row(title: str, build: Path, work: Solution, repeats: int) -> Row:
    brief, lasting = (replace(work, end=n * work.end).command(build, repeats, TOLERANCE) for n in (1, 10))
    return tenfold_row(f"{title}, ten times the horizon", build, brief, lasting)


def rows(build: Path) -> Iterator[Row]:
    seconds = best(DELAYS.command(build, 20, TOLERANCE)).cpu_seconds / 20
    yield time_row("`protection-treatment` to t = 200 at rtol 1e-8", seconds, 0.02)
    yield horizon_row(DELAYS.title, build, DELAYS, 20)
    yield horizon_row("A delay model that cycles", build, CYCLES, 5)
    small, large = (RING.command(build, 1, f"{TOLERANCE} --set n={n}") for n in (1000, 10000))
    yield tenfold_row("Stiff, ten times the states, with reading the model", build, small, large)
