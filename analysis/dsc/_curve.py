"""The one record that every vendor's reader gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from pcmlab.core.provenance import InputFile

Floats = NDArray[np.float64]
Exotherm = Literal["up", "down"]


@dataclass(frozen=True, kw_only=True, eq=False)
class DscCurve:
    """One measured curve, in the order of measurement. Arrays are finite and of one length.

    Attributes:
        temperature_c: Sample temperature, or the furnace's where the file has no other.
        heat_flow: The signal with the file's own sign, in ``unit``.
        unit: ``None`` where neither the file nor its dialect gives one.
        unit_factor: What the reader multiplied the file's numbers by to reach ``unit``.
        time_s: Never decreasing; stamps may repeat where the export rounded them.
        programme_c: Programme or furnace temperature.
        step: The programme step of each row, where the file marks steps.
        rate_k_min: The programmed rate without its sign, where the header gives just one.
        mass_mg: Sample mass; ``None`` where it is absent, zero or negative.
        exotherm: The direction of exotherms, where the file states it.
        usual_exotherm: The direction that this dialect has in the files seen.
        blank_subtracted: Whether the reader has subtracted a blank that the file itself holds.
        format: The dialect's name, such as ``"pyris-text"``.
        sample: The sample's name in the file.
        header: The file's own keys and values.
        source: The file and its hash.
        cautions: What the reader assumed or left out.
    """

    temperature_c: Floats
    heat_flow: Floats
    unit: Literal["mW", "W/g"] | None
    unit_factor: float = 1.0
    time_s: Floats | None = None
    programme_c: Floats | None = None
    step: NDArray[np.int64] | None = None
    rate_k_min: float | None = None
    mass_mg: float | None = None
    exotherm: Exotherm | None = None
    usual_exotherm: Exotherm | None = None
    blank_subtracted: bool = False
    format: str = "arrays"
    sample: str | None = None
    instrument: str | None = None
    header: Mapping[str, str] = field(default_factory=dict)
    source: InputFile | None = None
    cautions: tuple[str, ...] = ()
