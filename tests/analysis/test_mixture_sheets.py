"""Sheets of mixtures as labs type them. Every figure here is made up."""

import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

from pcmlab.analysis.mixtures import analyse_mixtures
from pcmlab.analysis.mixtures._headings import classify
from pcmlab.analysis.mixtures._names import readings
from pcmlab.analysis.mixtures._substances import Substances
from pcmlab.core.errors import InputError

CAPRIC, LAURIC, PALMITIC, STEARIC = (f"{name} acid" for name in ("capric", "lauric", "palmitic", "stearic"))


@pytest.fixture
def study(tmp_path):
    def run(*texts, **options):
        paths = [tmp_path / f"table{n}.csv" for n in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text, encoding="utf-8")
        return analyse_mixtures(paths, **options)

    return run


def kinds(mixture):
    return [flag.kind for flag in mixture.flags]


SAME = {
    "keys": "name,capric_wt_pct,lauric_wt_pct,onset1_c,peak1_c,enthalpy1_j_g,onset2_c,peak2_c,enthalpy2_j_g\n"
    "A,60,40,18.5,21,150,,,\nB,30,70,19,22,90,30,35,60\n",
    "brackets": "Sample,CA (wt%),LA (wt%),Onset 1 (°C),Peak 1 (°C),ΔH 1 (kJ/kg),Onset 2 (°C),Peak 2 (°C),"
    "ΔH 2 (kJ/kg),Notes\nA,60,40,18.5,21,150,–,-,N.A.,clear\nB,30,70,19,22,90,30,35,60,two peaks\n",
    "ordinals": "Results of 2 runs in wt%\n\nMixture;Capric acid %;Lauric acid %;1st onset;1st peak;"
    "1st latent heat;2nd onset;2nd peak;2nd latent heat\nA;60;40;18,5;21;150\nB;30;70;19;22;90;30;35;60\n",
    "two rows": "S.N.,Name,wt %,,1st Peak,,,2nd Peak,,\n,,CA,LA,Tm (oC),^,λm,Tm (oC),^,λm\n"
    "1.,A,60,40,18.5,21,150,NA,NA,NA\n2.,B,30,70,19,22,90,30,35,60\n^ Melting peak (oC).\n",
    "three rows": ",Composition,,First peak,,,Second peak,,\nID,CA,LA,Onset,Peak,Enthalpy,Onset,Peak,"
    "Enthalpy\n,wt%,wt%,°C,°C,J/g,°C,°C,J/g\nA,60,40,18.5,21,150,,,\nB,30,70,19,22,90,30,35,60\nMean,45,55,19,21,120\n",
    "fractions and kelvin": "PCM\tw_CA\tw_LA\tT_onset,1 [K]\tTp1 [K]\tdH1 [J/kg]\tT_onset,2 [K]\tTp2 [K]\t"
    "dH2 [J/kg]\nA\t0.6\t0.4\t291.65\t294.15\t-150000\t\t\t\n"
    "B\t0.3\t0.7\t292.15\t295.15\t-9e4\t303.15\t308.15\t-6e4\n",
    "plus or minus": "name,CA,LA,To1,Tm1,ΔHm1 (J·g⁻¹),To2,Tm2,ΔHm2 (J·g⁻¹),Tf,ΔHf (J/g),Freezing onset\n"
    "A,60%,40%,18.5 ± 0.2,21±0.1,150 +/- 3,0,0,0,15,140,16\nB,30%,bal.,19 °C,22,90 J/g,30,35,60,15,140,16\n",
    "weighed": "label,decanoic acid (g),Mass of dodecanoic acid (g),onset,peak,H (J/g),"
    "onset 2,peak 2,H2 (J/g)\nA,3,2,18.5,21,150,,,\nB,1.5,3.5,19,22,90,30,35,60\n",
    "ratio": "Sample ID,CA:LA (wt%),Onset,Peak,Enthalpy,Onset 2,Peak 2,Enthalpy 2\n"
    "A,60:40,18.5,21,150,,,\nB,3:7,19,22,90,30,35,60\n",
    "components in cells": "Name,Component A,wt% A,Component B,wt% B,Onset,Peak,ΔH,Onset 2,Peak 2,ΔH2\n"
    "A,Capric acid,60,Lauric acid,40,18.5,21,150,,,\nB,LA,70,CA,30,19,22,90,30,35,60\n",
    "stacked": "Name,CA wt%,LA wt%,Onset,Peak,ΔH\nA,60,40,18.5,21,150\n\nSecond series\n"
    "Name,LA wt%,CA wt%,Onset,Peak,ΔH,Onset 2,Peak 2,ΔH 2\nB,70,30,19,22,90,30,35,60\n",
    "a margin and keys": ",Sample:,fatty acids\n,Date,Operator\n\n"
    ",Name,CA %,LA %,Onset,Peak,ΔH,Onset 2,Peak 2,ΔH 2\n"
    ",A,60,40,18.5,21,150\n,B,30,70,19,22,90,30,35,60\n",
    "mass and mole": "Name,x_CA,x_LA,CA wt%,LA wt%,CA (g),LA (g),Onset,Peak,ΔH,Onset 2,Peak 2,ΔH 2\n"
    "A,0.636,0.364,60,40,3,2,18.5,21,150\nB,0.333,0.667,30,70,1.5,3.5,19,22,90,30,35,60\n",
    "a stray percentage": "No.,Name,CA %,LA %,Efficiency %,Onset,Peak,ΔH,Onset 2,Peak 2,ΔH 2\n"
    "1,A,60,40,97,18.5,21,150\n2,B,30,70,91,19,22,90,30,35,60\n",
}


def check_same(result):
    a, b = result.mixtures
    assert (a.name, a.peaks, b.name, b.peaks, result.ranking) == ("A", 1, "B", 2, ("A",))
    assert a.mass_fractions == pytest.approx({CAPRIC: 0.6, LAURIC: 0.4})
    assert b.mass_fractions == pytest.approx({CAPRIC: 0.3, LAURIC: 0.7})
    figures = [x for p in (*a.melting, *b.melting) for x in (p.onset_c, p.peak_c, p.enthalpy_j_g)]
    assert figures == pytest.approx([18.5, 21, 150, 19, 22, 90, 30, 35, 60])
    assert not a.flags + b.flags


@pytest.mark.parametrize("layout", SAME)
def test_every_layout_gives_the_same_mixtures(study, layout):
    check_same(study(SAME[layout]))


def test_a_workbook_with_merged_headings_and_a_sheet_of_prices(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "lab.xlsx") as book:
        book.add_worksheet("About").write(0, 0, "Campaign of March")
        sheet = book.add_worksheet("Results")
        sheet.merge_range("B2:B3", "Name")
        for cells, group in (("C2:D2", "Mass fraction"), ("E2:G2", "Peak 1"), ("H2:J2", "Peak 2")):
            sheet.merge_range(cells, group)
        sheet.write_row("C3", ["CA", "LA", *["Onset", "Maximum", "ΔH (J/g)"] * 2])
        sheet.write_row("B4", ["A", 0.6, 0.4, 18.5, 21, 150])
        sheet.write_row("B5", ["B", 0.3, 0.7, 19, 22, 90, 30, 35, 60])
        prices = book.add_worksheet("Prices")
        for row, cells in enumerate([["Material", "Price ($/t)"], ["Capric", 20000], ["Lauric", 5000]]):
            prices.write_row(row, 0, cells)
    result = analyse_mixtures(tmp_path / "lab.xlsx")
    check_same(result)
    assert result.mixtures[0].cost_usd_kg == pytest.approx(14)


@pytest.mark.parametrize(
    ("names", "percents"),
    [
        (["CLS-361"], {CAPRIC: 30, LAURIC: 60, STEARIC: 10}),
        (["cps 90505"], {CAPRIC: 90, PALMITIC: 5, STEARIC: 5}),
        (["CLS-254530"], {CAPRIC: 25, LAURIC: 45, STEARIC: 30}),
        (["PASA-05"], {PALMITIC: 5, STEARIC: 95}),
        (["PASA-55", "PASA-60"], {PALMITIC: 55, STEARIC: 45}),
        (["CL-64", "CL-55", "CL-28"], {CAPRIC: 60, LAURIC: 40}),
        (["CA-LA 62.5:37.5"], {CAPRIC: 62.5, LAURIC: 37.5}),
        (["CA60-LA40"], {CAPRIC: 60, LAURIC: 40}),
        (["60% CA + 40% LA"], {CAPRIC: 60, LAURIC: 40}),
        (["Capric acid/Lauric acid (3:1)"], {CAPRIC: 75, LAURIC: 25}),
        (["PAAC-80"], {PALMITIC: 80, "acetamide": 20}),
    ],
)
def test_names_alone_give_the_composition(study, names, percents):
    first = study("Name,Tm,ΔH\n" + "".join(f"{name},20,150\n" for name in names)).mixtures[0]
    assert first.mass_fractions == pytest.approx({name: share / 100 for name, share in percents.items()})


def test_mole_fractions_become_mass_fractions(study):
    result = study("x_LA,Tm (°C),ΔH (kJ/mol)\n0.5,20,30\n0,31,27\n1,44,36\n", components=["CA"])
    half, capric, _ = result.mixtures
    assert half.mass_fractions[LAURIC] == pytest.approx(200.32 / (200.32 + 172.26), abs=1e-4)
    assert half.enthalpy_j_g == pytest.approx(30_000 / 186.29, abs=0.02)
    assert capric.mass_fractions == {CAPRIC: 1}
    assert result.families[0].eutectic
    by_mass = study("x_LA,x_CA,Tm,ΔH\n0.5,0.5,20,150\n", basis="mass")
    assert by_mass.mixtures[0].mass_fractions[LAURIC] == 0.5


def test_components_need_not_be_fatty_acids(study):
    mixtures = "Name,RT27,Expanded graphite,Cycles,Onset,ΔH\nRE-90,90,10,3,26,160\nRE-80,80,20,3,26,140\n"
    result = study(mixtures, "Component,Price (EUR/kg)\nrt 27,10\nexpanded graphite,30\n")
    assert [m.cost_usd_kg for m in result.mixtures] == pytest.approx([12, 14])
    assert result.currency == "EUR"
    assert any("'Cycles'" in caution for caution in result.cautions)
    own = study("Name,PA wt%,Mg(NO3)2·6H2O (wt%),Tm,ΔH\nA,70,30,50,150\n", components=["PA=paraffin"])
    assert own.mixtures[0].mass_fractions == {"paraffin": 0.7, "Mg(NO3)2·6H2O": 0.3}
    assert own.components[0].molar_mass_g_mol is None


def test_faulty_rows_are_flagged_and_the_rest_go_on(study):
    result = study(
        "Name,CA %,LA %,SA %,Onset,ΔH,Onset 2\nCLS-361,30,60,10,16,170,\nCLS-532,50,20,30,15,160,\n"
        "short,30,50,10,15,150,\nnearly,30,60,9,15,150,\nthirds,33,33,33,15,140,\nblank,20,20,60,,-,\n"
        "worded,40,40,20,15,130,shoulder\n",
        prices_usd_kg={"CA": 10, "lauric": 5, "Stearic acid": 2},
    )
    assert [kinds(m) for m in result.mixtures] == [
        [],
        ["name"],
        ["fractions"],
        ["fractions"],
        [],
        [],
        ["value"],
    ]
    named = {m.name: m for m in result.mixtures}
    assert named["short"].cost_usd_kg is None
    assert named["CLS-532"].cost_usd_kg == pytest.approx(6.6)
    assert named["blank"].peaks is named["worded"].peaks is None
    assert not {"blank", "worded"} & set(result.ranking)


def test_a_file_cut_short_does_not_lose_a_second_peak_silently(study):
    last = study(SAME["keys"].removesuffix(",30,35,60\n")).mixtures[-1]
    assert (last.peaks, kinds(last)) == (None, ["value"])


@pytest.mark.parametrize(
    "text",
    [
        "Name,Onset,ΔH\nCLS-361,16,170\nCLS-361 (2),17,174\ncls-361 run 3,18,178\n",
        "Name,CA %,LA %,Run,Onset,ΔH\nA,60,40,1,16,170\n,,,2,17,174\n,,,3,18,178\n",
        "Name,Onset,ΔH run 1,ΔH run 2,ΔH run 3\nCLS-361,17,170,174,178\n",
        "Name,Onset,ΔH,SD\nCLS-361,17,174,2.3094\n",
    ],
)
def test_replicates_give_a_mean_and_its_uncertainty(study, text):
    (mixture,) = study(text).mixtures
    assert (mixture.melting[0].onset_c, mixture.enthalpy_j_g) == pytest.approx((17, 174))
    assert mixture.enthalpy_j_g_u == pytest.approx(4 / 3**0.5, abs=1e-3)


def test_one_replicate_with_two_peaks_rules_a_mixture_out(study):
    result = study("Name,Onset,ΔH,Onset 2,ΔH 2\nCLS-361,16,170,,\nCLS-361,16,150,30,20\n")
    assert (result.mixtures[0].peaks, kinds(result.mixtures[0]), result.ranking) == (2, ["replicates"], ())


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        ("Name,Tm,ΔH\nPASA-55,55,180\n", "may be 55 % palmitic"),
        ("Name,Tm,ΔH\nXYZ-361,55,180\n", "--components"),
        ("x_LA,Tm,ΔH\n0.4,20,150\n", "what the rest is"),
        ("Name,wax mol%,LA mol%,Tm,ΔH\nA,40,60,20,150\n", "--molar-mass"),
        ("Name,CA mol%,LA wt%,Tm,ΔH\nA,40,60,20,150\n", "all by mass"),
        ("Name,CA vol%,LA vol%,Tm,ΔH\nA,40,60,20,150\n", "all by mass"),
        ("Name,Onset,ΔH,Onset,ΔH\nCLS-361,20,150,30,20\n", "Number them"),
        ("Name,Onset,Enthalpy (mJ)\nCLS-361,20,900\n", "J/g"),
        ("Name,Onset,ΔH\nCLS-361,20,5,150,3\n", "more numbers than headings"),
        ("Time,Volts\n1,2\n2,3\n", "row of headings"),
    ],
)
def test_what_is_ambiguous_is_asked_for(study, text, remedy):
    with pytest.raises(InputError, match=remedy):
        study(text)


@pytest.mark.parametrize(
    ("heading", "meaning"),
    [
        ("Onset (°C) at 2 K/min", ("onset", 1, "c")),
        ("Onset, 2nd heating", ("onset", 1, "c")),
        ("T on [°F]", ("onset", 1, "f")),
        ("Tm peak", ("peak", 1, "c")),
        ("Peak area 2 (J/g)", ("enthalpy", 2, "j/g")),
        ("Peak height (mW)", ("ignored", 1, "")),
        ("Specific heat (J/g K)", ("ignored", 1, "")),
        ("Predicted Tm", ("ignored", 1, "")),
        ("Total mass (g)", ("ignored", 1, "")),
        ("Tc (°C)", ("cooling", 1, "")),
        ("PEG 6000 wt.%", ("fraction", 1, "mass")),
    ],
)
def test_look_alike_headings_are_told_apart(heading, meaning):
    read = classify(heading)
    assert (read.role, read.peak, read.unit) == meaning


@given(st.lists(st.integers(10, 40), min_size=2, max_size=2))
def test_any_name_of_two_digits_a_component_is_read_back(shares):
    shares = [*shares, 100 - sum(shares)]
    (reading,) = readings("CLS-" + "".join(map(str, shares)), Substances())
    assert list(reading.percents.values()) == shares


@given(st.text("CLSAPwtxΔH%()/:-_ .,0159±²", max_size=20))
def test_any_text_is_read_or_passed_over(text):
    assert classify(text).text == text
    assert all(len(reading.percents) > 1 for reading in readings(text, Substances()))


def test_each_peak_may_have_a_row(study):
    rows = "CL-60,1,19,150\nCL-60,2,,\nCL-30,1st,20,90\n,2nd,31,60\n"
    found = study("Name,Peak no,Onset,ΔH\n" + rows)
    assert [(m.peaks, m.enthalpy_j_g) for m in found.mixtures] == [(1, 150), (2, 150)]
    assert found.ranking == ("CL-60",)


def test_rows_that_melt_far_apart_are_not_averaged(study):
    found = study("Name,Onset,ΔH\nCL-30,20,90\n,31,60\nCL-60,19,150\nCL-60,18.5,120\n")
    assert [(m.peaks, m.enthalpy_j_g, kinds(m)) for m in found.mixtures] == [
        (None, None, ["replicates"]),
        (1, 135, ["replicates"]),
    ]


def test_cooling_rows_and_copies_are_no_replicates(study):
    rows = "CL-60,heating,19,150\nCL-60,1st cooling,17,-146\n"
    (mixture,) = study("Name,Scan,Onset,ΔH\n" + rows, "Name,ΔH\nCL-60,150\n").mixtures
    assert (mixture.melting[0].onset_c, mixture.enthalpy_j_g, mixture.enthalpy_j_g_u) == (19, 150, None)


def test_remarks_and_crowded_cells_keep_two_peaks_out_of_the_ranking(study):
    rows = "CL-60,19,21,150,average\nCL-30,20,22,160,Two peaks\n"
    rows += "CL-20,20,22 / 38,170,\nCL-70,19,21,9,no two peaks\nCL-80,19,21,9,cooling\n"
    found = study("Name,Onset,Peak,ΔH,Remarks\n" + rows)
    assert [m.peaks for m in found.mixtures] == [1, 2, None, 1, 1]


def test_the_order_of_columns_changes_nothing(study):
    one = study("Name,SA %,wax %,CA %,Onset,ΔH\nA,10,20,70,19,150\n")
    other = study("Name,wax %,CA %,SA %,Onset,ΔH\nA,20,70,10,19,150\n")
    assert one.families == other.families
    assert one.families[0].name == "CA-SA-wax"


def test_swapped_columns_are_flagged_and_serial_numbers_are_not(study):
    sheet = "Name,CA %,LA %,Onset\n{},80,20,19\n{},70,30,19\n{},40,60,19\n"
    assert [kinds(m) for m in study(sheet.format("CL-20", "CL-30", "CL-60")).mixtures] == [["name"]] * 3
    assert not any(m.flags for m in study(sheet.format("CL1", "CL2", "CL3")).mixtures)


def test_a_total_is_no_component(study):
    found = study("Component,Onset,ΔH\nwax,30,150\noil,40,170\nTotal,70,320\n")
    assert [part.name for part in found.components] == ["oil", "wax"]


@pytest.mark.parametrize(("heading", "doubted"), [("Onset", True), ("Onset (K)", False)])
def test_kelvin_without_a_unit_gives_a_caution(study, heading, doubted):
    result = study(f"Name,CA (wt%),LA (wt%),{heading},Enthalpy (J/g)\nA,60,40,295,150\nB,30,70,298,140\n")
    assert any("kelvin" in text for text in result.cautions) == doubted


@pytest.mark.parametrize("corner", ["Name", "", "Property", ",Results\nName"])
@pytest.mark.parametrize("units", [False, True])
def test_a_turned_sheet_reads_as_an_upright_one(study, corner, units):
    rows = [
        (corner, "", "A", "B"),
        ("CA", "wt%", 60, 30),
        ("LA", "wt%", 40, 70),
        ("Onset 1", "°C", 18.5, 19),
        ("Peak 1", "°C", 21, 22),
        ("ΔH 1", "J/g", 150, 90),
        ("Onset 2", "°C", "", 30),
        ("Peak 2", "°C", "", 35),
        ("ΔH 2", "J/g", "", 60),
    ]
    line = "{},{},{},{}\n" if units else "{} ({}),{},{}\n"
    turned = study("Origin: simulated data\n" + "".join(line.format(*row) for row in rows).replace(" ()", ""))
    assert [(m.name, m.mass_fractions, m.melting) for m in turned.mixtures] == [
        (m.name, m.mass_fractions, m.melting) for m in study(SAME["brackets"]).mixtures
    ]
    assert turned.simulated
