"""Faults thrown at a real logger process, and its run folder judged by the emulator's own record.

The judge reads the files itself, with none of pcmlab's readers.
"""

import csv
import json
import random
import signal
import subprocess
import sys
import time
from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime
from itertools import pairwise

from pcmlab.daq import emulate

# A voltage has nine noisy digits, so the first value of a row tells which sweep it is.
RIG = """format = 1
interval_s = 1
[instrument]
baud = 115200
{instrument}
[[channels]]
id = "101:102"
sensor = "dc_volts"
[[channels]]
id = ["103:104", 201]
sensor = "thermocouple"
type = "T"
"""
CHANNELS, SPEED = 5, 20
FAULTS = ("kill", "kills", "drop", "late", "cut", "garble", "lose", "power", "reboot", "overflow", "open")
EXACT_S = 0.004  # stamps and calendars are each rounded to the millisecond
ESTIMATED_S = 2.0  # where stamps lose track of an outage: an interval, and the slack given to a calendar
_LONGEST_RECOVERY_S = 90


def read_events(path):
    lines = path.read_text(encoding="utf-8").split("\n")[:-1]
    return [json.loads(line) for line in lines]


@dataclass
class Verdict:
    faults: Counter = field(default_factory=Counter)
    measured: int = 0
    logged: int = 0
    lost_in_flight: int = 0
    lost_batches: int = 0
    lost_in_instrument: int = 0
    time_flagged: int = 0
    worst_time_s: float = 0.0
    recoveries_s: list = field(default_factory=list)
    violations: list = field(default_factory=list)


def judge(folder, record, *, tolerance_s=EXACT_S, rounds=()):
    """``rounds`` has, for each bout, the number of faults and the record's length once it was over."""
    truth, events = read_events(record), read_events(folder / "events.jsonl")
    with (folder / "scans.csv").open(encoding="utf-8", newline="") as stream:
        rows = list(csv.reader(stream))[1:]
    sweeps = {tuple(_stored(v) for v in e["values"].values()): e for e in truth if e["event"] == "sweep"}
    gaps = [event for event in events if event["event"] == "gap"]
    verdict = Verdict(measured=len(sweeps), logged=len(rows))
    wrong = verdict.violations.append

    found = [(int(row[0]), float(row[2]), sweeps.get(tuple(v and float(v) for v in row[3:]))) for row in rows]
    for number in [number for number, _, sweep in found if sweep is None]:
        wrong(f"scan {number} has values that were never measured together")
    found = [row for row in found if row[2]]
    for before, after in pairwise(found):
        if not (before[0] < after[0] and before[1] < after[1] and before[2]["sweep"] < after[2]["sweep"]):
            wrong(f"scan {after[0]} is a duplicate or out of order")
    in_gaps = [
        number for gap in gaps for number in range(gap["first_scan"], gap["first_scan"] + gap["scans"])
    ]
    numbers = sorted([int(row[0]) for row in rows] + in_gaps)
    if numbers != list(range(1, len(numbers) + 1)):
        wrong("the rows and the gaps do not hold each scan number once")

    _judge_times(verdict, found, events, tolerance_s)
    _judge_losses(verdict, found, list(sweeps.values()), truth, gaps, rounds)
    return verdict


def _stored(value):
    return "" if abs(value) > 9e37 else value


def _judge_times(verdict, found, events, tolerance_s):
    flagged = {
        number
        for event in events
        if event["event"] == "caution" and "first_scan" in event
        for number in range(event["first_scan"], event["last_scan"] + 1)
    }
    zero = None
    for number, elapsed_s, sweep in found:
        true_s = datetime.fromisoformat(sweep["time"]).timestamp()
        zero = true_s - sweep["stamp_s"] if zero is None else zero
        error_s = abs(elapsed_s - (true_s - zero))
        if error_s <= tolerance_s:
            verdict.worst_time_s = max(verdict.worst_time_s, error_s)
        elif number in flagged:
            verdict.time_flagged += 1
        else:
            verdict.violations.append(f"scan {number} is shifted by {error_s:.3f} s")


def _judge_losses(verdict, found, sweeps, truth, gaps, rounds):
    wrong = verdict.violations.append
    taken, last_batch = Counter(), {}
    for position, event in enumerate(truth):
        if event["event"] == "erased" and event["by"] == "command":
            wrong(f"the logger erased sweeps {list(event['readings'])}")
        for sweep, count in event["readings"].items() if event["event"] == "taken" else ():
            taken[int(sweep)] += count
            last_batch[int(sweep)] = position
    number_of = {sweep["sweep"]: number for number, _, sweep in found}
    spoilt_batches, missing, before = set(), [], 0
    for sweep in [*(sweep["sweep"] for sweep in sweeps), None]:
        if sweep is not None and sweep not in number_of:
            missing.append(sweep)
            continue
        after = number_of.get(sweep, float("inf"))
        listed = [gap for gap in gaps if before < gap["first_scan"] < after]
        if sum(gap["scans"] for gap in listed) < len(missing):
            wrong(f"sweeps {missing[0]} to {missing[-1]} were lost in silence, after scan {before}")
        in_flight = [lost for lost in missing if taken[lost] == len(sweeps[0]["values"])]
        causes = " ".join(gap["cause"] for gap in listed)
        if len(in_flight) < len(missing) and "overflowed" not in causes and "power" not in causes:
            wrong(f"the instrument lost sweeps after scan {before}, but the cause given is '{causes}'")
        verdict.lost_in_flight += len(in_flight)
        verdict.lost_in_instrument += len(missing) - len(in_flight)
        spoilt_batches |= {last_batch[lost] for lost in in_flight}
        missing, before = [], after
    verdict.lost_batches, start = len(spoilt_batches), 0
    for faults, end in rounds:
        if (spoilt := sum(start <= position < end for position in spoilt_batches)) > faults:
            wrong(f"{faults} fault(s) before line {end} of the record cost {spoilt} batches")
        start = end


class Leg:
    """One run, on one link, with the emulator playing one set of variants."""

    def __init__(self, folder, *, seed, pty, variants=None, model="34970a", timeout_s=None):
        folder.mkdir(parents=True, exist_ok=True)
        self.run, self.record = folder / "run", folder / "record.jsonl"
        self._folder, self._random = folder, random.Random(seed)
        self._late_s = 2 * (timeout_s or 2.5) + 1
        instrument = f"timeout_s = {timeout_s}" if timeout_s else ""
        (folder / "rig.toml").write_text(RIG.format(instrument=instrument), encoding="utf-8")
        variants = variants or {}
        exact = variants.get("stamps", "counted") == "counted" or variants.get("auto_resume") == "never"
        exact |= (variants.get("stamps"), variants.get("scan_start")) == ("restarted", "renewed")
        self._tolerance_s = EXACT_S if exact else ESTIMATED_S
        # The memory lasts six real seconds, so the longer faults overflow it as well.
        options = {
            "speed": SPEED,
            "memory_readings": 6 * SPEED * CHANNELS,
            "record": self.record,
            "seed": seed,
        }
        self._emulator = emulate(model, pty=pty, variants=variants, **options)
        self._logger = None
        self._truth, self._sweep_of, self._read_bytes = [], {}, 0
        self._faults, self._open = Counter(), False

    def play(self, faults):
        rounds, recoveries_s = [], []
        try:
            self._start(self._folder / "rig.toml", "--resource", self._emulator.resource, "--out", self.run)
            self._recover()
            for fault in faults:
                time.sleep(self._random.uniform(0, 0.3))
                before = self._faults.total()
                self._strike(fault)
                recoveries_s.append(self._recover())
                rounds.append((self._faults.total() - before, len(self._truth)))
            self._logger.send_signal(self._random.choice([signal.SIGINT, signal.SIGTERM]))
            status = self._logger.wait(_LONGEST_RECOVERY_S)
        finally:
            self._kill()
            self._emulator.close()
        verdict = judge(self.run, self.record, tolerance_s=self._tolerance_s, rounds=rounds)
        verdict.faults, verdict.recoveries_s = self._faults, recoveries_s
        verdict.violations += [f"the logger ended with status {status}"] if status else []
        return verdict

    def _strike(self, fault):
        seconds = self._random.uniform(0.3, 1.5)
        if fault in ("kill", "kills", "reboot"):
            self._kill()
            self._faults["kill"] += 1
            if fault == "reboot":  # the mains fails for the computer and the instrument alike
                self._inject("power", seconds=seconds)
            elif fault == "kills":  # again, somewhere in its resuming
                self._start("--resume", self.run)
                self._wait(self._resumed_or(time.monotonic() + self._random.uniform(0.3, 5)))
                time.sleep(self._random.uniform(0, 0.1))
                self._kill()
                self._faults["kill"] += 1
            self._start("--resume", self.run)
        elif fault == "open":
            self._open = not self._open
            self._emulator.inject("open" if self._open else "mend", channel=104)
            self._faults["open"] += 1
        elif fault in ("drop", "power", "overflow"):
            self._inject(fault, seconds=seconds)
        else:
            late_s = self._random.uniform(0.3, 1.3) * self._late_s
            self._inject(fault, seconds=late_s * (fault == "late"), any_reply=self._random.random() < 0.3)

    def _resumed_or(self, deadline):
        events = self.run / "events.jsonl"
        size = events.stat().st_size
        return lambda: events.stat().st_size > size or time.monotonic() > deadline

    def _inject(self, fault, **how):
        seen = len(self._read_record())
        self._emulator.inject(fault, **how)
        self._wait(lambda: any(event["event"] == "fault" for event in self._read_record()[seen:]))
        self._faults[fault] += 1
        time.sleep(how["seconds"])

    def _recover(self):
        """Wait until a sweep from after the fault is on the disk."""
        began, newest = time.monotonic(), self._newest_sweep()
        self._wait(lambda: self._logged_sweep() > newest + 2)
        return time.monotonic() - began

    def _wait(self, condition):
        deadline = time.monotonic() + _LONGEST_RECOVERY_S
        while not condition():
            if time.monotonic() > deadline or (self._logger and self._logger.poll() is not None):
                output = (self._folder / "output.txt").read_text(encoding="utf-8")
                raise AssertionError(f"The logger in {self._folder} did not recover: {output[-1000:]}")
            time.sleep(0.02)

    def _read_record(self):
        with self.record.open("rb") as stream:
            stream.seek(self._read_bytes)
            lines = stream.read().split(b"\n")[:-1]
        self._read_bytes += sum(len(line) + 1 for line in lines)
        for event in map(json.loads, lines):
            self._truth.append(event)
            if event["event"] == "sweep":
                self._sweep_of[event["values"]["101"]] = event["sweep"]
        return self._truth

    def _newest_sweep(self):
        return next((e["sweep"] for e in reversed(self._read_record()) if e["event"] == "sweep"), 0)

    def _logged_sweep(self):
        if not (self.run / "scans.csv").exists():
            return 0
        rows = (self.run / "scans.csv").read_bytes().split(b"\n")[1:-1]
        self._read_record()
        return self._sweep_of.get(float(rows[-1].split(b",")[3]), 0) if rows else 0

    def _start(self, *arguments):
        command = [sys.executable, "-m", "pcmlab.cli", "log", *map(str, arguments)]
        with (self._folder / "output.txt").open("ab") as output:
            self._logger = subprocess.Popen(command, stdout=output, stderr=output)

    def _kill(self):
        if self._logger:
            self._logger.kill()
            self._logger.wait()
        self._logger = None
