"""Which way exotherms point: what the user or the file says, checked against the curve."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pcmlab.analysis.dsc._curve import DscCurve, Exotherm
from pcmlab.analysis.dsc._numerics import Line, point_noise
from pcmlab.analysis.dsc._segments import Trace
from pcmlab.analysis.dsc._shape import Shape

Measured = Sequence[tuple[Trace, Sequence[Shape]]]


@dataclass(frozen=True)
class _Clue:
    """``weight`` is positive for endotherms up. Its size says how seldom such a clue misleads."""

    weight: int
    reason: str


def exotherm_direction(
    curve: DscCurve, given: Exotherm | None, measured: Measured
) -> tuple[Exotherm, str, list[str]]:
    """The direction, its source (``option``, ``file`` or ``inferred``) and the cautions it needs."""
    clues = [*_peak_clues(measured), *_level_clues(measured)]
    if stated := given or curve.exotherm:
        cautions = []
        if given and curve.exotherm and given != curve.exotherm:
            cautions.append(f"--exo {given} overrides the file, which says exo {curve.exotherm}.")
        other: Exotherm = "down" if stated == "up" else "up"
        if _support(clues, other) > 1:
            cautions.append(
                f"{'--exo' if given else 'The file'} says that exotherms point {stated}, which is used, but "
                f"the curve suggests {other} ({_reasons(clues, other)}). If the curve is right, endothermic "
                f"and exothermic are swapped: give --exo {other}."
            )
        return stated, "option" if given else "file", cautions

    if curve.usual_exotherm:
        clues.append(_Clue(5 if curve.usual_exotherm == "down" else -5, "the custom of this format"))
    inferred: Exotherm = "down" if _support(clues, "down") > 0 else "up"
    contrary = _reasons(clues, "up" if inferred == "down" else "down")
    caution = (
        f"The file does not say which way exotherms point: inferred {inferred} from "
        f"{_reasons(clues, inferred)}"
        if clues
        else "Neither the file nor the curve shows which way exotherms point: up is assumed"
    )
    if contrary and _support(clues, inferred) < 5:
        caution += f", though this conflicts with {contrary}"
    return inferred, "inferred", [caution + ". --exo sets it."]


def _support(clues: list[_Clue], exotherm: Exotherm) -> int:
    return sum(clue.weight for clue in clues) * (1 if exotherm == "down" else -1)


def _reasons(clues: list[_Clue], exotherm: Exotherm) -> str:
    """The two strongest clues for that direction."""
    strongest = sorted(clues, key=lambda clue: -abs(clue.weight))
    return " and ".join([clue.reason for clue in strongest if _support([clue], exotherm) > 0][:2])


def _peak_clues(measured: Measured) -> Iterator[_Clue]:
    peaks = [(trace, shape) for trace, shapes in measured for shape in shapes if trace.sense]
    peaks.sort(key=lambda peak: -peak[1].area)
    peaks = [peak for peak in peaks if peak[1].area > 0.1 * peaks[0][1].area]
    # On heating a cure or a decomposition may outweigh the melt; on cooling little takes up heat.
    if heating := [shape for trace, shape in peaks if trace.sense > 0]:
        yield _Clue(3 * heating[0].sign, "the main peak on heating")
    if cooling := [shape for trace, shape in peaks if trace.sense < 0]:
        yield _Clue(-6 * cooling[0].sign, "the main peak on cooling")
    if peaks and (lag := _lag(*peaks[0])):
        yield _Clue(6 * lag * peaks[0][1].sign, "the sample's temperature during the main peak")


def _lag(trace: Trace, shape: Shape) -> int:
    """1 if the sample falls below its ramp in step with the peak, -1 if it rises above, else 0."""
    time_s, temperature_c = shape.time_s, shape.temperature_c
    ramp = Line.through(time_s[0], temperature_c[0], time_s[-1], temperature_c[-1])
    deficit_k = ramp.over(time_s) - temperature_c
    if np.ptp(deficit_k) < max(0.05, 10 * point_noise(trace.temperature_c)):
        return 0
    correlation = np.corrcoef(deficit_k, shape.sign * (shape.flow - shape.baseline))[0, 1]
    return int(np.sign(correlation)) if abs(correlation) > 0.9 else 0


def _level_clues(measured: Measured) -> Iterator[_Clue]:
    """Heat capacity moves the baseline towards endothermic whenever the rate of heating goes up.

    A reference heavier than the sample reverses this, so it counts for less than a freeze does.
    """
    total, sense_before, level_before = 0.0, 0, None
    for trace, shapes in measured:
        flow = trace.flow.copy()
        for shape in shapes:
            inside = (trace.time_s >= shape.span.start_s) & (trace.time_s <= shape.span.end_s)
            flow[inside] = np.interp(trace.time_s[inside], shape.time_s, shape.baseline)
        # Each level is carried to the boundary, so that drift does not pass for a step.
        n = len(flow)
        early, late = slice(n // 10, n // 4 + 2), slice(3 * n // 4 - 1, n - n // 20)
        level = Line.fit(trace.time_s[early], flow[early]).at(trace.time_s[0])
        step = level - (float(flow[0]) if level_before is None else level_before)
        if abs(step) > max(10 * point_noise(flow), abs(level - float(np.median(flow[early])))):
            total += step * np.sign(trace.sense - sense_before)
        level_before = Line.fit(trace.time_s[late], flow[late]).at(trace.time_s[-1])
        sense_before = trace.sense
    if total:
        both = {1, -1} <= {trace.sense for trace, _ in measured}
        reason = "the baseline on heating against that on cooling" if both else "the step as the ramp starts"
        yield _Clue(int(np.sign(total)) * (4 if both else 2), reason)
