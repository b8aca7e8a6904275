"""One peer at one work, inside the peers' own interpreter."""

import importlib
import json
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

MOST_SECONDS = 20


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

    def note_solve(self, entry: Entry, rtol: float) -> None:
        left = MOST_SECONDS - time.process_time()
        self.note(replace(entry, problem=f"too slow: unfinished after {left:.0f} s at rtol {rtol:.0e}"))


def processor_seconds() -> float:
    """With that of the compilers and solvers that a peer starts."""
    return time.process_time() + children_seconds()


def confine() -> None:
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    resource.setrlimit(resource.RLIMIT_CPU, (MOST_SECONDS, 2 * MOST_SECONDS))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def work_on(job: Job) -> None:
    """A peer that is no Python package has its own `VERSION` and `clock`."""
    confine()
    peer, module = PEERS[job.peer], importlib.import_module(f"peers.by_{job.peer}")
    clock = getattr(module, "clock", processor_seconds)
    start_up = clock()
    name = f"{peer.title} {version(peer.packages[0]) if peer.packages else module.VERSION}"
    job.note(Entry(name, start_up=start_up, problem=f"too slow: still compiling after {MOST_SECONDS} s"))

    judge, began = Judge(job.check, job.least, clock), clock()
    first_compiling = 0.0
    for method in getattr(module, job.work)(job.sbml):
        # A later method may reuse what the first compiled.
        compiling = max(clock() - began, first_compiling)
        first_compiling = first_compiling or compiling
        ready = Entry(name, method.name, start_up=start_up, compiling=compiling)
        entry = judge.measure(name, method, partial(job.note_solve, ready))
        job.note(replace(entry, start_up=start_up, compiling=compiling))
        began = clock()
