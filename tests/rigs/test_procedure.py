"""Procedures on the simulated rig, whose time is exact."""

import json
import shutil
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
from bath_rigs import OUTPUTS, bath_rig, steps, story
from daq_bench import ended, events

from pcmlab.cli._live import screen
from pcmlab.core.errors import InputError, InstrumentError
from pcmlab.daq import _run_folder, inspect_log, read_log
from pcmlab.daq._bath_history import bath_history
from pcmlab.daq._baths import MAKES
from pcmlab.daq._run_folder import RunWriter
from pcmlab.reports.log import write_log_report
from pcmlab.rigs import check_rig, log_rig, resume_run

FORMAT_1 = Path(__file__).parents[1] / "stored/format-1"
CYCLES = """{ repeat = 3, steps = [
    { set_c = 24 }, { hold = "5min" },
    { repeat = 2, name = "dip", steps = [{ set_c = 21 }, { hold = "1min" }] },
] }"""


class Killed(BaseException):
    pass


def run(folder, procedure, *, options=None, **rig):
    result = log_rig(
        bath_rig(folder, procedure, **rig),
        out=folder / "run",
        **{"mock": True, "speed": 1e9} | (options or {}),
    )
    return result, result.folder


def killed(folder, procedure, at_s, monkeypatch, **rig):
    """Nothing is written after that time, as with kill -9."""

    def on_status(status):
        if status.elapsed_s >= at_s:
            for name in ("events", "save"):
                patch.setattr(RunWriter, name, lambda *_, **__: None)
            raise Killed

    with monkeypatch.context() as patch, pytest.raises(Killed):
        run(folder, procedure, options={"on_status": on_status}, **rig)
    return folder / "run"


def values(folder, name):
    return next(channel.values for channel in read_log(folder).channels if channel.name == name)


@pytest.mark.parametrize("make", MAKES)
def test_steps_keep_the_instruments_time_and_end_the_run(tmp_path, make):
    procedure = '{ set_c = 20 }, { hold = "1min" }, { ramp_to_c = 23, rate_k_min = 0.5 }, { hold = 25 }'
    result, folder = run(tmp_path, procedure, bath=f'make = "{make}", safe = "off"')
    assert steps(folder) == [("set", 0), ("hold", 0), ("ramp", 60), ("hold", 420), ("done", 450)]
    assert (result.reason, result.scans, story(folder)) == ("procedure", 46, ["made_safe bath"])
    ramp = {round(e["elapsed_s"]): e["set_point_c"] for e in events(folder, "bath")}
    assert [ramp[s] for s in (120, 240, 360)] == pytest.approx([20.5, 21.5, 22.5], abs=0.1)
    assert "Step 3 of 4: ramp to 23 °C at 0.5 K/min." in [event.text for event in read_log(folder).events]


def test_the_physics_is_the_same_at_any_speed(tmp_path):
    procedure = (
        '{ set_c = 24 }, { until = "probe", above = 23, timeout = "1h" }, { set_c = 20 }, { hold = "2min" }'
    )
    rows = []
    for speed in (600, 1e9):
        (folder := tmp_path / str(speed)).mkdir()
        text = (run(folder, procedure, options={"speed": speed})[1] / "scans.csv").read_text(encoding="utf-8")
        rows.append([line.split(",")[2:] for line in text.splitlines()])
    assert rows[0] == rows[1]


def test_a_wait_ends_at_the_first_scan_where_every_channel_has_been_past_for_long_enough(tmp_path):
    _, folder = run(
        tmp_path, '{ set_c = 26 }, { until = "samples", above = 24, lasting = 30, timeout = "1h" }'
    )
    past = np.minimum(values(folder, "sample_1"), values(folder, "sample_2")) > 24
    assert list(past[-5:]) == [False, True, True, True, True]


def test_stable_means_a_narrow_band_for_the_whole_time(tmp_path):
    _, folder = run(
        tmp_path, '{ set_c = 24 }, { stable = "probe", within = 0.05, lasting = 120, timeout = "1h" }'
    )
    probe = values(folder, "probe")
    assert np.ptp(probe[-13:]) <= 0.05 < np.ptp(probe[-14:-1])


def test_stable_far_from_the_set_point_does_not_count_and_a_time_out_stops_the_run(tmp_path):
    wait = '{ stable = "probe", within = 5, near_set_point_k = 1, lasting = 30, timeout = "2min" }'
    with pytest.raises(InstrumentError, match="gave up after 2 min of waiting until probe is stable"):
        run(tmp_path, f"{{ set_c = 50 }}, {wait}, {{ hold = 60 }}")
    assert (ended(tmp_path / "run")["reason"], story(tmp_path / "run")) == (
        "timeout",
        ["trip timeout", "made_safe bath"],
    )


def test_a_time_out_may_let_the_procedure_go_on(tmp_path):
    result, folder = run(
        tmp_path, '{ until = "probe", above = 50, timeout = 60, on_timeout = "go_on" }, { hold = 20 }'
    )
    assert steps(folder) == [("until", 0), ("hold", 60), ("done", 80)]
    assert "gave up after 1 min" in result.cautions[0]


def test_a_staircase_may_go_down_and_ends_at_its_end(tmp_path):
    _, folder = run(tmp_path, "{ from_c = 20, to_c = 15, by_k = 2, steps = [{ hold = 10 }] }")
    assert [e["set_point_c"] for e in events(folder, "bath") if e["running"]] == [20, 18, 16, 15]


def test_a_heater_without_a_bath_is_cut_at_the_limit_and_the_rig_resumes_as_hot(tmp_path):
    with pytest.raises(InstrumentError, match=r"\(probe\) read 60\.[0-3]. °C, above the limit of 60"):
        run(tmp_path, '{ switch = { heater = "on" } }, { hold = "2h" }', bath="", top=OUTPUTS)
    with pytest.raises(InstrumentError, match="above the limit"):
        resume_run(tmp_path / "run")
    assert [e["level"] for e in events(tmp_path / "run", "output")] == [True, False]


def test_a_rig_may_start_below_its_lower_limit(tmp_path):
    result, _ = run(tmp_path, '{ set_c = 10 }, { hold = "5min" }', top="mock = { room_c = 2 }")
    assert result.reason == "procedure"


@pytest.mark.parametrize("at_s", [0, 100, 300, 430, 800, 1250])
def test_a_killed_run_resumes_at_its_step_and_cycle_and_holds_anew(tmp_path, monkeypatch, at_s):
    folder = killed(tmp_path, CYCLES, at_s, monkeypatch)
    before = len(events(folder, "step"))
    assert resume_run(folder).reason == "procedure"
    begun = [event for event in events(folder, "step") if event["action"] != "recover"]
    assert [e["step"] for e in begun if not e["again"]] == list(range(1, 20))
    assert [e["cycle"] for e in begun if "set 24" in e["text"]] == [1, 2, 3]
    assert [e["step"] for e in begun if e["again"]] == [e["step"] for e in begun[before - 1 : before]]
    for step, following in zip(begun[before:], begun[before + 1 :], strict=False):
        held_s = following["elapsed_s"] - step["elapsed_s"]
        assert step["action"] == "set" or held_s == pytest.approx(
            300 if "5 min" in step["text"] else 60, abs=0.1
        )
    assert np.abs(np.diff(values(folder, "probe"))).max() < 0.4  # the bath manages 2 K a minute
    assert resume_run(folder, duration_s=1e5).cautions == ("The run had already finished.",)


def test_a_sensor_that_stops_following_the_bath_gives_one_caution(tmp_path):
    rig = bath_rig(
        tmp_path, '{ set_c = 40 }, { hold = "20min" }', bath='make = "huber", safe = "off", sensor = "room"'
    )
    rig.write_text(rig.read_text(encoding="utf-8").replace('"probe"', '"room"'), encoding="utf-8")
    (caution,) = log_rig(rig, out=tmp_path / "run", mock=True, speed=1e9).cautions
    assert caution.startswith("From 5 min")  # 10 K at 2 K a minute
    assert "room was over 10 K from the bath's own reading" in caution


def test_what_a_resume_makes_safe_is_shown_when_it_was_and_not_at_the_last_scan(tmp_path, monkeypatch):
    folder = killed(tmp_path, CYCLES, 100, monkeypatch)
    weekend = timedelta(days=2)
    monkeypatch.setattr(_run_folder, "local_now", lambda: datetime.now().astimezone() + weekend)
    resume_run(folder, scans=12)
    made_safe = next(event for event in read_log(folder).events if event.kind == "made_safe")
    assert made_safe.elapsed_s >= weekend.total_seconds()


def test_the_report_has_what_the_bath_said_and_no_line_across_a_silence(tmp_path):
    _, folder = run(tmp_path, '{ set_c = 24 }, { hold = "20min" }')
    lines = (folder / "events.jsonl").read_text(encoding="utf-8").splitlines(keepends=True)
    (folder / "events.jsonl").write_text("".join(lines[:12] + lines[18:]), encoding="utf-8")
    elapsed_s, set_point_c, bath_c = bath_history(read_log(folder)).T
    assert (set_point_c[2], np.isnan(set_point_c[[0, -1]]).all(), np.isnan(bath_c).sum()) == (24, True, 1)
    probe_c = np.interp(elapsed_s, read_log(folder).elapsed_s, values(folder, "probe"))
    assert np.nanmax(abs(bath_c - probe_c)) < 0.05
    assert "What the bath reported" in write_log_report(inspect_log(folder), tmp_path / "out").read_text(
        "utf-8"
    )


def test_a_broken_hold_waits_for_the_bath_to_be_back(tmp_path, monkeypatch):
    folder = killed(tmp_path, '{ set_c = 30 }, { hold = "5min" }', 60, monkeypatch)
    resume_run(folder)
    (recover, _), (_, from_s), (_, to_s) = steps(folder)[2:]
    assert (recover, to_s - from_s) == ("recover", 300)
    assert values(folder, "probe")[-30:].min() > 29


def test_a_broken_ramp_goes_on_from_where_the_bath_is(tmp_path, monkeypatch):
    folder = killed(tmp_path, "{ set_c = 20 }, { ramp_to_c = 26, rate_k_min = 0.5 }", 400, monkeypatch)
    resume_run(folder)
    probe = values(folder, "probe")
    assert probe[41:].min() > probe[40] - 0.5 > 22
    assert np.diff(probe).max() < 0.1  # 0.5 K a minute
    assert probe[-1] > 25.3


@pytest.mark.parametrize(
    ("procedure", "rig", "message"),
    [
        ("{ set_c = 61 }", {}, "line 3: the set point 61 °C is outside the .* 5 to 60 °C"),
        ("{ repeat = 2, steps = [{ ramp_to_c = 4, rate_k_min = 1 }] }", {}, "set point 4 °C"),
        ("{ from_c = 7, to_c = 70, by_k = 2, steps = [{ hold = 1 }] }", {}, "set point 70 °C"),
        ("", {"bath": 'make = "huber", safe = 0'}, "set point 0 °C"),
        ("", {"bath": 'make = "huber"'}, "'safe' is missing"),
        ("", {"bath": 'make = "julabo", safe = "off", watchdog_s = 9'}, "has no watchdog"),
        ("{ set_c = 20 }", {"bath": ""}, r"no \[bath\] to set"),
        ('{ until = "probe", above = 30 }', {}, "needs 'timeout'"),
        ('{ until = "probe", timeout = 9 }', {}, "either 'above' or 'below'"),
        ('{ until = "prob", above = 1, timeout = 9 }', {}, "nearest is 'probe'"),
        ('{ stable = "probe", within = 1, lasting = 9, timeout = 9 }', {}, "must be longer"),
        ('{ set_c = 20, hold = "1h" }', {}, "steps of their own"),
        ("{ hold = 5, above = 3 }", {}, "'above' does not go with 'hold'"),
        ("{ repeat = 2, steps = [{ hodl = 5 }] }", {}, "nearest valid key is 'hold'"),
        ("{ repeat = 9, steps = [{ set_c = 20 }] }", {}, "take no time"),
        (
            "{ repeat = 9999, steps = [{ repeat = 9999, steps = [{ hold = 1 }] }] }",
            {},
            "over 1,000,000 steps",
        ),
        ('{ switch = { heatre = "on" } }', {"top": OUTPUTS}, "nearest is 'heater'"),
        ("{ switch = { valve = 13 } }", {"top": OUTPUTS}, "from -12 to 12"),
        ("{ switch = { fan = 1 } }", {"top": OUTPUTS}, "relay 'fan' is"),
        ("", {"top": OUTPUTS.replace("201", "105")}, "slot 100 has a scanned channel"),
        ("", {"top": OUTPUTS.replace("202", "201")}, "used twice"),
        ("", {"top": OUTPUTS.replace("304", "301")}, "04 to 05"),
    ],
)
def test_a_mistake_is_refused_before_the_run_starts(tmp_path, procedure, rig, message):
    with pytest.raises(InputError, match=message):
        run(tmp_path, procedure, **rig)
    assert not (tmp_path / "run").exists()


def test_a_rig_that_drives_something_needs_limits(tmp_path):
    path = bath_rig(tmp_path, "")
    path.write_text(path.read_text(encoding="utf-8").replace("safety", "#"), encoding="utf-8")
    with pytest.raises(InputError, match="needs temperature limits"):
        check_rig(path, mock=True)


def test_check_shows_the_procedure_its_length_and_the_bath(tmp_path, pcmlab):
    rig = bath_rig(
        tmp_path,
        f'{CYCLES}, {{ ramp_to_c = 59.5, rate_k_min = 1 }}, {{ until = "probe", above = 1, timeout = 99 }}',
    )
    check = pcmlab("check", rig, "--mock", "--json").json
    assert (check["steps"], check["procedure_s"], check["bath"]["watchdog_s"]) == (20, [3570, 3669], 60)
    assert "59.5 °C is within 1 K of a safety limit" in check["cautions"][0]
    out = pcmlab("check", rig, "--mock").out
    assert "stopped, at 20.00 °C" in out
    assert "\n    dip: repeat 2 times\n      set 21 °C\n" in out


def test_the_command_line(tmp_path, pcmlab):
    rig, out = (
        bath_rig(tmp_path, '{ until = "probe", above = 50, timeout = 20 }'),
        ("--out", tmp_path / "run"),
    )
    assert "--bath-resource" in pcmlab("log", rig, "--resource", "COM3", *out).err
    assert "cannot both be" in pcmlab("log", rig, "--resource", "COM3", "--bath-resource", "com3", *out).err
    assert pcmlab("log", rig, "--mock", "--bath-resource", "COM4", *out).status == 2
    assert "julabo" in pcmlab("emulate", "haake").err
    timed_out = pcmlab("log", rig, "--mock", "--speed", 1e5, *out)
    assert (timed_out.status, "Every device is safe" in timed_out.err) == (1, True)


def test_the_live_table_has_the_step_and_the_bath(tmp_path):
    statuses = []
    result, _ = run(tmp_path, CYCLES, options={"on_status": statuses.append, "scans": 2})
    assert result.cautions[0].startswith("The run ended before its procedure did. Step 2 of 18")
    shown = [str(line) for line in screen(statuses[-1], 100, 30).renderables[1:3]]
    assert shown[0] == "Step 2 of 18, cycle 1 of 3: hold 5 min."
    assert shown[1].endswith("°C, set to 24.00 °C")


def test_a_format_1_rig_with_a_procedure_and_its_run_keep_working(tmp_path):
    check = check_rig(FORMAT_1 / "bath-rig.toml", mock=True)
    assert (check.ok, check.steps, check.bath.make) == (True, 16, "huber")
    folder = shutil.copytree(FORMAT_1 / "bath-run", tmp_path / "run")
    assert [event.kind for event in read_log(folder).events].count("step") == 5
    # The time that a run was stopped counts towards its end, so the copy must not age with the calendar.
    facts = json.loads((folder / "run.json").read_bytes())
    facts["started"] = (datetime.now(UTC) - timedelta(minutes=30)).isoformat()
    (folder / "run.json").write_text(json.dumps(facts), encoding="utf-8")
    assert resume_run(folder, scans=500).reason == "procedure"
    assert [event["step"] for event in events(folder, "step") if not event["again"]] == list(range(1, 18))
