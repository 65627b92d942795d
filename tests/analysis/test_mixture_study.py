"""Ranking, costs and prediction, against published figures and simulated runs of known content."""

from importlib.resources import files

import numpy as np
import pytest

from pcmlab.analysis.mixtures import analyse_mixtures
from pcmlab.core.errors import InputError
from pcmlab.sample_data._dsc import Transition, simulate, write_export
from pcmlab.sample_data._mixtures import ACIDS, RECIPES, write_campaign

RESTATED = files("pcmlab.sample_data") / "published_ternaries.csv"


@pytest.fixture
def published(corpus):
    names = ("ternary_mixtures", "binary_mixtures", "pure_components")
    return [corpus.parent / "published" / f"{name}.csv" for name in names]


def written(folder, text):
    (folder / "sheet.csv").write_text(text, encoding="utf-8")
    return folder / "sheet.csv"


def flagged(study, kind):
    return [m.name for m in study.mixtures if any(flag.kind == kind for flag in m.flags)]


def test_the_published_ternaries():
    study = analyse_mixtures(RESTATED)
    assert (len(study.mixtures), len(study.ranking)) == (43, 13)
    assert [family.best for family in study.families] == ["CLS-532", "CPS-811"]
    assert study.front == ("CLS-352", "CLS-361", "CLS-532")
    assert [m.name for m in study.mixtures if m.flags] == flagged(study, "cost") == ["CPS-523"]
    slip = next(m for m in study.mixtures if m.flags)
    assert slip.cost_usd_kg == pytest.approx(10.995)


def test_the_tables_as_printed_give_the_same_even_without_prices(published):
    restated = analyse_mixtures(RESTATED)
    assert analyse_mixtures(published[::2]).mixtures == restated.mixtures
    alone = analyse_mixtures(published[0])
    assert (alone.ranking, alone.front) == (restated.ranking, restated.front)
    assert flagged(alone, "cost") == ["CPS-523"]


def test_the_ideal_eutectics_of_the_published_batch():
    cls, cps = (family.eutectic for family in analyse_mixtures(RESTATED).families)
    assert (cls.temperature_c, cps.temperature_c) == pytest.approx((17.2, 23.5), abs=0.1)
    assert list(cls.mass_fractions.values()) == pytest.approx([0.557, 0.314, 0.130], abs=0.001)
    assert list(cps.mass_fractions.values()) == pytest.approx([0.686, 0.115, 0.199], abs=0.001)


def test_the_published_binaries_and_components_each_stand_alone(published):
    study = analyse_mixtures(published[1])
    assert sum(m.peaks is None for m in study.mixtures) == 12
    assert len(study.ranking) == 25
    assert any("3.35 for stearic acid, but 3.50" in caution for caution in study.cautions)
    assert all(family.eutectic is None for family in study.families)
    assert len(analyse_mixtures(published[2]).families) == 20


def test_a_symmetric_pair_has_the_closed_form_eutectic(tmp_path):
    sheet = written(tmp_path, "Name,wax wt%,oil wt%,Onset,ΔH\nhalf,50,50,20,150\nrich,80,20,20,140\n")
    both = ("wax", "oil")
    study = analyse_mixtures(
        sheet, pure=dict.fromkeys(both, (26.85, 150)), molar_masses_g_mol=dict.fromkeys(both, 200)
    )
    half_c, rich_c = 1 / (1 / 300 - 8.31446 * np.log([0.5, 0.8]) / 30_000) - 273.15
    eutectic = study.families[0].eutectic
    assert eutectic.temperature_c == pytest.approx(half_c, abs=1e-3)
    assert eutectic.enthalpy_j_g == pytest.approx(150 * (half_c + 273.15) / 300, abs=1e-3)
    assert [m.liquidus_c for m in study.mixtures] == pytest.approx([half_c, rich_c], abs=1e-3)
    assert "the ideal eutectic" not in [suggestion.reason for suggestion in study.suggestions]
    assert any("K below the median" in caution for caution in study.cautions)


def test_window_front_and_suggestions(tmp_path):
    rows = "CL-20,30,190,6\nCL-40,22,150,8\nCL-50,21,140,9\nCL-60,20,170,10\n"
    sheet = written(tmp_path, "Name,Onset,ΔH,Cost\n" + rows)
    study = analyse_mixtures(sheet, window_c=(18, 25), batch_g=20)
    assert study.ranking == ("CL-60", "CL-40", "CL-50")
    assert study.front == ("CL-40", "CL-60")
    assert study.mixtures[1].cost_usd_kj == pytest.approx(8 / 150)
    assert sorted(list(s.masses_g.values()) for s in study.suggestions) == [[11, 9], [13, 7]]
    assert analyse_mixtures(sheet).front == ("CL-20",)


@pytest.mark.parametrize("slip", range(8))
def test_one_wrong_cost_is_found_wherever_it_is(tmp_path, slip):
    digits = ["811", "181", "118", "433", "352", "235", "523", "613"]
    costs = [round(np.dot(list(map(int, name)), [1.733, 0.519, 0.277]), 2) for name in digits]
    costs[slip] += 0.4
    rows = "".join(f"CLS-{name},20,150,{cost:.2f}\n" for name, cost in zip(digits, costs, strict=True))
    study = analyse_mixtures(written(tmp_path, f"Name,Onset,ΔH,Cost\n{rows}CLS-442,20,150,\n"))
    assert flagged(study, "cost") == [f"CLS-{digits[slip]}"]
    assert study.mixtures[slip].cost_usd_kg == pytest.approx(costs[slip])
    assert study.mixtures[-1].cost_source == "inferred"
    assert study.mixtures[-1].cost_usd_kg == pytest.approx(9.562, abs=0.01)


def test_options_are_checked(tmp_path):
    sheet = written(tmp_path, "Name,Onset,ΔH\nCLS-361,16,170\n")
    with pytest.raises(InputError, match="not one of the components"):
        analyse_mixtures(sheet, prices_usd_kg={"MA": 3})
    with pytest.raises(InputError, match="enthalpy of CA"):
        analyse_mixtures(sheet, pure={"CA": (30, 0)})


def test_the_simulated_campaign_gives_back_its_content(tmp_path):
    study = analyse_mixtures(write_campaign(tmp_path))
    assert study.simulated
    latent_j_g = [fusion_j_mol / molar_mass for molar_mass, _, fusion_j_mol in ACIDS.values()]
    for mixture in study.mixtures:
        assert mixture.enthalpy_j_g == pytest.approx(
            np.dot(RECIPES[mixture.name], latent_j_g) / 100, rel=0.02
        )
        assert (mixture.peaks == 1) == (RECIPES[mixture.name][2] in (0, 3, 100))
        if mixture.peaks > 1:  # the instrument's blur moves onsets and peaks by about 0.5 K
            assert mixture.melting[-1].peak_c == pytest.approx(mixture.liquidus_c, abs=1)
    remarks = [flag.message for mixture in study.mixtures for flag in mixture.flags]
    assert all("enthalpy that moves" in remark for remark in remarks)  # an overlap alone is no news
    (family,) = study.families
    assert family.eutectic.temperature_c == pytest.approx(family.median_onset_c, abs=0.3)


def test_exports_with_masses_heatings_and_faults(tmp_path):
    (tmp_path / "runs").mkdir()
    twice = [(0, 0), (600, 50), (1200, 0), (1680, 40)]  # the second heating stops short of the second peak
    run = simulate([Transition(20, 150, 1), Transition(43, 30, 1)], twice, mass_mg=5, rows=1500)
    write_export(run, tmp_path / "runs" / "One.txt", sample="one", mass_mg=5)
    sheet = written(
        tmp_path, "Name,File,Sample mass (mg)\nCLS-361,one,\nCLS-451,runs\\One.txt,10\nCLS-811,lost,\n"
    )
    last = analyse_mixtures(sheet)
    assert [m.enthalpy_j_g for m in last.mixtures[:2]] == pytest.approx([150, 75], rel=0.02)
    assert [m.peaks for m in last.mixtures] == [1, 1, None]
    assert flagged(last, "file") == ["CLS-811"]
    assert [c[:17] for c in last.cautions if "last of 2 heatings" in c] == ["CLS-361, CLS-451:"]
    assert [m.peaks for m in analyse_mixtures(sheet, heating=1).mixtures] == [2, 2, None]


def test_two_maxima_under_one_area_are_not_a_single_peak(tmp_path):
    temperature_c = np.linspace(0, 60, 1200)
    flow = sum(np.exp(-0.5 * (temperature_c - centre) ** 2) for centre in (28, 31))
    header = "Origin: simulated data\nMass: 5 mg\nExotherm: down\nTime (s),Temperature (°C),Heat flow (mW)"
    columns = np.column_stack((30 * temperature_c, temperature_c, 5 * flow + 0.3))
    np.savetxt(tmp_path / "CLS-361.csv", columns, "%.4f", ",", header=header, comments="", encoding="utf-8")
    study = analyse_mixtures(written(tmp_path, "Name,CA %,LA %,SA %\nCLS-361,30,60,10\n"))
    (mixture,) = study.mixtures
    assert (mixture.peaks, study.ranking) == (2, ())
    assert mixture.enthalpy_j_g == pytest.approx(2 * 30 * (2 * np.pi) ** 0.5, rel=0.01)


def test_many_wrong_costs_share_a_caution(tmp_path):
    rows = "".join(f"CL-{share},{share},{100 - share},20,150,9\n" for share in range(10, 70, 10))
    head = "Name,Capric acid (wt%),Lauric acid (wt%),Onset,ΔH,Cost\n"
    study = analyse_mixtures(written(tmp_path, f"{head}{rows}Price (USD/kg),2,2,,,\n"))
    (caution,) = (text for text in study.cautions if "stated cost is" in text)
    assert (len(flagged(study, "cost")), "and 2 more" in caution) == (6, True)
