"""An installed copy, used from outside the checkout."""

import json
import os
import re
import subprocess

import pytest
from program import BUILD, IS_SANITIZED, ROOT

pytestmark = pytest.mark.skipif(IS_SANITIZED, reason="a build with sanitizers is never installed")


def shell(command, folder, **environment):
    done = subprocess.run(
        ["bash", "-ec", command], cwd=folder, env=os.environ | environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("prefix")
    shell(f"cmake --install '{BUILD}' --prefix .", folder)
    return folder


@pytest.mark.parametrize(
    "build",
    ["cc example.c -o example $(pkg-config --cflags --libs kermack)", "cmake -G Ninja . && cmake --build ."],
)
def test_the_manuals_c_example(build, prefix, tmp_path):
    for name, text in re.findall(r"```\w+ (\S+)\n(.*?)```", (ROOT / "docs/c.md").read_text(), re.DOTALL):
        (tmp_path / name).write_text(text)
    shell(build, tmp_path, PKG_CONFIG_PATH=f"{prefix}/lib/pkgconfig", CMAKE_PREFIX_PATH=str(prefix))
    found = json.loads(shell("./example", tmp_path, LD_LIBRARY_PATH=f"{prefix}/lib"))
    assert found["r0"]["value"] == pytest.approx(0.02 * 50 * 0.25 / (0.27 * 0.12))


def test_the_library_exports_its_header_and_nothing_else(prefix):
    exported = shell("nm -D --defined-only --format=just-symbols lib/libkermack.so.0", prefix).split()
    declared = re.findall(r"^KM_API [^(]*?(\w+)\(", (prefix / "include/kermack.h").read_text(), re.MULTILINE)
    assert sorted(exported) == sorted(declared)


def test_optional_libraries_are_not_loaded_at_the_start(prefix):
    assert re.findall("sbml|cairo|libzip|libxml|libmpi", shell("ldd bin/kermack", prefix)) == []


def test_the_man_page_has_every_option(prefix):
    page = (prefix / "share/man/man1/kermack.1").read_text().replace("\\-", "-")
    for command in re.findall(r"^  (\w+) ", shell("bin/kermack --help", prefix), re.MULTILINE):
        assert f".SS {command} " in page
        for option in re.findall(r"^  (--\S+)", shell(f"bin/kermack {command} --help", prefix), re.MULTILINE):
            assert f".B {option}" in page


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("ana", "analyze"),
        ("analyze sve", "sveir"),
        ("simulate sir --unt", "--until"),
        ("simulate sir --method ex", "exact"),
    ],
)
def test_completion(typed, offered, prefix):
    script = f"""
        source share/bash-completion/completions/kermack
        set +e
        COMP_WORDS=(bin/kermack {typed})
        COMP_CWORD={len(typed.split())}
        _kermack bin/kermack "${{COMP_WORDS[-1]}}" "${{COMP_WORDS[-2]}}"
        echo "${{COMPREPLY[@]}}"
    """
    assert shell(script, prefix).split() == [offered]


def test_the_debian_package(tmp_path):
    shell(
        f"cpack --config '{BUILD}/CPackConfig.cmake' -B . && dpkg-deb --extract kermack_*.deb root", tmp_path
    )
    assert "libflint" in shell("dpkg-deb --field kermack_*.deb Depends", tmp_path)
    assert "persists" in shell("root/usr/bin/kermack analyze seir", tmp_path)
