"""scripts/check-layers, on small trees that break its rule for reports."""

import subprocess

import pytest
from program import ROOT

SOURCES = """
int km_solve(const km_task *task) { return 0; }
static int inner(void) {
    return km_solve(NULL);
}
int km_indirect(void) { return inner(); }
int km_place(void) { return km_newton_solve(); }
int km_plain(void) { return 0; }
"""


@pytest.mark.parametrize(
    ("body", "solves"),
    [
        ("km_solve(0)", True),
        ("km_indirect()", True),
        ("km_place()", True),
        ('km_plain() + *"km_solve"', False),
    ],
)
def test_a_report_may_run_no_solver(tmp_path, body, solves):
    for folder, code in {"simulate": SOURCES, "report": f"int km_show(void) {{ return {body}; }}\n"}.items():
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "code.c").write_text(code)
    done = subprocess.run(
        [ROOT / "scripts/check-layers", tmp_path], capture_output=True, text=True, check=False
    )
    assert done.returncode == solves and ("runs a solver" in done.stderr) == solves
