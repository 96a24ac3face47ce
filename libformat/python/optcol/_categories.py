"""Reads the categories that a write has kept for a field."""

from __future__ import annotations

import base64
import io
from dataclasses import dataclass

from optcol._errors import Error
from optcol._fields import Field
from optcol._io import FileReads
from optcol._table import Table


@dataclass(frozen=True)
class Categories:
    file: Table  # Its one column holds them, in order.
    ordered: bool


def categories_of(field: Field) -> Categories | None:
    """None also for metadata that does not suit the field: the values are good without it."""
    if field.categories is None:
        return None
    order, _, text = field.categories.partition(b":")
    try:
        data = base64.b64decode(text + b"==")
        file = Table(FileReads(io.BytesIO(data)), len(data), "categories", None, 1)
    except (Error, ValueError):
        return None
    if [kind for _, kind, *_ in file._fields()] != [field.type]:
        return None
    return Categories(file, order == b"ordered")
