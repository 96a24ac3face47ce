"""The package as users install it: outside the checkout, into a new virtual environment."""

import configparser
import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from samples import ROOT

pytestmark = pytest.mark.slow

SCRIPT = """
import importlib.util, optcol
assert importlib.util.find_spec("pyarrow") is None
optcol.write_csv("in.csv", "t.ocol")
print(optcol.open("t.ocol")[-1])
"""


def run(*command, cwd):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    # The two builds lie in different temporary folders, and ccache may still share their objects.
    environment["CCACHE_BASEDIR"] = "/"
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree as a commit, so that both ways install what is being tested."""
    folder = tmp_path_factory.mktemp("repository")
    for name in run("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT).split(
        "\0"
    ):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    run("git", "init", cwd=folder)
    run("git", "add", ".", cwd=folder)
    run(
        "git", "-c", "user.name=test", "-c", "user.email=test@example.com", "commit", "-m", "Test", cwd=folder
    )
    return folder


def install_and_use(requirement, folder):
    run(sys.executable, "-m", "venv", "venv", cwd=folder)
    run("venv/bin/pip", "install", "--no-compile", requirement, cwd=folder)
    (folder / "in.csv").write_text("name,n\nfirst,1\nlast,2\n")
    assert run("venv/bin/python", "-c", SCRIPT, cwd=folder) == "{'name': 'last', 'n': 2}\n"
    run("venv/bin/optcol", "write", "in.csv", "u.ocol", cwd=folder)
    assert run("venv/bin/optcol", "get", "u.ocol", "0", cwd=folder) == "name,n\nfirst,1\n"
    (folder / "in.jsonl").write_text('{"n":[1]}\n')
    run("venv/bin/optcol", "write", "in.jsonl", "v.ocol", cwd=folder)

    (extension,) = folder.glob("venv/lib/*/site-packages/optcol/_core.*.so")
    needed = re.findall(r"NEEDED.*\[(.*?)\.so", run("readelf", "--dynamic", extension, cwd=folder))
    assert {name for name in needed if not name.startswith("ld-")} <= {
        "libc",
        "libgcc_s",
        "libm",
        "libstdc++",
        "libsimdjson",
    }
    for found in re.findall(r"libsimdjson\S* => (\S+)", run("ldd", extension, cwd=folder)):
        assert Path(found).parent == extension.parent
    assert "libc" in needed


def test_wheel(repository, tmp_path):
    run(sys.executable, "-m", "pip", "wheel", "--wheel-dir", tmp_path, repository, cwd=tmp_path)
    (wheel,) = tmp_path.glob("*.whl")
    packed = {
        name
        for name in zipfile.ZipFile(wheel).namelist()
        if not re.search(r"\.dist-info/|_core\..*so$|/libsimdjson\.so", name)
    }
    assert any(re.fullmatch(r"optcol/_core\..*so", name) for name in zipfile.ZipFile(wheel).namelist())
    package = ROOT / "libformat/python"
    sources = [*package.glob("*.py"), *package.glob("optcol/**/*.py*"), package / "optcol/py.typed"]
    assert packed == {str(path.relative_to(package)) for path in sources}
    licences = {name.rpartition("/")[2] for name in zipfile.ZipFile(wheel).namelist() if "/licenses/" in name}
    inside = {wrap.stem for wrap in ROOT.glob("subprojects/*.wrap")} - {"doctest"} | {"nanobind", "robin_map"}
    assert licences - {""} == {"LICENSE", *(f"{name}.txt" for name in inside)}
    install_and_use(wheel, tmp_path)


def test_from_git(repository, tmp_path):
    install_and_use(f"git+{repository.as_uri()}", tmp_path)


def stand_in(wrap):
    """Lays out a library where the wrap would unpack one. Like zlib and zstd, it fails in a unity build."""
    parser = configparser.ConfigParser()
    parser.read(wrap)
    ((dependency, variable),) = parser["provide"].items()
    folder = wrap.parent / parser["wrap-file"]["directory"]
    folder.mkdir()
    for name in "ab":
        (folder / f"{name}.c").write_text(f"static int local = 1;\nint {name}(void) {{ return local; }}\n")
    (folder / "meson.build").write_text(
        f"project('{wrap.stem}', 'c', version: '100')\n"
        f"{variable} = declare_dependency(link_with: library('wrapped_{wrap.stem}', 'a.c', 'b.c'))\n"
    )
    return dependency


def test_wraps_are_compiled_file_by_file_and_linked_into_the_extension(repository, tmp_path):
    project = shutil.copytree(repository, tmp_path / "project")
    names = ["fmt", "lz4", "simdjson", "xxhash", "zlib", "zstd"]
    forced = ",".join(stand_in(project / f"subprojects/{name}.wrap") for name in names)
    options = json.loads(
        re.search(r"^setup = (.*)", (project / "pyproject.toml").read_text(), re.MULTILINE)[1]
    )
    options += [f"-Dpython={sys.executable}", f"--force-fallback-for={forced}", "--wrap-mode=nodownload"]
    run("meson", "setup", "build", *options, cwd=project)

    targets = re.findall(
        r"^(\S+): cpp_LINKER$", run("ninja", "-Cbuild", "-t", "targets", "all", cwd=project), re.M
    )
    (extension,) = [target for target in targets if "/_core." in target]
    commands = run("ninja", "-Cbuild", "-t", "commands", extension, cwd=project)
    assert "optcol_base-unity0.cpp" in commands
    archives = set(re.findall(r"\S*libwrapped_\S*", commands.splitlines()[-1]))
    assert sorted(path.rpartition("/")[2] for path in archives) == [f"libwrapped_{name}.a" for name in names]
    run("ninja", "-Cbuild", *archives, cwd=project)
