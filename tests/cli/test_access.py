"""A replaced file is open to those whom the old one was open to, and to nobody else."""

import errno
import os
import shutil
import struct
from pathlib import Path

import pytest
from cli_support import EXAMPLE, ROOT, Program, files_here

ACL = "system.posix_acl_access"
IS_ROOT = os.geteuid() == 0

pytestmark = pytest.mark.skipif(not hasattr(os, "setxattr"), reason="ACLs are set in Linux's way")
needs_root = pytest.mark.skipif(not IS_ROOT, reason="only root can give a file away")


@pytest.fixture(autouse=True)
def old_file(in_empty_folder):
    Path("t.ocol").write_text("old")


@pytest.fixture
def ordinary(optcol):
    """The program, without root's leave to pass over permissions."""
    if IS_ROOT and not shutil.which("setpriv"):
        pytest.skip("setpriv is absent")
    return Program(["setpriv", "--bounding-set=-all", "--inh-caps=-all"] * IS_ROOT + optcol.command)


def acl(group, others=0):
    """The owner may write, and so may this user and the user 1234, by name."""
    named = [(2, 6, user) for user in sorted({os.geteuid(), 1234})]
    entries = [(1, 6, -1), *named, (4, group, -1), (16, 6, -1), (32, others, -1)]
    return struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)


def set_attribute(path, name, value):
    try:
        os.setxattr(path, name, value)
    except OSError as error:
        assert error.errno == errno.ENOTSUP
        pytest.skip(f"this file system has no {name}")


def mode():
    return os.stat("t.ocol").st_mode & 0o777


@needs_root
def test_the_owner_and_group_stay(optcol):
    os.chown("t.ocol", 1234, 4321)
    optcol("write", EXAMPLE, "t.ocol")
    assert (os.stat("t.ocol").st_uid, os.stat("t.ocol").st_gid) == (1234, 4321)


def test_the_acl_and_other_attributes_stay(ordinary):
    set_attribute("t.ocol", ACL, acl(group=0))
    set_attribute("t.ocol", "user.origin", b"survey")
    ordinary("write", EXAMPLE, "t.ocol")
    assert (os.getxattr("t.ocol", ACL), os.getxattr("t.ocol", "user.origin")) == (acl(group=0), b"survey")


def test_the_folders_default_acl_is_for_new_files_only(optcol):
    os.chmod("t.ocol", 0o640)
    set_attribute(".", "system.posix_acl_default", acl(group=0))
    optcol("write", EXAMPLE, "t.ocol")
    optcol("write", EXAMPLE, "new.ocol")
    assert (ACL in os.listxattr("t.ocol"), mode()) == (False, 0o640)
    assert os.getxattr("new.ocol", ACL) == acl(group=0)


@needs_root
@pytest.mark.parametrize(("before", "after"), [(0o640, 0o600), (0o664, 0o644), (0o604, 0o600)])
def test_a_group_that_cannot_stay_passes_on_no_rights(ordinary, before, after):
    os.chown("t.ocol", -1, 4321)
    os.chmod("t.ocol", before)
    ordinary("write", EXAMPLE, "t.ocol")
    assert (os.stat("t.ocol").st_gid, mode()) == (os.getegid(), after)


@needs_root
@pytest.mark.parametrize(("group", "others", "common"), [(6, 4, 4), (4, 0, 0), (0, 4, 0)])
def test_nor_does_it_in_an_acl(ordinary, group, others, common):
    os.chown("t.ocol", 1234, 4321)
    set_attribute("t.ocol", ACL, acl(group, others))
    ordinary("write", EXAMPLE, "t.ocol")
    assert os.getxattr("t.ocol", ACL) == acl(common, common)


@pytest.mark.parametrize("named", ["0", "1"])
def test_an_acl_that_cannot_be_copied_leaves_the_old_file(optcol, named):
    set_attribute("t.ocol", ACL, acl(group=0))
    env = {"LD_PRELOAD": str(ROOT / "build/tests/cli/libfaults.so"), "FAULT_NAMED": named}
    env |= {"FAULT_AT": "1", "FAULT_ERRNO": str(errno.ENOSPC)}
    assert "ACL" in optcol("write", EXAMPLE, "t.ocol", env=env, status=1).err
    assert (files_here(), Path("t.ocol").read_text()) == (["t.ocol"], "old")


def test_a_write_only_folder_takes_files(ordinary):
    Path("drop").mkdir(0o300)
    try:
        for _ in ["new", "replaced"]:
            ordinary("write", EXAMPLE, "drop/t.ocol")
    finally:
        os.chmod("drop", 0o700)
    assert os.listdir("drop") == ["t.ocol"]
    ordinary("verify", "drop/t.ocol")
