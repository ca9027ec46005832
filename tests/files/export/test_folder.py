"""The set is written whole or not at all, and nothing is overwritten unasked."""

import errno
import os
import shutil
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import pytest

from solver import InputError, load_plan
from solver.files.atomic import draft_path
from solver.files.export import export
from solver.files.export.flight_set import FlightSet
from solver.files.export.targets import PLAN
from solver.files.folder import OutputFolder
from tests.support.drawn import drawn_plan

RADIO = ["schedule", "ris", "kml"]


def contents(folder):
    return {str(path.relative_to(folder)): path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.fixture
def earlier(tmp_path):
    """What a folder holds after an export, with a file of the user's own."""
    (tmp_path / "notes.txt").write_text("mine")
    export(drawn_plan("field"), tmp_path, targets=RADIO)
    return contents(tmp_path)


def test_missing_folders_are_made(tmp_path):
    paths = export(drawn_plan(), str(tmp_path / "a" / "b"), targets=["kml"])
    assert paths == [tmp_path / "a/b" / name for name in ("track.kml", PLAN, "README.txt")]
    assert set(paths) == set((tmp_path / "a/b").iterdir())


def test_nothing_is_overwritten_unasked(tmp_path, earlier):
    with pytest.raises(InputError, match=r"already holds schedule\.csv.*--overwrite"):
        export(drawn_plan("paper"), tmp_path, targets=RADIO)
    assert contents(tmp_path) == earlier


def test_a_file_that_appears_meanwhile_is_not_overwritten(tmp_path):
    steps = FlightSet(drawn_plan()).write(tmp_path, RADIO, False)
    next(steps)
    (tmp_path / "README.txt").write_text("mine")
    with pytest.raises(InputError, match=r"already holds README\.txt"):
        list(steps)
    assert contents(tmp_path) == {"README.txt": b"mine"}


def test_a_second_export_into_a_folder_that_is_being_written_is_refused(tmp_path):
    steps = FlightSet(drawn_plan()).write(tmp_path, RADIO, True)
    next(steps)
    with pytest.raises(InputError, match="another command is writing"):
        export(drawn_plan("paper"), tmp_path, targets=RADIO, overwrite=True)
    list(steps)
    assert load_plan(tmp_path / PLAN) == drawn_plan()


def test_an_input_is_never_replaced(tmp_path):
    (log := tmp_path / "summary.json").write_text("mine")
    with pytest.raises(InputError, match="is also the input"):
        OutputFolder(tmp_path, ["summary.json"], "files", overwrite=True, inputs=[log]).check()


def test_overwriting_leaves_nothing_of_the_earlier_set(tmp_path, earlier):
    export(drawn_plan("paper"), tmp_path, targets=["schedule"], overwrite=True)
    now = contents(tmp_path)
    assert set(now) == {"notes.txt", "schedule.csv", "allocation.csv", PLAN, "README.txt"}
    assert [name for name in now if now[name] == earlier[name]] == ["notes.txt"]


def test_a_failure_in_mid_write_keeps_the_earlier_set(tmp_path, earlier, monkeypatch):
    def filling_the_disk(beam):
        yield "time_s\r\n"
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr("solver.files.export.flight_set.beam_csv", filling_the_disk)
    for folder in (tmp_path, tmp_path / "new" / "deeper"):
        with pytest.raises(InputError, match="No space left"):
            export(drawn_plan("paper"), folder, targets=RADIO, overwrite=True)
        assert contents(tmp_path) == earlier


@pytest.mark.parametrize("failing_move", [0, 3, 7, 9])
@pytest.mark.parametrize("fault", [PermissionError(errno.EACCES, "In use"), KeyboardInterrupt()])
def test_a_failure_while_the_sets_change_places_is_undone(tmp_path, earlier, monkeypatch, failing_move, fault):
    moves, move = iter(range(100)), Path.replace

    def failing(source, destination):
        if next(moves) == failing_move:
            raise fault
        return move(source, destination)

    monkeypatch.setattr(Path, "replace", failing)
    with pytest.raises((InputError, KeyboardInterrupt)):
        export(drawn_plan("paper"), tmp_path, targets=["schedule"], overwrite=True)
    assert contents(tmp_path) == earlier


def test_cancelling_at_any_step_keeps_the_earlier_set(tmp_path, earlier, tmp_path_factory):
    flight_set = FlightSet(drawn_plan("field", {"ris.heading_deg": 5}))
    step_count = len(list(flight_set.write(tmp_path_factory.mktemp("whole"), RADIO, False)))
    for last in range(0, step_count, 3):
        steps = flight_set.write(tmp_path, RADIO, True)
        for _ in range(step_count - last):
            next(steps)
        steps.close()
        assert contents(tmp_path) == earlier


def test_the_draft_of_a_killed_export_is_cleared_away(tmp_path):
    for age_s in (86_400, 0):
        (draft := draft_path(tmp_path)).mkdir()
        os.utime(draft, (time.time() - age_s,) * 2)
    export(drawn_plan(), tmp_path, targets=["kml"])
    assert set(contents(tmp_path)) == {draft.name, "track.kml", PLAN, "README.txt"}


@pytest.mark.parametrize("last_move", [0, 3, 7])
def test_what_a_killed_export_moved_aside_goes_with_the_next(tmp_path, monkeypatch, last_move):
    folder, killed = tmp_path / "flight", tmp_path / "killed"
    export(drawn_plan("field"), folder, targets=RADIO)
    moves, move = iter(range(100)), Path.replace

    def copying(source, destination):
        """A kill leaves the folder as it is at that instant."""
        if next(moves) == last_move:
            shutil.copytree(folder, killed)
        return move(source, destination)

    monkeypatch.setattr(Path, "replace", copying)
    export(drawn_plan("paper"), folder, targets=["schedule"], overwrite=True)
    assert len(list(killed.glob("earlier-flight-files-*"))) == 1
    export(drawn_plan("paper"), killed, targets=["kml"], overwrite=True)
    assert {path.name for path in killed.glob("[!.]*")} == {"track.kml", PLAN, "README.txt"}


@pytest.mark.skipif(os.name == "nt", reason="Windows shows no folder as private")
def test_only_flight_files_in_a_folder_of_our_own_making_are_cleared_away(tmp_path):
    left, used = (Path(tempfile.mkdtemp(prefix="earlier-flight-files-", dir=tmp_path)) for _ in range(2))
    own = [tmp_path / f"earlier-flight-files-{suffix}" for suffix in ("monday", "20260501", "mybackup")]
    for folder, mode in zip(own, (0o700, 0o700, 0o755), strict=True):
        folder.mkdir()
        folder.chmod(mode)
    for folder in (left, used, *own):
        (folder / "track.kml").write_text("earlier")
    (used / "notes.txt").write_text("mine")
    export(drawn_plan(), tmp_path, targets=["schedule"])
    assert set(tmp_path.glob("*/*")) == {used / "notes.txt", *(folder / "track.kml" for folder in own)}
    assert not left.exists()


def test_what_is_no_flight_file_is_never_replaced(tmp_path):
    (tmp_path / "track.kml").mkdir()
    (tmp_path / "track.kml" / "kept").write_text("mine")
    before = contents(tmp_path)
    with pytest.raises(InputError, match=r"track\.kml: is read-only or not an ordinary file"):
        export(drawn_plan(), tmp_path, targets=["kml"], overwrite=True)
    with pytest.raises(InputError, match="is a file, not a folder"):
        export(drawn_plan(), tmp_path / "track.kml" / "kept", targets=["kml"])
    assert contents(tmp_path) == before


def test_a_broken_plan_is_not_exported(tmp_path):
    plan = drawn_plan()
    with pytest.raises(InputError, match="Speed"):
        export(replace(plan, path_m=plan.path_m * 30), tmp_path / "flight")
    assert not contents(tmp_path)


@pytest.mark.parametrize(("targets", "message"), [(["klm"], "Did you mean 'kml'"), ([], "none is chosen")])
def test_targets_are_checked(tmp_path, targets, message):
    with pytest.raises(InputError, match=message):
        export(drawn_plan(), tmp_path, targets=targets)
