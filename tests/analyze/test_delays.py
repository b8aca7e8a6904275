"""Delay models through `analyze`, against Lambert's W, closed forms and long simulations."""

import numpy as np
import pytest
from program import refusal, result, run, table
from scipy.optimize import brentq
from scipy.special import lambertw

LATENT = """
param Lambda = 1, mu = 0.05, beta = 0.04, gamma = 0.2, tau = 4
state S = 19, I = 1
S' = Lambda - beta*S*I - mu*S
I' = beta*exp(-mu*tau)*S(t - tau)*I(t - tau) - (mu + gamma)*I
"""
SPREAD = """
param b = 0.5, g = 0.2, m = 0.02, c = 0.8, k = 2
state S = 0.99, I = 0.01
S' = m - b*S*integral({0}) - m*S
I' = b*S*integral({0}) - g*I
"""
IMMUNITY = """
param b = 0.6, g = 0.2, tau = 10
state S = 0.97, I = 0.01, R = {}
S -> I : b*S*I
I -> R : g*I
R -> S : g*I(t - tau)
"""


def endemic(out):
    (found,) = [e for e in out["equilibria"] if e["kind"] == "endemic"]
    return found


def roots(equilibrium):
    return np.array([complex(*z) for z in equilibrium["eigenvalues"]])


def test_a_latent_period(write):
    out = result("analyze", write(LATENT))
    gain = 0.8 * np.exp(-0.2)
    assert out["r0"]["value"] == pytest.approx(gain / 0.25, rel=1e-12)
    assert out["growth_rate"] == pytest.approx(lambertw(4 * gain * np.e).real / 4 - 0.25, rel=1e-10)
    assert out["elasticities"]["tau"] == pytest.approx(-0.2)
    assert endemic(out)["state"]["S"] == pytest.approx(20 / out["r0"]["value"])
    assert out["delays"][0]["mean"] == 4


@pytest.mark.parametrize("declared", ["", "infected I", "infected E, I"])
@pytest.mark.parametrize("mu", [0.05, 0])
def test_r0_is_the_same_whether_or_not_the_exposed_are_counted(write, declared, mu):
    text = f"""
    param b = 0.5, g = 0.2, tau = 4, mu = {mu}
    state S = 0.99, E = 0, I = 0.01, R = 0
    history I = 0
    {declared}
    S' = mu - b*S*I - mu*S
    E' = b*S*I - b*exp(-mu*tau)*S(t - tau)*I(t - tau) - mu*E
    I' = b*exp(-mu*tau)*S(t - tau)*I(t - tau) - (g + mu)*I
    R' = g*I - mu*R
    """
    out, gain, loss = result("analyze", write(text)), 0.5 * np.exp(-4 * mu), 0.2 + mu
    assert out["r0"]["value"] == pytest.approx(gain / loss)
    assert out["growth_rate"] == pytest.approx(lambertw(4 * gain * np.exp(4 * loss)).real / 4 - loss)


@pytest.mark.parametrize("tau", [1e-6, 0.2, 1.5, 1.65, 9, 40])
def test_the_roots_of_the_delayed_logistic_equation_are_branches_of_w(write, tau):
    model = write(f"state I = 0.5\ninfected I\nI' = new(2*I) - I - I*I(t - {tau})")
    found = endemic(result("analyze", model))
    exact = sorted((lambertw(-tau, k) / tau for k in range(-30, 30)), key=lambda z: -z.real)
    unstable = sum(z.real > 0 for z in exact)
    assert found["stability"] == ("unstable" if unstable else "stable")
    for z in exact[: 1 if tau < 0.01 else unstable + 4]:
        assert min(abs(roots(found) - z)) < 1e-8 * abs(z)


@pytest.mark.parametrize(
    ("integral", "transform"),
    [
        ("c^2*s*exp(-c*s)*I(t - s), s, 0, inf", lambda z: (0.8 / (0.8 + z)) ** 2),
        ("c^k*s^(k - 1)*exp(-c*s)*I(t - s), s, 0, inf", lambda z: (0.8 / (0.8 + z)) ** 2),
        ("sqrt(s)*exp(-c*s)*I(t - s), s, 0, inf", lambda z: np.sqrt(np.pi) / 2 / (0.8 + z) ** 1.5),
        ("I(t - s)/k, s, 1, 1 + k", lambda z: np.exp(-2 * z) * np.sinc(1j * z / np.pi).real),
    ],
)
@pytest.mark.parametrize("b", [0.1, 0.5])
def test_kernels_give_the_root_of_the_lotka_equation(write, integral, transform, b):
    out = result("analyze", write(SPREAD.format(integral)), "--set", f"b={b}")
    assert out["r0"]["value"] == pytest.approx(b * transform(0) / 0.2, rel=1e-10)
    assert out["growth_rate"] == pytest.approx(
        brentq(lambda z: b * transform(z) - 0.2 - z, -0.5, 1), rel=1e-7
    )
    assert out["verdict"]["outcome"] == ("persistence" if b == 0.5 else "extinction")


def test_the_formula_and_elasticities_agree_with_other_values():
    out = result("analyze", "protection-treatment")
    assert "integral(" in out["r0"]["formula"]
    for name, value in [("tau", 1), ("sigma", 3), ("a", 0.4728437)]:
        sides = [
            result("analyze", "protection-treatment", "--set", f"{name}={value * f}")["r0"]["value"]
            for f in np.exp([1e-4, -1e-4])
        ]
        assert out["elasticities"][name] == pytest.approx(np.log(sides[0] / sides[1]) / 2e-4, rel=1e-5)


def test_the_report_names_the_kernel_and_draws_it(tmp_path):
    text = run("analyze", "protection-treatment").stdout
    assert "(1 - f_bar)" in " ".join(text.split())
    assert text.count("f_bar = integral(") == 1
    run("analyze", "protection-treatment", "-o", tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text()
    assert "Kernels" in page
    assert "Rightmost characteristic roots" in page


@pytest.mark.parametrize("start", [0.02, 0.1, 0])
def test_fixed_immunity_has_the_equilibrium_that_its_history_leads_to(write, start):
    model = write(IMMUNITY.format(start))
    out, path = result("analyze", model), table("simulate", model, "--until", 1500, "--every", 1500)
    assert endemic(out)["stability"] == "stable"
    for name in "SIR":
        assert endemic(out)["state"][name] == pytest.approx(path[name][-1], rel=1e-6)
    assert out["r0"]["value"] == pytest.approx(3 * (0.98 + start))


def test_long_immunity_oscillates(write):
    out = result("analyze", write(IMMUNITY.format(0.12)), "--set", "tau=60")
    found = endemic(out)
    z, force = roots(found)[0], 0.6 * found["state"]["I"]
    assert abs(z * (z + force) + force * 0.2 * (1 - np.exp(-60 * z))) < 1e-12
    assert found["stability"] == "unstable"
    assert "oscillating" in out["verdict"]["text"]


def test_a_fixed_infectious_period_has_the_final_size_of_any_other(write):
    text = """
    state S = 1, I = 5*0.4*1e-7, R = 0
    history I = 1e-7*0.4*5/2
    S' = -0.4*S*I
    I' = 0.4*S*I - 0.4*S(t - 5)*I(t - 5)
    R' = 0.4*S(t - 5)*I(t - 5)
    """
    out = result("analyze", write(text))
    assert out["r0"]["value"] == pytest.approx(2, rel=1e-5)
    assert out["growth_rate"] == pytest.approx(0.4 + lambertw(-2 * np.exp(-2)).real / 5, rel=1e-5)
    assert out["outbreak"]["final_size"] == pytest.approx(1 + lambertw(-2 * np.exp(-2)).real / 2, rel=1e-5)
    assert out["verdict"]["outcome"] == "outbreak"


def test_outputs_read_the_past(write):
    text = "state x = 0\nhistory x = t\nx' = 1\noutput y = x(t - 2)\noutput z = integral(x(t - s), s, 0, 2)"
    path = table("simulate", write(text), "--until", 50, "--every", 0.5)
    assert path["y"] == pytest.approx(path["t"] - 2)
    assert path["z"] == pytest.approx(2 * path["t"] - 2)


@pytest.mark.parametrize("command", ["simulate", "analyze"])
@pytest.mark.parametrize(
    ("rate", "words"),
    [
        ("integral(x(t - s)/(1 + s), s, 0, inf)", "no finite integral"),
        ("integral(exp(0.1*s)*x(t - s), s, 0, inf)", "no finite integral"),
        ("integral(x(t - s)/s, s, 0, 1)", "no finite integral"),
        ("integral(x(t - s), s, -1, 1)", "negative"),
        ("integral(x(t + s), s, 0, 1)", "negative"),
        ("x(t + 1)", "negative"),
        ("x*integral(1/s, s, 0, 1)", "no finite value"),
    ],
)
def test_bad_delays_are_errors_at_their_place(write, command, rate, words):
    said = refusal(command, write(f"state x = 1, y = 1\ny' = -y(t - 1)\nx' = -{rate}"))
    assert "model.epi:3:" in said
    assert words in said
