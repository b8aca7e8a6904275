"""On generated models, what `analyze` says is what SciPy finds by simulation."""

import copy
import random
import re

import numpy as np
import pytest
from program import result
from random_models import Flow, random_model, seeds
from scipy.integrate import solve_ivp
from scipy.optimize import minimize_scalar

LONG = 2e5


class Course:
    """The solution in stretches, each with its own beta. Its last row counts the infections."""

    def __init__(self, model, changes=()):
        self.model, self.pieces = model, []
        x, times = [*model.start, 0], [0, *(time for time, _ in changes), LONG]
        for k, beta in enumerate([model.params["beta"], *(beta for _, beta in changes)]):
            changed = copy.deepcopy(model)
            changed.params["beta"] = beta
            self.pieces.append(self.solve(changed, times[k : k + 2], x))
            x = self.pieces[-1].y[:, -1]
        self.end = x

    @staticmethod
    def solve(model, span, x):
        rates, infections = model.function(), model.function(only_infections=True)
        # So tight a bound on the infected follows them through a trough.
        floors = [1e-60 if name in model.infected else 1e-13 for name in [*model.states, ""]]
        return solve_ivp(
            lambda t, x: [*rates(t, x[:-1]), infections(t, x[:-1]).sum()],
            span,
            x,
            "LSODA",
            rtol=1e-9,
            atol=np.array(floors) * model.size,
            dense_output=True,
            first_step=1e-6,
        )

    def rows(self, names):
        return [self.model.states.index(name) for name in names]

    def peak(self, names):
        rows, heights = self.rows(names), []
        for piece in self.pieces:
            totals = piece.y[rows].sum(axis=0)
            k = totals.argmax()
            near = piece.t[max(k - 1, 0)], piece.t[min(k + 1, len(totals) - 1)]
            top = minimize_scalar(lambda t, p=piece: -p.sol(t)[rows].sum(), bounds=near, method="bounded")
            heights += [totals[k], -top.fun]
        return max(heights)

    def stays(self, names):
        """None where the last half of the time does not tell. Just at R0 = 1 the infected fall like 1/t."""
        times = np.linspace(LONG / 2, LONG, 400)
        totals = self.pieces[-1].sol(times)[self.rows(names)].sum(axis=0) / self.model.size
        is_falling = all(np.diff(totals) < 0) and totals[-1] < 0.9 * totals[0]
        return True if totals.max() > 1e-7 and not is_falling else False if totals.max() < 1e-25 else None


def check_against(course, answer, text):
    outcome, infected = answer["verdict"]["outcome"], answer["infected"]
    stays = course.stays(infected)
    if outcome == "depends-on-start":
        assert {"treatment", "reinfection", "leaky vaccine", "vectors"} & course.model.features, text
        said = "own start it dies out" not in answer["verdict"]["text"]
        assert stays is None or "strains" in course.model.features or said == stays, text
    elif stays is not None:
        assert outcome in (["persistence"] if stays else ["extinction", "outbreak"]), text
    if "closed" in course.model.features or answer["r0"]["at_start"] > 1:
        assert answer["outbreak"], text
    if outbreak := answer["outbreak"]:
        assert outbreak["peak"] == pytest.approx(course.peak(infected), rel=1e-4), text
        if stays is False:
            assert outbreak["final_size"] == pytest.approx(course.end[-1], rel=1e-4), text


@pytest.mark.parametrize("seed", seeds(20))
def test_the_verdict_and_the_outbreak_are_those_of_a_simulation(seed, write):
    model = random_model(seed)
    check_against(Course(model), result("analyze", write(model.text())), model.text())


@pytest.mark.parametrize("seed", seeds(12, 10, 3))
def test_measures_that_begin_and_end_are_followed(seed, write):
    model, rng = random_model(seed), random.Random(seed)
    beta = model.params["beta"]
    changes = [(rng.randint(5, 40), beta * rng.choice([0.2, 0.5]))]
    changes += [(rng.randint(60, 200), beta * rng.choice([0.7, 1, 3]))] * rng.randint(0, 1)
    if rng.random() < 0.5:
        text = model.text() + "".join(f"at {time} : beta = {value}\n" for time, value in changes)
    else:
        steps = "beta"
        for time, value in changes:
            steps = f"if(t < {time}, {steps}, {value})"
        text = model.text().replace("force = beta*", f"force = {steps}*")
    check_against(Course(model, changes), result("analyze", write(text)), text)


@pytest.mark.parametrize("seed", seeds(20, 10, 5))
def test_the_herd_immunity_threshold_brings_r0_to_one(seed, write):
    model = random_model(seed)
    if "conserved" not in model.features and seed % 2:
        model.flows.append(Flow(None, "I", "0.5*mu*I"))  # some are born infected
    share, text = result("analyze", write(model.text()))["herd_immunity_threshold"], model.text()
    assert (share is None) == (model.r0() <= 1), text
    for flow in model.flows:
        if flow.is_infection and flow.source in model.hosts:
            flow.rate = f"(1 - {share or 0})*{flow.rate}"
    assert share is None or model.r0() == pytest.approx(1, rel=1e-5), text


def with_second_strain(model, rng):
    """A copy of the infected states, with its own beta. It may arise from the first, or displace it."""
    first = list(model.infected)

    def renamed(text):
        return text and re.sub(rf"\b({'|'.join(first)}|force|beta)\b", r"\1_b", text)

    model.params["beta_b"] = round(model.params["beta"] * rng.choice([0.4, 0.7, 1.3, 2]), 4)
    model.initial |= {renamed(name): model.initial[name] for name in first}
    model.hosts += [renamed(name) for name in model.hosts if name in first]
    model.lets |= {"N": " + ".join(model.hosts), "force_b": renamed(model.lets["force"])}
    for f in [f for f in model.flows if f.source in first or f.target in first]:
        model.flows.append(Flow(renamed(f.source), renamed(f.target), renamed(f.rate), f.is_infection))
    link = rng.choice(["none", "none", "mutation", "superinfection", "absent"])
    if link == "mutation":
        model.flows.append(Flow("I", "I_b", "0.001*I"))
    if link == "superinfection":
        model.flows.append(Flow("I", "I_b", "0.5*force_b*I"))
    if link == "absent":
        model.initial["I_b"] = 0
    model.infected += map(renamed, first)
    model.features |= {"strains", link}
    return [first, list(map(renamed, first))]


@pytest.mark.parametrize("seed", seeds(16, 10, 4))
def test_each_strain_has_its_r0_and_its_fate(seed, write):
    model = random_model(seed)
    strains = with_second_strain(model, random.Random(seed))
    text, course = model.text(), Course(model)
    answer = result("analyze", write(text))
    assert len(answer["strains"]) == 2, text
    for states, found in zip(strains, answer["strains"], strict=True):
        assert set(states) - {"H", "H_b"} <= set(found["infected"]) <= set(states), text
        alone = copy.copy(model)
        alone.infected = states
        assert found["r0"] == pytest.approx(alone.r0(), rel=1e-6), text
        stays = course.stays(states)
        if stays is not None and found["outcome"] != "depends-on-start":
            assert found["outcome"] in (["persistence"] if stays else ["extinction", "outbreak"]), text
    for invasion in answer["invasions"]:
        assert (invasion["value"] > 1) == (invasion["growth_rate"] > 0), text
        x = np.array([invasion["resident"][name] or 0 for name in model.states])
        rows = course.rows(invasion["invader"])
        slopes = [model.function()(0, x + step).imag[rows] * 1e20 for step in 1e-20j * np.eye(len(x))[rows]]
        assert invasion["growth_rate"] == pytest.approx(max(np.linalg.eigvals(slopes).real), rel=1e-6), text
