"""Subtract an empty-pan run, segment by segment."""

from dataclasses import replace

import numpy as np

from pcmlab.analysis.dsc._curve import DscCurve, Floats
from pcmlab.analysis.dsc._search import search
from pcmlab.analysis.dsc._segments import Trace, split
from pcmlab.core.errors import InputError

_SAME_K = 3.0  # the sample's own heat capacity shifts its temperatures this much from the blank's


def subtract(
    traces: list[Trace], curve: DscCurve, blank: DscCurve, rate_k_min: float | None
) -> tuple[list[Trace], list[str]]:
    """The traces less the blank, which is first brought to the curve's unit and direction."""
    if curve.blank_subtracted:
        raise InputError("The file holds its own blank, which is already subtracted. Leave out --blank.")
    scaled = replace(blank, heat_flow=blank.heat_flow * _factor(curve, blank))
    blanks = split(scaled, rate_k_min or blank.rate_k_min)
    corrected, missed = [], []
    for n, trace in enumerate(traces):
        # Of several segments that fit, the one at the same place in the programme is the right one.
        nearest = sorted(range(len(blanks)), key=lambda i: abs(i - n))
        flow = next((f for i in nearest if (f := _aligned(trace, blanks[i])) is not None), None)
        corrected.append(trace if flow is None else replace(trace, flow=trace.flow - flow))
        if flow is None:
            missed.append(n)
    ramps = [n for n, trace in enumerate(traces) if trace.sense] or range(len(traces))
    if set(ramps) <= set(missed):
        raise InputError(
            f"The blank ({_describe(blanks)}) does not cover this run ({_describe(traces)}). "
            "Run the blank with the same programme."
        )
    numbers = ", ".join(str(n + 1) for n in missed)
    cautions = [f"The blank has no match for segment {numbers}, left uncorrected."] if missed else []
    if bumps := [
        each.temperature_at((s.start_s + s.end_s) / 2)
        for each in blanks
        if each.sense
        for s in search(each).spans
    ]:
        cautions.append(f"The blank has a peak of its own near {bumps[0]:.0f} °C. Was its pan empty?")
    return corrected, cautions


def _factor(curve: DscCurve, blank: DscCurve) -> float:
    ours, theirs = (each.exotherm or each.usual_exotherm for each in (curve, blank))
    sign = -1.0 if ours and theirs and ours != theirs else 1.0
    if (curve.unit is None) != (blank.unit is None):
        raise InputError("Only one of the run and its blank has a unit of heat flow. Give --unit.")
    if blank.unit == "W/g" and blank.mass_mg is None:
        if curve.unit == "W/g":
            return sign
        raise InputError(
            "The blank is in W/g but states no mass, and the run is in mW. Export the blank in mW."
        )
    to_mw = blank.mass_mg if blank.unit == "W/g" and blank.mass_mg else 1.0
    if curve.unit != "W/g":
        return sign * to_mw
    if curve.mass_mg is None:
        raise InputError("The run is in W/g, so its mass is needed to subtract the blank. Give --mass-mg.")
    return sign * to_mw / curve.mass_mg


def _aligned(trace: Trace, blank: Trace) -> Floats | None:
    """The blank's signal at the trace's moments, or ``None`` if the two are different steps."""
    if blank.direction != trace.direction or blank.timed != trace.timed:
        return None
    rate, blank_rate = trace.rate_k_min or 1.0, blank.rate_k_min or 1.0
    if abs(blank_rate / rate - 1) > 0.1:
        return None
    # The start-up transient follows time, so runs that start alike are laid together by time.
    shift_s = blank.time_s[0] - trace.time_s[0]
    if abs(trace.programme_c[0] - blank.programme_c[0]) > _SAME_K:
        same_moments_c = np.interp(trace.time_s + shift_s, blank.time_s, blank.programme_c, np.nan, np.nan)
        ahead_k = float(np.nanmedian(trace.programme_c - same_moments_c))
        if abs(ahead_k) > _SAME_K:
            if not trace.sense:
                return None
            shift_s += trace.sense * ahead_k / rate * 60
    time_s = trace.time_s + shift_s
    spare_s = 0.05 * (time_s[-1] - time_s[0])
    if time_s[0] < blank.time_s[0] - spare_s or time_s[-1] > blank.time_s[-1] + spare_s:
        return None
    return np.asarray(np.interp(time_s, blank.time_s, blank.flow))


def _describe(traces: list[Trace]) -> str:
    ramps = [t for t in traces if t.sense] or traces
    return "; ".join(
        f"{t.temperature_c[0]:.0f} to {t.temperature_c[-1]:.0f} °C"
        + (f" at {t.rate_k_min:.3g} K/min" if t.rate_k_min else "")
        for t in ramps[:4]
    )
