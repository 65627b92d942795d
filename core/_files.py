"""A user's file as bytes, within stated limits."""

import copy
import io
import os
import stat
import zipfile
import zlib
from collections.abc import Iterator
from os import PathLike
from pathlib import Path

from pcmlab.core.errors import InputError

MB = 1_000_000
MAX_FILE_BYTES = 1000 * MB
MAX_UNPACKED_BYTES = 500 * MB
MAX_MEMBERS = 5000
# Real workbooks pack 5 to 30 times. Small archives may pack as well as they like.
MAX_PACKING_RATIO = 200
_SMALL_ARCHIVE_BYTES = 20 * MB

ZIP_MARK = b"PK\x03\x04"
OLE_MARK = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_FOREIGN = {
    b"%PDF-": "a PDF document",
    b"\x89PNG": "a PNG image",
    b"\xff\xd8\xff": "a JPEG image",
    b"GIF87a": "a GIF image",
    b"GIF89a": "a GIF image",
    b"II*\x00": "a TIFF image",
    b"MM\x00*": "a TIFF image",
    b"{\\rtf": "an RTF document",
    b"\x1f\x8b": "a gzip archive, to be unpacked first",
    b"7z\xbc\xaf": "a 7-Zip archive, to be unpacked first",
    b"Rar!\x1a": "a RAR archive, to be unpacked first",
}


class NotATableError(InputError):
    """The file is neither text nor a workbook. ``kind`` says what it is, such as "a PDF document"."""

    def __init__(self, kind: str) -> None:
        super().__init__(f"This is {kind}, not a table. Save the data as CSV, text or xlsx.")
        self.kind = kind


def read_bytes(path: str | PathLike[str], *, max_bytes: int = MAX_FILE_BYTES) -> bytes:
    """The content of an ordinary file that is neither empty nor larger than ``max_bytes``."""
    file = Path(path)
    try:
        status = file.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError("This is a folder. Name the files in it.")
        if not stat.S_ISREG(status.st_mode):
            raise InputError("This is a pipe or a device, not a file. Save the data to a file first.")
        if status.st_size > max_bytes:
            raise InputError(
                f"The file has {status.st_size / MB:,.0f} MB and the limit is {max_bytes / MB:,.0f} MB. "
                "Split it, or export fewer points."
            )
        data = file.read_bytes()
    except FileNotFoundError:
        raise InputError("There is no such file. Check the name and the folder.") from None
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise InputError(
            f"The file cannot be read ({cause}). Check its path and permissions, and close it elsewhere."
        ) from error
    if not data:
        raise InputError("The file is empty. Export it again.")
    return data


def foreign_kind(data: bytes) -> str | None:
    """Name a document, image or archive by its first bytes."""
    return next((kind for mark, kind in _FOREIGN.items() if data.startswith(mark)), None)


def open_archive(data: bytes) -> zipfile.ZipFile:
    """Open a ZIP archive whose directory is within the limits. ``unpack`` checks that it is true."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError) as error:
        raise _damaged(error) from error
    members = archive.infolist()
    size = sum(member.file_size for member in members)
    limit = min(MAX_UNPACKED_BYTES, max(_SMALL_ARCHIVE_BYTES, MAX_PACKING_RATIO * len(data)))
    if size > limit or len(members) > MAX_MEMBERS:
        raise InputError(
            f"The workbook or archive unpacks to {size / MB:,.0f} MB in {len(members):,} parts; the limit "
            f"for a file of its size is {limit / MB:,.0f} MB in {MAX_MEMBERS:,}. Save the data as CSV."
        )
    return archive


def unpack(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    """A member's content piece by piece, refused as soon as it outgrows the size that it declares."""
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise _damaged("unusual compression")
    # zipfile stops at the declared size, but the libraries that parse the archive afterwards do not.
    unbounded = copy.copy(member)
    unbounded.file_size = 2 * MAX_UNPACKED_BYTES
    size = 0
    try:
        with archive.open(unbounded) as stream:
            while piece := stream.read(MB):
                size += len(piece)
                if size > member.file_size:
                    raise InputError(
                        "The workbook or archive unpacks to more than it declares. Save it again."
                    )
                yield piece
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError) as error:
        raise _damaged(error) from error


def check_archive(archive: zipfile.ZipFile) -> None:
    """Unpack everything once, keeping nothing, before the archive goes to another library."""
    for member in archive.infolist():
        for _ in unpack(archive, member):
            pass


def _damaged(cause: object) -> InputError:
    return InputError(f"The workbook or archive is damaged or cut short ({cause}). Copy or export it again.")
