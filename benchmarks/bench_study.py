"""The throughput of a study on two cores against one, beside that of two bare processes against one.

The study is a Latin hypercube of years of the PCM room. Each time is that of the whole command, with its
start, the start of its workers and its analysis. The bare processes show what the machine itself allows.
"""

import json
import subprocess
import sys
import tempfile
import time
from importlib.util import find_spec
from pathlib import Path

TARGET, RUNS = 1.7, 120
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


def study_s(*options: str) -> tuple[float, list]:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "study.toml").write_text(STUDY, encoding="utf-8")
        command = [sys.executable, "-m", "pcmlab.cli", "study", "study.toml", "--json", *options]
        start = time.perf_counter()
        found = subprocess.run(command, cwd=folder, check=True, capture_output=True).stdout
        return time.perf_counter() - start, json.loads(found)["runs"]


def bare_s(processes: int, runs: int) -> float:
    start = time.perf_counter()
    started = [
        subprocess.Popen([sys.executable, "-c", BARE, str(runs // processes)]) for _ in range(processes)
    ]
    if any([one.wait() for one in started]):  # noqa: C419  (wait for them all)
        sys.exit("A bare process failed.")
    return time.perf_counter() - start


def cluster_s() -> tuple[float, list]:
    """The workers are already up, as on a cluster, but have yet to import pcmlab."""
    from distributed import LocalCluster

    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster:
        return study_s("--scheduler", cluster.scheduler_address)


def main() -> None:
    bare_s(1, 1)  # compiles the kernel, if need be
    one_s, serial = study_s("--workers", "1")
    print(f"{RUNS} runs in one process: {one_s:.1f} s, {RUNS / one_s:.2f} runs/s")
    ways = {"Two local processes": lambda: study_s("--workers", "2")}
    if find_spec("distributed"):
        ways["Two Dask workers on loopback"] = cluster_s
    for name, way in ways.items():
        two_s, runs = way()
        same = "the same results" if runs == serial else "OTHER RESULTS"
        print(f"{name}: {two_s:.1f} s, {one_s / two_s:.2f} times the throughput (target {TARGET}), {same}")
    print(f"Two bare processes: {bare_s(1, RUNS) / bare_s(2, RUNS):.2f} times one")


if __name__ == "__main__":
    main()
