"""A command's output folder: nothing in it is replaced unasked, and one command writes there at a time."""

import errno
import os
import re
import shutil
import stat
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from solver.files.atomic import draft_path, is_replaceable, keep_access, sync_folder, write_error
from solver.scenario.errors import InputError
from solver.scenario.wording import listing, size_text

_LOCK = ".uris-lock"


@dataclass(frozen=True)
class OutputFolder:
    """Files with other names than `names` are never touched. Every method but `earlier` raises InputError."""

    path: Path
    names: Sequence[str]  # all that the command can write; a set arrives in this order
    what: str  # for messages, such as "flight files"
    overwrite: bool = False
    remedy: str = ""  # in place of the advice to use --overwrite
    inputs: Sequence[Path] = ()  # never replaced, whatever `overwrite` says

    def earlier(self) -> list[str]:
        """The names in the folder that the command would replace or remove."""
        return [name for name in self.names if os.path.lexists(self.path / name)]

    def check(self) -> list[str]:
        """Refuse a folder that cannot take the files, and give `earlier()`. It changes nothing: call it before work."""
        try:
            nearest = next(folder for folder in (self.path, *self.path.absolute().parents) if os.path.lexists(folder))
            if not nearest.is_dir():
                raise InputError(f"{nearest}: is a file, not a folder. Choose a folder.")
            if not os.access(nearest, os.W_OK):
                raise OSError(errno.EACCES, os.strerror(errno.EACCES))
            earlier = self.earlier()
            for path in (self.path / name for name in earlier):
                if path.exists() and any(each.exists() and path.samefile(each) for each in self.inputs):
                    raise InputError(f"{path}: is also the input, which would be lost. Choose another folder.")
            if earlier and not self.overwrite:
                replace = f"Choose another folder, or replace the earlier {self.what} with --overwrite."
                raise InputError(f"{self.path}: already holds {listing(earlier)}. {self.remedy or replace}")
            for path in (self.path / name for name in earlier):
                if not path.is_symlink() and not is_replaceable(path):
                    raise InputError(
                        f"{path}: is read-only or not an ordinary file. Move it away, or choose another folder."
                    )
        except OSError as error:
            raise write_error(self.path, error) from error
        return earlier

    @contextmanager
    def holding(self) -> Iterator[Path]:
        """The folder itself, made and locked, for files that grow in place. If it is new and stays empty, it goes."""
        self.check()
        created = [folder for folder in (self.path, *self.path.parents) if not os.path.lexists(folder)]
        try:
            try:
                self.path.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise write_error(self.path, error) from error
            with _locked(self.path):
                self.check()  # another command may have finished in between
                yield self.path
        finally:
            for folder in created:
                with suppress(OSError):
                    folder.rmdir()

    @contextmanager
    def drafting(self, needed_bytes: int = 0, to_save_room: str = "") -> Iterator[Path]:
        """A hidden folder to write into. Its files replace the whole earlier set, and only if the block ends well."""
        with self.holding():
            draft = draft_path(self.path)  # inside the folder, so that the files are on its disk and only need renaming
            try:
                if needed_bytes > (free_bytes := shutil.disk_usage(self.path).free):
                    raise InputError(
                        f"{self.path}: the {self.what} need about {size_text(needed_bytes)}, and the disk has "
                        f"{size_text(free_bytes)} free. Make room, or choose another disk. {to_save_room}".strip()
                    )
                draft.mkdir()
                yield draft
                self._exchange(draft, self.check())  # asked again: files may have appeared meanwhile
            except OSError as error:
                raise write_error(self.path, error) from error
            finally:
                shutil.rmtree(draft, ignore_errors=True)

    def _exchange(self, draft: Path, earlier: list[str]) -> None:
        """All the old files leave before a new one arrives, so the folder never shows a mix of two sets."""
        arriving = [name for name in self.names if (draft / name).exists()]
        for name in arriving:
            keep_access(self.path / name, draft / name)
        aside = self.path / f"{self._aside_prefix}{uuid.uuid4().hex}"
        aside.mkdir(mode=0o700)
        moves = [(self.path / name, aside / name) for name in reversed(earlier)]
        moves += [(draft / name, self.path / name) for name in arriving]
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
        sync_folder(self.path)
        self._clear_asides()

    @property
    def _aside_prefix(self) -> str:
        return f"earlier-{self.what.replace(' ', '-')}-"

    def _clear_asides(self) -> None:
        """Removes the sets that were moved aside to be replaced, by this command or by one that was killed.

        A whole new set has just arrived, so their turn has come. Whatever else was put in such a folder stays.
        """
        for aside in self.path.glob(f"{self._aside_prefix}*"):
            with suppress(OSError):
                if _is_aside(aside, aside.name.removeprefix(self._aside_prefix)):
                    for name in self.names:
                        (aside / name).unlink(missing_ok=True)
                    aside.rmdir()


def _is_aside(path: Path, suffix: str) -> bool:
    """Whether a command made this folder, and not a user who chose a similar name."""
    mode = path.lstat().st_mode
    if re.fullmatch("[0-9a-f]{32}", suffix):
        return stat.S_ISDIR(mode)
    # Earlier versions had `tempfile.mkdtemp` make it: private, and named by eight random characters, which are no date.
    return mode == stat.S_IFDIR | 0o700 and bool(re.fullmatch("[0-9a-z_]{8}", suffix)) and not suffix.isdigit()


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """The system frees the lock when its process ends, so a killed command holds nobody up."""
    import filelock

    lock = filelock.FileLock(folder / _LOCK, blocking=False, mode=0o666, thread_local=False)
    try:
        lock.acquire()
    except filelock.Timeout:
        raise InputError(
            f"{folder}: another command is writing into this folder. Wait for it, or choose another folder."
        ) from None
    except OSError:  # a file system without locks must still be usable
        pass
    try:
        yield
    finally:
        with suppress(OSError):  # while it is still locked, or two commands could get in
            (folder / _LOCK).unlink()
        lock.release()
