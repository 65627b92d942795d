"""Logging speed and memory: python benchmarks/bench_logging.py [SCANS]

It logs 100,000 scans of 60 thermocouples from the fast emulator, which shares the process. The peer is a
bare PyVISA loop on the same emulator that writes the replies to disk unread, so it is the most that any
logger could do. The exit status is 1 if a target is missed.
"""

import os
import sys
import tempfile
import time
from pathlib import Path

import pyvisa

from pcmlab.rigs import log_rig
from pcmlab.rigs._mock import mock_instrument
from pcmlab.rigs._rig import load_rig

CHANNELS, SPEED = 60, 1e9
TARGET_READINGS_S = 10 * 250
MOST_GROWTH_MB = 5
RIG = """format = 1
interval_s = 5
[[channels]]
id = ["101:120", "201:220", "301:320"]
sensor = "thermocouple"
type = "T"
alarm_high = 80
"""


def peak_memory_mb():
    """The most that this process has held so far; NaN on Windows."""
    try:
        import resource
    except ImportError:
        return float("nan")
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def ours(rig, folder, scans):
    memory_mb = {}

    def progress(done, most):
        memory_mb.setdefault(10 * done // scans, peak_memory_mb())

    began = time.perf_counter()
    result = log_rig(rig, out=folder / "run", mock=True, speed=SPEED, scans=scans, progress=progress)
    rate = scans * CHANNELS / (time.perf_counter() - began)
    assert (result.scans, result.lost_scans) == (scans, 0)
    return rate, [memory_mb[tenth] for tenth in sorted(memory_mb) if tenth]


def bare(rig, folder, scans):
    with mock_instrument(load_rig(rig), SPEED) as emulator, (folder / "raw.txt").open("wb") as stream:
        unit = pyvisa.ResourceManager("@py").open_resource(emulator.resource, read_termination="\n")
        unit.write("CONF:TEMP TC,T,(@101:120,201:220,301:320);:TRIG:SOUR TIM;TIM 5;COUN INF")
        unit.write("FORM:READ:UNIT ON;TIME ON;CHAN ON;ALAR ON;:INIT")
        began, readings = time.perf_counter(), 0
        while readings < scans * CHANNELS:
            reply = unit.query("R? 1980")
            readings += (reply.count(",") + 1) // 4
            stream.write(reply.encode())
            stream.flush()
            os.fsync(stream.fileno())
        unit.close()
    return readings / (time.perf_counter() - began)


def main():
    scans = int(sys.argv[1]) if len(sys.argv) > 1 else 100_000
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        rig = folder / "rig.toml"
        rig.write_text(RIG, encoding="utf-8")
        rate, memory_mb = ours(rig, folder, scans)
        peer_rate = bare(rig, folder, scans // 10)
    print(f"pcmlab log   {scans} scans of {CHANNELS} channels: {rate:,.0f} readings/s")
    print(f"             {rate / 250:.0f} times the instrument's top rate; the target is 10")
    print(f"bare PyVISA  {scans // 10} scans: {peer_rate:,.0f} readings/s; ratio {rate / peer_rate:.2f}")
    print(f"Peak memory after each tenth, MB: {' '.join(f'{mb:.1f}' for mb in memory_mb)}")
    sys.exit(rate < TARGET_READINGS_S or memory_mb[-1] - memory_mb[0] > MOST_GROWTH_MB)


if __name__ == "__main__":
    main()
