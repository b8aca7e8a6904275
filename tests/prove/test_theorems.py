"""A theorem claims no more than its region, its starts and the smoothness of the rates allow."""

import json

import pytest
from program import result, run

LOTKA_VOLTERRA = "state S = 2, I = 0.5; infected I; S' = S*(1 - I); I' = I*(S - 1)"
# Waning carries S past its capacity, to where I grows.
OVERSHOOT = """state S = 90, I = 5, R = 200; S' = 0.1*S*(1 - S/100) - 0.002*S*I + 0.5*R
    I' = 0.002*S*I - 0.25*I; R' = 0.2*I - 0.6*R"""
SEI = "state S = 2, E = 1, I = 1; S' = {} - 2*S*I - S; E' = 2*S*I - 2*E; I' = E - 1.5*I"
SIR = "state S = 0.9, I = 0.1; S' = 0.1 - {0} - 0.1*S; I' = {0} - 0.3*I"
ROOT_OF_S = "state S = 90, I = 10, R = 0; S -> I : 0.5*sqrt(S)*I; I -> R : 0.1*I"
# N' is zero at 0, 20 and 80. The start has N = 20, which repels.
ALLEE = """state S = 18, I = 2; infected I; let N = S + I
    S' = 10*N^2/(1600 + N^2) - 0.1*S - 0.004*S*I + 0.1*I; I' = 0.004*S*I - 0.2*I"""
SHARES = """param w = 1, beta = 2; state s = 0.9*w, i = 0.1*w
    s' = 0.1*w - 0.1*s - beta*s*i/w + 0.5*s*i/w; i' = beta*s*i/w - 0.7*i + 0.5*i^2/w"""
SIS = "state S = 90, I = 10; S -> I : 0.004*S*I; I -> S : 0.2*I"
STRAINS = """state S = 0.9, I1 = 0.05, I2 = 0.05; S' = 0.1 - 0.9*S*I1 - 0.4*S*I2 - 0.1*S
    I1' = 0.9*S*I1 - 0.3*I1; I2' = 0.4*S*I2 - 0.2*I2"""


@pytest.fixture
def prove(write):
    return lambda model, *options: result("prove", write(model.replace("; ", "\n")), *options)


@pytest.fixture
def text_of(write):
    return lambda model, *options: " ".join(
        run("prove", write(model.replace("; ", "\n")), *options).stdout.split()
    )


@pytest.fixture
def objection(write):
    return lambda answer: run("verify", write(json.dumps(answer), "proof.json"), status=1).stderr


def covers(answer, **state):
    return eval(answer["starts"], state)


@pytest.mark.parametrize(
    ("model", "option", "claim"),
    [
        (LOTKA_VOLTERRA, "--dulac", "1/I"),
        (OVERSHOOT, "--lyapunov", "I"),
        (SEI.format("if(I < 0.5, 8, 0.1)"), "--li-muldowney", "1,E/I,E/I"),
        (SEI.format("3 + floor(I)"), "--li-muldowney", "1,E/I,E/I"),
        (ROOT_OF_S, "--invariant", "S > 0"),
        (SIR.format("S*sqrt(I)"), "--invariant", "I <= 0"),
        ("state S = 1, I = 1; infected I; S' = -S; I' = -I/(I + S)", "--invariant", "I > 0"),
        ("state S = 1, I = 1; infected I; S' = -1; I' = S", "--invariant", "I >= 0"),
    ],
)
def test_a_false_claim_is_not_proved(model, option, claim, prove):
    assert prove(model, option, claim)["result"] != "proved"


@pytest.mark.parametrize("claim", ["S >= 0", "I > 0", "S + I < 100", "S + I + R == 100"])
def test_a_root_spoils_no_other_side(claim, prove):
    assert prove(ROOT_OF_S, "--invariant", claim)["result"] == "proved"


def test_a_divisor_that_stays_positive_spoils_no_side(prove):
    model = (
        """state S = 9, I = 1, Y = 1; S' = 1 - S*Y/(S + I) - 0.1*S; I' = S*Y/(S + I) - 0.6*I; Y' = I - Y"""
    )
    answer = prove(model, "--invariant", "S + I <= 10")
    assert answer["result"] == "proved" and not covers(answer, S=0, I=0, Y=1)


def test_nothing_leaves_an_empty_set(prove):
    assert prove(SIR.format("S*I"), "--invariant", "S > 2 and S < 2")["result"] != "refuted"


def test_a_start_outside_the_region_is_named(prove, text_of):
    options = ("--lyapunov", "I", "--set", "S=3")
    answer = prove(SIR.format("0.2*S*I"), *options)
    assert (answer["result"], answer["covers_start"]) == ("proved", False)
    assert covers(answer, S=0.5, I=0.1) and not covers(answer, S=3, I=0.1)
    text = text_of(SIR.format("0.2*S*I"), *options)
    assert "Lyapunov function where S + I <= 1" in text and "own start is outside" in text


def test_starts_name_the_strain_the_total_and_the_divisor(prove, text_of):
    assert covers(prove(STRAINS), S=0, I1=0.1, I2=0) and not covers(prove(STRAINS), S=1, I1=0, I2=0.1)
    assert covers(prove(SIS), S=1, I=99) and not covers(prove(SIS), S=30, I=10)
    assert "globally stable where S + I = 100" in text_of(SIS)
    harmless = prove(SIR.format("0.2*S*I/(S + I)"))
    assert covers(harmless, S=0, I=1) and not covers(harmless, S=0, I=0)


@pytest.mark.parametrize("start", ["S=18", "S=78"])
def test_a_total_that_is_not_conserved_hides_no_rival(start, prove):
    assert prove(ALLEE, "--set", start)["result"] == "refuted"


def test_verify_refuses_a_saddle(prove, objection):
    # On S + I = 100 both models are the same, but the second one's total repels.
    answer = prove(SIS)
    answer["certificate"]["model"]["text"] += "\n-> S : 0.1*(S + I) - 10"
    assert "not conserved" in objection(answer)


@pytest.mark.parametrize("whole", [1, 100])
def test_shares_are_proved_within_their_whole(whole, prove, objection):
    answer = prove(SHARES, "--set", f"w={whole}")
    assert answer["result"] == "proved" and answer["covers_start"]
    assert not covers(answer, s=0.5 * whole, i=0.6 * whole)
    # With i = 1.4 - 4 s, the equation of s is 6 s^2 - 2.2 s + 0.1 = 0. The lesser root has i > 1.
    s = (2.2 - 2.44**0.5) / 12
    point = {"s": s * whole, "i": (1.4 - 4 * s) * whole}
    forged = {key: answer["certificate"][key] for key in ("version", "model", "claim")}
    answer["certificate"] = forged | {
        "method": "instability",
        "positive": ["s", "i"],
        "equilibrium": {"near": point},
    }
    assert "add up to more than" in objection(answer)


@pytest.mark.parametrize("start", [0.05, 0.1, 0.11])
def test_shares_that_nearly_add_up_are_refuted_by_no_share_above_1(start, prove):
    answer = prove(
        SHARES + "; state r = 0; r' = 0.1*i - 0.1*r + 0.5*r*i", "--set", f"i={start}", "--set", "beta=0.65"
    )
    assert answer["result"] != "refuted"


@pytest.mark.parametrize(
    "incidence",
    [
        "0.8*max(S, 0)*abs(I)",
        "max(0, 0.8*S*I)",
        "if(S > 0 and I > 0, 0.8*S*I, 0)",
        "if(S + I == 0, 0, 0.8*S*I/(S + I))",
        "0.8*S*min(1, I/(S + I))",
        "0.8*S*I/max(S + I, 1e-9)",
    ],
)
def test_an_idle_guard_costs_no_proof(incidence, prove):
    answer = prove(SIR.format(incidence))
    assert answer["result"] == "proved" and answer["covers_start"]


@pytest.mark.parametrize(
    "model",
    [
        SIR.format("0.8*max(S - 0.1, 0)*I"),
        SIR.format("0.2*S*I") + " + if(I > 0, 0, 0.1)",
        SIR.format("0.2*S*I") + " + if(I > 0, 0.01, 0)",
        SIR.format("0.8*S*I") + "; state R = 0; R' = I - 1 - max(R, 0)",
    ],
)
def test_a_guard_that_acts_is_kept(model, prove):
    assert prove(model)["result"] != "proved"


def test_an_empty_group_is_left_out_only_if_it_stays_so(prove, objection):
    group = "; state S2 = 0, I2 = 0; S2 -> I2 : S2*I; I2 -> S2 : I2"
    answer = prove(SIR.format("S*(0.8*I + if(S2 + I2 > 0, I2/(S2 + I2), 0))") + group)
    assert answer["result"] == "proved" and not covers(answer, S=1, I=1, S2=1, I2=0)
    answer["certificate"]["model"]["text"] += "\n-> S2 : 1"
    assert "empty group" in objection(answer)


@pytest.mark.parametrize(
    ("outer", "inner", "reason"),
    [
        ({}, {"infected": []}, "calls infected"),
        ({}, {"tallies": ["I1"]}, "set aside"),
        ({"starts": "S >= 0"}, {}, "stated starts"),
        ({"covers_start": False}, {}, "stated starts"),
    ],
)
def test_verify_believes_no_label(outer, inner, reason, prove, objection):
    answer = prove(STRAINS) | outer
    answer["certificate"] |= inner
    assert reason in objection(answer)


IMMUNITY = """state S = 1, I = 0.1, Z = 0.1; infected I
    S' = 1 - S*I - 0.1*S; I' = S*I - 0.5*I - I*Z; Z' = I*Z - 0.2*Z"""


@pytest.mark.parametrize(
    ("positive", "equilibrium", "reason"),
    [
        (["S"], {"zero": ["I", "Z"], "near": {"S": 10}}, "lack the infected state I"),
        (["S", "I"], {"zero": ["Z"], "near": {"S": 0.5, "I": 1.9}}, "not shown to have infection"),
    ],
)
def test_an_equilibrium_that_lacks_an_invader_refutes_nothing(
    positive, equilibrium, reason, prove, objection
):
    answer = prove(IMMUNITY)
    forged = {key: answer["certificate"][key] for key in ("version", "model", "claim")}
    answer["certificate"] = forged | {
        "method": "instability",
        "positive": positive,
        "equilibrium": equilibrium,
    }
    assert reason in objection(answer)


def test_a_stored_refutation_by_an_equilibrium_without_hosts_verifies(prove, write):
    """With infection at birth, S = 0 and I = 0.8 is an unstable equilibrium that has infection."""
    answer = prove("""state S = 0.5, I = 0.1; infected I
        S' = S*(1 - S - I) - 0.1*S*I; I' = 0.5*I*(1 - S - I) + 0.15*S*I - 0.1*I""")
    assert answer["result"] == "proved"
    certificate = {key: answer["certificate"][key] for key in ("version", "model", "claim")}
    certificate |= {
        "method": "instability",
        "positive": ["I"],
        "equilibrium": {"zero": ["S"], "near": {"I": 0.8}},
    }
    state = {"S": 0, "I": 0.8}
    stored = {"result": "refuted", "claim": "stability", "method": "instability", "certificate": certificate}
    stored |= {"equilibrium": {"kind": "endemic", "state": state}, "witness": state}
    verified = run("verify", write(json.dumps(stored), "proof.json")).stdout
    assert "Refuted" in verified
