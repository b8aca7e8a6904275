"""One solve at a relative tolerance of 1e-8: a delay model, 16 age groups, and large stiff models."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from measure import Row, best, require_agreement
from peers_of_solver import by_jitcdde, by_roadrunner

MODELS = Path(__file__).resolve().parents[1] / "models"


def solve(
    build: Path, model: str | Path, end: float, column: str, solves: int, *more: str
) -> tuple[float, float]:
    """The answer, and the CPU seconds of one solve with its set-up. Each path of an ODE is solved anew, so the
    cost of further paths leaves out starting the program and reading the model."""
    command = [str(build / "kermack"), "simulate", str(model), "--rtol", "1e-8", "--columns", column, *more]
    command += ["--until", str(end), "--every", str(end), "--each-path", "--paths"]
    one, many = best([*command, "1"]), best([*command, str(solves + 1)])
    return one.last(column), (many.cpu_seconds - one.cpu_seconds) / solves


def beside(work: str, ours: tuple[float, float], name: str, peer: Callable[[], tuple[float, float]]) -> Row:
    result = f"{1000 * ours[1]:.1f} ms"
    try:
        answer, seconds = peer()
    except ImportError:
        return Row(work, f"{result}; {name} is not installed", f"faster than {name}", False)
    require_agreement(work, ours[0], answer, 1e-5 * abs(answer))
    return Row(
        work, f"{result}, {seconds / ours[1]:.1f} times {name}", f"faster than {name}", ours[1] < seconds
    )


def rows(build: Path) -> Iterator[Row]:
    brief, lasting = (solve(build, "protection-treatment", end, "I", 20) for end in (200, 2000))
    yield Row("`protection-treatment` to t = 200", f"{1000 * brief[1]:.1f} ms", "20 ms", brief[1] < 0.02)
    growth = lasting[1] / brief[1]
    yield Row("The same, ten times the horizon", f"{growth:.1f} times the time", "12 times", growth <= 12)
    yield beside("The same, to t = 200", brief, "jitcdde", partial(by_jitcdde, 200))

    cycling = [solve(build, MODELS / "cycles.epi", end, "I", 3)[1] for end in (1000, 10000)]
    growth = cycling[1] / cycling[0]
    yield Row(
        "A delay model that cycles, ten times the horizon",
        f"{growth:.1f} times the time",
        "12 times",
        growth <= 12,
    )

    peer = partial(by_roadrunner, build / "kermack")
    ages, ring = MODELS / "ages.epi", MODELS / "ring.epi"
    yield beside(
        "16 age groups",
        solve(build, ages, 1000, "I[1]", 20),
        "libRoadRunner",
        partial(peer, ages, 1000, "I_1", False),
    )
    small = solve(build, ring, 100, "I[1]", 2)
    yield beside("Stiff, 2,000 states", small, "libRoadRunner", partial(peer, ring, 100, "I_1", True))
    growth = solve(build, ring, 100, "I[1]", 1, "--set", "n=10000")[1] / small[1]
    yield Row("Stiff, 20,000 states", f"{growth:.1f} times the time of 2,000", "12 times", growth <= 12)
