"""Peaks in other people's real files, against the vendor's results and an independent script's."""

import csv

import pytest
from dsc_curves import peaks_of

from pcmlab.analysis.dsc import DscSettings, analyse_dsc


def rows(corpus, name):
    with (corpus / "dsc" / name).open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def analysed(corpus, file, **settings):
    (result,) = analyse_dsc(corpus / "dsc" / file, DscSettings(**settings)).files
    return result


def test_the_vendors_limits_give_the_vendors_results(corpus):
    expected = [row for row in rows(corpus, "expected.csv") if "YS09" in row["file"]]
    result = analysed(
        corpus, expected[0]["file"], limits_c=[(float(expected[0]["lo_c"]), float(expected[0]["hi_c"]))]
    )
    heatings = [segment for segment in result.segments if segment.direction == "heating"]
    for segment, row in zip(heatings, expected, strict=True):
        (peak,) = segment.peaks
        assert peak.kind == "endothermic"
        assert peak.enthalpy_j_g == pytest.approx(float(row["enthalpy_j_g"]), rel=0.005)
        assert peak.peak_c == pytest.approx(float(row["peak_c"]), abs=0.1)


@pytest.mark.parametrize("name", ["eicosane", "decanoic", "zinc", "indium_5K", "indium_10K", "indium_20K"])
def test_the_search_meets_the_cross_check(corpus, name):
    expected = [row for row in rows(corpus, "expected.csv") if name in row["file"]]
    result = analysed(corpus, expected[0]["file"], mass_mg=5.0 if name == "decanoic" else None)
    for peak, row in zip(peaks_of(result), expected, strict=True):
        assert peak.kind == ("endothermic" if row["direction"] == "heating" else "exothermic")
        assert peak.enthalpy_j_g == pytest.approx(float(row["check_enthalpy_j_g"]), rel=0.03)
        assert peak.peak_c == pytest.approx(float(row["check_peak_c"]), abs=0.3)
        if row["check_onset_c"]:
            assert peak.onset_c == pytest.approx(float(row["check_onset_c"]), abs=0.3)


@pytest.mark.parametrize(
    "file",
    [
        "perkinelmer/dsc8500_electrolyte.txt",
        "netzsch/dsc200f3_A1.txt",
        "setaram/cp_blank.txt",
        "setaram/cp_sapphire.txt",
    ],
)
def test_runs_without_a_transition_have_no_peak(corpus, file):
    result = analysed(corpus, file)
    assert result.segments
    assert peaks_of(result) == []


def test_a_text_export_and_its_binary_agree(corpus):
    text, binary = (peaks_of(analysed(corpus, f"ta/pa6_q2000_140.{kind}")) for kind in ("txt", "001"))
    assert len(text) == 4
    assert [peak.enthalpy_j_g for peak in text] == pytest.approx(
        [peak.enthalpy_j_g for peak in binary], rel=0.01
    )


def test_every_known_direction_is_met(corpus):
    known = [row for row in rows(corpus, "manifest.csv") if row["endotherm_direction"] in ("up", "down")]
    assert known
    for row in known:
        result = analysed(corpus, row["file"])
        assert {result.exotherm, row["endotherm_direction"]} == {"up", "down"}, row["file"]
        assert not any("suggests" in caution for caution in result.cautions), row["file"]


def test_a_real_blank_is_matched_to_every_ramp_by_the_furnace_temperature(corpus):
    result = analysed(corpus, "setaram/cp_sample_al.txt", blank=corpus / "dsc/setaram/cp_blank.txt")
    ramps = [s for s in result.segments if s.direction == "heating" and s.to_c - s.from_c > 50]
    # Aluminium takes 0.9 to 1.1 J/(g K), so 0.08 W/g at 5 K/min. Uncorrected, the signal is three times that.
    assert len(ramps) == 4
    assert all(abs(segment.heat_flow[-1]) < 0.15 for segment in ramps)
