"""A simulated run in the layout of a vendor's text export, so that the demo's folder is a mixed one."""

from pathlib import Path

import numpy as np

from pcmlab.sample_data._dsc import Run


def write_ta(run: Run, path: Path, *, sample: str, mass_mg: float) -> None:
    """As from TA Universal Analysis: minutes and mW, with exotherms up."""
    header = (
        f"CLOSED\nSample\t{sample}\nSize\t{mass_mg:.4f}\tmg\nComment\tSimulated data, not a measurement\n"
        "Exotherm\tUP\nNsig\t3\nSig1\tTime (min)\nSig2\tTemperature (°C)\nSig3\tHeat Flow (mW)\nStartOfData"
    )
    columns = np.column_stack((run.time_s / 60, run.temperature_c, -run.heat_flow_mw))
    np.savetxt(path, columns, "%.4f\t%.3f\t%.4f", header=header, comments="", encoding="cp1252")


def write_netzsch(run: Run, path: Path, *, sample: str, mass_mg: float) -> None:
    """As from NETZSCH Proteus: minutes and mW/mg, with exotherms down."""
    header = (
        "#EXPORTTYPE:DATA ALL\n#FORMAT:NETZSCH5\n#DECIMAL:POINT\n#SEPARATOR:SEMICOLON\n#MTYPE:DSC\n"
        f"#REMARK:Simulated data, not a measurement\n#SAMPLE:{sample}\n#SAMPLE MASS /mg:{mass_mg}\n"
        "#EXO:-1\n\n##Temp./°C;Time/min;DSC/(mW/mg)"
    )
    columns = np.column_stack((run.temperature_c, run.time_s / 60, run.heat_flow_mw / mass_mg))
    np.savetxt(path, columns, "%.3f;%.4f;%.5f", header=header, comments="", encoding="cp1252")
