"""Puts a set of files into a folder, all of them or none."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from solver.files.atomic import draft_path, is_replaceable, sync_folder, write_error
from solver.files.export.targets import ALL_FILES
from solver.scenario.errors import InputError
from solver.scenario.wording import listing, size_text


def earlier_files(directory: Path) -> list[str]:
    """The names in the folder that an export would replace or remove."""
    return [name for name in ALL_FILES if os.path.lexists(directory / name)]


def _require_replaceable(directory: Path, overwrite: bool) -> list[str]:
    earlier = earlier_files(directory)
    if earlier and not overwrite:
        raise InputError(
            f"{directory}: already holds {listing(earlier)}. Choose another folder, or replace the earlier "
            "flight files with --overwrite (overwrite=True in Python)."
        )
    for name in earlier:
        path = directory / name
        if not path.is_symlink() and not is_replaceable(path):
            raise InputError(f"{path}: is read-only or not an ordinary file. Move it away, or choose another folder.")
    return earlier


@contextmanager
def drafting(directory: Path, needed_bytes: int, overwrite: bool) -> Iterator[Path]:
    """A hidden folder to write into. Its files replace the earlier set if the block ends well. Raises InputError."""
    created: list[Path] = []
    draft = None
    try:
        _require_replaceable(directory, overwrite)
        if directory.exists() and not directory.is_dir():
            raise InputError(f"{directory}: is a file, not a folder. Choose a folder.")
        created = [folder for folder in (directory, *directory.parents) if not os.path.lexists(folder)]
        directory.mkdir(parents=True, exist_ok=True)
        draft = draft_path(directory)  # inside the folder, so that the files are on its disk and only need renaming
        _require_room(directory, needed_bytes)
        draft.mkdir()
        yield draft
        # Asked again: files may have appeared during a long export.
        _exchange(draft, directory, _require_replaceable(directory, overwrite))
    except OSError as error:
        raise write_error(directory, error) from error
    finally:
        if draft is not None:
            shutil.rmtree(draft, ignore_errors=True)
        for folder in created:
            with suppress(OSError):  # it is empty only if the export failed
                folder.rmdir()


def _require_room(directory: Path, needed_bytes: int) -> None:
    free_bytes = shutil.disk_usage(directory).free
    if needed_bytes > free_bytes:
        raise InputError(
            f"{directory}: the flight files need about {size_text(needed_bytes)}, and the disk has "
            f"{size_text(free_bytes)} free. Make room, choose another disk, or leave out the RIS patterns."
        )


def _exchange(draft: Path, directory: Path, earlier: list[str]) -> None:
    """All the old files leave before a new one arrives, so the folder never shows a mix of two plans."""
    aside = Path(tempfile.mkdtemp(prefix="earlier-flight-files-", dir=directory))
    moves = [(directory / name, aside / name) for name in reversed(earlier)]
    moves += [(draft / name, directory / name) for name in ALL_FILES if (draft / name).exists()]
    begun = []
    try:
        for source, destination in moves:
            begun.append((source, destination))
            source.replace(destination)
    except BaseException:
        # If this fails too, the old files stay in the folder beside, in plain sight.
        for source, destination in reversed(begun):
            if not os.path.lexists(source):
                destination.replace(source)
        aside.rmdir()
        raise
    sync_folder(directory)
    shutil.rmtree(aside, ignore_errors=True)
