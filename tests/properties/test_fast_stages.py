"""A very fast stage must not change what any command says. The answers are exact, by Routh-Hurwitz."""

import random
from fractions import Fraction

import numpy as np
import pytest
from program import result, table
from pytest import approx
from scipy.optimize import brentq

# Immunity wanes through three stages, which can make the endemic state unstable (Hethcote et al. 1981).
FLOWS = """
S -> E : beta*S*I
E -> I : k*E
I -> A : gamma*I
A -> B : w*A
B -> C : w*B
C -> S : w*C
"""
SEIR = """
param beta = {beta}, gamma = 1, mu = 1e-4, k = {k}
state S = 0.99, E = 0, I = 0.01
S' = mu - beta*S*I - mu*S
E' = beta*S*I - (k + mu)*E
I' = k*E - (gamma + mu)*I
"""
SPEEDS = ["1e6", "1e10", "1e14"]


def is_hurwitz(matrix):
    """The characteristic polynomial by Faddeev and LeVerrier, and then Routh's table."""
    n = len(matrix)
    coefficients, power = [Fraction(1)], np.identity(n, dtype=object)
    for order in range(1, n + 1):
        power = matrix @ power
        coefficients.append(-Fraction(np.trace(power)) / order)
        power += coefficients[-1] * np.identity(n, dtype=object)
    upper, lower = coefficients[::2], coefficients[1::2]
    while lower:
        if lower[0] <= 0:
            return False
        rest = zip(upper[1:], [*lower[1:], 0], strict=False)
        upper, lower = lower, [a - upper[0] * b / lower[0] for a, b in rest]
    return True


def exact_stability(beta, gamma, w, k):
    """Over E, I, A, B and C, with S as the rest of 1."""
    s = gamma / beta
    force = beta * (1 - s) / (1 + gamma / k + 3 * gamma / w)
    jacobian = [
        [-force - k, beta * s - force, -force, -force, -force],
        [k, -gamma, 0, 0, 0],
        [0, gamma, -w, 0, 0],
        [0, 0, w, -w, 0],
        [0, 0, 0, w, -w],
    ]
    return "stable" if is_hurwitz(np.array(jacobian, dtype=object)) else "unstable"


def endemic(out):
    (found,) = [e for e in out["equilibria"] if e["kind"] == "endemic"]
    return found


@pytest.mark.parametrize("seed", range(12))
def test_analyze_and_bifurcate_agree_with_routh_hurwitz(write, seed):
    rng = random.Random(seed)
    beta, w, k = f"{rng.uniform(1.5, 5):.2f}", f"{10 ** rng.uniform(-3, -1):.2g}", f"1e{rng.randint(6, 14)}"
    states = ["S = 0.99", "E = 0", "I = 0.01", "A = 0", "B = 0", "C = 0"]
    rng.shuffle(states)
    model = write(f"param beta = {beta}, gamma = 1, w = {w}, k = {k}\nstate {', '.join(states)}{FLOWS}")

    def wanted(value):
        return exact_stability(Fraction(value), Fraction(1), Fraction(w), Fraction(k))

    out = result("analyze", model)
    assert endemic(out)["stability"] == wanted(beta)
    assert out["r0"]["value"] == approx(float(beta), rel=1e-12)
    out = result("bifurcate", model, "--vary", "beta=1.2..6")
    (steps,) = [branch["steps"] for branch in out["branches"] if branch["kind"] == "endemic"]
    hopf = [point["parameter"] for point in out["points"] if point["kind"] == "hopf"]
    for step in steps[::10]:
        if step["parameter"] not in hopf:
            assert step["stability"] == wanted(step["parameter"])
    for value in hopf:
        assert wanted(value * (1 - 1e-6)) != wanted(value * (1 + 1e-6))


@pytest.mark.parametrize("k", SPEEDS)
def test_every_command_finds_the_same_threshold(write, k):
    model = write(SEIR.format(beta=3, k=k))
    critical = (1 + 1e-4) * (1 + 1e-4 / float(k))
    out = result("analyze", model)
    assert endemic(out)["stability"] == "stable"
    assert endemic(out)["eigenvalues"][0][0] == approx(-3e-4 / critical / 2, rel=1e-3)
    assert out["elasticities"]["beta"] == approx(1)
    assert result("control", model, "--by", "beta")["critical"] == approx(critical, rel=1e-9)
    (point,) = result("bifurcate", model, "--vary", "beta=0.5..4")["points"]
    assert (point["parameter"], point["direction"]) == (approx(critical, rel=1e-9), "forward")
    assert point["invading"] == ["E", "I"]
    swept = table("sweep", model, "--vary", "beta=0.9..1.1:2", "--of", "exponent,endemic(S)")
    assert swept["exponent"] == approx([0.9 - critical, 1.1 - critical], rel=1e-5)
    assert swept["endemic(S)"] == approx([1, critical / 1.1])


@pytest.mark.parametrize("k", SPEEDS)
def test_a_threshold_and_a_centre_stay_marginal(write, k):
    flows = f"S -> E : 0.3*S*I\nE -> I : {k}*E\nI -> S : 0.1*I + 0.2*I"
    out = result("analyze", write(f"state S = 0.9, E = 0, I = 0.1\n{flows}"))
    assert (out["growth_rate"], out["equilibria"][0]["stability"]) == (0, "marginal")
    centre = f"state S = 1, I = 1, Z = 0\nS' = 0.7*S - 0.3*S*I\nI' = 0.3*S*I - 0.11*I\nZ' = {k}*(I - Z)"
    assert endemic(result("analyze", write(centre)))["stability"] == "marginal"


@pytest.mark.parametrize("k", SPEEDS)
def test_an_outbreak_has_its_final_size(write, k):
    text = f"state S = 0.999, E = 0, I = 0.001, R = 0\nS -> E : 2*S*I\nE -> I : {k}*E\nI -> R : I"
    left = brentq(lambda s: s - 0.999 * np.exp(-2 * (1 - s)), 0, 0.5)
    assert result("analyze", write(text))["outbreak"]["final_size"] == approx(0.999 - left, rel=1e-6)


@pytest.mark.parametrize("k", SPEEDS)
@pytest.mark.parametrize(("lag", "wanted"), [(1.57, "stable"), (1.571, "unstable")])
def test_a_delay_crosses_at_half_pi(write, k, lag, wanted):
    """Hutchinson's equation, with the delayed value passed through a fast stage."""
    text = f"state I = 0.9, Z = 0.9\nI' = I*(1 - Z(t - {lag}))\nZ' = {k}*(I - Z)"
    assert endemic(result("analyze", write(text), "--infected", "I"))["stability"] == wanted


@pytest.mark.parametrize("k", SPEEDS)
def test_a_fast_stage_among_the_uninfected_leaves_r0_as_it_is(write, k):
    """Half of the births are vaccinated before they die, so S = 1/2."""
    vaccination = f"S -> W : 0.01*S\nW -> V : {k}*W\nV -> : 0.01*V"
    rest = "-> S : 0.01\nS -> : 0.01*S\nS -> I : 3*S*I\nI -> : I"
    out = result("analyze", write(f"state S = 0.9, W = 0, V = 0, I = 0.1\n{vaccination}\n{rest}"))
    assert out["r0"]["value"] == approx(1.5)


@pytest.mark.parametrize("k", SPEEDS)
def test_interval_newton_keeps_an_equilibrium_with_a_nearly_empty_stage(write, k):
    text = SEIR.format(beta=3, k=k).replace("beta*S*I", "beta*S*I*exp(-I)*exp(-S*I)")
    found = endemic(result("analyze", write(text)))
    assert found["stability"] == "stable"
    assert found["state"]["E"] * float(k) == approx(1.0001 * found["state"]["I"])
