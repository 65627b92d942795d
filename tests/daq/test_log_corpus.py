"""Other people's real logs, against their manifest."""

import csv

import pytest

from pcmlab.daq import inspect_log

FLAGGED = {
    "benchlink_calibration_20ch.csv": ["102", "104", "117", "120"],
    "benchlink_comma_dmy_open_tc.csv": ["104"],
    # Two temperature and humidity probes, all four of whose inputs stay within 6 µV of zero.
    "benchvue_daq973a_long.csv": ["102", "103", "112", "113"],
}


def test_every_log_of_the_manifest(corpus):
    with (corpus / "logs" / "manifest.csv").open(encoding="utf-8", newline="") as stream:
        rows = list(csv.DictReader(stream))
    assert rows
    for row in rows:
        found = inspect_log(corpus / "logs" / row["file"]).to_dict()
        channels, first = found["channels"], row["first_channel_first_value"]
        times = [(found[key] or "").removesuffix("+01:00") for key in ("start", "end")]
        assert (found["format"], found["scans"], len(channels), *times, channels[0]["first"]) == (
            row["dialect"],
            int(row["scans"]),
            int(row["channels"]),
            row["first_time_iso"],
            row["last_time_iso"],
            float(first) if first else None,
        )
        assert [c["id"] for c in channels if c["flag"]] == FLAGGED.get(row["file"], []), row["file"]
        assert found["gaps"] == [], row["file"]


@pytest.mark.parametrize(
    ("name", "options", "scans", "duration_s"),
    [
        ("nist_ice_charging.txt", {}, 6038, 60_370),
        ("air_hex_summer_2.csv", {}, 1152, 6 * 86_400 - 300),
        ("wax_cooling_supercooling.csv", {"time_unit": "min"}, 181, 180 * 60),
        ("beeswax_cooling.csv", {"interval_s": 60}, 62, 61 * 60),
    ],
)
def test_storage_logs(corpus, name, options, scans, duration_s):
    found = inspect_log(corpus / "storage" / name, **options)
    assert (found.scans, found.duration_s) == (scans, duration_s)
    assert not any(channel.flag for channel in found.channels)
