"""pcmlab watch on a simulated month of 60 channels at 5 s, beside pandas.read_csv on the same file.

The page's figures need Chromium, and the memory figures Linux.
"""

import json
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from datetime import timedelta
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import numpy as np
from playwright.sync_api import sync_playwright

from pcmlab.daq._run_folder import RUN, SCANS, StoredChannel, heading_line, iso, local_now

COUNT, CHANNELS, INTERVAL_S = 500_000, 60, 5
END_S = (COUNT - 1) * INTERVAL_S
SPANS_S = {"1 h": 3600, "1 d": 86_400, "7 d": 604_800, "All": END_S}
PEER = "import sys, pandas; pandas.read_csv(sys.argv[1]); print(flush=True); input()"


def write_month(folder):
    """Daily cycles with noise, in six groups."""
    channels = [
        StoredChannel(
            id=str(101 + n), name=f"t{n}", group=f"g{n // 10}", raw_unit="C", gain=1, offset=0, unit="C"
        )
        for n in range(CHANNELS)
    ]
    started, random = local_now() - timedelta(seconds=END_S), np.random.default_rng(1)
    layout = "%d,%s,%.3f" + ",%.3f" * CHANNELS + "\n"
    with (folder / SCANS).open("w", encoding="utf-8", newline="") as scans:
        scans.write(heading_line(channels))
        for numbers in np.array_split(np.arange(1, COUNT + 1), 100):
            elapsed_s = (numbers - 1.0) * INTERVAL_S
            values = 30 + 10 * np.sin(2 * np.pi * elapsed_s[:, None] / 86_400 + np.arange(CHANNELS) / 10)
            values += random.normal(0, 0.03, values.shape)
            for number, at_s, row in zip(numbers, elapsed_s.tolist(), values.tolist(), strict=True):
                scans.write(layout % (number, iso(started + timedelta(seconds=at_s)), at_s, *row))
    description = {
        "format": 1,
        "started": iso(started),
        "ended": None,
        "simulated": True,
        "instrument": {"identity": "none", "resource": "none"},
        "rig": {"name": "a month", "interval_s": INTERVAL_S},
        "channels": [vars(channel) for channel in channels],
    }
    (folder / RUN).write_text(json.dumps(description), encoding="utf-8")


def peak_memory(process):
    status = Path(f"/proc/{process.pid}/status")
    if not status.exists():
        return "not measured"
    kilobytes = re.search(r"VmHWM:\s*(\d+)", status.read_text(encoding="utf-8"))[1]
    return f"{int(kilobytes) / 1000:.0f} MB"


def start(*arguments):
    command = [sys.executable, *map(str, arguments)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    began = time.perf_counter()
    process = subprocess.Popen(command, text=True, **pipes)
    return process, process.stdout.readline().strip(), began


def fetch(url):
    began = time.perf_counter()
    with build_opener(ProxyHandler({})).open(url) as response:
        return response.read(), time.perf_counter() - began


def measure_server(folder):
    peer, _, began = start("-c", PEER, folder / SCANS)
    peer_s = time.perf_counter() - began
    print(f"pandas.read_csv: {peer_s:.1f} s from launch, peak memory {peak_memory(peer)}")
    peer.communicate("\n")

    watch, url, began = start("-m", "pcmlab.cli", "watch", folder)
    try:
        print(f"watch: address and latest values {time.perf_counter() - began:.1f} s from launch")
        while json.loads(fetch(url + "state")[0])["run"]["scans"] < COUNT:
            time.sleep(0.1)
        read_s = time.perf_counter() - began
        print(f"watch: whole run read {read_s:.1f} s from launch, {read_s / peer_s:.2f} times pandas")
        for name, span_s in SPANS_S.items():
            replies = [fetch(f"{url}series?from_s={END_S - span_s}&to_s={END_S}") for _ in range(5)]
            median_s = statistics.median(seconds for _, seconds in replies)
            print(f"watch: lines of '{name}' in {median_s:.2f} s, {len(replies[0][0]) / 1e6:.1f} MB")
        print(f"watch: peak memory {peak_memory(watch)}")
    finally:
        watch.terminate()
        watch.wait()


def measure_page(folder, chromium):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu"])
        page = browser.new_page(viewport={"width": 1920, "height": 1080})
        watch, url, began = start("-m", "pcmlab.cli", "watch", folder)
        try:
            page.goto(url)
            page.wait_for_selector("path.js-line", state="attached")
            print(f"page: first lines {time.perf_counter() - began:.1f} s from launch")
            page.wait_for_selector("#view:text-is('Thinned to lows and highs')", timeout=300_000)
            print(f"page: whole month {time.perf_counter() - began:.1f} s from launch")
            for name, shown in (("1 h", "Every scan"), ("All", "Thinned")):
                began = time.perf_counter()
                page.click(f"#spans >> text={name}")
                page.wait_for_selector(f"#view:has-text('{shown}')")
                print(f"page: '{name}' drawn {time.perf_counter() - began:.1f} s from the click")
        finally:
            watch.terminate()
            watch.wait()


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_month(folder)
        megabytes = (folder / SCANS).stat().st_size / 1e6
        print(f"{COUNT:,} simulated scans of {CHANNELS} channels, {megabytes:.0f} MB")
        measure_server(folder)
        if chromium := shutil.which("chromium"):
            measure_page(folder, chromium)
        else:
            print("page: not measured, since Chromium is not installed")


if __name__ == "__main__":
    main()
