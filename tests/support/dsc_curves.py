"""Simulated curves drawn from formulas, whose areas and tangents are known exactly."""

import numpy as np

from pcmlab.analysis.dsc import DscCurve


def gaussian(centre_c, sigma_k, enthalpy_j_g):
    """Its inflection tangents cross the baseline two sigmas from the centre."""
    return lambda t: (
        enthalpy_j_g * np.exp(-0.5 * ((t - centre_c) / sigma_k) ** 2) / (sigma_k * np.sqrt(2 * np.pi))
    )


def sharp_melt(onset_c, rise_k, tail_k, enthalpy_j_g):
    """A straight flank and an exponential tail, whose tangent crosses the baseline one ``tail_k`` on."""
    height = enthalpy_j_g / (rise_k / 2 + tail_k)
    top = onset_c + rise_k
    return lambda t: (
        height * np.where(t < top, np.clip((t - onset_c) / rise_k, 0, 1), np.exp(-abs(t - top) / tail_k))
    )


def step(centre_c, width_k, change_j_g_k):
    return lambda t: change_j_g_k * (1 + np.tanh((t - centre_c) / width_k)) / 2


def hook(start_c, length_k, overshoot_j_g_k, cp_j_g_k=2.0):
    """The signal starts from zero and swings about its level before it settles."""

    def part(t):
        x = abs(t - start_c) / length_k
        return (overshoot_j_g_k * np.sin(2 * x) - cp_j_g_k) * np.exp(-x)

    return part


def ramp(*parts, from_c=-10.0, to_c=90.0, rate_k_min=10.0, rows=3000, noise_j_g_k=0.0, seed=0, **changes):
    """One ramp in W/g with endotherms up. Each part adds apparent heat capacity to 2 J/(g K)."""
    temperature_c = np.linspace(from_c, to_c, rows)
    cp = (
        2
        + sum(part(temperature_c) for part in parts)
        + np.random.default_rng(seed).normal(0, noise_j_g_k, rows)
    )
    fields = {
        "temperature_c": temperature_c,
        "time_s": abs(temperature_c - from_c) / rate_k_min * 60,
        "heat_flow": np.sign(to_c - from_c) * cp * rate_k_min / 60,
        "unit": "W/g",
        "exotherm": "down",
        "mass_mg": 10.0,
    }
    return DscCurve(**fields | changes)


def from_run(run, mass_mg=8.0, **changes):
    """The curve of a run of the lumped simulator."""
    fields = {"time_s": run.time_s, "temperature_c": run.temperature_c, "heat_flow": run.heat_flow_mw}
    return DscCurve(**fields | {"unit": "mW", "mass_mg": mass_mg} | changes)


def peaks_of(result):
    return [peak for segment in result.segments for peak in segment.peaks]


def save(curve, path, *lines):
    """As a plain table in mW."""
    table = np.column_stack((curve.time_s, curve.temperature_c, curve.heat_flow * curve.mass_mg))
    header = "\n".join([*lines, "Time (s),Temperature (C),Heat flow (mW)"])
    np.savetxt(path, table, "%.5f", ",", header=header, comments="", encoding="utf-8")
    return path
