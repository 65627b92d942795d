import csv
import json
import math
import time
from contextlib import closing
from datetime import datetime

import numpy as np
import pytest

from pcmlab.core.errors import InputError, OutputError
from pcmlab.daq import inspect_log, read_log
from pcmlab.daq._run_folder import RunWriter, StoredChannel
from pcmlab.daq._sweeps import Scan

CHANNELS = [
    StoredChannel(id="101", name='=cmd|"a,b"', group="in", raw_unit="C", gain=1, offset=0, unit="C"),
    StoredChannel(id="102", name="Fühler", group=None, raw_unit="V", gain=10, offset=1, unit="kPa"),
]
FACTS = {
    "simulated": False,
    "instrument": {"identity": "x", "resource": "y"},
    "rig": {"name": "r", "interval_s": 5},
}
SCANS = [Scan(1, 0.0, (20.5, 0.25)), Scan(2, 5.0, (math.nan, 0.5)), Scan(6, 25.0, (22.25, 0.75), 3)]


def write(folder, scans=SCANS, started="2024-10-27T02:59:50+02:00", end=True):
    with closing(RunWriter(folder, CHANNELS, FACTS)) as run:
        run.start(datetime.fromisoformat(started))
        run.append(scans, cause_of_loss="overflow")
        if end:
            run.end("scans", "Done.")
    return folder


def rows(folder):
    with (folder / "scans.csv").open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.reader(stream))


def test_raw_values_are_stored_and_scaled_on_reading(tmp_path):
    heading, *stored = rows(write(tmp_path))
    assert heading == ["scan", "time", "elapsed_s", '101 =cmd|"a,b" (C)', "102 Fühler (V)"]
    assert [row[3:] for row in stored] == [["20.5", "0.25"], ["", "0.5"], ["22.25", "0.75"]]
    summary = inspect_log(tmp_path / "scans.csv").to_dict()
    assert [(c["id"], c["unit"], c["first"], c["missing"]) for c in summary["channels"]] == [
        ("101", "C", 20.5, 1),
        ("102", "kPa", 3.5, 0),
    ]
    assert (summary["scans"], summary["start"]) == (3, "2024-10-27T02:59:50.000+02:00")
    assert summary["gaps"] == [
        {
            "start": "2024-10-27T02:59:55.000+02:00",
            "end": "2024-10-27T03:00:15.000+02:00",
            "scans": 3,
            "cause": "overflow",
        }
    ]


@pytest.mark.skipif(not hasattr(time, "tzset"), reason="the zone cannot be changed on this system")
def test_times_stay_unambiguous_when_the_clocks_go_back(tmp_path, monkeypatch):
    try:
        with monkeypatch.context() as patch:
            patch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
            time.tzset()
            times = [row[1] for row in rows(write(tmp_path))[2:]]
    finally:
        time.tzset()
    assert times == ["2024-10-27T02:59:55.000+02:00", "2024-10-27T02:00:15.000+01:00"]


def test_a_run_is_never_overwritten(tmp_path):
    before = rows(write(tmp_path))
    with pytest.raises(OutputError, match="never overwritten"):
        write(tmp_path, [])
    assert rows(tmp_path) == before


@pytest.mark.parametrize("cut", [1, 2, 6, 30])
def test_a_torn_last_line_is_left_out(tmp_path, cut):
    path = write(tmp_path, end=False) / "scans.csv"
    path.write_bytes(path.read_bytes()[:-cut])
    log = read_log(tmp_path)
    assert list(log.channels[1].values) == [3.5, 6.0]
    assert "incomplete" in log.cautions[0]
    assert "no recorded end" in log.cautions[1]


def test_a_run_without_scans(tmp_path):
    summary = inspect_log(write(tmp_path, [])).to_dict()
    assert (summary["scans"], summary["start"], summary["channels"][0]["first"]) == (0, None, None)


def test_a_gap_shows_without_its_event(tmp_path):
    (write(tmp_path) / "events.jsonl").write_text('{"event": "ga', encoding="utf-8")
    log = read_log(tmp_path)
    assert [(gap.from_s, gap.to_s, gap.scans) for gap in log.gaps] == [(5, 25, 3)]
    assert "could not be read" in log.cautions[0]


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16"])
def test_scans_that_a_spreadsheet_saved_again(tmp_path, encoding):
    before = read_log(write(tmp_path))
    table = [[cell.replace(".", ",") for cell in row] for row in rows(tmp_path)]
    with (tmp_path / "scans.csv").open("w", encoding=encoding, newline="") as stream:
        csv.writer(stream, delimiter=";").writerows(table)
    after = read_log(tmp_path)
    np.testing.assert_array_equal([c.values for c in after.channels], [c.values for c in before.channels])
    assert "was changed" in after.cautions[0]


@pytest.mark.parametrize(
    ("name", "right", "wrong", "message"),
    [
        ("run.json", '"format": 1', '"format": 2', "Upgrade pcmlab"),
        ("run.json", '"gain": 10', '"gain": "ten"', "channels.1.gain"),
        ("run.json", "{", "", "damaged"),
        ("scans.csv", "\n6,", "\n2,", "out of order"),
        ("scans.csv", "102 F", "103 F", "headed '102'"),
    ],
)
def test_damage_is_named(tmp_path, name, right, wrong, message):
    path = write(tmp_path) / name
    path.write_text(path.read_text(encoding="utf-8").replace(right, wrong), encoding="utf-8")
    with pytest.raises(InputError, match=message):
        read_log(tmp_path)


def test_keys_and_events_of_later_versions_are_passed_over(tmp_path):
    path = write(tmp_path) / "run.json"
    run = json.loads(path.read_text(encoding="utf-8"))
    run["new"] = run["channels"][0]["new"] = 1
    path.write_text(json.dumps(run), encoding="utf-8")
    with (tmp_path / "events.jsonl").open("a", encoding="utf-8") as stream:
        stream.write('{"event": "new"}\n')
    assert read_log(tmp_path).cautions == ()
