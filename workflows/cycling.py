"""Thermal cycling: from a long log, or from DSC results after so many cycles, to drift and a verdict."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from pcmlab.analysis.cycling._cycles import Cycle, Trace, find_cycles
from pcmlab.analysis.cycling._drift import Trend
from pcmlab.analysis.cycling._judging import (
    LONGEST_REST,
    Limits,
    judge_cycles,
    judge_values,
    sample_cautions,
    unseen_stretches_s,
)
from pcmlab.analysis.cycling._legs import levels_c, outlasts_bath
from pcmlab.analysis.cycling._results import CycledSample, CyclingResult
from pcmlab.core._toml import nearest
from pcmlab.core.errors import InputError
from pcmlab.daq import LogChannel
from pcmlab.daq._faults import find_faults
from pcmlab.daq._inspect import SIMULATED
from pcmlab.rigs._cycling_table import CyclingTable
from pcmlab.rigs._rig import load_setup
from pcmlab.workflows._cycling_table import Results, read_results
from pcmlab.workflows._procedure_record import course_of
from pcmlab.workflows._runs import (
    Run,
    celsius,
    correction_setting,
    is_set_point,
    open_run,
    overridden,
    temperature_channels,
    words_of,
)

__all__ = ["Cycle", "CycledSample", "CyclingResult", "Trend", "analyse_cycling"]

_LEAST_SWING_K = 2.0
_BATH = re.compile(r"\b(?:t?bath|bad|bain|chamber|oven|jacket|htf|fluid|coolant|t?amb|ambient|air)\b")
_SAMPLE = re.compile(r"\b(?:samples?|pcm|specimen)\b")
_UNIT_LETTER = re.compile(r"_[kf]$", re.IGNORECASE)
_NO_SAMPLE = re.compile(r"\b(?:cycles?|step|room|junction|cjc)\b")


def analyse_cycling(
    log: str | PathLike[str],
    *,
    samples: Sequence[str] | None = None,
    bath: str | None = None,
    limit_k: float | None = None,
    limit_pct: float | None = None,
    supercooling_limit_k: float | None = None,
    skip_cycles: int | None = None,
    rig: str | PathLike[str] | None = None,
    calibration: str | PathLike[str] | None = None,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
    interval_s: float | None = None,
    time_unit: Literal["ms", "s", "min", "h", "d"] | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> CyclingResult:
    """Split a log into cycles, or take DSC results after so many cycles, and test each sample for drift.

    Each option takes the place of the key in the ``[cycling]`` table of ``rig``, or of the run's own.
    ``calibration`` and the three after it are as for ``read_log``. ``progress`` is told the samples done.

    Args:
        log: A run folder, another logger's export, or a table with a column of cycles.
        samples: Channels or groups, each channel one sample; by default all that show a plateau.
        bath: The channel of the bath; by default one that is called so. None is needed.
        limit_k: On the change of a transition temperature over the whole test; by default 1 K.
        limit_pct: On that of an enthalpy or the melting plateau's duration; by default 10 %.
        supercooling_limit_k: On that of the supercooling, which is not judged without it.
        skip_cycles: So many first cycles are left out of the trends.
    """
    options = {
        "samples": samples,
        "bath": bath,
        "limit_k": limit_k,
        "limit_pct": limit_pct,
        "supercooling_limit_k": supercooling_limit_k,
        "skip_cycles": skip_cycles,
    }
    if results := read_results(Path(log)):
        stored = None if rig is None else load_setup(rig).cycling
        asked = overridden(stored or CyclingTable(), **options)
        return _from_results(results, asked.samples if samples else None, _limits(asked))
    run = open_run(
        log, rig, calibration=calibration, date_order=date_order, interval_s=interval_s, time_unit=time_unit
    )
    return _from_log(run, overridden(run.setup.cycling or CyclingTable(), **options), progress)


def _limits(asked: CyclingTable) -> Limits:
    return Limits(**asked.model_dump(exclude={"samples", "bath"}, exclude_none=True))


def _from_results(results: Results, names: Sequence[str] | None, limits: Limits) -> CyclingResult:
    for name in names or ():
        if name not in results.samples:
            raise InputError(
                f"The table has no sample '{name}'. The nearest is '{nearest(name, results.samples)}'."
            )
    samples = [judge_values(name, *results.samples[name], limits) for name in names or results.samples]
    return CyclingResult(
        source="dsc",
        samples=tuple(samples),
        simulated=results.simulated,
        settings=limits.settings(),
        inputs=tuple(dict.fromkeys(results.inputs)),
        cautions=_cautions(samples, limits, results.cautions, simulated=results.simulated),
    )


def _from_log(run: Run, asked: CyclingTable, progress: Callable[[int, int], None] | None) -> CyclingResult:
    cautions, limits = list(run.log.cautions), _limits(asked)
    channels, bath = _channels(run, asked, cautions)
    bath_c, course = celsius(bath) if bath else None, course_of(run.log)
    samples = []
    for done, channel in enumerate(channels, start=1):
        trace = Trace.of(run.log.elapsed_s, celsius(channel), bath_c)
        if trace.bath_c is not None and outlasts_bath(trace.sample_c, trace.bath_c):
            trace = Trace.of(run.log.elapsed_s, celsius(channel), None)
            cautions.append(f"{channel.name} cycles on where the bath does not, so it was split by itself.")
        cycles = find_cycles(trace, course) if _swing_k(channel) >= _LEAST_SWING_K else []
        if asked.samples or any(
            cycle.melting_c is not None or cycle.freezing_c is not None for cycle in cycles
        ):
            sample = judge_cycles(channel.name, cycles, trace, limits)
            # Where the bath is logged, it accounts for each scan at which the sample has a value.
            blind = np.isnan(channel.values) | (trace.bath_c is None and not course.numbers)
            samples.append(_allowing_for_unseen(sample, run.log.elapsed_s, blind, cautions))
        else:
            cautions.append(f"{channel.name} shows no plateau, and was not taken for a sample. See --sample.")
        if progress:
            progress(done, len(channels))
    if not any(sample.cycles for sample in samples):
        raise InputError(
            f"No cycle with a melting or freezing plateau was found in {run.path}. A cycle must take the "
            "sample well past its transition both ways, with some 20 scans or more each way. "
            "Name the channels with --sample and --bath."
        )
    if not course.paused and any(cycle.flag == "gap" for sample in samples for cycle in sample.cycles):
        cautions.append(
            "Across a gap, cycles were counted by their usual length, as if the bath had gone on."
        )
    return CyclingResult(
        source="log",
        samples=tuple(samples),
        simulated=run.log.simulated,
        settings={"Bath": bath.name if bath else "not logged", **limits.settings()}
        | correction_setting(run.log),
        inputs=run.inputs,
        cautions=_cautions(samples, limits, cautions, simulated=run.log.simulated),
    )


def _allowing_for_unseen(
    sample: CycledSample, time_s: NDArray[np.float64], blind: NDArray[np.bool_], cautions: list[str]
) -> CycledSample:
    """A stretch that could hide a cycle gets a caution, and a long one bars a pass."""
    long = unseen_stretches_s(sample.cycles, time_s, blind, LONGEST_REST)
    if unseen := long or unseen_stretches_s(sample.cycles, time_s, blind, 1):
        hours = ", ".join(f"from {from_s / 3600:.1f} to {to_s / 3600:.1f} h" for from_s, to_s in unseen[:5])
        cautions.append(
            f"{sample.name} shows no regular cycle {hours}{' and later' if unseen[5:] else ''}. Its sensor "
            "may have stuck or fallen out while the test went on, so the count may be short and "
            f"{'it cannot pass' if long else 'the verdict is only for the cycles that are seen'}. "
            "If the cycling had stopped, log the bath too, or cut that stretch from a copy of the log."
        )
    return replace(sample, verdict="inconclusive") if long and sample.verdict == "pass" else sample


def _cautions(
    samples: Sequence[CycledSample], limits: Limits, others: list[str], *, simulated: bool
) -> tuple[str, ...]:
    own = [text for sample in samples for text in sample_cautions(sample, limits)]
    return (*([SIMULATED] if simulated else []), *others, *own)


def _swing_k(channel: LogChannel) -> float:
    return float(np.ptp(levels_c(celsius(channel))))


def _channels(
    run: Run, asked: CyclingTable, cautions: list[str]
) -> tuple[list[LogChannel], LogChannel | None]:
    """The samples and the bath. A bath that is faulty, or does not cycle, is no guide."""
    temperatures = temperature_channels(run.log)
    named = run.select(asked.samples, "a sample") if asked.samples else []
    others = [channel for channel in temperatures if channel not in named]
    baths = run.select(asked.bath, "the bath") if asked.bath else [c for c in others if _is_bath(c)]
    chosen = named or [
        c for c in others if c not in baths and not _is_bath(c) and not _NO_SAMPLE.search(words_of(c.name))
    ]
    used = [*chosen, *baths]
    faults = dict(zip(used, find_faults(used), strict=True))
    cautions += [
        f"{channel.name} is {fault.kind}: {fault.reason}." for channel, fault in faults.items() if fault
    ]
    if doubtful := [c.name for c in chosen if c.unit is None and _UNIT_LETTER.search(c.name)]:
        cautions.append(
            f"{', '.join(doubtful)} was taken to be in °C. If it is not, put its unit in brackets."
        )
    least_k = max([_LEAST_SWING_K, *(0.7 * _swing_k(c) for c in chosen if not faults[c])])
    sound = [
        c
        for c in sorted(baths, key=is_set_point)
        if not faults[c] and _swing_k(c) >= least_k and c not in chosen
    ]
    if asked.bath and not sound:
        cautions.append(
            f"The bath '{asked.bath}' is faulty or does not cycle, so each sample was split by itself."
        )
    return chosen, next(iter(sound), None)


def _is_bath(channel: LogChannel) -> bool:
    words = words_of(f"{channel.name} {channel.group or ''}")
    return is_set_point(channel) or bool(_BATH.search(words) and not _SAMPLE.search(words))
