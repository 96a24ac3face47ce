"""Includes in libformat point only upwards in the `folders` of its meson.build, and never out of it."""

import re
from pathlib import Path

import pytest
from cli_support import ROOT

LIBRARY = ROOT / "libformat"
LISTED = re.search(r"^folders = \{(.*?)\}", (LIBRARY / "meson.build").read_text(), re.DOTALL | re.MULTILINE)
ORDER = ["include", *dict.fromkeys(re.findall(r"'(\w+)[\w/]*':", LISTED[1])), "python"]


def wrong_includes(source, text):
    """The includes that may not be in `text`, if it is that of the file `source` of libformat."""
    source = LIBRARY / source
    allowed = ORDER[: ORDER.index(source.relative_to(LIBRARY).parts[0]) + 1]
    wrong = []
    for mark, name in re.findall(r'^\s*#\s*include\s*([<"])(.*?)[>"]', text, re.MULTILINE):
        folders = [source.parent] * (mark == '"') + [LIBRARY, LIBRARY / "include", ROOT / "tools"]
        found = next(((folder / name).resolve() for folder in folders if (folder / name).is_file()), None)
        if found is None and mark == "<":
            continue
        if found is None or not any(found.is_relative_to(LIBRARY / layer) for layer in allowed):
            wrong.append(name)
    return wrong


def test_every_folder_is_a_layer():
    assert {path.parts[0] for path in sources()} == set(ORDER)


def test_includes_point_upwards():
    found = {str(path): wrong_includes(path, (LIBRARY / path).read_text()) for path in sources()}
    assert {path: names for path, names in found.items() if names} == {}


@pytest.mark.parametrize(
    ("source", "include"),
    [
        ("base/a.cpp", '"types/types.h"'),
        ("base/a.cpp", "<types/types.h>"),
        ("base/a.cpp", '"../types/types.h"'),
        ("include/optcol/a.h", '"base/bytes.h"'),
        ("python/native/a.cpp", '"cli/commands.h"'),
        ("python/native/a.cpp", '"../../../tools/cli/commands.h"'),
    ],
)
def test_a_wrong_include_is_noticed(source, include):
    assert wrong_includes(Path(source), f"#include <vector>\n#include {include}\n") == [include[1:-1]]


def sources():
    return [path.relative_to(LIBRARY) for path in LIBRARY.rglob("*") if path.suffix in {".cpp", ".h", ".inc"}]
