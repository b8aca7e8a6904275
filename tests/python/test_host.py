"""The library inside a host program that forks, or that has set a locale of its own."""

import math
import os
import subprocess
import sys

import pytest
from program import ROOT

DELAYED = """
param a = 0.5 in 0.01..2, lag = 1.5
state x = 1
x' = -a*x(t - lag)
observe y = x
"""

EVERY_POOL = """
import kermack

def work():
    paths = kermack.Model.load("sirs-noise").simulate(paths=512, until=2, every=1, threads=2)
    grid = kermack.Model.load("sir").sweep(vary={"beta": (0.2, 0.6, 64)}, of="peak(I)", threads=2)
    fit = kermack.Model.load("model.epi").fit("data.csv", threads=2)
    return paths["I.mean"][-1], grid["peak(I)"][-1], fit["parameters"]["a"]["value"]
"""


@pytest.fixture
def host(write, tmp_path):
    """Runs a script after EVERY_POOL, and returns what it printed. The data are exact for a = 0.3."""
    write(DELAYED)
    steps = [0.25 * k for k in range(1, 13)]
    rows = (f"{t},{1 - 0.3 * t + 0.3**2 * max(t - 1.5, 0) ** 2 / 2}" for t in steps)
    write("t,y\n" + "\n".join(rows), "data.csv")

    def run(script, **environment):
        done = subprocess.run(
            [sys.executable, "-c", EVERY_POOL + script],
            cwd=tmp_path,
            env=os.environ | {"PYTHONPATH": str(ROOT / "python")} | environment,
            capture_output=True,
            text=True,
            timeout=120,
        )
        assert done.returncode == 0, done.stderr
        return done.stdout.split()

    return run


def test_a_forked_child_can_use_threads_after_its_parent(host):
    script = """
import multiprocessing
own = work()
with multiprocessing.get_context("fork").Pool(1) as children:
    print(children.apply_async(work).get(60) == own)
"""
    assert host(script) == ["True"]


def test_threads_keep_their_decimal_point_in_a_host_with_a_comma(host, tmp_path):
    subprocess.run(["localedef", "-i", "de_DE", "-f", "ISO-8859-1", tmp_path / "de_DE"], check=True)
    script = """
import locale
plain = work()
locale.setlocale(locale.LC_NUMERIC, "de_DE")
print(locale.localeconv()["decimal_point"], work() == plain, plain[2])
"""
    mark, is_same, estimate = host(script, LOCPATH=str(tmp_path))
    assert (mark, is_same) == (",", "True") and math.isclose(float(estimate), 0.3, rel_tol=1e-5)
