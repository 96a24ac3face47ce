"""Opening, reading and writing: arguments, sources and errors."""

import datetime as dt
import gzip
import io
import pickle
import re
import subprocess
import sys
from zoneinfo import ZoneInfo

import fsspec
import numpy as np
import optcol
import pyarrow as pa
import pytest
from samples import CountingFile, assert_same, every_type, log_table


def in_zoneinfo(value):
    zone = getattr(getattr(value, "tzinfo", None), "zone", None)
    return value.astimezone(ZoneInfo(zone)) if zone else value


def test_rows_are_what_pyarrow_gives(typed_path):
    expected = every_type()
    expected = expected.set_column(
        -1 % expected.num_columns, "nanos", expected["nanos"].cast(pa.timestamp("us"))
    )
    with optcol.open(typed_path) as file:
        # pyarrow takes its zones from pytz where that is installed.
        rows = [{name: in_zoneinfo(value) for name, value in row.items()} for row in expected.to_pylist()]
        assert repr(list(file)).replace("datetime.timezone.utc", "zoneinfo.ZoneInfo(key='UTC')") == repr(
            rows
        ).replace("datetime.timezone.utc", "zoneinfo.ZoneInfo(key='UTC')")
        assert file[-1]["id"] == 599
        assert file[np.int32(-600)]["id"] == 0
        assert file.get(26, ["string", "id"]) == {"string": "a", "id": 26}
        assert file.types["millis"] == "timestamp(ms,Asia/Tokyo)"
        assert file.row_groups[1] == range(25, 50)


def test_times_beyond_datetime(tmp_path):
    table = pa.table({"t": pa.array([-1], pa.timestamp("ns", "-03:30")), "d": pa.array([10**7], pa.date32())})
    optcol.write(table, tmp_path / "t.ocol")
    file = optcol.open(tmp_path / "t.ocol")
    time = pickle.loads(pickle.dumps(file.get(0, ["t"])["t"]))
    assert (time.isoformat(), time.nanosecond) == ("1969-12-31T20:29:59.999999-03:30", 999)
    with pytest.raises(OverflowError, match='"d".*take'):
        file[0]
    assert file.to_polars().select("t").collect()["t"].to_physical().to_list() == [-1]


@pytest.mark.parametrize(
    "kind",
    [
        list,
        iter,
        np.array,
        pa.array,
        lambda rows: np.repeat(rows, 2)[::2],
        lambda rows: np.array(rows, ">i8"),
    ],
)
def test_take(typed_path, kind):
    got = optcol.open(typed_path).take(kind([9, 2, 9, -1, 300]))
    assert_same(got, every_type().take([9, 2, 9, 599, 300]))


def test_take_and_scan_choose_columns_and_rows(typed_path):
    file, table = optcol.open(typed_path), every_type()
    assert_same(file.take([], ["date", "id"]), table.select(["date", "id"])[:0])
    assert file.take([1, 2], []).num_rows == 2
    assert_same(
        file.scan("string", rows=range(20, 10**30), limit=70).read_all(), table.select(["string"])[20:90]
    )
    assert max(len(batch) for batch in file.scan(batch_rows=7)) == 7
    assert file.scan(["id"], where="id >= 598 or id = 3").read_all()["id"].to_pylist() == [3, 598, 599]
    assert (file.count(), file.count("id < 30"), len(file.to_pandas(where="id < 0"))) == (600, 30, 0)


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda file: file[600], IndexError, "row 600 .* 600 rows"),
        (lambda file: file[-601], IndexError, "row -601"),
        (lambda file: file[10**30], IndexError, "int"),
        (lambda file: file[1, 2], TypeError, "take"),
        (lambda file: file.take(np.array([0, 600])), IndexError, "row 600"),
        (lambda file: file.take([True, False]), TypeError, "bool"),
        (lambda file: file.take([1.0]), TypeError, "float"),
        (lambda file: file.scan(["strng"]), optcol.UsageError, 'did you mean "string"'),
        (lambda file: file.scan([0]), TypeError, "by name"),
        (lambda file: file.scan(where="id >"), optcol.UsageError, "id >"),
        (lambda file: file.scan(where=pa.compute.field("id") > 1), TypeError, "dataset"),
        (lambda file: file.scan(rows=range(0, 9, 2)), optcol.UsageError, "step"),
        (lambda file: file.scan(limit=-1), optcol.UsageError, "limit"),
        (lambda file: optcol.write(file, io.BytesIO(), codec="gzip"), optcol.UsageError, "optfsst12"),
        (lambda file: optcol.write(file, io.BytesIO(), threads=-1), optcol.UsageError, "threads"),
        (lambda file: optcol.write(file, io.StringIO()), TypeError, "binary"),
        (lambda file: optcol.open(io.StringIO()), TypeError, "binary"),
        (lambda file: optcol.open("absent.ocol"), FileNotFoundError, "absent.ocol"),
        (lambda file: optcol.open(b"absent\xff"), FileNotFoundError, "absent"),
        (lambda file: optcol.open(file.name + "\0x"), ValueError, "NUL"),
        (lambda file: optcol.open(__file__), optcol.CorruptError, "test_python_file.py"),
    ],
)
def test_mistakes(typed_path, call, error, words):
    with pytest.raises(error, match=words):
        call(optcol.open(typed_path))


def test_closing_leaves_what_was_made_usable(log_path):
    with optcol.open(log_path) as file:
        reader, dataset, frame = file.scan(), file.dataset(), file.to_polars()
    with pytest.raises(ValueError, match="closed"):
        file[0]
    assert len(reader.read_all()) == dataset.count_rows() == len(frame.collect()) == 50_000


def test_damage_keeps_its_message_on_every_route(log_path):
    data = bytearray(log_path.read_bytes())
    data[data.index(log_table(300)["text"][299].as_py().encode())] ^= 1
    file = optcol.open(io.BytesIO(data))
    for read in (lambda: file[299], lambda: file.take([299]), file.to_arrow, file.dataset().to_table):
        with pytest.raises(optcol.CorruptError, match='"text"'):
            read()
    with pytest.raises(OSError, match='"text"'):
        pa.table(file)
    assert file[40_000]["id"] == 40_000


def test_sources(typed_path, tmp_path):
    (tmp_path / "t.gz").write_bytes(gzip.compress(typed_path.read_bytes()))
    optcol.write(every_type(), "memory://tests/t.ocol")

    class Trickle(io.BytesIO):
        def read(self, size=-1):
            return super().read(min(size, 100))

    with (
        typed_path.open("rb") as plain,
        gzip.open(tmp_path / "t.gz") as unzipped,
        fsspec.open(typed_path) as opened,
        pa.memory_map(str(typed_path)) as mapped,
    ):
        for source in (
            plain,
            unzipped,
            opened,
            mapped,
            Trickle(typed_path.read_bytes()),
            "memory://tests/t.ocol",
        ):
            assert_same(optcol.open(source).to_arrow(), every_type())
    assert_same(optcol.open(typed_path.as_uri(), memory_map=True, threads=1).to_arrow(), every_type())


def test_a_row_reads_little(log_path):
    source = CountingFile(log_path.read_bytes())
    assert optcol.open(source)[31_234]["key"] == "key-0031234"
    assert source.bytes_read < log_path.stat().st_size / 20


def test_a_file_objects_own_errors_come_through(log_path):
    class Failing(io.BytesIO):
        broken = False

        def read(self, size=-1):
            if self.broken:
                raise ConnectionError("gone")
            return super().read(size)

        def write(self, data):
            raise ConnectionError("full")

    source = Failing(log_path.read_bytes())
    file = optcol.open(source, threads=2)
    source.broken = True
    for read in (lambda: file[0], file.to_arrow, lambda: file.count("text contains 'abc'")):
        with pytest.raises(ConnectionError, match="gone"):
            read()
    with pytest.raises(ConnectionError, match="full"):
        optcol.write(every_type(), source)
    source.broken = False
    source.truncate(100)
    with pytest.raises(OSError, match="has the file changed"):
        file[30_000]


@pytest.mark.parametrize("scheme", ["", "file://", "memory://"])
def test_a_failed_write_leaves_the_old_file(tmp_path, scheme):
    def batches():
        yield from log_table(20_000).to_batches()
        raise RuntimeError("the source broke")

    target = f"{scheme}{tmp_path}/t.ocol"
    optcol.write(log_table(3), target)
    with pytest.raises(optcol.InputError, match="the source broke"):
        optcol.write(
            pa.RecordBatchReader.from_batches(log_table(1).schema, batches()),
            target,
            row_group_rows=999,
            codec="plain",
        )
    assert len(optcol.open(target)) == 3
    assert {path.name for path in tmp_path.iterdir()} <= {"t.ocol"}


@pytest.mark.filterwarnings("ignore::optcol.CsvWarning")
def test_write_csv(tmp_path):
    source, target = tmp_path / "in.csv", tmp_path / "t.ocol"
    source.write_bytes(b'title\nid;when;price;note\n1;02/03/2024;1,5;"caf\xe9\n2;03/03/2024;-;x\n')
    result = optcol.write_csv(
        source, target, skip=1, delimiter=";", quote="none", header=True, encoding="cp1252", null="-",
        decimal=",", date_format="%d/%m/%Y", type={"id": "uint8"}, bloom=["id"], row_group_rows=1,
    )  # fmt: skip
    assert result == optcol.CsvResult(
        2, 4, output_bytes=target.stat().st_size, input_bytes=source.stat().st_size
    )
    file = optcol.open(target)
    assert file[0] == {"id": 1, "when": dt.date(2024, 3, 2), "price": 1.5, "note": '"café'}
    assert (file[1]["price"], file.types["id"], len(file.row_groups)) == (None, "uint8", 2)


@pytest.mark.filterwarnings("ignore::optcol.CsvWarning")
def test_write_csv_takes_layouts_and_several_files(tmp_path):
    sources = [tmp_path / "a.csv", tmp_path / "b.csv"]
    sources[0].write_text("p||q\nm||s\n1||x\n# so\n7||8||9\nend\n")
    sources[1].write_text("p||q\nm||s\n2||y\nend\n")
    optcol.write_csv(
        sources, tmp_path / "t.ocol", delimiter="||", comment="#", skip_footer=1, header_rows=2,
        names=["a", "b"], bad_rows=tmp_path / "bad.csv",
    )  # fmt: skip
    assert optcol.open(tmp_path / "t.ocol")[:] == [{"a": 1, "b": "x"}, {"a": 2, "b": "y"}]
    assert (tmp_path / "bad.csv").read_text() == "7||8||9\n"


@pytest.mark.parametrize("encoding", ["latin_1", "mac_roman", "mac_latin2", "utf_8_sig", "utf_16_le", "u32"])
def test_write_csv_takes_pythons_names_for_encodings(tmp_path, encoding):
    (tmp_path / "in.csv").write_text("dish\ncafé\n", encoding=encoding)
    optcol.write_csv(tmp_path / "in.csv", tmp_path / "t.ocol", encoding=encoding)
    assert optcol.open(tmp_path / "t.ocol")[0] == {"dish": "café"}


def test_shift_jis_keeps_backslashes(tmp_path):
    (tmp_path / "in.csv").write_text("path\n東京\\~a\n", encoding="shift_jis")
    optcol.write_csv(tmp_path / "in.csv", tmp_path / "t.ocol", encoding="shift_jis")
    assert optcol.open(tmp_path / "t.ocol")[0] == {"path": "東京\\~a"}


def test_write_csv_reports_guesses_and_faults(tmp_path):
    source, target = tmp_path / "in.csv", tmp_path / "t.ocol"
    source.write_text("a,b\n1,2\n3\n4,5\n")
    with pytest.warns(optcol.CsvWarning, match=r"in\.csv:3") as caught:
        optcol.write_csv(source, target)
    assert caught[0].filename == __file__
    with pytest.raises(optcol.InputError, match=r"in\.csv:2"):
        optcol.write_csv(source, target, type={"b": "date"})
    with pytest.raises(optcol.UsageError, match="delimiter"):
        optcol.write_csv(source, target, delimiter="\n")
    with pytest.raises(optcol.UsageError, match="local paths"):
        optcol.write_csv("memory://in.csv", target)


def test_where_is_only_text(log_path):
    with pytest.raises(TypeError, match="where is text"):
        optcol.open(log_path).count(("=", "id", [2]))


def test_write_csv_has_every_option_of_the_command():
    usage = subprocess.run(
        [sys.executable, "-m", "optcol", "write", "--help"], capture_output=True, text=True
    ).stdout
    options = {name.replace("-", "_") for name in re.findall(r"--([a-z][a-z-]+)", usage)}
    assert options - {"help", "input", "no_header", "quiet"} <= set(optcol.write_csv.__kwdefaults__)
    assert "codec" in options
