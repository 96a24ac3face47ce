"""The commit protocol behind the Spark writer, on a file system that is not the local one."""

import optcol
import pytest
from optcol._folder import Job
from optcol._io import Remote
from optcol._members import in_folder
from samples import log_table


@pytest.fixture
def folder(tmp_path):
    folder = Remote.from_url(f"memory://{tmp_path}/_parent/table", None)
    optcol.write(log_table(1), folder / "old.ocol")
    folder.filesystem.pipe_file((folder / "notes.txt").path, b"kept")
    return folder


def sizes(folder):
    return [len(optcol.open(file.place)) for file in in_folder(folder)]


@pytest.mark.parametrize(("overwrite", "expected"), [(False, [1, 2]), (True, [2])])
def test_only_accepted_attempts_are_published(folder, overwrite, expected):
    job = Job(folder, overwrite)
    optcol.write(log_table(2), job.stage("accepted.ocol"))
    optcol.write(log_table(3), job.stage("lost.ocol"))
    assert sizes(folder) == [1]
    job.publish(["accepted.ocol"])
    assert sizes(folder) == expected
    others = {path.rpartition("/")[2] for path in folder.filesystem.find(folder.path)} - {"old.ocol"}
    assert others == {
        "accepted.ocol" if overwrite else "part-00000000.accepted.ocol",
        "notes.txt",
        "_SUCCESS",
    }


@pytest.mark.parametrize("scheme", ["file://", "memory:/"])
def test_appends_keep_earlier_rows_in_place(tmp_path, scheme):
    folder = Remote.from_url(f"{scheme}{tmp_path}/t", None)
    for rows in range(1, 12, 3):
        job = Job(folder, overwrite=False)
        names = [f"part-{task:05}-{20 - rows}.ocol" for task in range(2)]
        for task, name in enumerate(names):
            optcol.write(log_table(rows + task), job.stage(name))
        job.publish(names)
        optcol.write(log_table(rows + 2), folder, append=True)
    assert sizes(folder) == list(range(1, 13))
    assert len({len(file.place.path) for file in in_folder(folder)[2::3]}) == 1


def test_a_failed_commit_is_taken_back(folder):
    job = Job(folder, overwrite=True)
    optcol.write(log_table(2), job.stage("first.ocol"))
    with pytest.raises(FileNotFoundError):
        job.publish(["first.ocol", "vanished.ocol"])
    assert sizes(folder) == [1]


def test_mistaken_paths(folder):
    with pytest.raises(FileNotFoundError, match="absent"):
        optcol.open(folder / "absent")
    with pytest.raises(optcol.UsageError, match="is a file"):
        Job(folder / "old.ocol", overwrite=True)
    with pytest.raises(IsADirectoryError):
        optcol.write(log_table(1), folder)


def test_brackets_in_a_name_are_no_pattern(folder):
    job = Job(folder / "t[1]", overwrite=True)
    optcol.write(log_table(2), job.stage("accepted.ocol"))
    optcol.write(log_table(3), job.stage("lost.ocol"))
    job.publish(["accepted.ocol"])
    assert sizes(folder / "t[1]") == [2]
    assert len(folder.filesystem.find((folder / "t[1]").path)) == 2


def test_no_part_of_a_folder_is_passed_over(folder, monkeypatch, tmp_path):
    optcol.write(log_table(2), folder / "inner/part.ocol")
    assert sizes(folder) == [2, 1]
    listing = folder.filesystem.ls

    def guarded(path, *arguments, **options):
        if path.endswith("inner"):
            raise PermissionError(path)
        return listing(path, *arguments, **options)

    monkeypatch.setattr(folder.filesystem, "ls", guarded)
    with pytest.raises(PermissionError):
        in_folder(folder)
    (tmp_path / "link").symlink_to(tmp_path)
    with pytest.raises(optcol.UsageError, match="link to a folder"):
        in_folder(Remote.from_url(str(tmp_path), None))


def test_a_task_that_outlives_its_job_leaves_nothing(tmp_path):
    job = Job(Remote.from_url(f"{tmp_path}/new/t", None), overwrite=True)
    job.discard()
    with pytest.raises(FileNotFoundError):
        optcol.write(log_table(1), job.stage("late.ocol"))
    assert not list(tmp_path.iterdir())
