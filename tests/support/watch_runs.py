"""Run folders written by hand to docs/run-folder.md, and a browser, for the tests of the live page."""

import json
import os
import shutil
import time
from datetime import datetime, timedelta
from urllib.request import ProxyHandler, build_opener

STARTED = datetime.fromisoformat("2026-03-02T09:15:00.000+02:00")
INTERVAL_S = 5
CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)

_direct = build_opener(ProxyHandler({}))


def channel(number, name, group=None, **other):
    plain = {"raw_unit": "C", "gain": 1, "offset": 0, "unit": "C"}
    return {"id": str(number), "name": name, "group": group, **plain, **other}


def row(scan, values):
    elapsed_s = (scan - 1) * INTERVAL_S
    moment = (STARTED + timedelta(seconds=elapsed_s)).isoformat(timespec="milliseconds")
    return f"{scan},{moment},{elapsed_s:.3f},{','.join('' if v is None else str(v) for v in values)}\n"


class Run:
    def __init__(self, folder, channels=None, **facts):
        channels = channels or [channel(101, "inlet", "air"), channel(102, "outlet", "air")]
        self.folder, self.scans = folder, folder / "scans.csv"
        self.description = {
            "format": 1,
            "started": STARTED.isoformat(),
            "ended": None,
            "simulated": True,
            "instrument": {"identity": "a test", "resource": "none"},
            "rig": {"name": "bench", "interval_s": INTERVAL_S},
            "channels": channels,
        }
        folder.mkdir(exist_ok=True)
        headings = "".join(f",{c['id']} {c['name']} ({c['raw_unit']})" for c in channels)
        self.scans.write_bytes(f"scan,time,elapsed_s{headings}\n".encode())
        (folder / "events.jsonl").write_bytes(b"")
        self.describe(**facts)

    def describe(self, **facts):
        self.description |= facts
        (self.folder / "new").write_text(json.dumps(self.description), encoding="utf-8")
        (self.folder / "new").replace(self.folder / "run.json")

    def write(self, text, name="scans.csv"):
        with (self.folder / name).open("ab") as stream:
            stream.write(text.encode())

    def add(self, scans, values=lambda scan: (20, 30)):
        self.write("".join(row(scan, values(scan)) for scan in scans))

    def event(self, kind, **details):
        self.write(json.dumps({"time": STARTED.isoformat(), "event": kind, **details}) + "\n", "events.jsonl")

    def end(self, reason, detail):
        self.describe(ended={"time": STARTED.isoformat(), "reason": reason, "detail": detail, "scans": 0})

    def age(self, seconds):
        os.utime(self.scans, (time.time() - seconds,) * 2)


def fetch(request):
    with _direct.open(request, timeout=60) as response:
        return response.read()


def launch(playwright):
    quiet = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--no-proxy-server"]
    return playwright.chromium.launch(executable_path=CHROMIUM, args=quiet)
