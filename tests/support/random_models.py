"""Seeded, ordinary epidemic models, with their rates and R0 worked out apart from the program.

The tests take a few; the long form takes as many as KERMACK_MODELS says, from KERMACK_FIRST_MODEL on.
"""

import os
import random
from dataclasses import dataclass, field

import numpy as np
from scipy.integrate import solve_ivp

ROUTES = ["standard"] * 3 + ["mass action"] * 3 + ["saturated", "water", "vectors"]


IS_LONG = "KERMACK_MODELS" in os.environ


def seeds(quick, one_in=1, turn=0):
    """In the long form, tests that cost much take turns: more models find more than more tests of each."""
    if not IS_LONG:
        return range(quick)
    first = int(os.environ.get("KERMACK_FIRST_MODEL", 0))
    return [
        seed for seed in range(first, first + int(os.environ["KERMACK_MODELS"])) if seed // 6 % one_in == turn
    ]


@dataclass
class Flow:
    source: str | None
    target: str | None
    rate: str
    is_infection: bool = False


@dataclass
class Model:
    """Formulas read alike in Python and in the model language."""

    seed: int
    features: set = field(default_factory=set)
    params: dict = field(default_factory=dict)
    initial: dict = field(default_factory=dict)
    lets: dict = field(default_factory=dict)
    flows: list = field(default_factory=list)
    hosts: list = field(default_factory=list)  # the states that add up to N
    infected: list = field(default_factory=list)  # those that R0 needs; a silent stage may count too
    size: float = 1

    @property
    def states(self):
        return list(self.initial)

    @property
    def start(self):
        return np.array(list(self.initial.values()), float)

    def text(self):
        lines = [f"param {name} = {value}" for name, value in self.params.items()]
        lines += [f"state {name} = {value}" for name, value in self.initial.items()]
        lines += [f"let {name} = {value}" for name, value in self.lets.items()]
        lines += [f"{f.source or ''} -> {f.target or ''} : {f.rate}".strip() for f in self.flows]
        return "\n".join(lines) + "\n"

    def function(self, only_infections=False):
        """The rates as f(t, x); or their part that is new infections."""
        lines = [f"{', '.join(self.states)}, = x", *(f"{k} = {v}" for k, v in self.lets.items())]
        rates = {name: "0" for name in self.states}
        for f in self.flows:
            if f.target and (f.is_infection or not only_infections):
                rates[f.target] += f" + {f.rate}"
            if f.source and not only_infections:
                rates[f.source] += f" - ({f.rate})"
        lines.append(f"return array([{', '.join(rates.values())}])")
        scope = {"array": np.array, **self.params}
        exec("def f(t, x):\n    " + "\n    ".join(lines), scope)
        return scope["f"]

    def solve(self, until, start=None, **options):
        start = self.start if start is None else start
        options = {"method": "LSODA", "rtol": 1e-10, "atol": 1e-14 * self.size} | options
        return solve_ivp(self.function(), (0, until), start, **options)

    def random_start(self, rng):
        """Every state is positive, and the totals of hosts and of vectors are the model's own."""
        x = dict(zip(self.states, rng.uniform(0, 1, len(self.states)) ** 3 + 1e-4, strict=True))
        for members in (self.hosts, [name for name in ("X", "Y") if name in x]):
            scale = sum(self.initial[name] for name in members) / (sum(x[name] for name in members) or 1)
            x |= {name: x[name] * scale for name in members}
        return np.array(list(x.values()))

    def disease_free(self):
        x = {name: 0.0 for name in self.states} | {"S": sum(self.initial[name] for name in self.hosts)}
        if "X" in x:
            x["X"] = self.initial["X"] + self.initial["Y"]
        x = np.array(list(x.values()))
        return x if "closed" in self.features else self.solve(1e6, x).y[:, -1]

    def r0(self):
        """By the next-generation matrix, with derivatives by a complex step."""
        x, places = self.disease_free(), [self.states.index(name) for name in self.infected]
        x[places] = 0
        steps = 1e-20j * np.eye(len(x))[places]
        new, whole = (
            np.array([f(0, x + step).imag[places] * 1e20 for step in steps]).T
            for f in (self.function(True), self.function())
        )
        return max(abs(np.linalg.eigvals(new @ np.linalg.inv(new - whole))))


class Builder:
    def __init__(self, seed):
        self.rng, self.model = random.Random(seed), Model(seed)

    def has(self, feature, chance):
        if self.rng.random() < chance:
            self.model.features.add(feature)
        return feature in self.model.features

    def param(self, name, low, high):
        self.model.params[name] = float(f"{low * (high / low) ** self.rng.random():.2g}")
        return name

    def flow(self, source, target, rate, is_infection=False):
        self.model.flows.append(Flow(source, target, rate, is_infection))

    def host(self, name, share=0.0, is_infected=False):
        self.model.initial[name] = round(share * self.model.size, 6)
        self.model.hosts.append(name)
        self.model.infected += [name] * is_infected

    def stages(self):
        """Returns where the newly infected go, and the sum of those who infect."""
        end = self.rng.choice(["S", "R", "R", "R"])
        first = "E" if self.has("latent", 0.5) else "I"
        self.host("S", 0.99)
        if first == "E":
            self.host("E", is_infected=True)
        self.host("I", 0.01, True)
        self.flow("I", end, f"{self.param('gamma', 0.05, 0.5)}*I")
        infectious = "I"
        if first == "E" and self.has("asymptomatic", 0.3):
            self.host("A", is_infected=True)
            self.flow("E", "I", f"{self.param('p', 0.2, 0.8)}*{self.param('sigma', 0.1, 1)}*E")
            self.flow("E", "A", "(1 - p)*sigma*E")
            self.flow("A", end, f"{self.param('gamma_a', 0.05, 0.5)}*A")
            infectious += f" + {self.param('eta', 0.1, 0.9)}*A"
        elif first == "E":
            self.flow("E", "I", f"{self.param('sigma', 0.1, 1)}*E")
        if self.has("hospital", 0.25):
            self.host("H", is_infected=True)
            self.flow("I", "H", f"{self.param('h', 0.01, 0.2)}*I")
            self.flow("H", end, f"{self.param('gamma_h', 0.05, 0.3)}*H")
            infectious += f" + {self.param('eta_h', 0.05, 0.5)}*H" * self.has("infectious hospital", 0.5)
        if end == "R":
            self.host("R")
            if self.has("waning", 0.35):
                self.flow("R", "S", f"{self.param('omega', 0.005, 0.1)}*R")
        else:
            self.model.features.add("waning")
        return first, infectious

    def force(self, infectious):
        """The force of infection on the hosts."""
        model, route = self.model, self.rng.choice(ROUTES)
        model.features.add(route)
        beta, size = self.param("beta", 0.05, 1.5), model.size
        if route == "standard":
            return f"{beta}*({infectious})/N"
        if route == "mass action":
            return f"{beta}*({infectious})/N0"
        if route == "saturated":
            return f"{beta}*({infectious})/(N0 + {self.param('a', 0.5, 20)}*I)"
        if route == "water":
            model.initial["W"] = 0
            model.infected.append("W")
            self.flow(None, "W", f"{self.param('xi', 0.05, 0.5)}*({infectious})")
            self.flow("W", None, f"{self.param('delta', 0.05, 0.5)}*W")
            return f"{beta}*W/(N0 + W)"
        model.initial |= {"X": 2 * size, "Y": 0}
        model.infected.append("Y")
        self.flow(None, "X", f"2*{self.param('mu_v', 0.03, 0.2)}*N0")
        self.flow("X", "Y", f"{self.param('beta_v', 0.02, 0.5)}*X*({infectious})/N", True)
        self.flow("X", None, "mu_v*X")
        self.flow("Y", None, "mu_v*Y")
        return f"{beta}*Y/N"

    def demography(self):
        model, kind = self.model, self.rng.choice(["none", "balanced", "recruitment", "recruitment"])
        if kind == "none":
            model.features.add("conserved")
            if "waning" not in model.features:
                model.features.add("closed")
            return
        self.param("mu", 0.002, 0.05)
        self.flow(None, "S", "mu*N" if kind == "balanced" else "mu*N0")
        for name in model.hosts:
            self.flow(name, None, f"mu*{name}")
        if kind == "balanced":
            model.features.add("conserved")
        elif self.has("disease deaths", 0.5):
            self.flow("I", None, f"{self.param('alpha', 0.005, 0.2)}*I")

    def build(self):
        model = self.model
        model.size = model.params["N0"] = self.rng.choice([1, 1, 1000, 1000000])
        first, infectious = self.stages()
        force = self.force(infectious)
        self.flow("S", first, "force*S", True)
        if "waning" in model.features and self.has("vaccination", 0.35):
            self.host("V")
            self.flow("S", "V", f"{self.param('nu', 0.002, 0.1)}*S")
            self.flow("V", "S", f"{self.param('theta', 0.005, 0.1)}*V")
            if self.has("leaky vaccine", 0.6):
                self.flow("V", first, f"{self.param('leak', 0.03, 0.6)}*force*V", True)
        if "R" in model.hosts and "waning" in model.features and self.has("reinfection", 0.2):
            self.flow("R", first, f"{self.param('rho', 0.1, 0.9)}*force*R", True)
        if self.has("treatment", 0.12):
            end = "R" if "R" in model.hosts else "S"
            self.flow("I", end, f"{self.param('r', 0.05, 0.5)}*I/(1 + {self.param('k', 1, 100)}*I/N0)")
        model.lets = {"N": " + ".join(model.hosts), "force": force}
        self.demography()
        return model


def random_model(seed):
    return Builder(seed).build()
