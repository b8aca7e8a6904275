import textwrap

import pytest


@pytest.fixture
def write(tmp_path):
    """Saves text in a temporary folder, and returns the file's path."""

    def save(text, name="model.epi"):
        path = tmp_path / name
        path.write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
        return path

    return save
