"""The one judge of every contender: it finds the loosest tolerance that is accurate enough, and times that.

The peers' own interpreter runs this file too, so it needs only the standard library."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from statistics import fmean

# Takes how many paths, points or repeats to do, and a relative tolerance. Gives the answers to check.
Solve = Callable[[int, float], Sequence[float]]

SHORTEST_TIMING, AIMED_TIMING = 0.2, 0.3
STANDARD_ERRORS = 5


@dataclass(frozen=True)
class Method:
    name: str
    solve: Solve
    has_tolerance: bool = True
    batch: int = 1  # its work is rounded up to a multiple of this


@dataclass(frozen=True)
class Values:
    """Answers that must all be within a share of the largest. More may be given, evenly between these."""

    expected: list[float]
    accuracy: float

    def tolerances(self) -> list[float]:
        return [float(f"{lead}e-{digits}") for digits in range(5, 13) for lead in (3, 1)]

    def fault(self, answers: Sequence[float], count: int) -> str:
        picked = answers[:: max((len(answers) - 1) // (len(self.expected) - 1), 1)]
        largest = max(map(abs, self.expected))
        errors = (abs(got - wanted) / largest for got, wanted in zip(picked, self.expected, strict=True))
        return next(
            (f"an answer is off by {error:.0e}" for error in errors if not error <= self.accuracy), ""
        )


@dataclass(frozen=True)
class Law:
    """The law of a path's final value. The answers are those values, or just their mean."""

    mean: float
    deviation: float
    quartiles: list[float]
    paths: int
    bias: float  # the share of the mean by which two schemes with a step may differ

    def tolerances(self) -> list[float]:
        return [1e-1, 3e-2, 1e-2, 3e-3, 1e-3, 1e-4]

    def fault(self, answers: Sequence[float], count: int) -> str:
        error = self.deviation * math.sqrt(1 / max(count, len(answers)) + 1 / self.paths)
        if not abs(fmean(answers) - self.mean) <= STANDARD_ERRORS * error + self.bias * self.mean:
            return f"its mean is {fmean(answers):.5g}, not {self.mean:.5g}"
        inside = fmean(self.quartiles[0] <= answer <= self.quartiles[1] for answer in answers)
        # The quartiles are themselves estimates, and fall on ties where individuals are counted.
        if abs(inside - 0.5) > STANDARD_ERRORS * 0.5 / math.sqrt(len(answers)) + 0.03:
            return f"{inside:.0%} of its paths end between the quartiles"
        return ""


@dataclass(frozen=True)
class Entry:
    """A contender's result, in seconds of processor time. With a problem, it has no time for a unit."""

    name: str
    method: str = ""
    each: float | None = None
    start_up: float | None = None
    compiling: float | None = None
    problem: str = ""


@dataclass(frozen=True)
class Judge:
    check: Values | Law
    least: int  # the smallest count; larger ones keep its points among their own
    clock: Callable[[], float]
    is_program: bool = False  # each call then pays for a start, which is measured and taken off

    def measure(
        self, name: str, method: Method, before_solve: Callable[[float], None] | None = None
    ) -> Entry:
        fault = ""
        for rtol in self.check.tolerances() if method.has_tolerance else [math.nan]:
            if before_solve:
                before_solve(rtol)
            first, fault = self._attempt(method, self.least, rtol)
            if fault:
                continue
            each, fixed, fault = self._time(method, rtol, first)
            if not fault:
                entry = Entry(name, method.name, each, compiling=fixed)
                return (
                    replace(entry, method=f"{method.name}, rtol {rtol:.0e}")
                    if method.has_tolerance
                    else entry
                )
        return Entry(name, method.name, problem=f"not accurate: {fault}")

    def _attempt(self, method: Method, count: int, rtol: float) -> tuple[float, str]:
        start = self.clock()
        answers = method.solve(count, rtol)
        return self.clock() - start, self.check.fault(answers, count)

    def _best(self, method: Method, count: int, rtol: float, first: float) -> float:
        return min([first, *(self._attempt(method, count, rtol)[0] for _ in range(2 if first < 1.5 else 0))])

    def _time(self, method: Method, rtol: float, seconds: float) -> tuple[float, float, str]:
        """Gives the cost of a unit, the fixed cost of a call, and any fault in the timed answers."""
        fixed = self._best(method, self.least, rtol, seconds) if self.is_program else 0
        count, stride = self.least, max(self.least - 1, 1)
        while seconds - fixed < max(SHORTEST_TIMING, fixed) or (self.is_program and count == self.least):
            growth = min(max(AIMED_TIMING, 1.5 * fixed) / max(seconds - fixed, 1e-6), 30)
            count = 1 + stride * math.ceil(max(count, method.batch) * max(growth, 1.5) / stride)
            seconds, fault = self._attempt(method, count, rtol)
            if fault:
                return 0, 0, fault
        units = math.ceil(count / method.batch) * method.batch - (self.least if self.is_program else 0)
        each = (self._best(method, count, rtol, seconds) - fixed) / units
        return each, max(fixed - each * self.least, 0), ""


def fastest(entries: Sequence[Entry]) -> Entry:
    """The first, if none has a time."""
    return min(entries, key=lambda entry: math.inf if entry.each is None else entry.each)
