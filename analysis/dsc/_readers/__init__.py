"""One reader a vendor, chosen by a file's content."""

import hashlib
from dataclasses import replace
from os import PathLike
from pathlib import Path

from pcmlab.analysis.dsc._curve import DscCurve
from pcmlab.analysis.dsc._readers import _mettler, _netzsch, _ngb, _plain, _pyris, _setaram, _shimadzu, _ta
from pcmlab.analysis.dsc._readers._columns import NoCurveError
from pcmlab.analysis.dsc._readers._export import Export
from pcmlab.core._files import MB, NotATableError, read_bytes
from pcmlab.core._sheet import read_sheets
from pcmlab.core.errors import InputError
from pcmlab.core.provenance import InputFile

MAX_FILE_BYTES = 250 * MB

# Each gives None for a file that is not its own. Those that know a file by its columns alone come last.
_READERS = (
    _netzsch.read,
    _ta.read_text,
    _pyris.read_text,
    _shimadzu.read,
    _ta.read_trios,
    _mettler.read_report,
    _mettler.read_fp90,
    _setaram.read,
    _ta.read_nano,
    _pyris.read_csv,
    _mettler.read_table,
)


def read_dsc(path: str | PathLike[str]) -> tuple[DscCurve, ...]:
    """Read every heat-flow curve in an instrument's export or a plain table.

    Raises:
        InputError: The file holds no curve that can be trusted. The message leaves out the file's name.
    """
    file = Path(path)
    data = read_bytes(file, max_bytes=MAX_FILE_BYTES)
    source = InputFile(file, hashlib.sha256(data).hexdigest())
    return tuple(replace(curve, source=source) for curve in _curves(file, data))


def is_stray(path: Path) -> bool:
    """Whether a file is of another kind, such as a PDF or notes. A damaged export is not."""
    try:
        read_dsc(path)
    except InputError as error:
        return isinstance(error, NoCurveError)
    return False


def _curves(file: Path, data: bytes) -> list[DscCurve]:
    if b"instrumenttype" in data[:200] and b"\x00" in data[:200]:
        raise NoCurveError(
            "This is a native TA Instruments TRIOS file (.tri). In TRIOS, export it as plain text or Excel."
        )
    if curves := _ta.read_binary(data) or _ngb.read(file, data):
        return curves
    try:
        export = Export(read_sheets(data, legacy="cp932" if _shimadzu.MARK in data[:100].lower() else None))
    except NotATableError as error:
        raise NoCurveError(
            f"This is {error.kind}, not a DSC export. The native files of Pyris, STARe and most other "
            "instrument programs cannot be read: export the curve from there as text (ASCII), CSV or xlsx."
        ) from error
    return next(filter(None, (reader(export) for reader in _READERS)), None) or _plain.read(export)
