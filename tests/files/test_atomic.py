"""A save that fails leaves the old file whole. The faults are real ones, in a process of their own."""

import errno
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

import solver
from solver.files import atomic
from tests.support import EXAMPLES, example
from tests.support.drawn import drawn_plan

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX limits and permissions")
OLD = b"the old file"
SAVE = """
import os, resource, sys, solver
scenario = solver.load_scenario(sys.argv[1])
{fault}
try:
    solver.save_scenario(scenario, sys.argv[2])
except solver.InputError as error:
    print(error)
"""


@pytest.fixture
def old(tmp_path):
    (path := tmp_path / "site.json").write_bytes(OLD)
    return path


def saving(path, fault):
    command = [sys.executable, "-c", SAVE.format(fault=fault), EXAMPLES / "town-20.json", path]
    return subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=Path(solver.__file__).parents[1])


def assert_untouched(path, message):
    assert message.startswith(f"{path}: could not be written") and "The earlier file is unchanged" in message
    assert path.read_bytes() == OLD and list(path.parent.iterdir()) == [path]


@posix_only
def test_no_room_for_the_second_half(old):
    message, _ = saving(old, "resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))").communicate()
    assert_untouched(old, message)


def test_a_disk_that_turns_out_full_on_flushing(old, monkeypatch):
    def full(handle):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(solver.InputError, match="Make room") as caught:
        solver.save_scenario(example("paper"), old)
    assert_untouched(old, str(caught.value))


@posix_only
def test_a_read_only_folder():
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder).resolve() / "site.json").write_bytes(OLD)
        path.chmod(0o666)
        path.parent.chmod(0o555)
        # Permissions do not hold for root, so the child gives that up.
        message, _ = saving(path, "os.getuid() or os.setuid(65534)").communicate()
        assert "Permission denied" in message
        assert_untouched(path, message)


def test_a_read_only_file(old):
    old.chmod(0o444)
    with pytest.raises(solver.InputError, match="read-only") as caught:
        solver.save_scenario(example("paper"), old)
    assert_untouched(old, str(caught.value))


@posix_only
def test_a_kill_in_mid_write(old):
    stall = "os.fsync = lambda handle: (os.ftruncate(handle, 1000), print(flush=True), __import__('time').sleep(60))"
    with saving(old, stall) as child:
        child.stdout.readline()
        child.kill()
    (draft,) = set(old.parent.iterdir()) - {old}
    assert draft.stat().st_size == 1000 and old.read_bytes() == OLD

    os.utime(draft, (0, 0))
    solver.save_scenario(example("paper"), old)
    assert solver.load_scenario(old) == example("paper") and not draft.exists()


@posix_only
def test_links_and_modes_are_kept(old):
    old.chmod(0o600)
    (link := old.with_name("link.json")).symlink_to(old)
    atomic.write_text(link, "new")
    assert link.is_symlink() and old.read_text() == "new" and old.stat().st_mode & 0o777 == 0o600


@pytest.mark.skipif(os.name != "posix" or os.geteuid() != 0, reason="only root can give a file away")
def test_the_owner_and_the_group_are_kept(old):
    (kml := old.with_name("track.kml")).touch()
    for path in (old, kml):
        os.chown(path, 1234, 2345)
        path.chmod(0o664)
    atomic.write_text(old, "new")
    solver.export(drawn_plan(), old.parent, targets=["kml"], overwrite=True)
    for status in (old.stat(), kml.stat()):
        assert (status.st_uid, status.st_gid, status.st_mode & 0o777) == (1234, 2345, 0o664) and status.st_size


@pytest.mark.skipif(os.name != "posix" or os.geteuid() != 0, reason="only root can become another user")
def test_a_colleague_keeps_the_group():
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "site.json").write_bytes(OLD)
        for each, mode in ((path, 0o664), (path.parent, 0o775)):
            os.chown(each, 1234, 2345)
            each.chmod(mode)
        assert not saving(path, "os.setgroups([2345]); os.setgid(777); os.setuid(777)").communicate()[0]
        assert (path.stat().st_uid, path.stat().st_gid) == (777, 2345)


@pytest.mark.parametrize(
    ("name", "reason"), [("gone/site.json", "Create its folder"), ("", "not an ordinary file"), ("x" * 300, "written")]
)
def test_a_place_that_cannot_hold_a_file(tmp_path, name, reason):
    with pytest.raises(solver.InputError, match=reason):
        atomic.write_text(tmp_path / name, "new")
    assert not list(tmp_path.iterdir())
