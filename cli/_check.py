"""``pcmlab check``"""

from typing import TYPE_CHECKING, Annotated

import typer

from pcmlab.cli._link_options import (
    BaudOption,
    FlowOption,
    IntervalOption,
    MockOption,
    ResourceOption,
    TakeOverOption,
)
from pcmlab.cli._output import JsonOption, print_cautions, print_json, printable

if TYPE_CHECKING:
    from pcmlab.rigs import RigCheck


def check(
    rig: Annotated[str, typer.Argument(metavar="RIG", help="A rig file, or a preset's name.")],
    resource: ResourceOption = None,
    baud: BaudOption = None,
    flow_control: FlowOption = None,
    mock: MockOption = False,
    interval_s: IntervalOption = None,
    take_over: TakeOverOption = False,
    as_json: JsonOption = False,
) -> None:
    """Before a run, check the link, the cards, every channel and the interval."""
    from pcmlab.rigs import check_rig
    from pcmlab.rigs._options import WrongOptions

    try:
        result = check_rig(
            rig,
            resource=resource,
            baud=baud,
            flow_control=flow_control,
            mock=mock,
            interval_s=interval_s,
            take_over=take_over,
        )
    except WrongOptions as error:
        raise typer.BadParameter(str(error)) from None
    if as_json:
        print_json(result.to_dict())
    else:
        _print(result)
    if not result.ok:
        raise typer.Exit(1)


def _print(result: "RigCheck") -> None:
    from pcmlab.cli._live import show_value
    from pcmlab.rigs._duration import show_duration

    cards = ", ".join(f"{slot}: {card}" for slot, card in result.cards.items() if card)
    lines = [
        f"Instrument  {result.identity}{' (simulated)' * result.simulated} at {result.resource}",
        f"Cards       {cards or 'none'}",
    ]
    if result.channels:
        lines += [
            f"Interval    {result.interval_s:g} s; a sweep takes {result.sweep_s:g} s to measure and "
            f"{result.transfer_s:g} s to fetch",
            f"Memory      lasts {show_duration(round(result.buffer_s))} without the logger",
            "",
        ]
        width = max(len(channel.name) for channel in result.channels)
        for c in result.channels:
            state = "" if c.state in ("clear", "open") else c.state
            lines.append(f"{c.id}  {c.name:{width}}  {show_value(c):>14}  {state}".rstrip())
    print(printable("\n".join(lines)), end="\n\n")
    print_cautions(result.cautions)
    for problem in result.problems:
        print(printable(f"problem: {problem}"))
    print("Ready to log." if result.ok else f"Not ready: {len(result.problems)} problem(s).")
