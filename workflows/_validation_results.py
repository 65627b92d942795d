"""What a validation gives."""

import tomllib
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from pcmlab.analysis.comparison import Scores
from pcmlab.core._toml import write_toml
from pcmlab.core.provenance import InputFile

Floats = NDArray[np.float64]
Verdict = Literal["agrees", "differs"]


def error_unit(unit: str) -> str:
    """That of a difference between two values."""
    return {"°C": "K", "liquid fraction": ""}.get(unit, unit)


def error_size(value: float, unit: str) -> str:
    return f"{float(f'{value:.3g}'):g} {error_unit(unit)}".strip()


@dataclass(frozen=True, kw_only=True, eq=False)
class ComparedPoints:
    """One value for each compared scan, NaN where there is none. ``time_s`` is on the model's clock.

    The uncertainties are standard, and hold only the terms that are known. ``scored`` is False for the
    scans that went into a fit.
    """

    time_s: Floats
    measured: Floats
    computed: Floats
    measured_u: Floats
    computed_u: Floats
    u_val: Floats
    scored: NDArray[np.bool_]


@dataclass(frozen=True, kw_only=True, eq=False)
class Comparison:
    """One computed series against one measured, over the scored points. Sizes are in ``unit``.

    Each ``u_`` term is a root mean square over those points, or None if nothing is known of it. ``missing``
    names what ``u_val`` lacks, and ``budget`` has each input's part of ``u_input``. The model's error is
    at most ``bound``. It is not ``conclusive`` if the uncertainty is too large to test the model, or if
    that of the measurement is unknown and might explain a small difference.
    """

    name: str
    quantity: str
    label: str
    unit: str
    column: str
    source: str
    simulated: bool
    verdict: Verdict
    statement: str
    reference: float
    computed: float
    scores: Scores
    u_d: float | None
    u_input: float | None
    u_num: float | None
    u_val: float | None
    missing: tuple[str, ...]
    budget: Mapping[str, float]
    within_band_pct: float
    bound: float
    tolerance: float | None
    conclusive: bool
    points: ComparedPoints = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        own = {key: value for key, value in vars(self).items() if key not in ("points", "scores")}
        return own | {"missing": list(self.missing), "budget": dict(self.budget)} | self.scores.to_dict()


@dataclass(frozen=True, kw_only=True)
class FittedParameter:
    """``value_u`` is standard, and ``interval`` is for 95 %."""

    path: str
    start: float
    value: float
    value_u: float
    interval: tuple[float, float]
    at_bound: bool


@dataclass(frozen=True, kw_only=True)
class FitScore:
    """The RMSE of one quantity, on the data that was fitted and on that held out, before and after."""

    quantity: str
    unit: str
    fitted_before: float | None
    fitted_after: float | None
    held_out_before: float | None
    held_out_after: float | None


@dataclass(frozen=True, kw_only=True)
class CaseFit:
    """``case`` is the text of a case file with the fitted values. ``dof`` allows for autocorrelation."""

    parameters: tuple[FittedParameter, ...]
    correlations: tuple[tuple[float, ...], ...]
    dof: float
    fitted_on: str
    scored_on: str
    scores: tuple[FitScore, ...]
    case: str = field(repr=False)

    def save(self, path: str | PathLike[str]) -> Path:
        """Write the fitted case. A different file that is already there is never overwritten.

        Files in its folder, or below, are named from there, so that the folder can be moved.
        """
        return write_toml(Path(path), _named_from(Path(path).parent.resolve(), tomllib.loads(self.case)))

    def to_dict(self) -> dict[str, Any]:
        return {key: value for key, value in asdict(self).items() if key != "case"}


def _named_from(folder: Path, node: Any) -> Any:
    if isinstance(node, dict):
        return {key: _named_from(folder, child) for key, child in node.items()}
    if isinstance(node, list):
        return [_named_from(folder, child) for child in node]
    if isinstance(node, str) and Path(node).is_absolute() and folder in Path(node).resolve().parents:
        return Path(node).resolve().relative_to(folder).as_posix()
    return node


@dataclass(frozen=True, kw_only=True, eq=False)
class Validation:
    """``cases`` has a comparison for each quantity of each run that is scored."""

    name: str
    cases: tuple[Comparison, ...]
    fit: CaseFit | None
    settings: Mapping[str, str]
    inputs: tuple[InputFile, ...]
    cautions: tuple[str, ...]

    @property
    def verdict(self) -> Verdict:
        """It agrees if every comparison does."""
        return "agrees" if all(case.verdict == "agrees" for case in self.cases) else "differs"

    @property
    def simulated(self) -> bool:
        """Whether any measurement was itself simulated, so that this is no validation."""
        return any(case.simulated for case in self.cases)

    @property
    def conclusive(self) -> bool:
        """Whether the verdict would stand with a smaller or better known uncertainty."""
        deciding = [case.conclusive for case in self.cases if case.verdict == self.verdict]
        return all(deciding) if self.verdict == "agrees" else any(deciding)

    @property
    def statement(self) -> str:
        """The verdict in plain words."""
        deciding = [case for case in self.cases if case.verdict == self.verdict]
        text = f"{self.name} {'agrees with' if self.verdict == 'agrees' else 'differs from'} "
        text += "the simulated data" if self.simulated else "the measurement"
        text += " held out of the fit" if self.fit else ""
        if len(self.cases) > 1:
            text += f" in {len(deciding)} of {len(self.cases)} comparisons."
        else:
            text += f", with an RMSE of {error_size(deciding[0].scores.rmse, deciding[0].unit)}."
        if not self.conclusive:
            text += " That is not conclusive, as the " + (
                "measurement's uncertainty is not known. Give it with --u COLUMN=U."
                if self.verdict == "differs"
                else "uncertainty is too large to test the model."
            )
        return text + (" Simulated data does not count as validation." if self.simulated else "")

    def to_dict(self) -> dict[str, Any]:
        """What ``pcmlab validate --json`` prints."""
        return {
            "name": self.name,
            "verdict": self.verdict,
            "conclusive": self.conclusive,
            "statement": self.statement,
            "simulated": self.simulated,
            "cases": [case.to_dict() for case in self.cases],
            "fit": self.fit.to_dict() if self.fit else None,
            "settings": dict(self.settings),
            "cautions": list(self.cautions),
        }
