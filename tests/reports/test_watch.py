"""What the live page is told of a run, and what its server refuses."""

import json
import socket
from urllib.error import HTTPError
from urllib.parse import urlsplit
from urllib.request import Request

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from watch_runs import INTERVAL_S, Run, channel, fetch, row

from pcmlab.core.errors import InputError, OutputError
from pcmlab.daq import read_log
from pcmlab.reports._watch import _answers as answers
from pcmlab.reports._watch import _growing
from pcmlab.reports._watch._follower import Follower
from pcmlab.reports._watch._thinning import as_points, thinned
from pcmlab.reports.watch import watch_run


@pytest.fixture
def run(tmp_path):
    return Run(tmp_path / "run")


def state(follower):
    while follower.advance():
        pass
    return answers.state(follower)


def line(follower, from_s=0, to_s=1e9, column=0):
    state(follower)
    found = answers.series(follower, from_s, to_s)["lines"][column]
    return dict(zip(found["t"], found["y"], strict=True))


def at(scan):
    return (scan - 1) * INTERVAL_S


@given(st.lists(st.none() | st.floats(-1e6, 1e6), min_size=1, max_size=300), st.integers(1, 20))
def test_thinning_keeps_real_points_the_extremes_and_a_hole(values, stretches):
    known = [value for value in values if value is not None]
    points = as_points(np.arange(len(values), dtype=float), np.array(values, dtype=float)[:, None])
    times, kept = thinned(points, stretches)[:, 0].T
    kept = [None if np.isnan(value) else value for value in kept]
    assert len(kept) <= 3 * stretches
    assert list(times) == sorted(times)
    assert kept == [values[int(time)] for time in times]
    assert (None in kept) == (None in values)
    assert not known or {min(known), max(known)} <= set(kept)


SPIKES = {1: 90, 64: -90, 12_345: 91, 25_000: 500, 25_002: 92, 59_999: -91}


@pytest.fixture(scope="module")
def long_run(tmp_path_factory):
    run = Run(tmp_path_factory.mktemp("long"))
    scans = [scan for scan in range(1, 60_001) if scan != 40_000]
    run.add(scans, lambda scan: (SPIKES.get(scan, scan % 7), None if scan == 30_000 else scan))
    follower = Follower(run.folder)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_growing, "_CHUNK_BYTES", 100_003)
        follower.advance()
        assert answers.state(follower)["run"]["latest"]["scan"] == 60_000  # before the middle is read
        assert state(follower)["run"]["scans"] == 59_999
    return follower


@pytest.mark.parametrize(
    ("first", "last", "spikes"),
    [
        (1, 60_000, [1, 64, 12_345, 25_000, 59_999]),
        (25_001, 60_000, [25_002, 59_999]),  # a taller one just outside must not hide it
        (25_001, 30_000, [25_002]),
        (10_000, 15_000, [12_345]),
    ],
)
def test_a_spike_of_one_scan_shows_in_any_span(long_run, first, last, spikes):
    points = line(long_run, at(first), at(last))
    assert len(points) < 1600
    assert [points[at(scan)] for scan in spikes] == [SPIKES[scan] for scan in spikes]


def test_one_missing_value_or_scan_breaks_the_line_of_a_long_run(long_run):
    breaks = [[t for t, y in line(long_run, column=column).items() if y is None] for column in (0, 1)]
    near_gap = pytest.approx(at(40_000), abs=at(130))
    assert breaks == [[near_gap], [at(30_000), near_gap]]


@given(st.integers(2, 28_000), st.integers(1, 1400))
def test_a_short_span_has_every_scan_and_one_on_either_side(long_run, first, scans):
    expected = {at(scan): scan for scan in range(first - 1, first + scans + 2)}
    assert line(long_run, at(first), at(first + scans), column=1) == expected


def test_a_torn_line_is_never_shown_and_may_be_cut_off(run):
    follower = Follower(run.folder)
    assert state(follower)["status"] == "waiting"
    run.add([1, 2])
    whole = run.scans.read_bytes()
    run.write(row(3, (21, 35.75))[:-4])
    before = state(follower)["run"]
    assert before["latest"]["values"] == [20, 30]
    run.scans.write_bytes(whole)
    run.add([3], lambda scan: (22, 32))
    assert line(follower) == {0: 20, 5: 20, 10: 22}
    assert state(follower)["run"]["key"] == before["key"]


def test_a_new_run_in_the_same_folder_replaces_the_old(run):
    follower = Follower(run.folder)
    run.add([1, 2])
    run.event("link_lost", cause="no reply")
    state(follower)
    Run(run.folder).add([1, 2, 3], lambda scan: (7, 8))
    assert line(follower) == {0: 7, 5: 7, 10: 7}
    assert state(follower)["status"] == "live"


def test_scaling_is_applied_and_can_be_corrected(run):
    follower = Follower(run.folder)
    run.add([1], lambda scan: (2, 9.9e37))
    state(follower)
    run.describe(channels=[channel(101, "inlet", gain=-10, offset=1, unit="W"), channel(102, "outlet")])
    assert line(follower) == {0: -19}
    assert state(follower)["run"]["latest"]["values"] == [-19, None]


def test_why_data_stopped(run):
    run.add([1, 2])
    run.age(600)
    follower = Follower(run.folder)
    steps = [
        (lambda: None, "silent"),
        (lambda: run.event("link_lost", cause="no reply"), "link_lost"),
        (lambda: run.event("reconnected"), "silent"),
        (lambda: run.add([3]), "live"),
        (lambda: run.end("error", "The disk is full."), "failed"),
        (lambda: run.describe(ended=None), "live"),
        (lambda: run.end("duration", "Done."), "ended"),
    ]
    for step, status in steps:
        step()
        assert state(follower)["status"] == status


@pytest.mark.parametrize(("interval_s", "step_s"), [(3600, 3600), (1, 900)])
def test_a_long_interval_or_a_slow_sweep_is_no_silence(run, interval_s, step_s):
    run.describe(rig={"name": "slow", "interval_s": interval_s})
    run.write(f"1,,0,1,2\n2,,{step_s},1,2\n")
    run.age(600)
    assert state(Follower(run.folder))["status"] == "live"


def test_alarms_stand_until_cleared_and_unknown_events_are_passed_over(run):
    for number, alarm in (("101", "high"), ("102", "open"), ("101", "clear")):
        run.event("alarm", channel=number, state=alarm, value=None, limit=None, scan=1, elapsed_s=0)
    run.event("set_point", value=3)
    run.write('[1]\n{"event": "note", "te', "events.jsonl")
    told = state(Follower(run.folder))["run"]
    assert [(alarm["channel"], alarm["state"]) for alarm in told["alarms"]] == [("102", "open")]
    assert told["cautions"] == ["1 line(s) of events.jsonl could not be read."]


def test_answers_stay_small_however_much_goes_wrong(run):
    run.add(range(1, 10_000, 2))
    run.event("note", text="Door opened")
    alarm = {"time": "2026-03-02T09:15:00+02:00", "event": "alarm", "channel": "101", "state": "low"}
    run.write("".join(json.dumps(alarm | {"elapsed_s": at(n)}) + "\n" for n in range(9999)), "events.jsonl")
    follower = Follower(run.folder)
    told = state(follower)
    assert (told["run"]["gap_count"], told["run"]["event_count"]) == (4999, 10_000)
    assert told["run"]["events"][0]["text"] == "Door opened"
    assert len(json.dumps(told)) < 50_000
    assert len(json.dumps(answers.series(follower, 0, at(10_000)))) < 100_000


@pytest.mark.parametrize(
    "damage", ["2,x,5.0,1\n", "2,x,5.0,1,one\n", "\0" * 99 + "\n", "1,x,0.0,9,9\n", '"\n']
)
def test_a_damaged_line_is_left_out_and_said_to_be(run, damage):
    run.write(row(1, (1, 1)) + damage + row(3, (3, 3)))
    follower = Follower(run.folder)
    assert line(follower) == {0: 1, 5: None, 10: 3}
    assert state(follower)["run"]["cautions"] == ["1 line(s) of scans.csv could not be read."]


def test_a_file_that_a_spreadsheet_saved_again(run):
    run.add([1, 2, 3], lambda scan: (scan + 0.25, None if scan == 2 else 4))
    text = run.scans.read_text(encoding="utf-8").replace(",", ";").replace(".", ",")
    run.scans.write_text(text, encoding="utf-16", newline="\r\n")
    follower = Follower(run.folder)
    assert line(follower) == {0: 1.25, 5: 2.25, 10: 3.25}
    assert line(follower, column=1) == {0: 4, 5: None, 10: 4}


def test_a_finished_file_without_its_last_line_end(run):
    run.write(row(1, (1, 1)) + row(2, (2, 2)).strip())
    run.describe(ended={"reason": "scans", "detail": "Done.", "scans": 2})
    assert line(Follower(run.folder)) == {0: 1, 5: 2}


def test_times_follow_the_clock_across_a_daylight_saving_change(run):
    run.write(row(1, (1, 1)) + "2,2026-03-02T10:15:05.000+03:00,5.000,1,1\n")
    told = state(Follower(run.folder))["run"]
    assert (told["zone"], told["origin_ms"]) == (
        "UTC+03:00",
        np.datetime64("2026-03-02T10:15", "ms").astype(int),
    )


def test_the_server_gives_only_its_own_routes_to_its_own_name(run):
    run.add([1, 2])

    def contents():
        return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in run.folder.iterdir()}

    before = contents()
    with watch_run(run.folder) as page:
        address = urlsplit(page.url)
        assert address.hostname == "127.0.0.1"
        assert b"pcmlab" in fetch(Request(page.url, headers={"Host": f"localhost:{address.port}"}))
        refused = [
            (Request(page.url + "state", headers={"Host": "localhost.example"}), 403),
            (Request(page.url + "state", method="DELETE"), 501),
            *((page.url + route, 404) for route in ("scans.csv", "_server.py", "../watch.py")),
            *((page.url + f"series?{q}", 400) for q in ("", "from_s=2&to_s=1", "from_s=0&to_s=nan")),
        ]
        for request, status in refused:
            with pytest.raises(HTTPError) as error:
                fetch(request)
            assert error.value.code == status
        with pytest.raises(OutputError, match="Choose another"):
            watch_run(run.folder, port=address.port)
    socket.create_server((address.hostname, address.port)).close()  # it is free again
    assert contents() == before


def test_what_is_no_run_is_refused(run, monkeypatch):
    monkeypatch.setattr("pcmlab.reports.watch._FOLDER_WAIT_S", 0)
    (run.folder / "other.csv").touch()
    run.describe(format=99)
    for name, message in {"none": "no folder", "other.csv": "not a run folder", "": "Upgrade"}.items():
        with pytest.raises(InputError, match=message):
            watch_run(run.folder / name)


def test_events_are_worded_as_in_the_summary(run):
    run.add([1])
    run.event("power_lost")
    run.event("restarted", elapsed_s=0)
    run.event("alarm", channel="101", state="low", value=1.5, limit=5, scan=1, elapsed_s=0)
    listed = [event["text"] for event in state(Follower(run.folder))["run"]["events"]]
    assert listed == [event.text for event in read_log(run.folder).events]
    assert listed[0] == "The instrument had lost power."
