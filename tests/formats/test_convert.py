"""Writing models: each file reads back to the same trajectories, and SBML passes libsbml's validator."""

import ctypes
import ctypes.util
import re

import pytest
from numpy.testing import assert_allclose
from program import refusal, result, run, table

AWKWARD = """
    model "Events <&> β"
    param β = 0.5, γ = 1/7, Gamma = 2*γ, very_long_name_1 = 1, very_long_name_2 = 2e-9, day = 30
    state S = 1000 - 10*very_long_name_1, I = 10, R = 0, s = 1, heav = 2
    time 0..60
    let N = S + I + R
    S -> I : β*S*I/N*if(t > 50 and not (I > 900), 0.5, 1) as infection
    I -> R : Gamma*I/2 + very_long_name_2*I^2
    2*s -> very_long_name_1*heav : 0.01*s^2*asinh(t)*min(1, mod(t, 7))
    at 0 : R = 5
    at day + 0.5 : β = β/2
    at 20.5 : s = heav, heav = s
    at 20.5 : s = s + 1
    when I > 100 or t > 55.5 : S = S/2, R = R + S/2
    output share = I/N, many = (I > 50)
"""
DELAYED = """
    state S = 0.99, I = 0.01
    time 0..20
    history I = 0.01*exp(t/5)
    let force = 0.5*S*I*(1 + 0.1*cos(t))
    S' = -force
    I' = force - 0.3*force(t - 5) - 0.1*I
"""
WIDE = """
    state x[1..70] = 1
    time 0..1
    x[i]' = -x[i]*i/10 + if(i == 1, sum(j*x[j]^2/1000 for j in 1..70), 0) for i in 1..70
"""


def faults_in_sbml(path):
    sbml = ctypes.CDLL(ctypes.util.find_library("sbml"))
    sbml.readSBML.restype = ctypes.c_void_p
    document = ctypes.c_void_p(sbml.readSBML(bytes(path)))
    sbml.SBMLDocument_checkConsistency(document)
    error, fatal = 2, 3
    return sum(sbml.SBMLDocument_getNumErrorsWithSeverity(document, level) for level in (error, fatal))


@pytest.mark.parametrize("ending", ["epi", "xml", "ode"])
@pytest.mark.parametrize("text", [AWKWARD, DELAYED, WIDE], ids=["awkward", "delayed", "wide"])
def test_trajectories_survive(write, text, ending):
    original = write(text)
    copy = original.with_name(f"copy.{ending}")
    run("convert", original, "-o", copy)
    before, after = (list(table("simulate", path, "--every", 1).values()) for path in (original, copy))
    assert_allclose(after, before, rtol=1e-6, atol=1e-9)
    if ending == "xml":
        assert faults_in_sbml(copy) == 0
    if ending == "ode":
        code = [line for line in copy.read_text().splitlines() if not line.startswith("#")]
        assert max(map(len, code)) < 1000
        assert not re.search(r"\b(?!rungekutta)[A-Za-z]\w{9}", "\n".join(code))


def test_the_validator_can_fail(write):
    path = write(run("convert", "sir", "--format", "sbml").stdout.replace("<ci>I<", "<ci>J<"), "bad.xml")
    assert faults_in_sbml(path) > 0


@pytest.mark.parametrize("ending", ["epi", "xml", "ode"])
def test_settings_are_written(write, ending):
    original = write("param b = 1, g = 0.5\nstate S = 1, I = 0.1\nS -> I : b*S*I/(S + I)\nI -> S : g*I")
    copy = original.with_name(f"copy.{ending}")
    run("convert", original, "--set", "b=3", "-o", copy)
    assert result("analyze", copy)["r0"]["value"] == pytest.approx(6)


def test_sbml_keeps_the_infected_and_shifts_the_start(write):
    original = write("state S = 9, I = 1, Q = 0\ninfected I, Q\ntime 2..4\nS -> I : S*I\nI -> : I\n-> Q : t")
    copy = original.with_name("copy.xml")
    assert "starts at time 0" in run("convert", original, "-o", copy).stderr
    assert "infected I, Q" in run("convert", copy).stdout
    assert table("simulate", copy)["Q"][-1] == pytest.approx((4**2 - 2**2) / 2)


def test_what_is_left_out_is_named(write):
    path = write("""
        param b = 1 in 0..2
        state I = 1
        -> I : new(b*I) as birth
        output births = count(birth)
        observe y = I
        scenario low : b = 0.5
    """)
    warnings = run("convert", path, "--format", "xpp").stderr
    assert all(word in warnings for word in ("'births'", "new()", "'observe'", "'scenario'", "ranges"))


@pytest.mark.parametrize(
    ("line", "ending", "cause"),
    [
        ("noise w ~ white", "xml", "noise"),
        ("noise w ~ white(stratonovich)", "ode", "Itô"),
        ("noise w ~ jumps(1, 1)", "ode", "jumps"),
        ("regime r = a, b\na -> b : 1\nb -> a : 1", "xml", "regimes"),
        ("output y = integral(x(t - s), s, 0, 1)", "xml", "integrals"),
        ("output y = integral(x(t - s), s, 0, 1)", "ode", "integrals"),
        ("when x == 1 : x = 2", "ode", "equality"),
    ],
)
def test_what_cannot_be_written_is_refused_and_leaves_no_file(write, line, ending, cause):
    original = write(f"state x = 3\nx' = -x\n{line}")
    copy = original.with_name(f"copy.{ending}")
    message = refusal("convert", original, "-o", copy)
    assert "model.epi:3:" in message
    assert cause in message
    assert not copy.exists()


def test_a_report_is_no_format_for_a_model():
    assert ".epi, .xml or .ode" in refusal("convert", "sir", "--json")
