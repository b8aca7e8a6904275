"""Whatever `prove` says of a generated model is tried by simulation from random starts that it covers."""

import json
import random
import re
from copy import deepcopy

import numpy as np
import pytest
from program import result, run, table
from random_models import Flow, Model, random_model, seeds
from scipy.integrate import solve_ivp

FUNCTIONS = {"ln": np.log, "sqrt": lambda x: max(x, 0) ** 0.5, "choose": lambda test, a, b: a if test else b}


def compiled(formula, model, **names):
    """A function of the state. An equation holds to within rounding."""
    formula = re.sub(r"star\((\w+)\)", r"star_\1", formula).replace("^", "**").replace("if(", "choose(")
    formula = " and ".join(
        re.sub("(.*) == (.*)", r"isclose(\1, \2)", part) for part in formula.split(" and ")
    )
    scope = FUNCTIONS | model.params | names | {"isclose": lambda a, b: abs(a - b) <= 1e-7 * model.size}
    function = eval(f"lambda {', '.join(model.states)}: {formula}", scope)
    return lambda x: function(*x)


class AwkwardModel(Model):
    """Small, with what has misled the prover: logistic factors, roots, switches, harvests and shares."""

    def function(self):
        rates = [
            "0"
            + "".join(
                f" {'+-'[f.source == name]} ({f.rate})" for f in self.flows if name in (f.source, f.target)
            )
            for name in self.states
        ]
        whole = compiled(f"[{', '.join(rates)}]", self)
        return lambda _, x: np.array(whole(x))

    def random_start(self, rng):
        return rng.uniform(0, 1.3, len(self.states)) ** 2 + 1e-3


def awkward_model(seed):
    rng = random.Random(seed)
    model = AwkwardModel(seed, initial={"S": 0.6, "I": 0.1}, infected=["I"])
    model.params = {name: round(rng.uniform(0.1, 1), 1) for name in "abcdk"}
    first = "I"
    if rng.random() < 0.4:
        first, model.initial = "E", {"S": 0.6, "E": 0.1, "I": 0.1}
        model.flows += [Flow("E", "I", "2*k*E"), Flow("E", None, "0.1*E")]
    births = ["a*(1 - S)", "a - a*S", "a*S*(1 - S)", "a*S*(1 - S - I)", "if(I < 0.2, 3*a, 0.01) - a*S"]
    infections = ["3*b*S*I"] * 4 + ["3*b*S*I/(k + S)", "b*sqrt(S)*I", "b*S*sqrt(I)", "9*b*S*I^2/(1 + I)"]
    model.flows += [Flow(None, "S", rng.choice(births)), Flow("S", first, rng.choice(infections))]
    model.flows += [Flow("I", None, "c*I"), Flow("I", "S", rng.choice(["0", "0", "d*I", "min(I, 0.1*d)"]))]
    if rng.random() < 0.25:
        model.flows += [Flow(None, name, f"0.9*c*I*{name}") for name in model.states]
    if rng.random() < 0.1:
        model.flows += [Flow("S", None, "0.02")]
    return model


def with_a_second_strain(model):
    model = deepcopy(model)
    model.initial["J"] = 0
    model.hosts.append("J")
    model.lets["N"] += " + J"
    model.flows += [Flow("S", "J", "0.3*S*J/N0"), Flow("J", "S", "0.15*J")]
    model.flows += [Flow("J", None, "mu*J")] * ("mu" in model.params)
    return model


def model_for(seed):
    if seed % 2:
        return awkward_model(seed)
    return with_a_second_strain(random_model(seed)) if seed % 6 == 4 else random_model(seed)


def starts_among(answer, model, count=3):
    """Some have empty states, and some other totals, as far as the theorem lets them."""
    rng, is_covered, found = np.random.default_rng(model.seed), compiled(answer["starts"], model), []
    for _ in range(200):
        x = model.random_start(rng) * rng.choice([1, 1, 0.2, 0.6, 3])
        emptied = x * (rng.random(len(x)) < 0.6)
        found += [y for y in (emptied, emptied * x.sum() / (emptied.sum() or 1), x) if is_covered(y)][:1]
    if not answer["covers_start"]:
        assert not is_covered(model.start), model.text()
        return found[:count]
    assert stays_within([model.start], answer["starts"], model), model.text()
    return [model.start, *found[:count]]


def negligible(model):
    """Deep troughs are followed, except where a root can empty S."""
    return 1e-14 if "sqrt(S" in model.text() else 1e-100


def path_from(model, start, until):
    """It ends early where a state turns negative or grows without bound."""
    field = model.function()

    def escapes(_, x):
        return min(1e6 * model.size - x.max(), x.min() + 1e-6 * model.size)

    escapes.terminal = True
    options = {"rtol": 1e-9, "atol": negligible(model), "events": escapes}
    return solve_ivp(field, (0, until), start, "LSODA", **options).y.T


def stays_within(path, condition, model):
    """Each point, or a point within rounding of it."""
    holds, rng = compiled(condition, model), np.random.default_rng(0)
    nudges = 1e-8 * model.size * rng.uniform(-1, 1, (300, len(model.states)))
    return all(
        holds(x) or holds(x.round(12)) or holds(x * (1 - 1e-9)) or any(holds(x + nudge) for nudge in nudges)
        for x in path
    )


def proof_of(model, write, *options):
    path = write("", "proof.json")
    run("prove", write(model.text()), *options, "-o", path)
    answer = json.loads(path.read_text())
    if answer["result"] != "unknown":
        assert result("verify", path)["starts"] == answer["starts"]
    return answer


def point(values, model):
    return np.array([values[name] for name in model.states], float)


def is_near(x, equilibrium, model):
    return not np.any(abs(x - equilibrium) > 2e-3 * model.size)


def try_stability(model, write):
    answer = proof_of(model, write)
    if answer["result"] == "refuted" and None not in answer["witness"].values():
        assert abs(model.function()(0, point(answer["witness"], model))).max() < 1e-9 * model.size
    if answer["result"] == "proved":
        for start in starts_among(answer, model):
            end = path_from(model, start, 1e6)[-1]
            assert is_near(end, point(answer["equilibrium"]["state"], model), model), (start, model.text())
    return answer["result"]


def try_lyapunov(model, write):
    volterra = " + ".join(f"{name} - star({name})*ln({name})" for name in model.states if name != "R")
    claim = random.Random(model.seed).choice([volterra, " + ".join(model.infected)])
    answer = proof_of(model, write, "--lyapunov", claim)
    if answer["result"] == "proved":
        stars = {f"star_{name}": value for name, value in answer["equilibrium"]["state"].items()}
        for start in starts_among(answer, model):
            path = path_from(model, start, 300)
            if "sqrt(S" in model.text():  # the theorem is about positive solutions, and a root can empty S
                path = path[np.minimum.accumulate(path[:, 0]) > 0]
            assert stays_within(path, answer["starts"], model), (start, model.text())
            values = [compiled(claim, model, **stars)(x) for x in np.maximum(path, 1e-300)]
            assert np.diff(values).max() < 1e-6 * model.size, (claim, start, model.text())
    return answer["result"]


def try_invariant(model, write):
    rng, total = random.Random(model.seed), " + ".join(model.hosts or model.states)
    level = rng.choice([0.5, 1, 1, 2]) * model.size
    claim = rng.choice(
        [f"{total} <= {level}", f"{total} < {level}", "S > 0", "I > 0", f"S <= {level}", "I <= 0"]
    )
    answer = proof_of(model, write, "--invariant", claim)
    if answer["result"] == "proved":
        for start in starts_among(answer, model):
            path = path_from(model, np.maximum(start, 1e-30), 3)  # a root of zero has other solutions
            assert stays_within(path, answer["starts"], model), (claim, start, model.text())
            assert claim != "S > 0" or path[:, 0].min() > 100 * negligible(model), (start, model.text())
    return answer["result"]


def try_ruling_out_cycles(model, write):
    """Under either criterion, a solution that stays positive and bounded comes to rest."""
    claim = ("--li-muldowney", "1,E/I,E/I") if "E" in model.states else ("--dulac", "1/(S*I)")
    answer = proof_of(model, write, *claim)
    if answer["result"] == "proved":
        for start in starts_among(answer, model):
            path = path_from(model, start, 2e4)
            if path[-1].min() > 1e-6 * model.size and path.max() < 1e5 * model.size:
                assert stays_within(path[:: len(path) // 50 + 1], answer["starts"], model), model.text()
                assert abs(model.function()(0, path[-1])).max() < 1e-6 * model.size, (start, model.text())
    return answer["result"]


def try_with_a_delay(model, write):
    """The force of infection lags. SciPy solves no delay equations, so the program's own solver does."""
    model = deepcopy(random_model(model.seed))
    model.lets["force"] = re.sub(r"\b([IWY])\b", rf"\1(t - {1 + model.seed % 7})", model.lets["force"])
    answer = proof_of(model, write)
    if answer["result"] == "proved":
        equilibrium = point(answer["equilibrium"]["state"], model)
        for start in starts_among(answer, model, 2):
            model.initial = dict(zip(model.states, map(float, start), strict=True))
            rows = table("simulate", write(model.text()), "--until", 40000, "--every", 10000)
            gaps = np.nanmax(abs(np.array([rows[name] for name in model.states]).T - equilibrium), axis=1)
            assert gaps[-1] < max(2e-3 * model.size, 0.7 * gaps[1]), model.text()
    return answer["result"]


TRIALS = [try_stability, try_lyapunov, try_invariant, try_ruling_out_cycles, try_with_a_delay]


@pytest.mark.parametrize(
    ("trial", "seed"), [(trial, seed) for k, trial in enumerate(TRIALS) for seed in seeds(6, len(TRIALS), k)]
)
def test_what_is_proved_holds_along_solutions(trial, seed, write):
    trial(model_for(seed), write)


@pytest.mark.parametrize("trial", TRIALS)
def test_each_trial_has_something_to_try(trial, write):
    assert trial(model_for(0), write) == "proved"
