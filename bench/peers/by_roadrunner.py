"""libRoadRunner, on the SBML that kermack writes."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import roadrunner
from trial import Method

from peers import models

CVODE_METHODS = {"Adams": False, "BDF": True}  # whether it is stiff


def loaded(sbml: Path, selections: list[str]) -> Any:
    runner = roadrunner.RoadRunner(str(sbml))
    runner.timeCourseSelections = selections
    return runner


def set_tolerances(runner: Any, rtol: float, atol: float) -> None:
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = rtol, atol


def w3(sbml: Path) -> Iterator[Method]:
    runner = loaded(sbml, ["R"])

    def final_size(beta: float) -> float:
        runner.reset()
        runner.model["beta"] = beta
        runner.oneStep(0, models.W3_HORIZON)
        return float(runner.model["R"])

    def solve(points: int, rtol: float) -> list[float]:
        set_tolerances(runner, rtol, models.w3_atol(rtol))
        return [final_size(beta) for beta in models.w3_betas(points)]

    for name, is_stiff in CVODE_METHODS.items():
        runner.integrator.stiff = is_stiff
        yield Method(name, solve)


def one_solve(sbml: Path, end: float, names: list[str]) -> Iterator[Method]:
    runner = loaded(sbml, ["I_1"])

    def solve(rtol: float) -> list[float]:
        runner.reset()
        set_tolerances(runner, rtol, models.solve_atol(rtol))
        return list(runner.simulate(0, end, 11)[1:, 0])

    for name in names:
        runner.integrator.stiff = CVODE_METHODS[name]
        yield Method(name, models.repeated(solve))


def ages(sbml: Path) -> Iterator[Method]:
    return one_solve(sbml, 1000, ["Adams", "BDF"])


def ring(sbml: Path) -> Iterator[Method]:
    return one_solve(sbml, 100, ["BDF"])


def exact(sbml: Path, network: models.Network) -> Iterator[Method]:
    runner = loaded(sbml, network.recovered)
    runner.setIntegrator("gillespie")
    runner.integrator.variable_step_size = False

    def recovered() -> float:
        runner.reset()
        return float(runner.simulate(0, network.end, 2)[-1].sum())

    def solve(paths: int, _: float) -> list[float]:
        runner.integrator.seed = 1
        return [recovered() for _ in range(paths)]

    yield Method("direct method", solve, has_tolerance=False)


def w4(sbml: Path) -> Iterator[Method]:
    return exact(sbml, models.sir_network())


def towns(sbml: Path) -> Iterator[Method]:
    return exact(sbml, models.towns_network())
