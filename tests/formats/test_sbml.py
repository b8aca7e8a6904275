"""Reading SBML. The expected values are closed forms, worked out from the specification."""

import math as m

import numpy as np
import pytest
from numpy.testing import assert_allclose
from program import refusal, result, run, table
from sbml_files import (
    assigned,
    compartment,
    document,
    element,
    event,
    initially,
    math,
    parameter,
    rate,
    reaction,
    species,
)

T = np.arange(5.0)
SIR = document(
    compartment(),
    species("S", 990),
    species("I", 10),
    species("R", 0),
    parameter("beta", 0.0003),
    reaction("infection", {"S": 1, "I": 1}, {"I": 2}, "(times cell beta S I)"),
    reaction("recovery", {"I": 1}, {"R": 1}, "(times cell gamma I)", {"gamma": 0.1}),
)


@pytest.fixture
def simulate(write):
    def columns_of(columns, *elements, options=(), **attributes):
        path = write(document(*elements, **attributes), "model.xml")
        found = table("simulate", path, "--until", 4, "--every", 1, "--columns", columns, *options)
        return list(found.values())[1:]

    return columns_of


def test_the_translation_is_what_a_person_would_write(write):
    lines = run("convert", write(SIR, "sir.xml")).stdout.splitlines()
    assert [line for line in lines if line] == [
        'model "test"',
        "param beta = 0.0003",
        "param gamma = 0.1",
        "state S = 990",
        "state I = 10",
        "state R = 0",
        "S -> I : beta*S*I  as infection",
        "I -> R : gamma*I  as recovery",
    ]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_is_known_by_its_content_and_takes_settings(tmp_path, encoding):
    path = tmp_path / "download"
    path.write_text(SIR.replace("UTF-8", "UTF-16").replace("\n", "\r\n"), encoding=encoding)
    assert result("analyze", path, "--set", "gamma=0.2")["r0"]["value"] == pytest.approx(1.5)


def test_a_law_sees_concentrations_and_moves_amounts(simulate):
    # The amount obeys A' = -2 (A/4)^2, from 4*3.
    amount, concentration, product, speed = simulate(
        "amount(A),concentration(A),B,pairing",
        compartment(size=4),
        species("A", initialConcentration=3),
        species("B", 0),
        reaction("pairing", {"A": 2}, {"B": 1}, "(power A 2)"),
    )
    assert_allclose(amount, 12 / (1 + 1.5 * T), rtol=1e-8)
    assert_allclose([concentration, product, speed], [amount / 4, 6 - amount / 2, amount**2 / 16], atol=1e-8)


def test_rules_in_a_growing_compartment(simulate):
    diluted, ruled, fixed = simulate(
        "concentration(A),amount(B),amount(C)",
        compartment(constant=False),
        species("A", 6),
        species("B", 2),
        species("C"),
        rate("cell", 1),
        rate("B", 3),
        assigned("C", 5),
    )
    assert_allclose([diluted, ruled, fixed], [6 / (1 + T), (2 + 3 * T) * (1 + T), 5 * (1 + T)], rtol=1e-8)


def test_boundary_species_conversion_factors_and_local_parameters(simulate):
    found = simulate(
        "X,A,B",
        compartment(),
        species("X", 2, boundaryCondition=True),
        species("A", 0),
        species("B", 0, conversionFactor="own"),
        parameter("all", 10),
        parameter("own", 100),
        parameter("k", 1),
        reaction("first", {"X": 1}, {"A": 1}, "(times k X)", {"k": 3}),
        reaction("second", {}, {"B": 0.5}, "k"),
        conversionFactor="all",
    )
    assert_allclose(found, [2 + 0 * T, 60 * T, 50 * T], atol=1e-8)


def test_initial_assignments_follow_a_setting_and_then_stay(simulate):
    found = simulate(
        "x,y,copy",
        *(parameter(name, 1) for name in ("x", "y", "sum", "copy")),
        rate("x", 1),
        rate("y", 0),
        assigned("sum", "(plus x time 10)"),
        initially("y", "(times 2 x)"),
        initially("copy", "sum"),
        options=("--set", "x_0=3"),
    )
    assert_allclose(found, [3 + T, 6 + 0 * T, 13 + 0 * T])


def test_operators(simulate):
    x = T + 1.5
    cases = {
        "($f x 2)": x - 2,
        "(log (logbase 2) x)": np.log2(x),
        "(log x)": np.log10(x),
        "(root (degree 3) x)": np.cbrt(x),
        "(quotient (minus x) 2)": np.trunc(-x / 2),
        "(rem (minus x) 2)": np.fmod(-x, 2),
        "(factorial (ceiling x))": [m.factorial(m.ceil(v)) for v in x],
        "(arcsec x)": np.arccos(1 / x),
        "(coth x)": 1 / np.tanh(x),
        "(max 2 x 3)": np.maximum(x, 3),
        "(piecewise (piece 7 (lt 2 x 4)) (piece 8 (gt x 3)) (otherwise 9))": [9, 7, 7, 8, 8],
        "(piecewise (piece 1 (xor (gt x 2) (gt x 3) (gt x 4))) (otherwise 0))": [0, 1, 0, 1, 1],
        "(plus pi $pi t)": m.pi + 30 + 0 * x,
        "(rateOf square)": 2 * x,
        "(plus" + " x" * 3000 + ")": 3000 * x,
    }
    names = [f"y{i}" for i in range(len(cases))]
    found = simulate(
        ",".join(names),
        element("functionDefinition", math("(lambda (bvar a) (bvar x) (minus a x))"), id="f"),
        *map(parameter, ["x", "pi", "t", "square"], [1.5, 10, 20, None]),
        *map(parameter, names),
        rate("x", 1),
        assigned("square", "(power x 2)"),
        *map(assigned, names, cases),
    )
    for formula, got in zip(cases, found, strict=True):
        assert_allclose(got, cases[formula], rtol=1e-9, err_msg=formula[:80])


@pytest.mark.parametrize(("from_trigger", "last"), [(True, [2, 1]), (False, [2, 2])])
def test_events_that_coincide(simulate, from_trigger, last):
    found = simulate(
        "a,b",
        parameter("a", 1),
        parameter("b", 2),
        event("(gt time 1.5)", {"a": "b"}),
        event("(gt time 1.5)", {"b": "a"}, from_trigger=from_trigger),
    )
    assert [column[-1] for column in found] == last


def test_events_at_the_start_and_on_a_concentration(simulate):
    found = simulate(
        "a,b,amount(X)",
        compartment(size=2),
        species("X", 1),
        parameter("a", 0),
        parameter("b", 0),
        event("(gt X 0)", {"a": 1}, initial_value=False),
        event("(gt X 0)", {"b": 1}),
        event("(geq time 2)", {"X": 5}, extra=element("delay", math(0))),
    )
    assert_allclose(found, [1 + 0 * T, 0 * T, [1, 1, 10, 10, 10]])


def test_delays_see_initial_assignments_and_events(simulate):
    found = simulate(
        "early,late,speed",
        *map(parameter, ["x", "p", "early", "late", "speed"], [0, 1, None, None, None]),
        initially("x", "time"),
        rate("x", 2),
        event("(geq time 1)", {"p": 5}),
        assigned("early", "(delay (times 3 x) 2)"),
        assigned("late", "(delay p 1.5)"),
        assigned("speed", "(delay (rateOf x) 1.5)"),
    )
    assert_allclose(found, [[-6, -3, 0, 6, 12], [1, 1, 1, 5, 5], [1, 1, 2, 2, 2]], atol=1e-8)


def test_a_reaction_fires_as_one_event(write):
    text = document(
        compartment(),
        *map(species, "ABC", [101, 0, 0]),
        reaction("split", {"A": 2}, {"B": 1, "C": 3}, "(times 0.01 A (minus A 1))"),
    )
    found = table("simulate", write(text, "model.xml"), "--method", "exact", "--until", 500)
    assert (found["A"] + 2 * found["B"] == 101).all()
    assert (found["C"] == 3 * found["B"]).all()
    assert found["B"][-1] == 50


def test_level_1(write):
    text = """
        <sbml xmlns="http://www.sbml.org/sbml/level1" level="1" version="2"><model name="old">
        <listOfCompartments><compartment name="c"/></listOfCompartments>
        <listOfSpecies><species name="A" compartment="c" initialAmount="8"/></listOfSpecies>
        <listOfParameters><parameter name="y" value="0"/></listOfParameters>
        <listOfRules><parameterRule name="y" formula="log(A)"/></listOfRules>
        <listOfReactions><reaction name="decay"><listOfReactants>
        <speciesReference species="A" stoichiometry="1" denominator="2"/></listOfReactants>
        <kineticLaw formula="k*A"><listOfParameters><parameter name="k" value="3"/></listOfParameters>
        </kineticLaw></reaction></listOfReactions></model></sbml>
    """
    found = table("simulate", write(text, "old.xml"), "--until", 4, "--every", 1)
    assert_allclose(found["y"], m.log(8) - 1.5 * T, rtol=1e-8)


def test_level_2_with_a_changing_stoichiometry(write):
    text = f"""
        <sbml xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4"><model>
        <listOfCompartments><compartment id="c" size="1"/></listOfCompartments>
        <listOfSpecies><species id="A" compartment="c" initialAmount="0"/></listOfSpecies>
        <listOfReactions><reaction id="birth"><listOfProducts><speciesReference species="A">
        <stoichiometryMath>{math("(plus time 1)")}</stoichiometryMath></speciesReference></listOfProducts>
        <kineticLaw>{math(2)}</kineticLaw></reaction></listOfReactions></model></sbml>
    """
    assert_allclose(table("simulate", write(text, "m.xml"), "--until", 4, "--every", 1)["A"], T**2 + 2 * T)


X = parameter("x", 1)
COMP = 'xmlns:comp="http://www.sbml.org/sbml/level3/version1/comp/version1" comp:required="true"'
LOOP = element("functionDefinition", math("(lambda (bvar a) ($f a))"), id="f")
FAULTS = [
    ("algebraic rules", "<algebraicRule", document(X, element("algebraicRule", math("x")))),
    ("event delays", "<delay", document(X, event("(gt time 1)", {"x": 2}, extra=element("delay", math(1))))),
    ("priorities", "<priority", document(X, event("true", {"x": 2}, extra=element("priority", math(1))))),
    ("package 'comp'", "http://www.sbml.org/sbml/level3/version1/comp", document(X, header=COMP)),
    (
        "fast reactions",
        "<reaction",
        document(compartment(), species("A", 1), reaction("r", {"A": 1}, {}, "A", fast=True), version=1),
    ),
    (
        "can cancel",
        "<event",
        document(X, event("(gt x 2)", {"x": 0}, persistent=False), event("(gt x 2)", {"x": 1})),
    ),
    ("nothing has the id 'y'", "<rateRule", document(X, rate("x", "y"))),
    ("'x' has no initial value", "<parameter", document(parameter("x"), rate("x", 1))),
    ("in terms of itself", "<parameter", document(X, assigned("x", "(plus x 1)"))),
    ("calls itself", "<rateRule", document(LOOP, X, rate("x", "($f x)"))),
    ("delay is negative", "<rateRule", document(X, rate("x", "(delay x -1)"))),
    ("not valid SBML", "<parameter", document(parameter("x", "1,5"))),
]


@pytest.mark.parametrize(("cause", "place", "text"), FAULTS, ids=[fault[0] for fault in FAULTS])
def test_what_is_wrong_is_named_at_its_place(write, cause, place, text):
    before = text[: text.index(place)].split("\n")
    heading = refusal("simulate", write(text, "bad.xml")).splitlines()[0]
    assert f"bad.xml:{len(before)}:{len(before[-1]) + 1}: error: " in heading
    assert cause in heading


def test_damaged_files_are_refused(write):
    assert "not valid SBML" in refusal("simulate", write(SIR[: len(SIR) // 2], "cut.xml"))
    assert "not SBML" in refusal("simulate", write("<html></html>", "page.xml"))
    deep = document(X, rate("x", "(abs " * 20000 + "x" + ")" * 20000))
    assert "nested" in refusal("simulate", write(deep, "deep.xml"))
