"""Answers that must agree with each other, on seeded random models."""

import math
import random
import re
from dataclasses import dataclass

import numpy as np
import pytest
from program import result, run, table

SEEDS = range(8)


@dataclass
class Sketch:
    params: dict
    states: dict
    flows: list  # from, to, rate

    def head(self):
        return [f"param {name} = {value}" for name, value in self.params.items()] + [
            f"state {name} = {value}" for name, value in self.states.items()
        ]

    def as_flows(self):
        return self.head() + [f"{source} -> {target} : {rate}" for source, target, rate in self.flows]

    def as_equations(self):
        def change(state):
            return "".join(
                f" {'-' if source == state else '+'} {rate}"
                for source, target, rate in self.flows
                if state in (source, target)
            )

        return self.head() + [f"{state}' = {change(state)}" for state in self.states]


def sketch(seed):
    """Births, a chain of infected stages, and by chance a vaccine, relapse and waning."""
    draw = random.Random(seed)
    params = {"size": 1}

    def rate(low, high):
        params[f"k{len(params)}"] = round(draw.uniform(low, high), 3)
        return f"k{len(params) - 1}"

    stages = [f"I{k}" for k in range(1, draw.randint(1, 3) + 1)]
    states = {"S": "0.9*size", **dict.fromkeys(stages, "0.01*size"), "R": 0}
    flows = [("", "S", f"{rate(0.04, 0.06)}*size")]
    flows += [(a, b, f"{rate(0.2, 1)}*{a}") for a, b in zip(stages, [*stages[1:], "R"], strict=True)]
    if draw.random() < 0.5:
        states["V"] = 0
        flows += [("S", "V", f"{rate(0.01, 0.05)}*S"), ("V", "S", f"{rate(0.05, 0.2)}*V")]
    if draw.random() < 0.5:
        flows.append(("R", draw.choice(["S", stages[0]]), f"{rate(0.01, 0.1)}*R"))
    crowd = draw.choice(["size", f"({' + '.join(states)})", f"(size + {stages[-1]})"])
    flows += [
        ("S", stages[0], f"{rate(0.05, 1.2)}*S*{stage}/{crowd}")
        for stage in stages[draw.randrange(len(stages)) :]
    ]
    flows += [(state, "", f"{rate(0.04, 0.06)}*{state}") for state in states]
    return Sketch(params, states, flows)


def summary(model, *settings, renamed=str, unit=1):
    found = result("analyze", model, *settings)
    values = {
        "r0": found["r0"]["value"],
        "growth": found["growth_rate"],
        "outcome": found["verdict"]["outcome"],
    }
    for number, equilibrium in enumerate(found["equilibria"]):
        values |= {(number, renamed(name)): value / unit for name, value in equilibrium["state"].items()}
        values[number] = equilibrium["eigenvalues"][0][0]
    return values


@pytest.mark.parametrize("seed", SEEDS)
def test_the_way_a_model_is_written_changes_nothing(seed, write):
    model = sketch(seed)
    original = write("\n".join(model.as_flows()))
    wanted = pytest.approx(summary(original), rel=1e-7, abs=1e-12)
    assert summary(write("\n".join(model.as_equations()), "equations.epi")) == wanted
    assert summary(original, "--set", "size=1e7", unit=1e7) == wanted

    lines = [re.sub(r"\b([SIRVk]\d*)\b", r"ξ\1", line) for line in model.as_flows()]
    random.Random(seed).shuffle(lines)
    assert summary(write("\n".join(lines), "shuffled.epi"), renamed=lambda name: name[1:]) == wanted


@pytest.mark.parametrize("seed", SEEDS)
def test_r0_the_growth_rate_and_a_simulation_agree(seed, write):
    model = write("\n".join(sketch(seed).as_flows()))
    found = result("analyze", model)
    start = found["disease_free_state"] | dict.fromkeys(found["infected"], 1e-200)
    settings = [word for name, value in start.items() for word in ("--set", f"{name}={value}")]
    infected = table("simulate", model, *settings, "--until", 300, "--every", 50)["I1"]
    assert math.log(infected[-1] / infected[-2]) / 50 == pytest.approx(found["growth_rate"], abs=1e-4)
    assert (found["r0"]["value"] > 1) == (found["growth_rate"] > 0) == (infected[-1] > infected[-2])


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("ending", ["xml", "ode"])
def test_a_conversion_and_its_return_keep_the_trajectories(seed, ending, write, tmp_path):
    model = sketch(seed)
    original = write("\n".join(model.as_flows() if seed % 2 else model.as_equations()))
    run("convert", original, "-o", tmp_path / f"there.{ending}")
    run("convert", tmp_path / f"there.{ending}", "-o", tmp_path / "back.epi")
    grid = ["--until", 50, "--every", 10, "--columns", ",".join(model.states)]
    wanted, back = (table("simulate", path, *grid) for path in (original, tmp_path / "back.epi"))
    np.testing.assert_allclose(list(back.values()), list(wanted.values()), rtol=1e-6)
