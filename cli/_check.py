"""``pcmlab check``"""

from typing import TYPE_CHECKING, Annotated

import typer

from pcmlab.cli._link_options import (
    BathOption,
    BaudOption,
    FlowOption,
    IntervalOption,
    MockOption,
    ResourceOption,
    TakeOverOption,
)
from pcmlab.cli._output import JsonOption, print_cautions, print_json, printable

if TYPE_CHECKING:
    from pcmlab.rigs import BathCheck, RigCheck


def check(
    rig: Annotated[str, typer.Argument(metavar="RIG", help="A rig file, or a preset's name.")],
    resource: ResourceOption = None,
    baud: BaudOption = None,
    flow_control: FlowOption = None,
    bath_resource: BathOption = None,
    mock: MockOption = False,
    interval_s: IntervalOption = None,
    take_over: TakeOverOption = False,
    as_json: JsonOption = False,
) -> None:
    """Check a rig before a run.

    It tries the link, the cards, every channel, the interval, the bath and the procedure.
    """
    from pcmlab.rigs import check_rig
    from pcmlab.rigs._options import WrongOptions

    try:
        result = check_rig(
            rig,
            resource=resource,
            baud=baud,
            flow_control=flow_control,
            bath_resource=bath_resource,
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
    from pcmlab.cli._live import show_quantity, show_value
    from pcmlab.core._duration import show_duration

    cards = ", ".join(f"{slot}: {card}" for slot, card in result.cards.items() if card)
    lines = [
        f"Instrument  {result.identity}{' (simulated)' * result.simulated}{_at(result.resource)}",
        f"Cards       {cards or 'none'}",
    ]
    if result.channels:
        lines += [
            f"Interval    {result.interval_s:g} s; a sweep takes {result.sweep_s:g} s to measure and "
            f"{result.transfer_s or 'under 0.001'} s to fetch",
            f"Memory      lasts {show_duration(round(result.buffer_s))} without the logger",
            "",
        ]
        width = max(len(channel.name) for channel in result.channels)
        for c in result.channels:
            state = "" if c.state in ("clear", "open") else c.state
            value = f"{show_value(c):>14}"
            if c.id in result.corrected:
                value += f", corrected {show_quantity(result.corrected[c.id], c.unit)}"
            lines.append(f"{c.id}  {c.name:{width}}  {value}  {state}".rstrip())
    lines += _bath_lines(result.bath) if result.bath else []
    lines += _procedure_lines(result)
    print(printable("\n".join(lines)), end="\n\n")
    print_cautions(result.cautions)
    for problem in result.problems:
        print(printable(f"problem: {problem}"))
    print("Ready to log." if result.ok else f"Not ready: {len(result.problems)} problem(s).")


def _at(resource: str) -> str:
    return "" if resource == "simulated" else f" at {resource}"


def _bath_lines(bath: "BathCheck") -> list[str]:
    facts = [] if bath.running is None else ["running" if bath.running else "stopped"]
    facts += [] if bath.bath_c is None else [f"at {bath.bath_c:.2f} °C"]
    facts += [] if bath.set_point_c is None else [f"set point {bath.set_point_c:.2f} °C"]
    facts.append(f"a run arms its watchdog with {bath.watchdog_s} s" if bath.watchdog_s else "no watchdog")
    return ["", f"Bath        {bath.identity}{_at(bath.resource)}", f"            {', '.join(facts)}"]


def _procedure_lines(result: "RigCheck") -> list[str]:
    from pcmlab.core._duration import show_duration

    if not result.procedure_s:
        return []
    shortest, longest = (show_duration(round(seconds)) for seconds in result.procedure_s)
    length = shortest if shortest == longest else f"at least {shortest}, and at most {longest}"
    return ["", f"Procedure   {result.steps} steps; {length}", *(f"  {line}" for line in result.procedure)]
