"""One look for every figure, and rendering without a display."""

import io
import warnings
from typing import Any

import matplotlib as mpl
from cycler import cycler
from matplotlib.figure import Figure

from pcmlab.reports._document import Plot

# Okabe and Ito's palette, which readers with colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
_STAMP_IN = 0.12

_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.prop_cycle": cycler(linestyle=["-", "--", ":", "-."]) * cycler(color=COLOURS),
    "axes.formatter.useoffset": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "lines.linewidth": 1.2,
    "text.parse_math": False,  # a dollar sign in a sample's name is a dollar sign
    "svg.fonttype": "none",  # text stays editable, and the browser finds glyphs for any script
    "svg.hashsalt": "pcmlab",
}


def render(plot: Plot, *, simulated: bool) -> tuple[bytes, bytes]:
    """The figure as SVG and as PNG at 300 dpi."""
    with mpl.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing from")
        figure = Figure(figsize=plot.size_in, layout="constrained")
        if simulated:  # a strip at the foot, so that the label below covers no axis's own
            strip = _STAMP_IN / plot.size_in[1]
            figure.set_layout_engine("constrained", rect=(0, strip, 1, 1 - strip))
        plot.draw(figure)
        if simulated:
            figure.text(0.995, 0.005, "simulated data", ha="right", va="bottom", color="#B00020", size=8)
        svg, png = io.BytesIO(), io.BytesIO()
        figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
        figure.set_layout_engine("none")
        figure.savefig(png, format="png", dpi=300, pil_kwargs={"compress_level": 3})
    return svg.getvalue(), png.getvalue()
