import numpy as np
import pytest

from pcmlab.daq import LogChannel, inspect_log
from pcmlab.daq._faults import find_faults

SCANS = np.arange(400)


def noise(size, seed=0):
    return np.random.default_rng(seed).normal(0, size, len(SCANS))


def flags(*suspects, name="x", unit="C"):
    """Beside four sound thermocouples."""
    sound = [LogChannel(id="", name="ok", unit="C", values=20 + n + noise(0.02, n)) for n in range(1, 5)]
    channels = [LogChannel(id="", name=name, unit=unit, values=np.asarray(v, float)) for v in suspects]
    found = [fault and fault.kind for fault in find_faults(channels + sound)]
    assert found[len(suspects) :] == [None] * 4
    return found[: len(suspects)]


def where(condition, value):
    return np.where(condition, value, 25 + noise(0.02))


@pytest.mark.parametrize(
    ("values", "flag"),
    [
        (where(SCANS >= 0, np.nan), "dead"),
        (where(SCANS > 300, np.nan), "dead"),
        (where(SCANS >= 0, -9999), "dead"),
        (where(SCANS >= 0, 21.5), "dead"),
        (where(SCANS > 200, 25.01), "dead"),
        (where(noise(1, 9) > 1, np.nan), "erratic"),
        (where(SCANS % 90 == 5, 300), "erratic"),
        (where(SCANS > 350, noise(60)), "erratic"),
        (25 + noise(5), "erratic"),
        (700 + noise(1).cumsum(), "erratic"),
        (where((SCANS > 100) & (SCANS < 200), 25.01), "erratic"),
        (where(SCANS > 200, -127).round(), "dead"),
        (where(SCANS > 200, 1372).round(), "dead"),
        (where((SCANS > 200) & (SCANS < 210), -127).round(), "erratic"),
        (where(SCANS > 300, 25 + noise(3)), "erratic"),
        (where(noise(1, 9) > 2, 35), "erratic"),
        (where(SCANS % 2, 60), "erratic"),
    ],
)
def test_faults(values, flag):
    assert flags(values) == [flag]


@pytest.mark.parametrize(
    "values",
    [
        where(SCANS % 100 > 50, 80 + noise(0.02)),  # moved between two baths
        np.clip(SCANS / 4, 28, 60) + noise(0.02),  # ramps and plateaus
        np.round(20 + SCANS // 150 / 2, 1),  # a coarse sensor
        450 + noise(0.05),  # a heater
        -196 + noise(0.05),
        300 + SCANS / 10 + noise(0.3),  # a molten salt
        -196 + noise(0.3),
        where(SCANS % 10 < 2, 50),  # on a heater that a relay switches
        40 + 25 * np.sin(2 * np.pi * SCANS / 6) + noise(0.02),  # six scans a cycle
        25 + noise(0.5),  # in turbulent air
        where(SCANS % 10 > 0, np.nan),  # read in every tenth scan
        where((SCANS > 100) & (SCANS < 120), np.nan),  # unplugged once
    ],
)
def test_sound_temperatures(values):
    assert flags(values) == [None]


def test_what_is_meant_to_be_constant_or_to_switch():
    assert flags(np.full(400, 230), SCANS % 2 * 24, SCANS % 50 == 0, unit="V") == [None] * 3
    assert flags(np.full(400, 40), name="Set point") == [None]


def test_a_name_that_merely_holds_set_is_no_set_point():
    assert flags(np.full(400, 40), name="cassette") == ["dead"]
    assert flags(np.full(400, 40), name="T_set") == [None]


def test_an_error_code_in_any_unit():
    assert flags(where(SCANS == 7, -9999), -999 + SCANS, unit=None) == ["erratic", None]


def test_a_spike_too_large_to_be_real_even_on_two_sensors():
    assert flags(where(SCANS == 7, 850), where(SCANS == 7, 850)) == ["erratic"] * 2


def test_swings_that_two_sensors_share_are_real():
    swings = 40 + 30 * np.sin(2.0 * SCANS)
    assert flags(swings + noise(0.02), 0.8 * swings) == [None, None]


def test_a_mock_run_has_no_flag(pcmlab, tmp_path):
    pcmlab(
        "log",
        "plate-exchanger",
        "--mock",
        "--speed",
        "1e6",
        "--scans",
        200,
        "--interval-s",
        120,
        "--out",
        tmp_path,
    )
    found = inspect_log(tmp_path)
    assert (found.scans > 30, {channel.flag for channel in found.channels}) == (True, {None})
