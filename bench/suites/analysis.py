"""The main job as a user meets it: the whole process, start-up included."""

from collections.abc import Iterator
from pathlib import Path

from measure import MODELS, Row, best, time_row

# Each has about 2,000 states.
LARGE = {
    "a ring of patches": "large/ring.epi",
    "a ring without births": "large/closed.epi",
    "a ring with fast travel": "ring.epi",
    "a grid with travel": "large/grid.epi",
    "patches that all mix": "large/mixing.epi",
    "a chain of stages": "large/stages.epi",
    "500 age groups with a full contact matrix": "large/contacts.epi",
}


def timed(work: str, command: list[str], limit: float) -> Row:
    return time_row(work, best(command, repeats=10 if limit < 1 else 1).seconds, limit)


def rows(build: Path) -> Iterator[Row]:
    program = str(build / "kermack")
    yield timed("`--version`", [program, "--version"], 0.02)
    for name in ("seir", "sirs", "host-vector", "sveir"):
        yield timed(f"`analyze {name}`", [program, "analyze", name], 0.05)
    for shape, path in LARGE.items():
        yield timed(f"`analyze`, 2,000 states: {shape}", [program, "analyze", str(MODELS / path)], 5)
    yield timed(
        "`analyze`, 2,000 states: degree classes", [program, "analyze", "network", "--set", "n=1000"], 5
    )
