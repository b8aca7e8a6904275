"""Several infections in one model, against closed forms."""

import math

import pytest
from program import result

COMPETING = """
    param b1 = 0.9, b2 = 0.4, q = 0, s = 0
    state S = 0.9, I1 = 0.05, I2 = 0.05
    S' = 0.1 - b1*S*I1 - b2*S*I2 - 0.1*S
    I1' = b1*S*I1 - 0.3*I1 - s*I1*I2
    I2' = b2*S*I2 - 0.2*I2 + s*I1*I2 + q*I1
"""
CO_INFECTION = """
    param both = 0
    state S = 90, I1 = 5, I2 = 5, C = 0
    let N = S + I1 + I2 + C
    let l1 = 0.6*(I1 + C)/N
    let l2 = 0.25*(I2 + C)/N
    S' = 10 - (l1 + l2 + both*C/N + 0.1)*S + 0.2*I1 + 0.2*I2
    I1' = l1*S - (3*l2 + 0.3)*I1 + 0.2*C
    I2' = l2*S - (l1 + 0.3)*I2 + 0.2*C
    C' = 3*l2*I1 + l1*I2 + both*C*S/N - 0.6*C
"""
PREY = """
    state S = 0.8, I = 0.1, P = 0.1
    S' = S*(1 - S - I) - S*I - S*P
    I' = S*I - 0.5*I - I*P
    P' = 0.5*(S + I)*P - 0.1*P
"""


def analyse(path, *settings):
    return result("analyze", path, *(f"--set={setting}" for setting in settings))


def field(answer, key, part="strains"):
    return [entry[key] for entry in answer[part]]


def test_the_larger_r0_excludes_the_smaller(write):
    answer = analyse(write(COMPETING))
    assert field(answer, "infected") == [["I1"], ["I2"]]
    assert field(answer, "r0") == pytest.approx([3, 2])
    assert [eval(formula, {"b1": 0.6, "b2": 1}) for formula in field(answer, "formula")] == pytest.approx(
        [2, 5]
    )
    assert field(answer, "value", "invasions") == pytest.approx([3 / 2, 2 / 3])
    assert field(answer, "growth_rate", "invasions") == pytest.approx([0.9 / 2 - 0.3, 0.4 / 3 - 0.2])
    assert field(answer, "outcome") == ["persistence", "extinction"]
    assert answer["verdict"]["text"].startswith("I1 persists; I2 dies out.")


def test_superinfection_counts_as_new_infection(write):
    # Beside I1 alone, S = 1/3 and I1 = 2/9.
    answer = analyse(write(COMPETING), "s=0.45")
    assert answer["invasions"][1]["value"] == pytest.approx((0.4 / 3 + 0.45 * 2 / 9) / 0.2)
    assert answer["strains"][1]["outcome"] == "persistence"


def test_mutation_keeps_up_a_strain_that_cannot_spread(write):
    answer = analyse(write(COMPETING), "q=0.01", "b2=0.1")
    assert field(answer, "infected") == [["I1"], ["I2"]] and field(answer, "r0") == pytest.approx([3, 0.5])
    assert field(answer, "outcome") == ["persistence", "persistence"]


def test_a_strain_that_the_start_lacks_excludes_nobody(write):
    answer = analyse(write(COMPETING), "I1=0")
    assert field(answer, "outcome") == ["depends-on-start", "persistence"]
    assert answer["verdict"]["basis"] == "simulated" and "I1 is absent" in answer["verdict"]["text"]
    assert analyse(write(COMPETING), "I1=0", "b2=0.1")["verdict"]["outcome"] == "depends-on-start"


def test_where_neither_invades_the_start_decides(write):
    model = COMPETING.replace("- s*I1*I2", "- 2*I1*I2").replace("+ s*I1*I2", "- I1*I2")
    answer = analyse(write(model))
    assert max(field(answer, "value", "invasions")) < 1
    assert field(answer, "outcome") == ["depends-on-start"] * 2
    assert answer["verdict"]["outcome"] == "persistence"


@pytest.mark.parametrize("both", [0, 0.1])
def test_the_co_infected_carry_both_strains(write, both):
    answer = analyse(write(CO_INFECTION), f"both={both}")
    assert field(answer, "infected") == [["I1", "C"], ["I2", "C"]]
    assert field(answer, "r0") == pytest.approx([2, 0.25 / 0.3])
    assert field(answer, "outcome") == ["persistence"] * 2
    assert both or answer["invasions"][0]["value"] == pytest.approx(1.375)


def test_delays_move_the_growth_rate_but_not_the_invasion_number(write):
    model = COMPETING.replace("I1' = b1*S*I1", "I1' = b1*S(t - 2)*I1(t - 2)")
    invasion = analyse(write(model))["invasions"][0]
    rate = invasion["growth_rate"]
    assert invasion["value"] == pytest.approx(1.5)
    assert rate + 0.3 == pytest.approx(0.45 * math.exp(-2 * rate))


def test_each_strain_has_its_periodic_r0(write):
    model = COMPETING.replace("b1*", "b1*(1 + 0.5*sin(pi*t/5))*") + "    period 10"
    answer = analyse(write(model))
    assert field(answer, "r0") == pytest.approx([3, 2], rel=1e-6)


@pytest.mark.parametrize("declared", ["", "    infected I"])
def test_a_predator_is_no_infection(write, declared):
    answer = analyse(write(PREY + declared))
    assert answer["infected"] == ["I"] and answer["r0"]["value"] == pytest.approx(2)
    assert field(answer, "predator") == [False, True]
    assert field(answer, "outcome") == ["extinction", "persistence"]
    assert field(answer, "value", "invasions") == pytest.approx([0.2 / 1.3, 0.5 * 0.75 / 0.1])
    assert answer["verdict"]["outcome"] == "extinction"
    assert result("analyze", write(PREY), "--infected", "I,P")["verdict"]["outcome"] == "persistence"


def test_a_disease_of_the_predator_leaves_the_healthy_ones_out(write):
    model = """
        state X = 1, Y = 0.3, Z = 0.05
        X' = X*(1 - X/2) - X*(Y + Z)
        Y' = 0.5*X*(Y + Z) - 0.2*Y - 2*Y*Z
        Z' = 2*Y*Z - 0.5*Z
    """
    assert analyse(write(model))["infected"] == ["Z"]


@pytest.mark.parametrize(("beta", "outcome"), [(0.5, "extinction"), (1.4, "outbreak")])
def test_a_late_variant_meets_those_that_the_first_wave_left(write, beta, outcome):
    # A first wave with R0 = 2 leaves 20.3% susceptible.
    model = f"""
        state S = 1e6, I1 = 10, I2 = 0, R = 0
        S -> I1 : 0.4*S*I1/1e6
        S -> I2 : {beta}*S*I2/1e6
        I1 -> R : 0.2*I1
        I2 -> R : 0.2*I2
        at 200 : I2 = 5
    """
    assert field(analyse(write(model)), "outcome") == ["outbreak", outcome]


def test_one_infection_is_one_strain():
    answer = analyse("seir")
    assert field(answer, "infected") == [answer["infected"]] and answer["invasions"] == []
    assert field(answer, "r0") == [answer["r0"]["value"]]
