"""Writes that either replace a file whole or leave it as it was."""

import errno
import os
import shutil
import sys
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from solver.scenario.errors import InputError

_DRAFT_PREFIX = ".uris-draft-"
_ACCESS_LIST = "system.posix_acl_access"
_ABANDONED_S = 3600
_REMEDIES = {
    errno.ENOENT: "Create its folder, or choose another.",
    errno.ENOSPC: "Make room on the disk, or choose another.",
    errno.EACCES: "Check that it is not open in another program and that its folder is writable, or choose another.",
    errno.ENAMETOOLONG: "Choose a shorter name.",
}


def write_error(path: Path, error: OSError) -> InputError:
    remedy = _REMEDIES.get(error.errno or 0, "Check that the folder is writable and has room, or choose another place.")
    return InputError(f"{path}: could not be written ({error.strerror or error}). {remedy}")


def draft_path(folder: Path) -> Path:
    """A hidden name for work in progress. Drafts that a killed process left there long ago are cleared away."""
    with suppress(OSError):
        for draft in folder.glob(f"{_DRAFT_PREFIX}{'[0-9a-f]' * 32}"):
            with suppress(OSError):
                parts = list(draft.iterdir()) if draft.is_dir() else []
                if time.time() - max(part.stat().st_mtime for part in (draft, *parts)) > _ABANDONED_S:
                    (shutil.rmtree if draft.is_dir() else os.remove)(draft)
    return folder / f"{_DRAFT_PREFIX}{uuid.uuid4().hex}"


def is_replaceable(path: Path) -> bool:
    """A rename would go over a read-only file too, so that is checked by hand."""
    return not path.exists() or (path.is_file() and os.access(path, os.W_OK) and bool(path.stat().st_mode & 0o222))


def keep_access(earlier: Path, draft: Path) -> None:
    """Give a draft the group, owner, mode and access list of the file that it replaces, as far as the system allows."""
    with suppress(OSError):  # a new file has none to keep
        status = earlier.stat()
        if sys.platform != "win32":
            for owner in (-1, status.st_uid):  # anyone may pass a file to a group of theirs, but only root to a user
                with suppress(OSError):
                    os.chown(draft, owner, status.st_gid)
        shutil.copymode(earlier, draft)
        if sys.platform == "linux":
            os.setxattr(draft, _ACCESS_LIST, os.getxattr(earlier, _ACCESS_LIST))


def sync_folder(folder: Path) -> None:
    """Make the renames in a folder outlast a power cut, on the systems that need and allow that."""
    with suppress(OSError):
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A stream whose bytes take the place of `path` once all are on disk. Raises InputError if they cannot."""
    target = Path(os.path.realpath(path))  # write through a link, not over it
    draft = draft_path(target.parent)
    try:
        if not is_replaceable(target):
            raise OSError("it is read-only" if target.is_file() else "it is not an ordinary file")
        with draft.open("xb") as stream:
            keep_access(target, draft)
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(target)
        sync_folder(target.parent)
    except OSError as error:
        kept = " The earlier file is unchanged." if os.path.isfile(target) else ""  # noqa: PTH113 (never raises)
        raise InputError(f"{write_error(path, error)}{kept}") from error
    finally:
        with suppress(OSError):
            draft.unlink()


def write_bytes(path: Path, content: bytes) -> None:
    with replacing(path) as stream:
        stream.write(content)


def write_text(path: Path, text: str) -> None:
    write_bytes(path, text.encode())


def append_text(path: Path, text: str) -> None:
    """Add to a file that grows, and return once the text is on disk. Raises InputError."""
    try:
        with path.open("ab") as stream:
            stream.write(text.encode())
            stream.flush()
            os.fsync(stream.fileno())
    except OSError as error:
        raise write_error(path, error) from error
