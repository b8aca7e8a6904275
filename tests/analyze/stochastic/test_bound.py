"""The bound against the drift of ln I on a fine grid."""

import numpy as np
import pytest
from program import result

GRID = np.linspace(0, 1, 1501)
S, INFECTED = np.meshgrid(GRID, GRID[1:] ** 2)
INSIDE = S + INFECTED <= 1


def sirs(write, contacts, transmission, noise):
    model = write(f"""
        state S = 0.8, I = 0.1, R = 0.1
        noise xi ~ {noise}
        -> S : 0.1
        S -> I : ({transmission})*{contacts}
        I -> R : 0.3*I
        S -> : 0.1*S
        I -> : 0.15*I
        R -> : 0.1*R
    """)
    return result("analyze", model)


@pytest.mark.parametrize("seed", range(4))
def test_the_bound_is_the_top_of_the_drift(write, seed):
    beta, sigma, rho, a, b = (
        np.random.default_rng(seed).uniform([0.2, 0.1, 1, 0, 0], [3, 2, 2, 2, 2]).round(2)
    )
    found = sirs(write, f"S^{rho}*I/(1 + {a}*S + {b}*I)", f"{beta} + {sigma}*xi", "white")["stochastic"]
    x = (S**rho / (1 + a * S + b * INFECTED))[INSIDE]
    x = np.append(x, 1 / (1 + a))
    top = max(beta * x - (sigma * x) ** 2 / 2) - 0.45
    assert top - 1e-12 <= found["bound"] <= top + 1e-4 and found["bound_is_sharp"]


def test_standard_incidence_in_a_population_that_can_vanish(write):
    found = sirs(write, "S*I/(S + I + R)", "0.9 + 1.2*xi", "white")
    assert found["stochastic"]["bound"] == pytest.approx(0.81 / 2.88 - 0.45, abs=1e-4)
    assert found["stochastic"]["bound_is_sharp"]
    assert (found["verdict"]["outcome"], found["verdict"]["basis"]) == ("extinction", "proved")


@pytest.mark.parametrize(
    ("law", "sizes"), [("-0.9", [-0.9]), ("uniform(-0.9, 0.9)", np.linspace(-0.8998, 0.8998, 4500))]
)
def test_jumps(write, law, sizes):
    found = sirs(write, "S*I", "0.5 + xi", f"jumps(2, {law})")["stochastic"]
    changes = np.outer(GRID, sizes)
    top = max(0.5 * GRID + 2 * (np.log1p(changes) - changes).mean(axis=1)) - 0.45
    assert top - 1e-7 <= found["bound"] <= top + 1e-4


def test_jumps_that_can_overdraw_leave_no_bound(write):
    found = sirs(write, "S*I", "0.1 + xi", "jumps(1, 3)")
    assert "below zero" in found["stochastic"]["bound_reason"] and found["verdict"]["basis"] == "local"


def test_the_region_is_that_of_the_richest_regime(write):
    model = write("""
        regime env = lean, rich
        lean -> rich : 1
        rich -> lean : 1
        param b[env] = [1, 3]
        state S = 1, I = 0.1
        S' = b - S - 0.5*S*I
        I' = 0.5*S*I - 1.2*I
    """)
    found = result("analyze", model)
    assert found["stochastic"]["bound"] == pytest.approx(0.3, abs=1e-4)
    assert (found["verdict"]["outcome"], found["verdict"]["basis"]) == ("extinction", "simulated")


def test_noise_on_the_hosts_leaves_them_unbounded(write):
    model = write(
        "state S = 1, I = 0.1\nnoise xi ~ white\nS' = 1 - S - 0.5*S*I + 0.1*S*xi\nI' = 0.5*S*I - 1.2*I"
    )
    assert result("analyze", model)["stochastic"]["bound"] is None


def test_several_infected_states_get_the_growth_rate_at_best(write):
    model = write("""
        state S = 0.8, E = 0.1, I = 0.1
        noise xi ~ white
        S -> E : 0.2*S*I
        E -> I : 0.5*E
        I -> : (0.4 + 0.3*xi)*I
        -> S : 0.1
        S -> : 0.1*S
        E -> : 0.1*E
    """)
    found = result("analyze", model)
    rate = max(np.linalg.eigvals([[-0.6, 0.2], [0.5, -0.4]]))
    assert found["stochastic"]["exponent"] < rate <= found["stochastic"]["bound"] < rate + 1e-4
    assert found["verdict"]["basis"] == "proved"


@pytest.mark.parametrize("sigma, top", [(0.035, 5 - 3.5**2 / 2), (0.08, 0.5**2 / (2 * 0.08**2) - 45)])
def test_both_conditions_of_gray_and_others_prove_extinction(write, sigma, top):
    model = write(f"""
        param beta = 0.5, N = 100
        state I = 90
        noise B ~ white
        I' = I*(beta*N - 45 - beta*I) + {sigma}*I*(N - I)*B""")
    found = result("analyze", model)
    assert found["stochastic"]["bound"] == pytest.approx(top, abs=1e-4)
    assert found["verdict"]["outcome"] == "extinction" and found["verdict"]["basis"] == "proved"
