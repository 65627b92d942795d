"""The plot that compares runs, on made-up figures."""

from types import SimpleNamespace

import pytest
from matplotlib.figure import Figure

from pcmlab.reports._exchanger_figures import draw_comparison


def run_at(inlet_c, flow_kg_s):
    figures = {"inlet_c": inlet_c, "mass_flow_kg_s": flow_kg_s, "mean_power_w": 100, "effectiveness": 0.5}
    part = SimpleNamespace(
        **{key: SimpleNamespace(value=value, u95=0.01) for key, value in figures.items()}, duration_s=None
    )
    return SimpleNamespace(material="RT25", transformation=part), part


@pytest.mark.parametrize(
    ("second", "labels"),
    [
        ((30.02, 0.06), ["Mass flow (kg/s)"]),
        ((35, 0.0301), ["Inlet (°C)"]),
        ((35, 0.06), ["Mass flow (kg/s)", "Inlet (°C)"]),
    ],
)
def test_only_a_condition_that_was_varied_gets_an_axis(second, labels):
    figure = Figure()
    draw_comparison(figure, parts=[run_at(30, 0.03), run_at(*second)])
    assert [axes.get_xlabel() for axes in figure.axes if axes.get_xlabel()] == labels
