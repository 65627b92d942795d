"""The throughput of a study on two cores against one, beside that of two bare processes against one.

The study is a Latin hypercube of years of the PCM room. It is timed under way, from the first run saved to
the last, and as a whole command, with its start, that of its workers and its analysis. The bare processes
show what the machine itself allows. A shared machine changes speed, so the ways take turns in rounds.
"""

import json
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from importlib.util import find_spec
from pathlib import Path
from statistics import median
from typing import NamedTuple

TARGET, RUNS, ROUNDS = 1.7, 120, 5
STUDY = f"""format = 1
case = "delhi-room"
design = "latin-hypercube"
runs = {RUNS}
responses = ["cooling_kwh"]
set = {{ weather.file = "greensboro", duration = "365d", alternatives = [] }}
factors = [
    {{ path = "layers.pcm.thickness_mm", range = [5, 40] }},
    {{ path = "layers.pcm.material.shift_k", range = [-6, 6] }},
]
"""
BARE = """import sys
from pcmlab.workflows.simulation import simulate
for _ in range(int(sys.argv[1])):
    simulate("delhi-room", weather="greensboro", days=365, values={"alternatives": []})
"""


class Timed(NamedTuple):
    runs_a_s: float
    whole_s: float
    runs: list


def study(*options: str) -> Timed:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "study.toml").write_text(STUDY, encoding="utf-8")
        command = [sys.executable, "-m", "pcmlab.cli", "study", "study.toml", "--json", *options]
        start = time.perf_counter()
        found = subprocess.run(command, cwd=folder, check=True, capture_output=True).stdout
        whole_s = time.perf_counter() - start
        saved = sorted(path.stat().st_mtime for path in Path(folder, "pcmlab-cache").glob("*.json"))
        # Two workers end their first runs together, so neither of those counts.
        return Timed(len(saved[2:]) / (saved[-1] - saved[1]), whole_s, json.loads(found)["runs"])


def bare_s(processes: int, runs: int) -> float:
    start = time.perf_counter()
    started = [
        subprocess.Popen([sys.executable, "-c", BARE, str(runs // processes)]) for _ in range(processes)
    ]
    if any([one.wait() for one in started]):  # noqa: C419  (wait for them all)
        sys.exit("A bare process failed.")
    return time.perf_counter() - start


def on_cluster() -> Timed:
    """The workers are already up, as on a cluster, but have yet to import pcmlab."""
    from distributed import LocalCluster

    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster:
        return study("--scheduler", cluster.scheduler_address)


def main() -> None:
    bare_s(1, 1)  # compiles the kernel, if need be
    ways = {"Two local processes": lambda: study("--workers", "2")}
    if find_spec("distributed"):
        ways["Two Dask workers on loopback"] = on_cluster
    gains = defaultdict[str, list[float]](list)
    for _ in range(ROUNDS):
        one = study("--workers", "1")
        print(f"{RUNS} runs in one process: {one.whole_s:.1f} s, {one.runs_a_s:.2f} runs/s", flush=True)
        for name, way in ways.items():
            two = way()
            if two.runs != one.runs:
                sys.exit(f"{name} gave other results than one process.")
            gains[f"{name}, under way"].append(two.runs_a_s / one.runs_a_s)
            gains[f"{name}, whole command"].append(one.whole_s / two.whole_s)
        gains["Two bare processes, whole"].append(bare_s(1, RUNS) / bare_s(2, RUNS))
    print(f"The results were the same every time. Throughput against one core (target {TARGET}):")
    for name, found in gains.items():
        print(f"{name}: median {median(found):.2f}, from {min(found):.2f} to {max(found):.2f}")


if __name__ == "__main__":
    main()
