"""The kinds of work that kermack races at: how to ask it for each, and what a right answer is."""

import json
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from pathlib import Path

from measure import kermack, run
from trial import Law, Method, Values

REFERENCE_RTOL = 1e-12


@dataclass(frozen=True, kw_only=True)
class Work(ABC):
    key: str  # names the function that does it in each peer's file, and its programs in baselines/
    title: str
    model: str | Path
    peers: tuple[str, ...]
    unit: str
    units_in_one: int = 1  # steps or events in a path
    least: int = 1
    # How many times as fast as scalar C each engine should be. A work that has these has baselines.
    engine_targets: dict[str, float] = field(default_factory=dict)

    @abstractmethod
    def check(self, build: Path) -> Values | Law: ...

    @abstractmethod
    def ours(self, build: Path, engine: str) -> Method: ...

    def baseline(self, program: Path) -> Method:
        raise NotImplementedError(f"{self.title} has no baselines")


@dataclass(frozen=True, kw_only=True)
class Ensemble(Work):
    """Random paths, of which one quantity's final value is kept."""

    options: str
    quantity: str
    paths: int  # enough for a reference, and to drown start-up
    scheme: str
    bias: float = 0
    least: int = 8

    def command(self, build: Path, paths: int, more: str = "", threads: int = 1) -> list[str]:
        options = f"{self.options} --columns {self.quantity} --paths {paths} {more}"
        return kermack(build, "simulate", self.model, options, threads)

    def check(self, build: Path) -> Law:
        result = run(self.command(build, self.paths, "--seed 1", threads=2))
        mean, deviation, *quartiles = (
            result.last(f"{self.quantity}.{s}") for s in ("mean", "sd", "q25", "q75")
        )
        return Law(mean, deviation, quartiles, self.paths, self.bias)

    def ours(self, build: Path, engine: str) -> Method:
        def solve(paths: int, _: float) -> list[float]:
            return [run(self.command(build, paths), engine).last(f"{self.quantity}.mean")]

        return Method(self.scheme, solve, has_tolerance=False)

    def baseline(self, program: Path) -> Method:
        def solve(paths: int, _: float) -> list[float]:
            return [float(run([str(program), str(paths)]).output)]

        return Method(self.scheme, solve, has_tolerance=False)


@dataclass(frozen=True, kw_only=True)
class Sweep(Work):
    """The final size at evenly spaced values of beta. Our time includes printing every row."""

    unit: str = "solve"
    least: int = 16

    def command(self, build: Path, points: int, rtol: float = 1e-8, threads: int = 1) -> list[str]:
        options = f"--vary beta:{points} --of final(R) --rtol {rtol} --atol {100 * rtol}"
        return kermack(build, "sweep", self.model, options, threads)

    def check(self, build: Path) -> Values:
        return Values(run(self.command(build, self.least, REFERENCE_RTOL)).column("final(R)"), 1e-8)

    def ours(self, build: Path, engine: str) -> Method:
        return Method(
            "Dormand-Prince 8", lambda n, rtol: run(self.command(build, n, rtol), engine).column("final(R)")
        )

    def baseline(self, program: Path) -> Method:
        def solve(points: int, rtol: float) -> list[float]:
            return [float(word) for word in run([str(program), str(points), str(rtol)]).output.split()]

        return Method("Dormand-Prince 8" if program.name.endswith("vector") else "Dormand-Prince 5(4)", solve)


@dataclass(frozen=True, kw_only=True)
class Solution(Work):
    """One solve, read at ten even times. Each path of an ODE is solved anew, so paths are repeats."""

    end: float
    quantity: str
    unit: str = "solve"

    def command(self, build: Path, repeats: int, options: str) -> list[str]:
        rows = f"--columns {self.quantity} --until {self.end} --every {self.end / 10}"
        return kermack(build, "simulate", self.model, f"{rows} --each-path --paths {repeats} {options}")

    def answers(self, build: Path, repeats: int, rtol: float, engine: str | None = None) -> list[float]:
        command = self.command(build, repeats, f"--rtol {rtol} --atol {rtol / 1000}")
        return run(command, engine).column(self.quantity)[-10:]

    def check(self, build: Path) -> Values:
        return Values(self.answers(build, 1, REFERENCE_RTOL), 1e-7)

    def ours(self, build: Path, engine: str) -> Method:
        return Method("default", lambda repeats, rtol: self.answers(build, repeats, rtol, engine))


@dataclass(frozen=True, kw_only=True)
class Formulas(Work):
    """R0 and the equilibria as formulas. The answers are R0 and the endemic state at the model's values."""

    expected: list[float]
    unit: str = "model"

    def check(self, build: Path) -> Values:
        return Values(self.expected, 1e-12)

    def ours(self, build: Path, engine: str) -> Method:
        def solve(repeats: int, _: float) -> list[float]:
            runs = [run(kermack(build, "analyze", self.model, "--json"), engine) for _ in range(repeats)]
            result = json.loads(runs[-1].output)
            r0, endemic = result["r0"], result["equilibria"][-1]
            if not (r0["formula"] and endemic.get("formulas")):
                raise ValueError("kermack found no formulas")
            return [r0["value"], *endemic["state"].values()]

        return Method("all of `analyze`, start-up and proof included", solve, has_tolerance=False)
