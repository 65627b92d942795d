"""What to say of a folder or an export that was given in place of a sheet."""

from pathlib import Path

from pcmlab.analysis.dsc import read_dsc
from pcmlab.core.errors import InputError

_REMEDY = (
    "Give a sheet that names the exports, with headings such as 'Name, CA (wt%), LA (wt%), File' "
    "and one mixture a row. For their peaks alone, use pcmlab dsc."
)


def no_sheet(path: Path) -> str | None:
    """``None`` if it is neither."""
    if path.is_dir():
        return f"This is a folder. {_REMEDY}"
    try:
        read_dsc(path)
    except InputError:
        return None
    return f"This is a DSC export. {_REMEDY}"
