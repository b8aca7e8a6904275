"""Extinction, time averages and histograms against closed forms, within 4.5 of their own stated errors."""

import math

import numpy as np
import pytest
from program import refusal, result, run, table


def assert_within(estimate, wanted, bias=0.0):
    assert abs(estimate["value"] - wanted) <= 4.5 * estimate["error"] + bias


@pytest.mark.parametrize("method", [["exact"], ["tau", "--dt", 0.01]], ids=["exact", "tau"])
def test_extinction_of_a_birth_and_death_process(write, method):
    model = write("state I = 1\ninfected I\n-> I : 0.5*I\nI -> : I")
    out = result("simulate", model, "--until", 30, "--every", 1, "--paths", 4000, "--method", *method)
    fading = np.exp(-0.5 * np.array(out["columns"]["t"]))
    wanted, got = (1 - fading) / (1 - 0.5 * fading), out["extinction"]
    assert (abs(got["chance"] - wanted) <= 4.5 * np.sqrt(wanted * (1 - wanted) / 4000) + 1e-3).all()
    assert got["lower"][0] == 0 and got["upper"][0] == pytest.approx(3.84 / 4000, rel=0.01)
    assert_within(got["mean_time"], 2 * math.log(2), bias=0.01)
    assert_within(got["median_time"], 2 * math.log(1.5), bias=0.01)
    assert got["median_time"]["error"] == pytest.approx(0.5 / 4000**0.5 / 0.375, rel=0.5)


def test_first_passage_of_a_noisy_state(write):
    model = write("noise w ~ white\nstate I = 1\ninfected I\nI' = -0.875*I + 0.5*I*w")
    options = [
        "simulate",
        model,
        "--until",
        12,
        "--every",
        4,
        "--paths",
        2000,
        "--dt",
        0.002,
        "--extinct-below",
        math.exp(-3),
    ]
    got = result(*options)["extinction"]
    assert_within(got["mean_time"], 3, bias=0.02)
    assert list(table(*options)["extinct"]) == got["chance"]


def test_infection_that_arrives_late_is_not_extinct_before_it(write):
    model = write("state I = 0\ninfected I\nI -> : I\nat 5 : I = 1")
    got = result("simulate", model, "--method", "exact", "--until", 40, "--paths", 2000)["extinction"]
    assert_within(got["mean_time"], 6)


def test_the_stationary_law_of_immigration_and_death_is_poisson(write):
    model = write("state X = 0\n-> X : 4\nX -> : X")
    out = result("simulate", model, "--method", "exact", "--until", 30, "--burn-in", 10, "--paths", 1000)
    assert out["extinction"] is None and out["long_run"]["from"] == 10
    got = out["long_run"]["quantities"]["X"]
    assert_within(got["average"], 4)
    # The variance of an average over T is 2*4/T, less an end effect.
    assert got["average"]["error"] == pytest.approx((8 / 20 * 0.95 / 1000) ** 0.5, rel=0.1)
    bars = got["histogram"]
    assert bars["edges"][:2] == [-0.5, 0.5]
    assert sum(bars["share"]) + bars["below"] + bars["above"] == pytest.approx(1)
    for k in range(10):
        assert_within(
            {"value": bars["share"][k], "error": bars["error"][k]}, math.exp(-4) * 4**k / math.factorial(k)
        )


def test_the_stationary_law_of_ornstein_and_uhlenbeck_is_normal(write):
    model = write("noise w ~ white\nstate X = -1\nX' = -X + sqrt(2)*w")
    out = result("simulate", model, "--until", 20, "--dt", 0.01, "--paths", 1000)
    bars = out["long_run"]["quantities"]["X"]["histogram"]
    wanted = np.diff([math.erf(edge / 2**0.5) / 2 for edge in bars["edges"]])
    assert (abs(bars["share"] - wanted) <= 4.5 * np.array(bars["error"]) + 3e-4).all()


def test_pages_show_the_answers_and_shade_the_regimes(tmp_path):
    page = tmp_path / "out.html"
    run("simulate", "sirs-hybrid", "--until", 10, "--dt", 0.05, "--paths", 50, "-o", page)
    assert "Extinction" in page.read_text() and "Distribution of I" in page.read_text()
    run("simulate", "sirs-hybrid", "--until", 10, "--dt", 0.05, "-o", tmp_path / "out.svg")
    assert ">high<" in (tmp_path / "out.svg").read_text()


def test_questions_that_have_no_answer(write):
    assert "--burn-in must be" in refusal("simulate", "sirs-noise", "--paths", 2, "--burn-in", 1e6, "--json")
    model = write("state X = 0\n-> X : 4")
    assert "infected" in refusal("simulate", model, "--method", "exact", "--paths", 2, "--extinct-below", 0)
