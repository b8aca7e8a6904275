"""protection-treatment in jitcdde. Its exponential kernel becomes one more state, the fastest way there."""

import math
from collections.abc import Iterator
from pathlib import Path

from jitcdde import jitcdde, t, y
from trial import Method

from peers.models import repeated, row_times, solve_atol

DROPPING_OUT = 0.4728437
DECAY = DROPPING_OUT + 0.2
PAST_POINTS = 60


def starting_memory() -> float:
    """The kernel's integral over the history of I."""
    waves = (DECAY - math.exp(-DECAY) * (DECAY * math.cos(1) - math.sin(1))) / (DECAY**2 + 1)
    return DROPPING_OUT * (0.5 * (1 - math.exp(-DECAY)) / DECAY + 0.2 * waves)


def delays(_: Path) -> Iterator[Method]:
    s, protected, i, treated, recovered, memory = (y(k) for k in range(6))
    back = 0.01 * math.exp(-0.3) * y(0, t - 3)
    rates = [
        3 - 0.1 * s * i - 0.2 * s + back,
        0.1 * s - back - 0.1 * protected,
        0.1 * s * i - i + 0.1 * memory,
        0.1 * i - 0.1 * memory - 0.2 * treated,
        0.1 * i + 0.1 * treated - 0.1 * recovered,
        DROPPING_OUT * (i - math.exp(-DECAY) * y(2, t - 1)) - DECAY * memory,
    ]
    solver = jitcdde(rates, max_delay=3, verbose=False)
    solver.compile_C(simplify=False)
    for when in (3 * point / PAST_POINTS for point in range(-PAST_POINTS, 1)):
        wave, slope = 0.2 * math.cos(when), -0.2 * math.sin(when)
        solver.add_past_point(
            when, [1 + wave, 2, 0.5 + wave, 3, 0, starting_memory()], [slope, 0, slope, 0, 0, 0]
        )

    def solve(rtol: float) -> list[float]:
        solver.reset_integrator()
        solver.set_integration_parameters(rtol=rtol, atol=solve_atol(rtol), min_step=1e-12)
        solver.adjust_diff()
        return [solver.integrate(time)[2] for time in row_times(200)]

    yield Method("Shampine-Thompson", repeated(solve))
