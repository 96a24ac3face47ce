"""The package as users install it: outside the checkout, into a new virtual environment."""

import os
import re
import shutil
import subprocess
import sys
import zipfile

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

    (extension,) = folder.glob("venv/lib/*/site-packages/optcol/_core.*.so")
    needed = re.findall(r"NEEDED.*\[(.*?)\.so", run("readelf", "--dynamic", extension, cwd=folder))
    assert {name for name in needed if not name.startswith("ld-")} <= {
        "libc",
        "libgcc_s",
        "libm",
        "libstdc++",
    }
    assert "libc" in needed


def test_wheel(repository, tmp_path):
    run(sys.executable, "-m", "pip", "wheel", "--wheel-dir", tmp_path, repository, cwd=tmp_path)
    (wheel,) = tmp_path.glob("*.whl")
    packed = {
        name
        for name in zipfile.ZipFile(wheel).namelist()
        if not re.search(r"\.dist-info/|_core\..*so$", name)
    }
    assert any(re.fullmatch(r"optcol/_core\..*so", name) for name in zipfile.ZipFile(wheel).namelist())
    package = ROOT / "libformat/python"
    sources = [*package.glob("*.py"), *package.glob("optcol/*.py*"), package / "optcol/py.typed"]
    assert packed == {str(path.relative_to(package)) for path in sources}
    install_and_use(wheel, tmp_path)


def test_from_git(repository, tmp_path):
    install_and_use(f"git+{repository.as_uri()}", tmp_path)
