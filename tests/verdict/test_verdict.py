"""Verdicts on models whose fates are known from the literature or in closed form."""

import pytest
from program import result, run

BACKWARD = """
    param beta = 0.9, r = 4
    state S = 0.5, I = 0.5
    S -> I : beta*(1 + r*I)*S*I
    I -> S : I
"""


def verdict(model, *options):
    found = result("analyze", model, *options)["verdict"]
    return found["outcome"], found["basis"], found["sense"], found["text"]


@pytest.mark.parametrize(
    ("beta", "outcome"),
    [
        (0.63, "extinction"),
        (0.65, "depends-on-start"),
        (0.99, "depends-on-start"),
        (1, "persistence"),
        (1.01, "persistence"),
    ],
)
def test_a_backward_bifurcation_has_its_fold_at_0_64(write, beta, outcome):
    assert verdict(write(BACKWARD), "--set", f"beta={beta}")[0] == outcome


def test_the_own_start_is_placed_on_its_side_of_the_saddle(write):
    model = write(BACKWARD)
    assert "own start it persists" in verdict(model)[3]
    assert "own start it dies out" in verdict(model, "--set", "I=0.03", "--set", "S=0.97")[3]


def test_a_cycle_beside_a_stable_disease_free_state():
    outcome, basis, _, text = verdict("sirs-power", "--scenario", "cycles")
    assert (outcome, basis) == ("depends-on-start", "simulated") and "oscillating" in text


def test_at_r0_of_one_a_forward_model_dies_out(write):
    outcome, _, sense, _ = verdict(write(BACKWARD), "--set", "beta=1", "--set", "r=0")
    assert (outcome, sense) == ("extinction", "deterministic")


def test_an_r0_near_one_shows_its_side(write):
    assert "R0 = 1.000001" in verdict(write(BACKWARD), "--set", "beta=1.000001", "--set", "r=0")[3]


@pytest.mark.parametrize(
    ("settings", "outcome"),
    [
        ([], "outbreak"),
        (["beta=0.09"], "extinction"),
        (["S=2000", "R=7990"], "extinction"),
        (["I=0"], "outbreak"),
    ],
)
def test_a_closed_population(settings, outcome):
    assert verdict("sir", *(f"--set={setting}" for setting in settings))[0] == outcome


def test_without_recovery_everyone_stays_infected():
    assert verdict("si")[0] == "persistence"


def test_vectors_are_not_added_to_people(write):
    model = write("""
        state S = 0.9, I = 0.1, U = 10, V = 0
        S -> I : 0.2*S*V
        U -> V : 2*U*I
        I -> S : I
        V -> U : V
    """)
    assert "I = 0.5 and V = 5" in verdict(model)[3]


def test_noise_overturns_r0_and_the_mean_square():
    outcome, basis, sense, text = verdict("sirs-noise", "--scenario", "noise_kills")
    assert (outcome, basis, sense) == ("extinction", "proved", "almost-sure")
    assert "R0 = 1.5" in text and "moment of order 2 still grows" in text


def test_a_negative_exponent_alone_proves_nothing():
    # Here the exponent is -0.045 and the bound is 0.026.
    assert verdict("sirs-noise", "--set=beta=1.2", "--set=sigma=1.3")[:2] == ("extinction", "local")


def test_an_exponent_of_zero_decides_nothing():
    assert verdict("sirs-noise", "--set=beta=0.525", "--set=sigma=0.5")[0] == "undecided"


def test_noise_does_not_hide_a_backward_bifurcation(write):
    model = write(BACKWARD.replace("beta*(", "(beta + 0.05*xi)*(") + "    noise xi ~ white")
    assert verdict(model)[0] == "depends-on-start"


def test_a_closed_population_with_noise_has_one_outbreak(write):
    model = write(
        "state S = 0.99, I = 0.01, R = 0\nnoise xi ~ white\nS -> I : (0.5 + 0.1*xi)*S*I\nI -> R : 0.1*I"
    )
    assert verdict(model)[0] == "outbreak"


@pytest.mark.parametrize(("case", "outcome"), [("a", "extinction"), ("i", "depends-on-start")])
def test_nonlinear_incidence_is_judged_by_paths(case, outcome):
    assert verdict("sirs-switching", "--scenario", case)[:3] == (outcome, "simulated", "by-horizon")


def test_the_page_shows_paths_and_their_growth(tmp_path):
    run("analyze", "sirs-hybrid", "-o", tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    for part in [
        "Sample paths",
        "Growth of ln I against the exponent",
        "Regime by regime",
        "uniform(-0.4, 0.8)",
    ]:
        assert part in page
