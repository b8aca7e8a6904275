"""Which peers there are, and installing them outside the source tree."""

import os
import subprocess
import sys
from dataclasses import dataclass
from functools import cache
from pathlib import Path

FOLDER = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "kermack-peers"
PROGRAMS = FOLDER / "venv/bin"


@dataclass(frozen=True)
class Peer:
    title: str
    packages: tuple[str, ...]  # from PyPI; the first gives the version
    reads_sbml: bool = False


PEERS = {
    "numba": Peer("numba", ("numba",)),
    "diffrax": Peer("diffrax", ("diffrax",)),
    "jitcsde": Peer("jitcsde", ("jitcsde", "sympy")),
    "jitcdde": Peer("jitcdde", ("jitcdde", "sympy")),
    "roadrunner": Peer("libRoadRunner", ("libroadrunner",), reads_sbml=True),
    "desolve": Peer("deSolve", ()),
    "scipy": Peer("SciPy", ("scipy",)),
    "rebop": Peer("rebop", ("rebop",)),
    "gillespy2": Peer("GillesPy2", ("gillespy2", "scons")),
    "pygom": Peer("PyGOM", ("pygom",)),
    "sympy": Peer("SymPy", ("sympy",)),
}


def last_line(message: str) -> str:
    """Where Python, pip and R each put the cause."""
    return (message.strip().splitlines() or ["no message"])[-1].replace(str(Path.home()), "~")[:160]


@cache
def install(name: str) -> str:
    """Returns why it could not, or nothing. Peers are installed one by one, so one failure costs one peer."""
    packages, stamp = PEERS[name].packages, FOLDER / f"{name}.installed"
    try:
        if not (PROGRAMS / "pip").exists():
            subprocess.run(
                [sys.executable, "-m", "venv", PROGRAMS.parent], check=True, capture_output=True, text=True
            )
        if packages and not stamp.exists():
            print(f"Installing {' '.join(packages)} into {FOLDER}", flush=True)
            command = [
                str(PROGRAMS / "pip"),
                "install",
                "--quiet",
                "--compile",
                "--disable-pip-version-check",
                *packages,
            ]
            subprocess.run(command, check=True, capture_output=True, text=True)
            stamp.touch()
    except subprocess.CalledProcessError as error:
        return last_line(error.stderr)
    return ""
