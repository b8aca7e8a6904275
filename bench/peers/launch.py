"""Runs a peer in a process of its own, where a crash or an endless solve costs only its own row."""

import json
import os
import pickle
import signal
import subprocess
import tempfile
from dataclasses import replace
from pathlib import Path

from measure import run
from trial import Entry, Law, Values, fastest
from works import Work

from peers.catalogue import PEERS, PROGRAMS, install, last_line
from peers.worker import Job

ONE_THREAD = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "NUMBA_NUM_THREADS": "1",
    "XLA_FLAGS": "--xla_cpu_multi_thread_eigen=false",
    "JAX_PLATFORMS": "cpu",
}


def environment() -> dict[str, str]:
    """GillesPy2 looks for SCons on the path. A compiler cache would hide the cost of compiling, and
    imports without stored bytecode would add to start-up."""
    path, bench = f"{PROGRAMS}:{os.environ['PATH']}", str(Path(__file__).resolve().parents[1])
    caches = {"CCACHE_DISABLE": "1", "PYTHONDONTWRITEBYTECODE": ""}
    return {**os.environ, **ONE_THREAD, **caches, "PATH": path, "PYTHONPATH": bench}


def conclusion(title: str, notes: list[Entry], ended: subprocess.CompletedProcess[bytes]) -> Entry:
    """The fastest method that finished, or else why none did. The last note says what was under way."""
    if any(note.each for note in notes):
        return fastest(notes)
    if notes and ended.returncode in (0, -signal.SIGXCPU):
        return notes[-1]
    reason = last_line(ended.stderr.decode(errors="replace"))
    return replace(notes[-1] if notes else Entry(title), problem=f"missing: {reason}")


def enter_peer(build: Path, name: str, work: Work, check: Values | Law) -> Entry:
    peer = PEERS[name]
    if reason := install(name):
        return Entry(peer.title, problem=f"missing: {reason}")
    with tempfile.TemporaryDirectory() as folder:
        sbml, notes = Path(folder) / "model.xml", Path(folder) / "notes"
        notes.touch()
        if peer.reads_sbml:
            run([str(build / "kermack"), "convert", str(work.model), "-o", str(sbml)])
        ended = subprocess.run(
            [str(PROGRAMS / "python"), "-m", "peers"],
            input=pickle.dumps(Job(name, work.key, check, work.least, sbml, notes)),
            cwd=folder,
            env=environment() | {"TMPDIR": folder},
            capture_output=True,
        )
        return conclusion(
            peer.title, [Entry(**json.loads(line)) for line in notes.read_text().splitlines()], ended
        )
