"""A calibration of thermometers, and its file. The format is in docs/calibration.md."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
import tomli_w
from numpy.polynomial import legendre
from numpy.typing import ArrayLike, NDArray
from pydantic import Field, model_validator

from pcmlab.core._toml import BadKey, TomlTable, _plain, load_toml, write_toml
from pcmlab.core.errors import InputError
from pcmlab.core.provenance import InputFile

__all__ = ["Calibration", "SensorCalibration", "load_calibration", "save_calibration"]

FORMAT = 1
MAX_DEGREE = 8
Flag = Literal["dead", "erratic", "reversed", "out-of-bath", "noisy", "far-off"]

_HEADING = """\
# A thermometer calibration. The true temperature is the reading plus the correction, in °C.
# The correction is a series of Legendre polynomials, with range_c mapped onto -1 to 1.
"""


def basis(reading_c: ArrayLike, range_c: tuple[float, float], degree: int) -> NDArray[np.float64]:
    """The Legendre polynomials at each reading, on the last axis. Beyond the range they keep its end's."""
    return np.reshape(legendre.legvander(_mapped(reading_c, range_c), degree), (*np.shape(reading_c), -1))


def _mapped(reading_c: ArrayLike, range_c: tuple[float, float]) -> NDArray[np.float64]:
    low, high = range_c
    mapped: NDArray[np.float64] = (2 * np.clip(reading_c, low, high) - low - high) / (high - low or 1.0)
    return mapped


@dataclass(frozen=True, kw_only=True)
class SensorCalibration:
    """One sensor's correction, for readings within ``range_c``. A flagged sensor may have none.

    ``coefficients_k`` are of the Legendre polynomials on that range, and ``covariance_k2`` is theirs.
    ``scatter_k`` is the sensor's standard deviation about its curve, with ``dof`` degrees of freedom
    (None: infinite). Without it, the uncertainty is not known.
    """

    id: str
    name: str
    range_c: tuple[float, float] | None = None
    coefficients_k: tuple[float, ...] = ()
    covariance_k2: tuple[tuple[float, ...], ...] = ()
    scatter_k: float | None = None
    dof: float | None = None
    flag: Flag | None = None
    flag_reason: str | None = None

    def correction_k(self, reading_c: ArrayLike) -> NDArray[np.float64]:
        """What to add to a reading. Beyond the range it is that of the nearer end; with no curve, zero."""
        if self.range_c is None:
            return np.zeros(np.shape(reading_c))
        return np.asarray(legendre.legval(_mapped(reading_c, self.range_c), self.coefficients_k))

    def own_u_k(self, reading_c: ArrayLike) -> NDArray[np.float64] | None:
        """The standard uncertainty of a corrected reading that is independent from sensor to sensor.

        It leaves out ``Calibration.reference_u_k``. It is systematic: more scans do not shrink it.
        Beyond the range it is that of the nearer end, and so too small. None if it is not known.
        """
        if self.range_c is None or self.scatter_k is None:
            return None
        variance = np.full(np.shape(reading_c), self.scatter_k**2)
        if self.covariance_k2:
            terms = basis(reading_c, self.range_c, len(self.coefficients_k) - 1)
            variance += np.maximum(((terms @ np.array(self.covariance_k2)) * terms).sum(axis=-1), 0)
        return np.asarray(np.sqrt(variance))


@dataclass(frozen=True, kw_only=True)
class Calibration:
    """Sensors calibrated together against one ``reference``.

    ``reference_u_k`` is that reference's standard uncertainty, or None if it was not given. Its error
    is common to all the sensors: a mean does not shrink it, and a difference cancels it.
    ``sources`` has the SHA-256 of each file that the calibration was made from, ``measured`` is the
    date of that log, and ``file`` is where the calibration was read from.
    """

    sensors: tuple[SensorCalibration, ...]
    reference: str = ""
    reference_u_k: float | None = None
    simulated: bool = False
    measured: str | None = None
    pcmlab: str | None = None
    sources: Mapping[str, str] = field(default_factory=dict)
    cautions: tuple[str, ...] = ()
    file: InputFile | None = None

    def sensor_for(self, id: str, name: str) -> SensorCalibration | None:
        """The sensor of a channel: by its id or, unless both have a channel number, by its name."""
        by_name = [
            sensor
            for sensor in self.sensors
            if name.casefold() in (sensor.name.casefold(), sensor.id.casefold())
            and not (id.isdigit() and sensor.id.isdigit())
        ]
        by_id = next((sensor for sensor in self.sensors if sensor.id == id), None)
        return by_id or (by_name[0] if len(by_name) == 1 else None)

    def to_dict(self) -> dict[str, Any]:
        """The content of the file, as plain lists and numbers. What is not known is left out."""
        content = asdict(replace(self, file=None))
        sensors = content.pop("sensors")
        return dict(_plain({"format": FORMAT, **content, "sensors": sensors}))


class _SensorTable(TomlTable):
    id: str = Field(min_length=1)
    name: str | None = None
    range_c: Annotated[list[float], Field(min_length=2, max_length=2)] | None = None
    coefficients_k: list[float] = Field(default_factory=list, max_length=MAX_DEGREE + 1)
    covariance_k2: list[list[float]] = Field(default_factory=list)
    scatter_k: float | None = Field(default=None, ge=0)
    dof: float | None = Field(default=None, gt=0)
    flag: Flag | None = None
    flag_reason: str | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        terms = len(self.coefficients_k)
        if bool(terms) != bool(self.range_c) or not (terms or self.flag):
            raise BadKey(("id",), "a sensor needs both range_c and coefficients_k, or else a flag.")
        if self.range_c and (self.range_c[0] > self.range_c[1] or (terms > 1 and len({*self.range_c}) < 2)):
            raise BadKey(("range_c",), "range_c runs from the lowest reading up to the highest.")
        if self.covariance_k2 and [len(row) for row in self.covariance_k2] != [terms] * terms:
            raise BadKey(("covariance_k2",), f"covariance_k2 needs {terms} rows of {terms} numbers.")
        return self

    def sensor(self) -> SensorCalibration:
        return SensorCalibration(
            **self.model_dump(include={"id", "scatter_k", "dof", "flag", "flag_reason"}),
            name=self.name or self.id,
            range_c=(self.range_c[0], self.range_c[1]) if self.range_c else None,
            coefficients_k=tuple(self.coefficients_k),
            covariance_k2=tuple(map(tuple, self.covariance_k2)),
        )


class CalibrationFile(TomlTable):
    """The content of the file, which a run folder holds too."""

    format: int = Field(le=FORMAT)
    reference: str = ""
    reference_u_k: float | None = Field(default=None, ge=0)
    simulated: bool = False
    measured: str | None = None
    pcmlab: str | None = None
    sources: dict[str, str] = Field(default_factory=dict)
    cautions: list[str] = Field(default_factory=list)
    sensors: list[_SensorTable] = Field(min_length=1)

    @model_validator(mode="after")
    def _check(self) -> Self:
        seen = set()
        for index, sensor in enumerate(self.sensors):
            if sensor.id in seen:
                raise BadKey(("sensors", index, "id"), f"the id '{sensor.id}' is used twice.")
            seen.add(sensor.id)
        return self

    def calibration(self, file: InputFile) -> Calibration:
        return Calibration(
            **self.model_dump(exclude={"format", "sensors", "cautions"}),
            sensors=tuple(table.sensor() for table in self.sensors),
            cautions=tuple(self.cautions),
            file=file,
        )


def load_calibration(path: str | PathLike[str]) -> Calibration:
    """Read a calibration file."""
    if Path(path).is_dir():
        raise InputError(
            f"{path} is a folder, not a calibration file. Give the file that pcmlab calibrate wrote: "
            "the one named by --save, or calibration.toml in its report."
        )
    content = load_toml(Path(path), CalibrationFile, kind="calibration file", newest_format=FORMAT)
    return content.calibration(InputFile.of(Path(path)))


def save_calibration(calibration: Calibration, path: str | PathLike[str]) -> Path:
    """Write a calibration at full precision. A different file that is already there is never overwritten."""
    return write_toml(Path(path), calibration_text(calibration))


def calibration_text(calibration: Calibration) -> str:
    return _HEADING + tomli_w.dumps(calibration.to_dict())
