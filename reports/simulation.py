"""The report of a simulation."""

from collections.abc import Callable, Sequence
from os import PathLike
from pathlib import Path

import numpy as np

from pcmlab.core.materials import Material
from pcmlab.core.materials._properties import PROPERTIES
from pcmlab.models import Simulation
from pcmlab.models._flat import flat_values
from pcmlab.reports._document import Cell, Column, Plot, Report, Section, Table
from pcmlab.reports._simulations import plots, tables
from pcmlab.reports._simulations._animation import animation_gif
from pcmlab.reports._simulations._shared import facts
from pcmlab.reports._tables import ArrayRows
from pcmlab.reports._write import write_report

__all__ = ["write_simulation_report"]


def write_simulation_report(
    simulation: Simulation,
    out: str | PathLike[str],
    *,
    animation: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> Path:
    """Write report.html, the tables, ``series.csv`` and the figures into ``out``. Gives the page's path.

    With ``animation``, a 2-D case's fields go into ``animation.gif`` too.
    """
    results: list[Table | Plot] = [*tables(simulation), *plots(simulation), _series_table(simulation)]
    report = Report(
        title=f"Simulation: {simulation.name}",
        sections=[
            Section("Results", facts(simulation), items=results),
            _materials_section(simulation.materials),
        ],
        inputs=simulation.inputs,
        settings={path: str(value) for path, value in flat_values(simulation.settings).items()},
        cautions=simulation.cautions,
        simulated=True,
        kept_files={"animation.gif": animation_gif(simulation, progress)} if animation else {},
    )
    return write_report(report, out, progress)


def _series_table(simulation: Simulation) -> Table:
    columns = [Column("time_s", "Time (s)"), *(Column(*pair) for pair in simulation.labels.items())]
    rows = ArrayRows([simulation.time_s, *simulation.series.values(), np.ones_like(simulation.time_s)])
    return Table("series", "Time series", [*columns, Column("simulated", "Simulated")], rows, shown=False)


def _materials_section(materials: Sequence[Material]) -> Section:
    rows: list[list[Cell]] = []
    for material in materials:
        for key, given in material.properties.items():
            rows.append(
                [material.name, PROPERTIES[key].label, given.value, PROPERTIES[key].unit, given.source]
            )
        for name, curve in (("heating", material.heating), ("cooling", material.cooling)):
            rows += [[material.name, f"h(T) on {name}", None, None, curve.source]] if curve else []
    labels = {"material": "", "property": "", "value": ".5g", "unit": "", "source": ""}
    columns = [Column(key, key.capitalize(), spec) for key, spec in labels.items()]
    return Section("Materials", items=[Table("materials", "Values and their sources", columns, rows)])
