"""What a DSC analysis gives. ``to_dict`` is the JSON of ``pcmlab dsc --json``."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import Any, Literal

from pcmlab.analysis.dsc._curve import DscCurve, Exotherm, Floats
from pcmlab.analysis.dsc._segments import Direction
from pcmlab.analysis.dsc._settings import DscSettings
from pcmlab.analysis.dsc._shape import Shape
from pcmlab.core.provenance import InputFile


@dataclass(frozen=True, kw_only=True, eq=False)
class DscPeak:
    """One transition. A value that cannot be known is ``None``, and the file's cautions say why.

    Attributes:
        onset_c: Where the leading flank's inflection tangent crosses the baseline. On cooling it
            is the warm side of the peak.
        peak_c: The sample's temperature when the curve is furthest from the baseline.
        endset_c: As the onset, for the trailing flank.
        enthalpy_j_g: The area over time, always positive.
        enthalpy_j_g_u: Its standard uncertainty.
        budget_j_g: The standard uncertainties that add in quadrature to ``enthalpy_j_g_u``.
        limits_c: The integration limits, lower first.
        maxima_c: Every distinct maximum within the limits.
        peak_s: The time of the peak, from the start of its segment.
    """

    kind: Literal["endothermic", "exothermic"]
    onset_c: float | None
    peak_c: float
    endset_c: float | None
    enthalpy_j_g: float | None
    enthalpy_j_g_u: float | None
    limits_c: tuple[float, float]
    baseline: str
    budget_j_g: Mapping[str, float]
    maxima_c: tuple[float, ...]
    peak_s: float | None
    _shape: Shape = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        values = {f.name: getattr(self, f.name) for f in fields(self) if not f.name.startswith("_")}
        return {key: list(value) if isinstance(value, tuple) else value for key, value in values.items()}


@dataclass(frozen=True, kw_only=True, eq=False)
class DscSegment:
    """One ramp or hold. ``rate_k_min`` has no sign; ``heat_flow`` has the result's unit and direction."""

    direction: Direction
    from_c: float
    to_c: float
    rate_k_min: float | None
    peaks: tuple[DscPeak, ...]
    time_s: Floats | None = field(repr=False)
    temperature_c: Floats = field(repr=False)
    heat_flow: Floats = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        return {
            "direction": self.direction,
            "from_c": self.from_c,
            "to_c": self.to_c,
            "rate_k_min": self.rate_k_min,
            "peaks": [peak.to_dict() for peak in self.peaks],
        }


@dataclass(frozen=True, kw_only=True)
class Supercooling:
    """A melt and its freeze. Segments count from 1; ``supercooling_k`` is the gap between the onsets."""

    heating_segment: int
    cooling_segment: int
    melting_onset_c: float
    freezing_onset_c: float
    supercooling_k: float


@dataclass(frozen=True, kw_only=True, eq=False)
class DscResult:
    """One curve's analysis, or a refused file with its ``error``.

    Attributes:
        mass_mg: The mass that was used.
        unit: Of the segments' heat flow: W/g where possible, else mW, else unknown.
        exotherm: Which way exotherms point, in the file and in the segments.
        exotherm_source: ``option``, ``file`` or ``inferred``.
        simulated: Whether the file's header calls the data simulated.
    """

    file: str
    curve: DscCurve | None = field(default=None, repr=False)
    mass_mg: float | None = None
    unit: Literal["mW", "W/g"] | None = None
    exotherm: Exotherm | None = None
    exotherm_source: str | None = None
    simulated: bool = False
    segments: tuple[DscSegment, ...] = ()
    supercooling: tuple[Supercooling, ...] = ()
    cautions: tuple[str, ...] = ()
    error: str | None = None

    def to_dict(self) -> dict[str, Any]:
        curve = self.curve
        return {
            "file": self.file,
            "format": curve.format if curve else None,
            "sample": curve.sample if curve else None,
            "mass_mg": self.mass_mg,
            "points": len(curve.temperature_c) if curve else 0,
            "min_c": float(curve.temperature_c.min()) if curve else None,
            "max_c": float(curve.temperature_c.max()) if curve else None,
            "exotherm": self.exotherm,
            "exotherm_source": self.exotherm_source,
            "simulated": self.simulated,
            "cautions": list(self.cautions),
            **({"error": self.error} if self.error else {}),
            "segments": [segment.to_dict() for segment in self.segments],
            "supercooling": [asdict(pair) for pair in self.supercooling],
        }


@dataclass(frozen=True, kw_only=True, eq=False)
class DscBatch:
    """One result a curve, in the order of the files. ``inputs`` includes the blank."""

    files: tuple[DscResult, ...]
    settings: DscSettings
    inputs: tuple[InputFile, ...]

    def to_dict(self) -> dict[str, Any]:
        return {"files": [result.to_dict() for result in self.files]}
