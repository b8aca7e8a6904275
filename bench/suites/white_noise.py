"""W1: an SIRS model with white noise, 2000 Euler-Maruyama steps a path."""

from collections.abc import Iterator
from pathlib import Path

from measure import Row, best, has_engine, peak_megabytes, require_agreement

PATHS, STEPS = 65536, 2000
WORKLOAD = "simulate sirs-saturated --scenario noisy --dt 0.01"


def rows(build: Path) -> Iterator[Row]:
    kermack = [str(build / "kermack"), *WORKLOAD.split()]
    scalar = best([str(build / "bench/w1_scalar"), str(PATHS)])
    for engine, target in ("avx512", 4), ("avx2", 2.5):
        if not has_engine(engine):
            continue
        ours = best([*kermack, *f"--until 20 --every 20 --threads 1 --paths {PATHS}".split()], engine)
        require_agreement("W1", ours.last("I.mean"), float(scalar.output), 6 * ours.last("I.sd") / PATHS**0.5)
        ratio = scalar.cpu_seconds / ours.cpu_seconds
        result = f"{ratio:.1f} times scalar C ({1e9 * ours.cpu_seconds / PATHS / STEPS:.1f} ns a step)"
        yield Row(f"W1, {engine}", result, f"{target} times", ratio >= target)
    memory = peak_megabytes([*kermack, *["--until", "0.2", "--every", "0.02", "--paths", "10000000"]])
    yield Row("Ten million paths, 11 rows", f"{memory:.0f} MB", "100 MB", memory < 100)
