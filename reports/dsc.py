"""The report of ``pcmlab dsc``."""

from collections.abc import Callable, Iterator
from functools import partial
from os import PathLike
from pathlib import Path

from pcmlab.analysis.dsc import DscBatch, DscResult, DscSettings
from pcmlab.reports import _dsc_tables as tables
from pcmlab.reports._document import Plot, Report, Section, Table
from pcmlab.reports._dsc_figures import draw_overlay, draw_run, draw_segment
from pcmlab.reports._write import write_report

__all__ = ["write_dsc_report"]

_CURVES_AN_OVERLAY = 16
_METHOD = (
    "Onset and endset are where the tangents at the flanks' inflection points cross the baseline. The peak "
    "is where the curve is furthest from the baseline. Enthalpy is the area over time, divided by the mass. "
    "u and ± are standard uncertainties (k = 1); double them for about 95 % coverage."
)


def write_dsc_report(
    batch: DscBatch, out: str | PathLike[str], *, progress: Callable[[int, int], None] | None = None
) -> Path:
    """Write ``report.html``, the tables and the figures into ``out``, and return the page's path.

    ``progress`` is told the figures done and their number.
    """
    return write_report(_dsc_report(batch), out, progress)


def _dsc_report(batch: DscBatch) -> Report:
    named = list(zip(tables.labels(batch.files), batch.files, strict=True))
    sections = [_file_section(name, result) for name, result in named]
    if len(named) > 1:
        sections.insert(0, Section("Summary", items=[tables.summary_table(batch.files), *_overlays(named)]))
    sections.append(Section("Method", items=[_METHOD, *tables.exported_tables(batch.files)]))
    return Report(
        title="DSC report",
        sections=sections,
        inputs=batch.inputs,
        settings=_settings(batch.settings),
        cautions=[f"Refused {name}: {result.error}" for name, result in named if result.error],
        simulated=any(result.simulated for result in batch.files),
    )


def _file_section(name: str, result: DscResult) -> Section:
    if result.error:
        return Section(name, cautions=[f"Refused: {result.error}"])
    stem = Path(name).stem
    items: list[Table | Plot | str] = [tables.segment_table(result), *tables.supercooling_lines(result)]
    for number, segment in enumerate(result.segments, start=1):
        if segment.peaks:
            rate = f" at {segment.rate_k_min:.3g} K/min" if segment.rate_k_min else ""
            caption = (
                f"{name}, segment {number}: {segment.direction}{rate}. "
                "Dashed: baseline. Ticks: limits. Dots: onset and endset."
            )
            draw = partial(draw_segment, result=result, segment=segment)
            items.append(Plot(f"{stem}-segment-{number}", caption, draw, (7.0, 3.8), result.simulated))
    draw = partial(draw_run, result=result)
    items.append(Plot(f"{stem}-run", f"{name}: the whole run.", draw, (7.0, 3.3), result.simulated))
    if (budget := tables.budget_table(result)).rows:
        items.append(budget)
    return Section(name, tables.facts(result), result.cautions, items)


def _overlays(named: list[tuple[str, DscResult]]) -> Iterator[Plot]:
    """Signals in different units cannot share an axis, so each unit has its own overlay."""
    for unit in ("W/g", "mW", None):
        alike = [
            (name, result)
            for name, result in named
            if result.unit == unit and any(segment.direction != "isothermal" for segment in result.segments)
        ]
        for first in range(0, len(alike), _CURVES_AN_OVERLAY):
            some = alike[first : first + _CURVES_AN_OVERLAY]
            caption = f"Heating and cooling curves in {unit or 'an unknown unit'}."
            simulated = any(result.simulated for _, result in some)
            yield Plot("overlay", caption, partial(draw_overlay, named=some), (7.5, 4.2), simulated)


def _settings(settings: DscSettings) -> dict[str, str]:
    shown = {
        "Limits": ", ".join(f"{low:g} to {high:g} °C" for low, high in settings.limits_c) or "automatic",
        "Baseline": settings.baseline,
        "Blank": settings.blank and str(settings.blank),
        "Mass": settings.mass_mg and f"{settings.mass_mg:g} mg",
        "Exotherms": settings.exo,
        "Unit": settings.unit,
        "Rate": settings.rate_k_min and f"{settings.rate_k_min:g} K/min",
        "Uncertainty of the mass": f"{settings.mass_u_mg:g} mg",
        "Stated calibration": f"±{settings.calibration_pct:g} %",
    }
    return {key: str(value) for key, value in shown.items() if value}
