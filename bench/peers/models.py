"""The values and structure of the works' models, for the peers that cannot read SBML."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from trial import Solve

STEP, STEPS, NOISE_HORIZON = 0.01, 2000, 20.0


class Saturated(NamedTuple):
    b: float = 1.0
    mu: float = 0.1
    c: float = 0.05
    alpha: float = 0.2
    gamma: float = 0.1
    beta: float = 0.1
    a: float = 0.5
    sigma: float = 0.02


class Regime(NamedTuple):
    zeta: float
    rho: float
    mu: float
    beta: float
    delta: float
    sigma: float
    leaving: float
    eta: float = 0.5


W1, W1_START = Saturated(), (6.0, 3.0, 0.0)
W2 = (Regime(1.5, 0.5, 0.001, 0.28, 0.002, 0.75, 3.0), Regime(1.1, 0.7, 0.006, 0.35, 0.003, 0.7, 4.0))
W2_START = (0.55, 0.35, 0.1)
W3_START, W3_HORIZON = (1e6 - 10, 0.0, 10.0, 0.0), 365.0


def w3_betas(points: int) -> list[float]:
    return [0.15 + 0.45 * point / (points - 1) for point in range(points)]


def w3_atol(rtol: float) -> float:
    return 100 * rtol


def solve_atol(rtol: float) -> float:
    return rtol / 1000


def row_times(end: float) -> list[float]:
    return [end * row / 10 for row in range(1, 11)]


def repeated(solve: Callable[[float], Sequence[float]]) -> Solve:
    return lambda repeats, rtol: [solve(rtol) for _ in range(repeats)][-1]


class MassAction(NamedTuple):
    rate: float
    takes: list[str]
    gives: list[str]


@dataclass(frozen=True)
class Network:
    start: dict[str, int]
    reactions: list[MassAction]
    end: float

    @property
    def recovered(self) -> list[str]:
        return [name for name in self.start if name.startswith("R")]


def sir_network() -> Network:
    reactions = [MassAction(0.3 / 10000, ["S", "I"], ["I", "I"]), MassAction(0.1, ["I"], ["R"])]
    return Network({"S": 9990, "I": 10, "R": 0}, reactions, 300)


def towns_network(towns: int = 50) -> Network:
    network = Network({}, [], 10)
    for town in range(1, towns + 1):
        s, i, r, onward = f"S_{town}", f"I_{town}", f"R_{town}", f"I_{town % towns + 1}"
        network.start.update({s: 1000, i: 5, r: 0})
        network.reactions.extend(
            [
                MassAction(0.0004, [s, i], [i, i]),
                MassAction(0.1, [i], [r]),
                MassAction(0.01, [r], [s]),
                MassAction(0.02, [i], [onward]),
            ]
        )
    return network


SEIR_VALUES = {"Lambda": 1, "mu": 0.02, "beta": 0.01, "gamma": 0.25, "d": 0.1}
