"""The project as others get it: installed, or as a Meson subproject."""

import os
import re
import shlex
import subprocess
from pathlib import Path

import pytest
from cli_support import EXAMPLE, ROOT, Program

COMPILE = [*shlex.split(os.environ.get("CXX", "c++")), "-std=c++20", "-Wall", "-Wextra", "-Werror"]


def output(*command, **env):
    run = subprocess.run(command, capture_output=True, text=True, env=os.environ | env)
    assert run.returncode == 0, run.stdout + run.stderr
    return run.stdout


def only(root, pattern):
    (path,) = root.rglob(pattern)
    return path


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    root = tmp_path_factory.mktemp("installed")
    output(
        "meson", "install", "-C", ROOT / "build", "--no-rebuild", "--tags", "runtime,devel", "--destdir", root
    )
    return root


@pytest.fixture(scope="module")
def flags(installed):
    # The system's own folders are still searched, for the libraries that optcol.pc requires.
    paths = {
        "PKG_CONFIG_PATH": str(only(installed, "optcol.pc").parent),
        "PKG_CONFIG_SYSROOT_DIR": str(installed),
    }
    return shlex.split(output("pkg-config", "--cflags", "--libs", "optcol", **paths))


@pytest.mark.parametrize(("page", "index"), [("README.md", 0), *(("docs/cpp.md", i) for i in range(3))])
def test_the_documented_examples_run_against_an_installed_copy(installed, flags, page, index):
    source = re.findall(r"```cpp\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)[index]
    Path("example.cpp").write_text(source)
    output(*COMPILE, "example.cpp", "-o", "example", *flags)
    Program([str(only(installed, "bin/optcol"))])("write", EXAMPLE, "example.ocol")
    printed = output("./example", LD_LIBRARY_PATH=str(only(installed, "liboptcol.so").parent))
    # A statement that prints says what in a comment at its end.
    promised = re.findall(r"std::cout .*;  // (.*)", source)
    assert promised and printed.splitlines() == promised


def test_the_installed_headers_need_no_others(installed, flags):
    names = sorted(path.name for path in only(installed, "include/optcol").iterdir())
    assert names == sorted(os.listdir(ROOT / "libformat/include/optcol"))
    Path("all.cpp").write_text("".join(f"#include <optcol/{name}>\n" for name in names))
    output(*COMPILE, "-c", "all.cpp", *flags)


def test_the_library_exports_only_what_the_headers_declare(installed):
    headers = "".join(path.read_text() for path in only(installed, "include/optcol").iterdir())
    symbols = output("nm", "--dynamic", "--defined-only", "--demangle", only(installed, "liboptcol.so"))
    exported = set(re.findall(r" T optcol::(\w+)", symbols))
    assert {"Reader", "Writer", "convert_csv"} <= exported
    assert [name for name in exported if not re.search(rf"OPTCOL_API[^;{{]*\b{name}\b", headers)] == []


def test_the_program_takes_private_headers_in_one_place():
    private = re.compile(r'#include "(?!cli/|optcol/)')
    users = [path.name for path in (ROOT / "tools/cli").iterdir() if private.search(path.read_text())]
    # The second is the extension's entry point, and no part of the program.
    assert sorted(users) == ["internals.h", "python_module.cpp"]


def test_meson_finds_it_as_a_subproject():
    Path("subprojects").mkdir()
    Path("subprojects/optcol").symlink_to(ROOT)
    Path("meson.build").write_text("project('user', 'cpp')\ndependency('optcol', allow_fallback: true)\n")
    log = output("meson", "setup", "build", "--force-fallback-for=optcol")
    assert re.search(r"Dependency optcol .*found: YES", log)
