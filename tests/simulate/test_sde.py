"""White noise, regimes, jumps and delays against closed forms. Sampled checks allow 4.5 standard errors."""

import os

import numpy as np
import pytest
from program import refusal, result, run, table


def finals(model, until, paths, *options):
    """The last row of each path."""
    rows = table(
        "simulate", model, "--until", until, "--every", until, "--paths", paths, "--each-path", *options
    )
    return {name: values[1::2] for name, values in rows.items()}


def assert_mean(values, wanted, bias=0.0):
    assert abs(values.mean() - wanted) <= 4.5 * values.std() / len(values) ** 0.5 + bias


def order(model, measure, *options):
    steps = [1 / 8, 1 / 32, 1 / 128]
    errors = [
        measure(finals(model, 1, 4000, "--dt", dt, "--columns", "X - exact", *options)["X - exact"])
        for dt in steps
    ]
    return np.polyfit(np.log(steps), np.log(errors), 1)[0]


# Each model carries its Brownian motions and counts of jumps as states, which every scheme gets exactly.
SOLVED = {
    "ito": """
        noise w ~ white
        state X = 1, W = 0
        X' = 0.2*X + 0.8*X*w
        W' = w
        let exact = exp(-0.12*t + 0.8*W)""",
    "stratonovich": """
        noise w ~ white(stratonovich)
        state X = 1, W = 0
        X' = 0.8*X*w
        W' = w
        let exact = exp(0.8*W)""",
    "two noises": """
        noise v ~ white
        noise w ~ white
        state X = 1, W = 0
        X' = X*(0.6*v + 0.5*w)
        W' = 0.6*v + 0.5*w
        let exact = exp(W - 0.305*t)""",
    "hybrid": """
        regime env = a, b
        a -> b : 5
        b -> a : 3
        param r[env] = [0.4, -0.2], s[env] = [0.3, 0.8]
        noise w ~ white
        noise J ~ jumps(2, 1)
        state X = 1, L = 0, K = 0
        X' = X*(r + s*w + 0.25*J)
        L' = r - s^2/2 + s*w
        K' = J + 2
        let exact = exp(L - 0.5*t)*1.25^K""",
}


@pytest.mark.parametrize("name", SOLVED)
@pytest.mark.parametrize(("scheme", "wanted"), [("euler", 0.5), ("milstein", 1)])
def test_strong_order(write, name, scheme, wanted):
    assert order(write(SOLVED[name]), lambda gap: abs(gap).mean(), "--scheme", scheme) == pytest.approx(
        wanted, abs=0.1
    )


@pytest.mark.parametrize("scheme", ["euler", "milstein"])
def test_weak_order(write, scheme):
    model = write(
        "noise w ~ white\nstate X = 1, W = 0\nX' = 1.5*X + 0.3*X*w\nW' = w\nlet exact = exp(1.455*t + 0.3*W)"
    )
    assert order(model, lambda gap: abs(gap.mean()), "--scheme", scheme) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(
    ("equations", "reason"),
    [
        ("X' = Y*v + w\nY' = X*w", "does not commute"),
        ("X' = sqrt(X)*v\nY' = w", "power below 1"),
        ("X' = X(t - 1)*v\nY' = w", "delay"),
    ],
)
def test_milstein_is_refused_where_it_does_not_apply(write, equations, reason):
    model = write(f"noise v ~ white\nnoise w ~ white\nstate X = 1, Y = 1\n{equations}")
    assert reason in refusal("simulate", model, "--scheme", "milstein")


@pytest.mark.parametrize("method", ["sde", "exact", "tau"])
def test_chains_switch_at_exact_times_whatever_the_step(write, method):
    model = write("""
        regime env = a, b, c
        regime other = x, y
        a -> b : 2
        a -> c : 1
        x -> y : 4
        y -> x : 1
        param on[env] = [1000, 0, 0]
        state T = 0
        -> T : on
    """)
    last = finals(model, 1, 8000, "--method", method, "--dt", 1)
    assert_mean(last["T"], 1000 * (1 - np.exp(-3)) / 3)
    assert_mean(last["env"] == 2, 2 / 3 * (1 - np.exp(-3)))
    assert_mean((last["env"] == 3) & (last["other"] == 2), (1 - np.exp(-3)) / 3 * 0.8 * (1 - np.exp(-5)))


@pytest.mark.parametrize(
    ("law", "first", "second"),
    [
        ("2", 2, 4),
        ("uniform(1, 4)", 2.5, 7),
        ("normal(1, 2)", 1, 5),
        ("exponential(2)", 2, 8),
        ("choice([-1, 3], [1, 3])", 2, 7),
    ],
)
def test_each_law_of_size(write, law, first, second):
    model = write(
        f"noise J ~ jumps(3, {law}, raw)\nnoise K ~ jumps(1, {law})\nstate X = -1, Y = -1\nX' = J\nY' = K"
    )
    last = finals(model, 1, 8000, "--dt", 0.5)
    assert_mean(last["X"] + 1, 3 * first)
    assert_mean((last["X"] + 1 - 3 * first) ** 2, 3 * second)
    assert_mean(last["Y"] + 1, 0)
    assert_mean((last["Y"] + 1) ** 2, second)


def test_only_a_jump_that_can_overdraw_is_reported_and_it_keeps_the_total():
    assert run("simulate", "sirs-jumps", "--until", 1).stderr == ""
    assert run("simulate", "sirs-hybrid", "--until", 1).stderr == ""
    deep = ["--set", "size=-1.5", "--dt", 0.01]
    assert (
        "a jump of 'J' can take 'I' below zero" in run("simulate", "sirs-jumps", "--until", 1, *deep).stderr
    )
    last = finals("sirs-jumps", 2, 300, *deep)
    assert last["I"].min() == 0
    assert np.allclose(last["S"] + last["I"] + last["R"], 1, rtol=0, atol=1e-12)


@pytest.mark.parametrize("scenario", "ahj")
def test_fractional_powers_keep_the_simplex(scenario):
    rows = table(
        "simulate",
        "sirs-switching",
        "--scenario",
        scenario,
        "--until",
        20,
        "--every",
        1,
        "--dt",
        0.01,
        "--paths",
        64,
        "--each-path",
    )
    assert min(rows[name].min() for name in "SIR") >= 0
    assert np.allclose(rows["S"] + rows["I"] + rows["R"], 1, rtol=0, atol=1e-11)
    is_zero = rows["I"].reshape(64, -1) == 0
    assert (is_zero[:, 1:] >= is_zero[:, :-1]).all()


def test_a_step_that_is_too_long_is_scaled_down_and_reported(write):
    model = write(
        "noise w ~ white\nstate A = 1, B = 0\nA -> B : (1 + 3*w)*A as move\noutput moved = count(move)"
    )
    assert "overdrawn" in run("simulate", model, "--dt", 0.5, "--paths", 100).stderr
    last = finals(model, 5, 200, "--dt", 0.5)
    assert last["A"].min() == 0
    assert np.allclose(last["A"] + last["B"], 1) and np.allclose(last["moved"], 1 - last["A"])


def test_the_default_step_follows_the_model_and_not_the_seed_or_rows(write):
    model = write("param r = 1\nnoise w ~ white\nstate X = 1\nX' = r*X + 0.1*X*w\ntime 0..1")
    step = result("simulate", model)["dt"]
    assert result("simulate", model, "--seed", 5, "--every", 0.5, "--paths", 3)["dt"] == step
    assert result("simulate", model, "--set", "r=6")["dt"] < step / 5
    assert_mean(finals(model, 1, 4000)["X"], np.e, bias=0.005)


@pytest.mark.parametrize(
    "arguments",
    [
        "sirs-hybrid --dt 0.05 --until 10",
        "sirs-switching --scenario h --dt 0.02 --until 5 --scheme euler",
        "sir --method exact --set S=200 --set I=1",
        "sir --method tau --dt 1 --until 50",
    ],
)
def test_bits_do_not_depend_on_threads_batch_or_vector_width(arguments):
    def first_rows(paths, threads, engine):
        options = ["--every", 5, "--each-path", "--paths", paths, "--threads", threads]
        printed = run(
            "simulate", *arguments.split(), *options, env=dict(os.environ, KERMACK_ENGINE=engine)
        ).stdout
        return printed.split("\n41,")[0].strip()

    assert first_rows(40, 1, "avx512") == first_rows(900, 1, "avx512") == first_rows(200, 3, "avx2")


def test_events_see_one_moment_and_inputs_are_followed(write):
    write("t,c\n0,0\n2,4\n", "contact.csv")
    model = write("""
        input c = series("contact.csv", "c")
        noise w ~ white
        param k = 1
        state X = 0, Y = 0, Z = 0, W = 0
        X' = k*c
        W' = w
        at 1 : k = 2
        when X > 3 : Y = Y + 1
        when Y > 0.5 : Z = t
    """)
    last = finals(model, 2, 2, "--dt", 0.0005)
    assert [last[name][0] for name in "XYZ"] == pytest.approx([7, 1, 2**0.5], rel=2e-3)


@pytest.mark.parametrize(
    "past",
    [
        "X(t - 0.7)",
        "X(t - 0.001)",
        "X(t - 0.5 - 0.3*sin(t))",
        "integral(s*X(t - s), s, 0, 1.5)",
        "integral(s*exp(-2*s)*X(t - s), s, 0, inf)",
        "integral(exp(-s^2)*X(t - s), s, 0, inf)",
    ],
)
def test_the_mean_of_a_linear_delay_model_follows_its_equation(write, past):
    model = write(f"""
        noise w ~ white
        noise J ~ jumps(1, 0.1)
        state X = 1
        history X = 2 + cos(t)
        X' = -0.5*{past} + X*(0.1*w + J)
        at 1 : X = X + 1
        output Y = X(t - 1.5)
    """)
    wanted = table("simulate", model, "--method", "ode", "--until", 3, "--every", 3)
    last = finals(model, 3, 512, "--dt", 0.004)
    assert_mean(last["X"], wanted["X"][-1], bias=0.005)
    assert_mean(last["Y"], wanted["Y"][-1], bias=0.005)


def test_a_delay_may_depend_on_the_regime(write):
    model = write("""
        regime env = a, b
        a -> b : 0.2
        param lag[env] = [1, 2.5]
        state X = 0
        X' = 1
        output Y = X(t - lag)
    """)
    last = finals(model, 6, 50, "--dt", 0.1)
    assert set(last["env"]) == {1, 2}
    assert np.allclose(last["Y"], np.where(last["env"] == 1, 5, 3.5))


def test_paths_without_noise_each_start_afresh(write):
    """The first path changes a parameter and turns stiff, and the second must not inherit either."""
    model = write("param k = 1\nstate x = 1, y = 1\nx' = -k*x\ny' = 1e6*(x - y)\nat 1 : k = 2\n")
    rows = table("simulate", model, "--until", 2, "--every", 1, "--paths", 2, "--each-path")
    assert rows["x"] == pytest.approx(np.exp([0, -1, -3] * 2), rel=1e-6)
    assert list(rows["y"][:3]) == list(rows["y"][3:])
