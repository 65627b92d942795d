"""The full fault campaign: python benchmarks/fault_campaign.py [--seed N] [--keep DIR]

Twelve runs, on a socket and on a serial line in turn, each meet every kind of fault twice in a seeded
order, with the logger's default settings. The seed fixes the faults and their lengths; the very byte or
instruction that a kill strikes is up to the operating system. POSIX only. The exit status is 1 if any
promise is broken.
"""

import argparse
import random
import statistics
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from campaign import FAULTS, Leg

# What the instrument does at a power cut, each way that the manuals allow.
VARIANTS = [
    {},
    {"auto_resume": "off", "readings": "lost", "junction": "fixed", "timer": "0"},
    {"auto_resume": "never", "overflow_bit": "9"},
    {"stamps": "paused", "format": "kept"},
    {"stamps": "restarted", "field_order": "channel-first"},
    {"stamps": "restarted", "scan_start": "renewed", "readings": "lost"},
]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--keep", type=Path, help="a new folder in which to keep the runs and records")
    parser.add_argument("--at-once", type=int, default=6, help="how many runs go at the same time")
    options = parser.parse_args()
    began = time.monotonic()
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(options.at_once) as pool:
        root = options.keep or Path(scratch)
        verdicts = list(pool.map(lambda n: play(root, n, options.seed), range(2 * len(VARIANTS))))
    report(verdicts, time.monotonic() - began)
    sys.exit(any(verdict.violations for verdict in verdicts))


def play(root, index, seed):
    seed, pty, variants = 100 * seed + index, bool(index % 2), VARIANTS[index // 2]
    faults = random.Random(seed).sample(FAULTS * 2, 2 * len(FAULTS))
    model = "34970a" if pty else ("34970a", "34972a", "daq970a")[index // 2 % 3]
    verdict = Leg(root / str(index), seed=seed, pty=pty, variants=variants, model=model).play(faults)
    print(
        f"{index:2} {'serial' if pty else 'socket'} {model:7} {verdict.faults.total()} faults, "
        f"{verdict.logged} of {verdict.measured} sweeps, times within {verdict.worst_time_s:.3f} s, "
        f"{len(verdict.violations)} violations {variants}",
        *(f"\n     {violation}" for violation in verdict.violations[:10]),
        flush=True,
    )
    return verdict


def report(verdicts, took_s):
    def total(name):
        return sum(getattr(verdict, name) for verdict in verdicts)

    faults = sum((verdict.faults for verdict in verdicts), Counter())
    recoveries_s = [seconds for verdict in verdicts for seconds in verdict.recoveries_s]
    print(f"\n{faults.total()} faults in {took_s:.0f} s: {dict(faults.most_common())}")
    print(f"Sweeps measured {total('measured')}, on disk {total('logged')}")
    print(f"Lost in flight {total('lost_in_flight')}, in {total('lost_batches')} batches")
    print(f"Lost in the instrument, by overflow or a power cut {total('lost_in_instrument')}")
    print(f"On the wrong side of an outage, and named in a caution {total('time_flagged')}")
    print(f"Recovery: median {statistics.median(recoveries_s):.1f} s, longest {max(recoveries_s):.1f} s")
    print(f"Violations {sum(len(verdict.violations) for verdict in verdicts)}")


if __name__ == "__main__":
    main()
