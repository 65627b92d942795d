import csv
import io
import math

import numpy as np
import pytest
from dsc_exports import xlsx
from hypothesis import given
from hypothesis import strategies as st

from pcmlab.core._headings import main_table, read_table
from pcmlab.core._numbers import is_missing, parse_number
from pcmlab.core._sheet import read_sheets
from pcmlab.core._text import decode
from pcmlab.core._units import split_heading, unit_key
from pcmlab.core.errors import InputError


def table_of(content):
    return main_table(read_sheets(content.encode() if isinstance(content, str) else content)[0])


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("−1,5", -1.5),
        ("１２．５", 12.5),
        ("1.234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("1\u202f234,5", 1234.5),
        ("1’234.5", 1234.5),
        ("'.5", 0.5),
        ("-  2.5", -2.5),
        ("+1,5E-003", 0.0015),
        ("0,125", 0.125),
        ("1,234", 1234),
    ],
)
def test_numbers(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize("text", ["", "1_0", "1.2.3", "12,34,5", "01.02.2024", "inf", "1e999", "1 2", "5 mg"])
def test_what_is_no_number(text):
    assert math.isnan(parse_number(text))


@pytest.mark.parametrize("text", ["", "–", "n/a", "#N/A", "NaN", "-1.#IND00", "#DIV/0!"])
def test_missing_cells(text):
    assert is_missing(text)


@pytest.mark.parametrize(
    ("heading", "name", "key"),
    [
        ("Temp./›C", "Temp.", "c"),
        ("Heat Flow (Normalized) [W g⁻¹]", "Heat Flow (Normalized)", "w/g"),
        ("Gas Flow(purge2)/(ml/min)", "Gas Flow(purge2)", "ml/min"),
        ("onset_c", "onset", "c"),
        ("101 <inlet> (C)", "101 <inlet>", "c"),
        ("Sample A", "Sample A", ""),
    ],
)
def test_name_and_unit(heading, name, key):
    found, unit = split_heading(heading)
    assert (found, unit_key(unit)) == (name, key)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
def test_encodings(encoding):
    assert decode("Größe °C\r\n1\r2".encode(encoding)) == "Größe °C\n1\n2"


@given(
    values=st.lists(st.lists(st.floats(-1e5, 1e5), min_size=3, max_size=3), min_size=1, max_size=8),
    repeats=st.sampled_from([1, 150]),
    separator=st.sampled_from(",;\t| "),
    decimal=st.sampled_from(".,"),
    form=st.sampled_from([".2f", ".6f", ".5e"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    minus=st.sampled_from("-−"),
    title=st.sampled_from(["", "Run 5, 3.2 mg; second try\n\n"]),
)
def test_numbers_survive_any_way_of_saving(values, repeats, separator, decimal, form, quoting, minus, title):
    written = [[format(value, form) for value in row] for row in values] * repeats
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, quoting=quoting)
    writer.writerow(["a", "b", "c"])
    writer.writerows([cell.replace(".", decimal).replace("-", minus) for cell in row] for row in written)
    table = table_of(title + text.getvalue())
    assert [column.name for column in table.columns] == ["a", "b", "c"]
    assert table.numbers([0, 1, 2]).tolist() == [list(map(float, row)) for row in written]


TYPED = [
    ["Mixtures, week 3"],
    ["Weighed by", "lab 2"],
    [],
    ["Name", "Peak", "Enthalpy", "Remark"],
    ["", "°C", "J/g", ""],
    ["Lauric acid", "43,2", "178.5", "as bought, dry"],
    [],
    ["CLS-361", "n/a", "150", ""],
    ["CPS-811", "25.125", "1 200", "again"],
]


@pytest.mark.parametrize(
    "content", ["\n".join(map(";".join, TYPED)).replace("25.125", "25,125"), xlsx(One=TYPED)]
)
def test_a_typed_sheet(content, tmp_path):
    path = tmp_path / "sheet"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    table = read_table(path)
    assert [(column.name, column.unit) for column in table.columns][1:3] == [
        ("Peak", "°C"),
        ("Enthalpy", "J/g"),
    ]
    assert table.texts(0) == ["Lauric acid", "CLS-361", "CPS-811"]
    assert table.rows == [5, 7, 8]
    np.testing.assert_equal(table.numbers([1, 2]), [[43.2, 178.5], [np.nan, 150], [25.125, 1200]])


def test_a_log_with_dates_and_text():
    table = table_of("Time;101 (C);State\n" + "01.02.2025 10:00:05;21,125;door open, fan on\n" * 1200)
    assert table.numbers([1]).tolist() == [[21.125]] * 1200
    assert table.texts(0)[0] == "01.02.2025 10:00:05"


def test_cells_may_repeat_the_unit_and_put_the_minus_anywhere():
    table = table_of("n;Mass (mg)\n1;8,2 mg\n2;(1,5)\n3;2,5-\n4;3 g\n")
    np.testing.assert_equal(table.numbers([1])[:, 0], [8.2, -1.5, -2.5, np.nan])


@pytest.mark.parametrize(("separator", "decimal"), [(",", "."), (";", ",")])
def test_a_large_table_with_gaps_and_a_bad_row(separator, decimal):
    expected = np.tile(np.arange(100) / 8, (20_001, 1))
    row = separator.join(f"{value:.3f}".replace(".", decimal) for value in expected[0])
    lines = [separator.join(f"c{number}" for number in range(100))] + [row] * len(expected)
    lines[3] = row.replace(f"0{decimal}125", "", 1)
    lines[15_000] = row + separator + "1"
    expected[2, 1] = expected[14_999] = np.nan
    np.testing.assert_equal(table_of("\n".join(lines)).numbers(range(99, -1, -1)), expected[:, ::-1])


def test_a_declared_separator():
    assert table_of("sep=!\na!b\n1,5!2\n").numbers([0, 1]).tolist() == [[1.5, 2]]


def test_a_decimal_mark_that_nothing_settles_is_refused():
    table = table_of("a\tb\n1\t1,234\n2\t2,500\n")
    with pytest.raises(InputError, match=r"ambiguous: '1,234' in line 2 may be 1234 or 1\.234"):
        table.numbers([1])
    assert table.numbers([1], decimal=",").tolist() == [[1.234], [2.5]]
    assert table_of("a\tb\n0.5\t1,234\n").numbers([1]).tolist() == [[1234]]
    assert table_of("a\tb\n0,5\t1,234\n").numbers([1]).tolist() == [[1.234]]


@pytest.mark.parametrize("row", ["1,2,5,3", "1,2,3,4"])
def test_a_shifted_row_gives_no_numbers(row):
    assert np.isnan(table_of(f"a,b,c\n1,2.5,3\n{row}\n1,2.5,3\n").numbers([1])[:, 0]).tolist() == [
        False,
        True,
        False,
    ]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("时间,温度(℃)", "gbk"),
        ("入口,出口,石蜡", "gbk"),
        ("時刻,温度,ポンプ", "cp932"),
        ("시간,온도", "cp949"),
        ("Time,パラフィン", "cp932"),
        ("Time,蓄熱材", "cp932"),
        ("Time,입구,출구", "cp949"),
        ("Time,癸酸,月桂酸", "gbk"),
        ("Time,“A”B–C,‘wax’s Öl", "cp1252"),
        ("Time,“Вход” – ВЫХОД", "cp1251"),
        ("時間,溫度", "cp950"),
        ("Время,Температура (°С),ВХОД", "cp1251"),
        ("Durée,Température (°C),µV", "cp1252"),
    ],
)
def test_code_pages_are_told_apart(text, encoding):
    assert decode(f"{text}\n1,2\n".encode(encoding)) == f"{text}\n1,2\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig"])
def test_a_stray_byte_leaves_the_rest_of_utf8_whole(encoding):
    assert decode("Größe (°C)\n".encode(encoding) + b"caf\xe9\n") == "Größe (°C)\ncafé\n"


def test_the_blank_in_a_date_and_time_is_no_separator():
    assert table_of("Time\tRelay\n" + "2025-01-02 10:00:05\t1\n" * 3).numbers([1]).tolist() == [[1]] * 3


def test_headings_that_are_spelt_like_units_stay_headings_under_a_title():
    table = table_of("Title\nT_C,h_J_kg\n10,0\n20,5\n")
    assert [column.heading for column in table.columns] == ["T_C", "h_J_kg"]
