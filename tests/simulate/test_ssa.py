"""--method exact and tau against closed forms. Sampled checks allow 4.5 standard errors."""

import math

import numpy as np
import pytest
from program import refusal, result, run, table

EXACT, TAU = ["--method", "exact"], ["--method", "tau", "--dt", 0.01]
BOTH = pytest.mark.parametrize("method", [EXACT, TAU], ids=["exact", "tau"])
# Enough idle flows that each event changes only a few of the rates.
PADDING = pytest.mark.parametrize(
    "padding",
    ["", "\nstate P[1..120] = 1\nP[k] -> : 0.01*P[k] for k in 1..120"],
    ids=["few flows", "many flows"],
)


def finals(model, until, paths, columns, *options):
    rows = table(
        "simulate",
        model,
        "--until",
        until,
        "--every",
        until,
        "--paths",
        paths,
        "--each-path",
        "--columns",
        columns,
        *options,
    )
    return [rows[name][1::2] for name in columns.split(",")]


def assert_mean(values, wanted, bias=0.0):
    assert abs(values.mean() - wanted) <= 4.5 * values.std() / len(values) ** 0.5 + bias


def assert_poisson(values, mean):
    assert_mean(values, mean)
    assert_mean((values - mean) ** 2, mean)


@PADDING
def test_final_sizes_of_a_small_outbreak(write, padding):
    model = write("state S = 2, I = 1, R = 0\nS -> I : 3*S*I/(S + I + R)\nI -> R : I" + padding)
    (size,) = finals(model, 40, 6000, "R", *EXACT)
    for total, chance in (1, 1 / 3), (2, 2 / 3 / 4), (3, 1 / 2):
        assert_mean(size == total, chance)


@PADDING
@pytest.mark.parametrize(
    ("rate", "integral"),
    [
        ("3*(1 + sin(5*t))", 6 + 0.6 * (1 - math.cos(10))),
        ("400*exp(-((t - 1.234)/0.005)^2)", 2 * math.pi**0.5),
        ("if(t > 0.5 and t < 0.501, 3000, 0)", 3),
        ("exp(-K*t)*K*4", 4 * (1 - math.exp(-4))),
        ("(t - K/2)^2*6 + abs(t - K/2) + if(t < K/4, 2, 0)", 6),
        ("2 + 2*cos(K*t)", 4 + math.sin(4)),
    ],
)
def test_arrivals_at_a_rate_that_varies_with_time_are_poisson(write, padding, rate, integral):
    assert_poisson(
        finals(
            write(f"state X = 0, K = 2\n-> X : {rate}" + padding), 2, 600 if padding else 4000, "X", *EXACT
        )[0],
        integral,
    )


@BOTH
def test_inputs_events_and_counts(write, method):
    write("t,c\n0,0\n2,8\n", "contact.csv")
    model = write("""
        input c = series("contact.csv", "c")
        param k = 1
        state X[1..2] = 0, S = 5, V = 0
        -> X[i] : k*c as birth for i in 1..2
        at 1 : k = 0.5, S = 0.5*S, V = V + 0.5*S
    """)
    first, born, everyone, left, moved = finals(model, 2, 2000, "X[1],count(birth),X[1]+X[2],S,V", *method)
    assert_poisson(first, 5)
    assert (born == everyone).all() and set(left) == {2} and set(moved) == {3}


@PADDING
def test_a_condition_on_the_paths_own_time_fires_on_the_dot(write, padding):
    model = write(
        """param began = 1000, ended = 0
state X = 0
-> X : 1
when X >= 2 : began = t
when t > began + 0.37 : ended = t"""
        + padding
    )
    began, ended = finals(model, 30, 300, "began,ended", *EXACT)
    assert_mean(began, 2)
    assert np.allclose(ended - began, 0.37, rtol=0, atol=1e-12)


@BOTH
def test_a_reaction_fires_as_one_event_and_takes_no_more_than_there_is(write, method):
    single, pairs = finals(write("state A = 7, B = 0\n2*A -> B : 50"), 1, 50, "A,B", *method)
    assert set(single) == {1} and set(pairs) == {3}


@BOTH
def test_equations_are_read_as_flows_and_shown(write, method):
    model = write(
        "param b = 0.02\nstate S = 99, I = 1, R = 0, C = 0\n"
        "S' = -b*S*I\nI' = b*S*I - I\nR' = I\nC' = b*S*I\ntime 0..2"
    )
    assert result("simulate", model, *method)["flows"] == ["S -> I + C : b*S*I", "I -> R : I"]
    assert "I -> R : I" in run("simulate", model, *method).stderr
    total, tallied = finals(model, 2, 100, "S+I+R,S+C", *method)
    assert set(total) == {100} and set(tallied) == {99}


@BOTH
def test_a_negative_rate_runs_its_flow_backwards(write, method):
    (level,) = finals(write("state A = 50, B = 0\nB -> A : B - A"), 0.3, 1000, "A", *method)
    assert_mean(level, 25 + 25 * math.exp(-0.6), bias=0.05)


@BOTH
def test_jumps_move_whole_individuals(write, method):
    model = write("noise J ~ jumps(2, 0.25, raw)\nstate A = 30, B = 0\nA -> B : J*A")
    left, total = finals(model, 1, 2000, "A,A+B", *method)
    assert_mean(left, 30 * math.exp(-0.5))
    assert set(total) == {30} and (left == left.round()).all()


def test_one_leap_is_multinomial(write):
    model = write("state I = 40, R = 0, D = 0\nI -> R : 2*I\nI -> D : I")
    left, dead = finals(model, 1, 4000, "I,D", "--method", "tau", "--dt", 1)
    chance = (1 - math.exp(-3)) / 3
    assert_mean(left, 40 * math.exp(-3))
    assert_mean((dead - 40 * chance) ** 2, 40 * chance * (1 - chance))


def test_leaps_have_weak_order_one_and_a_default_step_that_is_close(write):
    model = write("state X = 1000000\n-> X : X")
    errors = [
        math.e * 1e6 - finals(model, 1, 200, "X", "--method", "tau", "--dt", dt)[0].mean()
        for dt in (0.04, 0.01)
    ]
    assert math.log(errors[0] / errors[1], 4) == pytest.approx(1, abs=0.05)
    assert finals(model, 1, 20, "X", "--method", "tau")[0].mean() == pytest.approx(math.e * 1e6, rel=0.006)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("noise w ~ white\nstate X = 5\nX -> : (1 + w)*X", "white noise"),
        ("state X = 5\nX -> : X(t - 1)", "delay"),
        ("state S = 0.9, I = 0.1\nS -> I : S*I", "not in proportions"),
    ],
)
@BOTH
def test_what_individuals_cannot_do_is_refused(write, method, text, reason):
    assert reason in refusal("simulate", write(text), *method)


@BOTH
def test_an_undefined_rate_fails_with_its_time(write, method):
    model = write("state X = 3, Y = 0\nX -> : X\n-> Y : sqrt(X - 1.5)")
    assert "at t = " in run("simulate", model, *method, status=1).stderr
