"""Runs the examples of the README and the manual, a page at a time in an empty folder.

A block opened by ```epi NAME (or any language, then a name) is saved as that file. In a ```console block each
`$ command` is run by the shell, and the lines below it must be in its output, in order; `...` stands for any
text. A command must succeed unless those lines contain "error:".
"""

import os
import re
import subprocess
from pathlib import Path

import pytest
from program import IS_SANITIZED, PROGRAM, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+) *(\S*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)


def check_command(command, shown, folder):
    environment = dict(os.environ, PATH=f"{Path(PROGRAM).parent}:{os.environ['PATH']}")
    done = subprocess.run(
        command,
        shell=True,
        cwd=folder,
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert (done.returncode != 0) == ("error:" in shown), f"{command}\n{done.stdout}"
    printed = iter(done.stdout.splitlines())
    for line in filter(None, map(str.strip, shown.splitlines())):
        pattern = re.compile(".*".join(re.escape(part.strip()) for part in line.split("...")))
        found = line == "..." or any(pattern.fullmatch(other.strip()) for other in printed)
        assert found, f"{command}\ndoes not print\n{line}\nbut\n{done.stdout[:4000]}"


@pytest.mark.skipif(
    IS_SANITIZED, reason="this checks the text; other tests run the same code at smaller sizes"
)
@pytest.mark.parametrize(
    "page", [p for p in PAGES if "```console" in p.read_text()], ids=lambda page: page.name
)
def test_examples_run_as_shown(page, tmp_path):
    for language, name, body in BLOCK.findall(page.read_text()):
        if name:
            (tmp_path / name).write_text(body)
        elif language == "console":
            for command, shown in COMMAND.findall(body):
                check_command(command, shown, tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]*`", "", BLOCK.sub("", page.read_text()))
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
