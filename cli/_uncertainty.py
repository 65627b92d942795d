"""``pcmlab uncertainty``"""

from pathlib import Path
from typing import Annotated

import typer

from pcmlab.cli._output import (
    JsonOption,
    OutOption,
    print_cautions,
    print_json,
    print_table,
    printable,
    report,
)


def _fraction(value: float | None) -> float | None:
    if value is not None and not 0.5 <= value <= 0.9999:
        raise typer.BadParameter("give a fraction from 0.5 to 0.9999, such as 0.95")
    return value


def uncertainty(
    budget: Annotated[
        Path, typer.Argument(metavar="BUDGET.toml", help="A formula, and the uncertainty of each input.")
    ],
    probability: Annotated[
        float | None,
        typer.Option(metavar="P", callback=_fraction, help="Coverage probability, in place of the file's."),
    ] = None,
    draws: Annotated[
        int | None, typer.Option(metavar="N", min=0, help="Monte Carlo draws; 0 for no Monte Carlo.")
    ] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", min=0, help="The Monte Carlo's seed.")] = None,
    as_json: JsonOption = False,
    out: OutOption = None,
) -> None:
    """Propagate uncertainty through a formula.

    The inputs are ranked, and a Monte Carlo checks the result.
    """
    from pcmlab.analysis.uncertainty import evaluate_budget
    from pcmlab.reports import _uncertainty_tables as tables

    result = evaluate_budget(budget, probability=probability, draws=draws, seed=seed)
    if as_json:
        print_json(result.to_dict())
    else:
        for key, value in tables.facts(result).items():
            print(printable(f"{key + ':':<23}{value}"))
        for table in tables.details(result):
            print()
            print_table(table)
        print_cautions(result.cautions)
    if out:
        from pcmlab.reports.uncertainty import write_uncertainty_report

        report(write_uncertainty_report, result, out, as_json=as_json)
