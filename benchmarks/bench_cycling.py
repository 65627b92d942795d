"""Time ``pcmlab cycling`` on 1,000 simulated cycles, beside pandas reading the same file.

No other open tool reduces a cycling log. With --alarms, count its verdicts on stable and drifting samples.
"""

import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
from timing import process

from pcmlab.analysis.cycling._drift import find_trend
from pcmlab.workflows.cycling import analyse_cycling

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from cycling_logs import simulate

CYCLES, TARGET_S = 1000, 10.0
PEER = "import sys, pandas; pandas.read_csv(sys.argv[1])"


def speed(folder: Path) -> None:
    supercooling_k = np.random.default_rng(0).uniform(1, 5, CYCLES)
    run = simulate(CYCLES, melting_c=np.linspace(28, 26.5, CYCLES), supercooling_k=supercooling_k, width_k=1)
    path = run.write(folder / "simulated_cycles.csv")
    sample = analyse_cycling(path).samples[0]
    if (sample.complete_cycles, sample.verdict) != (CYCLES, "fail"):
        sys.exit("The cycles or the planted drift were not found.")
    _, ours_s = process(sys.executable, "-m", "pcmlab.cli", "cycling", path, "--json", tries=3)
    _, peer_s = process(sys.executable, "-c", PEER, path, tries=3)
    print(f"{CYCLES} cycles, {len(run.time_s)} scans: {ours_s:.2f} s (target {TARGET_S:g} s)")
    print(f"pandas reads the file in {peer_s:.2f} s, so the ratio is {ours_s / peer_s:.1f}")


def alarms(folder: Path) -> None:
    rng = np.random.default_rng(0)
    print("Stable series with 0.1 K of scatter, 1,000 of each: % with a drift seen, and % of each verdict")
    for count, correlation in ((5, 0), (20, 0), (20, 0.6), (100, 0), (100, 0.6), (1000, 0.9)):
        values = rng.normal(0, 0.1, (count, 1000))
        for row in range(1, count):
            values[row] = correlation * values[row - 1] + np.sqrt(1 - correlation**2) * values[row]
        trends = [find_trend("", np.arange(count, dtype=float), one, unit="K", limit=1) for one in values.T]
        verdicts = {key: number / 10 for key, number in Counter(trend.verdict for trend in trends).items()}
        drifts = sum(bool(trend.drifts) for trend in trends) / 10
        print(f"{count:>5} points, correlation {correlation:.1f}: {drifts:4.1f} %  {verdicts}")
    print("Whole logs of 20 cycles, each with its own plateau, bath, gradients and noise")
    for drift_k, logs in ((0.0, 60), (1.5, 20)):
        found = Counter(_verdict(folder, rng, drift_k) for _ in range(logs))
        print(f"drift {drift_k:g} K: {dict(found)}")


def _verdict(folder: Path, rng: np.random.Generator, drift_k: float) -> str:
    run = simulate(
        20,
        melting_c=rng.uniform(23, 33) - np.linspace(0, drift_k, 20) + rng.normal(0, 0.05, 20),
        supercooling_k=rng.uniform(0, rng.uniform(0, 6), 20),
        width_k=rng.uniform(0, 6),
        ramp_s=rng.uniform(1, 700),
        shells=int(rng.integers(1, 3)),
        interval_s=10,
        half_s=2400,
        noise_k=rng.uniform(0.01, 0.1),
        seed=int(rng.integers(1 << 30)),
    )
    sample = analyse_cycling(run.write(folder / "simulated.csv", bath=rng.random() < 0.5)).samples[0]
    return sample.verdict + ("" if sample.complete_cycles == 20 else ", with cycles left out")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        (alarms if "--alarms" in sys.argv else speed)(Path(scratch))
