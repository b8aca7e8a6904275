"""The classical results, in closed form."""

import math

import numpy as np
import pytest
from program import refusal, result, run
from scipy.special import lambertw

SIR = """
    param beta = 0.5, gamma = 0.2
    state S = 999, I = 1, R = 0
    S -> I : beta*S*I/1000
    I -> R : gamma*I
"""


def test_peak_and_final_size(write):
    outbreak = result("analyze", write(SIR))["outbreak"]
    threshold = 1000 * 0.2 / 0.5
    assert outbreak["peak"] == pytest.approx(1000 - threshold * (1 + math.log(999 / threshold)), rel=1e-7)
    spared = -threshold * lambertw(-999 / threshold * math.exp(-1000 / threshold)).real
    assert outbreak["final_size"] == pytest.approx(999 - spared, rel=1e-7)


def test_those_who_start_immune_lower_only_the_starting_number(write):
    r0 = result("analyze", write(SIR), "--set", "S=599", "--set", "R=400")["r0"]
    assert (r0["value"], r0["at_start"]) == pytest.approx((2.5, 1.5))


def test_eigenvalues_leave_out_the_conserved_total(write):
    found = result("analyze", write(SIR + "    R -> S : 0.05*R"))
    infected = 600 * 0.05 / 0.25
    force = 0.5 * infected / 1000
    wanted = np.roots([1, force + 0.05, force * 0.25])
    endemic = found["equilibria"][1]
    assert endemic["state"] == pytest.approx({"S": 400, "I": infected, "R": 600 - infected})
    assert sorted(map(tuple, endemic["eigenvalues"]), key=lambda z: z[1]) == [
        pytest.approx((z.real, z.imag)) for z in sorted(wanted, key=np.imag)
    ]


def test_groups_take_the_spectral_radius(write):
    contacts = np.random.default_rng(1).uniform(0, 1, (5, 5)).round(3)
    model = write(f"""
        param C[1..5, 1..5] = {contacts.tolist()}, gamma = 0.7
        state S[1..5] = 1, I[1..5] = 0
        S[a] -> I[a] : S[a]*sum(C[a, b]*I[b] for b in 1..5) for a in 1..5
        I[a] -> S[a] : gamma*I[a] for a in 1..5
    """)
    assert result("analyze", model)["r0"]["value"] == pytest.approx(
        max(abs(np.linalg.eigvals(contacts))) / 0.7
    )


def test_a_growing_population_is_analysed_in_shares(write):
    model = write("""
        param b = 0.03, d = 0.01, beta = 0.5, gamma = 0.1, alpha = 0.05
        state S = 990, I = 10
        let N = S + I
        S' = b*N - d*S - beta*S*I/N + gamma*I
        I' = beta*S*I/N - (d + gamma + alpha)*I
    """)
    found = result("analyze", model, "--proportions")
    assert found["r0"]["value"] == pytest.approx(0.5 / 0.18)
    assert found["equilibria"][1]["state"]["I"] == pytest.approx((0.5 - 0.18) / (0.5 - 0.05))
    assert "in step with the population" in refusal("analyze", write(SIR), "--proportions")


def test_logistic_growth_bounds_the_region(write):
    model = write("""
        param r = 1, K = 100, beta = 0.02, d = 0.5
        state S = 50, I = 1
        S' = r*S*(1 - S/K) - beta*S*I
        I' = beta*S*I - d*I
    """)
    assert f"= {100 * 1.5**2 / (4 * 0.5)}" in run("analyze", model).stdout


@pytest.mark.parametrize("mu", [0.01, 0])
def test_a_vaccine_that_only_wanes_leaves_everyone_susceptible(mu, write):
    model = write(f"""
        param beta = 4, mu = {mu}, gamma = 1, phi = 0, theta = 0.02, s = 0.1
        state S = 0.6, V = 0.2, I = 0.2
        S' = mu - beta*S*I - (mu + phi)*S + gamma*I + theta*V
        V' = phi*S - s*beta*V*I - (mu + theta)*V
        I' = beta*(S + s*V)*I - (mu + gamma)*I
    """)
    assert result("analyze", model)["r0"]["value"] == pytest.approx(4 / (1 + mu))


def test_one_point_stands_for_a_continuum(write):
    model = write("""
        state S = 500, I = 0, Z = 1, R = 0
        S' = -0.01*S*Z
        I' = 0.01*S*Z - 0.05*I
        Z' = 0.05*I + 0.0001*R - 0.005*S*Z
        R' = 0.0001*S + 0.005*S*Z - 0.0001*R
    """)
    found = result("analyze", model)
    assert len(found["equilibria"]) <= 3 and not found["equilibria_complete"]


def test_the_working_has_the_classical_tests():
    text = run("analyze", "seir", "--verbose").stdout
    for heading in "F =", "V =", "Routh-Hurwitz", "Descartes", "second additive compound", "Gershgorin":
        assert heading in text


@pytest.mark.parametrize("name", [model["name"] for model in result("models")["models"]])
def test_every_catalogue_model_has_a_purpose_and_a_short_answer(name):
    listed = result("models", name)
    assert listed["purpose"] and listed["source"]
    assert len(run("analyze", name).stdout.splitlines()) < 100
