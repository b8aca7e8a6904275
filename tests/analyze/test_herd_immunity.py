"""The herd immunity threshold, against closed forms."""

import pytest
from program import result, run

HOSTS = "state S = 1, I = 0.01, R = 0\nR' = 0.1*I - 0.1*R\n"
BITTEN = "state S = 0.99, I = 0.01, R = 0, X = 3, Y = 0\nS -> I : (0.2*Y + DIRECT*I)*S\nI -> R : 0.2*I\n"
WATER = """
    state S = 1, I = 0.01, B = 0
    S' = 0.1 - 0.5*S*B/(1 + B) - 0.1*S
    I' = 0.5*S*B/(1 + B) - 0.2*I
    B' = I + GROWTH*B*(1 - B/9) - 0.4*B
"""
CASES = {
    "plain": (HOSTS + "S' = 0.1 - 0.5*S*I - 0.1*S\nI' = 0.5*S*I - 0.2*I", 1 - 0.2 / 0.5),
    "born infected": (
        HOSTS + "S' = 0.1 - 0.5*S*I - 0.1*S\nI' = new(0.5*S*I + 0.06*I) - 0.2*I",
        1 - 0.14 / 0.5,
    ),
    "kept up by birth": (HOSTS + "S' = 0.1 - 0.5*S*I - 0.1*S\nI' = new(0.5*S*I + 0.3*I) - 0.2*I - I^2", None),
    "a power of S": (HOSTS + "S' = 0.1 - 0.8*S^2*I - 0.1*S\nI' = 0.8*S^2*I - 0.2*I", 0.5),
    "saturating in S": (HOSTS + "S' = 0.1 - S*I/(1 + S) - 0.1*S\nI' = S*I/(1 + S) - 0.2*I", 0.75),
    "the immune meet nobody": (HOSTS + "S' = 0.1 - S*I/(S + I) - 0.1*S\nI' = S*I/(S + I) - 0.2*I", None),
    "a remainder beside reinfection": (
        "state I = 0.01, R = 0\nI' = 0.5*I*(1 - I - R) + 0.1*I*R - 0.2*I\nR' = 0.2*I - 0.1*I*R - 0.05*R",
        0.6,
    ),
    "the very ill meet nobody": (
        HOSTS.replace("0.1*R", "0.5*R") + "S' = 0.1 - S*I/(S + I) - 0.1*S\nI' = S*I/(S + I) - 0.2*I",
        0.8,
    ),
    "no immune state": ("state S = 1, I = 0.01\nS -> I : 0.5*S*I/(S + I)\nI -> S : 0.2*I", 0.6),
    "water": (WATER.replace("GROWTH", "0.2"), 1 - 0.2 * 0.2 / 0.5),
    "water alone suffices": (WATER.replace("GROWTH", "0.5"), None),
    "Ross in shares": (
        "state x = 0.01, y = 0\nx' = 0.36*y*(1 - x) - 0.05*x\ny' = 0.15*x*(1 - y) - 0.12*y",
        8 / 9,
    ),
    "vectors": (BITTEN.replace("DIRECT", "0") + "X' = 0.3 - 0.2*X*I - 0.1*X\nY' = 0.2*X*I - 0.1*Y", 5 / 6),
    "vectors and contact": (BITTEN.replace("DIRECT", "0.4") + "X -> Y : 0.2*X*I\nY -> X : 0.1*Y", 7 / 8),
    "two sexes": (
        "state M = 1, Im = 0.01, F = 1, If = 0\nM' = 0.03 - 0.3*M*If - 0.03*M\nIm' = 0.3*M*If - 0.15*Im\n"
        "F' = 0.03 - 1.2*F*Im - 0.03*F\nIf' = 1.2*F*Im - 0.15*If",
        3 / 4,
    ),
    "seasons and birth": (
        HOSTS + "let b = 0.5*(1 + 0.8*sin(pi*t/5))\nperiod 10\n"
        "S' = 0.1 - b*S*I - 0.1*S\nI' = new(b*S*I + 0.06*I) - 0.2*I",
        1 - 0.14 / 0.5,
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_the_share_is_the_closed_form(write, name):
    model, share = CASES[name]
    answer = result("analyze", write(model))
    assert answer["r0"]["value"] > 1
    assert answer["herd_immunity_threshold"] == (share and pytest.approx(share, rel=1e-6))


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("plain", "60.0% (1 - 1/R0)"),
        ("born infected", "72.0% (solved for"),
        ("vectors", "hosts only, not X and Y"),
        ("water alone suffices", "however many hosts are immune"),
    ],
)
def test_the_report_says_how_it_was_found(write, name, words):
    assert words in run("analyze", write(CASES[name][0])).stdout
