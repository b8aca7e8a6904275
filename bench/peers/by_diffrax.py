"""diffrax under jit and vmap. A batch has a fixed size, since each new shape would be compiled again."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import diffrax
import jax
import jax.numpy as jnp
import lineax
import numpy as np
from trial import Method

from peers import models
from peers.equations import Array, Ode, age_groups, patches, seir_rates
from peers.models import NOISE_HORIZON, STEP, STEPS, W1, W2

jax.config.update("jax_enable_x64", True)

BATCH, PATHS = 256, 1024
MOST_CHANGES = 160  # of regime in a path; 69 are expected
Field = Callable[[Array, Array, Array], Array]


class CutEuler(diffrax.Euler):  # type: ignore[misc]
    """Gives back the infections that overdrew S, as the other programs do."""

    def step(self, *arguments: Any, **options: Any) -> Any:
        (s, i, r), *rest = super().step(*arguments, **options)
        return (jnp.maximum(s, 0), i + jnp.minimum(s, 0), r), *rest


def final_infected(
    solver: Any, drift: Field, spread: Field, start: Array, key: Array, args: Array = None
) -> Array:
    """The paths are one system, which draws its noise much faster than paths under vmap do."""
    shape = jax.ShapeDtypeStruct((PATHS,), float)

    def noise(t: Array, y: Array, args: Array) -> Any:
        size = spread(t, y, args)
        return lineax.FunctionLinearOperator(lambda dw: (-size * dw, size * dw, 0 * dw), shape)

    terms = diffrax.MultiTerm(
        diffrax.ODETerm(drift), diffrax.ControlTerm(noise, diffrax.UnsafeBrownianPath(shape, key))
    )
    states = tuple(jnp.full(PATHS, value) for value in start)
    solution = diffrax.diffeqsolve(
        terms, solver, 0, NOISE_HORIZON, STEP, states, args, adjoint=diffrax.ForwardMode()
    )
    return solution.ys[1][0]


def ensemble(finals: Callable[[Array], Array]) -> Method:
    batch = jax.jit(lambda seed: finals(jax.random.key(seed))).lower(0).compile()

    def solve(paths: int, _: float) -> list[float]:
        return [final for seed in range(0, paths, PATHS) for final in batch(seed).tolist()]

    return Method("Euler-Maruyama", solve, has_tolerance=False, batch=PATHS)


def w1(_: Path) -> Iterator[Method]:
    b, mu, c, alpha, gamma, beta, a, sigma = W1

    def contacts(y: Array) -> Array:
        return y[0] * y[1] ** 2 / (1 + a * y[1] ** 2)

    def drift(t: Array, y: Array, args: Array) -> Array:
        (s, i, r), infections = y, beta * contacts(y)
        return (
            b - mu * s + gamma * r - infections,
            infections - (mu + c + alpha) * i,
            alpha * i - (mu + gamma) * r,
        )

    def spread(t: Array, y: Array, args: Array) -> Array:
        return sigma * contacts(y)

    yield ensemble(lambda key: final_infected(diffrax.Euler(), drift, spread, models.W1_START, key))


def regime_of_each_step(key: Array) -> Array:
    """diffrax has no Markov chains, so the changes are drawn first, and moved to the nearest step."""
    leaving = jnp.tile(jnp.array([regime.leaving for regime in W2]), MOST_CHANGES // 2)
    changes = jnp.cumsum(jax.random.exponential(key, (MOST_CHANGES,)) / leaving)
    steps = jnp.round(changes / STEP).astype(int)
    return jnp.cumsum(jnp.zeros(STEPS, jnp.uint8).at[steps].add(1, mode="drop"), dtype=jnp.uint8) % 2


def w2(_: Path) -> Iterator[Method]:
    def regime(t: Array, regimes: Array) -> models.Regime:
        is_second = regimes[jnp.round(t / STEP).astype(int)]
        return models.Regime(
            *(jnp.where(is_second, second, first) for first, second in zip(*W2, strict=True))
        )

    def contacts(y: Array, now: models.Regime) -> Array:
        return jnp.exp(now.rho * jnp.log(y[0]) + now.zeta * jnp.log(y[1]))

    def drift(t: Array, y: Array, regimes: Array) -> Array:
        (s, i, r), now = y, regime(t, regimes)
        infections, recoveries, losses = now.beta * contacts(y, now), now.delta * i, now.eta * r
        return (
            now.mu * (1 - s) + losses - infections,
            infections - recoveries - now.mu * i,
            recoveries - losses - now.mu * r,
        )

    def spread(t: Array, y: Array, regimes: Array) -> Array:
        now = regime(t, regimes)
        return now.sigma * contacts(y, now)

    def finals(key: Array) -> Array:
        for_noise, for_regimes = jax.random.split(key)
        regimes = jax.vmap(regime_of_each_step, out_axes=1)(jax.random.split(for_regimes, PATHS))
        return final_infected(CutEuler(), drift, spread, models.W2_START, for_noise, regimes)

    yield ensemble(finals)


def states_at(times: list[float], solver: str, rates: Field, start: Array, rtol: Array, atol: Array) -> Array:
    return diffrax.diffeqsolve(
        diffrax.ODETerm(rates),
        getattr(diffrax, solver)(),
        0,
        times[-1],
        None,
        start,
        saveat=diffrax.SaveAt(ts=times) if len(times) > 1 else diffrax.SaveAt(t1=True),
        stepsize_controller=diffrax.PIDController(rtol=rtol, atol=atol),
        adjoint=diffrax.ForwardMode(),
        max_steps=None,
    ).ys


def sweep(solver: str) -> Method:
    def final_size(beta: Array, rtol: Array) -> Array:
        def rates(t: Array, y: Array, args: Array) -> Array:
            return jnp.stack(seir_rates(beta, *y[:3]))

        start = jnp.array(models.W3_START)
        return states_at([models.W3_HORIZON], solver, rates, start, rtol, models.w3_atol(rtol))[0, 3]

    batch = jax.jit(jax.vmap(final_size, (0, None))).lower(np.zeros(BATCH), 0.0).compile()

    def solve(points: int, rtol: float) -> list[float]:
        betas = np.pad(models.w3_betas(points), (0, -points % BATCH), mode="edge").reshape(-1, BATCH)
        return [size for row in betas for size in batch(row, rtol).tolist()][:points]

    return Method(solver, solve, batch=BATCH)


def one_solve(ode: Ode, solver: str) -> Method:
    def watched(rtol: Array) -> Array:
        times, atol = models.row_times(ode.end), models.solve_atol(rtol)
        return states_at(times, solver, lambda t, y, _: ode.rates(t, y), ode.start, rtol, atol)[
            :, ode.watched
        ]

    fast = jax.jit(watched).lower(0.0).compile()
    return Method(solver, models.repeated(lambda rtol: fast(rtol).tolist()))


def w3(_: Path) -> Iterator[Method]:
    yield sweep("Dopri8")


def ages(_: Path) -> Iterator[Method]:
    yield one_solve(age_groups(jnp), "Dopri8")


def ring(_: Path) -> Iterator[Method]:
    yield one_solve(patches(jnp), "Kvaerno5")
