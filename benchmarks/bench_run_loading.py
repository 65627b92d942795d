"""Loading a month-long run, beside pandas.read_csv with its defaults on the same scans.csv.

The run is simulated: 60 channels of 500,000 scans, 5 s apart. The target is at most 1.2 times pandas.
With --torn, the run has no recorded end and its last line is cut short, as after a power cut.
With --export, the summary, the report and reading its readings.csv as a plain table are timed too.
"""

import json
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from pcmlab.daq import inspect_log, read_log
from pcmlab.daq._run_folder import FORMAT, StoredChannel, heading_line

SCANS, CHANNELS, BLOCK, REPEATS = 500_000, 60, 10_000, 5
TARGET = 1.2


def write_run(folder):
    channels = [
        StoredChannel(
            id=str(100 * (1 + n // 20) + 1 + n % 20),
            name=f"tc_{n}",
            group=f"group_{n // 10}",
            raw_unit="C",
            gain=1.0 if n % 10 else 1.002,
            offset=0.0 if n % 10 else -0.1,
            unit="C",
        )
        for n in range(CHANNELS)
    ]
    run = {
        "format": FORMAT,
        "started": "2026-01-05T09:00:00.000+00:00",
        "ended": {"reason": "scans", "detail": "Done.", "scans": SCANS},
        "simulated": True,
        "instrument": {"identity": "none", "resource": "none"},
        "rig": {"name": "benchmark", "interval_s": 5},
        "channels": [vars(channel) for channel in channels],
    }
    (folder / "run.json").write_text(json.dumps(run), encoding="utf-8")
    (folder / "events.jsonl").touch()
    random = np.random.default_rng(1)
    cycle = 30 + 15 * np.sin(2 * np.pi * np.arange(BLOCK) / BLOCK)[:, None]
    values = (cycle + np.arange(CHANNELS) / 10 + random.normal(0, 0.02, (BLOCK, CHANNELS))).round(3)
    readings = [",".join(map(repr, row)) for row in values.tolist()]
    stamps = np.datetime_as_string(np.datetime64("2026-01-05T09:00:00.000") + 5000 * np.arange(SCANS))
    with (folder / "scans.csv").open("w", encoding="utf-8", newline="") as stream:
        stream.write(heading_line(channels))
        for n, stamp in enumerate(stamps):
            stream.write(f"{n + 1},{stamp}+00:00,{5 * n:.3f},{readings[n % BLOCK]}\n")


def timed(work):
    """Seconds on the clock, and of processor time over all threads."""
    wall, processor = time.perf_counter(), time.process_time()
    work()
    return time.perf_counter() - wall, time.process_time() - processor


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_run(folder)
        scans = folder / "scans.csv"
        last = read_log(folder).channels[-1].values
        assert np.array_equal(last, pd.read_csv(scans).iloc[:, -1])
        if "--torn" in sys.argv:
            run = json.loads((folder / "run.json").read_text(encoding="utf-8"))
            (folder / "run.json").write_text(json.dumps(run | {"ended": None}), encoding="utf-8")
            with scans.open("ab") as stream:
                stream.write(b"500001,2026-02-03T07:26:40.000+00:00,2500000.000,30.1,3")
        rounds = [
            (timed(lambda: pd.read_csv(scans)), timed(lambda: read_log(folder))) for _ in range(REPEATS)
        ]
        peer, ours = np.min(rounds, axis=0)
        print(
            f"{SCANS:,} scans of {CHANNELS} channels, {scans.stat().st_size / 1e6:.0f} MB; best of {REPEATS}"
        )
        print(f"pandas.read_csv  {peer[0]:.2f} s  (processor {peer[1]:.2f} s)")
        print(f"read_log         {ours[0]:.2f} s  (processor {ours[1]:.2f} s)")
        print(f"ratio            {ours[0] / peer[0]:.2f}    (processor {ours[1] / peer[1]:.2f})")
        if "--export" in sys.argv:
            from pcmlab.reports.log import write_log_report

            print(f"inspect_log      {timed(lambda: inspect_log(folder))[0]:.1f} s")
            inspection = inspect_log(folder)
            print(f"write_log_report {timed(lambda: write_log_report(inspection, folder / 'out'))[0]:.1f} s")
            print(f"readings.csv     {timed(lambda: read_log(folder / 'out/readings.csv'))[0]:.1f} s")
    return 0 if ours[0] <= TARGET * peer[0] else 1


if __name__ == "__main__":
    sys.exit(main())
