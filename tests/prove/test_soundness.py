"""Whatever is proved is attacked by the integrator and the root finder of SciPy."""

from decimal import Decimal

import numpy as np
import pytest
from program import result
from scipy.integrate import solve_ivp
from scipy.optimize import fsolve

# Each family has globally stable members, and most have bistable or oscillating ones too.
FAMILIES = {
    "seir": {"S": "a - 4*b*S*I - c*S", "E": "4*b*S*I - (c + d)*E", "I": "d*E - (c + e)*I"},
    "treatment": {"S": "a - b*S*I - 0.1*S", "I": "b*S*I - (0.1 + c)*I - 6*d*I/(1 + 9*e*I)"},
    "quadratic": {"S": "a - 2*b*S*I^2/(1 + c*I^2) - 0.2*S", "I": "2*b*S*I^2/(1 + c*I^2) - (0.2 + 3*d)*I"},
    "logistic": {"S": "S*(1 - a*S) - 2*S*I/(0.6 + b + S)", "I": "2*S*I/(0.6 + b + S) - (0.6 + c)*I"},
    "vaccine": {
        "S": "0.05 - 9*a*S*I - (0.05 + b)*S + I + 0.05*c*V",
        "V": "b*S - 3*d*a*V*I - (0.05 + 0.05*c)*V",
        "I": "9*a*S*I + 3*d*a*V*I - 1.05*I",
    },
    "standard": {
        "S": "a - 2*b*S*I/(S + I + R) - 0.2*S + c*R",
        "I": "2*b*S*I/(S + I + R) - (0.2 + d)*I",
        "R": "d*I - (0.2 + c)*R",
    },
}


def model_text(rates, values):
    lines = [f"param {name} = {value}" for name, value in values.items()]
    lines += [f"state {name} = 1\n{name}' = {rate}" for name, rate in rates.items()]
    return "\n".join(lines)


def field_of(rates, values):
    formula = ", ".join(rates.values()).replace("^", "**")
    function = eval(f"lambda {', '.join(rates)}: [{formula}]", dict(values))
    return lambda x: np.array(function(*x))


def attack(field, equilibrium, random):
    for _ in range(3):
        start = 10 ** random.uniform(-2, 1.3, len(equilibrium))
        end = solve_ivp(lambda _, x: field(x), (0, 2e4), start, "LSODA", rtol=1e-8, atol=1e-30).y[:, -1]
        assert end == pytest.approx(equilibrium, abs=2e-3), f"from {start}"
    for _ in range(20):
        root, _, status, _ = fsolve(field, 10 ** random.uniform(-2, 1.3, len(equilibrium)), full_output=True)
        if status == 1 and root.min() > 1e-6 and abs(field(root)).max() < 1e-10:
            assert root == pytest.approx(equilibrium, rel=1e-4)


@pytest.mark.parametrize("family", FAMILIES)
def test_what_is_proved_withstands_attack(family, write):
    rates, random, proved = FAMILIES[family], np.random.default_rng(len(family)), 0
    for _ in range(5):
        values = {name: round(random.uniform(0.05, 1), 2) for name in "abcde"}
        answer = result("prove", write(model_text(rates, values)))
        field = field_of(rates, values)
        if answer["result"] == "proved":
            attack(field, list(answer["equilibrium"]["state"].values()), random)
            proved += 1
        if answer["result"] == "refuted":
            assert field(list(answer["witness"].values())) == pytest.approx(0, abs=1e-10)
    assert proved > 0


GAPS = [Decimal(gap) for gap in ("1e-3", "1e-12", "0")]


@pytest.mark.parametrize("gap", GAPS)
def test_a_fold_is_never_proved_away(gap):
    # With S = 10 - 2.5 I, the most that S I/(1 + I^2/2) comes to is 5, so endemic states need beta >= 0.35/5.
    answer = result("prove", "sirs-saturated", "--set", f"beta={Decimal('0.07') + gap}")
    assert answer["result"] == "refuted" if gap else answer["result"] != "proved"


@pytest.mark.parametrize("gap", GAPS[:2])
def test_a_cycle_is_never_proved_away(gap, write):
    # Rosenzweig and MacArthur's model, whose equilibrium S = 1 loses its stability at K = 3.
    rates = {"S": "S*(1 - S/K) - 2*S*I/(1 + S)", "I": "2*S*I/(1 + S) - I"}
    answer = result("prove", write(model_text(rates, {"K": 3 + gap})))
    assert (answer["result"], answer["method"]) == ("refuted", "instability")


@pytest.mark.parametrize("gap", [-GAPS[1], GAPS[2], GAPS[1]])
def test_the_right_equilibrium_is_proved_at_the_threshold(gap, write):
    rates = {"S": "1 - b*S*I - S", "I": "b*S*I - 2*I"}
    answer = result("prove", write(model_text(rates, {"b": 2 + gap})))
    assert answer["result"] == "proved" or gap != 0
    if answer["result"] == "proved":
        assert answer["equilibrium"]["kind"] == ("endemic" if gap > 0 else "disease-free")


def test_a_delay_that_destabilises_is_not_ignored(write):
    # Temporary immunity of fixed length gives cycles (Hethcote, Stech and van den Driessche 1981).
    model = """
        param tau = 30
        state S = 0.5, I = 0.1
        S' = 0.001 - 3*S*I - 0.001*S + exp(-0.001*tau)*I(t - tau)
        I' = 3*S*I - 1.001*I
    """
    assert result("prove", write(model))["result"] != "proved"


@pytest.mark.parametrize("name", ["sirs-saturated", "sirs-power"])
def test_no_theorem_for_all_parameters_where_some_are_bistable(name):
    assert result("prove", name, "--set", "beta=0.003", "--all-parameters")["result"] == "unknown"


@pytest.mark.parametrize("a, outcome", [(0.02, "proved"), (0.14, "refuted")])
def test_vectors_on_dying_hosts_are_proved_harmless_only_when_they_are(a, outcome, write):
    rates = {
        "S": "1 - a*S*Y/(S + I) - 0.1*S",
        "I": "a*S*Y/(S + I) - 0.6*I",
        "X": "10 - X*I/(S + I) - 0.5*X",
        "Y": "X*I/(S + I) - 0.5*Y",
    }
    answer = result("prove", write(model_text(rates, {"a": a})))
    assert answer["result"] == outcome
    if outcome == "proved":
        attack(field_of(rates, {"a": a}), [10, 0, 20, 0], np.random.default_rng(1))
