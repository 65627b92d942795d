import io
from datetime import datetime, timedelta, timezone
from math import nan

import openpyxl
import pytest
from log_exports import START, assert_values, inspected, labels, said, saved, times

from pcmlab.core.errors import InputError
from pcmlab.daq import inspect_log

ENGLISH = ("Name:", "Acquisition Date:", "Channel", "Scan", "Time", "Alarm")
GERMAN = ("Name:", "Erfassungsdatum:", "Kanal", "Abtastung", "Zeit", "Warnung")
CHINESE = ("名称:", "采集日期:", "通道", "扫描", "时间", "报警")


def benchlink(words=ENGLISH, *, name="Data 1 2 3/4/2025 10:20:30", form="%d/%m/%Y %H:%M:%S:125", mark="."):
    title, acquired, channel, scan, time, alarm = words
    rows = [[title, name], [acquired, "4/03/2025 10:20:30 AM"], ["&Instrument:", "34970A"]]
    rows += [[channel, "Name", "Function", "AdvSettings"]]
    rows += [[number, "", "Temp (Type T)", "Temp (Type T)#1#Internal#false"] for number in (101, 102)]
    rows += [[scan, time, "101 (C)", f"{alarm} 101", "102 <in (a), left> (C)", f"{alarm} 102"]]
    values = [("21.125", "-9.9E+37"), ("21.250", "22.500"), ("9.9E+37", "22.625")]
    for number, (moment, (one, two)) in enumerate(zip(times(), values, strict=True), start=1):
        rows.append([number, moment.strftime(form), one.replace(".", mark), 0, two.replace(".", mark), 0])
    return rows


def assert_benchlink(found, start):
    assert (found.log.format, found.start, found.duration_s) == ("benchlink", start, 10)
    assert labels(found) == [("101", "101", "C"), ("102", "in (a), left", "C")]
    assert_values(found, [21.125, 21.25, nan], [nan, 22.5, 22.625])


@pytest.mark.parametrize("words", [ENGLISH, GERMAN, CHINESE])
@pytest.mark.parametrize(("separator", "mark"), [("\t", "."), ("\t", ","), (";", "."), (";", ",")])
def test_benchlink_in_any_locale(tmp_path, words, separator, mark):
    found = inspect_log(saved(tmp_path, benchlink(words, mark=mark), separator=separator, encoding="utf-16"))
    assert_benchlink(found, START + timedelta(milliseconds=125))
    assert (found.log.facts["Instrument"], found.log.facts["Open check"][:8]) == ("34970A", "off on 2")


@pytest.mark.parametrize("form", ["%m/%d/%Y %I:%M:%S %p", "%d.%m.%Y %H:%M:%S", "%Y-%m-%d %H:%M:%S"])
def test_benchlink_without_scan_numbers_alarms_or_milliseconds(tmp_path, form):
    rows = benchlink(form=form)
    rows[6:] = [[row[1], row[2], row[4]] for row in rows[6:]]
    found = inspect_log(saved(tmp_path, rows, separator=";"))
    assert_benchlink(found, START)


def test_benchlink_renamed_is_ambiguous_until_told(tmp_path):
    rows = benchlink(name="Wax")
    with pytest.raises(InputError, match=r"4 March 2025 or 3 April 2025.*--date-order"):
        inspected(tmp_path, rows)
    found = inspected(tmp_path, rows, date_order="dmy")
    assert (found.start.month, found.channels[1].name, found.channels[1].last) == (3, "in (a),left", 22.625)


def test_a_comma_cannot_be_both_separator_and_decimal_mark(tmp_path):
    with pytest.raises(InputError, match="both the separator and the decimal mark"):
        inspected(tmp_path, benchlink(mark=","))


def test_benchlink_after_a_spreadsheet(tmp_path):
    """No preamble, columns moved, one added, rows padded and repeated."""
    heading, *rows = benchlink(form="%Y-%m-%d %H:%M:%S")[6:]
    table = [[heading[4], heading[1], "Flow (l/min)", heading[0], heading[2], "", ""]]
    table += [[row[4], row[1], 1.5, row[0], row[2], "", ""] for row in (*rows, *rows[1:])]
    found = inspect_log(saved(tmp_path, table, separator=";", encoding="cp1252"))
    assert [channel.id for channel in found.channels] == ["102", "Flow", "101"]
    assert_values(found, [nan, 22.5, 22.625], [1.5] * 3, [21.125, 21.25, nan])
    assert "2 repeated row(s)" in said(found)


def test_a_second_heading_with_other_channels_is_refused(tmp_path):
    rows = benchlink(form="%Y-%m-%d %H:%M:%S")
    with pytest.raises(InputError, match="line 11, under a second heading"):
        inspect_log(saved(tmp_path, [*rows, ["Scan", "Time", "103 (C)"], *rows[7:]], separator=";"))


def benchvue(stamp, number=str):
    rows = [["Address", "USB0::1"], ["Model", "DAQ970A"], ["Start Time", "2025-03-04 10:15:00.000"], []]
    rows += [["Channels", "Name", "Function", "Scale", "Function", "Gain (M)", "Offset (B)"]]
    rows += [[104, "wall", "DC Voltage", "True", "SCAL", 100, -40], [], ["Channel ID", 101, 102], []]
    rows += [
        ["Scan Sweep Time (Sec)", "Scan Number", "101Time (Sec)", "101 (Vdc)", "103- rh", "104 (°C)- wall"]
    ]
    rows[-1] += ["105", "", ""]
    for scan, moment in enumerate(times(12), start=1):
        rows.append([stamp(moment), scan, stamp(moment), *map(number, (0.5, 41.125, -40.0002, 7.5)), "", ""])
    rows[-1][4:7] = "", "", ""
    return rows


@pytest.mark.parametrize("kind", ["csv", "semicolons", "xlsx", "day numbers"])
def test_benchvue(tmp_path, kind):
    if kind == "xlsx":
        book, data = openpyxl.Workbook(), io.BytesIO()
        book.active.append(["Remarks"])
        sheet = book.create_sheet("Data")
        for row in benchvue(lambda moment: moment, float):
            sheet.append(row)
        book.save(data)
        (path := tmp_path / "renamed.dat").write_bytes(data.getvalue())
    elif kind == "day numbers":
        path = saved(tmp_path, benchvue(lambda moment: (moment - datetime(1899, 12, 30)) / timedelta(1)))
    else:
        mark, separator = ".," if kind == "csv" else ",;"
        rows = benchvue(lambda m: f"{m}{mark}000", lambda value: str(value).replace(".", mark))
        path = saved(tmp_path, rows, separator=separator, encoding="utf-8-sig")
    found = inspect_log(path)
    assert found.log.format == ("benchvue-xlsx" if kind == "xlsx" else "benchvue-csv")
    assert (found.scans, found.start, found.duration_s) == (12, START, 55)
    assert labels(found) == [
        ("101", "101", "Vdc"),
        ("103", "rh", None),
        ("104", "wall", "C"),
        ("105", "105", None),
    ]
    assert [(c.first, c.flag) for c in found.channels] == [
        (0.5, None),
        (41.125, None),
        (-40.0002, "dead"),
        (7.5, None),
    ]
    assert "last scan is incomplete" in said(found)


def stick(first, count, form="%m/%d/%Y %H:%M:%S:000"):
    moments = times(first + count - 1)[first - 1 :]
    rows = [
        [n, moment.strftime(form), f"{n:+.8E}", "+9.90000000E+37"] for n, moment in enumerate(moments, first)
    ]
    return [["Sweep #", "Time", "Chan 101 (C)", "Chan 102 (VDC)"], *rows]


CONFIG = [["FILE INFORMATION"], ["Mainframe", "34972A"], ["MEASUREMENT"], ["Channel", "Label", "Function"]]
CONFIG += [[101, "wax", "Thermocouple Type K (C)"], [102, "", "DC Volts"]]


@pytest.mark.parametrize("separator", ",;\t")
def test_a_stick_folder_is_one_log(tmp_path, separator):
    for part, first in ((1, 1), (2, 6), (4, 16)):
        saved(tmp_path, stick(first, 5), name=f"dat{part:05}.csv", separator=separator)
    config = saved(tmp_path, CONFIG, name="config.csv", separator=separator)
    found = inspect_log(tmp_path)
    assert (found.log.format, found.scans, found.start, len(found.log.files)) == (
        "keysight-usb",
        15,
        START,
        4,
    )
    assert labels(found) == [("101", "wax", "C"), ("102", "102", "VDC")]
    assert [(gap.from_s, gap.to_s, gap.scans) for gap in found.log.gaps] == [(45, 75, 5)]
    assert [channel.flag for channel in found.channels] == [None, "dead"]
    alone = inspect_log(tmp_path / "dat00002.csv")
    assert (alone.scans, alone.log.gaps, "one of 3 files" in said(alone)) == (5, (), True)
    assert (inspect_log(config).scans, "settings file" in said(inspect_log(config))) == (0, True)


def test_a_config_of_another_run_is_not_used(tmp_path):
    saved(tmp_path, CONFIG[:-1], name="config.csv")
    found = inspected(tmp_path, stick(1, 3))
    assert (found.channels[0].name, "other channels" in said(found)) == ("101", True)


def test_a_stick_whose_clock_was_never_set(tmp_path):
    assert "never set" in said(inspected(tmp_path, stick(1, 3, "01/01/2000 %H:%M:%S.000")))


def test_another_makers_stick_has_no_usual_date_order(tmp_path):
    rows = [["Record #", "Time", "Ch 101 (VDC)", "Ch 102 (VDC)"], *stick(1, 3)[1:]]
    with pytest.raises(InputError, match="ambiguous"):
        inspected(tmp_path, rows)
    assert labels(inspected(tmp_path, rows, date_order="mdy"))[0] == ("101", "101", "VDC")


def test_times_cut_to_minutes_and_seconds_are_unwrapped(tmp_path):
    heading, *rows = stick(1, 2000, "%M:%S.0")
    found = inspected(tmp_path, [heading, *rows[:500], *rows[1300:]])
    assert (found.duration_s, found.to_dict()["start"], found.log.gaps[0].scans) == (9995, None, 800)
    assert "hour are lost" in said(found)


@pytest.mark.parametrize(("separator", "mark"), [(",", "."), (";", ","), ("\t", ",")])
@pytest.mark.parametrize("form", ["%m/%d/%y %I:%M:%S %p", "%d.%m.%Y %H:%M:%S", "%y/%m/%d|%H:%M:%S"])
@pytest.mark.parametrize("extras", [True, False])
def test_hobo_export_settings(tmp_path, separator, mark, form, extras):
    zone = ", GMT-08:00" if extras else ""
    heading = ["Date", f"Time{zone}"] if "|" in form else [f"Date Time{zone}"]
    heading += [f"Temp, °F (LGR S/N: 1, SEN S/N: {end})" for end in ("7", "8, LBL: wall")] + [
        "Stopped (LGR S/N: 1)"
    ]
    moments = times(3, 6 * 3600, datetime(2025, 3, 4, 13))
    rows = [[*moment.strftime(form).split("|"), f"68{mark}125", f"70{mark}250", ""] for moment in moments]
    rows.insert(1, [*datetime(2025, 3, 4, 14, 1).strftime(form).split("|"), "", "", "Logged"])
    rows = [[f'"{name}"' for name in heading], *rows]
    if extras:
        rows = [['"Plot Title: shed"']] + [[n or '"#"', *row] for n, row in enumerate(rows)]
    found = inspect_log(saved(tmp_path, rows, separator=separator, encoding="cp1252"))
    start = moments[0].replace(tzinfo=timezone(timedelta(hours=-8)) if extras else None)
    assert (found.log.format, found.start, found.duration_s, found.log.gaps) == ("hobo", start, 43200, ())
    assert [(c.id, c.unit) for c in found.channels] == [("Temp 7", "F"), ("Temp wall", "F")]
    assert_values(found, [68.125] * 3, [70.25] * 3)


@pytest.mark.parametrize(
    "hours", [("23:59:59", "24:00:00", "24:00:01"), ("23:59:59", "00:00:00", "00:00:01")]
)
def test_picolog(tmp_path, hours):
    rows = [["", "Wax Ave. (C)", "Wax Max. (C)", "Room Last (C)"]] + [
        [t, "20,125", "20,500", ""] for t in hours
    ]
    found = inspected(tmp_path, [[f'"{cell}"' for cell in row] for row in rows])
    assert [(c.id, c.group) for c in found.channels] == [
        ("Wax Ave.", "Wax"),
        ("Wax Max.", "Wax"),
        ("Room", None),
    ]
    assert_values(found, [20.125] * 3, [20.5] * 3, [nan] * 3)
    assert [found.to_dict()[key] for key in ("format", "start", "end")] == ["picolog", "PT86399S", "PT86401S"]


def lvm(x_columns, segments, *, separator="\t", mark=".", headers=True):
    rows = [["LabVIEW Measurement", ""], ["Separator", "Tab" if separator == "\t" else "Comma"]]
    rows += [
        ["Decimal_Separator", mark],
        ["X_Columns", x_columns],
        ["Date", "2025/03/04"],
        ["Time", "10:20:30"],
    ]
    rows += [["***End_of_Header***"], []]
    for second, x0 in segments:
        if headers:
            rows += [["Channels", 2], ["Samples", 2, 2], ["Date", "2025/03/04", "2025/03/04"]]
            rows += [["Time", *[f"10:20:{second}.0000000000000000000"] * 2], ["Y_Unit_Label", "Deg C"]]
            rows += [["X0", x0, x0], ["Delta_X", "0.500000", "0.500000"], ["***End_of_Header***"]]
            rows += [["***Start_Special***"], [7, 7, 7], ["***End_Special***"]]
            rows += [["X_Value", "wax", *["X_Value"] * (x_columns == "Multi"), "flux", "Comment"]]
        for x in (x0, x0 + 0.5):
            x_cell = "" if x_columns == "No" else f"{x:f}"
            rows.append([x_cell, "21.125", *[x_cell] * (x_columns == "Multi"), "3.500", *["door"] * headers])
    return "".join(separator.join(map(str, row)).replace(".", mark) + "\n" for row in rows)


@pytest.mark.parametrize("x_columns", ["No", "One", "Multi"])
@pytest.mark.parametrize(("separator", "mark"), [("\t", "."), ("\t", ","), (",", ".")])
@pytest.mark.parametrize("second_x0", [0, 10])
def test_lvm_segments(tmp_path, x_columns, separator, mark, second_x0):
    found = inspected(tmp_path, lvm(x_columns, [(30, 0), (40, second_x0)], separator=separator, mark=mark))
    assert (found.log.format, found.start, list(found.log.elapsed_s)) == ("lvm", START, [0, 0.5, 10, 10.5])
    assert labels(found) == [("wax", "wax", "C"), ("flux", "flux", None)]
    assert_values(found, [21.125] * 4, [3.5] * 4)


def test_lvm_with_headers_switched_off(tmp_path):
    text = lvm("One", [(30, 0), (31, 1)], headers=False)
    for content in (text, text.partition("***\n")[2]):
        found = inspected(tmp_path, content)
        assert list(found.log.elapsed_s) == [0, 0.5, 1, 1.5]
        assert_values(found, [21.125] * 4, [3.5] * 4)
    untimed = lvm("No", [(30, 0)], headers=False)
    with pytest.raises(InputError, match="--interval-s"):
        inspected(tmp_path, untimed)
    assert inspected(tmp_path, untimed, interval_s=2).duration_s == 2


def test_lvm_channels_at_two_rates_are_refused(tmp_path):
    with pytest.raises(InputError, match="different times"):
        inspected(tmp_path, lvm("No", [(30, 0)]).replace("0.500000\t", "2.000000\t"))


def test_toa5(tmp_path):
    text = '"TOA5","roof","CR300"\n"TIMESTAMP","RECORD","T(1)","T_TMx","Flux"\n"TS","RN","Deg C","",""\n'
    text += '"","","Avg","TMx","Smp"\n'
    text += "".join(f'"{moment}",{n},20.5,"{START}","NAN"\n' for n, moment in enumerate(times()))
    found = inspected(tmp_path, text.replace(",20.5,", ',"NAN",', 1))
    assert (found.log.format, found.start, found.duration_s) == ("toa5", START, 10)
    assert labels(found) == [("T(1)", "T(1)", "C"), ("Flux", "Flux", None)]
    assert_values(found, [nan, 20.5, 20.5], [nan] * 3)


def test_a_moved_time_column_without_a_heading_and_a_row_of_units(tmp_path):
    found = inspected(tmp_path, "A Last (C),B Last (C),\n°C,°C,\n1.5,2.5,00:00:00\n1.5,2.5,00:00:10\n")
    assert (found.log.format, found.duration_s, found.cautions) == ("picolog", 10, ())


def test_a_stick_folder_without_its_first_file_and_with_an_empty_last(tmp_path):
    rows = [[n + 9, f"{moment:%m/%d/%Y %H:%M:%S}", 20.5] for n, moment in enumerate(times())]
    saved(tmp_path, [["Sweep #", "Time", "Chan 101 (C)"], *rows], name="dat00002.csv")
    saved(tmp_path, "", name="dat00003.csv")
    found = inspect_log(tmp_path)
    assert found.scans == 3
    assert "dat00003.csv is empty" in said(found)
    assert "start of the log is missing" in said(found)
