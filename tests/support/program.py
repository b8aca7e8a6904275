"""Running the program as a user does. KERMACK names it."""

import csv
import json
import os
import subprocess
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = str(Path(os.environ.get("KERMACK", ROOT / "build/kermack")).resolve())
BUILD = Path(PROGRAM).parent
IS_SANITIZED = bool(os.environ.get("KERMACK_SANITIZED"))


def run(*arguments, status=0, **options):
    """Checks the exit status, and returns the finished process."""
    done = subprocess.run(
        [PROGRAM, *map(str, arguments)], capture_output=True, text=True, timeout=600, **options
    )
    assert done.returncode == status, f"{arguments} ended with {done.returncode}:\n{done.stderr}"
    return done


def result(*arguments, **options):
    return json.loads(run(*arguments, "--json", **options).stdout)


def table(*arguments, **options):
    """CSV output as arrays by column name. An empty cell is NaN."""
    header, *rows = csv.reader(run(*arguments, **options).stdout.splitlines())
    return {name: np.array([float(row[i] or "nan") for row in rows]) for i, name in enumerate(header)}


def refusal(*arguments, **options):
    """The diagnostics of a run that must be refused as bad input."""
    return run(*arguments, status=2, **options).stderr
