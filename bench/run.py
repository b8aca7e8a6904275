"""Runs the files of suites/, and writes docs/performance.md once every one of them has results.

A suite has `WORKS`, a list of works to race at, or `rows(build)` for targets of its own, or both."""

import argparse
import importlib
import subprocess
import time
from collections.abc import Collection
from pathlib import Path

import page
from measure import Row
from peers.catalogue import PEERS
from race import run_race
from results import Results, file_of, load, store

BENCH = Path(__file__).resolve().parent
FIRST_ON_THE_PAGE = ["noise", "sweep", "exact", "solver", "symbolic"]
SUITES = list(dict.fromkeys(FIRST_ON_THE_PAGE + sorted(path.stem for path in BENCH.glob("suites/*.py"))))


def current_commit() -> str:
    found = subprocess.run(
        "git rev-parse --short HEAD", shell=True, cwd=BENCH, capture_output=True, text=True
    )
    return found.stdout.strip() or "unknown"


def run_suite(build: Path, name: str, peers: Collection[str]) -> Results:
    suite, results = importlib.import_module(f"suites.{name}"), Results(current_commit())
    try:
        for work in getattr(suite, "WORKS", []):
            race, rows = run_race(build, work, peers)
            print(page.race_table([race]), end="\n\n", flush=True)
            results.races.append(race)
            results.rows += rows
        for row in suite.rows(build) if hasattr(suite, "rows") else []:
            results.rows.append(row)
    except subprocess.CalledProcessError as error:
        print(f"{' '.join(error.cmd)}\n{error.stderr}")
        results.rows.append(Row(f"The rest of the suite `{name}`", "a command failed", "no failure", False))
    print(page.target_table(results.rows), end="\n\n", flush=True)
    return results


def read_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="the build folder")
    parser.add_argument("suites", nargs="*", metavar="suite", help=f"of {', '.join(SUITES)}; all by default")
    parser.add_argument(
        "--peers", nargs="*", choices=PEERS, help="only these, or none; nothing is then stored"
    )
    arguments = parser.parse_args()
    for name in set(arguments.suites) - set(SUITES):
        parser.error(f"there is no suite '{name}'; they are {', '.join(SUITES)}")
    return arguments


def main() -> None:
    arguments = read_arguments()
    build, is_whole = arguments.build.resolve(), arguments.peers is None
    for name in arguments.suites or SUITES:
        start = time.monotonic()
        results = run_suite(build, name, PEERS if is_whole else arguments.peers)
        print(f"The suite {name} took {time.monotonic() - start:.0f} s.\n", flush=True)
        if is_whole:
            store(build, name, results)
    if not is_whole:
        return
    if lacking := [name for name in SUITES if not file_of(build, name).exists()]:
        print(f"docs/performance.md is unchanged, since these have no results yet: {' '.join(lacking)}")
        return
    page.write(BENCH.parent / "docs", build, [load(build, name) for name in SUITES])
    print("Wrote docs/performance.md and docs/performance.svg.")


if __name__ == "__main__":
    main()
