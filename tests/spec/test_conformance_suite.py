"""The suite itself: it covers the spec, its files stay as released, and run.py is hard to fool."""

import hashlib
import re
import shutil
import subprocess
import sys

import pytest
import reference_reader
from spec_support import CASES, INVALID, MANIFEST, SPEC, SUITE, VALID, faults, reference

RULES = re.findall(r"^- \*\*\[(\w+)\]\*\*(.*(?:\n  .*)*)", SPEC, re.MULTILINE)


def test_every_rule_has_an_invalid_file():
    assert len(dict(RULES)) == len(RULES), "two rules have one identifier"
    assert all(len(case.rules) == 1 for case in INVALID)
    assert {case.rules[0] for case in INVALID} == set(dict(RULES))
    assert {rule for case in VALID for rule in case.rules} <= set(dict(RULES))


def test_each_file_has_the_kind_and_the_mark_of_its_rule():
    for case in INVALID:
        text = dict(RULES)[case.rules[0]]
        assert case.error == ("unsupported" if "*unsupported*" in text else "corrupt"), case.file
        assert case.verifier == ("*Verifier" in text), case.file


def names_in_table(heading):
    table = SPEC.split(heading, 1)[1].split("\n\n", 1)[0]
    return {
        name
        for cell in re.findall(r"^\|(.*?)\|", table, re.MULTILINE)
        for name in re.findall("`(.*?)`", cell)
    }


def test_valid_files_cover_every_type_encoding_and_block(monkeypatch):
    types, encodings, tags = set(), set(), set()
    read_encoding, read_block = reference_reader.read_encoding, reference_reader.read_block

    def note_encoding(name, parameters, column):
        types.add(column.type.decode())
        encodings.add(name.decode())
        return read_encoding(name, parameters, column)

    def note_block(fields, count, within=0):
        tags.update(fields.data[fields.at : fields.at + min(count, 1)])
        return read_block(fields, count, within)

    monkeypatch.setattr(reference_reader, "read_encoding", note_encoding)
    monkeypatch.setattr(reference_reader, "read_block", note_block)
    for case in VALID:
        reference(SUITE / case.file)
    assert types == names_in_table("| type | parameters | values |")
    assert encodings == names_in_table("| encoding | for | parameters |")
    assert tags == set(range(70))


def test_the_files_are_as_released():
    found = {
        f"{p.parent.name}/{p.name}": hashlib.sha256(p.read_bytes()).hexdigest()
        for p in SUITE.glob("*/*.ocol")
    }
    assert found == {entry["file"]: entry["sha256"] for entry in MANIFEST}


def test_the_generator_adds_missing_files_and_changes_no_other(tmp_path):
    def generate():
        command = [sys.executable, SUITE / "generate.py", copy]
        return subprocess.run(command, capture_output=True, text=True)

    copy = shutil.copytree(SUITE, tmp_path / "copy")
    shutil.rmtree(copy / "invalid")
    result = generate()
    assert result.stdout.splitlines() == [f"added {case.file}" for case in INVALID], result.stderr
    for name in ["manifest.json", *(case.file for case in CASES)]:
        assert (copy / name).read_bytes() == (SUITE / name).read_bytes(), name

    (copy / VALID[0].file).write_bytes(b"changed")
    assert "is not as it was released" in generate().stderr
    assert (copy / VALID[0].file).read_bytes() == b"changed"


REFUSE = "echo corrupt >&2; exit 1"
FIRST_KEY = '"a":1,'
REPEATS = '{"string":{"a":1,"b":2,"a":3},"integer":[[1,1],[1,1]]}'


@pytest.mark.parametrize(
    ("file", "script", "fault"),
    [
        ("invalid/bool_of_2", REFUSE, None),
        ("invalid/bool_of_2", "exit 0", "accepted"),
        ("invalid/bool_of_2", "exit 1", "did not call"),
        ("invalid/bool_of_2", "echo unsupported >&2; exit 1", "did not call"),
        ("invalid/version_2", REFUSE, "did not call"),
        ("invalid/bool_of_2", "echo see --skip-damaged >&2; exit 1", "did not call"),
        ("invalid/bool_of_2", "echo corrupt >&2; kill -KILL $$", "crashed"),
        ("invalid/bool_of_2", "echo corrupt >&2; exit 101", "crashed"),
        ("invalid/bool_of_2", f"echo 'Traceback (most recent call last):' >&2; {REFUSE}", "crashed"),
        ("invalid/bool_of_2", f"echo 'ERROR: AddressSanitizer' >&2; {REFUSE}", "crashed"),
        ("invalid/bool_of_2", "yes", "without end"),
        ("invalid/bool_of_2", f"""echo '{{"a":true}}'; {REFUSE}""", "no row may be"),
        ("invalid/page_damaged", f"""echo '{{"a": "\\u006fne"}}'; {REFUSE}""", None),
        ("invalid/page_damaged", f"""echo '{{"a":"won"}}'; {REFUSE}""", "as row 0"),
        ("invalid/wrong_first_magic", REFUSE, None),
        ("invalid/wrong_first_magic", """printf '{"a":%s}\\n' 1 2 3""", None),
        ("invalid/wrong_first_magic", """printf '{"a":%s}\\n' 1 2""", "2 of 3 rows"),
        ("valid/unknown_file_sections", """printf '{"a":%s}\\n' 1 2""", None),
        ("valid/unknown_file_sections", """printf '{"a":%s}\\n' 1 2.0""", "as row 1"),
        ("valid/unknown_file_sections", """printf '{"a":%s}\\n' 1 '"2"'""", "as row 1"),
        ("valid/unknown_file_sections", """printf '{"a":%s}\\n' 1 '0,"a":2'""", "as row 1"),
        ("valid/map_keys_repeat", f"echo '{REPEATS}'", None),
        ("valid/map_keys_repeat", f"echo '{REPEATS.replace(FIRST_KEY, '')}'", "as row 0"),
        ("valid/unknown_file_sections", f"""printf '{{"a":%s}}\\n' 1 2; {REFUSE}""", "refused a valid"),
    ],
)
def test_run_judges_an_outcome(file, script, fault):
    (case,) = (case for case in CASES if case.file == f"{file}.ocol")
    found = faults([case], "--", "sh", "-c", script).get(case.file)
    assert found is None if fault is None else fault in found


def test_run_does_not_take_the_files_name_for_a_message():
    found = faults(INVALID[:1], "--corrupt", "ocol", "--", "sh", "-c", 'echo "$0" >&2; exit 1')
    assert "did not call" in found[INVALID[0].file]


def test_run_does_not_take_a_hang_for_a_refusal():
    found = faults(INVALID[:1], "--timeout", 0.1, "--", "sh", "-c", f"echo corrupt >&2; sleep 60; {REFUSE}")
    assert "did not finish" in found[INVALID[0].file]


def test_run_holds_a_verifier_to_the_marked_rules():
    marked = [case for case in INVALID if case.verifier]
    assert len(faults(marked, "--verifier", "--", "true")) == len(marked) > 0


def test_run_needs_only_the_standard_library_and_fails_by_its_status():
    result = subprocess.run(
        [sys.executable, "-S", SUITE / "run.py", "--", "false"], capture_output=True, text=True
    )
    assert (result.returncode, result.stdout.splitlines()[-1]) == (1, f"0 of {len(CASES)} files pass")
