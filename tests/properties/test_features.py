"""Every command with every feature of a model, as the table of docs/features.md has it."""

import subprocess

import pytest
from program import PROGRAM, ROOT, run

BASE = """
model "Base"
param beta = 0.6, gamma = 0.2, mu = 0.05
state S = 90, I = 10
time 0..20
observe y = I
-> S : 100*mu
S -> I : {infection}*S*I/100
I -> : gamma*I{recovery}
S -> : mu*S
{more}
"""
FEATURES = {
    "Arrays": {"infection": "beta*sum(w)", "more": "param w[1..2] = [0.5, 0.7]"},
    "Events": {"more": "at 5 : gamma = 2*gamma"},
    "Inputs": {"infection": "beta*u", "more": 'input u = series("u.csv", "u")'},
    "Delays": {"infection": "beta*exp(-mu)*I(t - 1)/I"},
    "White noise": {"infection": "(beta + 0.2*xi)", "more": "noise xi ~ white"},
    "Regimes": {
        "infection": "beta*w",
        "more": "regime r = a, b\na -> b : 1\nb -> a : 1\nparam w[r] = [0.5, 2]",
    },
    "Jumps": {"recovery": "*(1 + J)", "more": "noise J ~ jumps(1, 0.5)"},
    "Periodic": {"infection": "beta*(1 + 0.5*cos(2*pi*t/10))", "more": "period 10"},
}
COMMANDS = {
    "analyze": "",
    "simulate": "--every 10",
    "simulate --method exact": "--every 10",
    "simulate --method tau": "--every 10",
    "prove": "",
    "control": "--by gamma",
    "bifurcate": "--vary gamma=0.1..2",
    "sweep": "--vary beta=0.5..0.6:2 --of R0,final(I)",
    "observe": "",
    "observe DATA": "",
    "fit DATA": "--free beta",
    "convert -o model.xml": "",
    "convert -o model.ode": "",
}


def documented():
    lines = (ROOT / "docs/features.md").read_text().splitlines()
    header, _, *rows = (
        [cell.strip(" `") for cell in line.split("|")[1:-1]] for line in lines if line.startswith("|")
    )
    return {
        (row[0], feature): cell for row in rows for feature, cell in zip(header[1:], row[1:], strict=True)
    }


def attempt(command, parts, folder, model="model.epi"):
    """The exit status, what was printed or written, and the diagnostics."""
    (folder / "model.epi").write_text(
        BASE.format_map({"infection": "beta", "recovery": "", "more": ""} | parts)
    )
    (folder / "u.csv").write_text("t,u\n0,1.2\n10,0.8\n")
    (folder / "DATA").write_text(
        "t,y\n" + "".join(f"{t},{y}\n" for t, y in enumerate([10, 14, 18, 22, 27, 30, 33, 33]))
    )
    if model != "model.epi":
        run("convert", "model.epi", "-o", model, cwd=folder)
    name, *words = f"{command} {COMMANDS[command]}".split()
    done = subprocess.run([PROGRAM, name, model, *words], cwd=folder, capture_output=True, text=True)
    written = (folder / words[-1]).read_text() if name == "convert" and done.returncode == 0 else ""
    return done.returncode, done.stdout + written, done.stderr


@pytest.mark.parametrize("command", COMMANDS)
def test_each_feature_works_or_is_refused(command, tmp_path):
    table = documented()
    plain = attempt(command, {}, tmp_path)
    assert plain[0] == 0
    for feature, parts in FEATURES.items():
        status, printed, said = attempt(command, parts, tmp_path)
        if table[command, feature] == "no":
            assert (status == 2 and "error: " in said) or printed.count("Unknown"), feature
        else:
            assert status == 0 and "Unknown" not in printed, f"{feature}: {said}"
            assert (printed, said) != plain[1:], f"{feature} makes no difference, and nothing says so"


@pytest.mark.parametrize(
    "command", [command for command in COMMANDS if "DATA" not in command and command != "observe"]
)
@pytest.mark.parametrize(("origin", "file"), [("SBML", "from.xml"), ("XPP", "from.ode")])
def test_each_origin_works(command, origin, file, tmp_path):
    assert documented()[command, origin] == "yes"
    status, printed, said = attempt(command, {}, tmp_path, file)
    assert status == 0 and printed and "Unknown" not in printed, said
