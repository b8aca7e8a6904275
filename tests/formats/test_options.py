"""Options that act on the model: --scenario and --infected."""

import json
import math

import pytest
from program import refusal, result, run, table

SCENARIOS = """
param b = 0.5, g = 0.1
state S = 0.9, I = 0.1
S -> I : b*S*I
I -> S : g*I
scenario masks : b = 0.3
scenario drugs : g = 0.2
scenario halved : b = b/2
"""

# Alone, the first strain has R0 = 3 and the second 2.
STRAINS = """
param b1 = 0.9, b2 = 0.4
state S = 0.9, A = 0.05, B = 0.05
S' = 0.1 - b1*S*A - b2*S*B - 0.1*S
A' = b1*S*A - 0.3*A
B' = b2*S*B - 0.2*B
observe y = B
"""
ALONE = ["--set", "A=0", "--infected", "B"]


@pytest.mark.parametrize(
    ("names", "r0"),
    [
        ("masks drugs", 1.5),
        ("masks halved", 1.5),
        ("halved masks", 3),
        ("halved halved", 1.25),
        ("masks,drugs", 1.5),
    ],
)
def test_scenarios_apply_in_order(write, names, r0):
    options = [word for name in names.split() for word in ("--scenario", name)]
    assert result("analyze", write(SCENARIOS), *options)["r0"]["value"] == pytest.approx(r0)


def test_settings_apply_after_all_scenarios(write):
    found = result(
        "analyze", write(SCENARIOS), "--set", "b=2*b", "--scenario", "masks", "--scenario", "drugs"
    )
    assert found["r0"]["value"] == pytest.approx(3)


def test_an_unknown_scenario_is_named_beside_a_known_one(write):
    assert "no scenario 'mask'" in refusal(
        "analyze", write(SCENARIOS), "--scenario", "mask", "--scenario", "drugs"
    )


def test_a_certificate_keeps_its_scenarios_and_infected_states(write):
    proof = result("prove", write(SCENARIOS), "--scenario", "masks", "--scenario", "drugs", "--infected", "I")
    assert proof["equilibrium"]["state"]["I"] == pytest.approx(1 - 1 / 1.5)
    assert proof["certificate"]["model"]["infected"] == "I"
    run("verify", write(json.dumps(proof), "proof.json"))


def test_infected_states_can_be_named_in_every_command_that_needs_them(write):
    model = write(STRAINS)
    assert result("analyze", model)["r0"]["value"] == pytest.approx(3)
    assert result("analyze", model, *ALONE)["r0"]["value"] == pytest.approx(2)
    assert table("sweep", model, *ALONE, "--vary", "b2=0.2..0.6:3")["R0"] == pytest.approx([1, 2, 3])
    assert result("control", model, *ALONE, "--by", "b2")["critical"] == pytest.approx(0.2)
    assert result("bifurcate", model, *ALONE, "--vary", "b2=0.1..0.3")["infected"] == ["B"]
    assert result("prove", model, "--infected", "B")["equilibrium"]["kind"] == "disease-free"
    paths = result(
        "simulate", model, "--infected", "B", "--method", "sde", "--paths", 2, "--extinct-below", 1e-3
    )
    assert paths["extinction"]["infected"] == ["B"]

    course = table("simulate", model, *ALONE, "--until", 10, "--every", 1)
    data = write(
        "t,y\n" + "".join(f"{t},{y}\n" for t, y in zip(course["t"], course["B"], strict=True)), "data.csv"
    )
    assert result("fit", model, data, *ALONE, "--free", "b2")["r0"]["value"] == pytest.approx(2, rel=1e-4)
    track = table("observe", model, data, *ALONE)
    assert math.isclose(track["R_eff"][-1], 2 * track["S"][-1], rel_tol=1e-6)


def test_a_wrong_name_is_pointed_at(write):
    assert "unknown compartment 'C'" in refusal(
        "sweep", write(STRAINS), "--vary", "b1=0..1", "--infected", "A,C"
    )
