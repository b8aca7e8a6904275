"""jitcsde gives each state its own noise, so S, which shares I's, is replaced by a total that has none."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import symengine
from jitcsde import jitcsde, jitcsde_jump, y
from trial import Method

from peers.models import NOISE_HORIZON, W1, W1_START, W2, W2_START


def compiled(equation: Any, start: Sequence[float]) -> Method:
    """I is the first state. A tolerance is relative to 1, the size of the states."""
    equation.compile_C(simplify=False)

    def final_infected(seed: int) -> float:
        equation.set_seed(seed)
        equation.set_initial_value(start, 0.0)
        return float(equation.integrate(NOISE_HORIZON)[0])

    def solve(paths: int, rtol: float) -> list[float]:
        equation.set_integration_parameters(rtol=rtol, atol=rtol, first_step=0.1, min_step=1e-14)
        return [final_infected(seed) for seed in range(1, paths + 1)]

    return Method("Rößler's SRI", solve)


def w1(_: Path) -> Iterator[Method]:
    b, mu, c, alpha, gamma, beta, a, sigma = W1
    i, r, s_and_i = y(0), y(1), y(2)
    contacts = (s_and_i - i) * i**2 / (1 + a * i**2)
    drift = [
        beta * contacts - (mu + c + alpha) * i,
        alpha * i - (mu + gamma) * r,
        b - mu * s_and_i + gamma * r - (c + alpha) * i,
    ]
    start = [W1_START[1], W1_START[2], W1_START[0] + W1_START[1]]
    yield compiled(jitcsde(drift, [sigma * contacts, 0, 0], verbose=False), start)


def w2(_: Path) -> Iterator[Method]:
    """The regime is a state that jumps between 0 and 1."""
    i, r, regime = y(0), y(1), y(2)
    zeta, rho, mu, beta, delta, sigma, _leaving, eta = (
        a + (b - a) * regime for a, b in zip(*W2, strict=True)
    )
    contacts = symengine.Max(1 - i - r, 0) ** rho * symengine.Max(i, 0) ** zeta
    drift = [beta * contacts - (mu + delta) * i, delta * i - (mu + eta) * r, 0]
    random = np.random.default_rng(0)
    equation = jitcsde_jump(
        lambda _, state: random.exponential(1 / W2[round(state[2])].leaving),
        lambda _, state: np.array([0.0, 0.0, 1 - 2 * state[2]]),
        drift,
        [sigma * contacts, 0, 0],
        verbose=False,
    )
    yield compiled(equation, [W2_START[1], W2_START[2], 0])
