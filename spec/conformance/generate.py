#!/usr/bin/env python3
"""Adds the conformance files that are missing, and writes the manifest.

A file that exists is never written again, and its hash in the manifest never changes.
"""

import argparse
import hashlib
import itertools
import json
import sys
from collections.abc import Iterator
from pathlib import Path

from generator import (
    invalid_finding,
    invalid_nested,
    invalid_pages,
    invalid_phrases,
    invalid_structure,
    scalars,
    skipping,
    valid_finding,
    valid_nested,
    valid_numbers,
    valid_phrases,
    valid_strings,
    valid_structure,
    valid_written,
)
from generator.layout import Case


def all_cases() -> Iterator[Case]:
    valid = [valid_structure, valid_numbers, valid_strings, valid_written]
    later = [valid_phrases, invalid_phrases, scalars, valid_nested, invalid_nested]
    later += [valid_finding, invalid_finding]
    for module in (*valid, skipping, invalid_structure, invalid_pages, *later):
        yield from module.cases()


def manifest_entry(case: Case, name: str, sha256: str) -> str:
    """Rows are spliced in as text, since a JSON library would respell their numbers."""
    facts = {"file": name, "rules": case.rules.split(), "error": case.error, "verifier": case.verifier}
    facts |= {"about": case.about, "sha256": sha256}
    lines = [
        f"{json.dumps(key)}: {json.dumps(fact)}" for key, fact in facts.items() if fact or key == "rules"
    ]
    runs = [(row, len(list(repeats))) for row, repeats in itertools.groupby(case.file.rows())]
    rows = ",".join("\n      " + (row if count == 1 else f"[{count}, {row}]") for row, count in runs)
    lines.append(f'"rows": [{rows}\n    ]' if rows else '"rows": []')
    return "  {\n    " + ",\n    ".join(lines) + "\n  }"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=Path(__file__).resolve().parent)
    folder = parser.parse_args().folder
    manifest = folder / "manifest.json"
    old_entries = json.loads(manifest.read_bytes()) if manifest.exists() else []
    released = {entry["file"]: entry["sha256"] for entry in old_entries}

    entries: dict[str, str] = {}
    for case in all_cases():
        name = f"{'invalid' if case.error else 'valid'}/{case.name}.ocol"
        path = folder / name
        data = path.read_bytes() if path.exists() else case.file.to_bytes()
        sha256 = hashlib.sha256(data).hexdigest()
        if name in entries:
            sys.exit(f"two cases are called {name}")
        if released.pop(name, sha256) != sha256:
            sys.exit(f"{name} is not as it was released; restore it from version control")
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(data)
            print("added", name)
        entries[name] = manifest_entry(case, name, sha256)
    if released:
        sys.exit(f"released files have lost their case: {', '.join(released)}")
    manifest.write_bytes(("[\n" + ",\n".join(entries.values()) + "\n]\n").encode())


if __name__ == "__main__":
    main()
