import json
import os
import random
import re
import tempfile
from pathlib import Path

import pytest
from cli_support import EXAMPLE, ROOT, Program, files_here, to_csv


def test_a_clean_file_gives_one_line_and_no_notes(optcol):
    result = optcol("write", EXAMPLE, "t.ocol")
    assert result.err == ""
    match = re.fullmatch(r"t.ocol: 300 rows, 9 columns, [\d.]+ kB -> [\d.]+ kB \(([\d.]+)x\)\n", result.out)
    assert float(match[1]) == pytest.approx(EXAMPLE.stat().st_size / os.path.getsize("t.ocol"), abs=0.01)
    assert files_here() == ["t.ocol"]


def test_a_terminal_sees_progress_that_is_then_erased(optcol):
    progress, summary = optcol.on_terminal("write", EXAMPLE, "t.ocol").rsplit("\r\x1b[K", 1)
    assert re.match(r"\r *\d+% \[.{20}\] [\d,]+ rows?, ", progress) and "\n" not in progress
    assert summary == optcol("write", EXAMPLE, "t.ocol").out


def test_standard_input_gives_the_same_file(optcol, example):
    optcol("write", "-", "t.ocol", "--row-group-rows", 128, input=EXAMPLE.read_text())
    assert Path("t.ocol").read_bytes() == example.read_bytes()


def test_the_summary_stays_out_of_a_file_that_goes_down_a_pipe(optcol, example):
    with optcol.start("write", EXAMPLE, "/dev/stdout", "--row-group-rows", 128) as process:
        out, err = process.communicate()
    assert (process.returncode, out) == (0, example.read_bytes())
    assert b"300 rows" in err


def test_a_late_change_of_type_sends_one_file_down_a_pipe(optcol):
    pick = random.Random(1)
    rows = "".join(f"{i},x{pick.getrandbits(800):x}\n" for i in range(90_000))
    text, flags = f"n,text\n{rows}late,x\n", ["--codec", "plain", "--row-group-rows", 1000]
    optcol("write", "-", "t.ocol", *flags, input=text)
    with optcol.start("write", "-", "/dev/stdout", *flags) as process:
        out, _ = process.communicate(text.encode())
    assert process.returncode == 0
    assert len(out) == os.path.getsize("t.ocol") and out == Path("t.ocol").read_bytes()


def test_a_descriptor_is_written_through_and_not_replaced(optcol, example):
    with tempfile.TemporaryFile(dir=".") as held:
        optcol("write", EXAMPLE, "/dev/stdout", "--row-group-rows", 128, stdout=held)
        assert held.read() == example.read_bytes()
    assert files_here() == []


@pytest.mark.parametrize("mode", ["ab", "wb"], ids=[">>", "> and earlier output"])
def test_a_log_on_standard_output_is_not_erased(optcol, mode):
    with open("log", mode, buffering=0) as log:
        log.write(b"so far\n")
        optcol("write", EXAMPLE, "/dev/stdout", stdout=log, status=2)
    assert Path("log").read_bytes() == b"so far\n"


def late_change_of_type(megabytes):
    return "n,text\n" + f"1,{'x' * 1000}\n" * (1000 * megabytes) + "late,x\n"


def test_appending_to_an_empty_file_gives_one_whole_file(optcol):
    Path("t.csv").write_text(late_change_of_type(9))
    flags = ["--codec", "plain", "--row-group-rows", 100]
    with open("appended", "ab") as out:
        optcol("write", "t.csv", "/dev/stdout", *flags, stdout=out)
    optcol("write", "t.csv", "t.ocol", *flags)
    assert Path("appended").read_bytes() == Path("t.ocol").read_bytes()


@pytest.mark.skipif(not Path("/proc/self").exists(), reason="open files are listed in Linux's way")
@pytest.mark.parametrize("out", ["/dev/null", "/dev/fd/1", "link"])
def test_a_long_pipe_is_copied_beside_a_real_file_or_to_tmp(optcol, out):
    Path("far").mkdir()
    Path("link").symlink_to("far/t.ocol")
    with (
        open("held", "wb") as held,
        optcol.start("write", "-", out, "--codec", "lz4", stdout=held, env={"TMPDIR": ""}) as process,
    ):
        process.stdin.write(late_change_of_type(20).encode())
        process.stdin.flush()
        opened = [link.readlink() for link in Path(f"/proc/{process.pid}/fd").iterdir()]
        process.communicate()
    assert process.returncode == 0
    folders = [path.parent for path in opened if path.name.startswith(".optcol-")]
    assert set(folders) == {Path("far" if out == "link" else "/tmp").resolve()}


def test_a_summary_that_cannot_be_printed_does_not_fail_a_finished_write(optcol):
    with open("/dev/full", "w") as full:
        assert "300 rows" in optcol("write", EXAMPLE, "t.ocol", stdout=full).err
    optcol("verify", "t.ocol")


def test_notes_name_their_line(optcol):
    Path("t.csv").write_text("x,y,z\n1,2,3\n4,5\n")
    assert re.fullmatch(r"optcol: t.csv:3: .+\n", optcol("write", "t.csv", "t.ocol").err)


def test_notes_do_not_reach_the_file_when_standard_error_is_closed(optcol):
    optcol("write", "-", "t.ocol", input="x,y,z\n1,2,3\n4,5\n", preexec_fn=lambda: os.close(2))
    optcol("verify", "t.ocol")


@pytest.mark.parametrize(
    ("text", "flags", "expected"),
    [
        ("a:b\nx,y:1\n", ["--delimiter", ":"], [{"a": "x,y", "b": 1}]),
        ("a,b\tc\nx,y\t1\n", ["--delimiter", "tab"], [{"a,b": "x,y", "c": 1}]),
        ("a,b\n'x,y',1\n", ["--quote", "'"], [{"a": "x,y", "b": 1}]),
        ('a,b\n"x,1\n', ["--quote", "none"], [{"a": '"x', "b": 1}]),
        ('a,b\n"x\\"y",1\n', ["--escape", "\\"], [{"a": 'x"y', "b": 1}]),
        ("a,b\né,1\n", ["--encoding", "latin1"], [{"a": "Ã©", "b": 1}]),
        ("x,y\na,b\nc,1\n", ["--skip", "1"], [{"a": "c", "b": 1}]),
        ("1,2\n3,4\n", ["--header"], [{"1": 3, "2": 4}]),
        ("a\n1\n", ["--no-header"], [{"column1": "a"}, {"column1": "1"}]),
        ("a,b\n 1.50,NA\n", ["--all-text"], [{"a": " 1.50", "b": "NA"}]),
        ("a=,b\n1,2\n", ["--type", "a==string", "--type", "b=decimal(4,1)"], [{"a=": "1", "b": 2.0}]),
        (
            "a,b\n-,[none]\n1,x\n",
            ["--null", "-", "--null", "[none]"],
            [{"a": None, "b": None}, {"a": 1, "b": "x"}],
        ),
        ("a,b\n-999,1\n", ["--null", "-999"], [{"a": None, "b": 1}]),
        ("a;b\n1.234;x\n", ["--decimal", ","], [{"a": 1234, "b": "x"}]),
        ("a\n02/07/2019\n", ["--date-format", "%d/%m/%Y"], [{"a": "2019-07-02"}]),
    ],
)
def test_csv_flags(optcol, convert, text, flags, expected):
    assert optcol.records("scan", convert(text, *flags)) == expected


def test_a_value_that_does_not_fit_its_type_is_named(optcol):
    Path("t.csv").write_text("k,size\n1,100\n2,300\n")
    message = optcol.refuses(1, "write", "t.csv", "t.ocol", "--type", "size=uint8")
    assert message.startswith("optcol: t.csv:3: ") and "size" in message and "300" in message


@pytest.mark.parametrize("codec", ["optfsst", "optfsst12", "phrases", "plain", "zstd", "lz4"])
def test_a_forced_codec_is_used_alone(optcol, codec):
    optcol("write", EXAMPLE, "t.ocol", "--codec", codec, "--row-group-rows", 100, "--effort", "fast")
    columns = json.loads(optcol("inspect", "t.ocol", "--json").out)["columns"]
    assert [column["encodings"] for column in columns if column["type"] == "string"] == [[codec]] * 4
    assert optcol("scan", "t.ocol").out == EXAMPLE.read_text()


def mixed_table(rows):
    pick = random.Random(1)
    words = ["".join(pick.choices("etaoinshrdlué東", k=pick.randint(2, 9))) for _ in range(400)]
    return to_csv(
        [["id", "price", "kind", "path", "prose"]]
        + [
            [
                i,
                f"{pick.uniform(0, 500):.2f}",
                pick.choice(words[:9]),
                f"/{words[i // 50]}/{pick.getrandbits(32):x}",
                " ".join(pick.choices(words, k=pick.randrange(12))),
            ]
            for i in range(rows)
        ]
    )


def test_more_effort_gives_a_smaller_file(convert):
    text = mixed_table(1500)
    fast, most = (
        os.path.getsize(convert(text, "--effort", effort, "--codec", "optfsst")) for effort in ["fast", "max"]
    )
    assert most < fast


@pytest.mark.parametrize("codec", ["auto", "optfsst", "optfsst12", "phrases"])
def test_the_same_bytes_for_any_threads_kernel_and_build(optcol, codec):
    Path("t.csv").write_text(mixed_table(4000), newline="")
    arguments = ["write", "t.csv", "t.ocol", "--codec", codec, "--row-group-rows", 1500]
    Program([str(ROOT / "build/tools/optcol")])(*arguments, "--threads", 1, env={"OPTCOL_KERNEL": "portable"})
    expected = Path("t.ocol").read_bytes()
    kernels = optcol.refuses(2, *arguments, env={"OPTCOL_KERNEL": "?"}).rsplit(": ", 1)[1].strip().split(", ")
    for threads, kernel in zip([7, 2, 3], kernels, strict=False):
        optcol(*arguments, "--threads", threads, env={"OPTCOL_KERNEL": kernel})
        assert Path("t.ocol").read_bytes() == expected, kernel


@pytest.mark.parametrize("link", [None, os.link, os.symlink])
def test_out_may_not_be_in(optcol, link):
    Path("t.csv").write_text("a\n1\n")
    if link:
        link("t.csv", "other")
    assert "same file" in optcol.refuses(2, "write", "t.csv", "other" if link else "./t.csv")
    with open("t.csv") as source:
        optcol.refuses(2, "write", "-", "t.csv", stdin=source)
    assert Path("t.csv").read_text() == "a\n1\n"


@pytest.mark.parametrize(
    "name", ["b.CSV", "b.tsv.gz", "b.jsonl", "b.ndjson.zst", "b.json.xz", "b.parquet", "b.orc", "b.duckdb"]
)
def test_a_file_that_is_named_as_other_data_is_not_taken_for_out(optcol, name):
    Path(name).write_text("b\n2\n")
    assert ".ocol" in optcol.refuses(2, "write", EXAMPLE, name)
    assert Path(name).read_text() == "b\n2\n"


@pytest.mark.parametrize(
    ("head", "says"),
    [
        (b"PAR1\x15\x04", "Parquet"),
        (b"ARROW1\0\0", "Arrow"),
        (b"Obj\1", "Avro"),
        (b"SQLite format 3\0", "SQLite"),
        (b"PK\3\4", "spreadsheet"),
        (b"BZh91AY&SY", "bzip2"),
    ],
)
def test_another_format_is_known_by_its_bytes_in_every_role(optcol, head, says):
    Path("part-0").write_bytes(head + bytes(100))
    assert says in optcol.refuses(2, "write", EXAMPLE, "part-0")
    assert says in optcol.refuses(1, "write", "part-0", "t.ocol")
    assert says in optcol.refuses(1, "scan", "part-0")
    assert Path("part-0").read_bytes() == head + bytes(100)


def test_text_that_starts_like_another_format_is_csv(optcol, convert):
    for name in ["PAR1", "ARROW1", "Obj", "BZh9", "PK", "7z"]:
        assert optcol.records("scan", convert(f"{name},b\n1,2\n")) == [{name: 1, "b": 2}]


def test_what_holds_no_other_data_is_replaced_whatever_its_name(optcol):
    Path("empty.json").touch()
    Path("asked.ocol").write_bytes(b"PAR1\x15\x04")
    for name in ["new.parquet", "new.parquet", "empty.json", "asked.ocol"]:
        optcol("write", EXAMPLE, name)
        optcol("verify", name)


def test_out_may_not_be_where_messages_go(optcol):
    assert "standard error" in optcol.refuses(2, "write", EXAMPLE, "/dev/stderr")


@pytest.mark.parametrize("out", ["missing/t.ocol", "."])
def test_an_impossible_out_is_refused(optcol, out):
    assert out in optcol.refuses(1, "write", EXAMPLE, out)
    assert files_here() == []
