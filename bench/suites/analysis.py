"""The main job as a user meets it: the whole process, start-up included."""

from collections.abc import Iterator
from pathlib import Path

from measure import Row, best


def rows(build: Path) -> Iterator[Row]:
    milliseconds = 1000 * best([str(build / "kermack"), "analyze", "seir"], repeats=10).seconds
    yield Row("`analyze seir`", f"{milliseconds:.0f} ms", "50 ms", milliseconds < 50)
