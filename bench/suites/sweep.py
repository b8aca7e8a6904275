"""W3, the final size of a closed SEIR over many values of beta, and how sweeps scale."""

from collections.abc import Iterator
from pathlib import Path

from measure import MODELS, Row, kermack, memory_row, peak_megabytes, tenfold_row, two_threads_row
from works import Sweep

W3 = Sweep(
    key="w3",
    title="W3, ODE sweep",
    model=MODELS / "w3.epi",
    peers=("roadrunner", "desolve", "scipy", "diffrax"),
    engine_targets={"avx512": 5, "avx2": 3},
)
WORKS = [W3]
# Reading the rows from a pipe would take a share of the two cores.
UNREAD = ["--format", "csv", "-o", "/dev/null"]


def rows(build: Path) -> Iterator[Row]:
    one, two = (W3.command(build, 100_000, threads=n) + UNREAD for n in (1, 2))
    yield two_threads_row(W3.title, one, two)
    yield tenfold_row("W3, ten times the points", build, W3.command(build, 10_000) + UNREAD, one)
    surface = kermack(build, "sweep", "seir", "--vary beta=0.001..0.1:10000 --vary d=0.05..1:1000", threads=2)
    yield memory_row("Memory for R0 at ten million points", peak_megabytes(surface + UNREAD))
