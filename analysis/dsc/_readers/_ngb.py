"""NETZSCH's native measurement files, through the optional pyngb."""

from pathlib import Path
from typing import Any

import numpy as np

from pcmlab.analysis.dsc._curve import DscCurve
from pcmlab.analysis.dsc._readers._header import Header, single_rate
from pcmlab.analysis.dsc._readers._points import Points, is_possible
from pcmlab.analysis.dsc._readers._record import record
from pcmlab.core._files import ZIP_MARK, check_archive, open_archive
from pcmlab.core.errors import InputError

_REMEDY = "In Proteus, export the curve as ASCII."


def read(file: Path, data: bytes) -> list[DscCurve] | None:
    if not data.startswith(ZIP_MARK):
        return None
    archive = open_archive(data)
    streams = [name for name in archive.namelist() if name.startswith("Streams/")]
    # The inside of a saved analysis is undocumented, so its name counts as well.
    if file.suffix.lower().startswith(".ngb-od") or (streams and "Streams/stream_2.table" not in streams):
        raise InputError(f"This is a saved NETZSCH analysis (.ngb-odg), not a measurement. {_REMEDY}")
    if not streams:
        return None
    check_archive(archive)
    try:
        import pyngb
    except ImportError:
        raise InputError(
            "This is a native NETZSCH file, which needs the netzsch extra: "
            f"pip install pyngb. Or do without: {_REMEDY}"
        ) from None
    try:
        return [_measurement(pyngb, file)]
    except InputError:
        raise
    except Exception as error:  # pyngb passes on the errors of three other libraries
        raise InputError(
            f"This NETZSCH file is damaged, or is a saved analysis and not a measurement ({error}). {_REMEDY}"
        ) from error


def _measurement(pyngb: Any, file: Path) -> DscCurve:
    about, _ = pyngb.read_ngb(file, return_metadata=True)
    cautions = []
    try:
        table = pyngb.read_ngb(file, run="corrected")
        cautions.append("The correction run stored in the file was subtracted.")
        corrected = True
    except ValueError:
        corrected = False
        table = pyngb.read_ngb(file)
        if about.get("correction_file_path"):
            cautions.append(
                "The correction run that the file names was not subtracted; give it with --blank."
            )
    if "dsc_signal" not in table.column_names:
        raise InputError(
            "This NETZSCH file has no heat flow: it is from a thermobalance (TGA) or a dilatometer."
        )
    calibrated = True
    try:
        table = pyngb.apply_dsc_calibration(table)
    except (ValueError, KeyError):
        calibrated = False
        cautions.append(f"The signal is in µV and the file has no sensitivity curve. {_REMEDY}")

    def column(name: str) -> Any:
        return np.asarray(table[name].to_numpy(), dtype=np.float64)

    points = Points(
        temperature_c=column("sample_temperature"),
        heat_flow=column("dsc_signal"),
        unit="mW" if calibrated else None,
        time=column("time"),
        row=np.arange(table.num_rows),
    )
    good = is_possible(points)
    if not good.all():
        cautions.append(
            f"{(~good).sum():,} points outside the sensitivity curve or without a value were left out."
        )
    mass = about.get("sample_mass") or 0
    return record(
        points.take(good),
        "ngb",
        Header(tuple((key, str(value)) for key, value in about.items() if not isinstance(value, dict))),
        usual_exotherm=None,
        mass_mg=mass if mass > 0 else None,
        rate_k_min=single_rate(
            s.get("heating_rate", 0) for s in about.get("temperature_program", {}).values()
        ),
        sample=about.get("sample_name"),
        instrument=about.get("instrument"),
        blank_subtracted=corrected,
        cautions=tuple(cautions),
    )
