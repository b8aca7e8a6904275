"""Sensitivity indices, figures and refusals of a sweep."""

import xml.etree.ElementTree as ET

import numpy as np
import pytest
from numpy.testing import assert_allclose
from program import refusal, result, run, table
from scipy.stats import rankdata

ISHIGAMI = """
    param x = 0 in -3.14159265..3.14159265, y = 0 in -3.14159265..3.14159265, z = 0 in -3.14159265..3.14159265
    state u = 1
    u' = -u
    report f = sin(x) + 7*sin(y)^2 + 0.1*z^4*sin(x)
"""
ALL_THREE = "--vary x --vary y --vary z".split()


def test_sobol_indices_of_the_ishigami_function(write):
    found = result("sweep", write(ISHIGAMI), *ALL_THREE, "--samples", 20000, "--of", "f")["sensitivity"]["f"]
    exact = {"sobol_first": [0.3139, 0.4424, 0], "sobol_total": [0.5576, 0.4424, 0.2437]}
    for kind, values in exact.items():
        for name, value in zip("xyz", values, strict=True):
            index = found[kind][name]
            width = index["upper"] - index["lower"]
            assert abs(index["value"] - value) < width < 0.05


def test_sobol_intervals_cover_about_as_often_as_they_claim(write):
    model, covered = write(ISHIGAMI), []
    for seed in range(12):
        found = result("sweep", model, *ALL_THREE, "--samples", 300, "--seed", seed, "--of", "x + 2*y + 2*z")
        for kind in "sobol_first", "sobol_total":
            indices = found["sensitivity"]["x + 2*y + 2*z"][kind].values()
            covered += [i["lower"] < v / 9 < i["upper"] for i, v in zip(indices, [1, 4, 4], strict=True)]
    assert np.mean(covered) > 0.87


def test_prcc_is_the_correlation_of_residual_ranks():
    arguments = (
        "sweep seir --vary beta=0.001..0.01 --vary gamma=0.1..1 --vary d=0.1..0.3 --samples 200 --of peak(I)"
    )
    found = result(*arguments.split())
    assert_allclose(table(*arguments.split())["peak(I)"], found["columns"]["peak(I)"])
    ranks = {name: rankdata(values) for name, values in found["columns"].items()}
    for name, index in found["sensitivity"]["peak(I)"]["prcc"].items():
        others = np.column_stack([np.ones(200), *(r for n, r in ranks.items() if n not in (name, "peak(I)"))])
        x, y = (
            ranks[n] - others @ np.linalg.lstsq(others, ranks[n], rcond=None)[0] for n in (name, "peak(I)")
        )
        assert_allclose(index["value"], np.corrcoef(x, y)[0, 1], 1e-9)
        assert_allclose(
            np.arctanh(index["upper"]) - np.arctanh(index["value"]), 1.96 / np.sqrt(200 - 5), 1e-4
        )


def test_indices_of_a_constant_and_of_a_perfect_fit(write):
    found = result("sweep", write(ISHIGAMI), *ALL_THREE, "--samples", 50, "--of", "3,x^3")["sensitivity"]
    assert found["3"]["prcc"] is None
    assert "does not vary" in found["3"]["sobol_total_reason"]
    assert_allclose([index["value"] for index in found["x^3"]["prcc"].values()], [1, 0, 0], atol=1e-6)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("sir --vary beta:9 --of R0,peak(I)", ["R0 against beta", "R0 = 1", "I over time, by beta"]),
        ("sir --vary beta:9 --vary gamma:9:log --of final(R)", ["final(R) over beta and gamma", "R0 = 1"]),
        ("sir --vary beta:9 --vary gamma:2 --vary I=1..3:3", ["R0 against beta, at I = 2", "gamma = 0.01"]),
        ("sirs-jumps --vary beta=0.1..1:9 --vary nu=0..2:9 --of exponent,T2>1", ["exponent = 0", "T2>1"]),
        ("sir --vary beta --vary gamma --samples 40", ["R0: PRCC", "R0: Sobol, total"]),
    ],
)
def test_figures_show_what_was_asked(arguments, words):
    picture = ET.fromstring(run("sweep", *arguments.split(), "--format", "svg").stdout)
    assert set(words) <= {"".join(node.itertext()) for node in picture.iter()}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "needs something to vary"),
        ("--vary beta=1..1", "is empty"),
        ("--vary beta=2..1", "is reversed"),
        ("--vary beta=..1", "is missing"),
        ("--vary beta=1", "two ends"),
        ("--vary 0..1", "needs a name"),
        ("--vary beta=0..inf", "finite"),
        ("--vary beta=0..S", "finite"),
        ("--vary beta=-1e308..1e308", "too large"),
        ("--vary beta=0..1:log", "above zero"),
        ("--vary beta:1", "at least 2"),
        ("--vary beta:2.5", "whole number"),
        ("--vary beta:1e30", "limit"),
        ("--vary beta:1e6 --vary gamma:1e6", "limit"),
        ("--vary beta:1e7 --json", "write it as CSV"),
        ("--vary beta --vary beta", "twice"),
        ("--vary S", "no finite range"),
        ("--vary N=0..1", "cannot be varied"),
        ("--vary beta:5 --samples 10", "under --samples"),
        ("--vary beta --of size", "unknown quantity 'size'"),
        ("--vary beta --of peek(I)", "did you mean 'peak'"),
        ("--vary beta --of peak(X)", "unknown name 'X'"),
        ("--vary beta --of peak(I", "one expression"),
        ("--vary beta --of R0)", "closes nothing"),
        ("--vary beta --of R0,", "missing"),
        ("--vary beta --of R0,R0", "already a column"),
        ("--vary beta --of I", "changes with time"),
        ("--vary beta --of final(cases)", "total(cases)"),
        ("--vary beta --of final(I) --until 0", "after the start"),
    ],
)
def test_bad_requests_are_refused_before_any_row(arguments, message):
    done = run("sweep", "sir", *arguments.split(), status=2)
    assert message in done.stderr
    assert done.stdout == ""


def test_what_a_model_cannot_give_is_refused(write):
    model = write("param T = 5\nstate x = 1\ntime 0..T\nx' = -x")
    assert "needs infected states" in refusal("sweep", model, "--vary", "T=1..2")
    assert "one horizon" in refusal("sweep", model, "--vary", "T=1..2", "--of", "final(x)")
