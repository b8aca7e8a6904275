"""SciPy's solvers, with the rates in NumPy."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse
from scipy.integrate import odeint, solve_ivp
from trial import Method

from peers import models
from peers.equations import (
    PATCHES,
    RECOVERY,
    TRAVEL,
    Array,
    Ode,
    age_groups,
    patch_betas,
    patches,
    seir_rates,
)
from peers.models import W3_HORIZON, W3_START, repeated, row_times, solve_atol, w3_atol

STACK = 2048


def one_by_one(points: int, rtol: float) -> list[float]:
    def rates(y: Array, _: float, beta: float) -> tuple[Array, ...]:
        return seir_rates(beta, *y.tolist()[:3])

    return [
        odeint(rates, W3_START, [0, W3_HORIZON], (beta,), rtol=rtol, atol=w3_atol(rtol), mxstep=10**5)[-1, 3]
        for beta in models.w3_betas(points)
    ]


def stacked(points: int, rtol: float) -> list[float]:
    """Many points as one system, which spreads Python's cost over them."""

    def final_sizes(betas: Array) -> Array:
        def rates(_: float, y: Array) -> Array:
            return np.concatenate(seir_rates(betas, *y.reshape(4, -1)[:3]))

        start = np.repeat(W3_START, len(betas))
        solution = solve_ivp(
            rates, (0, W3_HORIZON), start, "DOP853", [W3_HORIZON], rtol=rtol, atol=w3_atol(rtol)
        )
        return solution.y[-len(betas) :, 0].tolist()

    stacks = np.array_split(models.w3_betas(points), points // STACK + 1)
    return [size for betas in stacks for size in final_sizes(betas)]


def w3(_: Path) -> Iterator[Method]:
    yield Method("DOP853, points stacked", stacked)
    yield Method("odeint", one_by_one)


def by_solve_ivp(ode: Ode, name: str, **options: Any) -> Method:
    def solve(rtol: float) -> list[float]:
        times, atol = row_times(ode.end), solve_atol(rtol)
        return list(
            solve_ivp(ode.rates, (0, ode.end), ode.start, name, times, rtol=rtol, atol=atol, **options).y[
                ode.watched
            ]
        )

    return Method(name, repeated(solve))


def ages(_: Path) -> Iterator[Method]:
    ode = age_groups(np)

    def solve(rtol: float) -> list[float]:
        times, atol = [0, *row_times(ode.end)], solve_atol(rtol)
        return list(odeint(ode.rates, ode.start, times, rtol=rtol, atol=atol, tfirst=True)[1:, ode.watched])

    yield Method("odeint", repeated(solve))
    yield by_solve_ivp(ode, "DOP853")


def ring(_: Path) -> Iterator[Method]:
    offsets = [1 - PATCHES, -1, 0, 1, PATCHES - 1]
    moves = TRAVEL * sparse.diags([1.0, 1.0, -2.0, 1.0, 1.0], offsets, shape=(PATCHES, PATCHES))
    travel, beta = sparse.block_diag([moves, moves], format="csc"), patch_betas(np)

    def jacobian(_: float, y: Array) -> Any:
        by_s, by_i = beta * y[PATCHES:], beta * y[:PATCHES] - RECOVERY
        return travel + sparse.diags(
            [by_s, np.concatenate([-by_s, by_i]), -by_i], [-PATCHES, 0, PATCHES], format="csc"
        )

    return (by_solve_ivp(patches(np), name, jac=jacobian) for name in ("BDF", "Radau"))
