"""From files or curves to results."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from os import PathLike

from pcmlab.analysis.dsc._blank import subtract
from pcmlab.analysis.dsc._choosing import Shapes, dropped, limited, searched
from pcmlab.analysis.dsc._curve import DscCurve
from pcmlab.analysis.dsc._direction import exotherm_direction
from pcmlab.analysis.dsc._folders import listed
from pcmlab.analysis.dsc._instrument import Instrument
from pcmlab.analysis.dsc._overrides import checked, missing, with_mass, with_unit
from pcmlab.analysis.dsc._peaks import doubts, peaks
from pcmlab.analysis.dsc._readers import read_dsc
from pcmlab.analysis.dsc._replay import (
    changed_since_saved,
    corrected,
    corrections_of,
    on_record,
    recorded_files,
    replay_cautions,
)
from pcmlab.analysis.dsc._results import DscBatch, DscResult, DscSegment, DscSeparation
from pcmlab.analysis.dsc._segments import Trace, split
from pcmlab.analysis.dsc._settings import DscCorrection, DscSettings
from pcmlab.analysis.dsc._supercooling import NEGATIVE_SUPERCOOLING, supercooling
from pcmlab.core.errors import InputError
from pcmlab.core.provenance import InputFile


def analyse_dsc(
    files: str | PathLike[str] | Iterable[str | PathLike[str]] | None,
    settings: DscSettings | None = None,
    *,
    progress: Callable[[int, int], None] | None = None,
) -> DscBatch:
    """Read and analyse DSC exports, as ``pcmlab dsc`` does. ``None`` means the files of loaded settings.

    A folder stands for the exports in it. A file that is refused gives a result with an ``error``, and the
    rest go on. A blank or a calibration that cannot be read raises ``InputError``. ``progress`` is told
    the files done and their number.
    """
    settings = settings or DscSettings()
    if files is None and not (files := recorded_files(settings)):
        raise InputError("The settings list no files, so give the files to analyse.")
    paths, passed_over = listed(files, blank=settings.blank)
    blank, instrument = _read_blank(settings), Instrument(settings)
    results: list[DscResult] = []
    sources = []
    for done, path in enumerate(paths, start=1):
        try:
            curves = read_dsc(path)
        except InputError as error:
            curves = ()
            results.append(DscResult(file=path, error=str(error)))
        for curve in curves:
            try:
                results.append(_analyse(path, curve, blank, instrument, settings))
                sources.append(curve.source)
            except InputError as error:
                results.append(DscResult(file=path, error=str(error)))
        if progress:
            progress(done, len(paths))
    unused = (*passed_over, *replay_cautions(list(filter(None, sources)), settings))
    sources += [*_helpers(blank, instrument), settings._saved.source if settings._saved else None]
    inputs = tuple(dict.fromkeys(filter(None, sources)))
    batch = DscBatch(files=tuple(results), settings=settings, inputs=inputs, cautions=unused)
    directions = [segment.direction for result in results for segment in result.segments if segment.peaks]
    if len(set(directions)) == len(directions) and not settings.replicates:
        return batch  # no peak can recur
    from pcmlab.analysis.dsc._together import summed_up

    return summed_up(batch)


def analyse_curve(curve: DscCurve, settings: DscSettings | None = None) -> DscResult:
    """Analyse one curve, read by ``read_dsc`` or built from arrays. Raises ``InputError`` if it cannot be."""
    settings = settings or DscSettings()
    file = str(curve.source.path) if curve.source else ""
    return _analyse(file, curve, _read_blank(settings), Instrument(settings), settings)


def _read_blank(settings: DscSettings) -> DscCurve | None:
    if settings.blank is None:
        return None
    try:
        blank, *others = read_dsc(settings.blank)
        if others:
            raise InputError(f"It holds {len(others) + 1} curves. Export the blank alone.")
        return with_unit(checked(blank), settings.unit)
    except InputError as error:
        raise InputError(f"The blank {settings.blank} cannot be used. {error}") from error


def _helpers(blank: DscCurve | None, instrument: Instrument) -> tuple[InputFile | None, ...]:
    return blank.source if blank else None, instrument.source


def _analyse(
    file: str, original: DscCurve, blank: DscCurve | None, instrument: Instrument, common: DscSettings
) -> DscResult:
    corrections = corrections_of(original.source, common)
    settings = corrected(common, corrections, None)
    curve = with_mass(with_unit(checked(original), settings.unit), settings.mass_mg)
    sources = (curve.source, *_helpers(blank, instrument))
    cautions = [caution for source in sources for caution in changed_since_saved(source, settings)]
    of_record = [*cautions, *curve.cautions, *map(on_record, corrections)]
    traces, notes = _traces(curve, blank, settings)
    cautions += notes
    if calibration := instrument.calibration:
        traces = [calibration.applied(trace) for trace in traces]
    unit = curve.unit
    if unit == "mW" and curve.mass_mg:
        traces, unit = [replace(trace, flow=trace.flow / curve.mass_mg) for trace in traces], "W/g"

    choices = [corrected(settings, corrections, number) for number in range(1, len(traces) + 1)]
    # The search runs even under given limits: which way is up shows best in the largest peaks.
    shapes, notes = searched(traces, choices)
    exotherm, source, conflicts = exotherm_direction(
        curve, settings.exo, list(zip(traces, shapes, strict=True))
    )
    if settings.limits_c:
        shapes, notes = limited(traces, settings.limits_c, [choice.baseline for choice in choices])
    shapes, notes = _with_own_limits(traces, shapes, notes, choices, corrections)
    shapes, unused = dropped(traces, shapes, choices)
    cautions += conflicts + notes + unused

    segments = []
    for n, (trace, found) in enumerate(zip(traces, shapes, strict=True), start=1):
        segment = DscSegment(
            direction=trace.direction,
            from_c=trace.ends_c[0],
            to_c=trace.ends_c[1],
            rate_k_min=trace.rate_k_min,
            peaks=tuple(peaks(trace, found, exotherm, unit == "W/g", curve.mass_mg, instrument)),
            time_s=trace.time_s if trace.timed else None,
            temperature_c=trace.temperature_c,
            heat_flow=instrument.heat_flow(trace),
        )
        segments.append(segment)
        for peak in segment.peaks:
            if said := "; it ".join(doubts(peak)):
                cautions.append(f"Segment {n}: the peak at {peak.peak_c:.1f} °C {said}.")
    separated, notes = _separated(traces, segments, instrument, curve.mass_mg, settings)
    cautions += notes
    pairs = supercooling(segments)
    if any(pair.supercooling_k < 0 for pair in pairs):
        cautions.append(NEGATIVE_SUPERCOOLING)
    if calibration:
        used = [
            (t, shape.apex.temperature_c) for t, found in zip(traces, shapes, strict=True) for shape in found
        ]
        cautions += calibration.cautions(used, curve.instrument)
        of_record += calibration.cautions([], curve.instrument)
    header = " ".join([curve.sample or "", *curve.header.values()])
    simulated = re.search(r"simulated (data|dsc|curve)|\(simulated\)", header, re.IGNORECASE)
    return DscResult(
        file=file,
        curve=original,
        mass_mg=curve.mass_mg,
        unit=unit,
        exotherm=exotherm,
        exotherm_source=source,
        simulated=bool(simulated or (calibration and calibration.simulated)),
        segments=tuple(segments),
        supercooling=pairs,
        cautions=tuple(cautions),
        separations=separated,
        _record_cautions=tuple(of_record),
    )


def _traces(curve: DscCurve, blank: DscCurve | None, settings: DscSettings) -> tuple[list[Trace], list[str]]:
    rate_k_min = settings.rate_k_min or curve.rate_k_min
    cautions = [*curve.cautions, *missing(curve, rate_k_min)]
    if settings.rate_k_min and curve.time_s is not None:
        cautions.append("--rate-k-min is not used, since the file has a time column.")
    traces = split(curve, rate_k_min)
    if blank:
        traces, notes = subtract(traces, curve, blank, rate_k_min)
        cautions += [*notes, *(f"Blank: {caution}" for caution in blank.cautions)]
    return traces, cautions


def _with_own_limits(
    traces: list[Trace],
    shapes: Shapes,
    notes: list[str],
    choices: Sequence[DscSettings],
    corrections: Sequence[DscCorrection],
) -> tuple[Shapes, list[str]]:
    """Measure anew each segment whose limits are corrected, and put every correction on record."""
    shapes, notes = list(shapes), list(notes)
    for correction in corrections:
        number = correction.segment
        if number and number > len(traces):
            raise InputError(f"A correction is for segment {number}, but the run has only {len(traces)}.")
        if correction.limits_c is not None and (number or not len(correction.limits_c)):
            for n in [number - 1] if number else range(len(traces)):
                try:
                    (shapes[n],), unused = limited([traces[n]], choices[n].limits_c, [choices[n].baseline])
                except InputError as error:
                    raise InputError(f"The correction of segment {n + 1} does not fit it. {error}") from error
                notes = [
                    note for note in notes if not note.startswith(f"Segment {n + 1}: the swing")
                ] + unused
        notes.append(on_record(correction))
    return shapes, notes


def _separated(
    traces: list[Trace],
    segments: list[DscSegment],
    instrument: Instrument,
    mass_mg: float | None,
    settings: DscSettings,
) -> tuple[tuple[DscSeparation, ...], list[str]]:
    if not (settings.separate or settings.components):
        return (), []
    from pcmlab.analysis.dsc._separation import separations

    found, cautions = [], []
    for number, (trace, segment) in enumerate(zip(traces, segments, strict=True), start=1):
        own, notes = separations(number, trace, segment.peaks, instrument, mass_mg, settings.components)
        found += own
        cautions += notes
    if not found and not cautions:
        cautions.append(
            "No peak shows a second maximum or a shoulder to separate. --components N fits one even so."
        )
    return tuple(found), cautions
