import csv
import subprocess
import sys
from pathlib import Path

import pytest
from dsc_curves import gaussian, ramp, save

from pcmlab.sample_data._dsc import SAMPLE_FILE


@pytest.fixture
def export(tmp_path):
    return save(ramp(gaussian(-2, 1, 100), from_c=-40), tmp_path / "wax.csv", "Sample: =[b]x$", "Mass: 10 mg")


def test_json_has_the_fixed_keys_and_the_sample_files_known_content(pcmlab):
    (file,) = pcmlab("dsc", SAMPLE_FILE, "--json").json["files"]
    assert {"file", "format", "mass_mg", "points", "cautions", "segments"} <= set(file)
    assert (file["mass_mg"], file["simulated"], "error" in file) == (8.2, True, False)
    heating = file["segments"][1]
    assert set(heating) == {"direction", "from_c", "to_c", "rate_k_min", "peaks"}
    fixed = {
        "kind",
        "onset_c",
        "peak_c",
        "endset_c",
        "enthalpy_j_g",
        "enthalpy_j_g_u",
        "limits_c",
        "baseline",
    }
    assert all(fixed <= set(peak) for peak in heating["peaks"])
    assert [peak["enthalpy_j_g"] for peak in heating["peaks"]] == pytest.approx([24, 168], rel=0.01)
    assert [pair["supercooling_k"] for pair in file["supercooling"]] == pytest.approx([3, 2.5], abs=0.2)


def test_the_table_shows_names_as_they_are(pcmlab, export):
    outcome = pcmlab("dsc", export)
    assert outcome.status == 0
    assert "=[b]x$" in outcome.out
    assert "-2.00" in outcome.out


def test_options_reach_the_analysis(pcmlab, export):
    options = "--limits -10:6 --baseline Sigmoidal_Tangent --mass-mg 5 --exo UP --unit mw --json"
    (peak,) = pcmlab("dsc", export, *options.split()).json["files"][0]["segments"][0]["peaks"]
    assert (peak["kind"], peak["baseline"]) == ("exothermic", "sigmoidal-tangent")
    assert [*peak["limits_c"], peak["enthalpy_j_g"]] == pytest.approx([-10, 6, 200], rel=1e-3)


@pytest.mark.parametrize(
    "option",
    ["--limits 20", "--limits a:b", "--limits 5:5", "--mass-mg 0", "--exo left", "--baseline x", "--unit V"],
)
def test_wrong_usage_names_the_option(pcmlab, export, option):
    outcome = pcmlab("dsc", export, *option.split())
    assert outcome.status == 2
    assert option.split()[0] in outcome.err


def test_a_batch_with_a_bad_file_is_reported_in_full(pcmlab, export, tmp_path):
    (tmp_path / "empty.txt").write_bytes(b"")
    outcome = pcmlab("dsc", tmp_path / "empty.txt", export, SAMPLE_FILE, "--json", "--out", tmp_path / "out")
    assert outcome.status == 1
    assert ["error" in file for file in outcome.json["files"]] == [True, False, False]
    assert "empty.txt" in outcome.err
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert all(text in page for text in ("Refused empty.txt", "All peaks", 'alt="overlay"', "Simulated data"))
    with (tmp_path / "out/peaks.csv").open(encoding="utf-8-sig", newline="") as stream:
        rows = list(csv.DictReader(stream))
    assert [row["simulated"] for row in rows] == ["no", *["yes"] * 4]
    assert rows[0]["sample"] == "'=[b]x$"


def test_without_a_report_no_plotting_library_is_loaded(export):
    command = [sys.executable, "-X", "importtime", "-m", "pcmlab.cli", "dsc", export]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "numpy" in imports
    assert not any(heavy in imports for heavy in ("matplotlib", "scipy", "pyvisa"))


def test_the_demo_runs_twice_and_keeps_the_first_run(pcmlab, tmp_path):
    for _ in range(2):
        outcome = pcmlab("demo", "--out", tmp_path)
        assert outcome.status == 0
    page = Path(outcome.out.splitlines()[-1].removeprefix("Report: ")).read_text(encoding="utf-8")
    assert all(text in page for text in ("Simulated data", "Supercooling", "inlet"))
    assert sorted(path.parent.name for path in tmp_path.glob("*/scans.csv")) == ["run", "run-2"]
