"""The loads, verdicts and series of a room that has been solved."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pcmlab.models._apps._outdoors import J_PER_KWH, Labelled, Outdoors, percent_less
from pcmlab.models._apps._refreezing import freezing_basis, nightly_range, refreezing
from pcmlab.models._boundaries import Film, Floats
from pcmlab.models._conduction._stack import Layer
from pcmlab.models._context import Context
from pcmlab.models._layer_table import distinct_keys

_FLAT_KEYS = ("heat_gain_kwh", "cooling_kwh", "heating_kwh", "load_kwh", "peak_gain_w")


@dataclass(frozen=True, kw_only=True, eq=False)
class Surface:
    name: str
    area_m2: float
    layers: Sequence[Layer]
    outside: Film
    sol_air_c: Floats
    irradiation_kwh_m2: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Variant:
    """The room with one PCM or with none. Each array has a column for each surface; gains are inward."""

    name: str
    gain_w_m2: Floats
    gained_j_m2: Floats
    inside_c: Floats
    pcm: Layer | None
    mass_kg_m2: float
    liquid: Floats
    stored_j_m2: Floats


def _loads(variant: Variant, area_m2: Floats, intervals: Any = slice(None)) -> dict[str, float]:
    steps_kwh = np.diff(variant.gained_j_m2 @ area_m2)[intervals] / J_PER_KWH
    values = (
        steps_kwh.sum(),
        steps_kwh[steps_kwh > 0].sum(),
        abs(steps_kwh[steps_kwh < 0].sum()),
        abs(steps_kwh).sum(),
        (variant.gain_w_m2 @ area_m2)[1:][intervals].max(),
    )
    return dict(zip(_FLAT_KEYS, map(float, values), strict=True))


def _summary(run: Outdoors, surfaces: Sequence[Surface], variant: Variant) -> dict[str, Any]:
    area_m2, time_s = np.array([surface.area_m2 for surface in surfaces]), run.timing.time_s
    gains_kwh = variant.gained_j_m2[-1] * area_m2 / J_PER_KWH
    faces: list[dict[str, Any]] = [
        {"name": surface.name, "heat_gain_kwh": float(kwh), "peak_gain_w_m2": float(w_m2)}
        for surface, kwh, w_m2 in zip(surfaces, gains_kwh, variant.gain_w_m2.max(axis=0), strict=True)
    ]
    found: dict[str, Any] = {"name": variant.name, **_loads(variant, area_m2)}
    months: list[dict[str, Any]] = [
        {"month": month, **_loads(variant, area_m2, rows)}
        for month, rows in run.weather.months(time_s).items()
    ]
    if pcm := variant.pcm:
        least, most, dawn_months = nightly_range(run.weather, time_s, variant.liquid)
        for month in months:
            nights = dawn_months == month["month"]
            month |= refreezing(least[nights], most[nights], area_m2)
        for n, face in enumerate(faces):
            face |= refreezing(least[:, [n]], most[:, [n]], area_m2[[n]])
            face["stored_kj_m2"] = float(variant.stored_j_m2[-1, n]) / 1e3
        found |= refreezing(least, most, area_m2) | {
            "freezing": freezing_basis(pcm.material),
            "thickness_mm": pcm.thickness_m * 1e3,
            "pcm_mass_kg": variant.mass_kg_m2 * float(area_m2.sum()),
            "stored_kwh": float(variant.stored_j_m2[-1] @ area_m2) / J_PER_KWH,
        }
    return found | {"surfaces": faces, "months": months}


def room_results(
    run: Outdoors, surfaces: Sequence[Surface], bare: Variant, variants: Sequence[Variant]
) -> dict[str, Any]:
    plain = _summary(run, surfaces, bare)
    candidates = [_summary(run, surfaces, variant) for variant in variants]
    for one in candidates:
        one["cooling_saved_percent"] = percent_less(one["cooling_kwh"], plain["cooling_kwh"])
        one["load_saved_percent"] = percent_less(one["load_kwh"], plain["load_kwh"])
        one["peak_cut_percent"] = percent_less(one["peak_gain_w"], plain["peak_gain_w"])
    own = {
        key: value for key, value in candidates[0].items() if not isinstance(value, list) and key != "name"
    }
    return {
        "pcm": candidates[0]["name"],
        **own,
        **{f"bare_{key}": plain[key] for key in _FLAT_KEYS},
        "surfaces": [
            {"name": one.name, "area_m2": one.area_m2, "irradiation_kwh_m2": one.irradiation_kwh_m2}
            for one in surfaces
        ],
        "bare": plain,
        "candidates": candidates,
    }


def caution_on_verdicts(context: Context, candidates: Sequence[dict[str, Any]]) -> None:
    if not candidates[0]["nights"]:
        context.cautions.append("The run holds no whole night, so there is no verdict.")
    hopeful = [
        one["name"]
        for one in candidates
        if one["freezing"] == "as it melts" and one["verdict"] in ("suitable", "marginal")
    ]
    if hopeful:
        context.cautions.append(
            f"The verdict on {', '.join(hopeful)} assumes freezing at the melting temperature, as the card "
            "has no other. Supercooling can reverse it: measure the freezing curve."
        )


def room_series(
    run: Outdoors, surfaces: Sequence[Surface], bare: Variant, variants: Sequence[Variant]
) -> Labelled:
    area_m2, own = np.array([surface.area_m2 for surface in surfaces]), variants[0]
    series: Labelled = {"bare_gain_w": ("No PCM, heat gain (W)", bare.gain_w_m2 @ area_m2)}
    keys = ["", *(f"with_{key}_" for key in distinct_keys([variant.name for variant in variants])[1:])]
    for key, variant in zip(keys, variants, strict=True):
        series |= {
            f"{key}gain_w": (f"{variant.name}, heat gain (W)", variant.gain_w_m2 @ area_m2),
            f"{key}stored_kwh": (
                f"{variant.name}, stored heat (kWh)",
                variant.stored_j_m2 @ area_m2 / J_PER_KWH,
            ),
            f"{key}liquid_fraction": (
                f"{variant.name} (liquid fraction)",
                variant.liquid @ area_m2 / area_m2.sum(),
            ),
        }
    for n, surface in enumerate(surfaces):
        key, name = surface.name, surface.name.capitalize()
        series |= {
            f"{key}_sol_air_c": (f"{name}, sol-air (°C)", run.kept(surface.sol_air_c)),
            f"{key}_inside_c": (f"{name}, inside face (°C)", own.inside_c[:, n]),
            f"{key}_gain_w_m2": (f"{name}, heat gain (W/m²)", own.gain_w_m2[:, n]),
            f"bare_{key}_gain_w_m2": (f"{name} with no PCM, heat gain (W/m²)", bare.gain_w_m2[:, n]),
        }
    return series
