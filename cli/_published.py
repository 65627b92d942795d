"""``pcmlab validate --published``"""

import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pcmlab.cli._output import print_cautions, print_json, print_table, progress, tell

if TYPE_CHECKING:
    from pcmlab.workflows.published import PublishedValidation

_PANEL = "Published figures"
PublishedOption = Annotated[
    bool,
    typer.Option("--published", help="Recompute the published figures instead.", rich_help_panel=_PANEL),
]
OnlyOption = Annotated[
    list[str] | None, typer.Option(metavar="GROUP", help="Run only this group.", rich_help_panel=_PANEL)
]
SlowOption = Annotated[
    bool, typer.Option("--slow", help="Also run the groups that take minutes.", rich_help_panel=_PANEL)
]
DataOption = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR", help="The files that pcmlab does not ship; or PCMLAB_CORPUS.", rich_help_panel=_PANEL
    ),
]
WeatherOption = Annotated[
    list[Path] | None,
    typer.Option(
        metavar="FILE", help="The case's weather; or, with --published, an EPW file of a site that it names."
    ),
]

_OWN = {"published", "only", "slow", "data"}
_SHARED = {"weather", "strict", "as_json", "out"}


def check_usage(context: typer.Context, *, published: bool) -> None:
    """Refuse an option of the command's other use, which would have no effect."""
    for parameter in context.command.params:
        value = context.params.get(parameter.name or "")
        if value is None or value is False or value in ((), []) or parameter.name in _SHARED:
            continue
        if (parameter.name in _OWN) != published:
            remedy = "it does not go with --published" if published else "it goes with --published"
            option = parameter.opts[0]
            hint = option if option.startswith("-") else option.upper()
            raise typer.BadParameter(remedy, param_hint=hint)


def run_published(
    *,
    only: Sequence[str],
    slow: bool,
    data: Path | None,
    weather: Sequence[Path],
    strict: bool,
    as_json: bool,
    out: Path | None,
) -> None:
    from pcmlab.workflows.published import validate_published

    with progress("Recomputing") as advance:
        result = validate_published(only=only, slow=slow, data=data, weather=weather, progress=advance)
    if as_json:
        print_json(result.to_dict())
    else:
        _print(result)
    if out:
        from pcmlab.reports.published import write_published_report

        with progress("Writing the report") as advance:
            (tell if as_json else print)(f"Report: {write_published_report(result, out, progress=advance)}")
    if strict and any(case.verdict == "differs" for case in result.cases):
        raise typer.Exit(1)


def _print(result: "PublishedValidation") -> None:
    from pcmlab.reports._published_tables import group_table, rules_table, skipped_table, summary_table

    for group in result.groups:
        table, notes = group_table(group)
        print(f"{group.title}\n{textwrap.fill(f'Source: {group.source}. {group.method}', 110)}\n")
        print_table(table)
        for note in notes:
            print(textwrap.fill(note, 110, subsequent_indent="   "))
        print()
    for table in (rules_table(), summary_table(result), skipped_table(result)):
        if table.rows:
            print(table.title)
            print_table(table)
            print()
    print_cautions(result.cautions)
    print(result.statement)
