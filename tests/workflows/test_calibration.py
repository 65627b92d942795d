import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from pcmlab.core.calibration import load_calibration, save_calibration
from pcmlab.core.errors import InputError, OutputError
from pcmlab.daq import inspect_log, read_log
from pcmlab.reports._watch._answers import series, state
from pcmlab.reports._watch._follower import Follower
from pcmlab.rigs._calibration import calibration_record
from pcmlab.rigs._rig import load_setup
from pcmlab.workflows._runs import open_run
from pcmlab.workflows.calibration import calibrate_sensors

STORED = Path(__file__).parents[1] / "stored" / "format-1"
LEVELS_C = np.arange(7.0, 42, 2)


def lagged(values, scans):
    keep = np.exp(-1 / scans)
    return values[0] + signal.lfilter([1 - keep], [1, -keep], values - values[0])


def error_k(true_c):
    return 0.3 + 0.01 * (true_c - 24) - 0.0008 * (true_c - 24) ** 2


def bath_log(path, sensors, *, reference="Pt100", bath_c=None):
    """A simulated bath that rests at 21.3 °C and then steps; each sensor is a function of its temperature."""
    rng = np.random.default_rng(0)
    if bath_c is None:
        bath_c = lagged(np.repeat([21.3, *LEVELS_C], [30] + [150] * len(LEVELS_C)), 8)
    columns = {name: sensor(bath_c) + rng.normal(0, 0.02, len(bath_c)) for name, sensor in sensors.items()}
    if reference:
        columns[reference] = lagged(bath_c, 2) + rng.normal(0, 0.004, len(bath_c))
    header = ",".join(["time_s", *(f"{name} (C)" for name in columns)])
    np.savetxt(
        path,
        np.column_stack([10 * np.arange(len(bath_c)), *columns.values()]),
        "%.4f",
        ",",
        header=header,
        comments="",
    )
    return path


def table(path, text):
    path.write_text(text, encoding="utf-8")
    return path


def test_planted_errors_are_corrected_through_the_saved_file(pcmlab, tmp_path):
    log = bath_log(tmp_path / "log.csv", {"bent": lambda c: c + error_k(c), "shifted": lambda c: c - 0.4})
    result = pcmlab("calibrate", log, "--reference-u-k", 0.03, "--json", "--out", tmp_path / "out").json
    bent, shifted = result["sensors"]
    assert [point["reference_c"] for point in result["points"]] == pytest.approx([21.3, *LEVELS_C], abs=0.01)
    assert (bent["degree"], shifted["degree"], bent["flag"]) == (2, 0, None)
    assert bent["u_k"] == pytest.approx(np.hypot(bent["own_u_k"], 0.03))
    true_c = np.linspace(7, 41, 50)
    rows = "".join(f"{n},{(c + error_k(c)) * 1.8 + 32}\n" for n, c in enumerate(true_c))
    later = read_log(
        table(tmp_path / "use.csv", "time_s,bent (F)\n" + rows), calibration=tmp_path / "out/calibration.toml"
    )
    assert (later.channels[0].values - 32) / 1.8 == pytest.approx(true_c, abs=0.01)
    assert (later.cautions, later.calibration.reference_u_k) == ((), 0.03)


def test_each_kind_of_bad_sensor_is_flagged(tmp_path):
    rng = np.random.default_rng(1)
    bad = {
        "dead": lambda c: c * np.nan,
        "reversed": lambda c: 44 - c,
        "out-of-bath": lambda c: 20 + 0.1 * c,
        "noisy": lambda c: c + rng.normal(0, 0.2, len(c)),
        "far-off": lambda c: c + 1.8,
    }
    good = {f"tc{n}": lambda c, n=n: c + 0.05 * n for n in range(4)}
    fits = calibrate_sensors(bath_log(tmp_path / "log.csv", bad | good)).sensors
    assert [fit.sensor.flag for fit in fits] == [*bad, None, None, None, None]
    assert [fit.degree is None for fit in fits[:5]] == [True, True, True, False, False]


def test_a_slow_sensor_loses_the_points_at_which_it_still_moves(tmp_path):
    result = calibrate_sensors(bath_log(tmp_path / "log.csv", {"slow": lambda c: lagged(c, 22)}))
    assert result.sensors[0].used.tolist() == [True, False] + [True] * 17
    assert any("had not settled at 7.0" in caution for caution in result.cautions)


def test_set_points_serve_though_the_offset_is_over_half_a_step(pcmlab, tmp_path):
    log = bath_log(tmp_path / "log.csv", {"tc": lambda c: c + 1.2}, reference=None)
    assert "--set-points" in pcmlab("calibrate", log).err
    result = pcmlab("calibrate", log, "--set-points", "7:41:2", "--json").json
    assert [point["reference_c"] for point in result["points"]] == LEVELS_C.tolist()
    assert result["sensors"][0]["mean_correction_k"] == pytest.approx(-1.2, abs=0.005)
    assert (result["reference_u_k"], result["sensors"][0]["u_k"]) == (None, None)


@pytest.mark.parametrize("scans", [300, 5000])
def test_a_ramp_has_no_plateau(tmp_path, scans):
    log = bath_log(tmp_path / "log.csv", {"tc": lambda c: c}, bath_c=np.linspace(7, 41, scans))
    with pytest.raises(InputError, match="No settled plateau"):
        calibrate_sensors(log)


def test_slow_ramps_between_the_steps_give_no_points(tmp_path):
    bath_c = np.convolve(np.repeat(LEVELS_C, 200), np.ones(80) / 80, "valid")
    result = calibrate_sensors(bath_log(tmp_path / "log.csv", {"tc": lambda c: c}, bath_c=bath_c))
    assert result.reference_c == pytest.approx(LEVELS_C, abs=0.01)


@pytest.mark.parametrize(("swing_k", "period"), [(0.05, 100), (0.2, 15), (0.2, 50), (0.2, 110)])
def test_a_bath_that_swings_keeps_its_plateaus_and_an_honest_uncertainty(tmp_path, swing_k, period):
    bath_c = lagged(np.repeat(LEVELS_C, 150), 8)
    bath_c += swing_k * np.sin(2 * np.pi * np.arange(len(bath_c)) / period)
    (fit,) = calibrate_sensors(
        bath_log(tmp_path / "log.csv", {"tc": lambda c: c + error_k(c)}, bath_c=bath_c)
    ).sensors
    assert fit.used.tolist() == [True] * 18
    assert np.abs(fit.sensor.correction_k(LEVELS_C + error_k(LEVELS_C)) + error_k(LEVELS_C)).max() < (
        2 * fit.own_u_k
    )
    assert fit.own_u_k < 0.05


def test_a_lag_that_is_alike_at_each_step_is_in_the_uncertainty(tmp_path):
    bath_c = lagged(np.repeat([5, *LEVELS_C], 120), 8)[120:]
    (fit,) = calibrate_sensors(
        bath_log(tmp_path / "log.csv", {"slow": lambda c: lagged(c, 18)}, bath_c=bath_c)
    ).sensors
    assert 0.015 < fit.mean_correction_k < 2 * fit.own_u_k  # the sensor itself has no error


def test_a_level_that_is_left_too_soon_is_told(tmp_path):
    bath_c = np.repeat([10.0, 20, 30, 40], 150)
    bath_c[300:450] += np.linspace(-0.3, 0.3, 150)
    result = calibrate_sensors(bath_log(tmp_path / "log.csv", {"tc": lambda c: c}, bath_c=bath_c))
    assert result.reference_c == pytest.approx([10, 20, 40], abs=0.01)
    assert any("still drifted at" in caution for caution in result.cautions)


def test_rounded_points_on_a_line_are_not_exact_and_a_bath_may_be_the_reference(tmp_path):
    result = calibrate_sensors(table(tmp_path / "a.csv", "bath,tc\n10,10.3\n20,20.3\n30,30.3\n40,40.3\n"))
    assert result.sensors[0].sensor.scatter_k == pytest.approx(0.1 / np.sqrt(12))
    assert "'bath' was taken for the reference" in result.cautions[0]


def test_the_uncertainty_is_that_of_the_gums_thermometer(tmp_path):
    """JCGM 100, H.3: s = 0.0035 K, and at 24.0085 °C the line gives -0.1625 K with 0.0011 K."""
    readings = [21.521, 22.012, 22.512, 23.003, 23.507, 23.999, 24.513, 25.002, 25.503, 26.010, 26.511]
    corrections = [-0.171, -0.169, -0.166, -0.159, -0.164, -0.165, -0.156, -0.157, -0.159, -0.161, -0.160]
    rows = "".join(f"{t},{t + b:.3f}\n" for t, b in zip(readings, corrections, strict=True))
    result = calibrate_sensors(table(tmp_path / "h3.csv", "thermometer,reference\n" + rows), degree=1)
    sensor = load_calibration(save_calibration(result.calibration, tmp_path / "c.toml")).sensors[0]
    assert sensor == result.sensors[0].sensor
    assert (sensor.scatter_k, sensor.dof) == (pytest.approx(0.0035, abs=5e-5), 9)
    assert sensor.correction_k(24.0085) == pytest.approx(-0.1625, abs=5e-5)
    assert np.sqrt(sensor.own_u_k(24.0085) ** 2 - sensor.scatter_k**2) == pytest.approx(0.0011, abs=5e-5)
    with pytest.raises(OutputError, match="never overwritten"):
        save_calibration(result.calibration, tmp_path / "h3.csv")


def test_two_points_give_a_line_of_unknown_uncertainty(tmp_path):
    path = table(tmp_path / "two.csv", "T_ref,tc\n0,0.2\n100,100.7\n")
    (fit,) = calibrate_sensors(path).sensors
    assert (fit.degree, fit.own_u_k) == (1, None)
    assert fit.corrected_c == pytest.approx([0, 100])
    with pytest.raises(InputError, match="needs at least 3"):
        calibrate_sensors(path, degree=2)


def test_a_slip_of_the_pen_is_pointed_out(tmp_path):
    rows = "".join(f"{c},{c + 0.3 + 0.01 * (n % 2) + 0.6 * (c == 25)}\n" for n, c in enumerate(LEVELS_C))
    result = calibrate_sensors(table(tmp_path / "a.csv", "reference,tc\n" + rows))
    assert any("point at 25.00 °C lies far" in caution for caution in result.cautions)


def test_the_published_table(corpus):
    path = corpus.parent / "published" / "thermocouple_calibration.csv"
    (sixth,) = calibrate_sensors(path, degree=6).sensors
    assert sixth.corrected_c == pytest.approx(np.loadtxt(path, delimiter=",", skiprows=1)[:, 2], abs=0.01)
    assert calibrate_sensors(path).sensors[0].degree < 6


def test_a_real_log_at_one_level(corpus):
    fits = calibrate_sensors(corpus / "logs/benchlink_calibration_20ch.csv", reference="median").sensors
    assert [fit.sensor.id for fit in fits if fit.sensor.flag] == ["102", "104", "117", "120"]
    assert np.ptp([fit.corrected_c[0] for fit in fits if fit.degree == 0]) < 1e-9


def test_the_stored_file_opens_whole():
    calibration = load_calibration(STORED / "calibration.toml")
    bent, offset, broken = calibration.sensors
    # At the middle of the range P1 = 0 and P2 = -1/2; at its top each polynomial is 1.
    assert bent.correction_k([20, 30, 900]) == pytest.approx([0.5 - 0.01, 0.62, 0.62])
    assert bent.own_u_k(30) == pytest.approx(np.sqrt(0.02**2 + 1e-4 + 2e-4 + 3e-4))
    assert (bent.dof, offset.flag, broken.flag_reason) == (8, "noisy", "it falls as the bath rises")
    assert (calibration.reference_u_k, calibration.simulated, calibration.measured) == (
        0.03,
        True,
        "2026-03-02",
    )


@pytest.fixture
def run(tmp_path):
    """The stored run, as if its rig file had named the stored calibration."""
    folder = shutil.copytree(STORED / "run", tmp_path / "run")
    shutil.copy(STORED / "calibration.toml", tmp_path / "c.toml")
    record = calibration_record(
        load_setup(table(tmp_path / "rig.toml", 'format = 1\ncalibration = "c.toml"\n'))
    )
    facts = json.loads((folder / "run.json").read_bytes()) | {"calibration": record}
    table(folder / "run.json", json.dumps(facts))
    (tmp_path / "c.toml").unlink()
    return folder


def test_a_run_is_corrected_on_reading_with_its_cautions(run):
    inspection, raw = inspect_log(run), read_log(run, calibration="none")
    changes = [
        np.mean(a.values - b.values) for a, b in zip(inspection.log.channels, raw.channels, strict=True)
    ]
    assert changes == pytest.approx([0.49, -0.25, 0, 0, 0, 0], abs=0.003)
    assert [channel.calibrated for channel in inspection.channels] == [True, True, False, False, False, False]
    text = " ".join(inspection.cautions)
    for part in (
        "102 was flagged as noisy",
        "103 was flagged as reversed",
        "lacks channel(s) 104,",
        "102 read from",
    ):
        assert part in text


def test_the_live_page_shows_the_same_values(run):
    follower = Follower(run)
    while follower.advance():
        pass
    channels = read_log(run).channels
    assert state(follower)["run"]["latest"]["values"] == pytest.approx([c.values[-1] for c in channels])
    assert state(follower)["run"]["calibrated"]
    assert series(follower, 0, 1000)["lines"][0]["y"] == pytest.approx(channels[0].values)


def test_an_option_comes_before_the_rig_file_and_that_before_the_run(run, tmp_path):
    with pytest.raises(InputError, match="is not there"):
        open_run(run, tmp_path / "rig.toml")
    text = 'format = 1\n[[sensors]]\nid = "{}"\nrange_c = [0, 50]\ncoefficients_k = [1]\n'
    table(tmp_path / "c.toml", text.format(101))
    raw = open_run(run, tmp_path / "rig.toml", calibration="none").log.channels[0].values
    opened = open_run(run, tmp_path / "rig.toml")
    assert opened.log.channels[0].values == pytest.approx(raw + 1)
    assert "c.toml" in [file.path.name for file in opened.inputs]
    with pytest.raises(InputError, match="corrects none"):
        read_log(run, calibration=table(tmp_path / "other.toml", text.format(301)))


def test_a_simulated_calibration_marks_what_it_corrects(tmp_path):
    log = read_log(
        table(tmp_path / "a.csv", "time_s,wax_1 (C)\n0,20\n1,21\n"), calibration=STORED / "calibration.toml"
    )
    assert log.simulated
    assert "--calibration none" in log.cautions[-1]


def test_a_coarse_quiet_logger_keeps_its_rounding_in_the_uncertainty(tmp_path):
    bath_c = lagged(np.repeat([10.0, 20, 30, 40], 150), 5)
    noise = np.random.default_rng(0).normal(0, 0.005, (2, len(bath_c)))
    rows = zip(bath_c + noise[0], np.round((bath_c + 0.35 + noise[1]) * 4) / 4, strict=True)
    text = "".join(f"{10 * n},{true:.4f},{read}\n" for n, (true, read) in enumerate(rows))
    fit = calibrate_sensors(table(tmp_path / "log.csv", "time_s,Pt100 (C),tc (C)\n" + text)).sensors[0]
    assert fit.sensor.flag is None
    assert abs(fit.mean_correction_k + 0.35) < 2 * fit.own_u_k < 0.25


@pytest.mark.parametrize(("word", "hint"), [("ambient", "It has sample, water"), ("sampel", "is 'sample'")])
def test_a_missing_channel_gets_a_near_name_or_else_the_list(tmp_path, word, hint):
    run = open_run(table(tmp_path / "log.csv", "time_s,sample,water\n0,20,21\n1,20,21\n2,21,22\n"))
    with pytest.raises(InputError, match=hint):
        run.select(word, "the test")


def test_a_reports_readings_stay_simulated_and_are_not_corrected_twice(pcmlab, run, tmp_path):
    assert pcmlab("inspect", run, "--out", tmp_path / "report").status == 0
    readings = tmp_path / "report" / "readings.csv"
    assert read_log(readings).simulated
    with pytest.raises(InputError, match="correct it twice"):
        read_log(readings, calibration=STORED / "calibration.toml")
    alone = shutil.copy(readings, tmp_path)
    assert read_log(alone, calibration=STORED / "calibration.toml").calibration


def test_a_folder_is_no_calibration(run):
    with pytest.raises(InputError, match=r"calibration\.toml in its report"):
        read_log(run, calibration=run)


@pytest.mark.parametrize(
    ("word", "found"), [("inlet", ["inlet_c"]), ("flow", ["flow_kg_s"]), ("outlet", []), ("probe", [])]
)
def test_a_name_finds_its_column_with_a_unit_added_unless_that_is_in_doubt(tmp_path, word, found):
    rows = "".join(f"{n},20,290,0.1,21,22\n" for n in range(9))
    path = table(tmp_path / "log.csv", f"time_s,inlet_c,outlet_k,flow_kg_s,probe_b,probe_c\n{rows}")
    assert [channel.name for channel in open_run(path).find(word)] == found
