import os
import textwrap

import pytest

# Tests run side by side, so a thread that spins while it waits takes time from another test.
os.environ.setdefault("OMP_WAIT_POLICY", "passive")


@pytest.fixture
def write(tmp_path):
    """Saves text in a temporary folder, and returns the file's path."""

    def save(text, name="model.epi"):
        path = tmp_path / name
        path.write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
        return path

    return save
