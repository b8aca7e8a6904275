"""Every command with every feature of a model, as the table of docs/features.md has it.

Each cell is held to a value from a closed form or from SciPy, or to a refusal that names the feature.
"""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pytest
from program import ROOT, refusal, result, run, table
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

BETA, GAMMA, MU, SEED, END = 0.6, 0.2, 0.05, 100, 4
SMALL, VAST = 1000, 10**9  # in the second population the infected follow a linear equation
MODEL = """
param beta = 0.6, gamma = 0.2, mu = 0.05
state S = {size} - 100, I = 100
-> S : {size}*mu
S -> I : {f.infection}*S/{size}
I -> : gamma*I{f.recovery}
S -> : mu*S
{f.more}
"""


@dataclass
class Feature:
    """The model's text, and what it means."""

    infection: str = "beta*I"
    recovery: str = ""
    more: str = ""
    word: str = ""  # by which a refusal names it
    file: str = "model.epi"
    contact: Callable = lambda t: 1  # the factor on beta
    steady_contact: float = 1  # the same, as R0 takes it
    removal: Callable = lambda t: 1  # the factor on gamma
    lag: float = 0
    regimes: tuple = (1,)  # a further factor on beta in each; they switch at rate 1
    sigma: float = 0
    jump: float = 0  # the size of jumps in recovery, which come at rate 1
    confounded: tuple = ()  # the parameters that I does not determine

    @property
    def is_random(self):
        return bool(self.sigma or self.jump or len(self.regimes) > 1)

    @property
    def transmission(self):
        return BETA * self.steady_contact * np.mean(self.regimes)

    def exponent(self, gamma):
        drop = gamma * self.jump
        return self.transmission - gamma - self.sigma**2 / 2 + drop + math.log(1 - drop)


FEATURES = {
    "Arrays": Feature(
        "beta*sum(w)*I",
        more="param w[1..2] = [0.5, 0.7]",
        contact=lambda t: 1.2,
        steady_contact=1.2,
        confounded=("beta", "w[1]", "w[2]"),
    ),
    "Events": Feature(more="at 2 : gamma = 2*gamma", word="events", removal=lambda t: 1 + (t > 2)),
    "Inputs": Feature(
        "beta*u*I",
        more='input u = series("u.csv", "u")',
        word="input",
        contact=lambda t: 1.5 - t / 10,
        steady_contact=1.5,
    ),
    "Delays": Feature("beta*0.9*I(t - 1)", word="delays", contact=lambda t: 0.9, steady_contact=0.9, lag=1),
    "White noise": Feature("(beta + 0.2*xi)*I", more="noise xi ~ white", word="noise", sigma=0.2),
    "Regimes": Feature(
        "beta*w*I",
        more="regime r = a, b\na -> b : 1\nb -> a : 1\nparam w[r] = [0.9, 1.4]",
        word="regimes",
        regimes=(0.9, 1.4),
        confounded=("beta", "w[a]", "w[b]"),
    ),
    "Jumps": Feature(recovery="*(1 + J)", more="noise J ~ jumps(1, 0.8)", word="jumps", jump=0.8),
    "Periodic": Feature(
        "beta*(1.1 + 0.5*cos(2*pi*t/10))*I",
        more="period 10",
        word="period|vary in time",
        contact=lambda t: 1.1 + 0.5 * math.cos(2 * math.pi * t / 10),
        steady_contact=1.1,
    ),
    "SBML": Feature(file="from.xml"),
    "XPP": Feature(file="from.ode"),
}


def solve(rates, start):
    """By the method of steps, one unit of time after another. `rates` gets the solution so far."""
    pieces = []

    def solution(t):
        return pieces[min(math.ceil(t), len(pieces)) - 1](t) if t > 1e-12 else start

    for k in range(END):
        inside = lambda t, x, k=k: rates(max(t, k + 1e-12), x, solution)  # noqa: E731
        pieces.append(
            solve_ivp(inside, (k, k + 1), solution(k), rtol=1e-11, atol=1e-9, dense_output=True).sol
        )
    return solution


def course(f, beta=BETA, size=SMALL):
    """S and I without noise."""

    def rates(t, x, past):
        infectious = past(t - f.lag)[1] if f.lag else x[1]
        infection = beta * f.contact(t) * np.mean(f.regimes) * infectious * x[0] / size
        return [MU * (size - x[0]) - infection, infection - GAMMA * f.removal(t) * x[1]]

    return solve(rates, np.array([size - SEED, SEED]))


def moments(f, beta=BETA, individuals=False):
    """The mean and deviation of I at the end in a vast population, from the equations of its moments."""

    def rates(t, x, _):
        first, second = x.reshape(2, -1)
        births, deaths = beta * f.contact(t) * np.array(f.regimes), GAMMA * f.removal(t)
        variance = f.sigma**2 + (GAMMA * f.jump) ** 2
        counting = individuals * (births + deaths * (1 - f.jump)) * first
        return np.concatenate(
            [
                (births - deaths) * first + first[::-1] - first,
                (2 * (births - deaths) + variance) * second + counting + second[::-1] - second,
            ]
        )

    begins = np.eye(len(f.regimes))[0]
    mean, square = solve(rates, np.outer([SEED, SEED**2], begins).ravel())(END).reshape(2, -1).sum(axis=1)
    return mean, math.sqrt(square - mean**2)


class Cell:
    """Runs one command on the model with one feature, in the present folder."""

    def __init__(self, command, feature, write):
        self.name, *self.words = command.replace("DATA", "data.csv").split()
        self.f, self.write = feature, write

    def line(self, *more, size=SMALL):
        file = self.f.file
        self.write("t,u\n0,1.5\n10,0.5\n", "u.csv")
        self.write(MODEL.format(f=self.f, size=size))
        if file != "model.epi":
            run("convert", "model.epi", "-o", file)
        if self.name in ("observe", "fit"):
            text = run("convert", file).stdout
            file = self.write(text + "\nobserve y = I\n", "observed.epi")
        return self.name, file, *self.words, *more

    def measure(self, solution):
        self.write(
            "t,y\n" + "".join(f"{t},{solution(t)[1]}\n" for t in np.arange(0, END + 0.1, 0.25)), "data.csv"
        )


def check_analyze(cell):
    found, f = result(*cell.line()), cell.f
    assert found["r0"]["value"] == pytest.approx(f.transmission / GAMMA)
    if f.is_random:
        assert found["stochastic"]["exponent"] == pytest.approx(f.exponent(GAMMA))


def check_simulate(cell):
    f, individuals = cell.f, bool(cell.words)
    if not f.is_random and not individuals:
        rows = table(*cell.line("--until", END, "--every", END))
        assert [rows["S"][-1], rows["I"][-1]] == pytest.approx(course(f)(END))
        return
    rows = table(*cell.line("--until", END, "--every", END, "--paths", 4000, "--set", "mu=0", size=VAST))
    mean, deviation = moments(f, individuals=individuals)
    assert rows["I.mean"][-1] == pytest.approx(mean, rel=0.025)
    assert rows["I.sd"][-1] == pytest.approx(deviation, rel=0.07)


def check_prove(cell):
    proof = result(*cell.line())
    assert proof["result"] == "proved"
    assert proof["equilibrium"]["state"]["S"] == pytest.approx(SMALL * GAMMA / cell.f.transmission)


def check_control(cell):
    critical = brentq(cell.f.exponent, 0.1, 1.2, xtol=1e-12)
    assert result(*cell.line("--by", "gamma=0.1..1.2"))["critical"] == pytest.approx(critical)


def check_bifurcate(cell):
    points = result(*cell.line("--vary", "gamma=0.1..2"))["points"]
    assert [(p["kind"], p["parameter"]) for p in points] == [
        ("transcritical", pytest.approx(cell.f.transmission))
    ]


def check_sweep(cell):
    f, betas = cell.f, np.array([0.5, 0.6])
    paths = ["--paths", 4000] if f.is_random else []
    rows = table(
        *cell.line("--vary", "beta=0.5..0.6:2", "--of", "R0,final(I)", "--until", END, *paths, size=VAST)
    )
    assert rows["R0"] == pytest.approx(f.transmission / BETA * betas / GAMMA)
    if f.is_random:
        means, deviations = np.transpose([moments(f, beta) for beta in betas])
        assert rows["final(I)"] == pytest.approx(means, rel=0.025)
        assert rows["final(I).se"] == pytest.approx(deviations / math.sqrt(4000), rel=0.07)
    else:
        assert rows["final(I)"] == pytest.approx([course(f, beta, VAST)(END)[1] for beta in betas])


def check_observe(cell):
    found = result(*cell.line())
    assert found["rank"] == 2
    assert sorted(found["unidentifiable"]) == sorted(cell.f.confounded)


def check_track(cell):
    solution = course(cell.f)
    cell.measure(solution)
    rows = table(*cell.line())
    assert rows["S"][-1] == pytest.approx(solution(END)[0], rel=1e-3)


def check_fit(cell):
    cell.measure(course(cell.f, beta=0.5))
    assert result(*cell.line("--free", "beta"))["parameters"]["beta"]["value"] == pytest.approx(0.5, rel=1e-5)


def check_convert(cell):
    run(*cell.line())
    written, f = cell.words[-1], cell.f
    rows = table("simulate", written, "--method", "ode", "--until", END, "--every", END, "--columns", "S,I")
    assert [rows["S"][-1], rows["I"][-1]] == pytest.approx(course(f)(END))
    if f.is_random:
        assert result("analyze", written)["stochastic"]["exponent"] == pytest.approx(f.exponent(GAMMA))


CHECKS = {
    "analyze": check_analyze,
    "simulate": check_simulate,
    "simulate --method exact": check_simulate,
    "simulate --method tau": check_simulate,
    "prove": check_prove,
    "control": check_control,
    "bifurcate": check_bifurcate,
    "sweep": check_sweep,
    "observe": check_observe,
    "observe DATA": check_track,
    "fit DATA": check_fit,
    "convert -o model.xml": check_convert,
    "convert -o model.ode": check_convert,
}


def documented():
    lines = (ROOT / "docs/features.md").read_text().splitlines()
    header, _, *rows = (
        [cell.strip(" `") for cell in line.split("|")[1:-1]] for line in lines if line.startswith("|")
    )
    return [
        (row[0], feature, cell) for row in rows for feature, cell in zip(header[1:], row[1:], strict=True)
    ]


def reason_for_refusal(cell):
    if cell.name == "prove":
        proof = result(*cell.line())
        assert proof["result"] == "unknown"
        return proof["reason"]
    cell.measure(course(cell.f))
    options = ["--vary", "gamma=0.1..2"] if cell.name == "bifurcate" else []
    return next(line for line in refusal(*cell.line(*options)).splitlines() if "error: " in line)


@pytest.mark.parametrize(("command", "feature", "promise"), documented())
def test_each_cell_has_its_known_value_or_names_the_feature(
    command, feature, promise, write, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    cell = Cell(command, FEATURES[feature], write)
    if promise == "no":
        assert re.search(cell.f.word, reason_for_refusal(cell))
    else:
        CHECKS[command](cell)
