"""One work done by kermack, the baselines and the peers, and the targets that follow from their times."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from measure import Row, children_seconds, engines, figure, start_up
from peers.launch import enter_peer
from trial import Entry, Judge, Method, fastest
from works import Work

ENGINE_NAMES = {"avx512": "AVX-512", "avx2": "AVX2", "portable": "portable"}
ROUNDS = 5
SCALAR, VECTOR = "scalar C", "hand-written kernel"


@dataclass(frozen=True)
class Race:
    title: str
    unit: str
    entries: list[Entry]  # kermack's is the first


def in_turns(contenders: list[Callable[[], Entry]]) -> list[Entry]:
    """The median entry of each over several rounds, so that a change in the machine's load hits all alike."""
    rounds = [[enter() for enter in contenders] for _ in range(ROUNDS if len(contenders) > 1 else 1)]
    return [
        sorted(entries, key=lambda entry: entry.each or 0)[len(entries) // 2]
        for entries in zip(*rounds, strict=True)
    ]


def run_race(build: Path, work: Work, peers: Collection[str]) -> tuple[Race, list[Row]]:
    check, idle = work.check(build), start_up(build).cpu_seconds
    judge = Judge(check, work.least, children_seconds, is_program=True)

    def enter_engine(name: str, engine: str) -> Entry:
        entry = judge.measure(name, work.ours(build, engine))
        return replace(entry, start_up=idle, compiling=max((entry.compiling or 0) - idle, 0))

    def enter_baseline(name: str, method: Method) -> Entry:
        entry = judge.measure(name, method)
        return replace(entry, start_up=entry.compiling, compiling=None)

    chosen, *others = engines()
    names = {chosen: "kermack"} | {
        engine: f"kermack, {ENGINE_NAMES[engine]}" for engine in others if engine in work.engine_targets
    }
    contenders: list[Callable[[], Entry]] = [
        partial(enter_engine, name, engine) for engine, name in names.items()
    ]
    contenders += [
        partial(enter_baseline, name, work.baseline(build / f"bench/{work.key}_{kind}"))
        for name, kind in [(VECTOR, "vector"), (SCALAR, "scalar")]
        if work.engine_targets
    ]
    inside = in_turns(contenders)
    ours, baselines = dict(zip(names, inside, strict=False)), inside[len(names) :]
    outside = [enter_peer(build, peer, work, check) for peer in work.peers if peer in peers]

    rows = list(baseline_rows(work, ours, *baselines)) if baselines else []
    if outside:
        rows.append(peer_row(work, ours[chosen], fastest(outside)))
    entries = [per_unit(entry, work.units_in_one) for entry in [*ours.values(), *baselines, *outside]]
    return Race(work.title, work.unit, entries), rows


def per_unit(entry: Entry, units: int) -> Entry:
    return replace(entry, each=entry.each / units) if entry.each else entry


def speed_row(work: str, ours: Entry, theirs: Entry, least: float) -> Row:
    if not (ours.each and theirs.each):
        return Row(work, "no time to compare", f"at least {least:g}", False)
    ratio = theirs.each / ours.each
    return Row(work, f"{figure(ratio)} times as fast as {theirs.name}", f"at least {least:g}", ratio >= least)


def peer_row(work: Work, ours: Entry, theirs: Entry) -> Row:
    return speed_row(f"{work.title}, beside the fastest peer", ours, theirs, 5 if work.engine_targets else 1)


def baseline_rows(work: Work, ours: dict[str, Entry], vector: Entry, scalar: Entry) -> Iterator[Row]:
    for engine, entry in ours.items():
        if engine in work.engine_targets:
            yield speed_row(
                f"{work.title}, {ENGINE_NAMES[engine]}", entry, scalar, work.engine_targets[engine]
            )
    title, each = f"{work.title}, beside the limit", next(iter(ours.values())).each
    if each and vector.each:
        lag = each / vector.each
        yield Row(title, f"{lag:.2f} times the time of a {VECTOR}", "at most 2", lag <= 2)
    else:
        yield Row(title, "no time to compare", "at most 2", False)
