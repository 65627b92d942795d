import csv
import html

import openpyxl
import pytest

from pcmlab.core.errors import OutputError
from pcmlab.core.provenance import InputFile
from pcmlab.reports._document import Column, Plot, Report, Section, Table
from pcmlab.reports._write import write_report

NAMES = [
    "=1+1",
    "+A1",
    "-2",
    "@sum",
    "<b>x</b> & co",
    "007",
    "$\\frac{$",
    "http://example.org",
    "石蜡",
    'a,"b"\nc',
]


def report(names=("wax",), table="values", **extra):
    def draw(figure):
        axes = figure.subplots()
        for n, name in enumerate(names):
            axes.text(0, n / len(names), name)

    rows = [[name, -1.23456789] for name in names] + [["unknown", float("nan")]]
    values = Table(table, "Values", [Column("sample", "Sample"), Column("x_c", "x (°C)", ".2f")], rows)
    sections = [Section(name, {"Sample": name}, [name]) for name in names]
    return Report(
        "Test", [*sections, Section("All", items=[values, Plot(names[0], names[0], draw)])], **extra
    )


def test_names_stay_text_and_numbers_stay_whole(tmp_path):
    page = write_report(report(NAMES), tmp_path).read_text(encoding="utf-8")
    assert "<b>" not in page
    assert all(name in html.unescape(page) for name in NAMES)

    *cells, unknown = openpyxl.load_workbook(tmp_path / "tables.xlsx")["values"].iter_rows(min_row=2)
    assert [(name.value, name.data_type, name.hyperlink, x.value) for name, x in cells] == [
        (name, "s", None, -1.23456789) for name in NAMES
    ]
    assert unknown[1].value is None

    with (tmp_path / "values.csv").open(encoding="utf-8-sig", newline="") as stream:
        rows = list(csv.reader(stream))[1:]
    assert [row[0] for row in rows] == [*(f"'{name}" for name in NAMES[:4]), *NAMES[4:], "unknown"]
    assert [row[1] for row in rows[-2:]] == ["-1.23456789", ""]


def test_the_page_is_one_file_with_its_provenance(tmp_path):
    (tmp_path / "raw.txt").write_bytes(b"abc")
    inputs = [InputFile.of(tmp_path / "raw.txt")]
    page = write_report(report(inputs=inputs, simulated=True), tmp_path).read_text(encoding="utf-8")
    assert "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad" in page  # FIPS 180-2, B.1
    assert page.count("src=") == page.count('src="data:') == 1
    assert "Simulated data" in page
    assert "simulated data" in (tmp_path / "figures/01-wax.svg").read_text(encoding="utf-8")


def test_an_earlier_report_is_replaced_and_nothing_else_is_touched(tmp_path):
    write_report(report(["old"], table="before"), tmp_path)
    (tmp_path / "figures/mine.png").write_bytes(b"mine")
    write_report(report(["new"]), tmp_path)
    assert sorted(path.name for path in tmp_path.glob("**/[!.]*.*")) == [
        *("01-new.png", "01-new.svg", "mine.png", "report.html", "tables.xlsx", "values.csv")
    ]


def test_someone_elses_file_is_never_overwritten(tmp_path):
    (tmp_path / "values.csv").write_bytes(b"raw")
    with pytest.raises(OutputError, match=r"values\.csv"):
        write_report(report(), tmp_path)
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [("values.csv", b"raw")]


def test_an_earlier_reports_table_is_safe_once_it_is_an_input(tmp_path):
    write_report(report(), tmp_path)
    with pytest.raises(OutputError, match="is an input"):
        write_report(report(inputs=[InputFile.of(tmp_path / "values.csv")]), tmp_path)


def test_a_table_that_the_user_has_edited_is_not_replaced(tmp_path):
    write_report(report(), tmp_path)
    (tmp_path / "values.csv").write_bytes(b"edited")
    with pytest.raises(OutputError, match=r"values\.csv"):
        write_report(report(), tmp_path)
    assert (tmp_path / "values.csv").read_bytes() == b"edited"


def test_a_file_in_place_of_the_folder_is_a_clear_error(tmp_path):
    (tmp_path / "out").write_bytes(b"")
    with pytest.raises(OutputError, match="Cannot write the report"):
        write_report(report(), tmp_path / "out")
