"""`fit` as a user runs it. The data are simulated here with SciPy, which also gives the expected answers."""

import json
import math
import re

import numpy as np
import pytest
from program import IS_SANITIZED, refusal, result, run, table
from scipy import integrate, optimize, stats

SIR = """
    param beta = 0.8 in 0.1..3, gamma = 0.4 in 0.02..2, k = 5
    state S = 9990, I = 10
    S -> I : beta*S*I/10000 as infection
    I -> : gamma*I
"""
DAYS = np.arange(2, 42, 2)
LAWS = {
    "= count(infection)": lambda m: stats.norm(m, 30),
    "~ poisson(count(infection))": stats.poisson,
    "~ negbin(count(infection), k)": lambda m: stats.nbinom(12, 12 / (12 + m)),
    "~ lognormal(count(infection), k/25)": lambda m: stats.lognorm(0.2, scale=m),
}
LINE = "param a = 1 in -50..50, b = 1 in -50..50\nstate x = a\nx' = b\nobserve y = x\n"


def new_cases(beta=0.5, gamma=0.2, days=DAYS):
    def rates(y, _):
        return [-beta * y[0] * y[1] / 1e4, beta * y[0] * y[1] / 1e4 - gamma * y[1]]

    return -np.diff(integrate.odeint(rates, [9990, 10], [0, *days], rtol=1e-11, atol=1e-9)[:, 0])


@pytest.fixture
def data(write):
    def save(times, values):
        return write("t,y\n" + "".join(f"{t},{y}\n" for t, y in zip(times, values, strict=True)), "d.csv")

    return save


def ends(estimate):
    return [estimate["lower"], estimate["upper"]]


def warned(fit):
    return {(warning["kind"], warning["name"]) for warning in fit["warnings"]}


def test_exact_data_give_back_parameters_and_initial_values(write, data):
    model = write(SIR + "    observe y = count(infection)")
    fit = result("fit", model, data(DAYS, new_cases()), "--free", "beta,gamma,I", "--set", "I=300")
    assert [p["value"] for p in fit["parameters"].values()] == pytest.approx([0.5, 0.2, 10], rel=1e-5)
    assert fit["r0"]["value"] == pytest.approx(2.5, rel=1e-5)
    assert fit["warnings"] == []


def test_a_straight_line_gets_the_textbook_intervals_and_band(write, data):
    t = np.arange(12.0)
    y = -3 + 0.7 * t + np.random.default_rng(1).normal(size=t.size)
    fit, line = result("fit", write(LINE), data(t, y), "--until", 20), stats.linregress(t, y)
    quantile = stats.t.ppf(0.975, 10) * np.array([-1, 1])
    assert ends(fit["parameters"]["b"]) == pytest.approx(line.slope + quantile * line.stderr, rel=1e-3)
    assert ends(fit["parameters"]["a"]) == pytest.approx(
        line.intercept + quantile * line.intercept_stderr, rel=1e-3
    )
    squares = np.sum((y - line.intercept - line.slope * t) ** 2)
    assert fit["aic"] == pytest.approx(6 + 12 * (math.log(2 * math.pi * squares / 12) + 1))
    error = math.sqrt(squares / 10 * (1 + 1 / 12 + (20 - 5.5) ** 2 / np.sum((t - 5.5) ** 2)))
    band = [fit["forecast"]["y"][end][-1] for end in ("lower", "upper")]
    assert band == pytest.approx(line.intercept + 20 * line.slope + quantile * error, abs=0.4 * error)
    assert fit["r0"]["value"] is None and fit["r0"]["value_reason"]


def test_the_ends_of_r0_are_where_its_profile_drops_by_the_threshold(write, data):
    y = stats.poisson(new_cases()[:8]).rvs(random_state=2)
    fit = result("fit", write(SIR + "    observe y ~ poisson(count(infection))"), data(DAYS[:8], y))

    def profile(r0):
        def misfit(gamma):
            return -stats.poisson.logpmf(y, new_cases(r0 * gamma, gamma, DAYS[:8])).sum()

        return -optimize.minimize_scalar(misfit, bounds=(0.02, 0.9), options={"xatol": 1e-8}).fun

    assert fit["log_likelihood"] == pytest.approx(profile(fit["r0"]["value"]), abs=1e-5)
    assert [2 * (fit["log_likelihood"] - profile(end)) for end in ends(fit["r0"])] == pytest.approx(
        [3.8415] * 2, abs=0.02
    )


def test_intervals_cover_the_truth_95_times_in_100(write, data):
    """Under the binomial law, 95% intervals fall outside these limits less than once in 500."""
    repeats, means, hits = 10 if IS_SANITIZED else 36, new_cases(), []
    for seed, (text, law) in enumerate(LAWS.items()):
        model = write(f"{SIR}    observe y {text}")
        free = "beta,gamma,k" if re.search(r"\bk\b", text) else "beta,gamma"
        for y in law(means).rvs((repeats, DAYS.size), random_state=seed):
            fit = result("fit", model, data(DAYS, y), "--free", free, "--threads", 1)
            truths = [(fit["r0"], 2.5), (fit["parameters"]["beta"], 0.5), (fit["parameters"]["gamma"], 0.2)]
            hits.append([e["lower"] <= truth <= e["upper"] for e, truth in truths])
    fewest, most = stats.binom.interval(0.998, len(hits), 0.95)
    assert all(fewest <= count <= most for count in np.sum(hits, axis=0)), np.mean(hits, axis=0)


def test_a_delay_is_recovered(write, data):
    """By the method of steps, x' = -a x(t - tau) with a past of 1 is a finite sum."""
    t = np.arange(0.5, 8, 0.5)
    y = [sum((-0.4) ** k * max(s - (k - 1) * 1.5, 0) ** k / math.factorial(k) for k in range(9)) for s in t]
    model = """
        param a = 0.2 in 0.05..1, tau = 1 in 0.5..3
        state x = 1
        x' = -a*x(t - tau)
        observe y ~ normal(x, 0.01)
    """
    fit = result("fit", write(model), data(t, y))
    assert [p["value"] for p in fit["parameters"].values()] == pytest.approx([0.4, 1.5], rel=1e-4)


def test_threads_change_no_bit(write, data):
    arguments = [
        write(SIR + "    observe y = count(infection)"),
        data(DAYS, np.round(new_cases())),
        "--until",
        50,
    ]
    assert result("fit", *arguments, "--threads", 1) == result("fit", *arguments, "--threads", 3)


def test_a_product_of_parameters_is_not_determined_but_r0_is(write, data):
    model = SIR.replace("beta*S", "k*beta*S") + "    observe y ~ poisson(count(infection))"
    fit = result("fit", write(model), data(DAYS, np.round(new_cases())), "--free", "beta,gamma,k")
    assert warned(fit) == {("undetermined", "beta"), ("undetermined", "k")}
    assert 2.3 < fit["r0"]["lower"] < 2.5 < fit["r0"]["upper"] < 2.7


def test_a_bound_an_outlier_and_scatter_are_named(write, data):
    model = SIR + "    observe y ~ poisson(count(infection))"
    y = np.round(new_cases())
    fit = result("fit", write(model.replace("0.02..2", "0.25..2")), data(DAYS, y))
    assert ("on-bound", "gamma") in warned(fit) and fit["parameters"]["gamma"]["lower"] == 0.25
    scattered = LAWS["~ negbin(count(infection), k)"](y).rvs(random_state=3)
    assert ("overdispersed", "y") in warned(result("fit", write(model), data(DAYS, scattered)))
    y[15] *= 10
    assert "d.csv:17:4: warning: line 17 weighs" in run("fit", write(model), data(DAYS, y)).stderr


def test_r0_has_an_interval_when_its_estimate_is_zero(write, data):
    model = """
        param b = 0.1 in 0..1
        state S = 1e9, I = 100
        S -> I : b*S*I/1e9
        I -> : I/2
        observe y ~ normal(I, 5)
    """
    fit = result("fit", write(model), data([1, 2], [58, 35]))
    assert [fit["r0"]["value"], *ends(fit["r0"])] == pytest.approx(
        [0, 0, 2 * fit["parameters"]["b"]["upper"]], rel=1e-2
    )
    assert fit["r0"]["upper"] > 0


def test_two_equal_optima_are_pointed_out(write, data):
    model = "param a = 0.5 in 0.1..3, b = 0.4 in 0.1..3\nstate x = 1, z = 1\nx' = -a*x\nz' = -b*z\n"
    t = np.arange(1, 10) / 2
    fit = result(
        "fit", write(model + "observe y ~ normal(x + z, 0.01)"), data(t, np.exp(-0.3 * t) + np.exp(-2 * t))
    )
    assert warned(fit) == {("several-optima", "a")}


def test_an_impossible_row_is_named(write, data):
    model = write(SIR + "    observe y ~ poisson(10 - I)")
    said = run("fit", model, data([0, 1, 2], [4, 1, 1]), status=1).stderr
    assert "d.csv:2:3: error: this row makes the likelihood zero" in said


def test_a_stochastic_model_says_that_its_skeleton_was_fitted(write, data):
    chance = """
    noise xi ~ white
    regime env = a, c
    a -> c : 1
    c -> a : 3
    param m[env] = [0.5, 2.5]
"""
    model = write(SIR.replace("beta*S", "(m*beta + 0.1*xi)*S") + chance + "    observe y = count(infection)")
    fit = result("fit", model, data(DAYS, new_cases()))
    assert fit["skeleton"] and fit["parameters"]["beta"]["value"] == pytest.approx(0.5, rel=1e-5)
    assert "noise-free" in run("fit", model, data(DAYS, new_cases())).stdout


def test_the_fitted_model_keeps_the_text_and_gives_the_fit(write, data, tmp_path):
    model = """
        # Two clocks
        param e = r[2], r[1..2] = (2 - 1) in 0.1..9, c = 0, d = 2*c   # per day
        state x = 1
        x' = r[1] + r[2]*t + d
        observe y ~ normal(x, 1)
    """
    t = np.arange(6)
    arguments = ["--free", "r[2],x", "--set", "c=0.5", "-o", tmp_path / "fitted.epi"]
    run("fit", write(model), data(t, 4 + 2 * t + 1.5 * t**2), *arguments)
    text = re.sub(
        r"\d\.\d{5,}", lambda number: f"{float(number[0]):.4g}", (tmp_path / "fitted.epi").read_text()
    )
    assert text.startswith("# Two clocks\nparam e = r[2], r[1..2] = [1, 3] in 0.1..9, c = ")
    assert ", d = 2*c   # per day\nstate x = 4\nx' = r[1] + r[2]*t + d\n" in text
    assert table("simulate", tmp_path / "fitted.epi", "--until", 2)["x"][-1] == pytest.approx(14, rel=1e-4)
    again = run("fit", tmp_path / "fitted.epi", data(t, 4 + 2 * t), "--free", "x", "--format", "epi").stdout
    assert again.count("# Fitted to") == 1


def test_counts_cover_their_period_and_inputs_share_the_calendar(write):
    write("date,u\n2024-01-01,0\n2024-03-01,60\n", "u.csv")
    model = """
        param a = 1
        input u = series("u.csv", "u")
        state x = 0
        -> x : a*u as arrival
        observe y ~ normal(count(arrival), 1)
    """
    # Twice the integral of the day's number over the 4 days up to days 12, 14 and 30.
    rows = write("date,n\n2024-01-13,80\n2024-01-15,96\n2024-01-31,224\n2024-01-05,7\n", "d.csv")
    options = [
        "--free",
        "a",
        "--column",
        "y=n",
        "--period",
        4,
        "--start",
        "2024-01-06",
        "--until",
        "2024-02-04",
    ]
    done = run("fit", write(model), rows, *options, "--json")
    fit = json.loads(done.stdout)
    assert fit["parameters"]["a"]["value"] == pytest.approx(2) and fit["rows"] == 3
    assert fit["forecast"]["t"] == [29] and fit["forecast"]["y"]["value"] == pytest.approx([256])
    assert "d.csv:5:12: warning: this count covers a period before the model starts" in done.stderr


def test_repeats_and_falling_totals_are_pointed_out(write, data):
    model = write("param a = 1 in 0..9\nstate S = 100, C = 0\nS -> C : a*S/100\nobserve y = C")
    said = run("fit", model, data([1, 2, 2, 3, 4, 5], [1, 2, 2, 4, 3, 5])).stderr
    assert "d.csv:4:1: warning: this time is repeated from line 3" in said
    assert "d.csv:6:3: warning: the cumulative 'y' falls here, from 4 to 3" in said


def test_csv_and_figures_have_the_data_and_the_forecast(write, data, tmp_path):
    arguments = [write(LINE), data([0, 1, 2, 3], [1, 3.5, 4.5, 7]), "--until", 5]
    rows = table("fit", *arguments, "--format", "csv")
    assert rows["y.fit"] == pytest.approx(1.15 + 1.9 * np.arange(6), rel=1e-4)
    assert np.isnan(rows["y"][4:]).all() and (rows["y.lower"][4:] < rows["y.fit"][4:]).all()
    run("fit", *arguments, "-o", tmp_path / "fit.html")
    assert (tmp_path / "fit.html").read_text().count("<figure") == 2


@pytest.mark.parametrize(
    ("last_line", "values", "options", "message"),
    [
        ("", [1, 2, 3], [], "does not say what was measured"),
        ("observe y = I", [1, 2], [], "2 values cannot determine 3 unknowns"),
        ("observe y ~ poisson(I)", [1, -2, 3], [], "d.csv:3:3: error: a count cannot be negative"),
        ("observe y ~ lognormal(I, 1)", [1, 0, 3], [], "must be above zero"),
        ("observe y = I", [1, 2, 3], ["--column", "z=y"], "observes nothing named 'z'"),
        ("observe y = I, z = S", [1, 2, 3], ["--column", "z=w"], "no column 'w'"),
        ("observe y = I", [1, 2, 3], ["--where", "t=9"], "no row is left"),
        ("observe y = I", [1, 2, 3], ["--start", "2024-01-01"], "--start needs a number"),
        ("observe y = I", [1, 2, 3], ["--until", 1], "after the last row"),
    ],
)
def test_bad_input_names_its_cause(write, data, last_line, values, options, message):
    assert message in refusal(
        "fit", write(f"{SIR}    {last_line}"), data(range(len(values)), values), *options
    )
