"""Makes three large nested tables from Debian's text, each as an Arrow file and as JSON Lines."""

from __future__ import annotations

import itertools
import random
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, TypeVar

import debian
import inputs
import measure
import numpy as np
import pyarrow as pa
from debian import Texts
from measure import say
from numpy.typing import NDArray

T = TypeVar("T")
Numbers = TypeVar("Numbers", bound=NDArray[Any])

TABLES = ["tokens", "embeddings", "chat"]
TABLE_BYTES = 200_000_000  # The least, both as Arrow and as JSON Lines.
SOURCE_BYTES = 210_000_000  # With the dictionary, enough for `chat` once repeats are dropped.

MEAN_TURNS, MEAN_ANSWER_CHARACTERS = 3, 1300
FIRST_SECOND, SECONDS, USERS = 1_700_000_000, 365 * 86_400, 20_000
MODELS, RATINGS = ["small", "medium", "large", "large-preview"], [None] * 5 + [1, 2, 3, 4, 5]


def shuffled(items: Iterable[T]) -> list[T]:
    result = list(items)
    random.Random(4).shuffle(result)
    return result


def enough(arrays: Iterable[Numbers], size: int) -> Iterator[Numbers]:
    """The first arrays, until they have this many bytes."""
    for array in arrays:
        yield array
        if (size := size - array.nbytes) <= 0:
            return


def numbered(columns: dict[str, pa.Array]) -> pa.Table:
    table = pa.table(columns)
    return table.add_column(0, "id", pa.array(np.arange(len(table))))


def token_table(documents: Iterable[NDArray[np.int32]], size: int) -> pa.Table:
    return numbered({"tokens": pa.array(list(enough(documents, size)), pa.list_(pa.int32()))})


def embedding_table(matrices: Iterable[NDArray[np.float32]], size: int) -> pa.Table:
    vectors = np.concatenate(list(enough(matrices, size)))
    return numbered({"embedding": pa.FixedSizeListArray.from_arrays(vectors.ravel(), vectors.shape[1])})


def passages(files: Iterable[str], draw: random.Random) -> Iterator[str]:
    """Runs of one file's paragraphs. A paragraph that was seen before, such as a licence, is dropped."""
    seen = {""}
    for text in files:
        run, room = [], draw.expovariate(1 / MEAN_ANSWER_CHARACTERS)
        for paragraph in (each.strip("\n") for each in text.split("\n\n")):
            if paragraph in seen:
                continue
            seen.add(paragraph)
            run.append(paragraph)
            if (room := room - len(paragraph)) <= 0:
                yield "\n\n".join(run)
                run, room = [], draw.expovariate(1 / MEAN_ANSWER_CHARACTERS)
        if run:
            yield "\n\n".join(run)


def conversations(texts: Texts, draw: random.Random) -> Iterator[list[dict[str, str]]]:
    """The user says the dictionary's entries, and the assistant passages of the files, until either ends."""
    turns = zip(texts.entries, passages(texts.files, draw), strict=False)
    while chosen := list(itertools.islice(turns, 1 + int(draw.expovariate(1 / MEAN_TURNS)))):
        yield [
            {"role": role, "content": content}
            for turn in chosen
            for role, content in zip(("user", "assistant"), turn, strict=True)
        ]


def chat_table(texts: Texts) -> pa.Table:
    draw = random.Random(5)
    messages = shuffled(conversations(texts, draw))
    meta = [
        {
            "user": f"user-{draw.randrange(USERS)}",
            "model": draw.choice(MODELS),
            "created": FIRST_SECOND + second,
            "rating": draw.choice(RATINGS),
        }
        for second in sorted(draw.randrange(SECONDS) for _ in messages)
    ]
    return numbered({"meta": pa.array(meta), "messages": pa.array(messages)})


def make_table(name: str, texts: Texts) -> pa.Table:
    if name == "chat":
        return chat_table(texts)
    import models  # Here, so that no process that is measured loads their libraries.

    if name == "tokens":
        return token_table(models.token_ids(shuffled(texts.entries + texts.files)), TABLE_BYTES)
    return embedding_table(models.token_vectors(shuffled(texts.entries)), TABLE_BYTES)


def save(table: pa.Table, source: Path) -> None:
    """The JSON Lines appear last, and so mark the table as whole."""
    import polars  # It prints a float32 in the fewest digits that give it back.

    for stale in source.parent.glob(f"{source.stem}.*"):
        measure.remove(stale)
    inputs.save_table(table.combine_chunks(), source.with_suffix(".arrow"))
    polars.DataFrame(table).write_ndjson(inputs.WORK / "partial")
    (inputs.WORK / "partial").rename(source)


def make_tables(sources: list[Path]) -> None:
    say("fetching text from Debian's packages")
    texts = debian.fetch_texts(inputs.WORK, SOURCE_BYTES)
    for source in sources:
        say(f"making {source}")
        table = make_table(source.stem, texts)
        if table.nbytes < TABLE_BYTES:
            raise SystemExit(f"Debian's text gives only {table.nbytes} bytes of {source.stem}")
        save(table, source)


def ensure_tables(folder: Path, names: list[str]) -> list[Path]:
    """The JSON Lines files. Each has its Arrow file beside it."""
    folder.mkdir(exist_ok=True)
    sources = [folder / f"{name}.jsonl" for name in names]
    if missing := [path for path in sources if not (path.exists() and path.with_suffix(".arrow").exists())]:
        measure.isolated(make_tables, missing)
    return sources
