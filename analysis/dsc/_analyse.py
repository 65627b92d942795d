"""From files or curves to results."""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from os import PathLike, fspath

from pcmlab.analysis.dsc._blank import subtract
from pcmlab.analysis.dsc._curve import DscCurve
from pcmlab.analysis.dsc._direction import exotherm_direction
from pcmlab.analysis.dsc._events import SMALLEST_SHARE
from pcmlab.analysis.dsc._leftovers import leftover_cautions
from pcmlab.analysis.dsc._overrides import checked, missing, with_mass, with_unit
from pcmlab.analysis.dsc._peaks import doubts, peaks
from pcmlab.analysis.dsc._readers import read_dsc
from pcmlab.analysis.dsc._results import DscBatch, DscResult, DscSegment
from pcmlab.analysis.dsc._search import search
from pcmlab.analysis.dsc._segments import Trace, split
from pcmlab.analysis.dsc._settings import DscSettings
from pcmlab.analysis.dsc._shape import Shape, measure
from pcmlab.analysis.dsc._span import span_between
from pcmlab.analysis.dsc._supercooling import supercooling
from pcmlab.analysis.dsc._uncertainty import baseline_doubt
from pcmlab.core.errors import InputError


def analyse_dsc(
    files: str | PathLike[str] | Iterable[str | PathLike[str]],
    settings: DscSettings | None = None,
    *,
    progress: Callable[[int, int], None] | None = None,
) -> DscBatch:
    """Read and analyse DSC exports, as ``pcmlab dsc`` does.

    A file that is refused gives a result with an ``error``, and the rest go on. Only a blank that
    cannot be read raises ``InputError``. ``progress`` is told the files done and their number.
    """
    settings = settings or DscSettings()
    paths = [fspath(files)] if isinstance(files, str | PathLike) else [fspath(file) for file in files]
    blank = _read_blank(settings)
    results: list[DscResult] = []
    for done, path in enumerate(paths, start=1):
        try:
            curves = read_dsc(path)
        except InputError as error:
            curves = ()
            results.append(DscResult(file=path, error=str(error)))
        for curve in curves:
            try:
                results.append(_analyse(path, curve, blank, settings))
            except InputError as error:
                results.append(DscResult(file=path, error=str(error)))
        if progress:
            progress(done, len(paths))
    sources = [curve.source for curve in (*(r.curve for r in results), blank) if curve and curve.source]
    return DscBatch(files=tuple(results), settings=settings, inputs=tuple(dict.fromkeys(sources)))


def analyse_curve(curve: DscCurve, settings: DscSettings | None = None) -> DscResult:
    """Analyse one curve, read by ``read_dsc`` or built from arrays. Raises ``InputError`` if it cannot be."""
    settings = settings or DscSettings()
    return _analyse(str(curve.source.path) if curve.source else "", curve, _read_blank(settings), settings)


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


def _analyse(file: str, original: DscCurve, blank: DscCurve | None, settings: DscSettings) -> DscResult:
    curve = with_mass(with_unit(checked(original), settings.unit), settings.mass_mg)
    rate_k_min = settings.rate_k_min or curve.rate_k_min
    cautions = [*curve.cautions, *missing(curve, rate_k_min)]
    if settings.rate_k_min and curve.time_s is not None:
        cautions.append("--rate-k-min is not used, since the file has a time column.")

    traces = split(curve, rate_k_min)
    if blank:
        traces, notes = subtract(traces, curve, blank, rate_k_min)
        cautions += [*notes, *(f"Blank: {caution}" for caution in blank.cautions)]
    unit = curve.unit
    if unit == "mW" and curve.mass_mg:
        traces, unit = [replace(trace, flow=trace.flow / curve.mass_mg) for trace in traces], "W/g"

    # The search runs even under given limits: which way is up shows best in the largest peaks.
    shapes, notes = _searched(traces, settings.baseline)
    exotherm, source, conflicts = exotherm_direction(
        curve, settings.exo, list(zip(traces, shapes, strict=True))
    )
    if settings.limits_c:
        shapes, notes = _limited(traces, settings)
    cautions += conflicts + notes

    segments = []
    for n, (trace, found) in enumerate(zip(traces, shapes, strict=True), start=1):
        segment = DscSegment(
            direction=trace.direction,
            from_c=trace.ends_c[0],
            to_c=trace.ends_c[1],
            rate_k_min=trace.rate_k_min,
            peaks=tuple(peaks(trace, found, exotherm, unit == "W/g", curve.mass_mg, settings)),
            time_s=trace.time_s if trace.timed else None,
            temperature_c=trace.temperature_c,
            heat_flow=trace.flow,
        )
        segments.append(segment)
        for peak in segment.peaks:
            if said := "; it ".join(doubts(peak)):
                cautions.append(f"Segment {n}: the peak at {peak.peak_c:.1f} °C {said}.")
    pairs = supercooling(segments)
    if any(pair.supercooling_k < 0 for pair in pairs):
        cautions.append(
            "A negative supercooling means that freezing starts within the melting range. "
            "The onsets then understate how far the melt supercools."
        )
    header = " ".join([curve.sample or "", *curve.header.values()])
    return DscResult(
        file=file,
        curve=original,
        mass_mg=curve.mass_mg,
        unit=unit,
        exotherm=exotherm,
        exotherm_source=source,
        simulated=bool(re.search(r"simulated (data|dsc|curve)|\(simulated\)", header, re.IGNORECASE)),
        segments=tuple(segments),
        supercooling=pairs,
        cautions=tuple(cautions),
    )


def _searched(traces: list[Trace], baseline: str) -> tuple[list[list[Shape]], list[str]]:
    findings = [search(trace) for trace in traces]
    shapes = [[measure(t, span, baseline) for span in f.spans] for t, f in zip(traces, findings, strict=True)]
    largest = max((shape.area for found in shapes for shape in found), default=0.0)
    shapes = [
        [shape for shape in found if _counts(trace, shape, largest)]
        for trace, found in zip(traces, shapes, strict=True)
    ]
    return shapes, list(leftover_cautions(traces, [found.leftover for found in findings], largest))


def _counts(trace: Trace, shape: Shape, largest: float) -> bool:
    """A minor bump whose area is mostly a matter of where its baseline is drawn is the baseline's wander."""
    if shape.area < SMALLEST_SHARE * largest:
        return False
    if shape.area > 0.2 * largest or shape.span.shared or shape.span.cut_off:
        return True
    return shape.area > 3 * baseline_doubt(trace, shape)


def _limited(traces: list[Trace], settings: DscSettings) -> tuple[list[list[Shape]], list[str]]:
    shapes: list[list[Shape]] = [[] for _ in traces]
    unused = []
    for limits in settings.limits_c:
        spans = {n: span for n, trace in enumerate(traces) if (span := span_between(trace, *limits))}
        measured = {n: measure(traces[n], span, settings.baseline) for n, span in spans.items()}
        # Limits meant for a melt also lie on the cooling ramp, where there may be only baseline.
        largest = max((shape.area for shape in measured.values() if shape.distinct), default=0.0)
        for n, shape in measured.items():
            if shape.area >= (0.02 if shape.distinct else 0.2) * largest:
                shapes[n].append(shape)
        if not spans:
            unused.append(f"{limits[0]:g}:{limits[1]:g}")
    if unused:
        covered = ", ".join(f"{t.ends_c[0]:.1f} to {t.ends_c[1]:.1f}" for t in traces if t.sense)
        message = (
            f"No ramp has both limits of --limits {', '.join(unused)} and at least 3 rows between them. "
            + (f"The ramps run from {covered} °C." if covered else "The run is isothermal.")
        )
        if not any(shapes):
            raise InputError(message)
    ordered = [sorted(found, key=lambda shape: shape.span.start_s) for found in shapes]
    return ordered, [message] if unused else []
