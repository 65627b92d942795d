import csv
import json
from datetime import datetime

import numpy as np
import openpyxl
import pytest
from log_exports import labels, saved, times

from pcmlab.daq import inspect_log
from pcmlab.reports import _tables
from pcmlab.reports._document import Column, Table

MOCK = ("log", "plate-exchanger", "--mock", "--speed", "1e6", "--scans", 3)


def read_csv(path):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.reader(stream))


def test_the_export_holds_every_scan_and_reads_back(pcmlab, tmp_path):
    moments = times(3, 600, datetime(2024, 10, 27, 2, 30)) + times(2, 600, datetime(2024, 10, 27, 2))
    rows = [[moment, f"{n / 3!r}", "9.9E+37", n] for n, moment in enumerate(moments)]
    path = saved(tmp_path, [["Time", "101 <wax> (C)", "102 (C)", "=cmd (V)"], *rows])
    assert pcmlab("inspect", path, "--out", tmp_path / "out").status == 0
    heading, *written = read_csv(tmp_path / "out" / "readings.csv")
    assert heading == ["time", "elapsed_s", "101 wax (C)", "102 (C)", "'=cmd (V)"]
    assert written[-1] == ["2024-10-27T02:10:00.000", "2400.0", "1.3333333333333333", "", "4.0"]
    sheet = openpyxl.load_workbook(tmp_path / "out" / "tables.xlsx")["readings"]
    assert [cell.value for cell in sheet[6]] == [written[-1][0], 2400, pytest.approx(4 / 3), None, 4]
    assert sheet["E1"].data_type == "s"
    before, after = inspect_log(path), inspect_log(tmp_path / "out" / "readings.csv")
    assert (labels(after), after.end, after.duration_s) == (labels(before), moments[-1], 2400)
    np.testing.assert_equal(*([c.values for c in found.log.channels] for found in (before, after)))
    assert labels(inspect_log(tmp_path / "out" / "tables.xlsx")) == labels(before)
    assert "Channel 102 is dead" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_a_long_table_goes_on_in_the_next_sheet_and_a_huge_one_is_left_out(tmp_path, monkeypatch):
    monkeypatch.setattr(_tables, "_SHEET_ROWS", 4)
    monkeypatch.setattr(_tables, "_BLOCK_CELLS", 3)
    monkeypatch.setattr(_tables, "MOST_XLSX_CELLS", 8)
    long, huge = (
        Table(name, "", [Column("x", "")], _tables.ArrayRows([np.arange(float(rows))]))
        for name, rows in (("long", 8), ("huge", 9))
    )
    _tables.write_xlsx([long, huge], tmp_path / "t.xlsx")
    _tables.write_csv(huge, tmp_path / "t.csv")
    book = {s.title: [row[0] for row in s.values] for s in openpyxl.load_workbook(tmp_path / "t.xlsx")}
    assert "9 rows of huge.csv are left out" in book.pop("huge")[0]
    assert book == {"long": ["x", 0, 1, 2, 3], "long 2": ["x", 4, 5, 6, 7]}
    assert [float(row[0]) for row in read_csv(tmp_path / "t.csv")[1:]] == list(range(9))


def test_options_settle_what_the_file_leaves_open(pcmlab, tmp_path):
    path = saved(tmp_path, "Time,T\n6/03/2023 12:00,20\n6/03/2023 12:01,21\n")
    refused = pcmlab("inspect", path)
    assert (refused.status, "--date-order" in refused.err) == (1, True)
    assert pcmlab("inspect", path, "--date-order", "mdy", "--json").json["start"] == "2023-06-03T12:00:00.000"
    for wrong in (("--date-order", "dm"), ("--interval-s", "0"), ("--time-unit", "week")):
        assert pcmlab("inspect", path, *wrong).status == 2


def test_events_and_alarm_limits_of_a_run_are_shown(pcmlab, tmp_path):
    pcmlab(*MOCK, "--out", tmp_path)
    run = json.loads((tmp_path / "run.json").read_text(encoding="utf-8"))
    run["channels"][0]["alarm_high"] = 30.5
    (tmp_path / "run.json").write_text(json.dumps(run), encoding="utf-8")
    events = [
        {"event": "alarm", "channel": "101", "state": "high", "value": 31, "limit": 30.5, "elapsed_s": 5},
        {"event": "note", "text": "<b>lid off</b>"},
        {"event": "link_lost", "cause": "No reply."},
        {"event": "reconnected"},
        {"event": "resumed"},
        {"event": "of a later version"},
    ]
    with (tmp_path / "events.jsonl").open("a", encoding="utf-8") as stream:
        stream.writelines(json.dumps({"time": run["started"], **event}) + "\n" for event in events)
    summary = pcmlab("inspect", tmp_path, "--json", "--out", tmp_path / "out").json
    assert [event["kind"] for event in summary["events"]] == [event["event"] for event in events[:5]]
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    for words in ("above its limit of 30.5 °C, at 31 °C", "&lt;b&gt;lid off", "No reply.", "Alarm above"):
        assert words in page
    assert "lid off" in pcmlab("inspect", tmp_path).out


def test_scans_without_their_folder(pcmlab, tmp_path):
    pcmlab(*MOCK, "--out", tmp_path)
    whole = inspect_log(tmp_path)
    (tmp_path / "run.json").unlink()
    alone = inspect_log(tmp_path / "scans.csv")
    assert (alone.log.format, labels(alone), alone.start) == ("pcmlab-scans", labels(whole), whole.start)
    assert "no scaling" in alone.cautions[0]
