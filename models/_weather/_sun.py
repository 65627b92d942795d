"""Where the sun is, and what of its light falls on a plane. pvlib is imported only where it is needed."""

import warnings
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from pcmlab.models._boundaries import Floats, Series

DAY_S, HOUR_S = 86_400.0, 3600.0
DiffuseModel = Literal["isotropic", "haydavies", "perez"]


@dataclass(frozen=True, kw_only=True)
class Site:
    """North and east are positive."""

    latitude_deg: float
    longitude_deg: float
    utc_offset_h: float

    def __str__(self) -> str:
        north, east = "NS"[self.latitude_deg < 0], "EW"[self.longitude_deg < 0]
        place = f"{abs(self.latitude_deg):g}° {north}, {abs(self.longitude_deg):g}° {east}"
        return f"{place}, UTC{self.utc_offset_h:+g}"


@dataclass(frozen=True, kw_only=True, eq=False)
class Sun:
    """The azimuth counts east from north."""

    zenith_deg: Floats
    azimuth_deg: Floats
    day_of_year: Floats

    @property
    def height(self) -> Floats:
        """The cosine of the zenith angle, or zero at night."""
        return np.asarray(np.maximum(np.cos(np.radians(self.zenith_deg)), 0.0))

    @property
    def above_air_w_m2(self) -> Floats:
        from pvlib.irradiance import get_extra_radiation

        return np.asarray(get_extra_radiation(self.day_of_year))

    def direct_w_m2(self, global_w_m2: Floats) -> Floats:
        """Normal to the beam, by Erbs's correlation."""
        from pvlib.irradiance import erbs

        return np.asarray(erbs(global_w_m2, self.zenith_deg, self.day_of_year)["dni"])

    def night_share(self, global_w_m2: Floats) -> float:
        """Of the light, which shows whether the clock and the site are right."""
        return float(global_w_m2[self.zenith_deg > 93].sum() / max(global_w_m2.sum(), 1e-9))


def sun_at(site: Site, origin: datetime, time_s: Floats) -> Sun:
    """``origin`` is on the site's clock."""
    import pandas as pd
    from pvlib.solarposition import ephemeris

    after_ms = np.round((time_s - site.utc_offset_h * HOUR_S) * 1e3).astype("timedelta64[ms]")
    moments = pd.DatetimeIndex(np.datetime64(origin.replace(tzinfo=None), "ns") + after_ms, tz="UTC")
    with warnings.catch_warnings():
        # pvlib's own use of pandas, about which a caller can do nothing
        warnings.filterwarnings("ignore", "DatetimeIndex.dayofyear is deprecated", module="pvlib")
        position = ephemeris(moments, site.latitude_deg, site.longitude_deg)
    return Sun(
        zenith_deg=position["apparent_zenith"].to_numpy(),
        azimuth_deg=position["azimuth"].to_numpy(),
        day_of_year=moments.day_of_year.to_numpy(dtype=np.float64),
    )


def sun_over(site: Site, origin: datetime, edges_s: Floats) -> Sun:
    """For means between ``edges_s``: the sun at the middle of the part of each interval in which it is up."""
    height_deg = 90 - sun_at(site, origin, edges_s).zenith_deg
    before, after = height_deg[:-1], height_deg[1:]
    dark = np.divide(
        -np.minimum(before, after), abs(after - before), out=0 * before, where=before * after < 0
    )
    return sun_at(site, origin, edges_s[:-1] + np.diff(edges_s) * (1 + np.sign(after) * dark) / 2)


def daylight(
    time_s: Floats, sun: Sun, total: Floats, direct: Floats | float = np.nan, diffuse: Floats | float = np.nan
) -> "Daylight":
    """Parts that add up to the global irradiance ``total``, so that its sums are kept.

    The direct part is the one given if it fits the other two, or else their difference as far as a very
    clear sky allows, or else Erbs's estimate. Either part may be NaN.
    """
    height = np.maximum(sun.height, 1e-3)
    clearest = sun.above_air_w_m2 * 0.8 ** (height**-0.678)
    found = np.clip((total - diffuse) / height, 0, clearest)
    found = np.where(adds_up(sun, total, direct, diffuse) | np.isnan(diffuse), direct, found)
    found = np.where(np.isnan(found), sun.direct_w_m2(total), found)
    found = np.where(sun.height > 0, np.clip(found, 0, total / height), 0.0)
    return Daylight(
        time_s=time_s, sun=sun, global_w_m2=total, direct_w_m2=found, diffuse_w_m2=total - found * sun.height
    )


def adds_up(sun: Sun, total: Floats, direct: Floats | float, diffuse: Floats | float) -> NDArray[np.bool_]:
    """An hour's means miss by some 10 W/m² even when right, as the beam grows while the sun climbs."""
    return np.asarray(abs(direct * sun.height + diffuse - total) <= np.maximum(0.02 * total, 15.0))


@dataclass(frozen=True, kw_only=True, eq=False)
class Daylight:
    """Global and diffuse on the horizontal and direct normal, at each of ``time_s``."""

    time_s: Floats
    sun: Sun
    global_w_m2: Floats
    direct_w_m2: Floats
    diffuse_w_m2: Floats

    def rows(self, rows: NDArray[np.intp], time_s: Floats) -> "Daylight":
        """Those of its values, at other times."""
        return Daylight(
            time_s=time_s,
            sun=Sun(**{key: values[rows] for key, values in vars(self.sun).items()}),
            global_w_m2=self.global_w_m2[rows],
            direct_w_m2=self.direct_w_m2[rows],
            diffuse_w_m2=self.diffuse_w_m2[rows],
        )

    def on_plane(self, tilt_deg: float, azimuth_deg: float, *, albedo: float, model: DiffuseModel) -> Series:
        from pvlib.irradiance import get_total_irradiance

        sun = self.sun

        def total(model: DiffuseModel) -> Floats:
            parts = get_total_irradiance(
                tilt_deg,
                azimuth_deg,
                sun.zenith_deg,
                sun.azimuth_deg,
                self.direct_w_m2,
                self.global_w_m2,
                self.diffuse_w_m2,
                dni_extra=sun.above_air_w_m2,
                albedo=albedo,
                model=model,
            )
            return np.asarray(parts["poa_global"])

        w_m2 = total("isotropic")
        if model != "isotropic":  # the others have no value in twilight
            with np.errstate(invalid="ignore", divide="ignore"):
                w_m2 = np.where((sun.zenith_deg < 90) & (self.diffuse_w_m2 > 0), total(model), w_m2)
        return Series(self.time_s, w_m2)
