"""Periodic models through `analyze`, against closed forms and SciPy."""

import numpy as np
import pytest
from program import refusal, result
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq

SEIR = """
param b = 3, e = 0.8, mu = 0.1, k = 2, g = 1
state S = 0.99, E = 0, I = 0.01
period 5
S' = mu - b*(1 + e*cos(2*pi*t/5))*S*I - mu*S
E' = b*(1 + e*cos(2*pi*t/5))*S*I - (k + mu)*E
I' = k*E - (g + mu)*I
"""


def log_multiplier(b, e):
    def rates(t, y):
        return (
            np.array([[-2.1, b * (1 + e * np.cos(2 * np.pi * t / 5))], [2, -1.1]]) @ y.reshape(2, 2)
        ).ravel()

    end = solve_ivp(rates, (0, 5), np.eye(2).ravel(), "DOP853", rtol=1e-11, atol=1e-13).y[:, -1]
    return np.log(max(abs(np.linalg.eigvals(end.reshape(2, 2)))))


def seir_r0(e):
    return 3 / brentq(log_multiplier, 1, 2, args=(e,))


def test_seasonal_seir_matches_its_monodromy(write):
    out = result("analyze", write(SEIR))
    assert out["r0"]["value"] == pytest.approx(seir_r0(0.8), rel=1e-8)
    assert out["growth_rate"] == pytest.approx(log_multiplier(3, 0.8) / 5, rel=1e-8)
    assert out["periodic"]["averaged_r0"] == pytest.approx(6 / 2.1 / 1.1, rel=1e-7)
    assert out["elasticities"]["b"] == pytest.approx(1, rel=1e-5)
    assert out["elasticities"]["e"] == pytest.approx(
        np.log(seir_r0(0.8008) / seir_r0(0.7992)) / 2e-3, rel=1e-4
    )


@pytest.mark.parametrize(("b", "outcome"), [(1.2, "extinction"), (1.3, "persistence")])
def test_the_verdict_follows_the_periodic_r0_and_not_the_average(write, b, outcome):
    out = result("analyze", write(SEIR), "--set", f"b={b}")
    assert out["periodic"]["averaged_r0"] > 1
    assert out["verdict"]["outcome"] == outcome
    assert "start" not in out["verdict"]["text"]


def test_r0_is_taken_along_the_periodic_population(write):
    text = """
    param mu = 0.01
    state S = 0.2, I = 0.01
    period 2*pi
    S' = mu*(1 + sin(t)) - 400*(1 - cos(t))*S*I - mu*S
    I' = 400*(1 - cos(t))*S*I - 100*I
    """
    out = result("analyze", write(text))
    contact = quad(
        lambda t: (1 - np.cos(t)) * (1 + 0.01 * (0.01 * np.sin(t) - np.cos(t)) / 1.0001), 0, 2 * np.pi
    )[0]
    r0 = 4 * contact / (2 * np.pi)
    assert out["r0"]["value"] == pytest.approx(r0, rel=1e-7)
    assert out["growth_rate"] == pytest.approx(100 * (r0 - 1), rel=1e-7)


@pytest.mark.parametrize("trigger", ["at 4*j : {} for j in 0..50", "when mod(t, 4) < 1 : {}"])
def test_pulse_vaccination_matches_shulgin_stone_and_agur(write, trigger):
    text = """
    param mu = 0.02, b = 1800, g = 100, p = 0.5
    state S = 0.9, I = 0.001, R = 0.099
    period 4
    S' = mu - b*S*I - mu*S
    I' = b*S*I - (g + mu)*I
    R' = g*I - mu*R
    """ + trigger.format("S = (1 - p)*S, R = R + p*S")
    growth = np.exp(0.08)
    mean_s = 1 - 0.5 * (growth - 1) / (0.08 * (growth - 0.5))
    assert result("analyze", write(text))["r0"]["value"] == pytest.approx(1800 * mean_s / 100.02, rel=1e-6)


def test_a_delay_of_one_period_acts_as_the_average_does(write):
    text = """
    state S = 0.99, I = 0.01
    period 2
    let force = 0.6*(1 + 0.7*cos(pi*t))*S*I
    S' = 0.1 - force - 0.1*S
    I' = force(t - 2) - 0.3*I
    """
    out = result("analyze", write(text))
    assert out["r0"]["value"] == pytest.approx(2, rel=1e-6)
    assert out["growth_rate"] == pytest.approx(
        brentq(lambda z: 0.6 * np.exp(-2 * z) - 0.3 - z, 0, 1), rel=1e-6
    )


def test_many_identical_groups_act_as_one(write):
    text = """
    param n = 30
    state S[1..n] = 0.99, I[1..n] = 0.01
    period 3
    let force = 2*(1 + cos(2*pi*t/3))*sum(I[j] for j in 1..n)/n
    S[i]' = 0.1 - force*S[i] - 0.1*S[i] for i in 1..n
    I[i]' = force*S[i] - I[i] for i in 1..n
    """
    assert result("analyze", write(text))["r0"]["value"] == pytest.approx(2, rel=1e-7)


def test_a_season_that_travels_round_a_ring_matches_scipy(write):
    """Every patch grows alike, so the leading multipliers are close and iteration does not part them."""
    text = """
    param n = 26
    state S[1..n] = 0.99, I[1..n] = 0.01
    period 1
    let beta[i] = (1.5 + 0.01*sin(i))*(1 + 0.5*cos(2*pi*(t - i/n))) for i in 1..n
    let force[i] = beta[i]*I[i] + 0.01*I[mod(i, n) + 1] for i in 1..n
    S[i]' = 0.1 - force[i]*S[i] - 0.1*S[i] for i in 1..n
    I[i]' = force[i]*S[i] - I[i] for i in 1..n
    """
    patches = np.arange(1, 27)

    def log_factor(divisor):
        def rates(t, y):
            beta = (1.5 + 0.01 * np.sin(patches)) * (1 + 0.5 * np.cos(2 * np.pi * (t - patches / 26)))
            infections = np.diag(beta) + 0.01 * np.roll(np.eye(26), 1, axis=1)
            return ((infections / divisor - np.eye(26)) @ y.reshape(26, 26)).ravel()

        end = solve_ivp(rates, (0, 1), np.eye(26).ravel(), "DOP853", rtol=1e-11, atol=1e-13).y[:, -1]
        return np.log(max(abs(np.linalg.eigvals(end.reshape(26, 26)))))

    out = result("analyze", write(text))
    assert out["growth_rate"] == pytest.approx(log_factor(1), rel=1e-6)
    assert out["r0"]["value"] == pytest.approx(brentq(log_factor, 1, 2), rel=1e-6)


def test_a_wrong_period_is_an_error_at_its_place(write):
    said = refusal("analyze", write(SEIR.replace("period 5", "period 7")))
    assert "model.epi:3:" in said
    assert "does not repeat after 7" in said
