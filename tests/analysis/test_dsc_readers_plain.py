"""Plain tables, damaged files and files of other kinds. All data is simulated."""

import io
import sys
import zipfile

import dsc_exports as made
import numpy as np
import pytest
from dsc_exports import (
    FLOW_MW,
    MASS_MG,
    READINGS,
    TEMPERATURE_C,
    TIME_S,
    assert_is_the_run,
    plain,
    read,
    rows,
)

from pcmlab.core.errors import InputError


@pytest.mark.parametrize(
    "heading",
    [
        "Time [s],Temperature [C],Heat Flow [mW]",
        "time/s,T/°C,DSC/mW",
        "Time,Temp,HF\ns,°C,mW",
        "Time,Temp,HF\n(sec),(deg C),(mW)",
        "time_s,temperature_c,heat_flow_mw",
        "t_s,T_c,q_mw",
        "t (s),t (℃),Q (mJ/s)",
        "t,T,Q\n[s],[°C],[mW]",
        "Time in s,Sample temp ºC,HeatFlow mW",
        "Zeit (s),Temperatur (°C),Wärmestrom (mW)",
        "x (s),y (°C),z (mW)",
        '"Time\n(s)","Temperature, °C","dQ/dt (mW)"',
        "# Time (seconds),Temperature (Celsius),Heat Flow (milliwatts)",
        "Temperature scan,first try\n\nTime (s),Temperature,Heat flow (mW)",
        "Time (s),Temperature (°C),Heat flow (mW),Remark",
        "Time (s),Temperature (°C),Heat flow (mW),,Pan,3",
    ],
)
def test_headings(heading):
    (curve,) = read(plain(heading))
    assert_is_the_run(curve)
    assert (curve.format, curve.unit, curve.cautions) == ("table", "mW", ())


@pytest.mark.parametrize(
    "heading",
    [
        "Time (s) Temperature (°C) Heat Flow (mW)",
        "# time_s temp_c flow_mw",
        "Time/s  Sample temp/°C  Heat flow/mW",
        "Time Temp Heat Flow\ns °C mW",
    ],
)
def test_headings_between_blanks(heading):
    assert_is_the_run(read(plain(heading, lambda t, c, q: f"{t} {c} {q}"))[0])


@pytest.mark.parametrize(
    ("unit", "per_mw"),
    [("W", 1e-3), ("µW", 1e3), ("μW", 1e3), ("uW", 1e3), ("mcal/s", 1 / 4.184), ("µcal/sec", 1e3 / 4.184)]
    + [(unit, 1 / MASS_MG) for unit in ("W/g", "mW/mg", "Wg^-1", "W g-1", "W·g⁻¹", "mW mg^-1", "J/(g s)")]
    + [("mW/g", 1e3 / MASS_MG), ("W/kg", 1e3 / MASS_MG)],
)
def test_units_of_heat_flow(unit, per_mw):
    assert_is_the_run(read(plain(f"t (s),T,Q ({unit})", lambda t, c, q: f"{t},{c},{q * per_mw}"))[0])


def test_units_of_time_and_temperature():
    for heading, line in {
        "t [min],T [k],heat_flow_w_g": lambda t, c, q: f"{t / 60},{c + 273.15},{q / MASS_MG}",
        "Q (mW),T (°F),t (h)": lambda t, c, q: f"{q},{1.8 * c + 32},{t / 3600}",
        "Time,T,Q (mW)": lambda t, c, q: f"0:{t // 60:02.0f}:{t % 60:02.0f},{c},{q}",
    }.items():
        assert_is_the_run(read(plain(heading, line))[0])


def test_keys_above_the_table():
    text = "# A simulated melt\nSample: wax\nPan mass: 5 mg\nSample mass: 8.2 mg\nExo: up\nRate: 10 K/min\n"
    (curve,) = read(text + plain())
    assert (curve.sample, curve.mass_mg, curve.exotherm, curve.rate_k_min) == ("wax", 8.2, "up", 10)
    assert list(curve.header)[:3] == ["A simulated melt", "Sample", "Pan mass"]


@pytest.mark.parametrize(
    "line",
    [
        "Mass (mg),8.2",
        "mass,8.2,mg",
        "# sample_mass_mg = 8.2",
        "Weight: 0.0082 g",
        "Mass: 8,200 µg",
        "Mass: 8,2mg",
    ],
)
def test_spellings_of_the_mass(line):
    assert read(f"{line}\n{plain()}")[0].mass_mg == 8.2


def test_a_mass_without_a_unit_is_not_guessed():
    (curve,) = read(f"Mass: 0.5\n{plain()}")
    assert curve.mass_mg is None
    assert "'0.5' was not used" in curve.cautions[0]


@pytest.mark.parametrize(
    ("label", "exotherm"),
    [
        ("Heat Flow Endo Up (mW)", "down"),
        ("Heat flow (mW) ^exo", "up"),
        ("DSC (mW) (exo down)", "down"),
        ("DSC (mW; endo ↓)", "up"),
        ("heat_flow_exo_up_mw", "up"),
        ("Heat flow (mW)", None),
    ],
)
def test_a_direction_in_the_label(label, exotherm):
    (curve,) = read(plain(f"t (s),T,{label}"))
    assert (curve.exotherm, curve.unit) == (exotherm, "mW")


@pytest.mark.parametrize("seconds", [1, 60])
def test_time_without_a_unit_is_settled_by_the_rate_or_left_out(seconds):
    table = plain("t,T,Q (mW)", lambda t, c, q: f"{t / seconds},{c},{q}")
    assert_is_the_run(read("Heating rate: 10 °C/min\n" + table)[0])
    for text in (table, "Heating rate: 2 K/min\n" + table):
        (curve,) = read(text)
        assert curve.time_s is None
        assert "no unit" in curve.cautions[0]


def test_possible_kelvin_is_reported():
    (curve,) = read(plain("T,Q", lambda t, c, q: f"{c + 273},{q}"))
    assert "kelvin" in curve.cautions[0]


@pytest.mark.parametrize("filler", ["0,0,0", "-999,-999,-999", "1,1,1"])
def test_a_first_row_of_filler_is_left_out(filler):
    (curve,) = read(plain(f"t (s),T,Q (mW)\n{filler}"))
    assert_is_the_run(curve)
    assert "line 2" in curve.cautions[0]


def test_curves_side_by_side_and_on_sheets():
    text = plain("T (°C),a (mW),T (°C),b (mW)", lambda t, c, q: f"{c},{q},{c + 5},{2 * q}")
    first, second = read(text)
    assert (first.sample, second.sample) == ("a", "b")
    assert second.temperature_c.tolist() == (TEMPERATURE_C + 5).tolist()
    grid = made.cells(plain(), ",")
    curves = read(made.xlsx(Notes=[["nothing here"]], wax=grid, oil=grid))
    assert [curve.sample for curve in curves] == ["wax", "oil"]


def test_stacked_tables_are_steps_unless_they_name_a_new_sample():
    (curve,) = read(plain() + plain())
    assert np.diff(curve.time_s) == pytest.approx(6)
    curves = read(f"Mass: 1 mg\n{plain()}\nMass: 2 mg\n{plain()}")
    assert [(curve.mass_mg, curve.cautions) for curve in curves] == [(1, ()), (2, ())]


def table_of(readings):
    return "t (s),T (°C),Q (mW)\n" + rows(lambda t, c, q: f"{t},{c},{q}", readings)


def test_rows_come_in_order_of_measurement():
    assert_is_the_run(read(table_of(READINGS[::-1]))[0])
    assert_is_the_run(read(table_of(READINGS[:9] + READINGS[10:8:-1] + READINGS[11:]))[0])
    assert_is_the_run(read(table_of([(t % 120, c, q) for t, c, q in READINGS]))[0])


def test_a_stray_time_is_left_out():
    (curve,) = read(table_of([(0 if t == 240 else t, c, q) for t, c, q in READINGS]))
    assert curve.time_s.tolist() == np.delete(TIME_S, 40).tolist()
    assert "line 42" in curve.cautions[0]


@pytest.mark.parametrize(
    "bad", ["60,30.1,oops", "60,,-1", "60,30,1,-1,5", "60,9.9e37,1", "60,30,nan", "Temperature reached,wait"]
)
def test_a_bad_row_is_counted_and_placed(bad):
    lines = plain().splitlines()
    lines[11] = bad
    (curve,) = read("\n".join(lines))
    assert curve.heat_flow.tolist() == np.delete(FLOW_MW, 10).tolist()
    assert curve.cautions == ("1 row was left out for missing or unreadable numbers, first in line 12.",)


@pytest.mark.parametrize("lost", [1, 4, 7, 10])
def test_a_cut_last_line_is_left_out(lost):
    (curve,) = read(plain(line=lambda t, c, q: f"{t},{c},{q / 100:.4e}").rstrip()[:-lost])
    assert len(curve.heat_flow) == made.ROWS - 1
    assert "cut short in line 61" in curve.cautions[0]


def zipped(name):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        archive.writestr(name, "nothing")
    return data.getvalue()


REFUSED = {
    "TGA": plain("Time (s),Temperature (°C),Weight (mg)"),
    "no temperature column": plain("Time (s),Index,Heat flow (mW)"),
    "no heat flow column": plain("Time (s),Temperature (°C),Rev Heat Flow (mW)"),
    "No table with named columns": rows(lambda t, c, q: f"{t},{c},{q}"),
    "no rows of numbers": "A title,of sorts\n" + table_of([]),
    "too few": table_of(READINGS[:2]),
    "Two columns are named 'T'": plain("T,T,Q"),
    "scale is lost": plain("t (s);T;Q", lambda t, c, q: f"{t};{c}.184;{q}"),
    "impossible values": plain("t (s);T;Q", lambda t, c, q: f"{t};{c * 1000:.0f};{q}"),
    "separator and as decimal mark": plain().replace("t,", "t;").replace(".", ","),
    "do not fit the 3 column names": plain("t (s);T;Q", lambda t, c, q: f"{t // 6};{t};{c};{q}"),
    "hold text": plain(line=lambda t, c, q: f"{t},{c},{q if t < 200 else '03.Jan'}"),
    "TRIOS": b"\x00\x25\x0e\x81\x00\x00\x0einstrumenttype\x07DSC2500",
    "PDF": b"%PDF-1.7\n",
    "PNG image": b"\x89PNG\r\n\x1a\n",
    "binary file.*Pyris, STARe": bytes(range(256)) * 4,
    "own binary file.*Pyris, STARe": b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600),
    "ZIP archive": zipped("run.txt"),
    "ngb-odg": zipped("Streams/stream_1.table"),
    "empty": " \r\n",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals_name_the_cause(cause):
    with pytest.raises(InputError, match=cause):
        read(REFUSED[cause], "run.csv")


def test_ngb_without_pyngb_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyngb", None)
    with pytest.raises(InputError, match="netzsch extra"):
        read(zipped("Streams/stream_2.table"))
