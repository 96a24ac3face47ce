"""The package's imports point one way."""

import ast
import graphlib

from samples import ROOT

PACKAGE = ROOT / "libformat/python/optcol"
MODULES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts): path
    for pattern in ("*.py", "*.pyi")
    for path in PACKAGE.rglob(pattern)
}


def imported(path):
    """The package's modules that it names anywhere, even within a function or only for types."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = ["optcol"] * getattr(node, "level", 0) + [getattr(node, "module", None)]
            for alias in node.names:
                package, *rest = ".".join(filter(None, [*prefix, alias.name])).split(".")
                if package == "optcol":
                    yield next(filter(MODULES.get, (".".join(rest[:n]) for n in (2, 1))), "__init__")


def test_no_modules_import_each_other():
    graph = {name: set(imported(path)) for name, path in MODULES.items()}
    assert {"_core", "_io", "_polars", "_remote.sources"} <= graph["_file"]
    graphlib.TopologicalSorter(graph).prepare()  # Raises, with the cycle.
