"""Tables and plots that any model's results can be put in."""

import calendar
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from pcmlab.core._duration import show_duration, time_scale
from pcmlab.core.materials._card import LIBRARY
from pcmlab.models import Simulation
from pcmlab.models._boundaries import Floats
from pcmlab.reports._document import Column, Plot, Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Daily = Literal["mean", "highest"]
_DAY_S, _LONG_DAYS = 86_400, 32


def facts(simulation: Simulation) -> dict[str, str]:
    return {
        "Case": f"{simulation.name} (model {simulation.model})",
        "Simulated": show_duration(simulation.time_s[-1] - simulation.time_s[0]) + _start(simulation),
        **_weather_facts(simulation.results.get("weather")),
        "Energy balance": f"closes to {simulation.energy_balance.error:.0e} of the heat exchanged",
    }


def brief_cautions(simulation: Simulation) -> list[str]:
    """For the terminal. Those of a user's own card, which come back in every run, take one line."""
    lines = {caution: caution for caution in simulation.cautions}
    for card in simulation.materials:
        if card.path and card.path.parent != LIBRARY and len(card.cautions) > 1:
            brief = (
                f"The card '{card.name}' has {len(card.cautions)} cautions of its own. "
                f"They are in the report, and in: pcmlab materials show {card.path}"
            )
            own = {text for caution in card.cautions for text in (caution, f"{card.name}: {caution}")}
            lines |= dict.fromkeys(own & lines.keys(), brief)
    return list(dict.fromkeys(lines.values()))


def _start(simulation: Simulation) -> str:
    return f" from {simulation.origin:%d %B, %H:%M}" if simulation.origin else ""


def _weather_facts(weather: Mapping[str, Any] | None) -> dict[str, str]:
    if weather is None:
        return {}
    days = weather["spin_up_days"]
    return {
        "Weather": weather["source"],
        "Air": f"{weather['lowest_air_c']:.1f} to {weather['highest_air_c']:.1f} °C",
        "Spin-up": f"{days:g} day{'' if days == 1 else 's'}" if days else "none",
    }


def month_name(month: int | None) -> str:
    return calendar.month_name[month] if month else "No dates"


def rows_table(name: str, title: str, columns: Sequence[Column], rows: Iterable[Mapping[str, Any]]) -> Table:
    """Of results whose keys are the columns'."""
    return Table(name, title, columns, [[row[column.key] for column in columns] for row in rows])


def series_plot(
    simulation: Simulation,
    name: str,
    caption: str,
    *panels: tuple[str, Sequence[str]],
    daily: Daily | None = None,
) -> Plot:
    """Series against time. Each panel is the label of its axis and the keys; one with no key is left out.

    With ``daily``, a run of over a month is drawn as that value of each day.
    """
    shown = [panel for panel in panels if panel[1]]
    draw = partial(_draw_series, simulation=simulation, panels=shown, daily=daily)
    return Plot(name, caption + daily_note(simulation, daily), draw, size_in=(7.0, 1.4 + 1.8 * len(shown)))


def _draw_series(
    figure: "Figure",
    *,
    simulation: Simulation,
    panels: Sequence[tuple[str, Sequence[str]]],
    daily: Daily | None,
) -> None:
    column = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
    for axes, (label, keys) in zip(column, panels, strict=True):
        lines = [(simulation.labels[key].rpartition(" (")[0], simulation.series[key]) for key in keys]
        draw_lines(axes, simulation, lines, daily=daily, label=label)
    column[-1].set_xlabel(time_label(simulation))


def draw_lines(
    axes: "Axes",
    simulation: Simulation,
    lines: Iterable[tuple[str, Floats]],
    *,
    daily: Daily | None,
    label: str,
    legend: bool = True,
) -> None:
    """Each line is a name and its values."""
    time_s, seconds = simulation.time_s, time_scale(simulation.time_s[-1])[1]
    names, series = zip(*lines, strict=True)
    values = np.column_stack(series)
    if daily_note(simulation, daily):
        days, starts, counts = np.unique(time_s[:-1] // _DAY_S, return_index=True, return_counts=True)
        means = np.add.reduceat(values[:-1], starts) / counts[:, None]
        time_s, values = (
            (days + 0.5) * _DAY_S,
            means if daily == "mean" else np.maximum.reduceat(values, starts),
        )
    drawn = axes.plot(time_s / seconds, values)
    axes.set_ylabel(label)
    if legend:
        axes.legend(drawn, names, loc="upper left", bbox_to_anchor=(1, 1))


def daily_note(simulation: Simulation, daily: Daily | None) -> str:
    is_long = simulation.time_s[-1] > _LONG_DAYS * _DAY_S
    return f" Each day's {daily} value is drawn." if daily and is_long else ""


def time_label(simulation: Simulation) -> str:
    synthetic = " in synthetic weather" if simulation.results.get("weather", {}).get("synthetic") else ""
    return f"Time{_start(simulation)}{synthetic} ({time_scale(simulation.time_s[-1])[0]})"
