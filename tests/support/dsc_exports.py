"""One simulated run, written out in each vendor's dialect."""

import csv
import io
import tempfile
from pathlib import Path

import numpy as np
import openpyxl

from pcmlab.analysis.dsc._readers import read_dsc

ROWS = 60
MASS_MG = 8.25
TIME_S = 6.0 * np.arange(ROWS)
TEMPERATURE_C = 20.125 + TIME_S / 6  # 10 K/min
FLOW_MW = np.round(-1.5 - 12 * np.exp(-(((TEMPERATURE_C - 50) / 4) ** 2)), 4)
READINGS = list(zip(TIME_S.tolist(), TEMPERATURE_C.tolist(), FLOW_MW.tolist(), strict=True))


def rows(line, readings=READINGS):
    """Lines made by ``line(time_s, temperature_c, flow_mw)``."""
    return "".join(line(*reading) + "\n" for reading in readings)


def plain(heading="Time (s),Temperature (°C),Heat flow (mW)", line=lambda t, c, q: f"{t},{c},{q:.4f}"):
    return f"{heading}\n{rows(line)}"


def pyris(blank="", baseline=0.0, total=ROWS, footer=True):
    def line(t, c, q):
        return f"\t{t / 60:.6f}\t{q + baseline:.6f}\t{baseline:.6f}\t{c + 1:.6f}\t{c:.6f}\t19.800000 "

    return (
        "Filename:\tC:\\data\\wax.ds6d \nSample ID:\twax \nSample Weight:\t8.250 mg \n"
        f"Baseline Filename:\t{blank} \nTotal Points in Run:\t{total} \nMethod Steps: \n"
        "1)\tHeat from 20.00°C to 40.00°C at 10.00°C/min \n \n"
        "2)\tHeat from 40.00°C to 80.00°C at 10.00°C/min \n \n1) DSC Temperature Scan \n"
        "\tTime   \tUnsubtracted\tBaseline   \tProgram   \tSample   \tApprox. \n"
        "\t       \tHeat Flow   \tHeat Flow   \tTemperature\tTemperature\tGas Flow \n"
        f"{rows(line, READINGS[:20])}2) DSC Temperature Scan \n{rows(line, READINGS[20:])}"
    ) + footer * " \n\tHEAT FLOW CALIBRATION VALUES: \nSample Weight:\t3.1 mg\n\t1\t2\t3\t4\t5\t6\nNEWPAGE\n"


def pyris_csv(baseline=0.0):
    return plain(
        "Time,Unsubtracted Heat Flow,Baseline Heat Flow,Program Temperature,Sample Temperature, ",
        lambda t, c, q: f"{t / 60:.6f},{q + baseline:.6f},{baseline:.6f},{c + 1},{c}, ",
    )


def ua_header(signals=("Time (min)", "Temperature (°C)", "Heat Flow (mW)")):
    return (
        "CLOSED\nInstrument\tDSC Q2000\nSample\twax\nSize\t8.2500\tmg\nExotherm\tUP\n"
        f"Nsig\t{len(signals)}\n"
        + "".join(f"Sig{number}\t{name}\n" for number, name in enumerate(signals, 1))
        + "OrgMethod\t1: Equilibrate at 20.00 °C\nOrgMethod\t2: Ramp 10.00 °C/min to 80.00 °C\n"
    )


def ua_text():
    def line(t, c, q):
        return f"{t / 60:.4f}\t{c}\t{q:.4f}".removeprefix("0")

    return (
        f"{ua_header()}StartOfData\n-1.000\t79.1\t0.0000\n{rows(line, READINGS[:20])}"
        f"-2.000\t1.000\t0.0000\n{rows(line, READINGS[20:])}-2.000\t2.000\t0.0000\n"
    )


def ua_binary(signals, columns, end=True):
    values = np.column_stack(columns)
    tail = np.array([[-100] * len(signals), [7] * len(signals)][: 2 * end]).reshape(-1, len(signals))
    header = ua_header(signals).replace("\t", " ").replace("\n", "\r\n") + "\f"
    body = np.vstack([values, tail]).astype("<f4").tobytes()
    return b"\xff\xfe" + header.encode("utf-16-le") + bytes([len(signals)]) + body


def trios():
    def step(readings):
        numbers = rows(lambda t, c, q: f"{t / 60:.2f}\t{c}\t{q / MASS_MG:.6f}\t{q:.4f}", readings)
        return (
            "[step]\nRamp 10.00 °C/min to 80.00 °C\nTime\tTemperature\tHeat Flow (Normalized)\tHeat Flow\n"
            f"min\t°C\tW/g\tmW\n{numbers.replace('.', ',')}\n"
        )

    return (
        "Filename\twax\nInstrument name\tDSC2500\nSample name\twax\n"
        "proceduresegments\tRamp 10,00 °C/min to 80,00 °C\n[Procedure]\nSample Mass\t8,250 mg\n"
        "Pan Mass\t51,2 mg\n[Signal List]\nSignal #1\tTime (min)\nSignal #2\tHeat Flow (mW)\n"
        f"[Configuration]\nExotherm Direction\tDown\n{step(READINGS[:20])}{step(READINGS[20:])}"
    )


def nano():
    return "scan 11/2/202510:00:00 AM\n" + plain(
        "temp(°C)\tpower\ttime(seconds)\tpressure(A)\tscan rate(°C/min)",
        lambda t, c, q: f"{c}\t{1000 * q:.1f}\t{t}\t0.01\t10",
    )


def proteus(
    heading="Temp./°C;Time/min;DSC/(mW/mg);Sensit./(uV/mW);Segment",
    line=lambda t, c, q: f" {c:.5f};{t / 60:.5f};{q / MASS_MG:12.6f};3.2;1",
    programme="#SEG. 1:20°C/10,0(K/min)/80°C",
    readings=READINGS,
):
    return (
        "#EXPORTTYPE:DATA ALL\n#FORMAT:NETZSCH5\n#DECIMAL:POINT\n#SEPARATOR:SEMICOLON\n#MTYPE:TG\n"
        "#REFERENCE MASS /mg:3\n#SAMPLE CRUCIBLE MASS /mg:40.1\n#SAMPLE:wax\n#SAMPLE MASS /mg:8.25\n"
        f"#EXO:-1\n{programme}\n\n#*RESULTS:;File;Segment;Result;Unit\n#*Area (DSC);wax;1;-4.7;J/g\n\n"
        f"##{heading}\n{rows(line, readings)}"
    )


def _stare_curve(unit="[mW]"):
    names = "".join(f"{name:>15}" for name in ("Index", "t", "Ts", "Tr", "Value"))
    units = "".join(f"{name:>15}" for name in ("", "[s]", "[°C]", "[°C]", unit))
    return f"{names}\n{units}\n" + rows(lambda t, c, q: f"{t / 6:15.0f}{t:15.0f}{c:15}{c + 1:15}{q:15}")


def stare_report(samples=(("wax", "8.2500"),)):
    curves = (
        f"Curve Name:\n  !&{name}\nCurve Values:\n{_stare_curve()}\nResults:\n  Integral  -12.1 mJ\n"
        f"  1 2 3 4 5\nSample:\n  {name}, {mass} mg\nSample Holder:\n  Aluminum 40ul\n  Weight  : 49.1 mg\n\n"
        for name, mass in samples
    )
    return f"Title\n{'_' * 80}\n{''.join(curves)}{'_' * 80}\nNot signed       STARe SW 10.00\n"


def stare17():
    curves = (
        f"FileName:\n  wax\nSampleID:\n  wax, 8.25 mg\nResults:\nCurve:\n{_stare_curve(unit)}\n"
        "LastKeyWD:\n  Weight  : 280.4 mg\n"
        for unit in ("[mg]", "[mW]", "[mg]")
    )
    return f"Title\n{''.join(curves)}{'_' * 80}\n       STARe SW 17.00\n"


def stare_table():
    return (
        "   Index     t    Heatflow    Weight    Tr\n   [#]   [s]   [mW]   [mg]   [°C]\n"
        + rows(lambda t, c, q: f"  {t / 6:4.0f}  {t:.5e} {q:.5e}  {MASS_MG - t / 1e4:.5e}  {c:.5e}").replace(
            "e+", "e+0"
        )
        + "]2[wax\n"
    )


def fp90():
    def step(number, readings):
        start = readings[0][0]
        return f"Data step {number}\n  Time        Temp.     X-value\n" + rows(
            lambda t, c, q: f"  00:{(t - start) // 60:02.0f}:{(t - start) % 60:04.1f}  {c}  {q * 10000:.0f}",
            readings,
        )

    return (
        "METTLER TOLEDO FP90\n  Sample : wax\n  Weight : 8.25 mg\n  Rate   : 10.0 °C/min\n"
        "  E In   : 10000\n\n"
        f"{step(1, READINGS[:20])}\n{step(2, READINGS[20:])}"
    )


CALISTO_HEADER = (
    "wax\nCreation Date : 01/02/2025 10:00:00\nUser : lab\n\nTG :\n Initial Mass : 9 mg\n\n"
    "HeatFlow :\n Initial Mass : 8.25 mg\n Molar Mass : N/A\n\n"
)


def calisto_commas():
    header = "".join(f"{line},,,,\n" for line in CALISTO_HEADER.replace("wax", '"wax, dry"').splitlines())
    return header + plain(
        "Index,Time (s),Furnace Temperature (K),Sample Temperature (K),HeatFlow (mW)",
        lambda t, c, q: f"{t / 6 + 1:.0f},{t},{c + 274.15:.3f},{c + 273.15:.3f},{q}",
    )


def calisto_padded():
    return CALISTO_HEADER + plain(
        "Index Time     Furnace       Sample        HeatFlow",
        lambda t, c, q: f"{t / 6 + 1:<5.0f} {t:<8} {c + 1:<13} {c:<13} {q:<10}",
    )


def setaram_three_columns():
    return plain(
        "wax\nFurnace temperature \tTime\tHeatFlow\t\n/°C\t/s\t/mW\t", lambda t, c, q: f"{c}\t{t}\t{q}\t"
    )


def shimadzu(sample="wax", degree="°"):
    return (
        f"[TA Ascii File]\nDSC-60\n\n[File Information]\nSample Name:\t{sample}\nSample Weight:\t8.250[mg]\n"
        "Molecular Weight:\t282.5\n\n[Temperature Program]\nTemp. Rate\tHold Temp.\tHold Time\n"
        "[ C/min ]\t[  C  ]\t[ min ]\n10.00\t80.0\t0\n-10.00\t20.0\t0\n\n[Data]\n"
    ) + plain(f"Time\tTemp\tDSC\nsec\t{degree}C\tmW", lambda t, c, q: f"{t}\t{c}\t{q}")


def cells(text, separator):
    """The grid that a spreadsheet makes of a text; ``None`` splits at runs of blanks."""
    if separator is None:
        return [line.split() for line in text.splitlines()]
    return list(csv.reader(text.splitlines(), delimiter=separator))


def delimited(grid, separator, **options):
    """A grid as a spreadsheet saves it, with every row padded."""
    width = max(map(len, grid))
    text = io.StringIO()
    csv.writer(text, delimiter=separator, **options).writerows(
        row + [""] * (width - len(row)) for row in grid
    )
    return text.getvalue()


def xlsx(**sheets):
    """A workbook of grids, in which text that is a number becomes one."""

    def value(cell):
        try:
            return float(cell)
        except (TypeError, ValueError):
            return cell or None

    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, grid in sheets.items():
        sheet = book.create_sheet(name)
        for row in grid:
            sheet.append([value(cell) for cell in row])
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def read(content, name="export"):
    """Read text or bytes as a file."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, name)
        path.write_bytes(content.encode("utf-8") if isinstance(content, str) else content)
        return read_dsc(path)


def assert_is_the_run(curve):
    np.testing.assert_allclose(curve.temperature_c, TEMPERATURE_C, atol=1e-3)
    np.testing.assert_allclose(curve.time_s, TIME_S, atol=1e-3)
    np.testing.assert_allclose(curve.heat_flow * {"mW": 1, "W/g": MASS_MG}[curve.unit], FLOW_MW, atol=1e-3)
