"""The commit protocol behind the Spark writer, on a file system that is not the local one."""

import optcol
import pytest
from optcol._folder import Job, find_files
from optcol._io import Remote
from samples import log_table


@pytest.fixture
def folder(tmp_path):
    folder = Remote.from_url(f"memory://{tmp_path}/_parent/table", None)
    optcol.write(log_table(1), folder / "old.ocol")
    folder.filesystem.pipe_file((folder / "notes.txt").path, b"kept")
    return folder


def sizes(folder):
    return [len(optcol.open(file)) for file in find_files(folder)]


@pytest.mark.parametrize(("overwrite", "expected"), [(False, [2, 1]), (True, [2])])
def test_only_accepted_attempts_are_published(folder, overwrite, expected):
    job = Job(folder, overwrite)
    optcol.write(log_table(2), job.stage("accepted.ocol"))
    optcol.write(log_table(3), job.stage("lost.ocol"))
    assert sizes(folder) == [1]
    job.publish(["accepted.ocol"])
    assert sizes(folder) == expected
    others = {path.rpartition("/")[2] for path in folder.filesystem.find(folder.path)} - {"old.ocol"}
    assert others == {"accepted.ocol", "notes.txt", "_SUCCESS"}


def test_a_failed_commit_is_taken_back(folder):
    job = Job(folder, overwrite=True)
    optcol.write(log_table(2), job.stage("first.ocol"))
    with pytest.raises(FileNotFoundError):
        job.publish(["first.ocol", "vanished.ocol"])
    assert sizes(folder) == [1]


def test_mistaken_paths(folder):
    with pytest.raises(FileNotFoundError, match="absent"):
        find_files(folder / "absent")
    with pytest.raises(optcol.UsageError, match="is a file"):
        Job(folder / "old.ocol", overwrite=True)
