"""What goes into a paper: LaTeX that compiles, and figures with their Greek letters."""

import struct
import subprocess
from xml.etree import ElementTree

import pytest
from program import ROOT, run

AWKWARD = """
    model "50% of $x_1 & {é} \\input{none} ~ ^ # — 疫"
    param β₁ = 0.5, rate_of_loss = 1e-7, γ = 0.2, ñ = 1
    state S = 0.9, I = 0.1
    S -> I : β₁*ñ*S*I
    I -> S : (γ + rate_of_loss)*I
    report safe = β₁ < γ and ñ >= 1
"""


def text_of(pdf):
    return subprocess.run(["pdftotext", pdf, "-"], capture_output=True, text=True, check=True).stdout


def compiled(folder, *arguments):
    run(*arguments, "-o", folder / "paper.tex")
    assert (folder / "paper.tex").read_bytes().isascii()
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex"],
        cwd=folder,
        capture_output=True,
        text=True,
        errors="replace",
    )
    assert done.returncode == 0, done.stdout[-2000:]
    return text_of(folder / "paper.pdf")


@pytest.mark.parametrize("model", ["seir", "age-groups", "sirs-noise", ROOT / "tests/literature/malaria.epi"])
def test_latex_compiles(model, tmp_path):
    assert "Equilibria" in compiled(tmp_path, "analyze", model)


def test_the_users_text_stays_text_in_latex(write, tmp_path):
    text = compiled(tmp_path, "analyze", write(AWKWARD))
    assert "50% of $x" in text and "input{none}" in text and "U+75AB" in text


def test_a_pdf_has_a_page_for_each_figure_and_its_greek(tmp_path):
    for name in "a.pdf", "b.pdf":
        run("analyze", "seir", "-o", tmp_path / name)
    pages = text_of(tmp_path / "a.pdf").split("\f")
    assert "Transfer diagram" in pages[0] and "β" in pages[0] and "Phase portrait" in pages[-2]
    assert (tmp_path / "a.pdf").read_bytes() == (tmp_path / "b.pdf").read_bytes()


def test_a_png_is_the_svg_at_twice_the_size(tmp_path):
    for name in "a.png", "a.svg":
        run("simulate", "sir", "--figure", 1, "-o", tmp_path / name)
    svg = ElementTree.parse(tmp_path / "a.svg").getroot()
    assert struct.unpack(">II", (tmp_path / "a.png").read_bytes()[16:24]) == (
        2 * int(svg.get("width")),
        2 * int(svg.get("height")),
    )


def test_no_cell_starts_a_spreadsheet_formula():
    assert run("simulate", "sir", "--columns", "-S,+I").stdout.startswith("t,'-S,'+I\n")
