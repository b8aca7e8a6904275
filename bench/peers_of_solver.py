"""The solver's workloads as its peers' manuals would have them. Each is compiled once, and then gives its
answer at any relative tolerance. A peer that is not installed raises ImportError."""

import importlib
import math
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

Solver = Callable[[float], float]


def by_roadrunner(kermack: Path, model: Path, end: float, species: str, is_stiff: bool) -> Solver:
    roadrunner = importlib.import_module("roadrunner")
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([kermack, "convert", model, "-o", f"{folder}/model.xml"], check=True)
        runner = roadrunner.RoadRunner(f"{folder}/model.xml")
    runner.integrator.stiff = is_stiff

    def solve(rtol: float) -> float:
        runner.integrator.relative_tolerance = rtol
        runner.integrator.absolute_tolerance = rtol / 1000
        runner.reset()
        return float(runner.simulate(0, end, 2, [species])[-1, 0])

    return solve


def by_jitcdde(end: float) -> Solver:
    """protection-treatment. Its exponential kernel becomes one more state, which is the fastest way there."""
    module, numpy = importlib.import_module("jitcdde"), importlib.import_module("numpy")
    y, t, a = module.y, module.t, 0.4728437
    c = a + 0.2
    s, p, i, treated, recovered, memory = (y(k) for k in range(6))
    back = 0.01 * math.exp(-0.3) * y(0, t - 3)
    rates = [
        3 - 0.1 * s * i - 0.2 * s + back,
        0.1 * s - back - 0.1 * p,
        0.1 * s * i - i + 0.1 * memory,
        0.1 * i - 0.1 * memory - 0.2 * treated,
        0.1 * i + 0.1 * treated - 0.1 * recovered,
        a * i - a * math.exp(-c) * y(2, t - 1) - c * memory,
    ]
    waves = (c - math.exp(-c) * (c * math.cos(1) - math.sin(1))) / (c * c + 1)
    start = a * (0.5 * (1 - math.exp(-c)) / c + 0.2 * waves)
    solver = module.jitcdde(rates, max_delay=3, verbose=False)
    solver.compile_C(simplify=False)

    def solve(rtol: float) -> float:
        solver.purge_past()
        for when in numpy.linspace(-3, 0, 61):
            wave, slope = 0.2 * math.cos(when), -0.2 * math.sin(when)
            solver.add_past_point(when, [1 + wave, 2, 0.5 + wave, 3, 0, start], [slope, 0, slope, 0, 0, 0])
        solver.set_integration_parameters(rtol=rtol, atol=rtol / 1000, min_step=1e-12)
        solver.adjust_diff()
        return float(solver.integrate(end)[2])

    return solve
