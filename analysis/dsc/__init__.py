"""Differential scanning calorimetry: read any vendor's export, and find and measure its peaks."""

from pcmlab.analysis.dsc._analyse import analyse_curve, analyse_dsc
from pcmlab.analysis.dsc._curve import DscCurve
from pcmlab.analysis.dsc._readers import read_dsc
from pcmlab.analysis.dsc._results import DscBatch, DscPeak, DscResult, DscSegment, Supercooling
from pcmlab.analysis.dsc._settings import DscSettings

__all__ = [
    "DscBatch",
    "DscCurve",
    "DscPeak",
    "DscResult",
    "DscSegment",
    "DscSettings",
    "Supercooling",
    "analyse_curve",
    "analyse_dsc",
    "read_dsc",
]
