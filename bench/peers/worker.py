"""One peer at one work, inside the peers' own interpreter."""

import importlib
import json
import math
import os
import resource
import time
from dataclasses import asdict, dataclass, replace
from functools import partial
from importlib.metadata import version
from pathlib import Path

from measure import children_seconds
from trial import Entry, Judge, Law, Values

from peers.catalogue import PEERS

# Of processor time: for compiling a method or trying one tolerance, and for the whole work.
STAGE_SECONDS, MOST_SECONDS = 12, 30


@dataclass(frozen=True)
class Job:
    peer: str
    work: str
    check: Values | Law
    least: int
    sbml: Path
    notes: Path  # gets a line for each result, and before each step one that holds if the time runs out there

    def note(self, entry: Entry) -> None:
        with self.notes.open("a") as notes:
            print(json.dumps(asdict(entry)), file=notes)

    def begin_stage(self, entry: Entry, stage: str) -> None:
        now = time.process_time()
        deadline = min(math.ceil(now) + STAGE_SECONDS, MOST_SECONDS)
        self.note(replace(entry, problem=f"timed out: stopped after {deadline - now:.0f} s of {stage}"))
        limit_seconds(deadline)

    def begin_solve(self, entry: Entry, rtol: float) -> None:
        self.begin_stage(entry, "solving" if math.isnan(rtol) else f"solving at rtol {rtol:.0e}")


def limit_seconds(seconds: int) -> None:
    resource.setrlimit(resource.RLIMIT_CPU, (seconds, 2 * MOST_SECONDS))


def processor_seconds() -> float:
    """With that of the compilers and solvers that a peer starts."""
    return time.process_time() + children_seconds()


def confine() -> None:
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    limit_seconds(MOST_SECONDS)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def work_on(job: Job) -> None:
    """A peer that is no Python package has its own `VERSION` and `clock`."""
    confine()
    peer, module = PEERS[job.peer], importlib.import_module(f"peers.by_{job.peer}")
    clock = getattr(module, "clock", processor_seconds)
    start_up = clock()
    name = f"{peer.title} {version(peer.packages[0]) if peer.packages else module.VERSION}"
    job.begin_stage(Entry(name, start_up=start_up), "compiling")

    judge, began = Judge(job.check, job.least, clock), clock()
    first_compiling = 0.0
    for method in getattr(module, job.work)(job.sbml):
        # A later method may reuse what the first compiled.
        compiling = max(clock() - began, first_compiling)
        first_compiling = first_compiling or compiling
        ready = Entry(name, method.name, start_up=start_up, compiling=compiling)
        entry = judge.measure(name, method, partial(job.begin_solve, ready))
        job.note(replace(entry, start_up=start_up, compiling=compiling))
        limit_seconds(MOST_SECONDS)
        began = clock()
