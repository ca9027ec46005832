"""A file that may be zipped or gzipped, as the files that it holds. Nothing is unpacked to disk."""

import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from solver.files.text import read_bytes, unreadable
from solver.scenario.errors import InputError

_MOST_MEMBERS = 10_000
_MOST_NESTED_BYTES = 200_000_000  # an archive within an archive is held in memory
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, ValueError, OSError, OverflowError)
_DAMAGED = "is a damaged, cut-off or password-protected archive. Copy or export it again."
_OTHER_PACKERS = {b"BZh9": "bzip2", b"7z\xbc\xaf": "7-Zip", b"Rar!\x1a": "RAR", b"\xfd7zXZ": "xz"}


@dataclass(frozen=True)
class Member:
    name: str  # with its folders, if it is in a zip archive
    gdal_name: str
    size_bytes: int  # unpacked; for gzip, only up to 4 GB
    packed: bool
    _open: Callable[[], IO[bytes] | Any]
    _neighbours: Callable[[], list[str]]

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name.lower().removesuffix(".gz")).suffix

    @property
    def stem(self) -> str:
        return PurePosixPath(self.name.removesuffix(".gz")).stem

    def beside(self, name: str) -> list["Member"]:
        """Its neighbours called `name`, in any case, for GDAL to open."""
        prefix = self.gdal_name.removesuffix(self.name)
        found = (each for each in self._neighbours() if each.lower() == name.lower())
        return [replace(self, name=each, gdal_name=prefix + each) for each in found]

    def with_suffix(self, suffix: str) -> list["Member"]:
        return self.beside(str(PurePosixPath(self.name).with_suffix(suffix)))

    def pieces(self, size_bytes: int = 1 << 20) -> Iterator[bytes]:
        try:
            with self._open() as stream:
                yield from iter(partial(stream.read, size_bytes), b"")
        except _DAMAGE as error:
            raise (
                unreadable(error) if isinstance(error, OSError) and not self.packed else InputError(_DAMAGED)
            ) from None

    def head(self, size_bytes: int = 4_096) -> bytes:
        return next(self.pieces(size_bytes), b"")


@contextmanager
def members_of(path: Path) -> Iterator[list[Member]]:
    """The file itself, unless it is an archive. Raises InputError."""
    try:
        status = path.stat()
        whole = path.absolute()
    except OSError as error:
        raise unreadable(error) from None
    if not path.is_file():  # a pipe can be read only once
        data = read_bytes(path)
        plain = Member(path.name, "", len(data), False, partial(io.BytesIO, data), list)
    else:
        plain = on_disk(path, status.st_size)
    head = plain.head(8)
    for mark, packer in _OTHER_PACKERS.items():
        if head.startswith(mark):
            raise InputError(f"is packed with {packer}. Unpack it, and import the file that it holds.")
    if not head.startswith((b"PK\x03\x04", b"\x1f\x8b")):
        yield [plain]
        return
    with plain._open() as stream:
        if head.startswith(b"PK"):
            yield _with_inner_archives(_zipped(stream, f"/vsizip/{{{whole}}}/"))
        else:
            stream.seek(max(plain.size_bytes - 4, 0))
            size_bytes = int.from_bytes(stream.read(), "little")
            opener = partial(_gunzipped, stream)
            yield [Member(path.name, f"/vsigzip/{whole}", size_bytes, True, opener, plain._neighbours)]


def on_disk(path: Path, size_bytes: int = 0) -> Member:
    whole = path.absolute()
    return Member(path.name, str(whole), size_bytes, False, partial(path.open, "rb"), partial(_names_by, whole))


def _names_by(path: Path) -> list[str]:
    try:
        return [each.name for each in path.parent.iterdir()]
    except OSError:
        return []


def _gunzipped(stream: IO[bytes]) -> gzip.GzipFile:
    stream.seek(0)
    return gzip.GzipFile(fileobj=stream)


def _with_inner_archives(members: list[Member]) -> list[Member]:
    """One level deep, as portals pack a zipped shapefile or a KMZ together with its terms of use."""
    inner = [each for each in members if each.suffix in (".zip", ".kmz") and each.head(4) == b"PK\x03\x04"]
    if len(inner) > 100 or sum(each.size_bytes for each in inner) > _MOST_NESTED_BYTES:
        return members
    found = [each for each in members if each not in inner]
    for each in inner:
        found += _zipped(io.BytesIO(b"".join(each.pieces())), f"/vsizip/{{{each.gdal_name}}}/")
    return found


def _zipped(stream: IO[bytes], prefix: str) -> list[Member]:
    try:
        archive = zipfile.ZipFile(stream)
    except _DAMAGE:
        raise InputError(_DAMAGED) from None
    if len(archive.infolist()) > _MOST_MEMBERS:
        raise InputError(f"packs more files than the limit of {_MOST_MEMBERS:,}. Unpack it, and import one.")
    if {"[Content_Types].xml", "content.xml"} & set(archive.namelist()):
        raise InputError("is a workbook or another office document. Save the sheet as CSV.")
    files = [each for each in archive.infolist() if not re.search(r"/$|__MACOSX/|(^|/)\._", each.filename)]
    # Only these two can be unpacked a bounded piece at a time.
    if any(each.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for each in files):
        raise InputError("is packed in an unusual way. Unpack it, and import the file that it holds.")
    return [
        Member(
            each.filename, prefix + each.filename, each.file_size, True, partial(archive.open, each), archive.namelist
        )
        for each in files
    ]
