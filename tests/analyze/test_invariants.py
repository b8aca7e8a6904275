"""Regions, lists of equilibria and proofs of extinction, against values worked out by hand."""

import pytest
from program import result

BIRTHS = """param Lambda = 10, mu = 0.1
state S = 99, I = 1
-> S : {births}
S -> I : 0.003*S*I
S -> : mu*S
I -> : (mu + 0.1)*I
"""
REGIMES = "regime env = low, high\nlow -> high : 1\nhigh -> low : 1\nparam k[env] = [1, 4]"


@pytest.mark.parametrize(
    ("births", "more", "ceiling"),
    [
        ("Lambda", "", 100),
        ("Lambda*(1 + 0.5*sin(t))", "", 150),
        ("Lambda", "at 50 : Lambda = 30", 300),
        ("Lambda", "when I > 5 : mu = 0.05", 200),
        ("Lambda*k", REGIMES, 400),
        ("Lambda*(1 + t)", "", None),
        ("Lambda", "at 10*j : S = S + 50 for j in 1..9", None),
        ("Lambda + 0.1*S*xi", "noise xi ~ white", None),
    ],
)
def test_the_ceiling_is_that_of_the_model_as_written(write, births, more, ceiling):
    region = result("analyze", write(BIRTHS.format(births=births) + more))["invariant_region"]
    signs, _, level = region.partition(" and S + I <= ")
    assert signs == "S >= 0 and I >= 0"
    assert (eval(level) if level else None) == (ceiling and pytest.approx(ceiling, rel=1e-4))


@pytest.mark.parametrize(
    ("births", "more"),
    [("Lambda", "at 5 : S = S - 200"), ("Lambda + xi", "noise xi ~ white"), ("Lambda*cos(t)", "")],
)
def test_a_state_that_can_be_overdrawn_has_no_sign(write, births, more):
    region = result("analyze", write(BIRTHS.format(births=births) + more))["invariant_region"]
    assert region == "I >= 0"


def test_a_total_that_only_starts_at_rest_hides_no_equilibrium(write):
    """With N' = N (N - 100)/1000, the start's total of 100 repels, and nobody at all is an equilibrium."""
    found = result(
        "analyze",
        write("""
            state S = 99, I = 1
            let N = S + I
            S' = S*N/1000 - 0.1*S - 0.005*S*I + 0.1*I
            I' = I*N/1000 - 0.2*I + 0.005*S*I
        """),
    )
    stability = {
        (round(e["state"]["S"]), round(e["state"]["I"])): e["stability"] for e in found["equilibria"]
    }
    assert stability == {(0, 0): "stable", (100, 0): "unstable", (20, 80): "unstable"}


def test_a_logarithm_settles_below_zero_from_above(write):
    found = result(
        "analyze",
        write("""
            state S = 0.9, I = 0.1, x = 1
            x' = -2 - x
            S -> I : exp(x)*S*I
            I -> S : 0.2*I
        """),
    )
    assert [e["state"]["x"] for e in found["equilibria"]] == [pytest.approx(-2)]
    assert found["verdict"]["outcome"] == "extinction"


@pytest.mark.parametrize(
    ("births", "is_proved"), [("1 - 0.1*S", True), ("0.1*S*(S/20 - 1)*(1 - S/100) + 0.001*(10 - S)", False)]
)
def test_a_proof_covers_the_start(write, births, is_proved):
    """Infection needs 50 hosts. These settle at 10, or in the second case at about 100 from this start."""
    found = result(
        "analyze",
        write(f"""
            noise xi ~ white
            state S = 120, I = 1
            -> S : {births}
            S -> I : (0.01 + 0.001*xi)*S*I
            I -> : 0.5*I
        """),
    )
    assert (found["verdict"]["basis"] == "proved") == is_proved
    assert not is_proved or eval(found["stochastic"]["bound_starts"], {"S": 120, "I": 1})


def test_a_state_that_follows_the_infected_is_not_counted_among_them(write):
    """The gain of M equals the loss of I, as if people moved there."""
    model = write(BIRTHS.format(births="Lambda") + "state M = 0\nM' = (mu + 0.1)*I - M\ninfected I")
    assert result("analyze", model)["invariant_region"].endswith("S + I <= 100 and M <= 20")
