"""W3: the final size of a closed SEIR over many values of beta. Our time includes printing every row."""

from collections.abc import Iterator
from pathlib import Path
from statistics import fmean

from measure import Row, best, has_engine, peak_megabytes, require_agreement, run

POINTS = 100_000
MODEL = Path(__file__).parents[1] / "baselines/w3.epi"


def workload(build: Path, points: int, threads: int) -> list[str]:
    options = f"--vary beta:{points} --of final(R) --rtol 1e-8 --atol 1e-6 --threads {threads}"
    return [str(build / "kermack"), "sweep", str(MODEL), *options.split()]


def against_baselines(build: Path) -> Iterator[Row]:
    scalar = best([str(build / "bench/w3_scalar"), str(POINTS)])
    vector = best([str(build / "bench/w3_vector"), str(POINTS)])
    engines = [(name, target) for name, target in (("avx512", 5), ("avx2", 3)) if has_engine(name)]
    for engine, target in engines:
        ours = best(workload(build, POINTS, 1), engine)
        mean = fmean(float(line.split(",")[1]) for line in ours.output.splitlines()[1:])
        for baseline in scalar, vector:
            require_agreement("W3", mean, float(baseline.output), 1e-7 * mean)
        ratio = scalar.cpu_seconds / ours.cpu_seconds
        result = f"{ratio:.1f} times scalar C ({1e6 * ours.cpu_seconds / POINTS:.1f} µs a solve)"
        yield Row(f"W3, {engine}", result, f"{target} times", ratio >= target)
        if engine == engines[0][0]:
            lag = ours.cpu_seconds / vector.cpu_seconds
            yield Row(f"W3, {engine}", f"{lag:.1f} times the time of a vector kernel", "2 times", lag <= 2)


def least_seconds(command: list[str]) -> float:
    return min(run([*command, "--format", "csv", "-o", "/dev/null"]).seconds for _ in range(3))


def rows(build: Path) -> Iterator[Row]:
    yield from against_baselines(build)
    one = least_seconds(workload(build, POINTS, 1))
    gain = one / least_seconds(workload(build, POINTS, 2))
    yield Row("W3, two threads", f"{gain:.2f} times one", "1.8 times", gain >= 1.8)
    growth = one / least_seconds(workload(build, POINTS // 10, 1))
    yield Row("W3, ten times the points", f"{growth:.1f} times the time", "12 times", growth <= 12)
    surface = "sweep seir --vary beta=0.001..0.1:10000 --vary d=0.05..1:1000 -o /dev/null"
    memory = peak_megabytes([str(build / "kermack"), *surface.split()])
    yield Row("R0 at ten million points", f"{memory:.0f} MB", "100 MB", memory < 100)
