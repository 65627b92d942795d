"""Time DSC analysis beside pkynetics, on simulated exports in a format that both open.

pkynetics only reads the file here; its analysis needs code written for each run. Times are the
least of several tries, since other work on the machine can only add to them.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from pkynetics.data_import import dsc_importer
from timing import process

from pcmlab.analysis.dsc import analyse_dsc, read_dsc
from pcmlab.sample_data._dsc import Transition, simulate

HEADER = """CLOSED
Instrument\tDSC Q2000
Sample\tSimulated data
Size\t8.0000\tmg
Exotherm\tUP
Nsig\t3
Sig1\tTime (min)
Sig2\tTemperature (°C)
Sig3\tHeat Flow (mW)
StartOfData"""
PEER = "import sys; from pkynetics.data_import import dsc_importer; dsc_importer(sys.argv[1])"


def export(folder: Path, rows: int) -> Path:
    """A heat, hold and cool with two transitions each way, as TA Universal Analysis text."""
    transitions = [Transition(14, 24, 1, 2.5), Transition(37, 168, 1.5, 3)]
    programme = [(0, -10), (60, -10), (1020, 70), (1140, 70), (2100, -10)]
    run = simulate(transitions, programme, rows=rows, noise_mw=0.003, drift_mw_k=0.003)
    path = folder / f"simulated_{rows}.txt"
    table = np.column_stack((run.time_s / 60, run.temperature_c, -run.heat_flow_mw))
    np.savetxt(path, table, "%.7g", "\t", header=HEADER, comments="", encoding="cp1252")
    return path


def least_s(work: Callable[[], object], tries: int) -> float:
    times = []
    for _ in range(tries):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def process_s(*args: str | Path) -> float:
    _, wall_s = process(sys.executable, *args, tries=5)
    return wall_s


def main() -> None:
    print(f"{'rows':>9} {'read':>8} {'+ analyse':>10} {'command':>8} | {'pkynetics read':>15} {'process':>8}")
    with tempfile.TemporaryDirectory() as folder:
        for rows in (20_000, 200_000, 2_000_000):
            path, tries = export(Path(folder), rows), 15 if rows < 100_000 else 3
            peaks = [peak for segment in analyse_dsc(path).files[0].segments for peak in segment.peaks]
            if len(peaks) != 4 or len(dsc_importer(str(path))["heat_flow"]) != rows:
                sys.exit("The two programs did not both read the file.")
            read, whole = (least_s(partial(call, path), tries) for call in (read_dsc, analyse_dsc))
            peer = least_s(partial(dsc_importer, str(path)), tries)
            command, script = process_s("-m", "pcmlab.cli", "dsc", path), process_s("-c", PEER, path)
            print(f"{rows:>9} {read:>7.3f}s {whole:>9.3f}s {command:>7.2f}s | {peer:>14.3f}s {script:>7.2f}s")


if __name__ == "__main__":
    main()
