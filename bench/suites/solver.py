"""One solve of a delay model, of 16 age groups, and of large stiff models.

Beside a peer, each side gets the loosest power of ten as its tolerance that is right to 7 digits. Our times
include setting up the solver; the peer's leave out its compiling."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from measure import Row, best, run
from peers_of_solver import Solver, by_jitcdde, by_roadrunner

MODELS = Path(__file__).resolve().parents[1] / "models"


@dataclass(frozen=True)
class Work:
    kermack: Path
    model: str | Path
    end: float
    column: str
    repeats: int
    settings: tuple[str, ...] = ()

    def command(self, rtol: float, paths: int) -> list[str]:
        options = f"--rtol {rtol} --columns {self.column} --until {self.end} --every {self.end}"
        return [
            str(self.kermack),
            "simulate",
            str(self.model),
            *options.split(),
            *self.settings,
            "--each-path",
            "--paths",
            str(paths),
        ]

    def answer(self, rtol: float) -> float:
        return run(self.command(rtol, 1)).last(self.column)

    def seconds(self, rtol: float = 1e-8) -> float:
        """Each path of an ODE is solved anew, so further paths cost just that, without reading the model."""
        one, many = (best(self.command(rtol, paths)).cpu_seconds for paths in (1, self.repeats + 1))
        return (many - one) / self.repeats


def tolerance_for(solve: Solver, exact: float) -> float:
    for digits in range(6, 12):
        if abs(solve(10.0**-digits) - exact) <= 1e-7 * abs(exact):
            return 10.0**-digits
    raise SystemExit(f"a solver does not agree with {exact}")


def peer_seconds(solve: Solver, rtol: float) -> float:
    times: list[float] = []
    while len(times) < 10 and sum(times) < 1:
        start = time.process_time()
        solve(rtol)
        times.append(time.process_time() - start)
    return min(times)


def beside(title: str, work: Work, name: str, compile_peer: Callable[[], Solver]) -> Row:
    exact, target = work.answer(1e-12), f"faster than {name}"
    ours = work.seconds(tolerance_for(work.answer, exact))
    try:
        peer = compile_peer()
    except ImportError:
        return Row(title, f"{1000 * ours:.1f} ms; {name} is not installed", target, False)
    theirs = peer_seconds(peer, tolerance_for(peer, exact))
    return Row(title, f"{1000 * ours:.1f} ms, {theirs / ours:.1f} times as fast", target, ours < theirs)


def tenfold(title: str, small: Work, large: Work) -> Row:
    growth = large.seconds() / small.seconds()
    return Row(title, f"{growth:.1f} times the time", "12 times", growth <= 12)


def rows(build: Path) -> Iterator[Row]:
    kermack, ages, ring = build / "kermack", MODELS / "ages.epi", MODELS / "ring.epi"
    early, brief, lasting = (Work(kermack, "protection-treatment", end, "I", 20) for end in (30, 200, 2000))
    seconds = brief.seconds()
    yield Row("`protection-treatment` to t = 200", f"{1000 * seconds:.1f} ms", "20 ms", seconds < 0.02)
    yield tenfold("The same, ten times the horizon", brief, lasting)
    yield beside("The same, to t = 30", early, "jitcdde", partial(by_jitcdde, 30))
    brief, lasting = (Work(kermack, MODELS / "cycles.epi", end, "I", 3) for end in (1000, 10000))
    yield tenfold("A delay model that cycles, ten times the horizon", brief, lasting)

    peer = partial(by_roadrunner, kermack, ages, 1000, "I_1", False)
    yield beside("16 age groups", Work(kermack, ages, 1000, "I[1]", 20), "libRoadRunner", peer)
    small, large = (Work(kermack, ring, 100, "I[1]", 2, ("--set", f"n={n}")) for n in (1000, 10000))
    yield tenfold("Stiff and sparse, 20,000 states against 2,000", small, large)
    yield beside(
        "Stiff, 2,000 states", small, "libRoadRunner", partial(by_roadrunner, kermack, ring, 100, "I_1", True)
    )
