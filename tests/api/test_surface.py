"""What programs written against a release rely on. Each line of surface.txt must stay true for good.

To promise an addition too, run this file as a script: it rewrites the list.
"""

import ast
import re
import tempfile
from pathlib import Path

from program import ROOT, result, run

PROMISED = Path(__file__).with_name("surface.txt")
COUNTS = "t,y\n" + "".join(f"{t},{y}\n" for t, y in enumerate([10, 14, 18, 22, 27, 30, 33, 33]))
OBSERVED = """
param beta = 0.6, gamma = 0.2
state S = 90, I = 10
S -> I : beta*S*I/100
I -> : gamma*I
observe y = I
"""
STRAINS = """
param b = 0.9
state S = 0.9, I = 0.05, P = 0.05
S' = 0.1 - b*S*I - 0.4*S*P - 0.1*S
I' = b*S*I - 0.3*I
P' = 0.4*S*P - 0.2*P
at 10 : b = 0.8
"""
RUNS = [
    "analyze seir",
    "analyze sir",
    "analyze strains.epi",
    "analyze sirs-hybrid",
    "analyze protection-treatment",
    "simulate sir --until 2 --every 1",
    "simulate sirs-noise --until 2 --every 1 --paths 8 --extinct-below 0.01",
    "prove seir -o proof.json",
    "prove sirs-saturated",
    "verify proof.json",
    "control seir --by beta",
    "bifurcate seir --vary beta=0.001..0.02",
    "sweep seir --vary beta=0.001..0.02 --vary d=0.1..1 --samples 16",
    "observe observed.epi",
    "observe observed.epi counts.csv",
    "fit observed.epi counts.csv --free beta --until 9",
    "models",
]


def declarations():
    header = re.sub(
        r"/\*.*?\*/|^#.*?$", "", (ROOT / "include/kermack.h").read_text(), flags=re.DOTALL | re.MULTILINE
    )
    for found in re.findall(r"KM_API [^;]*|typedef [^;{]*(?=;)|KM_\w+ = \d+", header):
        yield "C " + " ".join(found.removeprefix("KM_API ").split())


def python_names():
    package = {path.stem: ast.parse(path.read_text()).body for path in (ROOT / "python/kermack").glob("*.py")}
    public = next(
        ast.literal_eval(node.value) for node in package["__init__"] if "__all__" in ast.unparse(node)
    )
    yield from (f"Python {name}" for name in public)
    for node in (node for body in package.values() for node in body if isinstance(node, ast.ClassDef)):
        owner = "Result" if node.name == "_Answer" else node.name
        for method in node.body:
            if owner in public and isinstance(method, ast.FunctionDef) and not method.name.startswith("_"):
                yield from (f"Python {owner}.{method.name} {argument.arg}" for argument in method.args.args)


def options():
    for command in re.findall(r"^  (\w+) ", run("--help").stdout, re.MULTILINE):
        for option in re.findall(r"^  (--\S+)", run(command, "--help").stdout, re.MULTILINE):
            yield f"option {command} {option}"


def paths_in(value, path):
    """The keys are followed two deep, past which most are names from the model."""
    if isinstance(value, list):
        for item in value:
            yield from paths_in(item, path)
    elif isinstance(value, dict) and len(path) < 3:
        for key, item in value.items():
            yield [*path, key]
            yield from paths_in(item, [*path, key])


def fields(folder):
    (folder / "observed.epi").write_text(OBSERVED)
    (folder / "strains.epi").write_text(STRAINS)
    (folder / "counts.csv").write_text(COUNTS)
    for words in map(str.split, RUNS):
        if "-o" in words:
            run(*words, cwd=folder)
            words = words[:-2]
        for command, *keys in paths_in(result(*words, cwd=folder), words[:1]):
            if not keys[-1].endswith("_reason"):
                yield f"JSON {command} {'.'.join(keys)}"


def surface(folder):
    return {*declarations(), *python_names(), *options(), *fields(folder)}


def test_nothing_promised_is_gone(tmp_path):
    assert set(PROMISED.read_text().splitlines()) - surface(tmp_path) == set()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        PROMISED.write_text("".join(f"{line}\n" for line in sorted(surface(Path(scratch)))))
