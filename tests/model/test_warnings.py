"""Slips that are legal get a warning at their line, and their sound neighbours get none."""

import re

import pytest
from program import ROOT, run, table

SIR = "param b = 0.4\nstate S = 900, I = 100, R = 0\nS -> I : b*S*I/1000\nI -> R : 0.2*I\n"
OPEN = "state S = 0.9, I = 0.1, C = 0\nS' = 0.1 - S*I - 0.1*S\nI' = S*I - 0.3*I\nC' = S*I\n"
FIXED_STAY = "state S = 995, I = 5\nS' = -0.4*S*I/1000\nI' = 0.4*S*I/1000 - 0.4*S(t - 5)*I(t - 5)/1000\n"
SPREAD_STAY = "state S = 1, I = 0.1\nS' = -S*I\nI' = S*I - integral(a*exp(-a)*S(t - a)*I(t - a), a, 0, inf)\n"

SLIPS = [
    (SIR.replace("S = 900", "S = -3"), 2, "'S' starts negative, at -3"),
    (OPEN.replace("I = 0.1", "I = -0.1"), 1, "'I' starts negative"),
    ("state S = 1, I = 1, R = -1\nS' = -S*I\nI' = S*I - I\nR' = I", 1, "'R' starts negative"),
    ("state I = 8, R = 5\nlet S = 10 - I - R\nI' = S*I - I\nR' = I", 2, "'S' starts negative, at -3"),
    (SIR + "time 10..50\nat 5 : b = 0.1", 6, "before the start"),
    (SIR + "at -1 : I = I + 1", 5, "before the start"),
    (SIR + "time 0..50\nat 60*k : b = b/2 for k in 1..3", 6, "after the model's 'time'"),
    (SIR + "time 0..50\nwhen t > 60 : b = 0.1", 6, "before the model's 'time' ends"),
    (SIR + "when I > 50 : b = 0.1", 5, "true at the start"),
    (SIR + "when t >= 0 : b = 0.1", 5, "never fires"),
    (SIR + "when I > 5000 : b = 0.1", 5, "can never be true"),
    (SIR + "when R < 0 : b = 0.1", 5, "can never be true"),
    (OPEN + "when I > 20 : S = S/2", 5, "can never be true"),
    (SIR + "param beta = 1\nat 3 : beta = 0.1", 6, "nothing uses"),
    (SIR + "at 3 : R = R + k for k in 1..2", 5, "only the last counts"),
    (SIR + "param T = 9\nwhen I > 200 : T = t + 5\nat T : b = 0.1", 7, "fixed at the start"),
    (FIXED_STAY + "history I = 0", 3, "5 of the 5 in 'I'"),
    (FIXED_STAY, 3, "sends 9.95 out of 'I'"),
    (FIXED_STAY + "history I = 1", 3, "3.01 of the 5 in 'I'"),
    (SPREAD_STAY + "history I = 0", 3, "0.1 of the 0.1 in 'I'"),
    (
        "state S = 9, I = 1\nhistory I = 0\nS' = 0.1 - S*I - 0.01*S\n"
        "I' = S*I - exp(-0.02)*S(t - 2)*I(t - 2) - 0.01*I",
        4,
        "1 of the 1 in 'I'",
    ),
    (
        "state S = 9, E = 0, I = 1\nS -> E : S*I\nE -> I : E\nI -> : E(t - 2)",
        1,
        "1 of the 1 in 'I'",
    ),
]

SOUND = [
    "state S = 1, I = 1, x = -1\nx' = -x\nS' = -exp(x)*S*I\nI' = exp(x)*S*I - I",
    "state S = 1, I = 1, x = -1\n-> x : -2 - x\nS -> I : exp(x)*S*I",
    "state x = -1, y = 0\nx' = y\ny' = -x",
    "state x = -1, y = -1, z = 1\nx' = 10*(y - x)\ny' = x*(28 - z) - y\nz' = x*y - 3*z",
    "state N = 20\nlet room = 1 - N/10\nN' = N*room",
    SIR + "time 0..50\nat 0 : b = 0.1\nat 7*k : S = 0.9*S for k in 1..20",
    SIR + "when I > 200 : b = 0.1\nwhen I < 150 : b = 0.4",
    SIR + "when I > 50 : b = 0.1\nat 0 : b = 0.1",
    SIR + "when S < 0 : S = 0",
    SIR + "at 5 : S = S + 9000\nwhen I > 5000 : b = 0.1",
    SIR + "param on = 0\nwhen I > 200 : on = 1\noutput flag = on",
    OPEN + "when C > 20 : S = S/2",
    FIXED_STAY + "history I = 5/1.99",
    SPREAD_STAY + "history I = 0.05",
    "state S = 9, I = 1\nhistory I = 0\nS' = 1 - S*I - S\nI' = S(t - 1)*I(t - 1) - I",
    "state S = 9, I = 1, R = 5\nhistory I = 0\nS -> I : S*I\nI -> R : I\nR -> S : I(t - 3)",
]


@pytest.mark.parametrize(("text", "line", "words"), SLIPS)
def test_a_slip_is_named_at_its_line(write, text, line, words):
    said = run("convert", write(text), "--format", "epi").stderr
    assert re.search(rf"model.epi:{line}:\d+: warning: .*{re.escape(words)}", said)
    assert said.count("warning") == 1


@pytest.mark.parametrize("text", SOUND)
def test_what_is_meant_gets_no_warning(write, text):
    assert run("convert", write(text), "--format", "epi").stderr == ""


def test_the_catalogue_and_the_literature_get_none():
    for path in [*ROOT.glob("models/*.epi"), *ROOT.glob("tests/literature/*.epi")]:
        assert run("convert", path, "--format", "epi").stderr == "", path


def test_those_said_to_be_stranded_are_still_there_when_no_one_is_left_to_infect(write):
    rows = table("simulate", write(FIXED_STAY + "history I = 1"), "--until", 5000, "--every", 5000)
    assert rows["S"][-1] < 1 and rows["I"][-1] == pytest.approx(3.01, abs=0.01)
