"""Ranks under Open MPI, on this machine alone."""

import os
import shutil
import subprocess

import pytest
from program import PROGRAM, run

LAUNCHER = (
    "mpirun --allow-run-as-root --oversubscribe --bind-to none --mca pml ob1 --mca btl self,vader "
    "--mca oob_tcp_if_include lo --mca mpi_yield_when_idle 1"
).split()

needs_launcher = pytest.mark.skipif(not shutil.which("mpirun"), reason="Open MPI is not installed")


def launch(*arguments):
    # Open MPI does not free all that it allocates.
    environment = dict(os.environ, ASAN_OPTIONS="detect_leaks=0")
    return subprocess.run(
        [*LAUNCHER, *map(str, arguments)], capture_output=True, text=True, timeout=300, env=environment
    )


@needs_launcher
@pytest.mark.parametrize(
    ("ranks", "arguments"),
    [
        (3, "sweep sir --vary beta:31 --vary gamma:7 --of R0,peak(I),final(R)"),
        (3, "sweep sirs-noise --vary beta=0.2..0.9:2 --until 1 --of final(I)"),
        (2, "sweep sir --vary beta --vary gamma --samples 30 --json"),
        (3, "simulate sirs-hybrid --paths 1000 --until 2 --every 1 --seed 5"),
        (2, "simulate sirs-noise --paths 70 --each-path --until 1 --dt 0.01"),
    ],
)
def test_ranks_write_the_bytes_of_one_process(ranks, arguments):
    done = launch("-n", ranks, PROGRAM, *arguments.split())
    assert done.returncode == 0, done.stderr
    assert done.stdout == run(*arguments.split()).stdout


@needs_launcher
def test_one_file_and_one_warning_for_all_ranks(write, tmp_path):
    model = write("param a = 1\nstate x = 1\ntime 0..1\nx' = a*x^2")
    arguments = ["sweep", model, "--vary", "a=0.1..2.5:9", "--of", "final(x)"]
    alone, shared = run(*arguments), launch("-n", 2, PROGRAM, *arguments, "-o", tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text() == alone.stdout
    assert shared.stderr.count(alone.stderr) == 1
    assert sorted(path.name for path in tmp_path.iterdir()) == ["model.epi", "out.csv"]


@needs_launcher
def test_a_failed_write_stops_every_rank():
    done = launch("-n", 2, PROGRAM, "sweep", "sir", "--vary", "beta:1000", "-o", "/dev/full")
    assert done.returncode == 1
    assert done.stderr.count("error: cannot write") == 1


@needs_launcher
def test_ranks_with_different_commands_work_apart(tmp_path):
    commands = [["sweep", "sir", "--vary", f"beta=0.1..{top}:5"] for top in (1, 2)]
    first, second = (["-n", 1, PROGRAM, *commands[i], "-o", tmp_path / f"{i}.csv"] for i in range(2))
    assert launch(*first, ":", *second).returncode == 0
    assert [(tmp_path / f"{i}.csv").read_text() for i in range(2)] == [run(*c).stdout for c in commands]


@pytest.mark.parametrize("settings", [{}, {"OMPI_COMM_WORLD_SIZE": "2", "KERMACK_MPI": "off"}])
def test_a_plain_run_does_not_load_mpi(settings):
    loaded = run(
        "sweep", "sir", "--vary", "beta:2", env=dict(os.environ, LD_DEBUG="files", **settings)
    ).stderr
    assert "libc.so" in loaded
    assert "libmpi" not in loaded
