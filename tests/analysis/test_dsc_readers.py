"""Each dialect, on simulated files written from its description."""

import csv
import re

import dsc_exports as made
import numpy as np
import pytest
from dsc_exports import FLOW_MW, MASS_MG, READINGS, TEMPERATURE_C, TIME_S, assert_is_the_run
from hypothesis import given
from hypothesis import strategies as st

from pcmlab.core.errors import InputError

read = made.read

# text, its separator, format, mass, stated and usual exotherm, rate
DIALECTS = {
    "pyris": (made.pyris(), "\t", "pyris-text", MASS_MG, None, "down", 10),
    "pyris without footer": (made.pyris(footer=False), "\t", "pyris-text", MASS_MG, None, "down", 10),
    "pyris csv": (made.pyris_csv(), ",", "pyris-csv", None, None, "down", None),
    "universal analysis": (made.ua_text(), "\t", "ua-text", MASS_MG, "up", "up", 10),
    "trios": (made.trios(), "\t", "trios", MASS_MG, "down", "up", 10),
    "nano": (made.nano(), "\t", "nano-dsc", None, None, "down", None),
    "proteus": (made.proteus(), ";", "proteus", MASS_MG, "down", None, 10),
    "stare 10": (made.stare_report(), None, "stare-report", MASS_MG, None, "up", None),
    "stare 17": (made.stare17(), None, "stare-report", MASS_MG, None, "up", None),
    "stare table": (made.stare_table(), None, "stare-table", MASS_MG, None, "up", None),
    "fp90": (made.fp90(), None, "fp90", MASS_MG, None, "down", 10),
    "calisto commas": (made.calisto_commas(), ",", "calisto", MASS_MG, None, "up", None),
    "calisto padded": (made.calisto_padded(), None, "calisto", MASS_MG, None, "up", None),
    "setaram": (made.setaram_three_columns(), "\t", "setaram-3col", None, None, "up", None),
    "shimadzu": (made.shimadzu(), "\t", "ta60-text", MASS_MG, None, "up", 10),
    "plain": ("Sample mass: 8.25 mg\nRate: 10 K/min\n" + made.plain(), ",", "table", MASS_MG, None, None, 10),
}


def with_commas(text):
    return re.sub(r"(?<=\d)\.(?=\d)|(?<!\S)\.(?=\d)", ",", text)


SAVED = {
    "as written": lambda text, sep: text,
    "cp1252 and CR LF": lambda text, sep: text.replace("\n", "\r\n").encode("cp1252"),
    "DOS code page": lambda text, sep: text.encode("cp850"),
    "Mac": lambda text, sep: text.replace("\n", "\r").encode("mac-roman"),
    "UTF-16": lambda text, sep: text.encode("utf-16"),
    "UTF-16 without mark": lambda text, sep: text.encode("utf-16-be"),
    "signs replaced": lambda text, sep: text.replace("°", "\ufffd"),
    "signs replaced twice": lambda text, sep: text.replace("°", "ï¿½"),
    "signs dropped": lambda text, sep: text.replace("°", ""),
    "upper case": lambda text, sep: text.upper(),
    "lower case": lambda text, sep: text.lower(),
    "no last line end": lambda text, sep: text.rstrip("\n"),
    "empty lines": lambda text, sep: "\n" + text.replace("\n", "\n\n"),
    "semicolons": lambda text, sep: made.delimited(made.cells(text, sep), ";"),
    "commas": lambda text, sep: made.delimited(made.cells(text, sep), ","),
    "all quoted": lambda text, sep: made.delimited(made.cells(text, sep), ",", quoting=csv.QUOTE_ALL),
    "decimal commas": lambda text, sep: with_commas(made.delimited(made.cells(text, sep), "\t")),
    "tabs to blanks": lambda text, sep: text.expandtabs(16),
    "xlsx": lambda text, sep: made.xlsx(Sheet1=made.cells(text, sep)),
    "xlsx in one column": lambda text, sep: made.xlsx(
        Sheet1=[[line] for line in text.expandtabs(16).split("\n")]
    ),
}


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("dialect", DIALECTS)
def test_a_dialect_reads_alike_however_it_was_saved(dialect, saved):
    text, separator, name, mass, exotherm, usual, rate = DIALECTS[dialect]
    (curve,) = read(SAVED[saved](text, separator))
    assert_is_the_run(curve)
    assert curve.format.startswith(name)
    assert (curve.mass_mg, curve.exotherm, curve.usual_exotherm) == (mass, exotherm, usual)
    assert curve.rate_k_min == rate
    assert len(curve.cautions) == (dialect == "nano")


@pytest.mark.parametrize("dialect", ["pyris", "universal analysis", "trios", "fp90"])
def test_marked_steps_are_kept(dialect):
    (curve,) = read(DIALECTS[dialect][0])
    assert curve.step.tolist() == [1] * 20 + [2] * 40
    assert curve.sample == "wax"


@given(st.sampled_from(list(DIALECTS)), st.floats(0, 1))
def test_a_file_cut_anywhere_is_refused_or_gives_the_start_of_the_run(dialect, share):
    text = DIALECTS[dialect][0]
    try:
        curves = read(text[: int(share * len(text))])
    except InputError:
        return
    for curve in curves:
        count = len(curve.heat_flow)
        flow = curve.heat_flow * (MASS_MG if curve.unit == "W/g" else 1)
        np.testing.assert_allclose(curve.temperature_c, TEMPERATURE_C[:count], atol=1e-3)
        np.testing.assert_allclose(flow, FLOW_MW[:count], atol=0.01)


@given(
    st.sampled_from(list(DIALECTS)), st.lists(st.tuples(st.floats(0, 1), st.binary(max_size=4)), max_size=5)
)
def test_garbled_bytes_give_a_refusal_or_a_sound_record(dialect, edits):
    data = DIALECTS[dialect][0].encode()
    for share, junk in edits:
        at = int(share * len(data))
        data = data[:at] + junk + data[at + 2 :]
    try:
        curves = read(data)
    except InputError:
        return
    for curve in curves:
        assert np.isfinite([curve.temperature_c, curve.heat_flow]).all()
        assert curve.time_s is None or (np.diff(curve.time_s) >= 0).all()


@pytest.mark.parametrize("text", [made.pyris("C:\\empty.ds6d", 250.0), made.pyris_csv(250.0)])
def test_pyris_subtracts_an_attached_blank(text):
    (curve,) = read(text)
    assert_is_the_run(curve)
    assert "subtracted" in curve.cautions[0]


def test_pyris_missing_values_and_short_files_are_reported():
    (curve,) = read(made.pyris(total=99).replace("\t-1.500000", "\t-1.#IND00", 2))
    assert len(curve.heat_flow) == 58
    assert "2 rows were left out" in curve.cautions[0]
    assert "line 14" in curve.cautions[0]
    assert "99 points" in curve.cautions[1]


MODULATED = (
    "Time (min)",
    "Modulated Temperature (°C)",
    "Temperature (°C)",
    "Rev Heat Flow (mW)",
    "Nonrev Heat Flow (mW)",
    "Modulated Heat Flow (mW)",
    "Heat Flow Amplitude (mW)",
    "Heat Flow (mW)",
    "Heat Capacity (mJ/°C)",
)


def modulated(**options):
    other = np.ones(made.ROWS)
    return made.ua_binary(
        MODULATED, [TIME_S / 60, other, TEMPERATURE_C, *[other] * 4, FLOW_MW, other], **options
    )


def test_a_modulated_binary_gives_the_total_heat_flow():
    (curve,) = read(modulated())
    assert_is_the_run(curve)
    assert (curve.format, curve.mass_mg, curve.cautions) == ("ua-binary", MASS_MG, ())


def test_a_binary_without_its_end_is_reported():
    (curve,) = read(modulated(end=False)[:-3])
    assert len(curve.heat_flow) == made.ROWS - 1
    assert "cut short" in curve.cautions[0]


def test_a_binary_from_a_thermobalance_is_refused():
    with pytest.raises(InputError, match="TGA"):
        read(
            made.ua_binary(
                ("Time (min)", "Temperature (°C)", "Weight (mg)"), [TIME_S, TEMPERATURE_C, FLOW_MW]
            )
        )


def test_trios_takes_the_first_of_repeated_names():
    (curve,) = read(made.trios().replace(" (Normalized)", "").replace("Sample Mass", "Lid Mass"))
    assert (curve.unit, curve.mass_mg) == ("W/g", None)
    assert_is_the_run(curve)


def test_trios_sheets_are_the_steps_of_one_run():
    def step(readings):
        head = [["Ramp"], ["Time", "Temperature", "Heat Flow (Normalized)"], ["min", "°C", "W/g"]]
        return head + [[0.001]] * 30 + [[t / 60, c, q / MASS_MG] for t, c, q in readings]

    details = [
        ["Filename", "wax"],
        ["proceduresegments", "Ramp 10.00 °C/min to 80 °C; Ramp 5 °C/min to 0 °C"],
    ]
    (curve,) = read(made.xlsx(Details=details, One=step(READINGS[:20]), Two=step(READINGS[20:])))
    assert_is_the_run(curve)
    assert (curve.format, curve.rate_k_min, curve.cautions) == ("trios-xls", None, ())


def test_nano_power_can_be_given_another_unit():
    (curve,) = read(made.nano())
    assert curve.unit_factor == 1e-3
    assert re.search("µW.*--unit", curve.cautions[0])


@pytest.mark.parametrize("micro", ["µ", "u", "æ", "?"])
def test_proteus_voltage_is_divided_by_the_sensitivity(micro):
    heading = f"Temp./øC;Time/min;DSC(subtr.)/({micro}V/mg);Sensit./({micro}V/mW)"
    (curve,) = read(made.proteus(heading, lambda t, c, q: f"{c};{t / 60};{q / MASS_MG * c / 10};{c / 10}"))
    assert_is_the_run(curve)


def test_proteus_voltage_without_sensitivity_has_no_unit():
    (curve,) = read(made.proteus("Temp./°C;Time/min;DSC/(uV/mg)", lambda t, c, q: f"{c};{t / 60};{q}"))
    assert curve.unit is None
    assert "voltage" in curve.cautions[0]


def test_proteus_cooling_by_rising_temperature_is_turned_round():
    cooling = "#SEGMENT:S2/2\n#SEG. 1:20°C/5.0(K/min)/80°C\n#SEG. 2:80°C/10.0(K/min)/20°C"
    (untimed,) = read(made.proteus("Temp./°C;DSC/(mW/mg)", lambda t, c, q: f"{c};{q}", cooling))
    (timed,) = read(
        made.proteus("Temp./°C;Time/min;DSC/(mW/mg)", lambda t, c, q: f"{c};{9 - t / 60};{q}", cooling)
    )
    for curve in (untimed, timed):
        assert curve.temperature_c.tolist() == TEMPERATURE_C[::-1].tolist()
        assert curve.heat_flow.tolist() == FLOW_MW[::-1].tolist()
        assert curve.rate_k_min == 10
    assert untimed.time_s is None


def test_proteus_segments_of_unlike_rates_are_timed():
    programme = "#SEG. 1:20°C/10.0(K/min)/40°C\n#SEG. 2:40°C/5.0(K/min)/80°C"
    (curve,) = read(
        made.proteus("Temp./°C;DSC/(mW/mg);Segment", lambda t, c, q: f"{c};{q};{1 + (c > 40)}", programme)
    )
    assert np.diff(curve.time_s)[[5, 40]] == pytest.approx([6, 12])


def test_proteus_segment_numbers_that_jump_about_are_ignored():
    (curve,) = read(made.proteus(line=lambda t, c, q: f"{c};{t / 60};{q};3.2;{t // 100 % 2:.0f}"))
    assert curve.step is None


@pytest.mark.parametrize("between", ["", ";"])
def test_proteus_compare_gives_each_curve_its_own_header(between):
    header = {
        "EXPORTTYPE": ["DATA COMPARE"],
        "SAMPLE": ["wax one", "wax two", "wax three"],
        "SAMPLE MASS /mg": ["8.25", "", "4.5"],
        "EXO": ["-1", "-1", "+1"],
        "RANGE": ["20°C/10.0(K/min)/80°C", "80°C/5.0(K/min)/20°C", "20°C/2.0(K/min)/80°C"],
    }
    text = "".join(
        f"#{key + ':':<20}" + "".join(f"{between}{value:<30}" for value in values) + "\n"
        for key, values in header.items()
    )
    text += made.plain(
        "##Temp./°C;DSC/(mW/mg);DSC/(mW/mg);DSC(subtr.)/(mW/mg)",
        lambda t, c, q: f"{c};{q if c < 70 else '   '};{-q if c > 30 else '   '};{2 * q}",
    )
    one, two, three = curves = read(text)
    assert [(c.sample, c.mass_mg, c.rate_k_min, c.exotherm, c.cautions) for c in curves] == [
        ("wax one", 8.25, 10, "down", ()),
        ("wax two", None, 5, "down", ()),
        ("wax three", 4.5, 2, "up", ()),
    ]
    assert one.heat_flow.tolist() == FLOW_MW[:50].tolist()
    assert two.temperature_c.tolist() == TEMPERATURE_C[:9:-1].tolist()
    assert three.heat_flow.tolist() == (2 * FLOW_MW).tolist()


def test_proteus_in_cp1251_keeps_the_name():
    (curve,) = read(made.proteus().replace("wax", "парафин").encode("cp1251"))
    assert curve.sample == "парафин"


def test_stare_gives_each_curve_its_own_mass():
    curves = read(made.stare_report([("10 K, wax", "8.25"), ("oil", "3,5")]))
    assert [(curve.sample, curve.mass_mg) for curve in curves] == [("10 K, wax", 8.25), ("oil", 3.5)]
    assert_is_the_run(curves[1])


def test_stare_with_only_weights_is_refused():
    with pytest.raises(InputError, match="TGA"):
        read(made.stare17().replace("[mW]", "[mg]"))


def test_stare_without_units_is_in_seconds_and_has_no_unit_of_heat_flow():
    (curve,) = read(made.plain("Index;t;Ts;Tr;Value", lambda t, c, q: f"0;{t};{c};{c + 1};{q}"))
    assert curve.unit is None
    assert curve.time_s.tolist() == TIME_S.tolist()
    assert curve.programme_c.tolist() == (TEMPERATURE_C + 1).tolist()


def test_a_reference_run_has_no_mass():
    (curve,) = read(re.sub(r"Mass : [\d.]+", "Mass : 0", made.calisto_commas()))
    assert (curve.mass_mg, curve.sample) == (None, "wax, dry")


def test_shimadzu_in_shift_jis():
    (curve,) = read(made.shimadzu("パラフィン", "ﾟ").encode("cp932"))
    assert_is_the_run(curve)
    assert curve.sample == "パラフィン"
