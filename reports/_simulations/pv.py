"""The tables and plots of a PV panel."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from pcmlab.models import Simulation
from pcmlab.reports._document import Column, Plot, Table
from pcmlab.reports._simulations._shared import month_name, rows_table, series_plot

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PANEL = (
    Column("peak_cell_c", "Peak cell (°C)", ".1f"),
    Column("working_cell_c", "Working cell (°C)", ".1f"),
    Column("irradiation_kwh_m2", "Irradiation (kWh/m²)", ".2f"),
    Column("electrical_kwh_m2", "Electrical (kWh/m²)", ".3f"),
    Column("efficiency", "Efficiency", ".2%"),
)
_PCM = (
    Column("pcm_mass_kg", "Mass (kg)", ".2f"),
    Column("peak_liquid_fraction", "Most melted", ".0%"),
    Column("night_liquid_fraction", "Left liquid (at night)", ".0%"),
    Column("cycled_fraction", "Cycled (a day)", ".0%"),
)
_MONTHS = (
    Column("month", "Month"),
    Column("days", "Days", ".4g"),
    Column("above_25c_h", "Cells (h)", ".1f"),
    Column("above_25c_h_day", "Cells (h/day)", ".1f"),
    Column("bare_above_25c_h_day", "Bare panel (h/day)", ".1f"),
    Column("air_above_25c_h_day", "Air (h/day)", ".1f"),
    Column("peak_cell_c", "Peak cell (°C)", ".1f"),
    Column("electrical_kwh_m2", "Electrical (kWh/m²)", ".2f"),
)
_EMPIRICAL = (
    Column("formula", "Formula"),
    Column("peak_c", "Peak (°C)", ".1f"),
    Column("mean_difference_k", "Mean difference (K)", "+.1f"),
    Column("rms_difference_k", "RMS difference (K)", ".1f"),
)


def tables(simulation: Simulation) -> list[Table]:
    results = simulation.results
    panels = [{**results, "panel": "bare"}]
    if "bare_cell_c" in simulation.series:
        bare = {key.removeprefix("bare_"): value for key, value in results.items() if key.startswith("bare_")}
        panels = [{**results, "panel": "with layers"}, panels[0] | bare]
    months = [month | {"month": month_name(month["month"])} for month in results["months"]]
    return [
        rows_table("panel", "Panel", [Column("panel", "Panel"), *PANEL], panels),
        *pcm_tables(simulation),
        rows_table("months", "Hours above 25 °C", [one for one in _MONTHS if one.key in months[0]], months),
        rows_table(
            "empirical",
            "Empirical formulas less the bare panel, in daylight",
            _EMPIRICAL,
            results["empirical"],
        ),
    ]


def pcm_tables(simulation: Simulation) -> list[Table]:
    return [rows_table("pcm", "PCM", _PCM, [simulation.results])] if simulation.results["pcm_mass_kg"] else []


def present(simulation: Simulation, *keys: str) -> list[str]:
    return [key for key in keys if key in simulation.series]


def weather_plot(simulation: Simulation) -> Plot:
    return series_plot(
        simulation,
        "weather",
        "The weather.",
        ("Irradiance (W/m²)", ["irradiance_w_m2"]),
        ("Temperature (°C)", ["air_c", "sky_c"]),
        ("Wind (m/s)", ["wind_m_s"]),
        daily="mean",
    )


def plots(simulation: Simulation) -> list[Plot]:
    bare = present(simulation, "bare_cell_c", "cell_c")[0]
    months = Plot(
        "months", "Hours a day above 25 °C.", partial(_draw_months, simulation=simulation), (7.0, 3.2)
    )
    return [
        series_plot(
            simulation,
            "panel",
            "Cell temperature and power.",
            ("Temperature (°C)", present(simulation, "cell_c", "bare_cell_c", "air_c")),
            ("Liquid fraction", present(simulation, "liquid_fraction")),
            ("Power (W/m²)", present(simulation, "power_w_m2", "bare_power_w_m2")),
            daily="highest",
        ),
        *([months] if len(simulation.results["months"]) > 1 else []),
        series_plot(
            simulation,
            "empirical",
            "The bare panel beside the two empirical formulas, in the order of their table.",
            ("Temperature (°C)", [bare, "empirical_1_c", "empirical_2_c"]),
            daily="highest",
        ),
        weather_plot(simulation),
    ]


def _draw_months(figure: "Figure", *, simulation: Simulation) -> None:
    axes, months = figure.subplots(), simulation.results["months"]
    bars = [column for column in _MONTHS if column.key.endswith("_h_day") and column.key in months[0]]
    places, width = np.arange(len(months)), 0.8 / len(bars)
    for n, column in enumerate(bars):
        hours = [month[column.key] for month in months]
        axes.bar(places - 0.4 + (n + 0.5) * width, hours, width, label=column.label.rpartition(" (")[0])
    axes.set_xticks(places, [month_name(month["month"])[:3] for month in months])
    axes.set(ylabel="Above 25 °C (h/day)", ylim=(0, 24), yticks=range(0, 25, 6))
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
