"""The built-in R_eff, against next-generation matrices written by hand."""

import numpy as np
import pytest
from program import refusal, result, run, table
from scipy.integrate import quad, solve_ivp

SIR = """param beta = 0.5
state S = 990, I = 10, R = 0
S -> I : beta*S*I/(S + I + R)
I -> R : 0.2*I
"""


@pytest.mark.parametrize("method", ["ode", "sde", "exact", "tau"])
def test_it_follows_each_path_and_its_events(write, method):
    model = write(SIR + "when I > 60 : beta = 0.3\noutput b = beta, half = R_eff/2")
    rows = table("simulate", model, "--until", 40, "--method", method, "--paths", 40, "--each-path")
    assert {0.3, 0.5} == set(rows["b"])
    np.testing.assert_allclose(2 * rows["half"], rows["b"] * rows["S"] / 200, rtol=1e-9)


def test_it_has_the_present_regime_and_season(write):
    model = write("""
        regime env = calm, harsh
        calm -> harsh : 1
        harsh -> calm : 3
        param beta[env] = [1, 3]
        noise xi ~ white
        state S = 0.9, I = 0.1
        S -> I : (beta*(1 + 0.5*sin(t)) + 0.1*xi)*S*I
        I -> S : 0.5*I""")
    rows = table("simulate", model, "--until", 9, "--columns", "R_eff,S,beta", "--paths", 5, "--each-path")
    np.testing.assert_allclose(rows["R_eff"], 2 * rows["beta"] * (1 + np.sin(rows["t"]) / 2) * rows["S"])
    rows = table("simulate", model, "--until", 9, "--columns", "R_eff,S", "--method", "ode")
    np.testing.assert_allclose(rows["R_eff"], 2 * 1.5 * (1 + np.sin(rows["t"]) / 2) * rows["S"])


@pytest.mark.parametrize("groups", [4, 120])
def test_groups_that_all_mix(write, groups):
    model = write(f"""
        set g = 1..{groups}
        state S[g] = 0.99, E[g] = 0, I[g] = 0.01
        S[a] -> E[a] : S[a]*sum((a + 2*b)*I[b] for b in g)/{groups}^2 for a in g
        E[a] -> I[a] : 0.5*E[a] for a in g
        I[a] -> : (0.2 + 0.1*a/{groups})*I[a] for a in g""")
    rows = table("simulate", model, "--until", 10, "--every", 5, "--columns", "R_eff,S")
    a = np.arange(1, groups + 1)
    for row, found in enumerate(rows["R_eff"]):
        s = np.array([rows[f"S[{k}]"][row] for k in a])
        generation = s[:, None] * (a[:, None] + 2 * a) / groups**2 / (0.2 + 0.1 * a / groups)
        assert found == pytest.approx(max(abs(np.linalg.eigvals(generation))), rel=1e-7)


@pytest.mark.parametrize(
    ("flows", "expected"),
    [
        ("S -> I : 2*exp(-30*I)*S*I\nI -> : I/2", lambda s, i: 4 * s * np.exp(-30 * i)),
        ("S -> I : (1 - exp(-2*I))*S\nI -> : I/2", lambda s, i: 2 * s * -np.expm1(-2 * i) / i),
        ("S -> I : 2*S*I + 0.01*S\nI -> : I/2", lambda s, i: 4 * s),
        ("S -> I : if(S + I > 0, 2*S*I/(S + I), 0)\nI -> : I/2", lambda s, i: 4 * s / (s + i)),
        ("S' = 1 - S - 2*S*I\nI' = 2*exp(-1)*S(t - 1)*I(t - 1) - I/2", lambda s, i: 4 * s / np.e),
        ("S' = -2*S*I\nI' = 2*S*integral(exp(-a^2)*I(t - a), a, 0, inf) - I", lambda s, i: np.pi**0.5 * s),
    ],
)
def test_it_is_infections_for_each_removal(write, flows, expected):
    rows = table(
        "simulate", write(f"state S = 0.9, I = 0.1\ninfected I\n{flows}\noutput r = R_eff"), "--until", 3
    )
    np.testing.assert_allclose(rows["r"], expected(rows["S"], rows["I"]), rtol=1e-8)


def test_a_sweep_measures_it(write):
    of = "peak(R_eff),final(R_eff),total(R_eff)"
    rows = table("sweep", write(SIR), "--vary", "beta=0..1:3", "--of", of, "--until", 30)
    for k, beta in enumerate(rows["beta"]):
        path = solve_ivp(
            lambda t, x, b=beta: [-b * x[0] * x[1] / 1e3, (b * x[0] / 1e3 - 0.2) * x[1]],
            (0, 30),
            [990, 10],
            rtol=1e-11,
            atol=1e-11,
            dense_output=True,
        ).sol
        total = quad(lambda t, path=path: path(t)[0], 0, 30)[0]
        found = [rows[name][k] for name in of.split(",")]
        assert found == pytest.approx(beta / 200 * np.array([990, path(30)[0], total]), rel=1e-6)
    assert table("sweep", "sirs", "--vary", "beta=0.5..1:2", "--of", "endemic(R_eff)")[
        "endemic(R_eff)"
    ] == pytest.approx(1)
    assert "changes with time" in refusal("sweep", write(SIR), "--vary", "beta=0..1", "--of", "R_eff")


def test_a_name_of_the_model_comes_first(write):
    assert table("simulate", write(SIR + "let R_eff = 7"), "--columns", "R_eff")["R_eff"][0] == 7
    assert table("simulate", write(SIR + "output R_eff = S"))["R_eff"][0] == 990
    assert table("simulate", write(SIR + "output R_eff = R_eff"))["R_eff"][0] == pytest.approx(2.475)


def test_it_is_for_results_alone(write):
    assert "R_eff is for outputs" in refusal("simulate", write(SIR + "when R_eff < 1 : beta = 1"))
    assert "no state is infected" in refusal("simulate", write("state x = 1\nx' = -x\noutput r = R_eff"))
    model = write(SIR + "let r = R_eff\noutput rt = r")
    assert result("analyze", model)["r0"]["value"] == 2.5
    for form in ("sbml", "xpp"):
        done = run("convert", model, "--format", form)
        assert "the output 'rt' is left out" in done.stderr and "R_eff" not in done.stdout
