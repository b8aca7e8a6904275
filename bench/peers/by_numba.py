"""Euler-Maruyama loops compiled by numba."""

import math
from collections.abc import Callable, Iterator
from pathlib import Path

import numba
import numpy as np
from trial import Method

from peers.equations import Array
from peers.models import NOISE_HORIZON, STEP, STEPS, W1, W1_START, W2, W2_START

LANES = 256


def w1_block(random: np.random.Generator) -> Array:
    """With the paths innermost, LLVM vectorises the step."""
    b, mu, c, alpha, gamma, beta, a, sigma = W1
    s, i, r = np.full(LANES, W1_START[0]), np.full(LANES, W1_START[1]), np.full(LANES, W1_START[2])
    for _ in range(STEPS):
        z = random.standard_normal(LANES)
        for k in range(LANES):
            square = i[k] * i[k]
            infections = (beta * STEP + sigma * math.sqrt(STEP) * z[k]) * s[k] * square / (1 + a * square)
            recoveries, losses = alpha * STEP * i[k], gamma * STEP * r[k]
            s[k] += (b - mu * s[k]) * STEP - infections + losses
            i[k] += infections - recoveries - (mu + c) * STEP * i[k]
            r[k] += recoveries - losses - mu * STEP * r[k]
    return i


def w2_block(random: np.random.Generator) -> Array:
    """A step ends early at a change of regime."""
    finals = np.empty(LANES)
    for path in range(LANES):
        s, i, r = W2_START
        t, regime = 0.0, 0
        while t < NOISE_HORIZON:
            zeta, rho, mu, beta, delta, sigma, leaving, eta = W2[regime]
            change = min(t + random.standard_exponential() / leaving, NOISE_HORIZON)
            while t < change:
                end = min(t + STEP, change)
                dt, t = end - t, end
                contacts = math.exp(rho * math.log(s) + zeta * math.log(i)) if s > 0 and i > 0 else 0.0
                held = s + (mu * (1 - s) + eta * r) * dt
                infections = min(
                    (beta * dt + sigma * math.sqrt(dt) * random.standard_normal()) * contacts, held
                )
                r += (delta * i - (mu + eta) * r) * dt
                i += infections - (mu + delta) * i * dt
                s = held - infections
            regime = 1 - regime
        finals[path] = i
    return finals


def compiled(block: Callable[[np.random.Generator], Array]) -> Method:
    fast = numba.njit(fastmath=True, error_model="numpy")(block)
    fast.compile((numba.typeof(np.random.default_rng()),))

    def solve(paths: int, _: float) -> list[float]:
        random = np.random.default_rng(0)
        return [final for _ in range(0, paths, LANES) for final in fast(random).tolist()]

    return Method("Euler-Maruyama", solve, has_tolerance=False, batch=LANES)


def w1(_: Path) -> Iterator[Method]:
    yield compiled(w1_block)


def w2(_: Path) -> Iterator[Method]:
    yield compiled(w2_block)
