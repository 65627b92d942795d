"""The choices that an analyst can make. None is needed for a file that describes itself."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from typing import Literal, get_args

from pcmlab.core.errors import InputError

Baseline = Literal["linear", "sigmoidal-horizontal", "sigmoidal-tangent", "extrapolated"]
Unit = Literal["mW", "W/g", "uW", "W"]


@dataclass(frozen=True, kw_only=True)
class DscSettings:
    """The options of ``pcmlab dsc``. Mass, direction and unit override the file's, with a caution.

    Attributes:
        mass_mg: Sample mass.
        exo: Which way exotherms point in the file.
        unit: The unit of the numbers in the file's heat-flow column.
        rate_k_min: The programmed rate, used only where the file has no time column.
        limits_c: Pairs of temperatures to integrate between, in place of the search.
        baseline: The baseline under each peak.
        blank: A run of the same programme with an empty pan, to subtract.
        mass_u_mg: Standard uncertainty of the mass.
        calibration_pct: The instrument's stated accuracy of enthalpy, as a limit of ± so many percent.
    """

    mass_mg: float | None = None
    exo: Literal["up", "down"] | None = None
    unit: Unit | None = None
    rate_k_min: float | None = None
    limits_c: Sequence[tuple[float, float]] = ()
    baseline: Baseline = "linear"
    blank: str | PathLike[str] | None = None
    mass_u_mg: float = 0.01
    calibration_pct: float = 2.0

    def __post_init__(self) -> None:
        for name in ("mass_mg", "rate_k_min"):
            if (value := getattr(self, name)) is not None and not 0 < value < math.inf:
                raise InputError(f"{name} must be a number above zero, not {value}.")
        for name in ("mass_u_mg", "calibration_pct"):
            if not 0 <= (value := getattr(self, name)) < math.inf:
                raise InputError(f"{name} must be zero or more, not {value}.")
        choices = {
            "exo": ("up", "down", None),
            "unit": (*get_args(Unit), None),
            "baseline": get_args(Baseline),
        }
        for name, allowed in choices.items():
            if (value := getattr(self, name)) not in allowed:
                raise InputError(f"{name} must be one of {', '.join(filter(None, allowed))}, not {value!r}.")
        for low, high in self.limits_c:
            if not (math.isfinite(low) and math.isfinite(high)) or low == high:
                raise InputError(f"Limits must be two different temperatures, not {low:g} and {high:g}.")
