"""The chance of a major outbreak against published formulas and simulated individuals."""

import numpy as np
import pytest
from program import result


def major(model, *options):
    return result("analyze", model, *options)["major_outbreak"]


def test_whittles_formula_counts_those_who_start_immune():
    found = major("sir", "--set", "S=7498", "--set", "I=2", "--set", "R=2500")
    assert found["chance"]["I"] == pytest.approx(1 - 1 / 2.25)
    assert found["from_start"] == pytest.approx(1 - 1 / 2.25**2)
    assert major("sir", "--set", "beta=0.1")["chance"] == {"I": 0}
    assert major("sir", "--set", "beta=0.10001")["chance"]["I"] == pytest.approx(1 - 1 / 1.0001, rel=1e-5)


def test_the_exposed_may_die_first_in_either_spelling(write):
    model = write("""
        state S = 0.9, E = 0.1, I = 0
        S' = 0.1 - 0.1*S - 2*S*I
        E' = 2*S*I - 0.4*E
        I' = 0.3*E - 0.5*I
    """)
    found = major(model)
    assert found["chance"] == pytest.approx({"E": 0.75 * (1 - 1 / 3), "I": 1 - 1 / 3})
    assert found["from_start"] is None


def test_bartletts_formula_for_hosts_and_vectors(write):
    model = write("""
        state S = 1, I = 0, U = 1, V = 0
        S -> I : 0.6*S*V
        U -> V : 0.8*U*I
        I -> S : 0.2*I
        V -> U : 0.4*V
    """)
    assert major(model)["chance"] == pytest.approx({"I": 5 / (1.5 * 5), "V": 5 / (4 * 2.5)})


def test_births_and_deaths_do_not_cancel(write):
    model = write("state I = 1\ninfected I\n-> I : new(0.7*I)\nI -> : 0.5*I + 0.001*I^2")
    assert major(model)["chance"]["I"] == pytest.approx(2 / 7)


def test_a_burst_is_one_event(write):
    model = write("state I = 1\ninfected I\nI -> 3*I : I\nI -> : I + 0.001*I^2")
    assert major(model)["chance"]["I"] == pytest.approx(1 - (5**0.5 - 1) / 2)


def test_everyone_shares_the_regime(write):
    model = write("""
        regime env = low, mid, high
        low -> mid : 0.3
        mid -> high : 0.3
        high -> low : 0.3
        param beta[env] = [0.3, 1, 4]
        state S = 99999, I = 1
        S -> I : beta*S*I/(S + I)
        I -> S : I
    """)
    rng, paths = np.random.default_rng(1), 9000
    first = np.arange(paths) % 3
    regime, infected = first.copy(), np.ones(paths)
    while (live := np.flatnonzero((infected > 0) & (infected < 150))).size:
        births, deaths = np.array([0.3, 1, 4])[regime[live]] * infected[live], infected[live]
        draw = rng.random(live.size) * (births + deaths + 0.3)
        infected[live] += np.select([draw < births, draw < births + deaths], [1, -1])
        regime[live] = (regime[live] + (draw >= births + deaths)) % 3
    found = major(model)
    assert found["chance"]["I"] == pytest.approx(np.mean(infected > 0), abs=0.02)
    assert found["from_start"] == pytest.approx(np.mean(infected[first == 0] > 0), abs=0.02)
    assert found["chance"]["I"] < 1 - 3 / 5.3 - 0.05


def test_marked_births_do_not_merge_with_deaths(write):
    """A birth and death process with rates 4 and 1 dies out with probability 1/4."""
    model = write("state I = 1\ninfected I\nI' = new(4*I) - I - I^2")
    assert result("analyze", model)["major_outbreak"]["chance"]["I"] == pytest.approx(0.75)
