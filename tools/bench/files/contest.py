"""The processes in which the formats race, and the steps that a table goes through in them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import convert
import inputs
import measure
import reads
from filters import Query
from formats import FORMATS, stored_path
from measure import say

WRITE_ROUNDS = 3


def write_files(names: list[str], table: Path) -> None:
    values, partial = inputs.load_table(table), inputs.WORK / "partial"
    for name in (name for name in names if not stored_path(table, name).exists()):
        say(f"{table.stem}: writing {name}")
        measure.remove(partial)
        FORMATS[name].write(values, str(partial))
        partial.rename(stored_path(table, name))


class Contest(NamedTuple):
    readers: Mapping[str, Executor]  # By format.
    converter: Executor
    rounds: int

    def write_missing(self, table: Path) -> None:
        if missing := [name for name in self.readers if not stored_path(table, name).exists()]:
            measure.isolated(write_files, missing, table)

    def check(self, path: Path, table: Path) -> None:
        self.converter.submit(convert.check_converted, path, table).result()

    def sizes(self, table: Path) -> dict[str, int]:
        return {name: measure.size_of(stored_path(table, name)) for name in self.readers}

    def load_into_cache(self, table: Path) -> None:
        for path in {stored_path(table, name) for name in self.readers}:
            measure.load_into_cache(path)

    def race_to_convert(self, source: Path, table: Path, targets: Mapping[str, Path]) -> dict[str, Any]:
        return convert.race(source, table, targets, min(self.rounds, WRITE_ROUNDS), self.converter)

    def race_to_read(self, table: Path, measurement: str, query: Query | None = None) -> dict[str, Any]:
        return reads.race(self.readers, table, measurement, self.rounds, query)


@contextmanager
def between(names: list[str], rounds: int) -> Iterator[Contest]:
    with ExitStack() as stack:
        readers = {name: stack.enter_context(measure.new_process()) for name in names}
        yield Contest(readers, stack.enter_context(measure.new_process()), rounds)
