"""The ODEs as array code. `xp` is NumPy for SciPy, and its JAX twin for diffrax."""

from collections.abc import Callable
from dataclasses import dataclass
from types import ModuleType
from typing import Any

Array = Any
PATCHES, RECOVERY, TRAVEL = 1000, 0.2, 2000


@dataclass(frozen=True)
class Ode:
    start: Array
    rates: Callable[[float, Array], Array]
    end: float
    watched: int  # where I[1] is among the states


def seir_rates(beta: Array, s: Array, e: Array, i: Array) -> tuple[Array, ...]:
    infections, onsets, recoveries = beta / 1e6 * s * i, e / 5, i / 10
    return -infections, infections - onsets, onsets - recoveries, recoveries


def age_groups(xp: ModuleType) -> Ode:
    age = xp.arange(1, 17)
    contacts = 0.03 * (0.3 + 4 * xp.exp(-abs(age[:, None] - age) / 2))

    def rates(_: float, y: Array) -> Array:
        s, e, i, r = y.reshape(4, -1)
        infections, onsets, recoveries, losses = s * (contacts @ i), 0.25 * e, 0.2 * i, 0.005 * r
        return xp.concatenate(
            [losses - infections, infections - onsets, onsets - recoveries, recoveries - losses]
        )

    return Ode(
        xp.concatenate([1 - 0.0001 * age, 0.0 * age, 0.0001 * age, 0.0 * age]), rates, 1000.0, 2 * len(age)
    )


def patch_angles(xp: ModuleType) -> Array:
    return 2 * xp.pi * xp.arange(1, PATCHES + 1) / PATCHES


def patch_betas(xp: ModuleType) -> Array:
    return 0.5 + 0.2 * xp.cos(patch_angles(xp))


def patches(xp: ModuleType) -> Ode:
    beta, seeds = patch_betas(xp), 0.002 + 0.001 * xp.sin(patch_angles(xp))

    def rates(_: float, y: Array) -> Array:
        both = y.reshape(2, -1)
        change = (beta * both[0] - RECOVERY) * both[1]
        moves = TRAVEL * (xp.roll(both, 1, axis=1) + xp.roll(both, -1, axis=1) - 2 * both)
        return moves.ravel() + xp.concatenate([-change, change])

    return Ode(xp.concatenate([1 - seeds, seeds]), rates, 100.0, PATCHES)
