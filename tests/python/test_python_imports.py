"""The package's imports point one way."""

import ast
import graphlib

from samples import ROOT


def imported(path):
    """The package's modules that it names anywhere, even within a function or only for types."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = ["optcol"] * getattr(node, "level", 0) + [getattr(node, "module", None)]
            for alias in node.names:
                package, *rest = ".".join(filter(None, [*prefix, alias.name])).split(".")
                if package == "optcol":
                    yield rest[0] if rest and any(path.parent.glob(f"{rest[0]}.py*")) else "__init__"


def test_no_modules_import_each_other():
    graph = {path.stem: set(imported(path)) for path in (ROOT / "libformat/python/optcol").glob("*.py*")}
    assert {"_core", "_io", "_polars"} <= graph["_file"]
    graphlib.TopologicalSorter(graph).prepare()  # Raises, with the cycle.
