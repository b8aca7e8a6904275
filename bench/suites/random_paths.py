"""Random paths: W1 (white noise), W2 (regimes and powers too), W4 (exact events), and how they scale."""

import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from measure import Row, Run, best, has_engine, peak_megabytes, require_agreement, run

STEPS = "--dt 0.01 --until 20 --every 20"


@dataclass(frozen=True)
class Workload:
    name: str
    arguments: str
    paths: int
    quantity: str  # whose mean at the end the baselines print
    unit: str
    units_in_a_path: int
    targets: dict[str, float]  # times scalar C, by engine


WORKLOADS = [
    Workload(
        "W1",
        f"sirs-saturated --scenario noisy {STEPS}",
        65536,
        "I",
        "a step",
        2000,
        {"avx512": 4, "avx2": 2.5},
    ),
    Workload("W2", f"sirs-switching --scenario h {STEPS}", 16384, "I", "a step", 2000, {"avx512": 5}),
    Workload("W4", "sir --method exact --every 300", 4096, "R", "an event", 18800, {"avx512": 3}),
]

RING_OF_PATCHES = """
param n = 50
state S[1..n] = 1000, I[1..n] = 5, R[1..n] = 0
S[k] -> I[k] : 0.0004*S[k]*I[k] as move for k in 1..n
I[k] -> R[k] : 0.1*I[k] as move for k in 1..n
R[k] -> S[k] : 0.01*R[k] as move for k in 1..n
I[k] -> I[k + 1] : 0.02*I[k] as move for k in 1..n-1
I[n] -> I[1] : 0.02*I[n] as move
"""


def command(build: Path, work: Workload, threads: int = 1) -> list[str]:
    return [
        str(build / "kermack"),
        *f"simulate {work.arguments} --paths {work.paths} --threads {threads}".split(),
    ]


def baseline(build: Path, work: Workload, kind: str, ours: Run) -> Run:
    theirs = best([str(build / f"bench/{work.name.lower()}_{kind}"), str(work.paths)])
    allowed = 6 * ours.last(f"{work.quantity}.sd") / work.paths**0.5
    require_agreement(work.name, ours.last(f"{work.quantity}.mean"), float(theirs.output), allowed)
    return theirs


def speed_rows(build: Path, work: Workload) -> Iterator[Row]:
    ours = best(command(build, work))
    scalar, vector = baseline(build, work, "scalar", ours), baseline(build, work, "vector", ours)
    for engine, target in work.targets.items():
        if has_engine(engine):
            seconds = best(command(build, work), engine).cpu_seconds
            ratio, each = scalar.cpu_seconds / seconds, 1e9 * seconds / work.paths / work.units_in_a_path
            result = f"{ratio:.1f} times scalar C ({each:.1f} ns {work.unit})"
            yield Row(f"{work.name}, {engine}", result, f"{target} times", ratio >= target)
    ratio = ours.cpu_seconds / vector.cpu_seconds
    yield Row(
        f"{work.name}, beside a hand-written kernel", f"{ratio:.1f} times its time", "2 times", ratio <= 2
    )
    gain = ours.seconds / min(run(command(build, work, threads=2)).seconds for _ in range(3))
    yield Row(f"{work.name}, two threads", f"{gain:.1f} times one", "1.8 times", gain >= 1.8)


def many_flows_row(build: Path) -> Row:
    """An event must not cost in proportion to the flows."""
    costs = []
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder) / "ring.epi"
        model.write_text(RING_OF_PATCHES)
        for patches, paths in (50, 20), (500, 2):
            options = f"--set n={patches} --paths {paths} --method exact --until 300 --every 300 --threads 1"
            ours = best(
                [str(build / "kermack"), "simulate", str(model), *options.split(), "--columns", "count(move)"]
            )
            costs.append(1e9 * ours.cpu_seconds / paths / ours.last("count(move).mean"))
    growth = costs[1] / costs[0]
    result = f"{growth:.1f} times the cost of an event ({costs[0]:.0f} ns with 200)"
    return Row("Exact, 2,000 flows beside 200", result, "2 times", growth <= 2)


def rows(build: Path) -> Iterator[Row]:
    for work in WORKLOADS:
        yield from speed_rows(build, work)
    yield many_flows_row(build)
    short = "simulate sirs-saturated --scenario noisy --dt 0.01 --until 0.2 --every 0.02 --paths 10000000"
    memory = peak_megabytes([str(build / "kermack"), *short.split()])
    yield Row("Ten million paths, 11 rows", f"{memory:.0f} MB", "100 MB", memory < 100)
