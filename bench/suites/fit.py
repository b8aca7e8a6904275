"""A fit with its intervals, and the reading of a long table. Both are whole processes."""

import tempfile
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

from measure import Row, best, time_row

SIR = """param beta = 1 in 0.1..5, gamma = 0.3 in 0.05..2
state S = 999, I = 1, R = 0
S -> I : beta*S*I/1000
I -> R : gamma*I
observe ill = I
"""
# Made up: an outbreak with beta near 1.5 and gamma near 0.5, with errors.
ILL = [3, 6, 22, 47, 121, 204, 296, 289, 262, 181, 138, 85, 62, 35]
LONG = """input rate = series("long.csv", "rate")
state x = 0
x' = rate
"""


def rows(build: Path) -> Iterator[Row]:
    kermack = str(build / "kermack")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "sir.epi").write_text(SIR)
        (folder / "ill.csv").write_text("day,ill\n" + "".join(f"{i + 1},{n}\n" for i, n in enumerate(ILL)))
        fit = best([kermack, "fit", str(folder / "sir.epi"), str(folder / "ill.csv")], repeats=10)
        yield time_row("`fit` of an SIR model, 2 parameters and R0 with intervals", fit.seconds, 0.1)

        (folder / "long.epi").write_text(LONG)
        lines = (f"{date(1000, 1, 1) + timedelta(i)},{i % 997},{i % 991 / 8}\n" for i in range(1_000_000))
        (folder / "long.csv").write_text("date,cases,rate\n" + "".join(lines))
        read = best([kermack, "simulate", str(folder / "long.epi"), "--until", "1"])
        yield time_row("Reading a million rows with dates", read.seconds, 1.5)
