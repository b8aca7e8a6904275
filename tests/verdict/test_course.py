"""Verdicts and outbreaks that follow the model's own course, against closed forms."""

import math

import pytest
from program import result
from scipy.optimize import brentq

CLOSED = """
    param b = 0.5
    state S = 1, I = 1e-6, R = 0
    S -> I : RATE*S*I
    I -> R : 0.2*I
"""
OPEN = """
    param b = 0.5, mu = 0.01
    state S = 0.99, I = 0.01, R = 0
    S' = mu - RATE*S*I - mu*S
    I' = RATE*S*I - (0.2 + mu)*I
    R' = 0.2*I - mu*R
"""


@pytest.fixture
def analyse(write):
    def run(model, rate="b", extra="", *settings):
        path = write(f"{model.replace('RATE', f'({rate})')}    {extra}\n")
        return result("analyze", path, *(f"--set={setting}" for setting in settings))

    return run


def sir_peak(r0, s=1):
    return s - (1 + math.log(r0 * s)) / r0


@pytest.mark.parametrize(
    ("rate", "extra"),
    [
        ("b", "at 1 : b = 0.01\nat 900 : b = 0.5"),
        ("if(t > 1 and t < 900, 0.01, b)", ""),
        ("b", "at 1 : b = 0.01\nat 9000 : b = 0.5"),
        ("b*(1 - 0.49*(tanh(t - 3) - tanh(t - 900)))", ""),
        (
            "if(t >= began and t < began + 900, 0.01, b)",
            "param began = 1e6\nwhen I > 2e-6 and t < 9 : began = t",
        ),
    ],
)
def test_the_wave_after_measures_is_that_of_no_measures(analyse, rate, extra):
    # The trough is near 1e-80 or 1e-750, and almost everyone is still susceptible.
    outbreak = analyse(CLOSED, rate, extra)["outbreak"]
    assert outbreak["peak"] == pytest.approx(sir_peak(2.5), rel=1e-4) and outbreak["peak_time"] > 900
    assert outbreak["final_size"] == pytest.approx(
        brentq(lambda z: 1 - z - math.exp(-2.5 * z), 0.1, 1), rel=1e-4
    )


def test_a_rate_that_only_drifts_is_waited_for(analyse):
    # ln I is back at its start when the mean rate has reached 0.2, at t = 1500.
    answer = analyse(CLOSED, "0.05 + 0.0002*t")
    assert answer["verdict"]["outcome"] == "outbreak" and answer["outbreak"]["peak_time"] > 1500


@pytest.mark.parametrize(("b", "outcome"), [(0.1, "extinction"), (0.5, "outbreak")])
def test_seeding_by_an_event_starts_the_outbreak(analyse, b, outcome):
    answer = analyse(CLOSED, "b", "at 10 : I = 1e-6", "I=0", f"b={b}")
    assert answer["verdict"]["outcome"] == outcome
    assert answer["outbreak"]["peak"] == pytest.approx(sir_peak(2.5) if b > 0.2 else 1e-6, rel=1e-4)
    assert b > 0.2 or answer["outbreak"]["final_size"] == pytest.approx(1e-6 / (1 - 0.5), rel=1e-4)


@pytest.mark.parametrize(
    ("rate", "extra", "final"),
    [
        ("b", "at 100 : b = 0.1", 0.1),
        ("b/5", "at 100 : b = 3", 0.6),
        ("if(t < 50, b, 0.15)", "", 0.15),
        ("0.1 + b*exp(-t/100)", "", 0.1),
        ("0.1 + b*t/(30 + t)", "", 0.6),
        ("0.1 + b*exp(t - 80)/(1 + exp(t - 80))", "", 0.6),
        ("0.1 + b*cos(t)^2*exp(-t/100)", "", 0.1),
        ("c", "param c = b\nat 100 : b = 0.1", 0.5),
    ],
)
def test_the_verdict_is_that_of_the_final_rates(analyse, rate, extra, final):
    answer = analyse(OPEN, rate, extra)
    assert answer["final_rates"]["r0"] == pytest.approx(final / 0.21)
    assert answer["verdict"]["outcome"] == ("persistence" if final > 0.21 else "extinction")


def test_a_cull_moves_the_conserved_total(analyse):
    model = "state S = 99, I = 1\nS -> I : 0.005*S*I\nI -> S : 0.2*I\n"
    answer = analyse(model, extra="at 50 : S = 0.3*S, I = 0.3*I")
    assert answer["final_rates"]["r0"] == pytest.approx(0.75) and answer["verdict"]["outcome"] == "extinction"


@pytest.mark.parametrize(
    ("rate", "outcome"), [("0.18*(1 + cos(t/50))", "extinction"), ("0.3*(1 - cos(t/50))", "persistence")]
)
def test_seasons_without_a_period_are_not_judged_by_their_first_day(analyse, rate, outcome):
    verdict = analyse(OPEN, rate)["verdict"]
    assert (verdict["outcome"], verdict["basis"]) == (outcome, "simulated")


@pytest.mark.parametrize(("gain", "outcome"), [(0.1, "extinction"), (0.6, "persistence")])
def test_infection_that_spreads_by_events(analyse, gain, outcome):
    # A day multiplies a small infection by (1 + gain) exp(-0.2).
    model = "state I = 0.01\ninfected I\nI' = -0.2*I\n"
    verdict = analyse(model, extra=f"at k : I = I + {gain}*(1 - I)*I for k in 1..200")["verdict"]
    assert (verdict["outcome"], verdict["sense"]) == (outcome, "by-horizon")


def test_an_open_population_has_the_first_wave_of_a_closed_one(analyse):
    answer = analyse(OPEN.replace("S' = mu", "S' = 0.03*mu"), "1.5", "", "mu=1e-9", "I=1e-6")
    assert answer["r0"]["value"] == pytest.approx(0.225) and answer["verdict"]["outcome"] == "extinction"
    assert answer["r0"]["at_start"] == pytest.approx(7.5 * 0.99)
    assert answer["outbreak"]["peak"] == pytest.approx(sir_peak(7.5, 0.99), rel=1e-5)


@pytest.mark.parametrize(
    ("settings", "outcome"),
    [
        (["mu=1e-5", "b=3"], "persistence"),
        (["mu=1e-8", "b=3"], "persistence"),
        (["b=0.21000001"], "persistence"),
        (["b=0.20999999", "S=1", "I=1e-9"], "extinction"),
    ],
)
def test_troughs_and_slow_drifts_raise_no_false_alarm(analyse, settings, outcome):
    assert analyse(OPEN, "b", "", *settings)["verdict"]["outcome"] == outcome


def test_a_share_that_rounds_to_one_raises_no_false_alarm(analyse):
    # Everyone vaccinates during a wave, and gives it up once the disease has gone.
    model = """
        state S = 0.1, I = 1e-4, x = 0.5
        S' = 0.02*(1 - x) - 200*S*I - 0.02*S
        I' = 200*S*I - 20.02*I
        x' = 2*x*(1 - x)*(5000*I - 1)
    """
    assert analyse(model)["verdict"]["outcome"] == "persistence"


def test_a_route_of_infection_that_was_not_declared_shows_in_the_course(analyse):
    # Each case sheds 1.5 into C, and that makes 1.35 more.
    model = """
        state S = 99, I = 1, C = 1
        infected I
        S' = 10 - 0.1*S - 0.001*S*I
        I' = 0.001*S*I + 0.9*C - 0.2*I
        C' = 0.3*I - C
    """
    verdict = analyse(model)["verdict"]
    assert verdict["outcome"] == "undecided" and "keeps growing" in verdict["text"]


def test_a_course_that_disagrees_makes_the_verdict_claim_less(analyse):
    verdict = analyse(OPEN, "b", "at 100 : I = 0")["verdict"]
    assert (verdict["outcome"], verdict["basis"]) == ("depends-on-start", "simulated")
    assert "own start it dies out" in verdict["text"]
