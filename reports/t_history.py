"""The report of ``pcmlab t-history``."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path

from pcmlab.analysis.t_history._loss import TERMS
from pcmlab.analysis.t_history._reference import Reference
from pcmlab.analysis.t_history._results import THistoryResult, THistorySample
from pcmlab.core.materials import Material
from pcmlab.core.materials._card import card_text
from pcmlab.daq._inspect import SIMULATED
from pcmlab.reports import _t_history_figures as figures
from pcmlab.reports import _t_history_tables as tables
from pcmlab.reports._document import Plot, Report, Section, Table
from pcmlab.reports._material_figures import material_plots, property_table
from pcmlab.reports._write import write_report

__all__ = ["write_t_history_report"]

_TEMPERATURES = (
    "The freezing point is the top of the recalescence or, with none, the middle of the plateau. "
    "Supercooling is the rise from nucleation to that top. u is a standard uncertainty (k = 1)."
)
_BALANCE = (
    "The reference gives the tubes' loss of heat, whose integral over time gives each sample's enthalpy. The "
    "latent heat is the step between the solid's and the liquid's lines where half has changed phase. Its u "
    "and that of cp are by Monte Carlo, with the scatter of the legs, and do not cover gradients inside the "
    "sample. The area method is for comparison: it takes the loss coefficient as constant, and only its "
    "corrected form allows for supercooling. Its u is the same share as the balance's, apart from that bias."
)


def write_t_history_report(
    result: THistoryResult, out: str | PathLike[str], *, progress: Callable[[int, int], None] | None = None
) -> Path:
    """Write ``report.html``, the tables, the figures and each sample's card. Returns the page's path."""
    samples, reference = result.samples, result._reference
    curves = Plot(
        "curves",
        "The curves, with the plateaus and nucleations found.",
        partial(figures.draw_curves, result=result),
    )
    exported = [tables.summary_table(samples), tables.leg_table(samples, brief=False)]
    exported += [tables.enthalpy_table(samples)] if reference else []
    report = Report(
        title="T-history",
        sections=[
            Section("Run", items=[curves]),
            *(_sample_section(sample, f"{number}-") for number, sample in enumerate(samples, start=1)),
            *([_reference_section(reference)] if reference else []),
            Section("Method", items=[_TEMPERATURES, *([_BALANCE] if reference else []), *exported]),
        ],
        inputs=result.inputs,
        settings=result.settings,
        cautions=[text for text in result.cautions if text != SIMULATED],
        simulated=result.simulated,
        kept_files={file: card_text(material) for file, material in _cards(result).items()},
    )
    return write_report(report, out, progress)


def _cards(result: THistoryResult) -> dict[str, Material]:
    """By file name. A number tells apart names that a file system would not."""
    words = [re.sub(r"\W+", "-", sample.name).strip("-").lower()[:40] for sample in result.samples]
    if len(set(words)) < len(words):
        words = [f"{number}-{word}" for number, word in enumerate(words, start=1)]
    files = ["card.toml"] if len(words) == 1 else [f"card-{word}.toml" for word in words]
    return {file: s.material for file, s in zip(files, result.samples, strict=True) if s.material}


def _sample_section(sample: THistorySample, prefix: str) -> Section:
    items: list[Table | Plot | str] = [tables.figure_table(sample)]
    if len(sample.legs) > 1:
        items.append(tables.leg_table([sample], brief=True))
    if any(leg.enthalpy_j_g is not None for leg in sample.legs):
        caption = f"{sample.name}: h(T) by the energy balance, with the lines of the two phases."
        items.append(Plot(f"{prefix}balance", caption, partial(figures.draw_enthalpy, sample=sample)))
    if card := sample.material:
        items += [plot for plot in material_plots(card, prefix) if plot.name.endswith("stored-heat")]
        items.append(replace(property_table(card, f"{prefix}card"), title="Material card"))
    return Section(sample.name, items=items)


def _reference_section(reference: Reference) -> Section:
    facts = {
        "Heating" if heating else "Cooling": f"{' + '.join(TERMS[term] for term in fit.loss.terms)}; "
        f"{fit.rms_k:.3f} K rms"
        for heating, fit in sorted(reference.fits.items())
    }
    facts["Offset from the ambient"] = f"{reference.offset.value_k:+.3f} ± {reference.offset.u_k:.3f} K"
    caption = "The tubes' loss of heat, as fitted to the reference."
    plot = Plot("reference", caption, partial(figures.draw_reference, reference=reference), (7.5, 3.2))
    return Section("Reference", facts, items=[plot])
