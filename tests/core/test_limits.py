import io
import os
import struct
import zipfile

import openpyxl
import pytest
from dsc_exports import xlsx

from pcmlab.core._files import MAX_FILE_BYTES, MB, read_bytes
from pcmlab.core._sheet import MAX_COLUMNS, MAX_LINE_CHARACTERS, MAX_ROWS, read_sheets
from pcmlab.core.errors import InputError


def test_what_is_no_file_with_content(tmp_path):
    (tmp_path / "empty").touch()
    for name, cause in {"absent": "no such file", ".": "folder", "empty": "empty"}.items():
        with pytest.raises(InputError, match=cause):
            read_bytes(tmp_path / name)


@pytest.mark.skipif(os.name != "posix", reason="needs a named pipe and sparse files")
def test_a_pipe_and_a_huge_file_are_refused_unread(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="pipe or a device"):
        read_bytes(tmp_path / "pipe")
    with (tmp_path / "huge").open("wb") as stream:
        stream.truncate(MAX_FILE_BYTES + MB)
    with pytest.raises(InputError, match="limit is 1,000 MB"):
        read_bytes(tmp_path / "huge")


@pytest.mark.parametrize(
    ("piece", "count", "cause"),
    [
        (b"1\n", MAX_ROWS + 1, "lines"),
        (b"1,", MAX_COLUMNS + 1, "columns"),
        (b"1", MAX_LINE_CHARACTERS + 1, "charac"),
    ],
)
def test_limits_of_text(piece, count, cause):
    with pytest.raises(InputError, match=cause):
        read_sheets(piece * count)


def swollen():
    data = io.BytesIO(xlsx(One=[["a", "b"], [1, 2]]))
    with zipfile.ZipFile(data, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", bytes(30 * MB))
    return bytearray(data.getvalue())


def test_a_workbook_that_unpacks_to_too_much():
    with pytest.raises(InputError, match="unpacks to 30 MB"):
        read_sheets(bytes(swollen()))


def test_a_workbook_whose_directory_understates_its_size():
    data = swollen()
    struct.pack_into("<I", data, data.rindex(b"PK\x01\x02") + 24, 100)  # the last member's unpacked size
    with pytest.raises(InputError, match="more than it declares"):
        read_sheets(bytes(data))


def test_a_workbook_cut_short():
    with pytest.raises(InputError, match="damaged or cut short"):
        read_sheets(xlsx(One=[["a", "b"]])[:-100])


def test_a_far_cell_is_refused_unless_it_is_only_formatted():
    def saved(value):
        book, data = openpyxl.Workbook(), io.BytesIO()
        book.active.append(["a", "b"])
        book.active.cell(1_000_000, 16_000, value).number_format = "0.00"
        book.save(data)
        return data.getvalue()

    with pytest.raises(InputError, match="row 1,000,000 and column 16,000"):
        read_sheets(saved(1))
    assert read_sheets(saved(None))[0].lines == ["a\tb"]
