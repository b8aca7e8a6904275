"""What every command pays before it begins."""

from collections.abc import Iterator
from pathlib import Path

from measure import Row, start_up, time_row


def rows(build: Path) -> Iterator[Row]:
    yield time_row("`kermack --version`", start_up(build).seconds, 0.02)
