"""Adds up the test cases of a run of tools/test, prints the closing line and gives the exit status.

Usage: tally.py RESULTS_FOLDER [FAILED_STAGE...]

The folder holds Meson's logs as STAGE*.json and pytest's as STAGE*.xml.
"""

import json
import re
import sys
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

DOCTEST_SUMMARY = re.compile(r"test cases: +\d+ \| +(\d+) passed \| +(\d+) failed \| *(\d*)")


def count_program(run: dict[str, str]) -> Counter[str]:
    if run["result"] == "SKIP":
        return Counter(skipped=1)
    ended_well = run["result"] == "OK"
    summary = DOCTEST_SUMMARY.search(run["stdout"] or "")
    if summary is None:
        return Counter(passed=1) if ended_well else Counter(failed=1)
    passed, failed, skipped = (int(number or 0) for number in summary.groups())
    # doctest calls a case skipped also when a filter leaves it out.
    filtered = any(word.startswith("--test-case") for word in run["command"])
    # A sanitizer can fail a program after its last case has passed.
    return Counter(passed=passed, failed=max(failed, int(not ended_well)), skipped=0 if filtered else skipped)


def count_log(path: Path) -> Counter[str]:
    if path.suffix == ".json":
        return sum((count_program(json.loads(line)) for line in path.read_bytes().splitlines()), Counter())
    counts: Counter[str] = Counter()
    for case in ElementTree.parse(path).iter("testcase"):
        tags = {child.tag for child in case}
        counts["failed" if tags & {"failure", "error"} else "skipped" if "skipped" in tags else "passed"] += 1
    return counts


def main(folder: str, *failed_stages: str) -> int:
    logs = {path.stem: count_log(path) for path in Path(folder).iterdir()}
    total = sum(logs.values(), Counter())
    # A stage that broke outside its tests, in a build for instance, counts as one failure.
    for stage in failed_stages:
        if not any(counts["failed"] for name, counts in logs.items() if name.startswith(stage)):
            total["failed"] += 1
    skipped = f", {total['skipped']} skipped" if total["skipped"] else ""
    print(f"{total['passed']} passed, {total['failed']} failed{skipped}")
    return 1 if total["failed"] or not total["passed"] else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
