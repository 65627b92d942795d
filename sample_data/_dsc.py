"""A simulated heat-flux DSC, for the sample file, the tests and the benchmark.

The sample is one lump, joined to the furnace by a thermal resistance. Its enthalpy is stepped in
time, so stalls, tails and recalescence come out of the energy balance and not from a peak shape.
``python -m pcmlab.sample_data._dsc`` writes the sample file again.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

SAMPLE_FILE = Path(__file__).with_name("simulated_pcm_dsc.csv")

_GROWTH_S = 0.2  # sets how fast crystals spread through a supercooled melt


@dataclass(frozen=True)
class Transition:
    """Melts evenly from ``melting_c`` over ``range_k``; once molten, freezes ``supercooling_k`` lower."""

    melting_c: float
    enthalpy_j_g: float
    range_k: float = 0.05
    supercooling_k: float = 0.0


@dataclass(frozen=True)
class Run:
    """Endotherms point up."""

    time_s: NDArray[np.float64]
    temperature_c: NDArray[np.float64]
    heat_flow_mw: NDArray[np.float64]


def simulate(
    transitions: Sequence[Transition],
    programme: Sequence[tuple[float, float]],
    *,
    mass_mg: float = 8.0,
    rows: int = 4000,
    resistance_k_mw: float = 0.05,
    pan_mj_k: float = 40.0,
    cp_solid_j_g_k: float = 2.0,
    cp_liquid_j_g_k: float = 2.0,
    sensor_lag_s: float = 1.0,
    sensed_share: float = 0.6,
    noise_mw: float = 0.0,
    drift_mw_k: float = 0.0,
    bow_mw_k2: float = 0.0,
    seed: int = 0,
) -> Run:
    """Run a programme given as (time in s, furnace temperature in °C) corners.

    The thermocouple sees ``sensed_share`` of the sample's departure from its ramp, and is calibrated
    to read the sample's own temperature when nothing melts.
    """
    corner_s, corner_c = np.transpose(programme)
    time_s = np.linspace(corner_s[0], corner_s[-1], rows)
    relaxation_s = resistance_k_mw * (pan_mj_k + mass_mg * min(cp_solid_j_g_k, cp_liquid_j_g_k))
    split = math.ceil(10 * (time_s[1] - time_s[0]) / relaxation_s)
    step_s = float(time_s[1] - time_s[0]) / split
    furnace = np.interp(time_s[0] + step_s * np.arange((rows - 1) * split + 1), corner_s, corner_c)
    follow = 1 - math.exp(-step_s / sensor_lag_s)

    sample_c = reference_c = read_c = inert_c = float(furnace[0])
    molten = [float(sample_c > t.melting_c) for t in transitions]
    read_mw = 0.0
    readings = []
    for furnace_c in furnace.tolist():
        liquid = molten[-1] if molten else 0.0
        capacity = pan_mj_k + mass_mg * (cp_solid_j_g_k + (cp_liquid_j_g_k - cp_solid_j_g_k) * liquid)
        read_mw += follow * ((reference_c - sample_c) / resistance_k_mw - read_mw)
        read_c += follow * (inert_c + sensed_share * (sample_c - inert_c) - read_c)
        readings.append((read_c, read_mw))
        sample_c += (furnace_c - sample_c) / resistance_k_mw * step_s / capacity
        inert_c += (furnace_c - inert_c) / resistance_k_mw * step_s / capacity
        reference_c += (furnace_c - reference_c) / resistance_k_mw * step_s / pan_mj_k
        for i, t in enumerate(transitions):
            if molten[i] == 1 and sample_c > t.melting_c - t.supercooling_k and t.supercooling_k:
                continue
            jump_k = mass_mg * t.enthalpy_j_g / capacity
            settled = (sample_c + molten[i] * jump_k - t.melting_c) / (jump_k + t.range_k)
            settled = min(max(settled, 0.0), 1.0)
            if t.supercooling_k and settled < molten[i]:
                settled = molten[i] + (settled - molten[i]) * min(step_s * (1.05 - molten[i]) / _GROWTH_S, 1)
            sample_c -= (settled - molten[i]) * jump_k
            molten[i] = settled

    temperature_c, flow_mw = np.transpose(readings[::split])
    away_k = furnace[::split] - corner_c.mean()
    noise = np.random.default_rng(seed).normal(0, noise_mw, rows)
    return Run(time_s, temperature_c, flow_mw + drift_mw_k * away_k + bow_mw_k2 * away_k**2 + noise)


def write_export(run: Run, path: Path, *, sample: str, mass_mg: float) -> None:
    """Save a run as a plain table with exotherms up, labelled as simulated."""
    header = (
        f"Origin: simulated data, not a measurement\nSample: {sample}\nSample mass: {mass_mg} mg\n"
        "Exotherm: up\nTime (s),Temperature (°C),Heat flow (mW)"
    )
    columns = np.column_stack((run.time_s, run.temperature_c, -run.heat_flow_mw))
    np.savetxt(path, columns, "%.2f,%.3f,%.4f", header=header, comments="", encoding="utf-8")


if __name__ == "__main__":
    wax = [Transition(14.0, 24.0, 1.0, 2.5), Transition(27.0, 168.0, 1.5, 3.0)]
    cycle = [(0, -5), (120, -5), (780, 50), (900, 50), (1560, -5)]
    wax_run = simulate(
        wax,
        cycle,
        mass_mg=8.2,
        rows=3121,
        resistance_k_mw=0.12,
        cp_liquid_j_g_k=2.2,
        noise_mw=0.004,
        drift_mw_k=0.002,
    )
    write_export(wax_run, SAMPLE_FILE, sample="Wax with two transitions (simulated)", mass_mg=8.2)
