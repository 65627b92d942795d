import numpy as np
from daq_bench import rig_file

from pcmlab.daq import Gap, Log
from pcmlab.reports._log_figures import thinned


def test_thinning_keeps_spikes_and_breaks_the_line_at_gaps_and_missing_values():
    elapsed_s = np.arange(500_001.0)
    elapsed_s[300_000:] += 50
    values = np.zeros(len(elapsed_s))
    values[[1234, 77_777, 200_000]] = 9, -9, np.nan
    gap = Gap(from_s=299_999, to_s=300_050, scans=50, cause="")
    time_s, shown = thinned(
        Log(format="", files=(), origin=None, elapsed_s=elapsed_s, channels=(), gaps=(gap,)), values
    )
    assert len(shown) < 2000
    assert (np.nanmin(shown), np.nanmax(shown), time_s[-1]) == (-9, 9, elapsed_s[-1])
    missing, broken = np.flatnonzero(np.isnan(shown))
    assert time_s[missing] == 200_000
    assert (time_s[broken - 1], time_s[broken + 1]) == (299_999, 300_050)


def test_the_report_plots_each_group_and_keeps_names_as_text(pcmlab, tmp_path):
    rig = rig_file(
        tmp_path,
        'id = 101; name = "<script>$x^$"; group = "../inlet"; sensor = "thermocouple"; type = "T"',
        'id = 102; name = "=1+1"; sensor = "dc_volts"',
    )
    pcmlab("log", rig, "--mock", "--speed", "1e6", "--scans", 1, "--out", tmp_path / "run")
    outcome = pcmlab("inspect", tmp_path / "run", "--json", "--out", tmp_path / "run")
    assert outcome.json["scans"] == 1
    page = (tmp_path / "run" / "report.html").read_text(encoding="utf-8")
    assert ("<script>" in page, "Simulated data" in page, page.count("<figure>")) == (False, True, 2)
    assert "'=1+1" in (tmp_path / "run" / "channels.csv").read_text(encoding="utf-8")
