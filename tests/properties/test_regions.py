"""On generated models, no simulation leaves the stated region, or outgrows a proved bound."""

import random

import numpy as np
import pytest
from program import result, table
from random_models import Flow, random_model, seeds


def pick_flow(model, rng):
    inflows = [f for f in model.flows if not f.source]
    return rng.choice(inflows if inflows and rng.random() < 0.6 else model.flows)


def seasons(model, rng):
    flow = pick_flow(model, rng)
    flow.rate = f"({flow.rate})*(1 + {rng.choice([0.3, 0.9, 1.5])}*sin(2*pi*t/40))"
    return ""


def drift(model, rng):
    flow = pick_flow(model, rng)
    flow.rate = f"({flow.rate})*{rng.choice(['(1 + t/50)', 'if(t < 20, 1, 3)', '(2 - exp(-t/9))'])}"
    return ""


def new_values(model, rng):
    flow = pick_flow(model, rng)
    flow.rate = f"({flow.rate})*k_e"
    return "param k_e = 1\n" + rng.choice(
        [
            "at 15 : k_e = 3",
            "at 9*j : k_e = 1.5*k_e for j in 1..4",
            "when I < 0.005*N0 : k_e = k_e + 1",
            "at 5 : k_e = 0.2",
        ]
    )


def pulses(model, rng):
    change = rng.choice(
        ["S = 0.7*S", "S = S + 0.2*N0", "S = 0.9*S, I = I + 0.1*S", "S = S - 0.3*N0", "I = 2*I"]
    )
    return f"at 12*j : {change} for j in 1..8"


def delay(model, rng):
    flow = rng.choice([f for f in model.flows if f.source and f.target])
    late = f"{rng.choice([0.5, 1, 1.5])}*through(t - {rng.choice([1, 8])})"
    through, target, flow.target = flow.rate, flow.target, None
    model.flows.append(Flow(rng.choice([None, None, flow.source]), target, late))
    return f"let through = {through}"


def regimes(model, rng):
    flow = pick_flow(model, rng)
    flow.rate = f"({flow.rate})*k_r"
    chain = "regime env = one, two\none -> two : 0.1\ntwo -> one : 0.05"
    return f"{chain}\nparam k_r[env] = [0.4, {rng.choice([1, 2])}]"


def white_noise(model, rng):
    flow = rng.choice([f for f in model.flows if f.is_infection] + [pick_flow(model, rng)])
    flow.rate = f"({flow.rate})*(1 + {rng.choice([0.3, 1, 3])}*dW)"
    return f"noise dW ~ {rng.choice(['white', 'white(stratonovich)'])}"


def jumps(model, rng):
    quiet = [f for f in model.flows if "dW" not in f.rate]
    flow = rng.choice([f for f in quiet if f.is_infection] + [rng.choice(quiet)])
    model.flows.append(Flow(flow.source, flow.target, f"({flow.rate})*J"))
    return (
        f"noise J ~ jumps(0.2, {rng.choice(['0.5', 'uniform(-0.5, 1)', '20, raw', 'exponential(1), raw'])})"
    )


def dressed(seed, features):
    rng, model = random.Random(seed), random_model(seed)
    chosen = rng.sample(features, rng.choice([1, 2]))
    lines = [feature(model, rng) for feature in features if feature in chosen]
    return model, model.text() + "\n".join(lines) + "\n"


def holds(condition, values, slack=0.0):
    """For each point, to within the slack."""
    inside = True
    for part in condition.split(" and "):
        sign = next(sign for sign in ("<=", ">=", "==") if sign in part)
        left, right = (eval(side, {}, values) for side in part.split(sign))
        gap = {"<=": left - right, ">=": right - left, "==": abs(left - right)}[sign]
        inside &= gap <= slack * (abs(left) + abs(right) + 1)
    return inside


def starts_in(condition, model, rng):
    """Near the edge of the region, where a solution leaves soonest; none if that is not hit upon."""
    x = model.random_start(rng)
    for scale in [*(8 * 0.95 ** np.arange(90)), 1]:
        if holds(condition, dict(zip(model.states, scale * x, strict=True)), 1e-14):
            return [f"{name}={float(v)!r}" for name, v in zip(model.states, scale * x, strict=True)]
    return []


def settings(start):
    return ["--set", ",".join(start)] if start else []


@pytest.mark.parametrize("seed", seeds(20, 10, 0))
def test_no_solution_leaves_the_region(write, seed):
    features = [seasons, drift, new_values, pulses, delay, regimes, white_noise, jumps]
    model, text = dressed(seed, features)
    path, rng = write(text), np.random.default_rng(seed)
    condition = result("analyze", path, "--threads", 1)["invariant_region"]
    if not condition:
        pytest.skip("no region is claimed")
    how = ["--paths", 4, "--each-path", "--dt", 0.02] if "noise" in text or "regime" in text else []
    for start in filter(None, (starts_in(condition, model, rng) for _ in range(3))):
        try:
            rows = table("simulate", path, "--until", 100, "--every", 0.5, *how, *settings(start))
        except AssertionError as failure:
            if "<=" in condition or "the simulation failed" not in str(failure):
                raise
            pytest.skip("the solution goes to infinity, which signs alone allow")
        assert np.all(holds(condition, rows, 1e-6)), f"{text}\n{condition}\n{start}"


@pytest.mark.parametrize("seed", seeds(10, 10, 1))
def test_no_path_outgrows_a_proved_bound(write, seed):
    model, text = dressed(seed, [regimes, white_noise, jumps])
    text = text.replace(f"param beta = {model.params['beta']}", f"param beta = {[0.01, 0.03, 0.1][seed % 3]}")
    path, rng = write(text), np.random.default_rng(seed)
    found = result("analyze", path, "--threads", 1)
    if found["verdict"]["basis"] != "proved":
        pytest.skip("no extinction is proved")
    bound, condition = found["stochastic"]["bound"], found["stochastic"]["bound_starts"]
    assert bound < 0 and found["verdict"]["outcome"] == "extinction"
    assert holds(condition, model.initial, 1e-12)
    until = min(100 / -bound, 3000)
    how = ["--until", until, "--every", until / 2, "--paths", 32, "--each-path", "--dt", 0.05]
    rows = table("simulate", path, *how, *settings(starts_in(condition, model, rng)))
    _, middle, end = sum(rows[name] for name in found["infected"]).reshape(-1, 3).T
    rates = np.log(end[end > 0] / middle[end > 0]) / (until / 2)
    assert len(rates) < 8 or rates.mean() <= 0.9 * bound + 4 * rates.std() / len(rates) ** 0.5, text
