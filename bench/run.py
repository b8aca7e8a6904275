"""Runs each file of suites/, or those named, and prints one table: run.py BUILD [SUITE...]"""

import importlib
import os
import sys
from pathlib import Path

from measure import processor_field


def main(build: str, *names: str) -> None:
    print(f"{processor_field('model name')}, {os.cpu_count()} cores\n")
    print("| Work | Measured | Target | Met |\n| --- | --- | --- | --- |")
    for name in names or sorted(path.stem for path in (Path(__file__).parent / "suites").glob("*.py")):
        for row in importlib.import_module(f"suites.{name}").rows(Path(build).resolve()):
            print(
                f"| {row.work} | {row.result} | {row.target} | {'yes' if row.is_met else 'NO'} |", flush=True
            )


if __name__ == "__main__":
    main(*sys.argv[1:])
