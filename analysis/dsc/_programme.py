"""The furnace's programme, from a file that may give only the sample's temperature."""

import numpy as np

from pcmlab.analysis.dsc._curve import DscCurve, Floats
from pcmlab.analysis.dsc._numerics import even_grid, weighted_median


def programme_c(curve: DscCurve, clock: Floats) -> Floats:
    """The file's programme, or else the sample's temperature with its stalls and loops taken out.

    The sample departs from the programme by a thermal resistance times the heat flow. That factor
    is the one that leaves the fewest bends, which is a weighted median.
    """
    temperature_c = curve.temperature_c
    if curve.programme_c is not None and np.ptp(curve.programme_c) > 0.2 * np.ptp(temperature_c):
        return curve.programme_c
    flow = curve.heat_flow - np.median(curve.heat_flow)
    bends_c, bends = (np.diff(even_grid(clock, column, 1000)[1], 2) for column in (temperature_c, flow))
    # Only the sharpest bends of the signal are transitions; the rest is noise.
    sharp = np.abs(bends) > 0.05 * np.abs(bends).max()
    if not sharp.any():
        return temperature_c
    bends_c, bends = bends_c[sharp], bends[sharp]
    factor = weighted_median(bends_c / bends, np.abs(bends))
    explained = np.abs(bends_c - factor * bends).sum() < 0.6 * np.abs(bends_c).sum()
    return temperature_c - factor * flow if explained else temperature_c
