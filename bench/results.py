"""What a suite measured, kept in the build folder so that another suite can be run again alone."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path

from measure import Row
from race import Race
from trial import Entry


@dataclass
class Results:
    commit: str
    races: list[Race] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)


def file_of(build: Path, suite: str) -> Path:
    return build / "bench/results" / f"{suite}.json"


def store(build: Path, suite: str, results: Results) -> None:
    path = file_of(build, suite)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(asdict(results), indent=1))


def load(build: Path, suite: str) -> Results:
    stored = json.loads(file_of(build, suite).read_text())
    races = [Race(r["title"], r["unit"], [Entry(**entry) for entry in r["entries"]]) for r in stored["races"]]
    return Results(stored["commit"], races, [Row(**row) for row in stored["rows"]])
