"""`prove` and `verify` as a user meets them."""

import json
from pathlib import Path

import pytest
from program import refusal, result, run

STORED = sorted((Path(__file__).parent / "stored").glob("*.json"))
SIR = """
    param beta = 1.5
    state S = 0.9, I = 0.1
    S' = 0.1 - beta*S*I - 0.1*S
    I' = beta*S*I - 0.5*I
"""
SEIR_STANDARD = """
    param beta = 0.6
    state S = 300, E = 0, I = 10, R = 0
    let N = S + E + I + R
    S' = 10 - beta*S*I/N - 0.02*S
    E' = beta*S*I/N - 0.22*E
    I' = 0.2*E - 0.12*I
    R' = 0.1*I - 0.02*R
"""
ROSS = """
    param a = 0.3, b = 0.15
    state x = 0.01, y = 0.01
    x' = a*y*(1 - x) - 0.05*x
    y' = b*x*(1 - y) - 0.1*y
"""
MEDIA = """
    state S = 30, I = 1
    S' = 2 - 0.02*exp(-0.1*I)*S*I - 0.05*S
    I' = 0.02*exp(-0.1*I)*S*I - 0.15*I
"""
GAMMA_DELAY = """
    state S = 30, I = 1
    S' = 2 - 0.02*S*integral(0.25*s*exp(-s/2)*I(t - s), s, 0, inf) - 0.05*S
    I' = 0.02*S*integral(0.25*u*exp(-u/2)*I(t - u), u, 0, inf) - 0.15*I
"""


@pytest.fixture
def proved(tmp_path):
    """The result of `prove`, after `verify` has agreed with it."""

    def prove(*arguments):
        path = tmp_path / "proof.json"
        run("prove", *arguments, "-o", path)
        answer = json.loads(path.read_text())
        assert answer["result"] != "unknown", answer["reason"]
        assert result("verify", path)["result"] == answer["result"]
        return answer

    return prove


@pytest.mark.parametrize(
    ("model", "method", "state", "value"),
    [
        (SIR, "lyapunov", "I", 2 / 15),
        (SEIR_STANDARD, "lyapunov", "S", 500 * 0.22 * 0.12 / (0.6 * 0.2)),
        (ROSS, "lyapunov", "x", (0.045 - 0.005) / (0.15 * 0.35)),
        (GAMMA_DELAY, "lyapunov", "S", 7.5),
        (MEDIA, "dulac", None, None),
    ],
)
def test_endemic_states(model, method, state, value, write, proved):
    answer = proved(write(model))
    assert (answer["result"], answer["method"], answer["equilibrium"]["kind"]) == (
        "proved",
        method,
        "endemic",
    )
    assert not state or answer["equilibrium"]["state"][state] == pytest.approx(value)


def test_the_stronger_strain_wins(write, proved):
    model = """
        state S = 30, I1 = 1, I2 = 1
        S' = 2 - 0.02*S*I1 - 0.01*S*I2 - 0.05*S
        I1' = 0.02*S*I1 - 0.15*I1
        I2' = 0.01*S*I2 - 0.15*I2
    """
    assert proved(write(model))["equilibrium"]["state"] == pytest.approx({"S": 7.5, "I1": 65 / 6, "I2": 0})
    assert "with I1 positive" in " ".join(run("prove", write(model)).stdout.split())


def test_weights_for_all_parameters_are_formulas(proved):
    assert proved("sveir", "--all-parameters")["equilibrium"]["state"] is None
    text = run("prove", "sveir", "--all-parameters").stdout
    assert "efficacy < 1" in text and "gamma" in text.split("V0 =")[1]


@pytest.mark.parametrize(
    ("option", "claim", "outcome"),
    [
        ("--lyapunov", "S - star(S)*ln(S) + I - star(I)*ln(I)", "proved"),
        ("--lyapunov", "(S - star(S))^2/(2*star(S)) + I - star(I)*ln(I)", "proved"),
        ("--lyapunov", "S - star(S)*ln(S) + 1.001*(I - star(I)*ln(I))", "refuted"),
        ("--lyapunov", "star(S)*ln(S) - S", "refuted"),
        ("--dulac", "1/I", "proved"),
        ("--dulac", "S*I", "refuted"),
        ("--invariant", "S + I <= 1", "proved"),
        ("--invariant", "S + I <= 1 and S + I >= 0.2", "proved"),
        ("--invariant", "S + I <= 0.9", "refuted"),
        ("--invariant", "S + I == 1", "refuted"),
        ("--invariant", "S >= I", "refuted"),
    ],
)
def test_claims(option, claim, outcome, write, proved):
    answer = proved(write(SIR), option, claim)
    assert answer["result"] == outcome
    assert (answer["witness"] is None) == (outcome == "proved")


def test_a_witness_leaves_the_set(write, proved):
    witness = proved(write(SIR), "--invariant", "S + I <= 0.9")["witness"]
    assert witness["S"] + witness["I"] == pytest.approx(0.9)
    assert 0.1 - 0.1 * witness["S"] - 0.5 * witness["I"] > 0


@pytest.mark.parametrize(
    ("option", "claim"), [("--lyapunov", "7"), ("--dulac", "0"), ("--dulac", "1/(I*(S - 0.3)^3)")]
)
def test_an_empty_or_singular_claim_is_not_proved(option, claim, write):
    assert result("prove", write(SIR), option, claim)["result"] != "proved"


def test_the_matrix_of_li_and_muldowney(proved):
    assert proved("seir", "--li-muldowney", "1,E/I,E/I")["result"] == "proved"
    assert proved("seir", "--li-muldowney", "1,1000,1000000")["result"] == "refuted"


@pytest.mark.parametrize(
    ("extra", "reason"),
    [
        ("noise xi ~ white\nlet m = 0.1*xi", "noise"),
        ("noise J ~ jumps(1, 0.1)\nlet m = J", "jumps"),
        ("regime r = u, v\nu -> v : 1\nv -> u : 1\nparam m[r] = [0, 0.1]", "regimes"),
        ("param m = 0\nat 5 : m = 1", "events"),
        ("let m = 0.1*sin(t)", "vary in time"),
        ("period 1\nlet m = cos(2*pi*t)", "vary in time"),
        ('input m = series("m.csv", "m")', "input"),
    ],
)
def test_no_feature_is_passed_over(extra, reason, write):
    write("t,m\n0,0\n1,0\n", "m.csv")
    path = write(SIR.replace("beta*", "(beta + m)*") + extra)
    answer = result("prove", path)
    assert answer["result"] == "unknown" and reason in answer["reason"]


def test_a_certificate_outlives_the_models_files(write, proved, tmp_path):
    table = write("0.02,0.01\n0.005,0.03\n", "contacts.csv")
    model = """
        param beta[1..2, 1..2] = csv("contacts.csv")  # not csv("other.csv")
        state S[1..2] = 20, I[1..2] = 1
        S[i]' = 1 - sum(beta[i, j]*I[j] for j in 1..2)*S[i] - 0.05*S[i]  for i in 1..2
        I[i]' = sum(beta[i, j]*I[j] for j in 1..2)*S[i] - 0.2*I[i]  for i in 1..2
    """
    state = proved(write(model))["equilibrium"]["state"]
    assert state == pytest.approx(result("analyze", write(model))["equilibria"][1]["state"])
    table.unlink()
    run("verify", tmp_path / "proof.json")


@pytest.mark.parametrize("path", STORED, ids=lambda path: path.stem)
def test_stored_certificates_stay_valid(path):
    assert result("verify", path)["result"] == json.loads(path.read_text())["result"]


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda text: text[: len(text) // 2], "not whole JSON"),
        (lambda text: text.replace('"proved"', '"refuted"'), "stated result"),
        (lambda text: text.replace('"S": 12.96', '"S": 13.96'), "stated equilibrium"),
        (lambda text: text.replace('"endemic"', '"disease-free"'), "stated equilibrium"),
        (lambda text: text.replace("beta = 0.01", "beta = 0.02"), "no equilibrium"),
        (lambda text: text.replace('"version": 1', '"version": 2'), "version is 2"),
        (lambda _: "[]", "no certificate"),
    ],
)
def test_a_damaged_certificate_is_rejected_with_the_reason(change, reason, write):
    text = (STORED[0].parent / "seir.json").read_text()
    assert reason in run("verify", write(change(text), "proof.json"), status=1).stderr


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"floor": "5/3"}, "between zero and its limit"),
        ({"rate": "0"}, "positive rate"),
        ({"limit": "2"}, "not shown to rise"),
        ({"rate": "1/2"}, "not shown to rise"),
        ({"floor": "1/100"}, "not shown to decay"),
    ],
)
def test_a_floor_is_checked(change, reason, write):
    proof = json.loads((STORED[0].parent / "floor.json").read_text())
    proof["certificate"]["caps"][0]["below"] |= change
    assert reason in run("verify", write(json.dumps(proof), "proof.json"), status=1).stderr


def test_bad_usage(tmp_path):
    assert "different questions" in refusal("prove", "seir", "--dulac", "1", "--all-parameters")
    assert "needs a condition" in refusal("prove", "seir", "--invariant", "S")
    assert "three expressions" in refusal("prove", "seir", "--li-muldowney", "1,1")
    assert "cannot open" in refusal("verify", tmp_path / "none.json")


def test_analyze_proves_only_what_holds_for_its_start():
    assert result("analyze", "seir")["verdict"]["basis"] == "proved"
    assert result("analyze", "seir", "--set", "beta=0.002")["verdict"]["basis"] == "proved"
    assert result("analyze", "seir", "--set", "I=0")["verdict"]["basis"] != "proved"
    assert result("analyze", "sirs-saturated")["verdict"]["basis"] != "proved"


@pytest.mark.parametrize(("ending", "mark"), [("html", "<math"), ("tex", r"\frac")])
def test_typeset_proofs(ending, mark, tmp_path):
    run("prove", "seir", "--all-parameters", "-o", tmp_path / f"proof.{ending}")
    text = (tmp_path / f"proof.{ending}").read_text()
    assert mark in text and "LaSalle" in text
