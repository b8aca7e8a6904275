"""`observe` with data. The true states and the data are made here with SciPy and NumPy."""

import numpy as np
import pytest
from program import refusal, result, run, table
from scipy import integrate, linalg

FILTERS = ["high-gain", "kalman"]
SEIR = """
    param beta = 0.5, k = 20
    state S = 99900, E = 50, I = 50, R = 0
    S -> E : beta*S*I/(S + E + I + R) as infection
    E -> I : 0.3*E
    I -> R : 0.2*I
"""
START = [99900, 50, 50, 0]
GUESS = ["--set", "S=99830", "--set", "E=20", "--set", "I=150"]


def seir(times, start=START, beta=lambda t: 0.5):
    def rates(x, t):
        new = beta(t) * x[0] * x[2] / x.sum()
        return [-new, new - 0.3 * x[1], 0.3 * x[1] - 0.2 * x[2], 0.2 * x[2]]

    path = integrate.odeint(rates, start, [0, *times], rtol=1e-11, atol=1e-9, hmax=0.5)[1:]
    return dict(zip("SEIR", path.T, strict=True))


@pytest.fixture
def data(write):
    def save(times, **series):
        rows = zip(times, *series.values(), strict=True)
        lines = [",".join("" if np.isnan(x) else str(x) for x in row) for row in rows]
        return write("\n".join([",".join(["t", *series]), *lines]) + "\n", "d.csv")

    return save


def assert_converges(found, truth, rtol=0.01):
    for name, values in truth.items():
        np.testing.assert_allclose(found[name][-10:], values[-10:], rtol=rtol, err_msg=name)
        assert found[name].min() >= 0


@pytest.mark.parametrize("method", FILTERS)
def test_converges_from_a_wrong_guess_and_keeps_the_total(write, data, method):
    times = np.arange(0, 70, 0.5)
    truth = seir(times)
    found = table(
        "observe", write(SEIR + "observe y = I"), data(times, y=truth["I"]), "--filter", method, *GUESS
    )
    assert_converges(found, truth)
    np.testing.assert_allclose(sum(found[name] for name in "SEIR"), 1e5, rtol=1e-6)
    np.testing.assert_allclose(found["R_eff"], 2.5 * found["S"] / 1e5, rtol=1e-6)


@pytest.mark.parametrize("method", FILTERS)
def test_a_wrong_total_is_given_up(write, data, method):
    times = np.arange(0, 70, 0.5)
    truth = seir(times)
    model = write(SEIR.replace("(S + E + I + R)", "1e5") + "observe y = I")
    found = result("observe", model, data(times, y=truth["I"]), "--filter", method, "--set", "S=40000")
    assert not found["keeps_region"]
    assert any("do not determine R" in warning for warning in found["warnings"])
    assert found["columns"]["S"][-1] == pytest.approx(truth["S"][-1], rel=0.01)


@pytest.mark.parametrize("method", FILTERS)
@pytest.mark.parametrize("change", ["at 30 : beta = 0.3", 'input b = series("b.csv", "b", step)'])
def test_events_inputs_and_several_outputs_with_gaps(write, data, method, change):
    times = np.arange(0.5, 60, 0.5)
    truth = seir(times, beta=lambda t: 0.5 if t < 30 else 0.3)
    write("t,b\n0,0.5\n30,0.3\n", "b.csv")
    rates = SEIR.replace("beta*S", "b*S") if "input" in change else SEIR
    model = write(f"{rates}{change}\nobserve y = I\nobserve z = R")
    rows = data(times, y=truth["I"], z=np.where(times % 2 == 0, truth["R"], np.nan))
    found = table("observe", model, rows, "--filter", method, *GUESS)
    assert_converges(found, truth)
    assert found["R_eff"][-1] == pytest.approx(1.5 * truth["S"][-1] / 1e5, rel=0.01)


@pytest.mark.parametrize(
    ("method", "gap", "period"), [("high-gain", 1, 1), ("kalman", 1, 7), ("kalman", 4, 2)]
)
def test_counts_over_periods_that_touch_overlap_or_leave_gaps(write, data, method, gap, period):
    times = np.arange(8.0, 80, gap)
    truth = seir(times)
    rows = data(times, y=seir(times - period)["S"] - truth["S"])
    model = write(SEIR + "observe y = count(infection)")
    found = table("observe", model, rows, "--period", period, "--filter", method, *GUESS)
    assert_converges(found, truth, 0.02)


def test_the_observer_has_the_poles_that_its_gain_sets(write, data):
    # For x'' = 0 the error obeys (d/dt + gain)^2 e = 0, so that in v it is (1 + gain t) exp(-gain t).
    times = np.arange(0, 3, 0.01)
    model = write("state x = 10, v = 2\nx' = v\nv' = 0\nobserve y = x")
    found = table("observe", model, data(times, y=10 + times), "--gain", 2)
    np.testing.assert_allclose(found["v"] - 1, (1 + 2 * times) * np.exp(-2 * times), atol=0.02)


@pytest.mark.parametrize("method", FILTERS)
def test_a_guess_on_the_singular_set(write, data, method):
    times = np.arange(0, 70, 0.5)
    truth = seir(times)
    guess = ["--set", "S=1e5", "--set", "E=0", "--set", "I=0", "--filter", method]
    assert_converges(
        table("observe", write(SEIR + "observe y = I"), data(times, y=truth["I"]), *guess), truth
    )


LAWS = {
    "= count(infection)": lambda chance, m: chance.normal(m, 100),
    "~ normal(count(infection), 100)": lambda chance, m: chance.normal(m, 100),
    "~ poisson(count(infection)/10)": lambda chance, m: chance.poisson(m / 10),
    "~ negbin(count(infection), k)": lambda chance, m: chance.negative_binomial(20, 20 / (20 + m)),
    "~ lognormal(count(infection), 0.2)": lambda chance, m: chance.lognormal(np.log(m), 0.2),
}


def random_outbreak(chance, days, steps=20):
    """The states at the end of each day, with individuals moving at random."""
    x, path = np.array(START), []
    for _ in range(days * steps):
        moves = chance.poisson(np.array([0.5 * x[0] * x[2] / 1e5, 0.3 * x[1], 0.2 * x[2]]) / steps)
        moves = np.minimum(moves, x[:3])
        x = x - np.append(moves, 0) + np.append(0, moves)
        path.append(x)
    return np.array(path[steps - 1 :: steps], dtype=float)


@pytest.mark.parametrize("law", LAWS)
def test_bands_cover_a_random_outbreak(write, data, law):
    chance, inside = np.random.default_rng(7), []
    model, times = write(f"{SEIR}observe y {law}"), np.arange(7, 100, 7)
    for _ in range(5):
        path = random_outbreak(chance, 100)[times - 1]
        counts = LAWS[law](chance, -np.diff(path[:, 0], prepend=START[0]))
        found = table("observe", model, data(times, y=counts), "--set", "S=99870", "--set", "I=80")
        for name, values in {"S": path[:, 0], "I": path[:, 2], "R_eff": 2.5 * path[:, 0] / 1e5}.items():
            inside.append((found[f"{name}.lower"] <= values) & (values <= found[f"{name}.upper"]))
        assert np.median((found["I.upper"] - found["I.lower"]) / path[:, 2]) < 1
    assert np.mean(inside) > 0.88


def test_white_noise_gives_the_variance_of_riccatis_equation(write, data):
    chance, step, x, values = np.random.default_rng(1), 0.1, 0.0, []
    decay, variance = np.exp(-step), (1 - np.exp(-2 * step)) / 2
    for _ in range(400):
        x = decay * x + chance.normal(0, variance**0.5)
        values.append(chance.normal(x, 0.5))
    model = write("noise xi ~ white\nstate x = 0\nx' = -x + xi\nobserve y ~ normal(x, 0.5)")
    found = table("observe", model, data(step * np.arange(1, 401), y=values))
    before = linalg.solve_discrete_are([[decay]], [[1]], [[variance]], [[0.25]])[0, 0]
    after = before * 0.25 / (before + 0.25)
    assert found["x.upper"][-1] - found["x"][-1] == pytest.approx(1.96 * after**0.5, rel=0.05)


@pytest.mark.parametrize(
    ("flows", "expected"),
    [
        ("S -> I : 2*S*I/(1 + I)\nI -> : I/2", lambda s, i: 4 * s / (1 + i)),
        ("S -> I : 2*S*I^0.5\nI -> : I/2", lambda s, i: 4 * s / i**0.5),
        ("S' = 0\nI' = 2*(1 - I)*I - I/2", lambda s, i: 4 * (1 - i)),
    ],
)
def test_the_reproduction_number_is_infections_for_each_removal(write, data, flows, expected):
    model = write(f"state S = 0.9, I = 0.1\ninfected I\n{flows}\nobserve y ~ normal(I, 0.1)")
    found = table("observe", model, data([1, 2, 3], y=[0.3, 0.5, 0.6]))
    np.testing.assert_allclose(found["R_eff"], expected(found["S"], found["I"]), rtol=1e-6)


def test_the_default_filter_and_the_formats(write, data, tmp_path):
    model, times = write(SEIR + "observe y = I"), np.arange(0, 60, 0.25)
    exact = seir(times)["I"]
    assert result("observe", model, data(times, y=exact))["filter"] == "high-gain"
    assert result("observe", model, data(times, y=exact.round(-1)))["filter"] == "kalman"
    rows = write("date,y\n2024-01-01,50\n2024-01-08,130\n2024-01-15,330\n", "dates.csv")
    assert run("observe", model, rows).stdout.endswith(",2024-01-15\n")
    run("observe", model, rows, "-o", tmp_path / "page.html")
    assert (tmp_path / "page.html").read_text().count("<svg") >= 6
    assert "--gain is for" in refusal("observe", model, rows, "--filter", "kalman", "--gain", 1)
    assert "steps" in refusal("observe", model, rows, "--gain", 1e9)


def test_bands_stay_inside_the_region(write, data):
    found = table("observe", write(SEIR + "observe y ~ normal(I, 40)"), data([1, 2], y=[50, 60]))
    assert found["S.upper"].max() == 1e5
    assert found["R.lower"].min() == 0


def test_an_observer_that_cannot_follow_says_so(write, data):
    times = np.arange(0, 70.0)
    rows = data(times, y=seir(times)["I"])
    done = run("observe", write(SEIR + "observe y = I"), rows, "--gain", 0.01, "--set", "beta=0.1")
    assert "may not have converged" in done.stderr
