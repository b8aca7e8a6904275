"""`control` against closed forms."""

import math

import numpy as np
import pytest
from branch_models import ISOLA, VACCINE, vaccine_fold, vaccine_threshold
from program import refusal, result, run
from pytest import approx


def control(model, by, *more):
    return result("control", model, "--by", by, *more)


def value_of(formula, **values):
    names = {"exp": math.exp, "log": math.log, "sqrt": math.sqrt}
    return eval(formula.replace("^", "**"), names, values)


def least_protection(k, a=0.4728437):
    """The dissertation's formula."""
    f_bar = a / (a + 0.2) * (1 - math.exp(-(a + 0.2)))
    r0 = 0.1 * 3 / (0.1 * (0.9 + k * (1 - f_bar)))
    return 0.1 * (r0 - 1) / (1 - 0.1 * math.exp(-0.3))


def test_least_protection():
    out = control("protection-treatment", "alpha")
    assert out["critical"] == out["eradication"] == approx(least_protection(0.1), rel=1e-9)
    assert (out["advice"], out["present"]) == ("raise", approx(1.61322, rel=1e-5))


def test_combinations_of_treatment_and_protection():
    out = control("protection-treatment", "k=0..4:3,alpha")
    assert [row["at"] for row in out["curve"]] == [0, 2, 4]
    assert [row["critical"] for row in out["curve"][:2]] == approx(
        [least_protection(k) for k in (0, 2)], rel=1e-9
    )
    assert (out["curve"][2]["critical"], out["curve"][2]["sufficient"]) == (None, [[0, 2]])


@pytest.mark.parametrize(
    ("text", "by", "expected"),
    [
        ("I' = b*S*I/(1 + c) - (m + g)*I", "c", lambda b, c, m, g: b / (m + g) - 1),
        ("I' = b*exp(-c*m)*S*I - (m + g)*I", "c", lambda b, c, m, g: math.log(b / (m + g)) / m),
        ("I' = b*(1 - c)^2*S*I - (m + g)*I", "c", lambda b, c, m, g: 1 - math.sqrt((m + g) / b)),
        (
            "I' = b*S*I/(1 + c) - (m + g + c)*I",
            "c",
            lambda b, c, m, g: max(np.roots([1, 1 + m + g, m + g - b])),
        ),
        ("I' = b*S*I/(2 + g)^c - (m + g)*I", "c", lambda b, c, m, g: math.log(b / (m + g), 2 + g)),
    ],
)
def test_formulas_hold_at_other_values(write, text, by, expected):
    model = write(
        f"param b = 2, c = 0.1, m = 0.3, g = 0.4\nstate S = 1, I = 0.1\nS' = m*(1 - S) - b*S*I\n{text}"
    )
    out = control(model, by)
    assert out["critical"] == approx(expected(2, 0.1, 0.3, 0.4), rel=1e-10)
    for b, m, g in np.random.default_rng(2).uniform([1.5, 0.1, 0.1], [3, 0.5, 0.5], (5, 3)):
        assert value_of(out["formula"], b=b, m=m, g=g) == approx(expected(b, None, m, g))


def test_formula_from_the_determinant_where_r0_has_a_root(write):
    model = write("""
        param a = 3, b = 1, c = 2, d = 0.5, m = 1
        state S = 1, U = 1, I = 0.1, J = 0.1
        S' = m*(1 - S) - S*(a*I + b*J)
        U' = m*(1 - U) - U*(c*I + d*J)
        I' = S*(a*I + b*J) - 5*m*I
        J' = U*(c*I + d*J) - m*J
    """)
    out = control(model, "b")
    assert out["critical"] == approx((5 - 3) * (1 - 0.5) / 2)
    assert value_of(out["formula"], a=1, c=3, d=0.2, m=2) == approx((10 - 1) * (2 - 0.2) / 3)


def test_r0_below_one_is_not_enough(write):
    out = control(write(VACCINE), "beta")
    assert (out["critical"], out["eradication"]) == approx(
        (vaccine_threshold(0.2), vaccine_fold(0.2)), rel=1e-9
    )
    assert out["advice"] == "lower" and out["present"] < 1
    out = control(write(VACCINE), "phi")
    assert (vaccine_threshold(out["critical"]), vaccine_fold(out["eradication"])) == approx((4, 4), rel=1e-9)


def test_eradication_where_r0_is_always_zero():
    out = control("sirs-saturated", "beta")
    assert (out["critical"], out["eradication"]) == (None, approx(0.07, rel=1e-9))


def test_the_nearer_side_of_an_isola(write):
    out = control(write(ISOLA), "p=0..5", "--set", "p=2.1")
    assert (out["advice"], out["eradication"]) == ("raise", approx(2.3))
    assert np.ravel(out["sufficient"]) == approx([0, 1.7, 2.3, 5])


def test_none_is_needed():
    arguments = ("control", "seir", "--by", "d", "--set", "beta=0.001")
    assert "No change of d is needed" in run(*arguments).stdout
    assert result(*arguments)["critical"] == approx(0.001 * 50 * 0.25 / 0.27 - 0.02)


def test_none_suffices():
    assert "No value of efficacy suffices" in run("control", "sveir", "--by", "efficacy").stdout
    out = control("sveir", "efficacy")
    assert (out["advice"], out["critical"], out["eradication"]) == ("none-suffices", None, None)


def test_a_share_stays_below_one(write):
    model = write("""
        param p = 0, m = 0.1
        state S = 1, I = 0.1
        S' = m - m*S - (2*(1 - p) + 1)*S*I
        I' = (2*(1 - p) + 1)*S*I - 0.5*I
    """)
    assert control(model, "p")["advice"] == "none-suffices"
    assert control(model, "p=0..1.4")["critical"] == approx(1.25)


def test_vaccination_before_an_outbreak(write):
    model = write("""
        param beta = 0.4, gamma = 0.1, v = 0.2
        state S = 1000*(1 - v), I = 1e-9, R = 1000*v
        S -> I : beta*S*I/1000
        I -> R : gamma*I
    """)
    out = control(model, "v")
    assert (out["threshold"], out["critical"]) == ("r0_at_start", approx(0.75))
    out = control(model, "beta")
    assert (out["critical"], out["critical_at_start"]) == approx((0.1, 0.125))


def test_shares_of_a_growing_population():
    out = control("two-stage-growing", "beta2=0..1", "--proportions")
    assert out["critical"] == approx((0.5 + 0.4 - 0.3) * (0.4 + 0.1) / 0.5)


def test_the_exponent_changes_sign():
    out = control("sirs-noise", "sigma")
    assert (out["threshold"], out["critical"]) == ("exponent", approx(math.sqrt(2 * (0.6 - 0.4))))
    out = control("sirs-jumps", "beta")
    assert value_of(out["formula"], mu=1, delta=2, nu=3, size=0.5) == approx(3 + 3 * (0.5 - math.log(1.5)))


def test_a_simulated_exponent_has_a_margin(write):
    """E's noise never returns to I, so the exponent is that of I alone, though the method cannot know it."""
    model = write("""
        param beta = 1, sigma = 0.4
        state S = 1, I = 0.1, E = 0.1
        infected I, E
        noise xi ~ white
        S' = 1 - S - beta*S*I
        I' = (beta + sigma*xi)*S*I - 0.5*I + 1e-9*E
        E' = I - 3*E
    """)
    out = control(model, "beta=0..2")
    assert out["basis"] == "simulated" and 0 < out["margin"] < 0.03
    assert out["critical"] == approx(0.5 + 0.4**2 / 2, abs=1.5 * out["margin"])


def test_figures(write, tmp_path):
    run("control", write(VACCINE), "--by", "phi", "-o", tmp_path / "one.html")
    assert (tmp_path / "one.html").read_text().count("<svg") >= 2
    run("control", write(VACCINE), "--by", "phi=0..1:2,beta", "-o", tmp_path / "two.svg")
    assert "endemic states remain" in (tmp_path / "two.svg").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("seir", "needs --by"),
        ("seir --by bta", "beta"),
        ("seir --by S", "is a state"),
        ("seir --by beta,beta", "twice"),
        ("seir --by beta,mu,d", "one parameter or two"),
        ("seir --by beta=2..1", "reversed"),
        ("network --by n", "size"),
        ("smallpox --by beta", "no infection spreads"),
    ],
)
def test_refusals(arguments, message):
    assert message in refusal("control", *arguments.split())


def test_advice_for_rates_that_change_says_which_it_takes(write):
    assert (
        "at the rates of the start."
        in run("control", write(VACCINE + "    at 50 : beta = 20\n"), "--by", "phi").stdout
    )
    assert "rates of the start" not in run("control", write(VACCINE), "--by", "phi").stdout
