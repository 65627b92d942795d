"""Plain tables, and what can be wrong with the times of any log."""

from contextlib import suppress
from datetime import UTC, datetime, timedelta
from math import nan
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from log_exports import START, assert_values, inspected, labels, said, saved, times

from pcmlab.core.errors import InputError
from pcmlab.daq import inspect_log, read_log


def serial(moment):
    return (moment - datetime(1899, 12, 30)) / timedelta(1)


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        (["When"], lambda m: [m]),
        ([""], lambda m: [m.isoformat()]),
        (["Datum", "Uhrzeit"], lambda m: [f"{m:%d.%m.%Y}", m.time()]),
        (["Time", "Date (mm/dd/yyyy)"], lambda m: [f"{m:%I:%M:%S %p}", f"{m:%m/%d/%Y}"]),
        (["Date", "Time"], lambda m: [f"{m:%Y-%m-%d} 00:00:00", m.time()]),
        (["No.", "Timestamp", "Elapsed (min)"], lambda m: [m.second // 5, m, m.second / 60]),
        (["Time"], lambda m: [serial(m)]),
        (["Date", "Time"], lambda m: [int(serial(m)), serial(m) % 1]),
    ],
)
@pytest.mark.parametrize("separator", [",", "\t"])
def test_dated_tables(tmp_path, heading, cells, separator):
    rows = [["Cooling of sample 4"], ["Interval", 5], [], [*heading, "Wax (°C)", "Remark"]]
    rows += [[*cells(moment), 20 + n, "lid on"] for n, moment in enumerate(times())]
    found = inspect_log(saved(tmp_path, rows, separator=separator))
    assert (found.start, found.duration_s, labels(found)) == (START, 10, [("Wax", "Wax", "C")])
    assert found.cautions == ()


@pytest.mark.parametrize("heading", ["Date Time T1 T2", "Time T1 T2", "# Time T1 T2"])
def test_columns_between_blanks(tmp_path, heading):
    found = inspected(tmp_path, heading + "\n" + "".join(f"{moment}  1.5  2.5\n" for moment in times()))
    assert (found.start, [channel.id for channel in found.channels]) == (START, ["T1", "T2"])


@pytest.mark.parametrize(
    ("heading", "unit_s"),
    [
        ("t (ms)", 1e-3),
        ("Zeit/s", 1),
        ("time_min", 60),
        ("Elapsed [h]", 3600),
        ("Days", 86400),
        ("Minutes", 60),
    ],
)
def test_elapsed_time_in_any_unit(tmp_path, heading, unit_s):
    found = inspected(tmp_path, [["T", heading], [20, 0], [21, 1.5], [23, 3]])
    assert (found.duration_s, found.start, found.cautions) == (pytest.approx(3 * unit_s), None, ())
    assert_values(found, [20, 21, 23])


def test_units_in_a_row_of_their_own_and_numbers_for_names(tmp_path):
    found = inspected(tmp_path, [["Time", 101, 102], ["min", "°C", "degF"], [0, 20.5, 70], [1, 21.5, 71]])
    assert (found.duration_s, labels(found)) == (60, [("101", "101", "C"), ("102", "102", "F")])


def test_a_time_without_a_unit_is_seconds_with_a_caution(tmp_path):
    rows = [["", "time", "temperature"], [0, 0.0, 90.5], [1, 1.0, 80.5], [2, 2.0, 75.5]]
    assert "--time-unit" in said(inspected(tmp_path, rows))
    for options in ({"time_unit": "min"}, {"interval_s": 60}):
        found = inspected(tmp_path, rows, **options)
        assert (found.duration_s, found.cautions, len(found.channels)) == (120, (), 1)


@pytest.mark.parametrize("text", ["97.5\n93.5\n88\n", "97,5\n93,5\n88\n", "T (°C)\n97,5\n93,5\n88\n"])
def test_no_time_column(tmp_path, text):
    with pytest.raises(InputError, match="--interval-s"):
        inspected(tmp_path, text)
    found = inspected(tmp_path, text, interval_s=60)
    assert found.to_dict()["end"] == "PT120S"
    assert_values(found, [97.5, 93.5, 88])


def test_no_heading(tmp_path):
    found = inspected(tmp_path, "#1\ndouble tab(3,3)\n0 1.5 2.5\n10 1.5 2.5\n20 1.5 2.5\n")
    assert (found.duration_s, [channel.id for channel in found.channels]) == (20, ["2", "3"])
    found = inspected(tmp_path, [[n, moment, 20.5] for n, moment in enumerate(times(), start=1)])
    assert (found.start, found.scans, len(found.channels)) == (START, 3, 1)


def test_unix_time(tmp_path):
    found = inspected(tmp_path, [["timestamp", "T"], [1_700_000_000_000, 1], [1_700_000_000_500, 2]])
    assert (found.start, found.duration_s) == (datetime(2023, 11, 14, 22, 13, 20, tzinfo=UTC), 0.5)


def test_a_temperature_settles_the_decimal_comma(tmp_path):
    assert_values(inspected(tmp_path, "t (s)\tT (C)\n0\t19,592\n5\t19,648\n"), [19.592, 19.648])


def test_odd_rows(tmp_path):
    rows = [["Time", "a (C)", "b (C)"], *([moment, 20.25, 30.25] for moment in times(8))]
    rows[2][1], rows[3][2], rows[4] = "OPEN", "-9.9E+37", [*rows[4], 5]
    rows[6:6] = [[], rows[0], ["Mean", 20, 30]]
    text = "".join(",".join(map(str, row)) + "\n" for row in rows)
    found = inspected(tmp_path, text[:-4])
    assert_values(found, [20.25, nan, 20.25, nan, *[20.25] * 4], [30.25, 30.25, nan, nan, *[30.25] * 3, nan])
    for words in ("first line 9", "middle of line 12", "first line 5"):
        assert words in said(found)
    assert inspected(tmp_path, text[:-17]).scans == 7


def test_a_row_for_each_channel_is_refused(tmp_path):
    rows = [[moment, name, 20] for moment in times() for name in ("in", "out")]
    with pytest.raises(InputError, match="one row a scan"):
        inspected(tmp_path, [["Time", "Sensor", "Value"], *rows])


def table(moments, numbers=None):
    if numbers is None:
        return [["Time", "T (C)"], *([moment, 20 + n / 100] for n, moment in enumerate(moments))]
    return [
        ["Scan", "Time", "T (C)"],
        *([n, moment, 20 + n / 100] for n, moment in zip(numbers, moments, strict=True)),
    ]


@pytest.mark.parametrize("change", ["2024-03-31T01:00Z", "2024-10-27T01:00Z"])
@pytest.mark.parametrize("step_s", [60, 1800, 3600])
@pytest.mark.parametrize("kind", ["bare", "numbered", "offset"])
def test_daylight_saving(tmp_path, change, step_s, kind):
    start = datetime.fromisoformat(change) - timedelta(seconds=70 * step_s)
    moments = [moment.astimezone(ZoneInfo("Europe/Berlin")) for moment in times(140, step_s, start)]
    written = moments if kind == "offset" else [moment.replace(tzinfo=None) for moment in moments]
    found = inspected(tmp_path, table(written, range(140) if kind == "numbered" else None))
    assert (set(np.diff(found.log.elapsed_s)), found.scans, found.log.gaps) == ({step_s}, 140, ())
    assert (found.start, found.end) == (written[0], written[-1])
    assert ("daylight-saving" in said(found)) == (kind != "offset")


def test_an_hour_that_is_really_missing_stays_a_gap(tmp_path):
    moments = times(100, 60)
    found = inspected(tmp_path, table(moments[:20] + moments[80:]))
    assert [(gap.from_s, gap.to_s, gap.scans) for gap in found.log.gaps] == [(1140, 4800, 60)]


@pytest.mark.parametrize("numbers", [None, range(40)])
@pytest.mark.parametrize("back_s", [7, 30, 1000])
def test_a_clock_that_is_set_back(tmp_path, numbers, back_s):
    moments = times(20) + times(20, start=START + timedelta(seconds=100 - back_s))
    found = inspected(tmp_path, table(moments, numbers))
    assert (found.scans, found.duration_s, found.end) == (40, 195, moments[-1])
    assert f"steps back by about {back_s:,} s in line 22" in said(found)


def test_two_runs_in_one_file_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"goes back by 20 s in line 7.*split"):
        inspected(tmp_path, [["t (s)", "T"], *([5 * (n % 5), n] for n in range(10))])


def test_rows_in_another_order(tmp_path):
    heading, *rows = table(times(12))
    expected = [row[1] for row in rows]
    assert_values(inspected(tmp_path, [heading, *rows[::-1]]), expected)
    for other, words in ((rows[6:] + rows[:6], "sorted"), (rows[:8] + rows[4:], "4 repeated")):
        found = inspected(tmp_path, [heading, *other])
        assert_values(found, expected)
        assert words in said(found)
    rows[5][0] = "2052-03-04 10:20:55"
    assert inspected(tmp_path, [heading, *rows]).duration_s == 55


def test_seconds_that_a_spreadsheet_cut_off(tmp_path):
    found = inspected(tmp_path, table([f"{moment:%Y-%m-%d %H:%M}" for moment in times(40)]))
    assert (found.start, set(np.diff(found.log.elapsed_s))) == (START, {5})
    assert "spaced evenly" in said(found)


@pytest.mark.parametrize(
    ("steps", "gaps"),
    [
        ([5] * 20 + [60] * 20, []),
        ([5] * 10 + [8, 2] + [5] * 10, []),
        ([0.3, 0.9, 0.4, 1.0, 0.5, 2.1] * 4, []),
        ([5] * 10 + [10, 15] + [5] * 10 + [500], [1, 2, 99]),
    ],
)
def test_gaps_but_not_jitter_or_a_change_of_rate(tmp_path, steps, gaps):
    found = inspected(tmp_path, [["t (s)", "T"], *([t, 20] for t in np.cumsum([0, *steps]))])
    assert [gap.scans for gap in found.log.gaps] == gaps


@pytest.mark.parametrize("options", [{"date_order": "dm"}, {"interval_s": nan}, {"time_unit": "week"}])
def test_wrong_options(tmp_path, options):
    with pytest.raises(InputError, match="not "):
        inspected(tmp_path, table(times()), **options)


PIECES = [
    "Time",
    "t (s)",
    "Scan",
    "elapsed_s",
    "101 (C)",
    "Chan 101",
    "TOA5",
    "LabVIEW Measurement",
    "X_Value",
    "#",
]
PIECES += ["", "0", "1", "2.5", "1e300", "-3", "NAN", "05:22.6", "10:00", "23:59:59", "1/2/2025", '"', "a, b"]
PIECES += ["2025-03-04 10:20:30", "2025-03-04 10:20:35Z", "9999-12-31 23:59:59", "45000.5", "Delta_X"]


@settings(max_examples=300)
@given(
    rows=st.lists(st.lists(st.sampled_from(PIECES), max_size=4), max_size=7),
    interval_s=st.sampled_from([None, 1]),
)
def test_anything_is_read_in_order_or_refused(tmp_path_factory, rows, interval_s):
    with suppress(InputError):
        found = inspected(tmp_path_factory.getbasetemp(), rows, interval_s=interval_s)
        assert (np.diff(found.log.elapsed_s) > 0).all()
        assert found.to_dict()["scans"] == len(found.log.channels[0].values)


def test_the_end_of_a_name_is_not_always_a_unit(tmp_path):
    heading = ["time", "T_s", "T_min", "Sample C", "wax_c", "power_w"]
    found = inspected(tmp_path, [heading, *([n, *[90.5 - n] * 5] for n in range(4))], time_unit="s")
    assert [(c.id, c.unit) for c in found.channels] == list(
        zip(heading[1:], [None] * 3 + ["C", "w"], strict=True)
    )


def test_minutes_and_seconds_show_by_their_wrap(tmp_path):
    found = inspected(tmp_path, [["Time", "T"], *([f"{moment:%M:%S}", 20] for moment in times(100, 60))])
    assert (found.duration_s, found.log.dates_lost) == (99 * 60, True)


def written_as(tmp_path, heading, layout, moments):
    rows = "".join(f"{moment:{layout}},{20 + n / 100}\n" for n, moment in enumerate(moments))
    return inspected(tmp_path, f"{heading},T (C)\n{rows}")


@pytest.mark.parametrize(
    ("heading", "layout"),
    [
        ("Date,Time,AM/PM", "%Y-%m-%d,%I:%M:%S,%p"),
        ("Time,", "%Y-%m-%d %I:%M:%S,%p"),
        ("Year,Month,Day,Hour,Minute,Second", "%Y,%m,%d,%H,%M,%S"),
        ("AM/PM,Date,Time", "%p,%Y-%m-%d,%I:%M:%S"),
        ("Second,Minute,Hour,Day,Month,Year", "%S,%M,%H,%d,%m,%Y"),
        ("Year, Month, Day, Hour, Minute, Second", "%Y, %m, %d, %H, %M, %S"),
        ("Date,Hr,Min,Sec", "%Y-%m-%d,%H,%M,%S"),
        ("Date,Time,ms", "%Y-%m-%d,%H:%M:%S,0"),
        ("Datum,Zeit", "%d.%m.%Y,%H.%M.%S"),
        ("Date,Time", "%Y%m%d,%H%M%S"),
        ("Time", "%H:%M:%S %d.%m.%Y"),
        ("Time", "%d.%m.%Y à %H:%M:%S"),
    ],
)
def test_a_time_in_parts(tmp_path, heading, layout):
    moments = times(100, 607)
    found = written_as(tmp_path, heading, layout, moments)
    assert (found.start, found.end, found.cautions) == (START, moments[-1], ())
    assert (set(np.diff(found.log.elapsed_s)), labels(found)) == ({607}, [("T", "T", "C")])


def test_am_and_pm_between_blanks(tmp_path):
    found = inspected(
        tmp_path, "Date Time A B\n" + "".join(f"{m:%Y-%m-%d %I:%M:%S %p} 1.5 2.5\n" for m in times())
    )
    assert (found.start, [channel.id for channel in found.channels]) == (START, ["A", "B"])


@pytest.mark.parametrize("hours", [0, 9])
def test_a_twelve_hour_clock_without_am_and_pm(tmp_path, hours):
    moments = times(300, 600, START + timedelta(hours=hours))
    dated = written_as(tmp_path, "Time", "%Y-%m-%d %I:%M:%S", moments)
    assert (dated.start, dated.end) == (moments[0], moments[-1])
    for found in (dated, written_as(tmp_path, "Time", "%I:%M:%S", moments)):
        assert (set(np.diff(found.log.elapsed_s)), "12-hour" in said(found)) == ({600}, True)


@pytest.mark.parametrize(
    "cell",
    [
        lambda hours: datetime(1899, 12, 31) + timedelta(hours=hours),
        lambda hours: datetime(1899, 12, 30) + timedelta(hours=hours),
        lambda hours: f"1/{hours // 24}/1900 {hours % 24}:00",
        lambda hours: f"{hours // 24:02}.01.1900 {hours % 24}:00",
        lambda hours: f"{f'1900-01-{hours // 24:02} ' if hours > 23 else ''}{hours % 24}:00:00",
    ],
)
def test_elapsed_time_that_a_spreadsheet_shows_as_dates(tmp_path, cell):
    found = inspected(tmp_path, table([cell(hours) for hours in range(70)]))
    assert (found.log.elapsed_s.tolist(), found.start) == ([3600 * n for n in range(70)], None)


def test_elapsed_time_beside_a_date_is_no_time_of_day(tmp_path):
    rows = [[moment.date(), f"{n}:00:00", 20] for n, moment in enumerate(times(30, 3600))]
    assert inspected(tmp_path, [["Date", "Time", "T"], *rows]).duration_s == 29 * 3600


def test_elapsed_time_beside_a_clock_that_was_cut_to_minutes(tmp_path):
    rows = [[f"{moment:%Y-%m-%d %H:%M}", 7 * n, 20] for n, moment in enumerate(times(50, 7))]
    found = inspected(tmp_path, [["Date", "Elapsed (s)", "T"], *rows])
    assert set(np.diff(found.log.elapsed_s)) == {7}


def test_ticks_are_not_taken_for_seconds_unsaid(tmp_path):
    assert "--time-unit" in said(inspected(tmp_path, [["Time (0.1 s)", "T"], [0, 20], [10, 21], [20, 23]]))


@pytest.mark.parametrize("step_s", [1, 10])
def test_tables_side_by_side(tmp_path, step_s):
    rows = [["Time (s)", "A", "Time (s)", "B"], *([n, 20.5, step_s * n, 30.5] for n in range(9))]
    assert ("different times" in said(inspected(tmp_path, rows))) == (step_s != 1)


@pytest.mark.parametrize(("step_s", "layout"), [(1.2, "%Y-%m-%d %H:%M:%S"), (70, "%Y-%m-%d %H:%M")])
def test_rounded_stamps_are_no_gaps(tmp_path, step_s, layout):
    moments = times(200, step_s)
    assert written_as(tmp_path, "Time", layout, moments).log.gaps == ()
    assert len(written_as(tmp_path, "Time", layout, moments[:100] + moments[110:]).log.gaps) == 1


def test_channels_that_do_not_look_like_channels(tmp_path):
    rows = [[10 * n, 70 - n, 20.5 if n < 5 else "OPEN"] for n in range(30)]
    found = inspected(tmp_path, [["t (s)", "Sample", "Wall"], *rows])
    assert [(channel.id, channel.flag) for channel in found.channels] == [("Sample", None), ("Wall", "dead")]


def test_channels_that_take_turns_are_refused(tmp_path):
    rows = [[moment, 101 + n % 3, 20.5 + n % 3] for n, moment in enumerate(times(12))]
    with pytest.raises(InputError, match="one row a scan"):
        inspected(tmp_path, [["Time", "Channel", "Value"], *rows])


@pytest.mark.parametrize(("cells", "missing"), [("50.5,80.5", 1), ("20.5,50.5", 0)])
def test_a_short_row_never_puts_a_reading_under_another_channel(tmp_path, cells, missing):
    rows = [f"2024-03-21 10:00:{n:02d},{cells if n == 9 else '20.5,50.5,80.5'}" for n in range(30)]
    (tmp_path / "log.csv").write_text("\n".join(["Time,A (C),B (C),C (C)", *rows, ""]), encoding="utf-8")
    inspection = inspect_log(tmp_path / "log.csv")
    assert (inspection.channels[0].max, inspection.channels[0].missing) == (20.5, missing)
    assert any("line 11" in caution for caution in inspection.cautions) == bool(missing)


def test_stray_text_in_the_first_time_does_not_make_that_row_the_heading(tmp_path):
    rows = "".join(f"{n},2{n}.5,30.5\n" for n in range(1, 9))
    (tmp_path / "a.csv").write_text("time_s,wax (C),bath (C)\nabout 0,20.5,30.5\n" + rows, encoding="utf-8")
    inspection = inspect_log(tmp_path / "a.csv")
    assert [channel.name for channel in inspection.channels] == ["wax", "bath"]
    assert "no readable time were left out, first line 2" in inspection.cautions[0]


@pytest.mark.parametrize("missing", ["nan", ""])
@pytest.mark.parametrize("blind", [8, 500])
def test_a_log_may_open_with_scans_that_have_no_reading(tmp_path, missing, blind):
    rows = "".join(f"{5 * n},{missing if n < blind else 20.5}\n" for n in range(1500))
    (tmp_path / "log.csv").write_text(f"time_s,sample_c\n{rows}", encoding="utf-8")
    log = read_log(tmp_path / "log.csv")
    assert (log.channels[0].name, len(log.elapsed_s)) == ("sample_c", 1500)
    assert np.isnan(log.channels[0].values).sum() == blind


@pytest.mark.parametrize(("heading", "first"), [("time", "2026-03-02T09:15:0{}"), ("scan", "{}")])
def test_a_row_of_totals_is_no_scan_though_it_has_an_elapsed_time(tmp_path, heading, first):
    rows = "".join(f"{first.format(n)},{n},20.5\n" for n in range(1, 9))
    path = tmp_path / "log.csv"
    path.write_text(f"{heading},elapsed_s,wax (C)\n{rows}Total,36,164\n", encoding="utf-8")
    log = read_log(path)
    assert list(log.channels[0].values) == [20.5] * 8
    assert any("left out" in text for text in log.cautions)
