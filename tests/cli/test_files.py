"""Files in and out: any encoding is read, and nothing is lost when a write fails."""

import os
import pty
import resource
import signal
import subprocess
import time

import pytest
from program import PROGRAM, refusal, result, run

SIS = "# Modèle\nparam β = 0.5, γ = 0.2\nstate S = 0.9, I = 0.1\nS' = γ*I - β*S*I\nI' = β*S*I - γ*I\n"
LATIN = SIS.replace("β", "b").replace("γ", "g")
ENDLESS = ["simulate", "sirs-noise", "--paths", "1000000000"]


@pytest.mark.parametrize(
    "saved",
    [
        SIS.encode("utf-8-sig"),
        SIS.replace("\n", "\r\n").encode(),
        SIS.replace("\n", "\r").encode(),
        SIS.encode("utf-16"),
        SIS.encode("utf-16-be"),
        LATIN.replace("'", "’").replace("-", "–").encode("cp1252"),
        SIS.replace("'", "′").replace("-", "−").replace("*", "·").replace(" ", "\u00a0").encode(),
    ],
)
def test_a_model_reads_the_same_however_it_was_saved(saved, tmp_path):
    (tmp_path / "m.epi").write_bytes(saved)
    assert result("analyze", tmp_path / "m.epi")["r0"]["value"] == pytest.approx(2.5)


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_run_leaves_the_earlier_file(stop, write, tmp_path):
    target = write("earlier", "out.csv")
    with subprocess.Popen(
        [PROGRAM, *ENDLESS, "-o", target], preexec_fn=lambda: signal.signal(stop, signal.SIG_DFL)
    ) as process:
        wait_for(lambda: len(os.listdir(tmp_path)) == 2)
        process.send_signal(stop)
        assert process.wait(60) == -stop
    assert os.listdir(tmp_path) == ["out.csv"] and target.read_text() == "earlier"


def test_a_second_signal_ends_a_run_that_is_stuck(tmp_path):
    os.mkfifo(tmp_path / "pipe.csv")
    command = [PROGRAM, "simulate", "sir", "--until", "1000", "--every", "0.01", "-o", tmp_path / "pipe.csv"]
    with subprocess.Popen(command) as process, open(tmp_path / "pipe.csv", "rb", buffering=0) as unread:
        unread.read(1)
        wait_for(lambda: process.terminate() or process.poll() is not None)
    assert process.returncode == -signal.SIGTERM


def test_a_write_that_fails_leaves_the_earlier_file(write, tmp_path):
    target = write("earlier", "out.csv")
    done = run(
        "simulate",
        "sir",
        "-o",
        target,
        status=1,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)),
    )
    assert "out.csv" in done.stderr and "too large" in done.stderr
    assert os.listdir(tmp_path) == ["out.csv"] and target.read_text() == "earlier"


def test_a_failed_command_leaves_the_earlier_file(write):
    target = write("earlier", "out.csv")
    assert "t = " in run("simulate", write("state x = 1\nx' = x^2"), "-o", target, status=1).stderr
    assert target.read_text() == "earlier"


def test_a_full_standard_output_is_an_error():
    with open("/dev/full", "w") as full:
        done = subprocess.run([PROGRAM, "analyze", "sir"], stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 1 and "No space" in done.stderr


def test_a_closed_pipe_ends_the_run_quietly():
    command = [PROGRAM, "simulate", "sir", "--every", "1e-5"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline().startswith(b"t,")
        process.stdout.close()
        assert process.wait(60) == -signal.SIGPIPE and process.stderr.read() == b""


def test_a_terminal_shows_progress():
    screen, terminal = pty.openpty()
    with subprocess.Popen([PROGRAM, *ENDLESS], stderr=terminal, stdout=subprocess.DEVNULL) as process:
        os.close(terminal)
        shown = os.read(screen, 100)
        process.terminate()
    os.close(screen)
    assert b"[" in shown and b"%" in shown


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "no command"),
        ("analyze", "needs a model"),
        ("analyze sier", "did you mean"),
        ("analyze /", "'/'"),
        ("analyze sir --paths 2", "no option '--paths'"),
        ("analyze sir --set gama=1", "gamma"),
        ("analyze sir --scenario none", "no scenario"),
        ("analyze sir -o missing/out.html", "missing/out.html"),
        ("analyze sir -o out.docx", ".docx"),
        ("analyze sir -o out.xml", "no model"),
        ("analyze sir --json -o out.csv", "another format"),
        ("analyze sir --figure 99 -o out.svg", "Phase portrait"),
        ("simulate sir --until -1", "after the start"),
        ("simulate sir --until soon", "needs a number"),
        ("simulate sir --columns S,Q", "'Q'"),
    ],
)
def test_misuse_is_explained(arguments, message, tmp_path):
    assert message in refusal(*arguments.split(), cwd=tmp_path)
    assert os.listdir(tmp_path) == []
